import math

import numpy as np
import pytest
from scipy import stats

from decomplab.core import InputError
from decomplab.methods.intervals import mean_interval, paired_interval, paired_table


@pytest.mark.parametrize("level", [0.9, 0.95])
def test_the_paired_interval_is_that_of_the_paired_t_test(level):
    first, second = np.random.default_rng(0).normal(size=(2, 12))
    interval = paired_interval(first, second, level)
    expected = stats.ttest_rel(first, second).confidence_interval(level)
    assert (interval.low, interval.high) == pytest.approx(tuple(expected))


def test_one_run_says_nothing_about_the_spread():
    assert mean_interval([3]) == (3, math.inf)


def test_pairing_cancels_the_luck_of_the_stream():
    table = paired_table({"old": [10, 50, 90], "new": [12, 52, 92]}, "old")
    assert table.loc["new", ["mean", "std", "difference"]].tolist() == [52, 40, 2]
    assert table.loc["new", "difference_half_width"] == 0 < table.loc["new", "half_width"]


@pytest.mark.parametrize(
    "call",
    [
        lambda: mean_interval([]),
        lambda: mean_interval([1, math.nan]),
        lambda: mean_interval([1, 2], level=95),
        lambda: paired_interval([1, 2], [1]),
        lambda: paired_table({"old": [1, 2]}, "new"),
    ],
)
def test_bad_input_is_refused(call):
    with pytest.raises(InputError):
        call()
