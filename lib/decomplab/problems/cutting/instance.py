"""A cutting order, in the user's own units."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

import pandas as pd

from decomplab.core.errors import InputError
from decomplab.core.limits import refuse_above
from decomplab.core.numbers import Number, exact, show, whole

MAX_LINES = 1_000_000
MAX_PIECES = 10**9


@dataclass(frozen=True, init=False)
class Instance:
    """Pieces to cut from bars of one length. Lengths are held exactly: 3 × 0.1 fits in 0.3.

    Parameters
    ----------
    stock
        The length of a bar, W.
    lengths, demands
        Each piece's length w and how many are ordered, b. One of each by default.
    names
        What to call each piece. Its length by default.
    """

    stock: Fraction
    lengths: tuple[Fraction, ...]
    demands: tuple[int, ...]
    names: tuple[str, ...]
    name: str

    def __init__(
        self,
        stock: Number,
        lengths: Iterable[Number],
        demands: Iterable[Number] | None = None,
        names: Iterable[str] | None = None,
        name: str = "",
    ) -> None:
        bar = exact(stock, "the stock length")
        if bar <= 0:
            raise InputError(f"the stock length must be positive, not {show(bar)}")
        sizes = tuple(exact(length, "a length") for length in lengths)
        refuse_above(len(sizes), MAX_LINES, "the number of lengths")
        counts = (
            (1,) * len(sizes) if demands is None else tuple(whole(n, "a demand") for n in demands)
        )
        labels = tuple(map(show, sizes)) if names is None else tuple(map(str, names))
        if not len(sizes) == len(counts) == len(labels):
            given = f"{len(sizes)} lengths, {len(counts)} demands and {len(labels)} names"
            raise InputError(f"each piece needs one of each, but there are {given}")
        for position, length in enumerate(sizes):
            if fault := length_fault(length, bar):
                raise InputError(f"piece {position}: {fault}")
        refuse_above(sum(counts), MAX_PIECES, "the number of pieces")
        values = {"stock": bar, "lengths": sizes, "demands": counts, "names": labels, "name": name}
        for field, value in values.items():
            object.__setattr__(self, field, value)

    def to_frame(self) -> pd.DataFrame:
        lengths = [float(length) for length in self.lengths]
        return pd.DataFrame({"name": self.names, "length": lengths, "quantity": self.demands})

    def __repr__(self) -> str:
        size = f"{sum(self.demands):,} pieces in {len(set(self.lengths)):,} lengths"
        return f"<cutting instance {self.name!r}: {size}, stock {show(self.stock)}>"


def length_fault(length: Fraction, stock: Fraction) -> str | None:
    """Why a piece of this length cannot be ordered, if it cannot."""
    if length <= 0:
        return f"a length must be positive, not {show(length)}"
    if length > stock:
        return f"a piece of length {show(length)} is longer than the stock, {show(stock)}"
    return None
