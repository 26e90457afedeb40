import math

import numpy as np
import pytest

from decomplab.core import Deadline
from decomplab.methods.benders import Benders, Tangents
from decomplab.solvers import Vectors, master_lp

DEMANDS = np.array([2.0, 5.0, 9.0])


def newsvendor(solver, multi_cut):
    """Buy x at 1 each, and pay 2.4 for each unit short. The optimum is x = 5, at a cost of 8.2."""

    def shortages(x):
        values, slopes = 2.4 * np.maximum(DEMANDS - x, 0), -2.4 * (x < DEMANDS)[:, None]
        if multi_cut:
            return Tangents(values, slopes)
        return Tangents(values.mean(keepdims=True), slopes.mean(axis=0, keepdims=True))

    lp = master_lp(solver)
    lp.add_columns([1.0], Vectors.empty(1), upper=20)
    return Benders(lp, [0], [1 / 3] * 3 if multi_cut else [1], shortages, [0])


@pytest.mark.parametrize("multi_cut", [False, True])
def test_the_bounds_enclose_the_optimum_and_meet_at_it(solver, multi_cut):
    ended = newsvendor(solver, multi_cut).solve()
    assert (ended.bound, ended.value, *ended.point) == pytest.approx((8.2, 8.2, 5))
    assert ended.log["bound"].iloc[0] < 8.2 < ended.log["value"].iloc[0]
    assert ended.log["bound"].is_monotonic_increasing


def test_cuts_serve_again_after_a_change_of_bounds(solver):
    benders = newsvendor(solver, False)
    benders.solve()
    benders.lp.set_column_bounds([0], 0, 4)
    assert benders.solve().value == pytest.approx(8.8)
    benders.lp.add_rows(6, math.inf, [[1.0]])
    ended = benders.solve()
    assert (ended.status, ended.bound, ended.point) == ("infeasible", math.inf, None)


def test_stopping_early(solver):
    assert newsvendor(solver, False).solve(Deadline(0)).bound == -math.inf
    assert 0 < newsvendor(solver, False).solve(stop=lambda bound: bound > 0).bound < 8.2
