"""A seating plan: who sits where."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from decomplab.core.arrays import Ints
from decomplab.core.numbers import whole


class Group(NamedTuple):
    """`people` side by side in `row`, from column `seat` on. Both count from 0."""

    row: int
    seat: int
    people: int


@dataclass(frozen=True)
class Plan:
    """The seated groups. Under uncertain demand they are places, held for groups to come."""

    groups: tuple[Group, ...] = ()

    @classmethod
    def of(cls, groups: Iterable[tuple[int, int, int]]) -> Self:
        """From (row, seat, people) in any order."""
        return cls(tuple(sorted(Group(int(r), int(s), int(n)) for r, s, n in groups)))

    @property
    def people(self) -> int:
        return sum(group.people for group in self.groups)

    def supply(self, largest: int) -> Ints:
        """The number of groups of 1 to `largest` people, X in the notes."""
        counts = Counter(group.people for group in self.groups)
        return np.array([counts[people] for people in range(1, largest + 1)], np.int64)

    def within(self, demand: Sequence[int] | Ints) -> "Plan":
        """Without the groups that exceed the demand."""
        left, kept = list(demand), []
        for group in self.groups:
            if left[group.people - 1] > 0:
                left[group.people - 1] -= 1
                kept.append(group)
        return Plan(tuple(kept))

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.groups, columns=list(Group._fields))

    def to_json(self) -> dict[str, Any]:
        return {"groups": [group._asdict() for group in self.groups]}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        def group(stored: dict[str, Any]) -> Group:
            return Group(*(whole(stored[field], f"a group's {field}") for field in Group._fields))

        return cls(tuple(map(group, data["groups"])))
