"""First fit and best fit decreasing (Pal, section 2.4.1), in time independent of the demands."""

import numpy as np
from numba import njit

from decomplab.core.arrays import Ints
from decomplab.problems.cutting.order import Order, Packing


def first_fit(order: Order, demands: Ints | None = None) -> Packing:
    """Put each piece, longest first, on the first bar with room. `demands` may be a residual."""
    return _fit(order, demands, best=False)


def best_fit(order: Order, demands: Ints | None = None) -> Packing:
    """Put each piece, longest first, on the bar that it leaves the least room on."""
    return _fit(order, demands, best=True)


def _fit(order: Order, demands: Ints | None, best: bool) -> Packing:
    wanted = order.demands if demands is None else np.asarray(demands, np.int64)
    patterns, counts = _fit_groups(order.sizes, wanted, order.capacity, best)
    return list(zip(patterns, counts.tolist(), strict=True))


@njit(cache=True)
def _fit_groups(sizes: Ints, demands: Ints, capacity: int, best: bool) -> tuple[Ints, Ints]:
    """Equal bars form a group; group 0 is the empty ones. Each size splits off at most two."""
    most = 2 * len(sizes) + 1
    patterns = np.zeros((most, len(sizes)), np.int64)
    counts, first_bar = np.zeros(most, np.int64), np.zeros(most, np.int64)
    rooms = np.full(most, capacity)
    counts[0], groups = demands.sum() + 1, 1
    for i in range(len(sizes)):
        left = demands[i]
        while left > 0:
            key, group = rooms if best else first_bar, 0
            for other in range(1, groups):
                if rooms[other] >= sizes[i] and key[other] < key[group]:
                    group = other
            each = min(left, rooms[group] // sizes[i])
            filled = min(counts[group], left // each)
            if filled < counts[group]:
                for k in range(i + 1):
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
