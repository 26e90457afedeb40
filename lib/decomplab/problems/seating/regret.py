"""The maximum regret of a plan (section 0.11.1), and the notes' Algorithm 3 for it."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from decomplab.core.arrays import Ints
from decomplab.core.limits import refuse_above
from decomplab.problems.seating.benches import benches_by_layout, require_independent_rows
from decomplab.problems.seating.checker import seated_by_scenario
from decomplab.problems.seating.compact import add_hall
from decomplab.problems.seating.extensive import scenarios_of
from decomplab.problems.seating.instance import Instance
from decomplab.problems.seating.known import hindsight
from decomplab.problems.seating.lattice import useful_limits
from decomplab.problems.seating.plan import Plan
from decomplab.problems.seating.pricing import pricer_for
from decomplab.problems.seating.recourse import duals, surplus
from decomplab.problems.seating.scenarios import MAX_DEMAND, Scenarios
from decomplab.solvers import Model, total

MAX_EXTREME_SIZES = 12


class Regret(NamedTuple):
    """The most people that a plan seats fewer than hindsight, and a demand where it does."""

    people: int
    demand: Ints


class Bracket(NamedTuple):
    """What Algorithm 3 takes for a lower and an upper bound on the maximum regret."""

    lower: float
    upper: float
    iterations: int


def max_regret(instance: Instance, plan: Plan, solver: str = "auto") -> Regret:
    """The plan's largest regret over the instance's scenarios, whatever their probability."""
    demands = scenarios_of(instance).demands
    regrets = hindsight(instance, demands, solver) - seated_by_scenario(instance, plan)
    return Regret(int(regrets.max()), demands[regrets.argmax()])


def extreme_scenarios(hall: Instance, largest: int) -> Scenarios:
    """At most 2^largest demands among which every plan meets its largest regret of all.

    Only demands d that pack matter, and their regret is Σ i·(dᵢ − Xᵢ) + max over α of α·(X − d).
    The dual has 2^largest vertices α. For each, the worst d maximises Σ (i − αᵢ)·dᵢ, which is
    one pricing problem for each bench and does not depend on the plan.
    """
    require_independent_rows(hall, "the list of extreme scenarios")
    refuse_above(largest, MAX_EXTREME_SIZES, "the largest group")
    limits = useful_limits(hall, [MAX_DEMAND] * largest)
    vertices = duals(np.array(list(itertools.product((0.0, 1.0), repeat=largest))))
    demands = np.zeros(vertices.shape, np.int64)
    for layout, alike in benches_by_layout(hall).items():
        pricer = pricer_for(layout, hall.gap, limits)
        for demand, alpha in zip(demands, vertices, strict=True):
            demand += len(alike) * np.array(pricer.best(np.arange(1, largest + 1) - alpha) or 0)
    return Scenarios(np.unique(demands, axis=0))


def algorithm_3(hall: Instance, supply: ArrayLike, solver: str = "auto") -> Bracket:
    """Algorithm 3 as printed, over all patterns. It is here to be audited, not to be used.

    Each α gives α·(X − d) ≤ z(d), since z is a maximum over α. Master (12) imposes z ≤ α·(X − d)
    instead, so its value is no upper bound, and its first solution violates no cut.
    """
    places = np.asarray(supply, float)
    people = np.arange(1, len(places) + 1)
    model = Model()
    demand = add_hall(model, hall, useful_limits(hall, [MAX_DEMAND] * len(places))).supply
    idle = model.variable(lower=-math.inf)
    gain = total(i * groups for i, groups in enumerate(demand, start=1)) - people @ places
    model.maximize(gain + idle)
    alpha = np.zeros(len(places))
    for iteration in itertools.count(1):
        terms = zip(alpha, places, demand, strict=True)
        model.add("cut", idle <= total(a * (planned - groups) for a, planned, groups in terms))
        outcome = model.solve(solver, relax=True)
        unused = surplus(places, [outcome[groups] for groups in demand])
        alpha = duals(unused)[0]
        bracket = Bracket(outcome[gain] + unused.sum(), outcome[gain + idle], iteration)
        if bracket.upper - bracket.lower < 1e-6:
            break
    return bracket
