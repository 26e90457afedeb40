"""Named examples and random instances."""

from typing import Any

import numpy as np

from decomplab.core.errors import InputError, choose
from decomplab.core.limits import refuse_above
from decomplab.core.numbers import whole
from decomplab.problems.cutting.instance import MAX_LINES, Instance

EXAMPLES = {
    # Pal, Table 1.1.
    "pal": Instance(10, [3, 5, 6, 9], [9, 79, 90, 27], name="pal"),
    # Rounding the LP solution down and packing the rest by first fit wastes a bar.
    "rounding-fails": Instance(35, [12, 10, 9, 8, 6], [2, 4, 3, 3, 4], name="rounding-fails"),
    # The LP value rounds up to one bar fewer than the optimum.
    "no-round-up": Instance(
        62, [31, 26, 25, 19, 18, 17, 16, 11], [3, 1, 1, 1, 2, 3, 1, 4], name="no-round-up"
    ),
    # Two lengths for sale, three offcuts, and a saw blade.
    "workshop": Instance(
        ["6000:31", "4200:23", "2350:0:3"],
        [2400, 1810, 1175, 640],
        [14, 22, 31, 18],
        ["rail", "post", "brace", "block"],
        "workshop",
        kerf="3.2",
        min_offcut=300,
    ),
}


def example(name: str = "pal", **settings: Any) -> Instance:
    """One of `EXAMPLES`. `settings` replace its stock, kerf and so on."""
    return choose("example", name, EXAMPLES).changed(**settings)


def generate(
    lengths: int = 40,
    stock: int = 1000,
    shortest: float = 0.1,
    longest: float = 0.7,
    mean_demand: float = 5,
    *,
    seed: int = 0,
) -> Instance:
    """Draw `lengths` lengths uniformly between two shares of the stock, and a demand for each.

    Equal lengths are merged, so the instance may have fewer.
    """
    refuse_above(whole(lengths, "the number of lengths", 1), MAX_LINES, "the number of lengths")
    low, high = max(1, round(shortest * stock)), round(longest * stock)
    if not low <= high <= stock or mean_demand < 1:
        raise InputError("need 0 < shortest <= longest <= 1, and a mean demand of at least 1")
    rng = np.random.default_rng(seed)
    drawn = rng.integers(low, high + 1, lengths)
    demands = rng.integers(1, round(2 * mean_demand), lengths)
    return _merged(stock, np.column_stack([drawn, demands]), f"uniform-{seed}")


def duplet(*, seed: int = 0) -> Instance:
    """Pieces of 1 to 1,000 that fill two bars of 10,000 exactly (Pal, section 4.1)."""
    rng = np.random.default_rng(seed)
    lengths: list[int] = []
    for _ in range(2):
        room = 10_000
        while room:
            lengths.append(min(room, int(rng.integers(1, 1001))))
            room -= lengths[-1]
    return _merged(10_000, np.column_stack([lengths, np.ones_like(lengths)]), f"duplet-{seed}")


def triplets(bars: int = 20, stock: int = 1000, *, seed: int = 0) -> Instance:
    """Pieces that fill `bars` bars exactly, three to a bar, in the manner of Falkenauer."""
    refuse_above(3 * whole(bars, "the number of bars", 1), MAX_LINES, "the number of lengths")
    whole(stock, "the stock length", 20)
    rng = np.random.default_rng(seed)
    first = rng.integers(38 * stock // 100, 49 * stock // 100 + 1, bars)
    second = rng.integers(stock // 4, (stock - first) // 2 + 1)
    lengths = np.concatenate([first, second, stock - first - second])
    return _merged(stock, np.column_stack([lengths, np.ones_like(lengths)]), f"triplets-{seed}")


def _merged(stock: int, pieces: np.ndarray, name: str) -> Instance:
    distinct, which = np.unique(pieces[:, 0], return_inverse=True)
    demands = np.bincount(which, pieces[:, 1]).astype(int)
    return Instance(stock, distinct[::-1].tolist(), demands[::-1].tolist(), name=name)
