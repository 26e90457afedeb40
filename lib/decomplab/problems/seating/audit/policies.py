"""The statements about the greedy policies, against the exact optimum of every demand."""

import functools
import itertools
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from decomplab.problems.seating.audit.finding import Finding, demands_up_to, search, spelled
from decomplab.problems.seating.greedy import Fallback, Pattern, fill_rows
from decomplab.problems.seating.instance import Instance
from decomplab.problems.seating.lattice import Lattice
from decomplab.problems.seating.rows import largest_patterns

Sizes = tuple[int, ...]
Rivals = Callable[[int, Sizes], Iterable[Pattern]]
READINGS: dict[Fallback, str] = {
    "largest-first": "step 4 seats larger groups first",
    "best": "step 4 takes the best pattern left",
}


def audit_policies(length: int = 16, rows: int = 3, groups: int = 5) -> list[Finding]:
    """Lemmas 3, 5 and 6 and Theorems 2 to 5, for S ≤ `length`, up to `rows` rows, and up to
    `groups` groups of each size. The order is by S, then by the number of groups.

    Step 4 of the algorithms can be read in two ways, so optimality is audited under both. The
    notes also leave some priorities open, so a case counts against optimality only if the policy
    fails it whichever largest pattern it prefers.
    """
    box = _Range(length, rows, groups)
    pairs, triples = (list(itertools.combinations(range(2, 6), n)) for n in (2, 3))
    optimal: list[tuple[str, str, Sequence[Sizes]]] = [
        ("Lemma 3", "[2,3]", [(2, 3)]),
        ("Theorem 2", "every [a,b] up to 5", pairs),
        ("Theorem 3", "every [a,b,c] up to 5", triples),
        ("Theorem 4", "[2,3,4]", [(2, 3, 4)]),
        ("0.3", "[2,3,u], u = 5 to 7", [(2, 3, u) for u in (5, 6, 7)]),
        ("0.10", "[2,3,4,5]", [(2, 3, 4, 5)]),
    ]
    findings = [
        search(
            section,
            f"The policy is optimal for {name} ({READINGS[fallback]})",
            box.scope,
            box.against_the_optimum(families, fallback),
        )
        for section, name, families in optimal
        for fallback in READINGS
    ]
    preferences: list[tuple[str, str, Sizes, Rivals]] = [
        ("Lemma 5", "For r = 2, (4,…,4,3,3) is no worse than (4,…,4,2)", (2, 3, 4), _rivals(2)),
        ("Lemma 6", "For r = 1, the rule picks the best largest pattern", (2, 3, 4), _rivals(1)),
        ("Theorem 5", "The stated pattern is the best to prefer", (2, 3, 4, 5), _rivals(None)),
    ]
    return findings + [
        search(section, statement, box.scope, box.against_rivals(sizes, rivals))
        for section, statement, sizes, rivals in preferences
    ]


@functools.cache
def _rivals(remainder: int | None) -> Rivals:
    """Every largest pattern, on the rows with this remainder."""

    @functools.cache
    def patterns(length: int, sizes: Sizes) -> list[Pattern]:
        if remainder not in (None, length % sizes[-1]):
            return []
        return list(map(tuple, largest_patterns(length - 1, [s - 1 for s in sizes]).tolist()))

    return patterns


@dataclass(frozen=True)
class _Range:
    length: int
    rows: int
    groups: int

    @property
    def scope(self) -> str:
        return f"S = {self.length}, {self.rows} rows, {self.groups} groups of each size"

    def against_the_optimum(
        self, families: Sequence[Sizes], fallback: Fallback
    ) -> Iterator[str | None]:
        demands = self._demands(len(families[0]))
        for length, sizes in itertools.product(range(2, self.length + 1), families):
            if length >= sizes[-1]:
                optima = self._optima(length, sizes, demands)
                for demand, best in zip(demands, optima, strict=True):
                    seated = self._policy(length, sizes, demand, fallback=fallback)
                    for first in _rivals(None)(length, sizes) if tuple(seated) != best else ():
                        other = self._policy(length, sizes, demand, first, fallback)
                        seated = list(map(max, seated, other))
                    yield _shortfall(length, sizes, demand, seated, best, "the optimum is")

    def against_rivals(self, sizes: Sizes, rivals: Rivals) -> Iterator[str | None]:
        demands = self._demands(len(sizes))
        for length in range(sizes[-1], self.length + 1):
            if len(patterns := list(rivals(length, sizes))) > 1:
                for demand, rival in itertools.product(demands, patterns):
                    seated = self._policy(length, sizes, demand)
                    other = self._policy(length, sizes, demand, first=rival)
                    name = f"preferring {spelled(rival, sizes)} seats"
                    yield _shortfall(length, sizes, demand, seated, other, name)

    def _demands(self, types: int) -> list[tuple[int, ...]]:
        """The notes suppose every demand positive."""
        return [demand for demand in demands_up_to(self.groups, types) if all(demand)]

    def _policy(
        self,
        length: int,
        sizes: Sizes,
        demand: Sequence[int],
        first: Pattern | None = None,
        fallback: Fallback = "largest-first",
    ) -> list[int]:
        """The people after 1, 2, ... rows. The policy does not look at the rows to come."""
        people = [size - 1 for size in sizes]
        patterns = fill_rows(
            [length - 1] * self.rows, people, demand, first=first, fallback=fallback
        )
        return list(itertools.accumulate(sum(map(operator.mul, p, people)) for p in patterns))

    def _optima(self, length: int, sizes: Sizes, demands: Sequence[Sizes]) -> list[tuple[int, ...]]:
        every_size = range(2, sizes[-1] + 1)
        table = [[d[sizes.index(s)] if s in sizes else 0 for s in every_size] for d in demands]
        limits = [self.groups * (size in sizes) for size in every_size]
        halls = (Instance([length - 1] * rows) for rows in range(1, self.rows + 1))
        return list(zip(*(Lattice(h, limits).seated(table).tolist() for h in halls), strict=True))


def _shortfall(
    length: int, sizes: Sizes, demand: Sizes, seated: Sequence[int], other: Sequence[int], name: str
) -> str | None:
    for rows, (ours, theirs) in enumerate(zip(seated, other, strict=True), start=1):
        if ours < theirs:
            case = f"{list(sizes)}, S = {length}, n = {rows}, demand {demand}"
            return f"{case}: the policy seats {ours}, {name} {theirs}"
    return None
