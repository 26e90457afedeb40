"""Forward sampling (section 3): judge each decision by its average over sampled futures."""

import numpy as np
from numba import njit

from decomplab.core.arrays import Floats, Ints
from decomplab.core.errors import InputError, choose
from decomplab.core.limits import refuse_above
from decomplab.core.numbers import whole
from decomplab.problems.online.draws import Random, fill_uniform, random_for
from decomplab.problems.online.far_seeing import far_seeing_packer
from decomplab.problems.online.forecast import Forecast
from decomplab.problems.online.futures import (
    ARRIVES,
    ITEM,
    TYPE,
    Clock,
    draw_future,
    event_space,
    list_items,
    make_clock,
)
from decomplab.problems.online.instance import Instance
from decomplab.problems.online.packers import PACKERS, Columns, Packer, placement_gains
from decomplab.problems.online.policy import (
    REFUSE,
    Policy,
    Strategy,
    best_bin,
    decider,
    switch,
    tightest_bin,
)

MAX_SAMPLES = 100_000
EVALUATORS: dict[str, Packer | None] = {
    **PACKERS,
    "far-seeing": far_seeing_packer,
    "best-fit": None,
}
_STEPS_PER_PERIOD = 8


class ForwardSampling(Strategy):
    """Sample the periods after this one, and evaluate each decision on every sample.

    Parameters
    ----------
    evaluator
        The paper's slave strategy. "c1", "c2", "c+", "far-seeing" or a packer of your own sees a
        sample's final state at once. "best-fit" or any policy meets its events one by one.
    common
        Whether all decisions meet the same samples. Fresh ones for each add noise.
    """

    def __init__(
        self,
        instance: Instance,
        seed: int = 0,
        *,
        samples: int = 1000,
        evaluator: str | Packer | Policy = "c1",
        common: bool = True,
    ) -> None:
        super().__init__(instance, seed)
        self.samples, self.common = (
            whole(samples, "the number of samples", least=1),
            switch(common, "common"),
        )
        refuse_above(self.samples, MAX_SAMPLES, "the number of samples")
        self.evaluator = choose("evaluator", evaluator, EVALUATORS)
        if not (
            evaluator == "best-fit" or callable(self.evaluator) or hasattr(evaluator, "decide")
        ):
            raise InputError(f"an evaluator is a name, a packer or a policy, not {evaluator!r}")
        self.forecast, self.clock = Forecast(instance), make_clock(instance, _STEPS_PER_PERIOD)
        self._weights = np.full(self.samples, 1 / self.samples)

    def choose(self, packing: Ints, item_type: int, period: int, arrived: Ints) -> int | None:
        random = random_for(self.seed, packing, item_type, period, arrived)
        bins = self.distinct_bins(packing)
        arrived[item_type] += 1
        if self.common and callable(self.evaluator):
            room, counts, _ = self.final_states(packing, period, arrived, random)
            states = (room, counts, self._weights)
            return best_bin(
                bins, placement_gains(self.instance, self.evaluator, *states, item_type, bins)
            )

        def worth(bin_: int) -> float:
            draws = random.copy() if self.common else random
            if callable(self.evaluator):
                return self._packed(
                    self.evaluator, packing, item_type, bin_, period, arrived, draws
                )
            return self._played(packing, item_type, bin_, period, arrived, draws)

        refused = worth(REFUSE)
        return best_bin(bins, [worth(bin_) - refused for bin_ in bins])

    def final_states(
        self, packing: Ints, period: int, arrived: Ints, random: Random
    ) -> tuple[Columns, Columns, float]:
        """Sample the deadline, one column each: the bins' room, and the new requests that stay.

        The average value of the present items that stay comes third.
        """
        instance = self.instance
        laws = self.forecast.staying(period, arrived).cumsum(axis=1)
        types = (instance.sizes, instance.values, self.forecast.survival[period])
        return _final_states(packing, instance.capacities, *types, laws, self.samples, random)

    def _packed(
        self,
        packer: Packer,
        packing: Ints,
        item_type: int,
        bin_: int,
        period: int,
        arrived: Ints,
        random: Random,
    ) -> float:
        after = packing.copy()
        after[bin_, item_type] += bin_ != REFUSE
        room, counts, kept = self.final_states(after, period, arrived, random)
        penalty = self.instance.penalty * np.maximum(-room, 0).sum() / self.samples
        return kept - penalty + float(packer(self.instance, room, counts).mean())

    def _played(
        self, packing: Ints, item_type: int, bin_: int, period: int, arrived: Ints, random: Random
    ) -> float:
        # A refused request is listed too, so that every decision draws the same futures.
        homes, present = list_items(packing)
        homes, present = np.append(homes, bin_), np.append(present, item_type)
        laws = self.forecast.to_come(period, arrived).cumsum(axis=1)
        future = (self.clock, (period + 1) * _STEPS_PER_PERIOD, present, laws, random)
        instance = self.instance
        if self.evaluator is None:
            money = (instance.capacities, instance.sizes, instance.values, instance.penalty)
            return _best_fit_average(*future, homes, *money, self.samples)
        space = event_space(self.clock, present, laws)
        after = packing.copy()
        after[bin_, item_type] += bin_ != REFUSE
        total = 0.0
        for _ in range(self.samples):
            events = space[0][: draw_future(*future, space)]
            total += self._replay(events, after.copy(), homes, arrived.copy())
        return total / self.samples

    def _replay(self, events: Ints, packing: Ints, homes: Ints, arrived: Ints) -> float:
        decide = decider(self.instance, self.evaluator)
        bin_of = dict(enumerate(homes.tolist()))
        for step, item, item_type, arrives in events.tolist():
            if arrives:
                bin_ = decide(packing.copy(), item_type, step // _STEPS_PER_PERIOD, arrived.copy())
                bin_of[item] = REFUSE if bin_ is None else bin_
                arrived[item_type] += 1
            if bin_of[item] != REFUSE:
                packing[bin_of[item], item_type] += 1 if arrives else -1
        return self.instance.objective(packing)


@njit(cache=True)
def _final_states(
    packing: Ints,
    capacities: Ints,
    sizes: Ints,
    values: Floats,
    survival: Floats,
    laws: Floats,
    samples: int,
    random: Random,
) -> tuple[Columns, Columns, float]:
    room = np.empty((len(capacities), samples), np.int32)
    counts = np.empty((len(sizes), samples), np.int32)
    kept, levels = 0.0, np.zeros(samples)
    for bin_ in range(len(capacities)):
        room[bin_] = capacities[bin_]
        for item_type in range(len(sizes)):
            size, chance, stayed = sizes[item_type], survival[item_type], 0
            for _ in range(packing[bin_, item_type]):
                fill_uniform(random, levels)
                for sample in range(samples):
                    stays = levels[sample] < chance
                    room[bin_, sample] -= size * stays
                    stayed += stays
            kept += values[item_type] * stayed
    for item_type in range(len(sizes)):
        fill_uniform(random, levels)
        counts[item_type] = 0
        for count in range(laws.shape[1] - 1):
            at_most = laws[item_type, count]
            for sample in range(samples if at_most < 1 - 1e-12 else 0):
                counts[item_type, sample] += levels[sample] >= at_most
    return room, counts, kept / samples


@njit(cache=True)
def _best_fit_average(
    clock: Clock,
    now: int,
    present: Ints,
    laws: Floats,
    random: Random,
    homes: Ints,
    capacities: Ints,
    sizes: Ints,
    values: Floats,
    penalty: float,
    samples: int,
) -> float:
    space = event_space(clock, present, laws)
    events, bin_of = space[0], np.empty(len(space[0]), np.int64)
    total = 0.0
    for _ in range(samples):
        room = capacities.copy()
        for item in range(len(present)):
            bin_of[item] = homes[item]
            if homes[item] != REFUSE:
                room[homes[item]] -= sizes[present[item]]
                total += values[present[item]]
        for event in range(draw_future(clock, now, present, laws, random, space)):
            item, item_type = events[event, ITEM], events[event, TYPE]
            if events[event, ARRIVES]:
                bin_of[item] = tightest_bin(room, sizes[item_type])
            if bin_of[item] != REFUSE:
                sign = 1 if events[event, ARRIVES] else -1
                room[bin_of[item]] -= sign * sizes[item_type]
                total += sign * values[item_type]
        for free in room:
            total += penalty * min(free, 0)
    return total / samples
