"""First fit and best fit decreasing (Pal, section 2.4.1), in time independent of the demands."""

import numpy as np
from numba import njit

from decomplab.core.arrays import Ints
from decomplab.problems.cutting.order import Order, Packing


def first_fit(order: Order) -> Packing:
    """Put each piece, longest first, on the first bar with room."""
    return fit_decreasing(order.sizes, order.demands, order.capacity)


def best_fit(order: Order) -> Packing:
    """Put each piece, longest first, on the bar that it leaves the least room on."""
    return fit_decreasing(order.sizes, order.demands, order.capacity, best=True)


def fit_decreasing(sizes: Ints, demands: Ints, capacity: int, best: bool = False) -> Packing:
    """First fit or best fit on any items, such as those that rounding leaves over."""
    sequence = np.argsort(-sizes, kind="stable")
    patterns, counts = _fit_groups(sizes, demands, sequence, capacity, best)
    return list(zip(patterns, counts.tolist(), strict=True))


@njit(cache=True)
def _fit_groups(
    sizes: Ints, demands: Ints, sequence: Ints, capacity: int, best: bool
) -> tuple[Ints, Ints]:
    """Equal bars form a group; group 0 is the empty ones. Each size splits off at most two."""
    most = 2 * len(sizes) + 1
    patterns = np.zeros((most, len(sizes)), np.int64)
    counts, first_bar = np.zeros(most, np.int64), np.zeros(most, np.int64)
    rooms = np.full(most, capacity)
    counts[0], groups = demands.sum() + 1, 1
    for i in sequence:
        left = demands[i]
        while left > 0:
            key, group = rooms if best else first_bar, 0
            for other in range(1, groups):
                if rooms[other] >= sizes[i] and key[other] < key[group]:
                    group = other
            each = min(left, rooms[group] // sizes[i])
            filled = min(counts[group], left // each)
            if filled < counts[group]:
                for k in range(len(sizes) if group else 0):
                    patterns[groups, k] = patterns[group, k]
                rooms[groups], first_bar[groups] = rooms[group], first_bar[group]
                counts[groups] = filled
                counts[group] -= filled
                first_bar[group] += filled
                group = groups
                groups += 1
            patterns[group, i] += each
            rooms[group] -= each * sizes[i]
            left -= each * filled
    return patterns[1:groups], counts[1:groups]
