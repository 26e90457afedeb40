"""Rows that branching and cutting add to the master, beside the demand rows.

Each form gives its coefficient for any pattern, so that columns priced later join the row.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from decomplab.core.arrays import Floats, Ints


class Form(Protocol):
    def coefficients(self, patterns: Ints, earlier: Floats) -> Floats:
        """One per pattern. `earlier` has a column for each side row before this one."""


@dataclass(frozen=True)
class SideRow:
    """Σ coefficient · x ≥ `side` if `at_least`, else ≤ `side`."""

    form: Form
    side: float
    at_least: bool = False

    @property
    def bounds(self) -> tuple[float, float]:
        return (self.side, math.inf) if self.at_least else (-math.inf, self.side)


@dataclass(frozen=True, eq=False)
class OnePattern:
    """Counts the bars that are cut to one pattern (Pal, section 2.1.1)."""

    pattern: Ints

    def coefficients(self, patterns: Ints, earlier: Floats) -> Floats:
        return (patterns == self.pattern).all(axis=1).astype(float)


@dataclass(frozen=True)
class ItemBounds:
    """Counts the bars that meet every condition (item, v, holds) (section 2.1.3).

    The condition is that the count of the item is at least v or, if `binary`, has bit v set.
    With `holds` false it is the opposite.
    """

    conditions: tuple[tuple[int, int, bool], ...]
    binary: bool = False

    def coefficients(self, patterns: Ints, earlier: Floats) -> Floats:
        met = np.ones(len(patterns), bool)
        for item, v, holds in self.conditions:
            met &= (
                patterns[:, item] >> v & 1 == 1 if self.binary else patterns[:, item] >= v
            ) == holds
        return met.astype(float)


@dataclass(frozen=True)
class Subset:
    """Counts the pairs of three items that a bar holds: the subset-row cut of Jepsen et al."""

    items: tuple[int, int, int]

    def coefficients(self, patterns: Ints, earlier: Floats) -> Floats:
        i, j, k = self.items
        return ((patterns[:, i] + patterns[:, j] + patterns[:, k]) // 2).astype(float)


@dataclass(frozen=True, eq=False)
class Gomory:
    """ψ(a) = F(on_items · a + on_rows · earlier) + outside · earlier (section 2.6.1).

    F(d) = ⌊d⌋ + max(0, (fr(d) − α) / (1 − α)), which is plain rounding down when α is 1.
    `outside` stands in for the continuous slacks of earlier mixed-integer cuts.
    """

    on_items: Floats
    on_rows: Floats
    outside: Floats
    alpha: float

    def coefficients(self, patterns: Ints, earlier: Floats) -> Floats:
        inner = patterns @ self.on_items + earlier @ self.on_rows
        rounded = np.floor(inner)
        if self.alpha < 1:
            rounded += np.maximum(0, (inner - rounded - self.alpha) / (1 - self.alpha))
        return rounded + earlier @ self.outside
