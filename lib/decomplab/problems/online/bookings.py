"""What was decided on one stream."""

import math
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from decomplab.problems.online.stream import Stream


@dataclass(frozen=True, eq=False)
class Bookings:
    """A stream, and for each of its requests the bin that it got, or `None` if it was refused."""

    stream: Stream
    bins: tuple[int | None, ...]

    def to_frame(self) -> pd.DataFrame:
        table = pd.DataFrame(
            self.to_json()["requests"], columns=["type", "arrives", "leaves", "bin"]
        )
        return table.astype({"leaves": float, "bin": "Int64"})

    def to_json(self) -> dict[str, Any]:
        stream = self.stream
        leaves = [None if math.isinf(time) else time for time in stream.leaves.tolist()]
        rows = zip(stream.types.tolist(), stream.arrives.tolist(), leaves, self.bins, strict=True)
        fields = ("type", "arrives", "leaves", "bin")
        return {"requests": [dict(zip(fields, row, strict=True)) for row in rows]}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        def column(field: str) -> list[Any]:
            return [request[field] for request in data["requests"]]

        return cls(
            Stream(column("type"), column("arrives"), column("leaves")), tuple(column("bin"))
        )
