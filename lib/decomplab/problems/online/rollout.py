"""Our own policy: the bins' value functions, improved by rollout.

The value functions know neither what the other bins hold nor how many requests have come. A
rollout knows both: it plays each promising decision against the same sampled futures, with the
auction of `bin_values` deciding from there on, and drops a decision once it is clearly behind.
"""

import math
from functools import lru_cache

import numpy as np
from numba import njit

from decomplab.core.arrays import Bools, Floats, Ints
from decomplab.core.numbers import whole
from decomplab.problems.online.bin_states import BinStates, locate
from decomplab.problems.online.bin_values import BinValues, fit_bin_values, highest_bidder
from decomplab.problems.online.draws import Random, pick, random_for, uniform
from decomplab.problems.online.forecast import remaining_law
from decomplab.problems.online.futures import (
    ARRIVES,
    ITEM,
    STEP,
    TYPE,
    Clock,
    draw_future,
    event_space,
    list_items,
)
from decomplab.problems.online.instance import Instance
from decomplab.problems.online.laws import Law, real, thinned
from decomplab.problems.online.policy import REFUSE, Strategy

_POSITIONS = 4  # The moments within a period that a decision may be taking place at.
_WEAK_DEMAND = 0.7
_CANDIDATES, _BATCH = 4, 16
_PRIOR = 16  # A decision's bid counts as this many samples.


class Rollout(Strategy):
    """The policy `auto`, and with no samples the policy `bin-values`.

    Parameters
    ----------
    samples
        The most futures that one decision plays out.
    reach
        Decisions whose bid trails the best by more than this share of the item's value are not
        tried.
    confidence
        A decision is dropped when it trails the leader by this many standard errors.
    doubt
        The prior probability that only 70% of the forecast's requests come. Waiting for requests
        that never come is the costly error, so the policy hedges on that side alone.
    """

    def __init__(
        self,
        instance: Instance,
        seed: int = 0,
        *,
        samples: int = 160,
        reach: float = 1.0,
        confidence: float = 2.0,
        doubt: float = 0.15,
    ) -> None:
        super().__init__(instance, seed)
        self.samples = whole(samples, "the number of samples")
        self.reach = real(reach, "the reach")
        self.confidence = real(confidence, "the confidence")
        self.clock, self.states, self.tables = fit_bin_values(instance)
        # A hypothesis is a level of demand and a position within the period.
        weak = [Law(thinned(law.probabilities, _WEAK_DEMAND)) for law in instance.requests]
        self._laws = (instance.requests, weak)
        doubt = real(doubt, "the doubt", most=1)
        self._log_prior = np.log(np.maximum([1 - doubt, doubt], 1e-300)).repeat(_POSITIONS)
        positions = (np.arange(_POSITIONS) + 0.5) / _POSITIONS
        self._offsets = np.tile((positions * self.clock.per_period).astype(int), 2)
        middles = (self.clock.elapsed[:-1] + self.clock.elapsed[1:]) / 2
        self._log_elapsed = np.log(np.maximum(middles, 1e-300))
        self._width = max(law.most for law in instance.requests) + 1
        self._outlook = lru_cache(maxsize=5_000)(self._type_outlook)

    def choose(self, packing: Ints, item_type: int, period: int, arrived: Ints) -> int | None:
        instance = self.instance
        value = instance.values[item_type]
        state = locate(self.states.empty, self.states.added, packing)
        steps = period * self.clock.per_period + self._offsets

        # Nobody says how far the period has got, or whether demand is as forecast, but the
        # numbers of requests so far hint at both.
        arrived[item_type] += 1
        outlooks = np.array([self._outlook(k, n, period) for k, n in enumerate(arrived.tolist())])
        logs = outlooks[:, :, 0].sum(axis=0) - self._log_elapsed[steps] + self._log_prior
        chances = np.exp(logs - logs.max()) + 1e-12
        chances /= chances.sum()

        bids = chances @ self.tables.bids[steps[:, None], item_type, state]
        bins, bids = _candidates(state.tolist(), bids.tolist(), self.reach * value)
        if len(bins) > 1 and self.samples:
            random = random_for(self.seed, packing, item_type, period, arrived)
            laws = outlooks[:, :, 1:].transpose(1, 0, 2).copy()
            situation = (state, *list_items(packing), item_type)
            outlook = (steps, chances.cumsum()[None], laws)
            race = (np.array(bins), np.array(bids), self.samples, self.confidence)
            bins = [_race(self.clock, self.states, self.tables, situation, outlook, *race, random)]
        if bins[0] != REFUSE:
            return bins[0]
        pays_anyway = value > instance.penalty * instance.sizes[item_type]
        return int(self.room(packing).argmax()) if pays_anyway else None

    def _type_outlook(self, item_type: int, seen: int, period: int) -> Floats:
        """For each hypothesis: the log-likelihood of `seen`, and the cumulative law of the rest."""
        outlook = np.ones((len(self._offsets), 1 + self._width))
        steps = period * self.clock.per_period + self._offsets
        for hypothesis, (row, step) in enumerate(zip(outlook, steps, strict=True)):
            law = self._laws[hypothesis // _POSITIONS][item_type]
            to_come, log_weight = remaining_law(law, seen, np.exp(self._log_elapsed[step]))
            row[0] = log_weight + min(seen, law.most) * self._log_elapsed[step]
            row[1 : law.most + 1] = np.cumsum(to_come[:-1])
        return outlook


def _candidates(state: list[int], bids: list[float], reach: float) -> tuple[list[int], list[float]]:
    """The decisions worth trying and their bids, best first. A refusal bids 0."""
    offers = {REFUSE: 0.0} | {b: bid for b, bid in enumerate(bids) if state.index(state[b]) == b}
    ranked = sorted(offers, key=lambda bin_: -offers[bin_])[:_CANDIDATES]
    bins = [bin_ for bin_ in ranked if offers[bin_] >= offers[ranked[0]] - reach]
    return bins, [offers[bin_] for bin_ in bins]


@njit(cache=True, error_model="numpy")
def _race(
    clock: Clock,
    states: BinStates,
    tables: BinValues,
    situation: tuple[Ints, Ints, Ints, int],
    outlook: tuple[Ints, Floats, Floats],
    bins: Ints,
    bids: Floats,
    samples: int,
    confidence: float,
    random: Random,
) -> int:
    """Play the decisions `bins` against common futures, and return the best."""
    state, homes, present, item_type = situation
    steps, chances, laws = outlook
    space = event_space(clock, present, laws)
    bin_of, played = np.empty(len(space[0]), np.int64), state.copy()
    for item in range(len(homes)):
        bin_of[item] = homes[item]
    scores, running = np.empty((len(bins), samples), np.float64), np.ones(len(bins), np.bool_)
    leader = 0
    for sample in range(samples):
        position = pick(chances, 0, uniform(random))
        now = steps[position]
        count = draw_future(clock, now, present, laws[position], random, space)
        next_period = now - now % clock.per_period + clock.per_period
        leaves = next_period + pick(clock.gone, item_type, uniform(random)) - 1
        for index in range(len(bins)):
            if running[index]:
                for bin_ in range(len(state)):
                    played[bin_] = state[bin_]
                request = (item_type, bins[index], now, leaves)
                scores[index, sample] = _play(
                    states, tables, played, bin_of, space[0], count, request
                )
        if (sample + 1) % _BATCH == 0 or sample + 1 == samples:
            leader, rivals = _drop_laggards(scores, sample + 1, bids, running, confidence)
            if rivals == 0:
                break
    return bins[leader]


@njit(cache=True)
def _play(
    states: BinStates,
    tables: BinValues,
    state: Ints,
    bin_of: Ints,
    events: Ints,
    count: int,
    request: tuple[int, int, int, int],
) -> float:
    """The worth of one future after a decision, up to a constant.

    The final objective would be a noisy score, since one cancellation can decide a large penalty.
    The value functions already average over cancellations, so we score only what they may have
    got wrong: the winning bids that came, less the income that they expected.
    """
    bids, _, income = tables
    own_type, own_bin, now, leaves = request
    score, event, own_events = 0.0, 0, 0 if own_bin == REFUSE else 2
    while True:
        upcoming = events[event, STEP] if event < count else len(bids) - 1
        if own_events == 2:
            step, item_type, bin_, arrives = now, own_type, own_bin, True
            score += bids[now, own_type, state[own_bin]]
            own_events = 1
        elif own_events == 1 and leaves <= upcoming:
            step, item_type, bin_, arrives, own_events = leaves, own_type, own_bin, False, 0
        elif event < count:
            step, item, item_type = upcoming, events[event, ITEM], events[event, TYPE]
            arrives = events[event, ARRIVES] == 1
            event += 1
            if arrives:
                bin_of[item], bid = highest_bidder(bids, step, item_type, state)
                score += float(bid)
            bin_ = bin_of[item]
        else:
            return score
        if bin_ != REFUSE:
            before = state[bin_]
            after = (
                states.added[before, item_type] if arrives else states.removed[before, item_type]
            )
            state[bin_] = after
            score += income[step + 1, before] - income[step + 1, after]


@njit(cache=True, error_model="numpy")
def _drop_laggards(
    scores: Floats, count: int, bids: Floats, running: Bools, confidence: float
) -> tuple[int, int]:
    """Stop the decisions that are clearly behind. Return the leader and its number of rivals."""
    means, leader = bids.copy(), -1
    for index in range(len(bids)):
        if running[index]:
            total = _PRIOR * bids[index]
            for sample in range(count):
                total += scores[index, sample]
            means[index] = total / (count + _PRIOR)
            if leader < 0 or means[index] > means[leader]:
                leader = index
    rivals = 0
    for index in range(len(bids)):
        if running[index] and index != leader:
            lead, squares = means[leader] - means[index], 0.0
            for sample in range(count):
                squares += (scores[leader, sample] - scores[index, sample] - lead) ** 2
            running[index] = lead < confidence * math.sqrt(squares) / count
            rivals += running[index]
    return leader, rivals
