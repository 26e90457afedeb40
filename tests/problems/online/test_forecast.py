import itertools
import math

import numpy as np
import pytest
from scipy import stats

from decomplab.problems import online
from decomplab.problems.online.analysis import most_probable
from decomplab.problems.online.draws import random_for
from decomplab.problems.online.forecast import Forecast, extra_overload, load_law, remaining_law
from decomplab.problems.online.futures import draw_future, event_space, make_clock
from decomplab.problems.online.yield_management import cut_offs, revenue_curve

MASTER = online.example("master")
PACKING, ARRIVED = np.eye(5, dtype=int) * 2, np.array([2, 3, 4, 5, 12])


def test_the_rest_of_a_binomial_is_binomial_and_a_poisson_has_no_memory():
    law, _ = remaining_law(online.binomial(12, 0.6), seen=5, elapsed=0.25)
    assert law == pytest.approx(stats.binom.pmf(range(13), 7, 0.45 / 0.85))
    law, _ = remaining_law(online.poisson(8), seen=3, elapsed=0.25)
    assert law[:15] == pytest.approx(stats.poisson.pmf(range(15), 6))


def test_the_overload_of_one_more_item():
    law = load_law(np.array([2, 1]), np.array([3, 4]), np.array([0.5, 1.0]))
    assert law[[4, 7, 10]].tolist() == [0.25, 0.5, 0.25]
    assert extra_overload(law, 9, 4) == 0.5 * 2 + 0.25 * 4


def test_sampled_and_listed_final_states_have_the_exact_means():
    staying = Forecast(MASTER).staying(3, ARRIVED) @ np.arange(13)
    room = 100 - 2 * MASTER.sizes * MASTER.survival(3)
    sampler = online.make_policy(MASTER, "forward-sampling", samples=20_000)
    random = random_for(0, PACKING, 0, 3, ARRIVED)
    rooms, counts, _ = sampler.final_states(PACKING, 3, ARRIVED, random)
    assert rooms.mean(axis=1) == pytest.approx(room, abs=0.5)
    assert counts.mean(axis=1) == pytest.approx(staying, abs=0.04)

    tiny = online.example("tiny")
    lister = online.make_policy(tiny, "combinatorial-analysis")
    rooms, counts, weights = lister.final_states(PACKING[:2, :2], 0, ARRIVED[:2])
    weights /= weights.sum()
    assert rooms @ weights == pytest.approx(10 - 2 * tiny.sizes * 0.75**2)
    assert counts @ weights == pytest.approx(Forecast(tiny).staying(0, ARRIVED[:2]) @ range(5))


def test_futures_with_an_order_leave_the_same_items_at_the_deadline():
    forecast, clock, present = Forecast(MASTER), make_clock(MASTER, 4), np.arange(5)
    laws, random = (
        forecast.to_come(3, ARRIVED).cumsum(axis=1),
        random_for(0, PACKING, 0, 3, ARRIVED),
    )
    space, left = event_space(clock, present, laws), np.ones(5)
    for _ in range(5000):
        steps, _, types, arrives = space[0][
            : draw_future(clock, 16, present, laws, random, space)
        ].T
        assert (np.diff(steps, prepend=16, append=39) >= 0).all()
        left += np.bincount(types, 2 * arrives - 1, 5) / 5000
    expected = MASTER.survival(3) + forecast.staying(3, ARRIVED) @ np.arange(13)
    assert left == pytest.approx(expected, abs=0.08)


@pytest.mark.parametrize("limit", [1, 20, 1000])
def test_the_listed_states_are_the_most_probable(limit):
    laws = list(np.random.default_rng(0).dirichlet(np.ones(4), 3))
    chance = {
        state: math.prod(law[n] for law, n in zip(laws, state, strict=True))
        for state in itertools.product(range(4), repeat=3)
    }
    outcomes, weights = most_probable(laws, limit)
    listed = list(map(tuple, outcomes.T))
    assert min(limit, 64) * 0.8 <= len(set(listed)) == len(listed) <= limit
    assert weights * max(chance.values()) == pytest.approx([chance[state] for state in listed])
    left_out = max((p for state, p in chance.items() if state not in listed), default=0)
    assert left_out < 1.2 * min(chance[state] for state in listed)  # The grid's coarseness.


def test_yield_management_on_the_master():
    assert cut_offs(MASTER) == [3, 0, 0, 0, 0]
    pooled, segregated = revenue_curve(MASTER, False), revenue_curve(MASTER, True)
    assert pooled.iloc[-1].tolist() == pytest.approx(segregated.iloc[-1].tolist())
    assert pooled["phi"].iloc[-1] < 0 < pooled["phi"].max() < segregated["phi"].max()
