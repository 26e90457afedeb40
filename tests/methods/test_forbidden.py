import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from decomplab.methods.forbidden import best_allowed
from decomplab.methods.patterns import list_patterns


@settings(max_examples=200)
@given(st.integers(0, 10**6), st.integers(0, 12))
def test_forbidding_the_best_patterns_gives_the_next_best(seed, barred):
    rng = np.random.default_rng(seed)
    sizes, limits, profits = rng.integers(2, 12, 4), rng.integers(0, 4, 4), rng.normal(1, 1, 4)
    patterns = list_patterns(sizes, 17, "all", limits)
    ranked = patterns[np.argsort(-(patterns @ profits))]
    found = best_allowed(profits, sizes, limits, 17, [*ranked[:barred], [9, 9, 9, 9]])
    assert found.patterns.tolist() == ranked[barred : barred + 1].tolist()
    assert found.bound == pytest.approx(max(ranked[barred:] @ profits, default=-np.inf))
