"""Combinatorial analysis (section 5): average over the most probable final states."""

import numpy as np
from numba import njit

from decomplab.core.arrays import Floats, Ints
from decomplab.core.errors import InputError, choose
from decomplab.core.limits import refuse_above
from decomplab.core.numbers import whole
from decomplab.problems.online.forecast import Forecast, load_law
from decomplab.problems.online.instance import Instance
from decomplab.problems.online.packers import PACKERS, Columns, Packer, placement_gains
from decomplab.problems.online.policy import Strategy, best_bin

MAX_STATES = 100_000
_LEVELS_PER_NAT, _LEVELS = 16, 320


class CombinatorialAnalysis(Strategy):
    """List the final states above a probability threshold, and pack each with C1.

    A final state is the load that stays in each bin and the number of new requests of each type
    that stay. The threshold is the lowest that leaves at most `states` of them.
    """

    def __init__(
        self,
        instance: Instance,
        seed: int = 0,
        *,
        states: int = 10_000,
        packer: str | Packer = "c1",
    ) -> None:
        super().__init__(instance, seed)
        self.states = whole(states, "the number of states", least=1)
        refuse_above(self.states, MAX_STATES, "the number of states")
        self.packer = choose("packer", packer, PACKERS)
        if not callable(self.packer):
            raise InputError(f"a packer is a name or a function, not {packer!r}")
        self.forecast = Forecast(instance)

    def choose(self, packing: Ints, item_type: int, period: int, arrived: Ints) -> int | None:
        bins = self.distinct_bins(packing)
        arrived[item_type] += 1
        room, counts, chances = self.final_states(packing, period, arrived)
        states = (room, counts, chances / chances.sum())
        return best_bin(bins, placement_gains(self.instance, self.packer, *states, item_type, bins))

    def final_states(
        self, packing: Ints, period: int, arrived: Ints
    ) -> tuple[Columns, Columns, Floats]:
        """One column per state: the bins' room, the new requests, and its relative probability."""
        instance, survival = self.instance, self.forecast.survival[period]
        loads = [load_law(content, instance.sizes, survival) for content in packing]
        outcomes, chances = most_probable(
            [*loads, *self.forecast.staying(period, arrived)], self.states
        )
        room = instance.capacities.astype(np.int32)[:, None] - outcomes[: instance.bins]
        return room, outcomes[instance.bins :], chances


def most_probable(laws: list[Floats], limit: int) -> tuple[Columns, Floats]:
    """The likeliest joint outcomes of independent laws, one per column, at most `limit`.

    Their probabilities come second, as shares of the likeliest one's.
    """
    table = np.zeros((len(laws), max(map(len, laws))))
    for row, law in zip(table, laws, strict=True):
        row[: len(law)] = law / law.max()
    ranked = np.argsort(-table, axis=1, kind="stable")[:, : np.count_nonzero(table, axis=1).max()]
    chances = np.take_along_axis(table, ranked, axis=1)
    # On a grid of log-probabilities, a convolution counts the outcomes above every threshold.
    levels = np.rint(-_LEVELS_PER_NAT * np.log(np.maximum(chances, 1e-300))).astype(np.int64)
    threshold, count = _threshold(levels, limit)
    return _enumerate(ranked, chances, levels, threshold, count)


@njit(cache=True)
def _threshold(levels: Ints, limit: int) -> tuple[int, int]:
    """The deepest level that keeps the outcomes within the limit, and their number."""
    ways = np.zeros(_LEVELS)
    ways[0] = 1.0
    for law in range(len(levels)):
        for reached in range(_LEVELS - 1, -1, -1):
            total = 0.0
            for rank in range(levels.shape[1]):
                if levels[law, rank] > reached:
                    break
                total += ways[reached - levels[law, rank]]
            ways[reached] = total
    threshold, count = 0, ways[0]
    while threshold + 1 < _LEVELS and count + ways[threshold + 1] <= limit:
        threshold += 1
        count += ways[threshold]
    return threshold, int(min(count, limit))


@njit(cache=True)
def _enumerate(
    ranked: Ints, chances: Floats, levels: Ints, threshold: int, count: int
) -> tuple[Columns, Floats]:
    """Start from the likeliest outcome, and let each law in turn vary in all found so far."""
    outcomes = np.empty((len(ranked), count), np.int32)
    weight, level, found = np.zeros(count), np.empty(count, np.int64), 1
    parent = np.empty(count, np.int64)
    weight[0], level[0] = 1.0, 0
    for law in range(len(ranked)):
        outcomes[law] = ranked[law, 0]
        known = found
        for rank in range(1, ranked.shape[1]):
            if levels[law, rank] > threshold:
                break
            for state in range(known):
                if level[state] + levels[law, rank] <= threshold and found < count:
                    parent[found], outcomes[law, found] = state, ranked[law, rank]
                    level[found] = level[state] + levels[law, rank]
                    weight[found] = weight[state] * chances[law, rank]
                    found += 1
        for earlier in range(law):
            for state in range(known, found):
                outcomes[earlier, state] = outcomes[earlier, parent[state]]
    return outcomes, weight
