"""One row's patterns: full and largest ones, loss and occupancy (sections 0.3, 0.5 and 0.12).

A pattern counts the groups of each size in `people`. The notes add the gap to every group and
once to the row, so that a row of L seats is a knapsack of capacity S = L + gap.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from decomplab.core.arrays import Floats, Ints
from decomplab.core.errors import InputError
from decomplab.core.numbers import whole
from decomplab.methods import patterns as shared
from decomplab.methods.knapsack import all_patterns, best_patterns

MAX_LARGEST = 100_000


def list_patterns(
    seats: int, people: Sequence[int], gap: int = 1, kind: shared.Kind = "all"
) -> Ints:
    """The non-empty patterns: "all", the "maximal" ones, or the "full" ones with no slack."""
    return shared.list_patterns(*_knapsack(seats, people, gap), kind)


def count_patterns(
    seats: int, people: Sequence[int], gap: int = 1, kind: shared.Kind = "all"
) -> int:
    """How many `list_patterns` would give, without listing them."""
    return shared.count_patterns(*_knapsack(seats, people, gap), kind)


def most_people(seats: int, people: Sequence[int], gap: int = 1) -> int:
    """The people in a largest pattern."""
    sizes, room = _knapsack(seats, people, gap)
    return round(best_patterns(people, sizes, None, room).bound)


def largest_patterns(seats: int, people: Sequence[int], gap: int = 1) -> Ints:
    """The patterns that seat the most people.

    >>> largest_patterns(9, [1, 2]).tolist()
    [[0, 3], [2, 2]]
    """
    sizes, room = _knapsack(seats, people, gap)
    best = most_people(seats, people, gap)
    found = all_patterns(people, sizes, None, room, above=max(best - 0.5, 0), most=MAX_LARGEST)
    if found is None:
        raise InputError(f"a row of {seats} seats has too many largest patterns to list")
    return np.unique(found, axis=0)


def loss(patterns: ArrayLike, seats: int, people: Sequence[int], gap: int = 1) -> Ints:
    """The part of S that holds no person: one gap for each group, plus the slack."""
    return seats + gap - np.asarray(patterns) @ np.asarray(people)


def occupancy(patterns: ArrayLike, seats: int, people: Sequence[int]) -> Floats:
    """The share of the seats that hold a person."""
    return np.asarray(patterns) @ np.asarray(people) / seats


def describe(patterns: ArrayLike, seats: int, people: Sequence[int], gap: int = 1) -> pd.DataFrame:
    """A table of patterns with their people, slack, loss and occupancy."""
    counts = np.asarray(patterns)
    sizes, room = _knapsack(seats, people, gap)
    seated, slack = counts @ np.asarray(people), room - counts @ sizes
    return pd.DataFrame(counts, columns=[f"groups of {size}" for size in people]).assign(
        people=seated,
        slack=slack,
        loss=loss(counts, seats, people, gap),
        occupancy=occupancy(counts, seats, people),
        full=slack == 0,
        largest=seated == most_people(seats, people, gap),
    )


def _knapsack(seats: int, people: Sequence[int], gap: int) -> tuple[Ints, int]:
    spacing = whole(gap, "the gap")
    sizes = [whole(size, "a group's size", 1) + spacing for size in people]
    if not sizes:
        raise InputError("a pattern needs at least one group size")
    return np.array(sizes), whole(seats, "the number of seats", 1) + spacing
