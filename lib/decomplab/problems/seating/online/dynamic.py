"""Bellman's recursion for accepting requests, over any finite set of states (section 0.12.1)."""

import math
from collections.abc import Callable, Hashable, Iterable
from typing import Generic, TypeVar

import numpy as np
from numba import njit

from decomplab.core.arrays import Floats, Ints
from decomplab.core.errors import InputError
from decomplab.core.limits import refuse_above

MAX_STATES = 300_000
MAX_VALUES = 60_000_000  # States times periods: 240 MB.
State = TypeVar("State", bound=Hashable)
Moves = Callable[[State, int], Iterable[tuple[int | None, State]]]


def periods_for(expected: Floats) -> int:
    """Periods so short that two requests in one, which the recursion leaves out, are rare."""
    return max(20, math.ceil(5 * expected.sum()))


class Bellman(Generic[State]):
    """V_t(x) = Σ pᵢ · max over moves of (people seated + V_{t+1}(x′)), with V_T = 0.

    Parameters
    ----------
    moves
        For a state and a group's size, each (action, next state) allowed. The action `None`
        refuses the group. There must be at least one.
    expected, periods
        In each period a group of i asks with probability `expected[i - 1] / periods`.
    """

    def __init__(self, start: State, moves: Moves[State], expected: Floats, periods: int) -> None:
        if expected.sum() > periods + 1e-9:
            raise InputError(f"{periods} periods cannot hold {expected.sum():g} expected requests")
        self.periods, self._moves = periods, moves
        self.states, self._index = [start], {start: 0}
        starts, targets, gains = [0], [], []
        for state in self.states:
            for people in range(1, len(expected) + 1):
                for action, after in moves(state, people):
                    if after not in self._index:
                        self._index[after] = len(self.states)
                        self.states.append(after)
                    targets.append(self._index[after])
                    gains.append(0 if action is None else people)
                starts.append(len(targets))
            refuse_above(len(self.states), MAX_STATES, "the number of states")
            refuse_above(len(self.states) * periods, MAX_VALUES, "states times periods")
        transitions = np.array(starts), np.array(targets), np.array(gains)
        self._values = _backward(*transitions, expected / periods, periods)

    def value(self, state: State, period: int = 0) -> float:
        """The people that the best policy can still expect at the start of a period."""
        return float(self._values[period, self._index[state]])

    def decide(self, state: State, people: int, elapsed: float) -> int | None:
        """The best action. Ties go to the move listed first."""
        following = max(1, math.ceil(elapsed * self.periods - 1e-9))

        def worth(move: tuple[int | None, State]) -> float:
            return (0 if move[0] is None else people) + self.value(move[1], following)

        return max(self._moves(state, people), key=worth)[0]


@njit(cache=True)
def _backward(
    starts: Ints, targets: Ints, gains: Ints, chances: Floats, periods: int
) -> np.ndarray:
    types = len(chances)
    states = (len(starts) - 1) // types
    values = np.zeros((periods + 1, states), np.float32)
    later, now = np.zeros(states), np.zeros(states)
    for period in range(periods - 1, -1, -1):
        for state in range(states):
            now[state] = later[state]
            for i in range(types):
                best = 0.0
                for move in range(starts[state * types + i], starts[state * types + i + 1]):
                    best = max(best, gains[move] + later[targets[move]])
                now[state] += chances[i] * (best - later[state])
            values[period, state] = now[state]
        later, now = now, later
    return values
