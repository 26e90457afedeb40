"""The Benders loop, for masters that minimise and subproblems that are always feasible."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from decomplab.core.arrays import Floats
from decomplab.core.limits import Deadline
from decomplab.solvers import LPSolution, MasterLP, Vectors


@dataclass(frozen=True, eq=False)
class Tangents:
    """The cost of each convex subproblem at a point, and in `slopes` a subgradient of each."""

    values: Floats
    slopes: Floats


@dataclass(eq=False)
class Approximation:
    """Where the loop ended.

    Attributes
    ----------
    status
        That of the last master solve; `unknown` when the deadline came before convergence.
    bound
        The last master's value, a lower bound. Infinite when the master is infeasible.
    value, point
        The least true cost met, an upper bound, and the linking variables that gave it.
    """

    status: str = "unknown"
    bound: float = -math.inf
    value: float = math.inf
    point: Floats | None = None
    rows: list[dict[str, float]] = field(default_factory=list)

    @property
    def log(self) -> pd.DataFrame:
        """One row per iteration: both bounds, the cuts violated, and both times."""
        return pd.DataFrame(self.rows)


class Benders:
    """Minimise the master's cost plus Σ weight · subproblem cost.

    The master gets one estimate θ for each weight: one weight gives single-cut, one for each
    scenario multi-cut. Cuts stay, so a tree search can change bounds and call `solve` again.

    Parameters
    ----------
    linking
        The master's columns that the subproblems depend on.
    start
        A point for the first cuts, which keep the estimates bounded.
    solve_master
        In place of `lp.solve`, for a master that generates columns. Its optimum must be that
        of the whole master, since it serves as the bound.
    """

    def __init__(
        self,
        lp: MasterLP,
        linking: ArrayLike,
        weights: ArrayLike,
        subproblems: Callable[[Floats], Tangents],
        start: ArrayLike,
        solve_master: Callable[[Deadline | None], LPSolution] | None = None,
        tolerance: float = 1e-8,
    ) -> None:
        self.lp, self.cuts = lp, 0
        self.linking = np.asarray(linking, np.int32)
        self._weights, self._subproblems = np.asarray(weights, float), subproblems
        self._solve_master, self._tolerance = solve_master or lp.solve, tolerance
        count = len(self._weights)
        self._estimates = lp.num_columns + np.arange(count)
        lp.add_columns(self._weights, Vectors.empty(count), lower=-math.inf)
        point = np.asarray(start, float)
        self._add_cuts(point, subproblems(point), np.arange(count))

    def solve(
        self, deadline: Deadline | None = None, stop: Callable[[float], bool] | None = None
    ) -> Approximation:
        """Alternate master and subproblems until no cut is violated, or `stop(bound)` is true."""
        state, previous = Approximation(), np.zeros(0)
        while True:
            began = time.perf_counter()
            solution = self._solve_master(deadline)
            solved = time.perf_counter()
            state.status = solution.status
            if solution.status != "optimal":
                state.bound = math.inf if solution.status == "infeasible" else state.bound
                return state
            state.bound = solution.objective
            if stop and stop(state.bound):
                return state

            point = solution.values[self.linking]
            tangents = self._subproblems(point)
            shortfall = tangents.values - solution.values[self._estimates]
            value = solution.objective + float(self._weights @ shortfall)
            violated = np.flatnonzero(shortfall > self._tolerance)
            if value <= state.value + self._tolerance:
                state.value, state.point = value, point
            state.rows.append(
                {
                    "iteration": len(state.rows) + 1,
                    "bound": state.bound,
                    "value": state.value,
                    "cuts": len(violated),
                    "master_seconds": solved - began,
                    "subproblem_seconds": time.perf_counter() - solved,
                }
            )
            # A master that did not move finds the last cuts within its own tolerance.
            stalled = np.array_equal(solution.values, previous)
            if len(violated) == 0 or state.value - state.bound <= self._tolerance or stalled:
                return state
            self._add_cuts(point, tangents, violated)
            previous = solution.values

    def _add_cuts(self, point: Floats, tangents: Tangents, which: np.ndarray) -> None:
        """θ − slope · x ≥ value − slope · point, for each chosen subproblem."""
        slopes, count = tangents.slopes[which], len(which)
        columns = np.column_stack([np.tile(self.linking, (count, 1)), self._estimates[which]])
        entries = np.column_stack([-slopes, np.ones(count)])
        used = entries != 0
        starts = np.concatenate([[0], np.cumsum(used.sum(axis=1))])
        rows = Vectors(starts, columns[used], entries[used])
        self.lp.add_rows(tangents.values[which] - slopes @ point, math.inf, rows)
        self.cuts += count
