"""Greedy selections, for a first solution and for rounding an LP."""

import numpy as np
from numba import njit

from decomplab.core.arrays import Bools, Floats, Ints
from decomplab.problems.tkp.layout import Layout


def greedy(layout: Layout, shares: Floats | None = None) -> Bools:
    """Take each task that still fits: by falling LP share, then by profit per area."""
    area = np.maximum(layout.weights, 1e-9) * (layout.last - layout.first + 1)
    keys = [-layout.profits / area] + ([] if shares is None else [-shares.round(6)])
    return fill(layout, np.zeros(len(layout), bool), np.lexsort(keys))


def fill(layout: Layout, chosen: Bools, order: Ints) -> Bools:
    """The selection, with each task of `order` added in turn if it still fits."""
    room = layout.capacities - layout.totals(layout.weights * chosen)
    return chosen | _fill(order, layout.first, layout.last, layout.weights, room)


@njit(cache=True)
def _fill(order: Ints, first: Ints, last: Ints, weights: Ints, room: Ints) -> Bools:
    chosen = np.zeros(len(first), np.bool_)
    for task in order:
        constraint = first[task]
        while constraint <= last[task] and room[constraint] >= weights[task]:
            constraint += 1
        if constraint > last[task]:
            chosen[task] = True
            for constraint in range(first[task], last[task] + 1):
                room[constraint] -= weights[task]
    return chosen
