"""C1, C2 and C+: heuristics for the knapsack that is left when the future is known (section 4).

A packer takes many such knapsacks at once, one per column: `room` is bins by scenarios and
`counts` is types by scenarios. It returns the value that it adds in each. None of these overbooks.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import NDArray

from decomplab.core.arrays import Floats, Ints
from decomplab.core.numbers import whole
from decomplab.problems.online.instance import Instance
from decomplab.problems.online.laws import real
from decomplab.problems.online.policy import REFUSE

Columns = NDArray[np.int32]
Lanes = NDArray[np.float32]
Packer = Callable[[Instance, Columns, Columns], Floats]

_BLOCK = 256
_MAX_WORK = 1_000_000  # Looks at a bin in one search. The paper's scenarios stay far below it.
_NO_ROOM, _ZERO = np.float32(2**30), np.float32(0)


def greedy(instance: Instance, room: Columns, counts: Columns) -> Floats:
    """C1: the types in order of value per unit of size, each item in the fullest bin with room."""
    return _greedy(room, counts, instance.sizes, instance.values, instance.by_density)


@njit(cache=True)
def _greedy(room: Columns, counts: Columns, sizes: Ints, values: Floats, order: Ints) -> Floats:
    # The innermost loops run over scenarios in single precision, which holds these whole numbers
    # exactly, and do not branch: they compile to vector instructions. A block fits in the cache.
    bins, scenarios = room.shape
    packed = np.zeros(scenarios)
    free = np.zeros((bins, _BLOCK), np.float32)
    left, tightest = np.zeros(_BLOCK, np.float32), np.zeros(_BLOCK, np.float32)
    filled = np.zeros(_BLOCK, np.float32)
    for start in range(0, scenarios, _BLOCK):
        width = min(_BLOCK, scenarios - start)
        for bin_ in range(bins):
            _copy(room[bin_, start:], free[bin_], width)
        for item_type in order:
            size, asked, total = (
                np.float32(sizes[item_type]),
                counts[item_type, start:],
                packed[start:],
            )
            _copy(asked, left, width)
            # Best-Fit stays with one bin until that is full, so a round fills a whole bin.
            while _find_tightest(free, left, size, tightest, width):
                _fill_tightest(free, left, size, tightest, filled, width)
            value = values[item_type]
            for scenario in range(width):
                total[scenario] += value * (asked[scenario] - np.float64(left[scenario]))
    return packed


@njit(cache=True)
def _copy(source: Columns, target: Lanes, width: int) -> None:
    for scenario in range(width):
        target[scenario] = source[scenario]


@njit(cache=True, fastmath={"nnan", "nsz"})
def _find_tightest(free: Lanes, left: Lanes, size: np.float32, tightest: Lanes, width: int) -> bool:
    """Find the least room that takes the item, and say whether any scenario can use it."""
    for scenario in range(width):
        tightest[scenario] = _NO_ROOM
    for bin_ in range(len(free)):
        for scenario in range(width):
            room = free[bin_, scenario]
            tightest[scenario] = min(tightest[scenario], room if room >= size else _NO_ROOM)
    usable = False
    for scenario in range(width):
        usable |= (tightest[scenario] < _NO_ROOM) & (left[scenario] > _ZERO)
    return usable


@njit(cache=True, fastmath={"nnan", "nsz"}, error_model="numpy")
def _fill_tightest(
    free: Lanes, left: Lanes, size: np.float32, tightest: Lanes, filled: Lanes, width: int
) -> None:
    for scenario in range(width):
        room = tightest[scenario]
        taken = min(left[scenario], np.floor((room if room < _NO_ROOM else _ZERO) / size))
        left[scenario] -= taken
        filled[scenario] = taken * size
    for bin_ in range(len(free)):
        for scenario in range(width):
            room, volume = free[bin_, scenario], filled[scenario]
            here = volume if room == tightest[scenario] else _ZERO
            free[bin_, scenario], filled[scenario] = room - here, volume - here


@dataclass(frozen=True)
class DiscrepancySearch:
    """C1's order of items, with a limited discrepancy search over their bins.

    Attributes
    ----------
    discrepancies
        How often a path may take an item's second-best bin.
    guided
        Rank the bins by what the item costs their single-knapsack value, and only then by room.
    margin
        Branch only when the two bins' costs differ by at most this share of the item's value.
    """

    discrepancies: int
    guided: bool = True
    margin: float = 0.25

    def __post_init__(self) -> None:
        object.__setattr__(self, "discrepancies", whole(self.discrepancies, "discrepancies"))
        object.__setattr__(self, "margin", real(self.margin, "the margin"))

    def __call__(self, instance: Instance, room: Columns, counts: Columns) -> Floats:
        types = (instance.sizes, instance.values, instance.by_density)
        return _search_each(room, counts, *types, self.discrepancies, self.guided, self.margin)


@njit(cache=True)
def _search_each(
    room: Columns,
    counts: Columns,
    sizes: Ints,
    values: Floats,
    order: Ints,
    discrepancies: int,
    guided: bool,
    margin: float,
) -> Floats:
    packed = np.zeros(room.shape[1])
    for scenario in range(len(packed)):
        free, widest, items = np.empty(len(room), np.int64), 0, 0
        for bin_ in range(len(room)):
            free[bin_] = room[bin_, scenario]
            widest = max(widest, free[bin_])
        for item_type in order:
            items += counts[item_type, scenario]
        item_sizes, item_values, item = np.empty(items, np.int64), np.zeros(items), 0
        for item_type in order:
            for _ in range(counts[item_type, scenario]):
                item_sizes[item], item_values[item] = sizes[item_type], values[item_type]
                item += 1
        worth = np.zeros(widest + 1)  # The single knapsack's value for each amount of room.
        for item in range(items if guided else 0):
            size, value = item_sizes[item], item_values[item]
            for space in range(len(worth) - 1, size - 1, -1):
                worth[space] = max(worth[space], worth[space - size] + value)
        packed[scenario] = _search(free, item_sizes, item_values, worth, discrepancies, margin)
    return packed


@njit(cache=True)
def _search(
    free: Ints, sizes: Ints, values: Floats, worth: Floats, discrepancies: int, margin: float
) -> float:
    """Depth first: dive along the best bins, then go back to the last open second choice."""
    placed, second = np.full(len(sizes), REFUSE), np.full(len(sizes), REFUSE)
    deviated = np.zeros(len(sizes), np.bool_)
    best, value, depth, work = 0.0, 0.0, 0, 0
    while True:
        work += (len(sizes) - depth) * len(free)
        for item in range(depth, len(sizes)):
            first, other, difference = _two_best_bins(free, sizes[item], worth)
            may_branch = discrepancies > 0 and difference <= margin * values[item]
            placed[item], second[item] = first, other if may_branch else REFUSE
            if first != REFUSE:
                free[first] -= sizes[item]
                value += values[item]
        best = max(best, value)

        item = len(sizes) - 1
        while item >= 0 and second[item] == REFUSE:
            if placed[item] != REFUSE:
                free[placed[item]] += sizes[item]
                value -= values[item]
            discrepancies += deviated[item]
            deviated[item] = False
            item -= 1
        if item < 0 or work > _MAX_WORK:
            return best
        free[placed[item]] += sizes[item]
        free[second[item]] -= sizes[item]
        placed[item], second[item], deviated[item] = second[item], REFUSE, True
        discrepancies -= 1
        depth = item + 1


@njit(cache=True)
def _two_best_bins(free: Ints, size: int, worth: Floats) -> tuple[int, int, float]:
    """The two best bins that differ in room, and how much more the second costs."""
    first, second, first_cost, second_cost = REFUSE, REFUSE, np.inf, np.inf
    for bin_ in range(len(free)):
        room = free[bin_]
        if room < size or (first != REFUSE and room == free[first]):
            continue
        cost = worth[room] - worth[room - size]
        if cost < first_cost or (cost == first_cost and room < free[first]):
            first, second, first_cost, second_cost = bin_, first, cost, first_cost
        elif cost < second_cost or (cost == second_cost and room < free[second]):
            second, second_cost = bin_, cost
    return first, second, np.inf if second == REFUSE else second_cost - first_cost


PACKERS: dict[str, Packer] = {
    "c1": greedy,
    "c2": DiscrepancySearch(1, guided=False),
    "c+": DiscrepancySearch(2),
}


def placement_gains(
    instance: Instance,
    packer: Packer,
    room: Columns,
    counts: Columns,
    weights: Floats,
    item_type: int,
    bins: list[int],
) -> Floats:
    """What an item adds in each of `bins`, averaged over weighted final states.

    The item is taken to stay. If it leaves, its bin made no difference, so its own chance of
    staying scales every gain alike and cannot change the decision.
    """
    size = int(instance.sizes[item_type])
    overload = np.minimum(np.maximum(size - room[bins], 0), size) @ weights
    gains = instance.values[item_type] - instance.penalty * overload
    without = packer(instance, room, counts) @ weights
    for index, bin_ in enumerate(bins):
        if gains[index] >= 0:  # Otherwise the penalty alone outweighs the item.
            room[bin_] -= size
            gains[index] += packer(instance, room, counts) @ weights - without
            room[bin_] += size
    return gains
