"""A solution: which vessel sails where, and when."""

from dataclasses import asdict, astuple, dataclass, fields
from typing import Any, Self

import pandas as pd


@dataclass(frozen=True, order=True)
class Voyage:
    """A vessel loads at `origin`, unloads at `destination`, and sails empty to `returns_to`.

    `departs`, `arrives` and `back` are the days of those three calls. It may load again on
    the day that it is back.
    """

    departs: int
    vessel: str
    origin: str
    arrives: int
    destination: str
    back: int
    returns_to: str
    volume: float


@dataclass(frozen=True)
class Schedule:
    """The voyages from `first_day` on. Charters and leases follow from them."""

    voyages: tuple[Voyage, ...]
    first_day: int = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "voyages", tuple(sorted(self.voyages)))

    def to_frame(self) -> pd.DataFrame:
        columns = [field.name for field in fields(Voyage)]
        return pd.DataFrame(map(astuple, self.voyages), columns=columns)

    def to_json(self) -> dict[str, Any]:
        return {"first_day": self.first_day, "voyages": [asdict(v) for v in self.voyages]}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        return cls(tuple(Voyage(**voyage) for voyage in data["voyages"]), data["first_day"])
