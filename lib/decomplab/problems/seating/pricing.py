"""The pricing problem of one bench: its best maximal pattern at given prices."""

from collections.abc import Collection, Sequence

import numpy as np

from decomplab.core.arrays import Floats, Ints
from decomplab.core.limits import refuse_above
from decomplab.methods.forbidden import best_allowed
from decomplab.methods.knapsack import best_patterns
from decomplab.problems.seating.benches import network

MAX_LISTED = 200_000
Pattern = tuple[int, ...]
Offsets = tuple[tuple[int, int], ...]  # The first column and the people of each group.


class BenchPricer:
    """A bench without aisles is a knapsack, with a pattern's counts at most `limits`."""

    def __init__(self, seats: str, gap: int, limits: Sequence[int] | Ints) -> None:
        self.gap, self.room = gap, len(seats) + gap
        self.sizes = np.arange(1, len(limits) + 1) + gap
        self.limits = np.minimum(limits, self.room // self.sizes)
        self._asked: object = None
        self._answer: Pattern | None = None

    def best(self, prices: Floats, forbidden: Collection[Pattern] = ()) -> Pattern | None:
        """The dearest maximal pattern that is not forbidden. No price may be negative."""
        # Deep in a tree, most nodes leave a bench's prices and forbidden patterns as they were.
        if (question := (prices.tobytes(), frozenset(forbidden))) != self._asked:
            self._asked, self._answer = question, self._search(prices, forbidden)
        return self._answer

    def _search(self, prices: Floats, forbidden: Collection[Pattern]) -> Pattern | None:
        knapsack, skipped = (prices, self.sizes, self.limits, self.room), list(forbidden)
        while True:
            if skipped:
                found = best_allowed(*knapsack, skipped).patterns
            else:
                found = best_patterns(*knapsack, above=-1).patterns
            if len(found) == 0:
                return None
            if (pattern := self._made_maximal(found[0])) not in forbidden:
                return pattern
            skipped.append(tuple(found[0]))  # Only part of a forbidden pattern: look further.

    def offsets(self, pattern: Pattern) -> Offsets:
        people = np.repeat(self.sizes - self.gap, pattern)[::-1]
        ends = np.cumsum(people + self.gap)
        return tuple(zip((ends - people - self.gap).tolist(), people.tolist(), strict=True))

    def _made_maximal(self, pattern: Ints) -> Pattern:
        counts, room = pattern.copy(), self.room - pattern @ self.sizes
        for i in reversed(range(len(counts))):
            more = min(self.limits[i] - counts[i], room // self.sizes[i])
            counts[i] += more
            room -= more * self.sizes[i]
        return tuple(counts.tolist())


class AislePricer(BenchPricer):
    """Across a narrow aisle the order of the groups matters, so the patterns are listed."""

    def __init__(self, seats: str, gap: int, limits: Sequence[int] | Ints) -> None:
        super().__init__(seats, gap, limits)
        ways: dict[str, dict[Pattern, Offsets]] = {"": {(0,) * len(limits): ()}}
        listed = 0
        for rest, arcs in network([seats], gap, np.flatnonzero(self.limits) + 1).items():
            ways[rest] = {}
            for arc in arcs:
                group = ((len(seats) - len(rest), arc.people),) if arc.people else ()
                for pattern, offsets in ways[arc.head].items():
                    if counts := self._with(pattern, arc.people):
                        ways[rest].setdefault(counts, group + offsets)
            listed += len(ways[rest])
            refuse_above(listed, MAX_LISTED, "the number of patterns across a narrow aisle")
        self._ways = ways[seats]
        people = range(1, len(limits) + 1)
        self._maximal = [
            pattern
            for pattern in self._ways
            if any(pattern) and not any(self._with(pattern, i) in self._ways for i in people)
        ]
        self._table = np.array(self._maximal).reshape(-1, len(limits))

    def best(self, prices: Floats, forbidden: Collection[Pattern] = ()) -> Pattern | None:
        ranked = (self._maximal[k] for k in np.argsort(-self._table @ prices, kind="stable"))
        return next((pattern for pattern in ranked if pattern not in forbidden), None)

    def offsets(self, pattern: Pattern) -> Offsets:
        return self._ways[pattern]

    def _with(self, pattern: Pattern, people: int) -> Pattern | None:
        if not people:
            return pattern
        count = pattern[people - 1] + 1
        within = count <= self.limits[people - 1]
        return (*pattern[: people - 1], count, *pattern[people:]) if within else None


def pricer_for(seats: str, gap: int, limits: Sequence[int] | Ints) -> BenchPricer:
    return (AislePricer if "0" in seats else BenchPricer)(seats, gap, limits)
