"""The bounded knapsack with forbidden patterns, by dynamic programming (Pal, section 3.2)."""

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from decomplab.core.arrays import Floats, Ints
from decomplab.core.limits import refuse_above
from decomplab.methods import knapsack_kernels as kernels
from decomplab.methods.knapsack import MAX_CELLS, Packings, Rules, kernel_items


def best_allowed(
    profits: ArrayLike,
    sizes: ArrayLike,
    limits: ArrayLike | None,
    capacity: int,
    forbidden: ArrayLike,
) -> Packings:
    """The best non-empty pattern that is not a row of `forbidden`.

    `bound` is its value, or minus infinity when every pattern is forbidden. Recursion (3.5)
    carries along the forbidden patterns that agree with the choices so far. Once none does, what
    is left is a plain knapsack, which one table answers for every branch.

    >>> best_allowed([3, 5], [3, 5], None, 10, [[0, 2]]).patterns.tolist()
    [[3, 0]]
    """
    items = kernel_items(profits, sizes, limits, capacity, Rules())
    n = len(items.sizes)
    refuse_above((n + 2) * (capacity + 1), MAX_CELLS, "the size of the dynamic program's table")
    if n == 0:
        return Packings(np.zeros((0, 0), np.int64), np.zeros(0), -np.inf)
    barred = np.vstack([np.zeros((1, n), np.int64), np.asarray(forbidden, np.int64).reshape(-1, n)])
    barred = np.unique(
        barred, axis=0
    )  # Sorted, so that patterns with a common prefix are adjacent.
    table, rows = kernels.exact_table(items)
    pattern, value = _best_departure(items, table, rows, barred)
    found = int(value > -np.inf)
    return Packings(pattern[None][:found], np.full(found, value), value)


@njit(cache=True)
def _best_departure(
    items: kernels.Items, table: Floats, rows: Ints, barred: Ints
) -> tuple[Ints, float]:
    """Try each way to leave the forbidden prefixes, and complete the best from the table."""
    profits, sizes, limits, n = items.profits, items.sizes, items.limits, len(items.sizes)
    best, prefix, level, copies = -np.inf, 0, 0, 0
    stack = [(0, len(barred), 0, items.capacity, 0.0)]
    while stack:
        first, end, j, room, value = stack.pop()
        at = first
        for k in range(min(limits[j], room // sizes[j]) + 1):
            same = at
            while at < end and barred[at, j] == k:
                at += 1
            left, gained = room - k * sizes[j], value + k * profits[j]
            if gained + table[rows[j + 1], left] <= best:
                continue
            if at == same:
                best, prefix, level, copies = gained + table[rows[j + 1], left], first, j, k
            elif j + 1 < n:
                stack.append((same, at, j + 1, left, gained))
    pattern, room = np.zeros(n, np.int64), items.capacity
    for j in range(n):
        if j <= level:
            pattern[j] = copies if j == level else barred[prefix, j]
        else:
            top = -np.inf
            for k in range(min(limits[j], room // sizes[j]) + 1):
                worth = k * profits[j] + table[rows[j + 1], room - k * sizes[j]]
                if worth > top:
                    top, pattern[j] = worth, k
        room -= pattern[j] * sizes[j]
    return pattern, best
