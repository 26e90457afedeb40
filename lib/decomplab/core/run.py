"""The state of one solve: its clock, the best solution so far, and what is proven."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Generic, Literal

import numpy as np
import pandas as pd

from decomplab.core.errors import CheckError, InputError
from decomplab.core.limits import DEFAULT_TIME_LIMIT, Deadline
from decomplab.core.progress import progress_bar
from decomplab.core.result import Result, S, Status

Sense = Literal["min", "max"]


def safe_ceil(value: float) -> float:
    """Round a lower bound up, without letting floating-point noise lift it by a whole unit."""
    if math.isinf(value):
        return value
    return math.ceil(value - 1e-6 - 1e-12 * abs(value))


class Run(Generic[S]):
    """Collects what a method finds and proves, and derives the status from that.

    A method never states a status. It calls `offer` with solutions and `prove` with bounds;
    the result is `optimal` only when the two meet.

    Parameters
    ----------
    step
        Every solution's objective is a multiple of this, so bounds may be rounded to one.
        `None` for objectives without such a grid.
    tolerance
        The relative gap that counts as closed when there is no `step`.
    """

    def __init__(
        self,
        problem: str = "",
        method: str = "",
        *,
        sense: Sense = "min",
        step: float | None = None,
        tolerance: float = 1e-9,
        time_limit: float | None = DEFAULT_TIME_LIMIT,
        solver: str = "auto",
        seed: int = 0,
        progress: bool = False,
    ) -> None:
        if not isinstance(seed, int | np.integer) or seed < 0:
            raise InputError(f"the seed must be a whole number, 0 or more, not {seed!r}")
        self.problem, self.method, self.solver, self.seed = problem, method, solver, int(seed)
        self.sign = 1 if sense == "min" else -1
        self.step, self.tolerance = step, tolerance
        self.deadline = Deadline(time_limit)
        self.rng = np.random.default_rng(seed)
        self.solution: S | None = None
        self.objective = self.sign * math.inf
        self.bound = -self.sign * math.inf
        self.log: list[dict[str, Any]] = []
        self.details: dict[str, Any] = {}
        self._unbounded = False
        self._progress = progress
        self._bar: Any = None

    def offer(self, objective: float, solution: S) -> bool:
        """Keep a feasible solution if it is the best so far, and say whether it was."""
        better = self.sign * objective < self.sign * self.objective
        if better:
            self.objective, self.solution = objective, solution
            self.tick()
        return better

    def prove(self, bound: float | None) -> None:
        """Record that no solution beats both `bound` and the best one offered."""
        if bound is not None:
            capped = min(self.sign * self.rounded(bound), self.sign * self.objective)
            self.bound = self.sign * max(self.sign * self.bound, capped)
        self.tick()

    def prove_infeasible(self, reason: str | None = None) -> None:
        if self.solution is not None:
            raise CheckError("an instance with a solution was called infeasible")
        self.bound = self.sign * math.inf
        if reason:
            self.details["reason"] = reason

    def prove_unbounded(self) -> None:
        self._unbounded = True

    def rounded(self, bound: float) -> float:
        """The bound, tightened to the next objective value that a solution can have."""
        if self.step is None:
            return bound
        return self.sign * safe_ceil(self.sign * bound / self.step) * self.step

    def can_improve(self, bound: float) -> bool:
        """Whether a subproblem with this bound may hold a better solution than the best."""
        if self.solution is None:
            return self.sign * bound < math.inf
        slack = self.step / 2 if self.step else self.tolerance * max(1.0, abs(self.objective))
        return self.sign * self.rounded(bound) < self.sign * self.objective - slack

    @property
    def finished(self) -> bool:
        """Nothing is left to prove, or no time is left to prove it."""
        return self._unbounded or not self.can_improve(self.bound) or self.deadline.expired

    def record(self, **row: Any) -> None:
        """Add a row to the result's log."""
        self.log.append(row | {"seconds": self.deadline.elapsed})
        self.tick()

    def tick(self) -> None:
        """Refresh the progress bar, if there is one."""
        if self._bar is not None:
            self._bar.set_postfix_str(
                f"best {self.objective:.8g}, bound {self.bound:.8g}", refresh=False
            )
            self._bar.update(min(self.deadline.elapsed, self.deadline.seconds) - self._bar.n)

    @contextmanager
    def searching(self) -> Iterator["Run[S]"]:
        """Wrap a method: show progress, and turn an interrupt into an early end."""
        if self._progress:
            limited = math.isfinite(self.deadline.seconds)
            self._bar = progress_bar(
                self.problem,
                self.deadline.seconds if limited else None,
                bar_format="{desc} {bar} {n:.1f} s{postfix}",
                miniters=0,
            )
        try:
            with self.deadline.watching():
                yield self
        except KeyboardInterrupt:
            self.deadline.interrupt()
        finally:
            if self._bar is not None:
                self._bar.close()
                self._bar = None

    def result(self, check: Callable[[S], float]) -> Result[S]:
        """Close the run. `check` verifies the solution and recomputes its objective."""
        objective = None
        if self.solution is not None:
            objective = check(self.solution)
            if not math.isclose(objective, self.objective, rel_tol=1e-7, abs_tol=1e-6):
                raise CheckError(f"the solution is worth {objective}, not {self.objective}")
            if self.sign * (self.bound - objective) > 1e-6 + 1e-7 * abs(objective):
                raise CheckError(f"a solution worth {objective} refutes the bound {self.bound}")
        closed = not self.can_improve(self.bound)
        status: Status
        if self._unbounded:
            status = "unbounded"
        elif self.solution is None:
            status = "infeasible" if closed else "unknown"
        else:
            status = "optimal" if closed else "feasible"
        bound = self.bound if math.isfinite(self.bound) and not self._unbounded else None
        stopped_by = None
        if self.deadline.interrupted:
            stopped_by = "interrupt"
        elif self.deadline.expired and status in ("feasible", "unknown"):
            stopped_by = "time limit"
        return Result(
            problem=self.problem,
            method=self.method,
            solver=self.solver,
            status=status,
            objective=_plain(objective),
            bound=_plain(objective if status == "optimal" else bound),
            seconds=self.deadline.elapsed,
            solution=self.solution,
            log=pd.DataFrame(self.log),
            details=self.details | {"compile_seconds": self.deadline.compile_seconds},
            stopped_by=stopped_by,
        )


def _plain(value: float | None) -> float | None:
    """A built-in number, whole where it can be, as JSON and people expect."""
    if value is None:
        return None
    return int(value) if value == int(value) else float(value)
