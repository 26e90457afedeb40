"""Sampled futures with their order of events, for the policies that play one out."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from decomplab.core.arrays import Floats, Ints
from decomplab.problems.online.draws import Random, pick, uniform
from decomplab.problems.online.instance import Instance

_QUANTILES = 8192
STEP, ITEM, TYPE, ARRIVES = range(4)  # The columns of a list of events.


class Clock(NamedTuple):
    """The horizon cut into steps, `per_period` to a period.

    Attributes
    ----------
    elapsed
        The share of the arrivals that comes before each step, and 1 at the end.
    step_at
        The inverse of `elapsed`, on an even grid.
    gone
        `gone[k, j]` is the probability that an item leaves within `j` steps of being able to.
    """

    per_period: int
    steps: int
    elapsed: Floats
    step_at: NDArray[np.int16]
    gone: Floats


def make_clock(instance: Instance, per_period: int) -> Clock:
    steps = instance.periods * per_period
    elapsed = np.append(0, np.cumsum(np.repeat(instance.timing / per_period, per_period)))
    elapsed /= elapsed[-1]
    step_at = np.searchsorted(elapsed, (np.arange(_QUANTILES) + 0.5) / _QUANTILES, "right") - 1
    periods, part = np.divmod(np.arange(steps + 1), per_period)
    chance = instance.cancellation[:, None]
    gone = 1 - (1 - chance) ** periods * (1 - chance * part / per_period)
    return Clock(per_period, steps, elapsed, step_at.astype(np.int16), gone)


def list_items(packing: Ints) -> tuple[Ints, Ints]:
    """The bin and the type of every item in a packing."""
    return np.divmod(np.repeat(np.arange(packing.size), packing.ravel()), packing.shape[1])


@njit(cache=True)
def event_space(clock: Clock, present: Ints, laws: Floats) -> tuple[Ints, Ints, Ints]:
    """The work arrays of `draw_future`, of which the first receives the events."""
    most = len(present) + 2 * laws.shape[-2] * laws.shape[-1]
    events, drawn = np.empty((most, 4), np.int64), np.empty((most, 4), np.int64)
    return events, drawn, np.empty(clock.steps + 2, np.int64)


@njit(cache=True, error_model="numpy")
def draw_future(
    clock: Clock,
    now: int,
    present: Ints,
    laws: Floats,
    random: Random,
    space: tuple[Ints, Ints, Ints],
) -> int:
    """Draw the events from step `now` on, in order, and return their number.

    `present` has the types of the items in the bins, which are items 0, 1, ...; new requests
    take the numbers after them. Row k of `laws` is the cumulative law of the requests to come.
    """
    events, drawn, starts = space
    per_period, steps, elapsed, step_at, gone = clock
    requests, past = 0, elapsed[now]
    for item_type in range(len(laws) if past < 1 else 0):
        for _ in range(pick(laws, item_type, uniform(random))):
            other = int(uniform(random) * (requests + 1))  # Shuffled, for the ties within a step.
            drawn[requests, TYPE] = drawn[other, TYPE]
            drawn[other, TYPE] = item_type
            quantile = int((past + (1 - past) * uniform(random)) * _QUANTILES)
            drawn[requests, STEP] = max(now, step_at[min(quantile, _QUANTILES - 1)])
            drawn[requests, ITEM], drawn[requests, ARRIVES] = len(present) + requests, 1
            requests += 1

    count, period_start = requests, now - now % per_period
    for item in range(len(present) + requests):
        level = uniform(random)
        if item < len(present):
            item_type, since = present[item], period_start
            level += (1 - level) * gone[item_type, now - since]
        else:
            item_type, arrival = drawn[item - len(present), TYPE], drawn[item - len(present), STEP]
            since = arrival - arrival % per_period + per_period
        if level < gone[item_type, steps - since]:
            drawn[count, STEP] = since + pick(gone, item_type, level) - 1
            drawn[count, ITEM], drawn[count, TYPE], drawn[count, ARRIVES] = item, item_type, 0
            count += 1

    starts[:] = 0  # A counting sort by step.
    for event in range(count):
        starts[drawn[event, STEP] + 1] += 1
    place = 0
    for step in range(now, steps):
        starts[step], place = place, place + starts[step + 1]
    for event in range(count):
        place = starts[drawn[event, STEP]]
        starts[drawn[event, STEP]] += 1
        for column in range(4):
            events[place, column] = drawn[event, column]
    return count
