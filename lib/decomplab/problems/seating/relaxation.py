"""The two-stage model with fractional rows, which is what sections 0.10.1 and 0.11 solve."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from decomplab.core.arrays import Floats
from decomplab.core.errors import InputError, unknown_name
from decomplab.core.limits import DEFAULT_TIME_LIMIT, Deadline, refuse_above
from decomplab.methods.benders import Benders
from decomplab.methods.column_generation import Pricing, generate_columns
from decomplab.problems.seating.compact import as_master, most_people
from decomplab.problems.seating.extensive import (
    MAX_RECOURSE_VARIABLES,
    extensive_form,
    scenarios_of,
    supply_limits,
)
from decomplab.problems.seating.instance import Instance
from decomplab.problems.seating.master import Column, PatternMaster
from decomplab.problems.seating.recourse import Criterion, expected
from decomplab.solvers import LPSolution, resolve, solve_program

DECOMPOSITIONS = ("benders", "multi-cut", "column-and-cut", "column-and-multi-cut")
RELAXATIONS = (*DECOMPOSITIONS, "extensive-form")
SHORTAGE_COST = 1000.0  # Any cost keeps the bound valid; one above a group's people keeps it tight.


@dataclass(frozen=True, eq=False)
class FractionalSupply:
    """The best supply found when patterns may be used a fractional number of times.

    Attributes
    ----------
    value, bound
        The expected people that `supply` seats, and the most that any supply can. They meet
        unless the time ran out. No plan does better than `bound`.
    details
        The counts of iterations, cuts and generated patterns, or the solver's own seconds.
    """

    method: str
    supply: Floats | None
    value: float | None
    bound: float | None
    seconds: float
    details: dict[str, Any] = field(default_factory=dict)
    log: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)


def relax(
    instance: Instance,
    method: str = "benders",
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    solver: str = "auto",
) -> FractionalSupply:
    """Solve the LP relaxation of the two-stage model by one of `RELAXATIONS`."""
    if method not in RELAXATIONS:
        raise InputError(unknown_name("method", method, RELAXATIONS))
    scenarios, solver, deadline = scenarios_of(instance), resolve(solver), Deadline(time_limit)
    try:
        with deadline.watching():
            if method == "extensive-form":
                return _whole_lp(instance, solver, deadline)
            criterion = expected(scenarios, multi_cut="multi" in method)
            patterns = pattern_master(instance, solver, deadline) if "column" in method else None
            initial = len(patterns.columns) if patterns else 0
            benders = decompose(instance, criterion, solver, patterns)
            ended = benders.solve(deadline)
    except TimeoutError:
        return FractionalSupply(method, None, None, None, deadline.elapsed)
    details = {"iterations": len(ended.rows), "cuts": benders.cuts}
    if patterns:
        details["patterns"] = len(patterns.columns) - initial
    if ended.point is None:
        return FractionalSupply(method, None, None, None, deadline.elapsed, details)
    log = ended.log
    log[["bound", "value"]] *= -1
    supply = np.maximum(ended.point, 0)
    return FractionalSupply(
        method, supply, -ended.value, -ended.bound, deadline.elapsed, details, log
    )


def pattern_master(instance: Instance, solver: str, deadline: Deadline) -> PatternMaster:
    """A master that stays feasible when branching asks for places that its patterns lack."""
    master = PatternMaster(instance, supply_limits(instance), solver, deadline)
    master.lp.add_columns(SHORTAGE_COST, -np.eye(instance.largest))
    return master


def decompose(
    instance: Instance, criterion: Criterion, solver: str, patterns: PatternMaster | None = None
) -> Benders:
    """Benders over the hall's compact model, or over `patterns`, which it then generates."""
    entries = len(criterion.weights) * instance.largest
    refuse_above(entries, MAX_RECOURSE_VARIABLES, "for multi-cut, scenarios times group sizes")
    second_stage = criterion.weights, criterion.tangents, np.zeros(instance.largest)
    if patterns is None:
        program, places = most_people(instance, supply_limits(instance))
        return Benders(as_master(program, solver, 1e-9), places.columns, *second_stage)

    def price(duals: Floats) -> Pricing[Sequence[Column]]:
        return Pricing(patterns.price(duals).columns)  # Its bound knows nothing of the cuts.

    def over_all_patterns(deadline: Deadline | None) -> LPSolution:
        lp = generate_columns(patterns, price, deadline=deadline)
        return lp.solution if lp.converged else LPSolution("unknown")

    return Benders(patterns.lp, np.arange(instance.largest), *second_stage, over_all_patterns)


def _whole_lp(instance: Instance, solver: str, deadline: Deadline) -> FractionalSupply:
    model, places = extensive_form(instance, deadline=deadline)
    program = model.program().relaxed()
    began = time.perf_counter()
    outcome = solve_program(program, solver, deadline=deadline)
    details = {"solver_seconds": time.perf_counter() - began}
    supply = None if outcome.values is None else outcome.values[places.columns]
    values = outcome.objective, outcome.bound
    return FractionalSupply("extensive-form", supply, *values, deadline.elapsed, details)
