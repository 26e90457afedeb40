import numpy as np
import pytest

from decomplab.core import InputError
from decomplab.methods.intervals import paired_interval
from decomplab.problems import online
from decomplab.problems.online.bin_states import bin_states

MASTER, TINY = online.example("master"), online.example("tiny")
EMPTY, NONE_YET = np.zeros((5, 5), int), np.zeros(5, int)
STOCHASTIC = [name for name in online.POLICIES if "fit" not in name]


@pytest.fixture(scope="module")
def policies():
    return {name: online.make_policy(MASTER, name) for name in online.POLICIES}


def test_first_fit_and_best_fit(policies):
    packing = np.diag([5, 1, 3, 2, 3])  # Room: 15, 80, 25, 40, 1.
    assert policies["first-fit"].decide(packing, 2, 0, NONE_YET) == 1
    assert policies["best-fit"].decide(packing, 2, 0, NONE_YET) == 2


@pytest.mark.parametrize("name", online.POLICIES)
def test_the_future_cannot_change_a_decision(name, policies):
    stream = online.draw_stream(MASTER, 1)
    past = stream.arrives < 4
    leaves = np.where(stream.leaves < 4, stream.leaves, np.inf)
    cut_short = online.Stream(stream.types[past], stream.arrives[past], leaves[past])
    full, short = (online.play(MASTER, s, policies[name]) for s in (stream, cut_short))
    assert full.bookings.bins[: past.sum()] == short.bookings.bins
    assert online.check(MASTER, full.bookings) == full.objective


@pytest.mark.parametrize("name", online.POLICIES)
def test_decide_outside_the_simulator(name, policies):
    decide = policies[name].decide
    packing, arrived = EMPTY.copy(), NONE_YET.copy()
    assert type(decide(packing, 1, 0, arrived)) is int
    assert not packing.any() and not arrived.any()
    # States that the scenario cannot reach: far overbooked, and more requests than its laws allow.
    assert decide([[3] * 5] * 5, np.int32(1), 9, [40] * 5) is None
    pooled = name == "yield-management"  # It sees one bin, which is overbooked: section 6.3.
    assert decide(np.diag([0, 9, 9, 9, 9.0]), 4, 9, [40] * 5) == (None if pooled else 0)


@pytest.mark.parametrize("name", STOCHASTIC)
def test_overbooking_when_cancellations_are_likely_and_only_then(name):
    risky = online.Instance([10], [10], [10], online.fixed(2), 0.5, periods=8, penalty=5)
    policy = online.make_policy(risky, name)
    assert policy.decide([[1]], 0, 0, [1]) == 0
    assert policy.decide([[1]], 0, 7, [1]) is None


@pytest.mark.parametrize("name", [name for name in STOCHASTIC if name != "bin-values"])
def test_room_is_kept_only_for_a_request_that_is_still_to_come(name):
    options = {"opens": [0, 0]} if "cut-offs" in name else {}
    instance = online.Instance([10], [10, 10], [9, 10], online.fixed(1), periods=20)
    policy = online.make_policy(instance, name, **options)
    assert policy.decide([[0, 0]], 0, 1, [0, 1]) == 0
    assert policy.decide([[0, 0]], 0, 1, [0, 0]) is None


def test_every_strategy_beats_best_fit_on_the_master(policies):
    runs = online.simulate(MASTER, policies, 30).objectives
    for name in STOCHASTIC:
        assert paired_interval(runs[name], runs["best-fit"]).low > 0, name


@pytest.mark.parametrize("common", [True, False])
@pytest.mark.parametrize("evaluator", ["c1", "c2", "c+", "far-seeing", "best-fit"])
def test_every_evaluator_keeps_room_for_a_sure_better_request(evaluator, common):
    instance = online.Instance([10, 4], [4, 10], [3, 30], online.fixed(1))
    options = {"samples": 5, "evaluator": evaluator, "common": common}
    policy = online.make_policy(instance, "forward-sampling", **options)
    assert policy.decide([[0, 0], [1, 0]], 0, 0, [0, 0]) is None
    assert policy.decide([[0, 0], [1, 0]], 0, 0, [0, 1]) == 0


def test_a_policy_as_evaluator_decides_like_its_kernel():
    slaves = {"kernel": "best-fit", "policy": online.make_policy(TINY, "best-fit")}
    samplers = {
        label: online.make_policy(TINY, "forward-sampling", samples=8, evaluator=slave)
        for label, slave in slaves.items()
    }
    runs = online.simulate(TINY, samplers, 30).objectives
    assert runs["kernel"].tolist() == runs["policy"].tolist()


def test_the_binary_strategy_tries_best_fits_bin_alone():
    instance = online.Instance([6, 8], [5, 6, 3], [10, 9, 3], online.fixed(1))
    state = (np.zeros((2, 3)), 0, 0, [0, 0, 0])
    assert online.make_policy(instance, "expected-value").decide(*state) == 1
    assert online.make_policy(instance, "expected-value", binary=True).decide(*state) == 0


def test_a_cut_off_refuses_what_expected_value_accepts(policies):
    closed = online.make_policy(MASTER, "expected-value-cut-offs", opens=[0, 2, 0, 0, 0])
    assert policies["expected-value"].decide(EMPTY, 1, 1, NONE_YET) == 0
    assert [closed.decide(EMPTY, 1, period, NONE_YET) for period in (1, 2)] == [None, 0]


def test_auto_falls_back_on_loads_when_bins_hold_many_items():
    fluid = MASTER.replace(capacities=[300, 450], requests=online.binomial(18, "2/3"))
    assert len(bin_states(fluid, 10**6, 6000).kind) < 1500
    runs = online.simulate(fluid, ["best-fit", "auto"], 15).objectives
    assert paired_interval(runs["auto"], runs["best-fit"]).low > 0


def test_auto_takes_what_pays_even_as_pure_overload():
    cheap = online.Instance([4], [4], [9], online.fixed(6), penalty=2)
    assert online.simulate(cheap, "auto", 1).objectives.iloc[0, 0] == 6 * 9 - 2 * 20


@pytest.mark.parametrize(
    ("state", "message"),
    [
        ((EMPTY[:4], 0, 0, NONE_YET), r"shape \(5, 5\), not \(4, 5\)"),
        ((EMPTY - 1, 0, 0, NONE_YET), "packing must hold whole numbers"),
        ((EMPTY + 10**9, 0, 0, NONE_YET), "above the limit"),
        ((EMPTY, 5, 0, NONE_YET), "item_type"),
        ((EMPTY, 0, 10, NONE_YET), "period must be a whole number from 0 to 9"),
        ((EMPTY, 0, 0, NONE_YET + 0.5), "arrived"),
    ],
)
def test_a_bad_state_is_refused(state, message, policies):
    with pytest.raises(InputError, match=message):
        policies["auto"].decide(*state)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("far-seeing", {}, "needs the future"),
        ("forward-sampling", {"sample": 3}, "did you mean 'samples'"),
        ("forward-sampling", {"samples": 0}, "1 or more"),
        ("forward-sampling", {"evaluator": 3}, "an evaluator is"),
        ("expected-value", {"binary": "no"}, "true or false"),
        ("expected-value-cut-offs", {"opens": [1]}, "each of the 5 types"),
        ("best-fit", {"samples": 3}, "takes no options"),
    ],
)
def test_bad_options_are_refused(name, options, message):
    with pytest.raises(InputError, match=message):
        online.make_policy(MASTER, name, **options)
