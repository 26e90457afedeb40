"""The exact optimal policy of a tiny scenario, by dynamic programming over what has been seen.

A period's events come in random order, as if each had a uniform time u in the period. The order
is seen and the times are not, so the chance of each next event is a ratio of integrals over u.
After m events in the period, the likelihood of the history is, up to a constant,

    ∫ u^(m−1) / (m−1)! · L(u) du,    L(u) = Π_old items (1 − q·u) · Π_k G_k(arrived_k, u)

where L(u) is the chance of nothing else having happened by u: no other old item has left, and
G_k sums over the requests that are still to come. The integrand is a polynomial, which Gauss's
rule integrates exactly.
"""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from decomplab.core.arrays import Floats
from decomplab.core.errors import InputError
from decomplab.problems.online.instance import Instance
from decomplab.problems.online.policy import Decide, Policy, decider
from decomplab.problems.online.stream import Stream

MAX_REQUESTS, MAX_PERIODS, MAX_STATES = 12, 12, 300_000

Items = tuple[tuple[int, int], ...]  # The bin and the type of each, sorted.


class State(NamedTuple):
    """All that matters of a history. `old` items can leave in this period, and `new` cannot."""

    period: int
    events: int
    arrived: tuple[int, ...]
    old: Items
    new: Items

    def after_request(self, item_type: int, bin_: int | None) -> "State":
        arrived = tuple(n + (k == item_type) for k, n in enumerate(self.arrived))
        new = self.new if bin_ is None else tuple(sorted([*self.new, (bin_, item_type)]))
        return State(self.period, self.events + 1, arrived, self.old, new)

    def after_departure(self, position: int) -> "State":
        old = self.old[:position] + self.old[position + 1 :]
        return State(self.period, self.events + 1, self.arrived, old, self.new)

    def next_period(self) -> "State":
        return State(self.period + 1, 0, self.arrived, tuple(sorted(self.old + self.new)), ())


class ExactPolicy:
    """The optimal policy and its expected objective `value`; or, given a policy, that one's.

    The optimal policy remembers the whole history, which is more than `decide` is told, so no
    policy of any kind has a larger value. A given policy must decide by its arguments alone.
    """

    def __init__(self, instance: Instance, policy: Policy | Decide | None = None) -> None:
        most = sum(law.most for law in instance.requests)
        if most > MAX_REQUESTS or instance.periods > MAX_PERIODS:
            raise InputError(
                f"the exact policy takes at most {MAX_REQUESTS} requests and {MAX_PERIODS} "
                f"periods; this scenario has up to {most} and {instance.periods}"
            )
        self.instance = instance
        self._given = None if policy is None else decider(instance, policy)
        self._values: dict[State, float] = {}
        nodes, weights = np.polynomial.legendre.leggauss(most + 1)
        self._times = np.append((nodes + 1) / 2, [0, 1])  # Gauss's nodes, then the period's ends.
        self._weights = weights / 2
        self._next_events = cache(self._event_chances)
        self._ask = cache(self._answer)
        self.start = State(0, 0, (0,) * instance.types, (), ())
        self.value = self.value_of(self.start)

    @property
    def states(self) -> int:
        return len(self._values)

    def value_of(self, state: State) -> float:
        """Bellman's equation: the expected objective from this state on."""
        if state not in self._values:
            if self.states >= MAX_STATES:
                raise InputError(f"the exact policy needs more than {MAX_STATES:,} states")
            if state.period == self.instance.periods:
                self._values[state] = self.instance.objective(self._packing(state.old))
            else:
                self._values[state] = sum(p * self.value_of(s) for p, s in self._successors(state))
        return self._values[state]

    def decision(self, state: State, item_type: int) -> int | None:
        if self._given is not None:
            items = tuple(sorted(state.old + state.new))
            return self._ask(items, item_type, state.period, state.arrived)
        choices = [None, *range(self.instance.bins)]
        return max(choices, key=lambda bin_: self.value_of(state.after_request(item_type, bin_)))

    def play(self, stream: Stream) -> float:
        """The objective that these decisions reach on a stream drawn from the scenario."""
        state, bins = self.start, {}
        for moment, is_arrival, request, item_type in stream.events:
            while state.period < int(moment):
                state = state.next_period()
            if is_arrival:
                bins[request] = self.decision(state, item_type)
                state = state.after_request(item_type, bins[request])
            elif bins[request] is not None:
                state = state.after_departure(state.old.index((bins[request], item_type)))
        return self.instance.objective(self._packing(state.old + state.new))

    def _successors(self, state: State) -> Iterator[tuple[float, State]]:
        old_types = tuple(sorted(item_type for _, item_type in state.old))
        requests, departures, end = self._next_events(*state[:3], old_types)
        for item_type, chance in enumerate(requests):
            if chance:
                yield chance, state.after_request(item_type, self.decision(state, item_type))
        for position, (_, item_type) in enumerate(state.old):
            if departures[item_type]:
                yield departures[item_type], state.after_departure(position)
        if end:
            yield end, state.next_period()

    def _event_chances(
        self, period: int, events: int, arrived: tuple[int, ...], old_types: tuple[int, ...]
    ) -> tuple[list[float], dict[int, float], float]:
        """The chance that next comes a request of each type, a given item's leaving, or the end."""
        instance, times = self.instance, self._times
        flow = instance.timing[period]
        later = instance.timing[period + 1 :].sum() + flow * (1 - times)

        def quiet(counts: tuple[int, ...], items: tuple[int, ...]) -> Floats:
            """L(u) at each of the times."""
            chance = np.prod(1 - instance.cancellation[list(items), None] * times, axis=0)
            for law, seen in zip(instance.requests, counts, strict=True):
                terms = enumerate(law.probabilities[seen:])
                chance = chance * sum(p * math.perm(seen + r, seen) * later**r for r, p in terms)
            return chance

        def likelihood(count: int, counts: tuple[int, ...], items: tuple[int, ...]) -> float:
            chance = quiet(counts, items)
            if count == 0:
                return chance[-2]
            integral = self._weights @ (times ** (count - 1) * chance)[:-2]
            return float(integral) / math.factorial(count - 1)

        so_far = likelihood(events, arrived, old_types)
        requests, departures = [], {}
        for k in range(instance.types):
            one_more = tuple(n + (j == k) for j, n in enumerate(arrived))
            requests.append(flow * likelihood(events + 1, one_more, old_types) / so_far)
        for position, k in enumerate(old_types):
            others = old_types[:position] + old_types[position + 1 :]
            departures[k] = (
                instance.cancellation[k] * likelihood(events + 1, arrived, others) / so_far
            )
        return requests, departures, quiet(arrived, old_types)[-1] / math.factorial(events) / so_far

    def _answer(
        self, items: Items, item_type: int, period: int, arrived: tuple[int, ...]
    ) -> int | None:
        assert self._given is not None
        return self._given(self._packing(items), item_type, period, np.array(arrived))

    def _packing(self, items: Items) -> np.ndarray:
        packing = np.zeros((self.instance.bins, self.instance.types), np.int64)
        for item in items:
            packing[item] += 1
        return packing
