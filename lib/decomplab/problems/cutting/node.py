"""A subproblem of the search: what is left to cut, and what branching has decided."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from decomplab.core.arrays import Bools, Ints
from decomplab.problems.cutting.order import Order, Packing


@dataclass(frozen=True, eq=False)
class Node:
    """An order of items, where an item is one size or a bundle that must share a bar.

    Attributes
    ----------
    contents
        For each item, the order's sizes that it is made of.
    conflicts
        Pairs of items that may not share a bar. (i, i) allows one copy of i on a bar.
    fixed
        Bars already decided, over the order's sizes; `fixed_bars` is their number.
    columns
        Patterns to start the master from, over this node's items.
    """

    order: Order
    sizes: Ints
    demands: Ints
    contents: tuple[tuple[int, ...], ...]
    columns: Ints
    conflicts: Ints = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    fixed: tuple[tuple[Ints, int], ...] = ()
    fixed_bars: int = 0
    decision: str = ""

    @classmethod
    def root(cls, order: Order, start: Packing | None = None) -> Self:
        """The whole order, with the patterns of `start` as its first columns."""
        m = len(order.sizes)
        columns = np.array([pattern for pattern, _ in start or []], np.int64).reshape(-1, m)
        return cls(order, order.sizes, order.demands, tuple((i,) for i in range(m)), columns)

    @property
    def limits(self) -> Ints:
        """The most copies of each item in one pattern."""
        limits = np.minimum(self.demands, self.order.capacity // self.sizes)
        alone = self.conflicts[self.conflicts[:, 0] == self.conflicts[:, 1], 0]
        limits[alone] = np.minimum(limits[alone], 1)
        return limits

    @property
    def rivals(self) -> Ints:
        """The conflicts between different items."""
        return self.conflicts[self.conflicts[:, 0] != self.conflicts[:, 1]]

    def allows(self, patterns: Ints) -> Bools:
        """Which patterns may be cut at this node."""
        first, second = self.rivals.T
        clash = ((patterns[:, first] > 0) & (patterns[:, second] > 0)).any(axis=1)
        fits = patterns @ self.sizes <= self.order.capacity
        return fits & ~clash & (patterns <= self.limits).all(axis=1)

    def unbundle(self, pattern: Ints) -> Ints:
        """A pattern over this node's items, as one over the order's sizes."""
        plain = np.zeros(len(self.order.sizes), np.int64)
        for item in pattern.nonzero()[0].tolist():
            for size in self.contents[item]:
                plain[size] += pattern[item]
        return plain

    def label(self, item: int) -> str:
        instance, members = self.order.instance, self.order.members
        return "+".join(instance.names[members[size][0]] for size in self.contents[item])

    def fix(self, packing: Packing) -> Self:
        """Cut these bars, and leave the residual order."""
        demands = self.demands - sum(pattern * count for pattern, count in packing)
        return replace(
            self,
            demands=np.maximum(demands, 0),
            fixed=self.fixed + tuple((self.unbundle(pattern), n) for pattern, n in packing),
            fixed_bars=self.fixed_bars + sum(count for _, count in packing),
        )
