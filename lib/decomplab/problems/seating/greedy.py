"""The notes' row-by-row policies (sections 0.8 to 0.10), and plain largest-first seating."""

import functools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

from decomplab.core.errors import InputError
from decomplab.methods.knapsack import best_patterns
from decomplab.problems.seating.benches import plain_benches, require_independent_rows
from decomplab.problems.seating.instance import Instance
from decomplab.problems.seating.plan import Group, Plan
from decomplab.problems.seating.rows import largest_patterns

Pattern = tuple[int, ...]
Fallback = Literal["largest-first", "best"]

# Where the priority depends on the demand. The key is (people, S mod the largest size). Of the
# two rivals, one ends in a second-largest group and a group of `other`, and one in `copies`
# second-largest groups. The notes count the large groups of the first, except in Lemma 6.
_CLOSE_CALLS = {
    # key: (other, copies, large groups fewer than the row holds)
    ((1, 2, 3), 1): (1, 3, 2),
    ((1, 3, 4), 1): (1, 4, 1),
    ((2, 3, 4), 2): (2, 3, 1),
    ((1, 2, 3, 4), 1): (1, 4, 1),
    ((1, 2, 3, 4), 2): (2, 3, 1),
}


def fill_rows(
    lengths: Iterable[int],
    people: Sequence[int],
    demand: Sequence[int],
    gap: int = 1,
    *,
    first: Pattern | None = None,
    fallback: Fallback = "largest-first",
) -> Iterator[Pattern]:
    """Algorithms 1 and 2: for each row, the preferred largest pattern that the demand allows.

    When a size runs out, the policy for the remaining sizes takes over.

    Parameters
    ----------
    people
        The group sizes, in increasing order.
    first
        A pattern to prefer to the notes' choice, while every size is still in demand.
    fallback
        How to read step 4, for a row that can have no largest pattern: seat the larger groups
        first, or take the best pattern that the demand allows.

    >>> list(fill_rows([9, 9, 9], [1, 2], [10, 6]))
    [(2, 2), (2, 2), (2, 2)]
    """
    left = [int(groups) for groups in demand]
    ranked: dict[tuple[int, tuple[int, ...]], list[Pattern]] = {}
    for seats in lengths:
        wanted = tuple(size for size, groups in zip(people, left, strict=True) if groups)
        if (seats, wanted) not in ranked:
            promoted = [first] if first and len(wanted) == len(people) else []
            ranked[seats, wanted] = promoted + priority(seats, people, left, gap)
        allowed = (p for p in ranked[seats, wanted] if all(map(int.__le__, p, left)))
        pattern = next(allowed, None) or _FALLBACKS[fallback](seats, people, left, gap)
        left = [groups - used for groups, used in zip(left, pattern, strict=True)]
        yield pattern


def priority(
    seats: int, people: Sequence[int], demand: Sequence[int], gap: int = 1
) -> list[Pattern]:
    """The largest patterns over the sizes in demand, the notes' most preferred first.

    Every fixed priority of sections 0.8 to 0.10 follows one rule: spare the largest groups,
    then the smallest. Where the notes compare demands, so do we.
    """
    waiting = {size: groups for size, groups in zip(people, demand, strict=True) if groups}
    wanted = tuple(waiting)
    ranked = list(_fixed_priority(seats, wanted, gap)) if wanted else []
    if gap == 1 and wanted:
        top = wanted[-1]
        quotient, remainder = divmod(seats + 1, top + 1)
        if (wanted, remainder) == ((1, 2, 4), 4):
            # Section 0.9.2 overlooks (5,…,5,3,3,3), so the patterns that it lists go first.
            ranked.sort(key=lambda counts: counts.get(top, 0) < quotient)
        if (wanted, remainder) in _CLOSE_CALLS and quotient:
            other, copies, fewer = _CLOSE_CALLS[wanted, remainder]
            rows = waiting[top] // (quotient - fewer) if quotient > fewer else math.inf
            if min(rows, waiting[other]) > math.ceil(waiting[top - 1] / copies):
                rival = {top: quotient - 1, top - 1: 1, other: 1}
                ranked.sort(key=lambda counts: counts != _positive(rival))
    return [tuple(counts.get(size, 0) for size in people) for counts in ranked]


def greedy_policy(instance: Instance) -> Plan:
    """`fill_rows` on a hall, with its benches as the rows."""
    require_independent_rows(instance, "the greedy policy")
    waiting = {people: n for people, n in enumerate(instance.demand, start=1) if n}
    if len(waiting) > 4:
        raise InputError(f"the greedy policy is for up to four group sizes, not {len(waiting)}")
    plain = plain_benches(instance)
    lengths = [len(bench.seats) for bench in plain]
    patterns = fill_rows(lengths, list(waiting), list(waiting.values()), instance.gap)
    groups = []
    for (row, seat, _), pattern in zip(plain, patterns, strict=True):
        for people, count in reversed(list(zip(waiting, pattern, strict=True))):
            for _ in range(count):
                groups.append((row, seat, people))
                seat += people + instance.gap
    return Plan.of(groups)


def largest_first(instance: Instance) -> Plan:
    """From the left of each row, seat the largest waiting group that fits. Any hall will do."""
    waiting = {people: n for people, n in enumerate(instance.demand, start=1) if n}
    groups: list[Group] = []
    blocked: set[int] = set()
    for row, layout in enumerate(instance.rows):
        if blocked:
            layout = "".join("0" if k in blocked else cell for k, cell in enumerate(layout))
        seat, blocked = layout.find("1"), set()
        while seat >= 0 and waiting:
            free = (layout + "0").index("0", seat) - seat
            people = next((size for size in reversed(waiting) if size <= free), 0)
            if people:
                groups.append(Group(row, seat, people))
                waiting[people] -= 1
                if not waiting[people]:
                    del waiting[people]
                if instance.clear_adjacent_rows:
                    blocked.update(range(seat - 1, seat + people + 1))
            seat = layout.find("1", seat + (people + instance.gap if people else free))
    return Plan(tuple(groups))


@functools.lru_cache(maxsize=4096)
def _fixed_priority(seats: int, people: tuple[int, ...], gap: int) -> tuple[dict[int, int], ...]:
    patterns = sorted(largest_patterns(seats, people, gap).tolist(), key=lambda p: (p[-1], p))
    return tuple(_positive(dict(zip(people, pattern, strict=True))) for pattern in patterns)


def _positive(counts: dict[int, int]) -> dict[int, int]:
    return {size: count for size, count in counts.items() if count}


def _larger_groups_first(seats: int, people: Sequence[int], left: list[int], gap: int) -> Pattern:
    room, counts = seats + gap, []
    for size, groups in zip(reversed(people), reversed(left), strict=True):
        counts.append(min(groups, room // (size + gap)))
        room -= counts[-1] * (size + gap)
    return tuple(reversed(counts))


def _best_allowed(seats: int, people: Sequence[int], left: list[int], gap: int) -> Pattern:
    """The most people; where that ties, the largest-first pattern stands."""
    plain = _larger_groups_first(seats, people, left, gap)
    seated = sum(map(int.__mul__, plain, people))
    sizes = [size + gap for size in people]
    better = best_patterns(people, sizes, left, seats + gap, above=seated + 0.5).patterns
    return tuple(better[0].tolist()) if len(better) else plain


_FALLBACKS = {"largest-first": _larger_groups_first, "best": _best_allowed}
