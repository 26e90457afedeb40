"""A solution: which sheets to cut, how often, and where each piece lies."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

import pandas as pd

from decomplab.core.numbers import exact, to_json_number, whole

_GEOMETRY = ("x", "y", "length", "width")


@dataclass(frozen=True)
class Piece:
    """A copy of an item, with its lower left corner and its size as it lies on the sheet."""

    item: int
    x: Fraction
    y: Fraction
    length: Fraction
    width: Fraction


@dataclass(frozen=True)
class Pattern:
    """One way to cut the sheet with index `sheet`, repeated `count` times."""

    sheet: int
    count: int
    pieces: tuple[Piece, ...]


@dataclass(frozen=True)
class Plan:
    """The patterns to cut. Indices follow the instance's order, from 0."""

    patterns: tuple[Pattern, ...]

    @property
    def sheets(self) -> int:
        return sum(pattern.count for pattern in self.patterns)

    def to_frame(self) -> pd.DataFrame:
        """One row for each piece of each pattern."""
        rows = [
            {"pattern": number, "sheet": pattern["sheet"], "count": pattern["count"]} | piece
            for number, pattern in enumerate(self.to_json()["patterns"])
            for piece in pattern["pieces"]
        ]
        return pd.DataFrame(rows, columns=["pattern", "sheet", "count", "item", *_GEOMETRY])

    def to_json(self) -> dict[str, Any]:
        def stored(piece: Piece) -> dict[str, Any]:
            return {"item": piece.item} | {n: to_json_number(getattr(piece, n)) for n in _GEOMETRY}

        patterns = [
            {"sheet": p.sheet, "count": p.count, "pieces": [stored(piece) for piece in p.pieces]}
            for p in self.patterns
        ]
        return {"patterns": patterns}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        def piece(stored: dict[str, Any]) -> Piece:
            return Piece(whole(stored["item"], "item"), *(exact(stored[n], n) for n in _GEOMETRY))

        def pattern(stored: dict[str, Any]) -> Pattern:
            sheet, count = whole(stored["sheet"], "sheet"), whole(stored["count"], "count")
            return Pattern(sheet, count, tuple(map(piece, stored["pieces"])))

        return cls(tuple(map(pattern, data["patterns"])))
