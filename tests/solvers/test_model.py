import math
from dataclasses import replace

import numpy as np
import pytest

from decomplab.core import Deadline
from decomplab.solvers import Model, solve_program, total


def furniture():
    model = Model()
    x, y = model.variable(integer=True), model.variable(integer=True)
    model.add("wood", 6 * x + 4 * y <= 24)
    model.add("hours", x + np.int64(2) * y <= 6)
    model.maximize(5 * x + 4 * y + 1)
    return model, x, y


def market_split(rows=5):
    """Small, yet far too hard to prove in a moment."""
    weights = np.random.default_rng(0).integers(0, 100, (rows, 10 * rows - 10))
    model = Model()
    x = model.variables(range(weights.shape[1]), upper=1, integer=True)
    slack = model.variables(range(rows))
    sums = [total(w * x[j] for j, w in enumerate(row)) for row in weights]
    model.add("split", (sums[i] + slack[i] == weights[i].sum() // 2 for i in slack))
    model.minimize(total(slack.values()))
    return model


def test_a_mip_and_its_relaxation(solver):
    model, x, y = furniture()
    exact = model.solve(solver)
    assert (exact.status, exact.objective, exact[x], exact[y]) == ("optimal", 21, 4, 0)
    relaxed = model.solve(solver, relax=True)
    assert relaxed.objective == pytest.approx(22)
    assert relaxed.duals[model.families["wood"] + model.families["hours"]] == pytest.approx(
        [0.75, 0.5]
    )


def test_ranges_and_free_variables(solver):
    model = Model()
    x = model.variable(lower=-math.inf)
    model.add("range", 2 * x >= -6)
    program = replace(model.program(), row_upper=np.array([8.0]), cost=np.ones(1))
    assert solve_program(program, solver).objective == pytest.approx(-3)
    top = solve_program(replace(program, sense="max"), solver)
    assert (top.objective, *top.duals) == pytest.approx((4, 0.5))


@pytest.mark.parametrize("integer", [False, True])
def test_infeasible_is_told_from_unbounded(solver, integer):
    model = Model()
    x, y = model.variable(integer=integer), model.variable(upper=1)
    model.maximize(x)
    assert model.solve(solver).status == "unbounded"
    model.add("impossible", y >= 2)
    assert model.solve(solver).status == "infeasible"


@pytest.mark.parametrize("limit", ["time", "nodes", "gap", "absolute gap", "target"])
def test_a_limit_never_gives_optimal(solver, limit):
    options = {"time": {"deadline": Deadline(0.3)}, "nodes": {"node_limit": 1}, "gap": {"gap": 2.0}}
    options |= {"absolute gap": {"absolute_gap": 1e6}, "target": {"target": 1e6}}
    outcome = market_split().solve(solver, **{"deadline": Deadline(5)} | options[limit])
    assert outcome.status in ("feasible", "unknown")
    assert outcome.objective is None or outcome.bound is None or outcome.bound < outcome.objective


@pytest.mark.parametrize("sign", [1, -1])
def test_a_target_ends_a_search_that_would_not_end_otherwise(solver, sign):
    program = market_split().program()
    program = replace(program, cost=sign * program.cost, sense="min" if sign > 0 else "max")
    deadline = Deadline(60)
    outcome = solve_program(program, solver, deadline=deadline, target=sign * 100)
    assert outcome.status == "feasible"
    assert sign * outcome.objective <= 100
    assert not deadline.expired


def test_the_caller_can_say_when_a_solution_is_enough(solver):
    seen = []

    def enough(objective, bound):
        seen.append((objective, bound))
        return True

    deadline = Deadline(60)
    outcome = market_split().solve(solver, deadline=deadline, enough=enough)
    assert (outcome.status, deadline.expired) == ("feasible", False)
    assert seen[0][1] <= outcome.objective <= seen[0][0] + 1e-6


def test_a_model_without_variables(solver):
    model = Model()
    model.minimize(3)
    assert model.solve(solver).objective == 3
    model.add("impossible", total([]) >= 1)
    assert model.solve(solver).status == "infeasible"


def test_mistakes_in_algebra_are_refused():
    model, x, y = furniture()
    with pytest.raises(TypeError, match="not linear"):
        x * y
    with pytest.raises(TypeError, match="separately"):
        model.add("chain", 1 <= x <= 2)
