"""The guided sweep must accept true floors, and never a false one."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from decomplab.core import Deadline, InputError
from decomplab.problems import tkp
from decomplab.problems.tkp.guided import Guide
from decomplab.problems.tkp.prices import Prices, relax
from decomplab.problems.tkp.segments import SegmentProof
from decomplab.problems.tkp.sweep import sweep
from tests.problems.tkp.cases import feasible, instances, medium


def guide_for(instance):
    layout = tkp.Layout.of(instance)
    return Guide(layout, Prices.of(layout, relax(layout)[1]))


def least_losses(instance, guide):
    """Each tail's least loss, straight from its definition."""
    layout, prices = guide.layout, guide.prices
    vectors = feasible(instance)[:, layout.tasks]
    unused = layout.capacities - vectors @ layout.matrix().toarray().astype(int).T
    shares = guide.shares(np.arange(len(layout)), guide.checkpoints)
    losses = []
    for stage, checkpoint in enumerate(guide.checkpoints):
        charges = np.where(layout.first >= checkpoint, prices.regrets, shares[:, stage])
        room = unused[:, checkpoint:] @ prices.of_room[checkpoint:]
        losses.append(((vectors != prices.preferred) @ charges + room).min())
    return np.array(losses), (vectors @ layout.profits).max()


@settings(max_examples=150)
@given(instances(), st.integers(0, 999))
def test_floors_are_confirmed_exactly_when_all_are_true(instance, seed):
    layout = tkp.Layout.of(instance)
    assume(len(layout))
    # Any prices will do, so take bad ones, and a checkpoint at every constraint.
    duals = np.random.default_rng(seed).uniform(-1, 2, layout.constraints)
    guide = Guide(layout, Prices.of(layout, duals), np.arange(layout.constraints + 1))
    losses, best = least_losses(instance, guide)
    assert guide.prices.bound(losses[0]) == best
    assert guide.confirm(losses).confirmed
    for stage in range(guide.stages):
        assert not guide.confirm(losses + (np.arange(len(losses)) == stage)).confirmed


@pytest.mark.parametrize("seed", range(12))
def test_segments_repair_a_hopeless_beam(seed):
    guide = guide_for(medium(seed))
    layout = guide.layout
    best = layout.profits @ sweep(layout, dominance=False)
    proof, attempts = SegmentProof(guide, Deadline(), 1e8, stride=1 + seed % 3, width=1), []
    while not proof.done:
        attempts.append(proof.attempt())
        assert guide.prices.bound(proof.floor) >= best
    assert not all(attempt.confirmed for attempt in attempts)
    assert layout.fits(proof.chosen())
    assert layout.profits @ proof.chosen() == guide.prices.bound(proof.floor) == best


def test_lower_floors_are_cheaper_and_prove_less():
    guide = guide_for(tkp.generate_uniform(300, 60))
    losses = guide.estimate(2000).losses
    half, whole = (guide.floors(losses, ambition) for ambition in (0.5, 1))
    assert guide.confirm(half).confirmed
    assert guide.confirm(half).work < guide.confirm(whole).work
    assert guide.prices.bound() > guide.prices.bound(half[0]) > guide.prices.bound(whole[0])
    with pytest.raises(InputError, match="the last being 0"):
        guide.confirm(whole + 1)


@pytest.mark.parametrize("method", ["sweep", "guided-sweep"])
def test_more_than_128_tasks_may_be_active(method):
    instance = tkp.generate(tkp.Group((140, 150), weights=(26, 100)), 5)
    result = tkp.solve(instance, method)
    assert (result.status, result.details["route"]) == ("optimal", [method])
    assert result.objective == tkp.solve(instance, "branch-and-price", block_size=1).objective


def test_old_trails_are_dropped_to_fit_the_memory():
    layout = tkp.Layout.of(tkp.generate("II", 3000))
    tight = sweep(layout, memory=200_000)
    assert layout.fits(tight)
    assert layout.profits @ tight == layout.profits @ sweep(layout)
