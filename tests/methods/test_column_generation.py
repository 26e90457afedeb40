import math

import numpy as np
import pytest

from decomplab.core import Deadline
from decomplab.methods.column_generation import (
    Pricing,
    farley_bound,
    generate_columns,
    lagrangian_bound,
    rounded_bounds_meet,
)
from decomplab.methods.column_master import Column, ColumnMaster
from decomplab.methods.knapsack import best_patterns
from decomplab.methods.plots import plot_convergence

# Chvátal's textbook order, whose LP value is 452.25.
SIZES, DEMANDS, STOCK = [45, 36, 31, 14], np.array([97, 610, 395, 211]), 100


def column(pattern):
    return Column(tuple(pattern), 1.0, {i: n for i, n in enumerate(pattern) if n})


def textbook(solver):
    master = ColumnMaster(DEMANDS, math.inf, solver)
    master.add([column(row) for row in np.eye(4, dtype=int)])
    return master


def price(duals):
    found = best_patterns(duals, SIZES, None, STOCK)
    return Pricing([column(a) for a in found.patterns], farley_bound(duals @ DEMANDS, found.bound))


@pytest.mark.parametrize("smoothing", [0, 0.5, 0.9])
def test_both_bounds_close_on_the_lp_value(solver, smoothing):
    master = textbook(solver)
    relaxation = generate_columns(master, price, smoothing=smoothing)
    assert relaxation.converged
    assert (relaxation.solution.objective, relaxation.bound) == pytest.approx((452.25, 452.25))
    assert (relaxation.log["pricing_bound"] <= 452.25 + 1e-9).all()
    assert relaxation.log["master_value"].is_monotonic_decreasing
    assert sum(master.used(relaxation.solution).values()) == pytest.approx(452.25)
    assert plot_convergence(relaxation.log, "bars").get_ylabel() == "bars"


def test_a_stopping_rule_ends_the_loop_before_it_converges(solver):
    relaxation = generate_columns(textbook(solver), price, stop=lambda _, bound: bound > 300)
    assert not relaxation.converged
    assert 300 < relaxation.bound < 452.25 < relaxation.solution.objective


def test_rounded_bounds_meet_only_within_one_integer():
    assert rounded_bounds_meet(452.9, 452.1)
    assert not rounded_bounds_meet(452.9, 452.0 + 1e-10)


def test_a_heuristic_pricer_proves_no_bound(solver):
    relaxation = generate_columns(textbook(solver), lambda duals: Pricing(price(duals).columns))
    assert relaxation.converged
    assert relaxation.bound == -math.inf


def test_an_infeasible_restricted_master_proves_nothing(solver):
    master = ColumnMaster(DEMANDS, math.inf, solver)
    master.add([column([1, 0, 0, 0])])
    relaxation = generate_columns(master, price)
    assert (relaxation.solution.status, relaxation.bound) == ("infeasible", -math.inf)


def test_an_unbounded_master_is_reported(solver):
    master = ColumnMaster([1], math.inf, solver)
    master.add([Column("ray", -1.0, {0: 1})])
    assert generate_columns(master, price).solution.status == "unbounded"


def test_no_time_gives_no_bound(solver):
    relaxation = generate_columns(textbook(solver), price, deadline=Deadline(0))
    assert (relaxation.converged, relaxation.bound) == (False, -math.inf)


def test_the_lagrangian_bound_counts_only_improving_blocks():
    assert lagrangian_bound(10, [(-0.5, 4), (2.0, 3)]) == 8
