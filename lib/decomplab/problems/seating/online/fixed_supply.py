"""Policies that sell a fixed set of places: protection levels (0.7) and Algorithm 4 (0.12.1)."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

from decomplab.core.arrays import Floats
from decomplab.core.errors import InputError
from decomplab.core.numbers import whole
from decomplab.problems.seating.benches import Bench
from decomplab.problems.seating.checker import check_distances
from decomplab.problems.seating.instance import Instance
from decomplab.problems.seating.online.dynamic import Bellman, periods_for
from decomplab.problems.seating.online.policy import Forecast, Policy, forecast
from decomplab.problems.seating.plan import Plan

Supply = tuple[int, ...]


def protection_level(small: int, large: int, demand: Any) -> int:
    """How many places for `large` people to keep from groups of `small`.

    A small group gets one of x places left if small ≥ large · P(D ≥ x), where `demand` is the
    scipy distribution of D, the large groups still to come. The level is the largest x that fails.

    >>> from scipy.stats import poisson
    >>> protection_level(1, 2, poisson(6))
    6
    """
    if whole(small, "the smaller group", 1) >= whole(large, "the larger group", 1):
        raise InputError(f"a group of {small} is not smaller than one of {large}")
    return max(0, int(demand.ppf(1 - small / large)))


def supply_moves(
    supply: Supply, people: int, gap: int = 1, own_size_first: bool = True
) -> Iterator[tuple[int | None, Supply]]:
    """Each size of place that may serve the group, with the supply that is then left.

    What a group and its gap leave of a larger place becomes a smaller place. `own_size_first`
    is the notes' rule 1: a group always takes a place of its own size when there is one.

    >>> list(supply_moves((0, 6, 8), 1))
    [(2, (0, 5, 8)), (3, (1, 6, 7)), (None, (0, 6, 8))]
    """
    for place in range(people, len(supply) + 1):
        if supply[place - 1]:
            left = list(supply)
            left[place - 1] -= 1
            if (rest := place - people - gap) > 0:
                left[rest - 1] += 1
            yield place, tuple(left)
            if own_size_first and place == people:
                return
    yield None, supply


def supply_program(
    supply: Supply, expected: Floats, periods: int, gap: int = 1, own_size_first: bool = True
) -> Bellman[Supply]:
    """Algorithm 4's value function, on the supplies that can be reached from `supply`."""
    moves = functools.partial(supply_moves, gap=gap, own_size_first=own_size_first)
    return Bellman(supply, moves, np.asarray(expected, float), periods)


class _Places(Policy):
    """Each place of a plan is a bench of its own."""

    def __init__(self, hall: Instance, places: Plan, expected: Forecast) -> None:
        check_distances(hall, places)
        largest = max((place.people for place in places.groups), default=0)
        groups = forecast(expected)
        self.expected = np.pad(groups, (0, max(0, largest - len(groups))))
        super().__init__(hall, [Bench(row, seat, "1" * n) for row, seat, n in places.groups])

    @property
    def supply(self) -> Supply:
        """The free places of each size."""
        return tuple(self.rooms.count(i + self.gap) for i in range(1, len(self.expected) + 1))


class ProtectionLevel(_Places):
    """Section 0.7, for any number of sizes.

    A group gets the smallest free place that is not worth more to the Poisson demand still to
    come for that place's size. A place of its own size never is.
    """

    def choose(self, people: int, elapsed: float) -> int | None:
        from scipy.special import pdtrc

        to_come = self.expected * (1 - elapsed)
        for place, free in enumerate(self.supply, start=1):
            if place >= people and free:
                needed = pdtrc(free - 1, to_come[place - 1])  # P(D ≥ free)
                if people >= place * needed:
                    return self.rooms.index(place + self.gap)
        return None


class FixedSupply(_Places):
    """Algorithm 4: the dynamic program over the free places of each size."""

    def __init__(
        self,
        hall: Instance,
        places: Plan,
        expected: Forecast,
        *,
        periods: int | None = None,
        own_size_first: bool = True,
    ) -> None:
        super().__init__(hall, places, expected)
        count = periods_for(self.expected) if periods is None else whole(periods, "periods", 1)
        self.program = supply_program(self.supply, self.expected, count, self.gap, own_size_first)

    def choose(self, people: int, elapsed: float) -> int | None:
        place = self.program.decide(self.supply, people, elapsed)
        return None if place is None else self.rooms.index(place + self.gap)
