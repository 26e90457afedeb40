"""Sample average approximation (section 0.11.3), and what knowing the demand is worth."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from decomplab.core.errors import InputError
from decomplab.core.limits import DEFAULT_TIME_LIMIT, Deadline
from decomplab.core.numbers import whole
from decomplab.methods.intervals import Interval, mean_interval
from decomplab.problems.seating.checker import check
from decomplab.problems.seating.extensive import scenarios_of
from decomplab.problems.seating.instance import Instance
from decomplab.problems.seating.known import hindsight
from decomplab.problems.seating.plan import Plan
from decomplab.problems.seating.recourse import seated
from decomplab.problems.seating.scenarios import Scenarios
from decomplab.problems.seating.solving import solve

Sampler = Callable[[int, np.random.Generator], Scenarios]


@dataclass(frozen=True, eq=False)
class SampleAverage:
    """A plan from sampled scenarios, and how good it is on the true distribution.

    Attributes
    ----------
    value
        The plan's expected people, from scenarios that had no part in choosing it.
    optimistic
        The mean of the samples' bounds. Its expectation is at least the true optimum.
    replications
        For each sample its bound, and its plan's people on the sample that picked the winner.
    """

    plan: Plan = field(repr=False)
    value: Interval
    optimistic: Interval
    replications: pd.DataFrame = field(repr=False)

    @property
    def gap(self) -> float:
        """How far below the true optimum the plan can be, unless one of the intervals misses."""
        return max(0.0, self.optimistic.high - self.value.low)


def sample_average(
    hall: Instance,
    draw: Sampler,
    scenarios: int,
    *,
    replications: int = 10,
    test: int = 50_000,
    confidence: float = 0.95,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    solver: str = "auto",
    seed: int = 0,
) -> SampleAverage:
    """Solve several samples, pick the best plan on a fresh one, and judge it on another.

    `draw(count, rng)` gives that many independent, equally likely scenarios. `time_limit` is
    for each replication.
    """
    rng = np.random.default_rng(whole(seed, "the seed"))
    picking, judging = draw(whole(test, "the test sample's size", 2), rng), draw(test, rng)
    if np.ptp(judging.probabilities) > 0:
        raise InputError("the sampler must give equally likely scenarios")
    plans, rows = [], []
    for _ in range(whole(replications, "the number of replications", 2)):
        sample = hall.with_demand(draw(scenarios, rng))
        result = solve(sample, time_limit=time_limit, solver=solver, seed=seed)
        if result.stopped_by == "interrupt":
            raise KeyboardInterrupt
        if result.solution is None or result.bound is None:
            raise TimeoutError("a replication found no bound within the time limit")
        plans.append(result.solution)
        people = seated(result.solution.supply(picking.largest), picking.demands).mean()
        rows.append({"in_sample": result.bound, "out_of_sample": people})
    table = pd.DataFrame(rows)
    plan = plans[int(table["out_of_sample"].argmax())]
    value = mean_interval(seated(plan.supply(judging.largest), judging.demands), confidence)
    return SampleAverage(plan, value, mean_interval(table["in_sample"], confidence), table)


@dataclass(frozen=True)
class InformationValue:
    """Expected people with a plan for the mean demand, the best plan, and one plan per scenario."""

    mean_demand: float
    stochastic: float
    perfect_information: float

    @property
    def vss(self) -> float:
        """The value of the stochastic solution."""
        return self.stochastic - self.mean_demand

    @property
    def evpi(self) -> float:
        """The expected value of perfect information."""
        return self.perfect_information - self.stochastic


def value_of_information(
    instance: Instance, *, time_limit: float | None = DEFAULT_TIME_LIMIT, solver: str = "auto"
) -> InformationValue:
    """All three values, each proven. Raises `TimeoutError` when the time does not allow that.

    The mean demand is rounded to whole groups. Where several plans are best for it, the value
    of the stochastic solution is that against the one which `solve` returns.
    """
    scenarios, deadline = scenarios_of(instance), Deadline(time_limit)

    def best_plan(problem: Instance) -> Plan:
        result = solve(problem, time_limit=deadline.remaining, solver=solver)
        if result.status != "optimal" or result.solution is None:
            raise TimeoutError(f"no proof for {problem} within the time limit")
        return result.solution

    for_the_mean = best_plan(instance.with_demand(scenarios.mean.round().astype(int)))
    return InformationValue(
        check(instance, for_the_mean),
        check(instance, best_plan(instance)),
        float(scenarios.probabilities @ hindsight(instance, scenarios.demands, solver, deadline)),
    )
