import itertools
import math
from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given, settings

from decomplab.core import InputError
from decomplab.methods.intervals import mean_interval
from decomplab.problems import online
from tests.problems.online.strategies import scenarios

TINY = online.example("tiny")


@pytest.fixture(scope="module")
def optimal():
    return online.ExactPolicy(TINY)


def every_stream(instance):
    """Each (probability, events), from the problem's definition and with no integral."""
    periods = range(instance.periods)

    def fates(k):
        q = instance.cancellation[k]
        for t in periods:
            yield instance.timing[t] * instance.survival(t)[k], t, None
            for end in periods[t + 1 :]:
                yield instance.timing[t] * (1 - q) ** (end - t - 1) * q, t, end

    for counts in itertools.product(*(range(law.most + 1) for law in instance.requests)):
        types = np.repeat(range(instance.types), counts)
        laws = zip(instance.requests, counts, strict=True)
        base = math.prod(law.probabilities[count] for law, count in laws)
        for lives in itertools.product(*map(fates, types)):
            groups = [
                [(t, "in", i, types[i]) for i, life in enumerate(lives) if life[1] == t]
                + [(t, "out", i, types[i]) for i, life in enumerate(lives) if life[2] == t]
                for t in periods
            ]
            orders = list(itertools.product(*map(itertools.permutations, groups)))
            if chance := base * math.prod(life[0] for life in lives) / len(orders):
                yield from ((chance, sum(order, ())) for order in orders)


def best_decision_tree(instance, worlds):
    """Brute force: decide once for all the worlds that have looked alike so far."""
    total, alike = 0.0, defaultdict(list)
    for chance, events, held in worlds:
        while events and events[0][1] == "out" and events[0][2] not in held:
            events = events[1:]  # Nobody hears of a refused request again.
        if not events:
            packing = np.zeros((instance.bins, instance.types), int)
            for place in held.values():
                packing[place] += 1
            total += chance * instance.objective(packing)
        else:
            period, kind, request, item_type = events[0]
            alike[period, kind, item_type, held.get(request)].append((chance, events, held))
    for (_, kind, item_type, _), group in alike.items():
        outcomes = []
        for bin_ in [None, *range(instance.bins)] if kind == "in" else [None]:
            after = []
            for chance, (event, *rest), held in group:
                kept = {request: place for request, place in held.items() if request != event[2]}
                placed = {} if bin_ is None else {event[2]: (bin_, item_type)}
                after.append((chance, rest, kept | placed))
            outcomes.append(best_decision_tree(instance, after))
        total += max(outcomes)
    return total


@settings(max_examples=25)
@given(scenarios(most_bins=2, most_types=2, most_requests=2))
def test_the_dynamic_program_equals_the_best_decision_tree(instance):
    worlds = [(chance, events, {}) for chance, events in every_stream(instance)]
    assert online.ExactPolicy(instance).value == pytest.approx(best_decision_tree(instance, worlds))


@pytest.mark.parametrize("name", online.POLICIES)
def test_no_strategy_beats_the_optimal_policy(name, optimal):
    # Both values are exact expectations, so there is no sampling error to allow for.
    value = online.ExactPolicy(TINY, online.make_policy(TINY, name)).value
    assert (0.99 if name == "auto" else 0.8) * optimal.value < value <= optimal.value + 1e-9


@settings(max_examples=15)
@given(scenarios(most_bins=2, most_types=2, most_requests=2))
def test_nor_on_awkward_scenarios(instance):
    best = online.ExactPolicy(instance).value
    for name in online.POLICIES:
        assert online.ExactPolicy(instance, online.make_policy(instance, name)).value <= best + 1e-9


def test_exact_values_agree_with_the_simulator(optimal):
    streams = [online.draw_stream(TINY, 0, run) for run in range(3000)]
    runs = online.simulate(TINY, ["first-fit", "far-seeing"], streams).objectives
    played = np.array([optimal.play(stream) for stream in streams])
    first_fit = online.ExactPolicy(TINY, online.make_policy(TINY, "first-fit"))
    for exact, values in ((optimal, played), (first_fit, runs["first-fit"])):
        interval = mean_interval(values, 0.999)
        assert interval.low < exact.value < interval.high
    assert (played <= runs["far-seeing"]).all()


def test_a_large_scenario_is_refused_at_once():
    with pytest.raises(InputError, match="at most 12 requests"):
        online.ExactPolicy(online.example("master"))
