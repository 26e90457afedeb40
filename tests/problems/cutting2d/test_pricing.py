import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from decomplab.core import InputError
from decomplab.problems import cutting2d
from decomplab.problems.cutting2d import kernels, pricing
from decomplab.problems.cutting2d.brute_force import all_layouts
from decomplab.problems.cutting2d.knapsack_models import exact_pricer, m0
from decomplab.problems.cutting2d.order import Order
from tests.problems.cutting2d import oracle

knapsacks = st.lists(
    st.tuples(st.integers(0, 20), st.integers(1, 9), st.integers(0, 4)), min_size=1, max_size=4
)


def arrays(items, scale=1):
    profits, sizes, limits = (np.array(column) for column in zip(*items, strict=True))
    return profits.astype(float), sizes * scale, limits


def packings(sizes, limits, capacity):
    every = np.array(list(itertools.product(*(range(limit + 1) for limit in limits))))
    return every[every @ sizes <= capacity]


@given(knapsacks, st.integers(0, 25), st.sampled_from([3, 100]))
def test_each_prefix_is_packed_best_up_to_the_stated_loss(items, capacity, states):
    profits, sizes, limits = arrays(items)
    best, loss = kernels.prefix_knapsacks(profits, sizes, limits, capacity, states)
    every = packings(sizes, limits, capacity)
    assert loss == 0 or states == 3
    for k, row in enumerate(best):
        allowed = every[~every[:, k + 1 :].any(axis=1)]
        assert row.tolist() in allowed.tolist()
        assert row @ profits + loss >= (allowed @ profits).max()


@given(knapsacks, st.integers(0, 25), st.integers(0, 40), st.sampled_from([1, 1009]))
def test_the_maximal_packings_are_all_listed(items, capacity, need, scale):
    profits, sizes, limits = arrays(items, scale)
    capacity, never = capacity * scale, np.full(len(sizes), 2**62)
    needs = np.full(len(sizes), float(need))
    found, complete = kernels.maximal_packings(profits, sizes, limits, capacity, needs, never, 999)
    expected = []
    for row in packings(sizes, limits, capacity)[1:]:
        could_add = (sizes <= capacity - row @ sizes) & (row < limits)
        if row @ profits >= need and not could_add[: np.flatnonzero(row)[-1] + 1].any():
            expected.append(row.tolist())
    assert complete
    assert sorted(found.tolist()) == expected
    if expected:
        arguments = (profits, sizes, limits, capacity, needs, never, len(expected) - 1)
        assert not kernels.maximal_packings(*arguments)[1]


def priced_case(instance, seed):
    """An order, prices by kind, and the cuttable yields of its first sheet by kind."""
    order = Order.of(instance)
    prices = np.random.default_rng(seed).integers(0, 9, len(order.demands)).astype(float)

    def by_kind(limits):
        made = oracle.yields(instance, instance.sheets[0], limits)
        return {tuple(sum(row[i] for i in members) for members in order.members) for row in made}

    return order, prices, by_kind


@pytest.mark.parametrize("model", ["m0", "m2"])
@settings(max_examples=20)
@given(oracle.instances(), st.integers(0, 99))
def test_the_exact_models_find_the_best_layout(solver, model, instance, seed):
    order, prices, by_kind = priced_case(instance, seed)
    possible = by_kind([item.demand for item in instance.items])
    best = max(prices @ made for made in possible)
    (layout,), bound = exact_pricer(model, solver)(order, 0, prices)
    assert tuple(order.yields(layout)) in possible
    assert order.yields(layout) @ prices == best
    assert bound == pytest.approx(best, abs=1e-5)


@given(oracle.instances(), st.integers(0, 99))
def test_the_knapsack_pricers_bracket_the_best_layout(instance, seed):
    order, prices, by_kind = priced_case(instance, seed)
    possible = by_kind([item.demand for item in instance.items])
    for heuristic in pricing.nested_knapsack, pricing.strip_by_strip:
        (layout,), bound = heuristic(order, 0, prices)
        assert tuple(order.yields(layout)) in possible
        assert bound is None
    capped, free = pricing.capped_strips(order, 0, prices), pricing.gilmore_gomory(order, 0, prices)
    assert max(prices @ made for made in possible) <= capped.bound <= free.bound
    assert order.yields(capped.layouts[0]) @ prices == capped.bound


def test_gilmore_gomory_is_exact_when_the_demand_is_ignored():
    order, prices, by_kind = priced_case(cutting2d.example("tiny", rotate=True), 1)
    best = max(prices @ made for made in by_kind([99] * 4))
    assert pricing.gilmore_gomory(order, 0, prices).bound == best


def test_the_models_refuse_sizes_that_a_solver_cannot_tell_apart():
    order = Order.of(cutting2d.Instance(["1000x1000"], [("333.3333334", 500, 6), (1, 1)]))
    with pytest.raises(InputError, match="M0 and M2"):
        m0(order, 0, np.ones(2))


@settings(max_examples=15)
@given(oracle.instances(most_demand=2))
def test_all_layouts_are_listed(instance):
    order, _, by_kind = priced_case(instance, 0)
    listed = [tuple(order.yields(layout)) for layout in all_layouts(order, 0)]
    assert sorted(listed) == sorted(by_kind([item.demand for item in instance.items]))[1:]
