import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from decomplab.core import Deadline
from decomplab.problems import online
from decomplab.problems.online.far_seeing import best_packing, by_mip, by_patterns
from decomplab.problems.online.packers import PACKERS, DiscrepancySearch, greedy
from tests.problems.online.strategies import scenarios

MASTER = online.example("master")


def brute_force(instance, counts, room):
    items = np.repeat(range(instance.types), counts)
    best = 0
    for places in itertools.product(range(instance.bins + 1), repeat=len(items)):
        loads = np.bincount(np.array(places, int), instance.sizes[items], instance.bins + 1)[1:]
        value = instance.values[items] @ (np.array(places) > 0)
        best = max(best, value - instance.penalty * np.maximum(loads - room, 0).sum())
    return best


@given(instance=scenarios(most_requests=2), used=st.integers(0, 4))
def test_far_seeing_equals_brute_force(instance, used, solver):
    counts, room = np.array([law.most for law in instance.requests]), instance.capacities - used
    expected = pytest.approx(brute_force(instance, counts, room))
    for method in (best_packing, by_mip):
        packing, value, bound = method(instance, counts, room, solver=solver)
        assert value == bound == expected
        assert (packing.sum(axis=0) <= counts).all()


@pytest.mark.parametrize("name", ["master", "pb1", "pb3", "pb6", "pb7"])
def test_the_pattern_search_equals_the_mip_on_the_papers_types(name, solver):
    instance = online.example(name).replace(capacities=[100] * 3)
    rng = np.random.default_rng(0)
    for _ in range(6):
        counts, room = rng.integers(0, 6, 5), rng.integers(60, 101, 3)
        expected = by_mip(instance, counts, room, solver=solver).value
        assert by_patterns(instance, counts, room).value == pytest.approx(expected)


def test_far_seeing_overbooks_when_that_pays():
    # Four of size 17 and one of 33 load a bin to 101, and the last item is worth more than 10.
    single = MASTER.replace(capacities=[100])
    assert best_packing(single, np.array([4, 0, 0, 0, 1])).value == 4 * 13 + 39 - 10


def test_without_time_the_bound_is_still_valid():
    counts = np.array([6, 5, 7, 6, 4])
    stopped = by_mip(MASTER, counts, MASTER.capacities, deadline=Deadline(0))
    assert stopped.value < best_packing(MASTER, counts).value <= stopped.bound


def test_the_packers_improve_from_c1_to_exact():
    rng = np.random.default_rng(0)
    room, counts = (
        rng.integers(-10, 101, (5, 300), np.int32),
        rng.integers(0, 6, (5, 300), np.int32),
    )
    c1, c2, c_plus = (packer(MASTER, room, counts) for packer in PACKERS.values())
    exact = [best_packing(MASTER, c, r).value for c, r in zip(counts.T, room.T, strict=True)]
    # The vector kernel and the plain search are two implementations of Best-Fit by density.
    assert (c1 == DiscrepancySearch(0, guided=False)(MASTER, room, counts)).all()
    assert (c1 <= c2).all()
    assert (np.maximum(c2, c_plus) <= exact).all()
    assert c1.mean() < c2.mean() < c_plus.mean()


def test_one_discrepancy_repairs_best_fits_mistake():
    instance = online.Instance([6, 8], [5, 6, 3], [10, 9, 3], online.fixed(1))
    room, counts = np.array([[6], [8]], np.int32), np.ones((3, 1), np.int32)
    assert greedy(instance, room, counts) == 19
    assert PACKERS["c2"](instance, room, counts) == 22
