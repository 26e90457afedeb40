"""Horowitz and Sahni's search (Pal, section 2.2), also under Gomory cuts (section 2.6.5)."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from decomplab.core.arrays import Floats, Ints
from decomplab.methods.knapsack import Packings
from decomplab.problems.cutting.pricing.mip import mip
from decomplab.problems.cutting.pricing.problem import PricingProblem
from decomplab.problems.cutting.pricing.special_ordered_sets import special_ordered_sets
from decomplab.problems.cutting.side_rows import Gomory

_STEPS_PER_CALL = 500_000


class _Cuts(NamedTuple):
    """The node's side rows as matrices. A row that is no Gomory cut is all zeros."""

    on_items: Floats
    on_rows: Floats
    outside: Floats
    alphas: Floats
    prices: Floats


class _Knapsack(NamedTuple):
    """Items in greedy order. A pattern is worth at most `error` more than its `linear` worth."""

    profits: Floats
    linear: Floats
    error: float
    sizes: Ints
    limits: Ints
    max_waste: int
    forbidden: Ints


def horowitz_sahni(problem: PricingProblem) -> Packings:
    """Depth-first search in the order of profit density, pruned by the bound (2.44).

    It is HS1 on a plain knapsack, HS2 with forbidden patterns, and HS4 when patterns must be
    maximal. Conflicts go to HS3 or, where they overlap, to the MIP, as in Vance et al.
    """
    node = problem.node
    if len(node.rivals):
        disjoint = len(np.unique(node.rivals)) == node.rivals.size
        return special_ordered_sets(problem) if disjoint else mip(problem)
    prices, sizes, limits, capacity = problem.knapsack
    cuts = _cuts(problem)
    linear, error = _linearised(prices, cuts)
    greedy = np.argsort(-linear / sizes, kind="stable")
    knapsack = _Knapsack(
        *(prices[greedy], linear[greedy], error, sizes[greedy], limits[greedy]),
        int(sizes.min()) - 1 if node.maximal else capacity,
        np.ascontiguousarray(problem.forbidden[:, greedy]),
    )
    cuts = cuts._replace(on_items=np.ascontiguousarray(cuts.on_items[:, greedy]))
    pattern, best_pattern = np.zeros((2, len(sizes)), np.int64)
    position, best = 0, problem.above
    while position >= 0:
        position, best = _search(knapsack, cuts, capacity, pattern, position, best_pattern, best)
        if problem.deadline.expired:
            break
    found = best_pattern[np.argsort(greedy)][None][: int(best_pattern.any())]
    return problem.answer(found, best if position < 0 else math.inf)


def _cuts(problem: PricingProblem) -> _Cuts:
    rows = problem.node.rows
    r = max((k + 1 for k, row in enumerate(rows) if isinstance(row.form, Gomory)), default=0)
    on_rows, outside = np.zeros((2, r, r))
    cuts = _Cuts(np.zeros((r, len(problem.prices))), on_rows, outside, np.ones(r), np.zeros(r))
    for k, row in enumerate(rows):
        if isinstance(cut := row.form, Gomory):
            cuts.on_items[k], cuts.alphas[k] = cut.on_items, cut.alpha
            cuts.on_rows[k, :k], cuts.outside[k, :k] = cut.on_rows, cut.outside
            cuts.prices[k] = problem.row_prices[k]
    return cuts


def _linearised(prices: Floats, cuts: _Cuts) -> tuple[Floats, float]:
    """The prices (2.65) with every rounding left out, and the error bound (2.67)."""
    slopes = cuts.on_items.copy()
    low, high = np.zeros((2, len(slopes)))
    for r, weights in enumerate(cuts.on_rows + cuts.outside):
        slopes[r] += weights @ slopes
        rounding = cuts.alphas[r] if slopes[r].any() or weights.any() else 0.0
        ends = np.array([weights * low, weights * high])
        low[r], high[r] = ends.min(axis=0).sum() - rounding, ends.max(axis=0).sum()
    error = np.maximum(cuts.prices * low, cuts.prices * high).sum()
    return prices + cuts.prices @ slopes, float(error)


@njit(cache=True)
def _search(
    knapsack: _Knapsack,
    cuts: _Cuts,
    capacity: int,
    pattern: Ints,
    position: int,
    best_pattern: Ints,
    best: float,
) -> tuple[int, float]:
    """Go on from `pattern`, whose items before `position` are set. Position −1 is the end."""
    linear, sizes, n = knapsack.linear, knapsack.sizes, len(pattern)
    shortest = np.full(n + 1, capacity + 1)
    room, values = capacity, np.zeros(n + 1)
    for j in range(n):
        shortest[n - 1 - j] = min(shortest[n - j], sizes[n - 1 - j])
        room -= pattern[j] * sizes[j]
        values[j + 1] = values[j] + pattern[j] * linear[j]
    for _ in range(_STEPS_PER_CALL):
        j = position
        # A maximal pattern, forbidden or not, has no room left and so ends its branch at once.
        if room >= shortest[j] and (
            values[j] + room * max(linear[j], 0.0) / sizes[j] + knapsack.error > best
        ):
            pattern[j] = min(knapsack.limits[j], room // sizes[j])
            room -= pattern[j] * sizes[j]
        else:
            j -= 1
            while j >= 0 and pattern[j] == 0:
                j -= 1
            if j < 0:
                return -1, best
            pattern[j] -= 1
            room += sizes[j]
        position = j + 1
        values[position] = values[j] + pattern[j] * linear[j]
        if pattern[j] and room <= knapsack.max_waste and values[position] + knapsack.error > best:
            worth = _worth(pattern, position, knapsack.profits, cuts)
            if worth > best and not _listed(pattern, knapsack.forbidden):
                best = worth
                for i in range(n):
                    best_pattern[i] = pattern[i]
    return position, best


@njit(cache=True)
def _worth(pattern: Ints, end: int, profits: Floats, cuts: _Cuts) -> float:
    """The objective (2.63)."""
    worth, entries = 0.0, np.zeros(len(cuts.prices))
    for j in range(end):
        if pattern[j]:
            worth += pattern[j] * profits[j]
            for r in range(len(entries)):
                entries[r] += pattern[j] * cuts.on_items[r, j]
    for r in range(len(entries)):
        inner, outer, alpha = entries[r], 0.0, cuts.alphas[r]
        for t in range(r):
            inner += cuts.on_rows[r, t] * entries[t]
            outer += cuts.outside[r, t] * entries[t]
        whole = np.floor(inner)
        ramp = max(0.0, (inner - whole - alpha) / (1 - alpha)) if alpha < 1 else 0.0
        entries[r] = whole + ramp + outer
        worth += cuts.prices[r] * entries[r]
    return worth


@njit(cache=True)
def _listed(pattern: Ints, patterns: Ints) -> bool:
    for other in patterns:
        j = 0
        while j < len(pattern) and pattern[j] == other[j]:
            j += 1
        if j == len(pattern):
            return True
    return False
