"""The stochastic knapsack in continuous time (section 0.12.1, after Van Slyke and Young).

f(y, t) is the people expected with room y and time t to go. With groups of i arriving at rate λᵢ,
∂f/∂t = Σ λᵢ(t) · max(0, i + f(y − i − gap, t) − f(y, t)).
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from decomplab.core.arrays import Floats
from decomplab.core.errors import InputError
from decomplab.core.limits import refuse_above
from decomplab.core.numbers import whole
from decomplab.problems.seating.instance import Instance
from decomplab.problems.seating.online.dynamic import periods_for
from decomplab.problems.seating.online.policy import Forecast, Policy, forecast

MAX_GRID = 30_000_000


def value_function(
    rates: Forecast | Callable[[float], Forecast],
    room: int,
    horizon: float,
    steps: int,
    gap: int = 1,
) -> Floats:
    """f by Euler's method, as in the notes: entry [n, y] is f(y, n · horizon / steps).

    `rates` may be a function of the time to go.
    """
    cells = whole(steps, "the number of steps", 1) * whole(room, "the room")
    refuse_above(cells, MAX_GRID, "time steps times room")
    if not 0 <= horizon < math.inf:
        raise InputError(f"the horizon must be 0 or more, not {horizon}")
    values, step = np.zeros((steps + 1, room + 1)), horizon / steps
    for n in range(steps):
        chances = step * np.asarray(rates(n * step) if callable(rates) else rates, float)
        if not (chances.min() >= 0 and chances.sum() <= 1):
            raise InputError("no rate may be negative, and no step expect more than one request")
        values[n + 1] = now = values[n]
        for people, chance in enumerate(chances, start=1):
            size = people + gap
            values[n + 1, size:] += chance * np.maximum(0, people + now[:-size] - now[size:])
    return values


def closed_form(room: int, singles: float, pairs: float, time: ArrayLike) -> Floats:
    """The notes' f(2, t), f(3, t) and f(4, t) at two constant rates. All accept every request."""
    _require_closed_form(room, singles, pairs)
    no_single = np.exp(-singles * np.asarray(time))
    nobody = np.exp(-(singles + pairs) * np.asarray(time))
    if room == 2:
        return 1 - no_single
    if room == 3:
        return (singles + 2 * pairs) / (singles + pairs) * (1 - nobody)
    return 2 - singles / pairs * no_single - (2 - singles / pairs) * nobody


def critical_time(room: int, singles: float, pairs: float) -> float:
    """With more time to go than this, a single is refused and `closed_form` no longer holds."""
    _require_closed_form(room, singles, pairs)
    if room == 3:
        return math.log((singles + 2 * pairs) / pairs) / (singles + pairs)
    if room == 4 and singles < pairs:
        return math.log((2 * pairs - singles) / (pairs - singles)) / pairs
    return math.inf


def _require_closed_form(room: int, singles: float, pairs: float) -> None:
    if room not in (2, 3, 4) or not (singles > 0 and pairs > 0):
        raise InputError("the closed forms are for a room of 2, 3 or 4, and positive rates")


class PooledCapacity(Policy):
    """Accept as the ODE would if all the usable room were one row, and seat by best fit."""

    def __init__(self, hall: Instance, expected: Forecast) -> None:
        super().__init__(hall)
        groups = forecast(expected)
        self.values = value_function(groups, sum(self.rooms), 1, periods_for(groups), self.gap)

    def choose(self, people: int, elapsed: float) -> int | None:
        now = self.values[round((1 - elapsed) * (len(self.values) - 1))]
        room = sum(room for room in self.rooms if room > self.gap)
        accept = people + now[room - people - self.gap] >= now[room]
        return self.best_fit(people) if accept else None
