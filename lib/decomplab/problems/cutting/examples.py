"""Named examples and random instances."""

import numpy as np

from decomplab.core.errors import InputError, choose
from decomplab.core.limits import refuse_above
from decomplab.core.numbers import whole
from decomplab.problems.cutting.instance import MAX_LINES, Instance

EXAMPLES = {
    # Pal, Table 1.1.
    "pal": Instance(10, [3, 5, 6, 9], [9, 79, 90, 27], name="pal"),
    # Rounding the LP solution down and packing the rest by first fit wastes a bar.
    "rounding-fails": Instance(27, [13, 12, 9, 5], [1, 2, 3, 3], name="rounding-fails"),
    # The LP value rounds up to one bar fewer than the optimum.
    "no-round-up": Instance(132, [44, 33, 12], [2, 3, 6], name="no-round-up"),
}


def example(name: str = "pal") -> Instance:
    return choose("example", name, EXAMPLES)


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


def _merged(stock: int, pieces: np.ndarray, name: str) -> Instance:
    distinct, which = np.unique(pieces[:, 0], return_inverse=True)
    demands = np.bincount(which, pieces[:, 1]).astype(int)
    return Instance(stock, distinct[::-1].tolist(), demands[::-1].tolist(), name=name)
