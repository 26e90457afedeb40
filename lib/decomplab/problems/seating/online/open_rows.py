"""A dynamic program over the real rows, kept small by filling only a few at a time."""

import math
from collections.abc import Iterator

from decomplab.core.numbers import whole
from decomplab.problems.seating.instance import Instance
from decomplab.problems.seating.online.dynamic import MAX_VALUES, Bellman, periods_for
from decomplab.problems.seating.online.policy import Forecast, Policy, forecast

State = tuple[int, tuple[int, ...]]  # The benches opened so far, and the room in the open ones.
COMFORTABLE_STATES = 40_000
NEW_BENCH = 0


class OpenRows(Policy):
    """The best policy among those that keep at most `width` benches part-filled.

    Benches open in a fixed order, the longest first. When one more opens than `width` allows,
    the fullest closes; what is left of it still goes to whoever fits. By default `width` is the
    largest, up to 3, that takes about a second to prepare.
    """

    def __init__(
        self,
        hall: Instance,
        expected: Forecast,
        *,
        width: int | None = None,
        periods: int | None = None,
    ) -> None:
        super().__init__(hall)
        self.expected = forecast(expected)
        self._order = sorted(range(len(self.rooms)), key=lambda k: -self.rooms[k])
        self._fresh = [self.rooms[k] for k in self._order]
        count = periods_for(self.expected) if periods is None else whole(periods, "periods", 1)
        self.width = self._affordable(count) if width is None else whole(width, "the width", 1)
        self.program = Bellman[State]((0, ()), self._moves, self.expected, count)

    def reset(self) -> None:
        super().reset()
        self._opened = 0
        self._open: list[int] = []

    def choose(self, people: int, elapsed: float) -> int | None:
        closed = (k for k in self._order[: self._opened] if k not in self._open)
        if (leftover := self.best_fit(people, closed)) is not None:
            return leftover
        state = self._opened, tuple(sorted(self.rooms[k] for k in self._open))
        if (room := self.program.decide(state, people, elapsed)) is None:
            return None
        if room == NEW_BENCH:
            chosen = self._order[self._opened]
            self._opened += 1
        else:
            chosen = next(k for k in self._open if self.rooms[k] == room)
        after = {k: self.rooms[k] for k in self._open}
        after[chosen] = self.rooms[chosen] - people - self.gap
        usable = sorted((k for k in after if after[k] > self.gap), key=after.__getitem__)
        self._open = usable[-self.width :]
        return chosen

    def _moves(self, state: State, people: int) -> Iterator[tuple[int | None, State]]:
        """An action is the room of the open bench to use, or `NEW_BENCH`."""
        opened, rooms = state
        size = people + self.gap
        for k, room in enumerate(rooms):
            if room >= size and room not in rooms[:k]:
                yield room, (opened, self._kept(rooms[:k] + rooms[k + 1 :], room - size))
        if opened < len(self._fresh) and self._fresh[opened] >= size:
            yield NEW_BENCH, (opened + 1, self._kept(rooms, self._fresh[opened] - size))
        yield None, state

    def _kept(self, others: tuple[int, ...], room: int) -> tuple[int, ...]:
        return tuple(sorted((*others, room)))[-self.width :] if room > self.gap else others

    def _affordable(self, periods: int) -> int:
        rooms = max(0, self._fresh[0] - 2 * self.gap - 1)
        most = min(COMFORTABLE_STATES, MAX_VALUES // periods)
        fits = (n for n in (3, 2) if len(self._fresh) * math.comb(rooms + n, n) < most)
        return next(fits, 1)
