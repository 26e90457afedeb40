"""A policy that plans the free seats afresh for every request."""

import math
from collections import Counter, defaultdict

import numpy as np

from decomplab.core.errors import SolverError
from decomplab.problems.seating.compact import as_master
from decomplab.problems.seating.instance import Instance
from decomplab.problems.seating.online.policy import Forecast, Policy, forecast
from decomplab.solvers import Model, total


class Replan(Policy):
    """Solve the LP of the free seats for this group and the demand still expected.

    The group is accepted if the LP seats at least half of the groups of its size. It gets the
    bench where the LP's prices say that it costs the least, the fullest on a tie.
    """

    def __init__(self, hall: Instance, expected: Forecast, *, solver: str = "auto") -> None:
        super().__init__(hall)
        self.expected = forecast(expected)
        self._levels = range(max(self.rooms) + 1)
        types = range(1, len(self.expected) + 1)
        model = Model()
        seated = model.variables(types)
        leaving, entering, seating = defaultdict(list), defaultdict(list), defaultdict(list)
        for room in self._levels:
            for people in types[: max(0, room - self.gap)]:
                flow = model.variable()
                leaving[room].append(flow)
                entering[room - people - self.gap].append(flow)
                seating[people].append(flow)
        model.add("benches", (total(leaving[y]) - total(entering[y]) <= 0 for y in self._levels))
        model.add("groups", (seated[i] == total(seating[i]) for i in types))
        model.maximize(total(i * seated[i] for i in types))
        self._lp = as_master(model.program(), solver)

    def choose(self, people: int, elapsed: float) -> int | None:
        if people > len(self.expected):
            return self.best_fit(people)  # Larger than any group forecast, so better than any.
        demand = self.expected * (1 - elapsed)
        demand[people - 1] += 1
        benches = Counter(self.rooms)
        self._lp.set_row_bounds(self._levels, -math.inf, [benches[room] for room in self._levels])
        self._lp.set_column_bounds(np.arange(len(demand)), 0, demand)
        lp = self._lp.solve()
        if lp.status != "optimal":
            raise SolverError(f"the LP of the free seats is {lp.status}")
        if lp.values[people - 1] < demand[people - 1] / 2 - 1e-9:
            return None
        size, worth = people + self.gap, -lp.duals
        fitting = (room for room in benches if room >= size)
        return self.rooms.index(
            min(fitting, key=lambda y: (round(worth[y] - worth[y - size], 6), y))
        )
