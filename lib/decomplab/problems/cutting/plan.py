"""A cutting plan: which patterns to cut, and how often."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

import pandas as pd

from decomplab.core.numbers import exact, to_json_number, whole


@dataclass(frozen=True)
class Piece:
    """`count` pieces of one kind on a bar."""

    name: str
    length: Fraction
    count: int


@dataclass(frozen=True)
class Pattern:
    """`count` bars of length `stock`, all cut the same way."""

    stock: Fraction
    count: int
    pieces: tuple[Piece, ...]

    @property
    def waste(self) -> Fraction:
        """The length of one bar that ends up in no piece."""
        return self.stock - sum(piece.length * piece.count for piece in self.pieces)

    def layout(
        self, trim: Fraction, kerf: Fraction, most: int
    ) -> Iterator[tuple[Piece, list[Fraction], Fraction]]:
        """Each kind of piece with the starts and width of its boxes; more than `most` share one."""
        left = trim
        for piece in self.pieces:
            pitch = piece.length + kerf
            if piece.count > most:
                yield piece, [left], piece.count * pitch - kerf
            else:
                yield piece, [left + k * pitch for k in range(piece.count)], piece.length
            left += piece.count * pitch


@dataclass(frozen=True)
class Plan:
    """Distinct patterns that together cut exactly what was ordered."""

    patterns: tuple[Pattern, ...]

    @property
    def bars(self) -> int:
        return sum(pattern.count for pattern in self.patterns)

    def to_frame(self) -> pd.DataFrame:
        """One row for each kind of piece in each pattern."""
        columns = ["pattern", "bars", "stock", "name", "length", "per_bar", "waste_per_bar"]
        rows = [
            (
                k,
                p.count,
                float(p.stock),
                piece.name,
                float(piece.length),
                piece.count,
                float(p.waste),
            )
            for k, p in enumerate(self.patterns)
            for piece in p.pieces
        ]
        return pd.DataFrame(rows, columns=columns)

    def to_json(self) -> dict[str, Any]:
        def piece(p: Piece) -> dict[str, Any]:
            return {"name": p.name, "length": to_json_number(p.length), "count": p.count}

        return {
            "patterns": [
                {
                    "stock": to_json_number(p.stock),
                    "count": p.count,
                    "pieces": [*map(piece, p.pieces)],
                }
                for p in self.patterns
            ]
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        def piece(p: dict[str, Any]) -> Piece:
            return Piece(p["name"], exact(p["length"]), whole(p["count"], "a count"))

        return cls(
            tuple(
                Pattern(
                    exact(p["stock"]), whole(p["count"], "a count"), (*map(piece, p["pieces"]),)
                )
                for p in data["patterns"]
            )
        )
