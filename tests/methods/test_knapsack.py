import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from decomplab.core import Deadline, InputError
from decomplab.methods.knapsack import Rules, all_patterns, best_patterns
from decomplab.methods.patterns import list_patterns


def random_case(seed):
    """A knapsack with every kind of rule, and the value of each of its patterns."""
    rng = np.random.default_rng(seed)
    n, capacity = rng.integers(3, 8), int(rng.integers(10, 90))
    sizes, limits = rng.integers(3, 30, n), rng.integers(0, 4, n)
    profits = sizes / capacity + rng.normal(0, rng.choice([0, 0.02, 0.3]), n)
    pairs = np.array([rng.choice(n, 2, False) for _ in range(rng.integers(3))], int).reshape(-1, 2)
    sets = np.array([rng.choice(n, 3, False) for _ in range(rng.integers(3))], int).reshape(-1, 3)
    waste = int(rng.integers(6)) if rng.random() < 0.4 else None
    most = int(rng.integers(5)) if rng.random() < 0.4 else None
    rules = Rules(pairs, sets, rng.random(len(sets)) / 5, waste, most)
    worth = {}
    for a in list_patterns(sizes, capacity, "all", limits):
        if most is not None and a.sum() > most:
            continue
        if not any(a[i] and a[j] for i, j in pairs) and (
            waste is None or capacity - a @ sizes <= waste
        ):
            worth[tuple(a)] = a @ profits - (a[sets].sum(axis=1) // 2) @ rules.penalties
    return (profits, sizes, limits, capacity), rules, worth


@pytest.mark.parametrize("cells", [1, 60, 10**6], ids=["no grid", "coarse", "exact"])
@settings(max_examples=300)
@given(
    seed=st.integers(0, 10**6), above=st.sampled_from([-1.0, 0.0, 0.9123]), reuse=st.integers(1, 3)
)
def test_the_first_pattern_is_optimal_and_all_are_valid(cells, seed, above, reuse):
    knapsack, rules, worth = random_case(seed)
    found = best_patterns(*knapsack, above=above, count=6, reuse=reuse, rules=rules, cells=cells)
    best = max([above, *worth.values()])
    assert found.bound == pytest.approx(best, abs=1e-10)
    assert found.values[:1] == pytest.approx([best] if best > above else [], abs=1e-10)
    assert found.values == pytest.approx([worth[tuple(a)] for a in found.patterns])
    assert len({tuple(a) for a in found.patterns}) == len(found.patterns)
    assert (found.patterns > 0).sum(axis=0).max(initial=0) <= reuse


@given(st.integers(0, 10**6))
def test_all_patterns_lists_exactly_those_above_the_threshold(seed):
    knapsack, rules, worth = random_case(seed)
    expected = sorted(a for a, value in worth.items() if value > 0.7123)
    listed = all_patterns(*knapsack, above=0.7123, most=10_000, rules=rules)
    assert sorted(map(tuple, listed)) == expected
    if expected:
        assert all_patterns(*knapsack, above=0.7123, most=len(expected) - 1, rules=rules) is None


def test_one_call_covers_many_items():
    sizes = np.arange(700, 100, -5)
    found = best_patterns(sizes / 900, sizes, np.ones_like(sizes), 1000, above=1, count=30)
    assert len(found.patterns) == 30


def test_a_capacity_of_a_trillion_needs_no_table_that_size():
    sizes = np.array([600, 350, 250, 150]) * 10**9 + [0, 0, 0, 1]
    found = best_patterns([6.1, 3.4, 2.5, 1.6], sizes, [1, 1, 1, 1], 10**12)
    assert found.patterns.tolist() == [[1, 1, 0, 0]]


def test_the_bound_stays_valid_when_time_runs_out():
    rng = np.random.default_rng(0)
    sizes = rng.integers(10**10, 2 * 10**10, 60)
    planted = sizes[::2].sum()
    found = best_patterns(sizes / planted, sizes, [1] * 60, planted, deadline=Deadline(0))
    assert found.bound >= 1 - 1e-12


def test_indices_out_of_range_are_refused():
    with pytest.raises(InputError, match="does not exist"):
        best_patterns([1], [1], None, 5, rules=Rules(conflicts=np.array([[0, 3]])))
