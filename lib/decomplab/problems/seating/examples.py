"""The notes' worked examples, halls of our own, and random instances."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from decomplab.core.errors import InputError, choose
from decomplab.core.limits import refuse_above
from decomplab.core.numbers import whole
from decomplab.core.paths import sample
from decomplab.problems.seating.instance import MAX_CELLS, Instance
from decomplab.problems.seating.reader import read, read_demand
from decomplab.problems.seating.scenarios import MAX_GROUP, Scenarios

# The notes' S counts one gap, so their row of 10 has 9 seats.
EXAMPLES = {
    "two-sizes": lambda: Instance([9] * 3, [10, 6]),  # 0.8
    "lemma-5": lambda: Instance([13] * 2, [10, 6, 4]),
    "lemma-6a": lambda: Instance([12] * 4, [10, 3, 7]),
    "lemma-6b": lambda: Instance([12] * 2, [10, 2, 8]),
    "four-sizes": lambda: Instance([15] * 4, [8, 8, 3, 7]),  # 0.10
    "uncertain": lambda: Instance([49] * 3, scenarios=Scenarios.uniform(500, 4, 5, 15)),  # 0.11
    "theatre": lambda: read(
        sample("seating/theatre.csv"), demand=read_demand(sample("seating/bookings.csv"))
    ),
    "studio": lambda: read(sample("seating/studio.txt")),
}


def example(name: str, **changes: Any) -> Instance:
    """One of `EXAMPLES`. `changes` replace its `gap`, `clear_adjacent_rows` or `demand`."""
    instance = choose("example", name, EXAMPLES)()  # type: ignore[operator]
    if (demand := changes.pop("demand", None)) is not None:
        instance = instance.with_demand(demand)
    return replace(instance, name=name, **changes)


def generate(
    rows: int = 10,
    seats: int | tuple[int, int] = 20,
    largest: int = 4,
    load: float = 1.3,
    *,
    gap: int = 1,
    clear_adjacent_rows: bool = False,
    seed: int = 0,
) -> Instance:
    """A random hall, and a known demand with a random mix of groups of 1 to `largest`.

    `seats` is every row's length, or a range to draw lengths from. The groups and their gaps
    take about `load` times the room in the rows.
    """
    low, high = seats if isinstance(seats, tuple | list) else (seats, seats)
    shortest = whole(low, "the seats in a row", 1)
    longest = whole(high, "the seats in the longest row", shortest)
    refuse_above(whole(rows, "the number of rows", 1) * longest, MAX_CELLS, "rows times columns")
    refuse_above(whole(largest, "the largest group", 1), MAX_GROUP, "the largest group")
    if not 0 <= load < math.inf:
        raise InputError(f"the load must be 0 or more, not {load}")
    rng = np.random.default_rng(whole(seed, "the seed"))
    lengths = rng.integers(shortest, longest, rows, endpoint=True)
    mix = rng.dirichlet(np.ones(largest))
    sizes = np.arange(1, largest + 1) + whole(gap, "the gap")
    groups = rng.multinomial(round(load * (lengths + gap).sum() / (mix @ sizes)), mix)
    return Instance(lengths, groups, gap, clear_adjacent_rows, name=f"random-{seed}")
