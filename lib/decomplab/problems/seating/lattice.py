"""Every demand at once: a dynamic program over the lattice of demand vectors.

Lay the benches end to end, and let finish(d) be the earliest position by which the groups d can
all be seated. One of them is the last, so finish(d) = min over i of after(finish(d − eᵢ), i).
The demands with a finish are the set D of section 0.6: those that pack into the rows.
"""

import math
from collections.abc import Sequence

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from decomplab.core.arrays import Bools, Ints
from decomplab.core.limits import refuse_above
from decomplab.problems.seating.benches import benches, require_independent_rows
from decomplab.problems.seating.instance import Instance
from decomplab.problems.seating.plan import Plan

MAX_POINTS = 30_000_000


def useful_limits(instance: Instance, limits: Sequence[int] | Ints) -> Ints:
    """`limits`, lowered to a number of groups of each size that the hall cannot exceed."""
    rooms = np.array([len(bench.seats) + instance.gap for bench in benches(instance)])
    most = [(rooms // (people + instance.gap)).sum() for people in range(1, len(limits) + 1)]
    return np.minimum(limits, most)


def lattice_points(instance: Instance, limits: Sequence[int] | Ints) -> int:
    return math.prod(int(limit) + 1 for limit in useful_limits(instance, limits))


class Lattice:
    """The best number of people for every demand up to `limits`, and a plan for any of them.

    >>> lattice = Lattice(Instance([9, 9, 9]), [10, 6])
    >>> lattice.seated([[10, 6], [10, 0]]).tolist()
    [18, 10]
    """

    def __init__(self, instance: Instance, limits: Sequence[int] | Ints) -> None:
        require_independent_rows(instance, "the lattice")
        self.limits = useful_limits(instance, limits)
        shape = tuple(int(limit) + 1 for limit in self.limits)
        refuse_above(math.prod(shape), MAX_POINTS, "the number of demands in the lattice")
        self._benches = benches(instance)
        self._ends = np.cumsum([len(bench.seats) for bench in self._benches])
        self._line = "".join(bench.seats for bench in self._benches)
        self._gap = instance.gap
        self._moves = [self._first_fit(people) for people in range(1, len(shape) + 1)]
        after = np.stack([after for _, after in self._moves], axis=1)
        finish, people = _finishes(after, np.array(shape))
        self._finish, self._people = finish.reshape(shape), people.reshape(shape)
        self._best: np.ndarray | None = None

    @property
    def packs(self) -> Bools:
        """Whether each demand, as an index, can be seated whole."""
        return self._finish <= len(self._line)

    def seated(self, demands: ArrayLike) -> Ints:
        """The optimum for each row of `demands`."""
        if self._best is None:
            self._best = self._people.copy()
            for axis in range(self._best.ndim):
                np.maximum.accumulate(self._best, axis, out=self._best)
        return self._best[tuple(np.minimum(demands, self.limits).T)].astype(np.int64)

    def plan(self, demand: Sequence[int] | Ints) -> Plan:
        """An optimal plan for one demand."""
        below = self._people[tuple(slice(count + 1) for count in demand)]
        point = [int(count) for count in np.unravel_index(below.argmax(), below.shape)]
        groups = []
        while any(point):
            finish = self._finish[tuple(point)]
            for i, (first, after) in enumerate(self._moves):
                fewer = [*point[:i], point[i] - 1, *point[i + 1 :]]
                if point[i] and after[before := self._finish[tuple(fewer)]] == finish:
                    groups.append((*self._locate(first[before]), i + 1))
                    point = fewer
                    break
        return Plan.of(groups)

    def _first_fit(self, people: int) -> tuple[np.ndarray, np.ndarray]:
        """From each position on: where a group first fits, and the position after its gap."""
        length = len(self._line)
        nowhere, position = length + 1, np.arange(length)
        end = np.repeat(self._ends, np.diff(self._ends, prepend=0))
        is_seat = np.frombuffer(self._line.encode(), np.uint8) == ord("1")
        seats = np.concatenate([[0], np.cumsum(is_seat)])
        fits = seats[np.minimum(position + people, end)] - seats[position] == people

        def earliest(values: np.ndarray) -> np.ndarray:
            padded = np.append(np.where(fits, values, nowhere), [nowhere, nowhere])
            return np.minimum.accumulate(padded[::-1])[::-1].astype(np.int32)

        return earliest(position), earliest(np.minimum(position + people + self._gap, end))

    def _locate(self, position: int) -> tuple[int, int]:
        index = int(np.searchsorted(self._ends, position, side="right"))
        row, start, seats = self._benches[index]
        return row, start + len(seats) - (self._ends[index] - position)


@njit(cache=True)
def _finishes(after: np.ndarray, shape: Ints) -> tuple[np.ndarray, np.ndarray]:
    """finish(d) for each d in row-major order, and the people in d if it packs, else 0."""
    types, nowhere = len(shape), len(after) - 1
    strides = np.ones(types, np.int64)
    for i in range(types - 2, -1, -1):
        strides[i] = strides[i + 1] * shape[i + 1]
    finish = np.zeros(strides[0] * shape[0], np.int32)
    seated = np.zeros(len(finish), np.int32)
    demand, people = np.zeros(types, np.int64), 0
    for point in range(1, len(finish)):
        i = types - 1
        while demand[i] == shape[i] - 1:
            people -= (i + 1) * demand[i]
            demand[i] = 0
            i -= 1
        demand[i] += 1
        people += i + 1
        earliest = nowhere
        for i in range(types):
            if demand[i]:
                earliest = min(earliest, after[finish[point - strides[i]], i])
        finish[point] = earliest
        seated[point] = people if earliest < nowhere else 0
    return finish, seated
