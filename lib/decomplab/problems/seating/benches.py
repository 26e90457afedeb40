"""The hall as independent benches, and the ways to fill one from left to right."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from decomplab.core.errors import InputError
from decomplab.core.limits import refuse_above
from decomplab.problems.seating.instance import Instance

MAX_ARCS = 500_000


class Bench(NamedTuple):
    """Part of a row, from column `start`, that no group outside it comes too close to.

    `seats` is its layout. It holds a 0 only where an aisle is narrower than the gap.
    """

    row: int
    start: int
    seats: str


class Arc(NamedTuple):
    """Seat `people` at the left end of the layout `tail`, which leaves the layout `head`.

    With no people, the seats up to the next aisle stay empty.
    """

    tail: str
    head: str
    people: int


def benches(instance: Instance) -> list[Bench]:
    """The rows, split at every aisle that is as wide as the gap.

    >>> [bench.seats for bench in benches(Instance(["1110110011"], gap=2))]
    ['111011', '11']
    """
    joined = re.compile(f"1+(0{{1,{instance.gap - 1}}}1+)*" if instance.gap > 1 else "1+")
    return [
        Bench(row, match.start(), match[0])
        for row, layout in enumerate(instance.rows)
        for match in joined.finditer(layout)
    ]


def benches_by_layout(instance: Instance) -> dict[str, list[Bench]]:
    alike = defaultdict(list)
    for bench in benches(instance):
        alike[bench.seats].append(bench)
    return dict(alike)


def plain_benches(instance: Instance) -> list[Bench]:
    """Benches without aisles: the seats that a narrow aisle lacks of the gap are given up."""
    plain = []
    for row, start, seats in benches(instance):
        free_from = 0
        for block in re.finditer("1+", seats):
            if (first := max(block.start(), free_from)) < block.end():
                plain.append(Bench(row, start + first, seats[first : block.end()]))
                free_from = block.end() + instance.gap
    return plain


def require_independent_rows(instance: Instance, what: str) -> None:
    if instance.clear_adjacent_rows:
        raise InputError(f"{what} treats rows as independent, so it cannot clear adjacent rows")


def arcs_from(seats: str, gap: int, people: Iterable[int]) -> Iterator[Arc]:
    block = len(seats) - len(seats.lstrip("1"))
    for size in people:
        if size <= block:
            yield Arc(seats, seats[size + gap :].lstrip("0"), size)
    yield Arc(seats, seats[block:].lstrip("0"), 0)


def network(layouts: Iterable[str], gap: int, people: Iterable[int]) -> dict[str, list[Arc]]:
    """The arcs out of every layout that can be left of `layouts`, the shortest first.

    A path from a bench's layout to the empty one is a way to fill it. Benches share the nodes
    that they have in common, so without narrow aisles there is one node for each length.
    """
    sizes = [int(size) for size in people]
    leaving: dict[str, list[Arc]] = {}
    waiting = list(layouts)
    while waiting:
        if (seats := waiting.pop()) and seats not in leaving:
            leaving[seats] = list(arcs_from(seats, gap, sizes))
            waiting += [arc.head for arc in leaving[seats]]
            refuse_above(len(leaving) * len(sizes), MAX_ARCS, "distinct row ends times group sizes")
    return {seats: leaving[seats] for seats in sorted(leaving, key=len)}
