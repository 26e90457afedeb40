"""HS3: the search for a knapsack whose conflicts do not overlap (Pal, (2.45)-(2.50))."""

import math

import numpy as np
from numba import njit

from decomplab.core.arrays import Floats, Ints
from decomplab.methods.knapsack import Packings
from decomplab.problems.cutting.pricing.problem import PricingProblem

_STEPS_PER_CALL = 100_000


def special_ordered_sets(problem: PricingProblem) -> Packings:
    """Each conflict is a set of two items, any other item a set of one; a set gives one item."""
    prices, sizes, limits, capacity = problem.knapsack
    limits = np.where(prices > 0, limits, 0)
    paired = set(problem.node.rivals.ravel().tolist())
    groups = [*problem.node.rivals.tolist(), *([i] for i in range(len(sizes)) if i not in paired)]
    density = prices / sizes
    sets = [sorted((i for i in group if limits[i]), key=lambda i: -density[i]) for group in groups]
    sets = sorted(filter(None, sets), key=lambda members: -density[members[0]])  # (2.49)

    # The upper hull of each set's choices, as (size, profit, set) steps for the LP bound JP.
    steps = []
    for number, members in enumerate(sets):
        size = profit = 0.0
        for i in members:
            if limits[i] * prices[i] > profit:
                steps.append((limits[i] * sizes[i] - size, limits[i] * prices[i] - profit, number))
                size, profit = limits[i] * sizes[i], limits[i] * prices[i]
    steps.sort(key=lambda step: -step[1] / max(step[0], 1e-9))
    hull = np.array(steps, float).reshape(-1, 3)
    table = np.array([(members[0], members[-1]) for members in sets], np.int64).reshape(-1, 2)

    pattern, best_pattern = np.zeros((2, len(sizes)), np.int64)
    position, best = 0, problem.above
    while position >= 0:
        state = (pattern, position, best_pattern, best)
        position, best = _search(prices, sizes, limits, capacity, table, hull, *state)
        if problem.deadline.expired:
            break
    found = best_pattern[None][: int(best_pattern.any())]
    return problem.answer(found, best if position < 0 else math.inf)


@njit(cache=True)
def _search(
    prices: Floats,
    sizes: Ints,
    limits: Ints,
    capacity: int,
    sets: Ints,
    hull: Floats,
    pattern: Ints,
    position: int,
    best_pattern: Ints,
    best: float,
) -> tuple[int, float]:
    """Go on from `pattern`, whose sets before `position` are decided. Position −1 is the end."""
    room, values = capacity - (pattern * sizes).sum(), np.zeros(len(sets) + 1)
    for s in range(position):
        item = sets[s, 0] if pattern[sets[s, 0]] else sets[s, 1]
        values[s + 1] = values[s] + pattern[item] * prices[item]
    for _ in range(_STEPS_PER_CALL):
        s = position
        if s < len(sets) and values[s] + _relaxed(hull, s, room) > best:
            item = sets[s, 0]
            pattern[item] = min(limits[item], room // sizes[item])
            room -= pattern[item] * sizes[item]
        else:
            s -= 1
            while s >= 0 and pattern[sets[s, 0]] == 0 and pattern[sets[s, 1]] == 0:
                s -= 1
            if s < 0:
                return -1, best
            item = sets[s, 0] if pattern[sets[s, 0]] else sets[s, 1]
            pattern[item] -= 1
            room += sizes[item]
        if pattern[item] == 0 and item != sets[s, 1]:  # Turn to the set's other item.
            item = sets[s, 1]
            pattern[item] = min(limits[item], room // sizes[item])
            room -= pattern[item] * sizes[item]
        position = s + 1
        values[position] = values[s] + pattern[item] * prices[item]
        if values[position] > best:
            best = values[position]
            for i in range(len(pattern)):
                best_pattern[i] = pattern[i]
    return position, best


@njit(cache=True)
def _relaxed(hull: Floats, first_set: int, room: float) -> float:
    """JP: the LP value of the sets from `first_set` on."""
    value = 0.0
    for k in range(len(hull)):
        size, profit, owner = hull[k, 0], hull[k, 1], hull[k, 2]
        if owner >= first_set:
            if size > room:
                return value + profit * room / size
            value, room = value + profit, room - size
    return value
