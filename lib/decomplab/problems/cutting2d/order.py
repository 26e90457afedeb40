"""An instance as whole numbers for the methods, and their layouts turned back into a plan."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from decomplab.core.arrays import Bools, Floats, Ints
from decomplab.core.limits import refuse_above
from decomplab.core.numbers import common_step
from decomplab.problems.cutting2d.instance import Instance, Item
from decomplab.problems.cutting2d.plan import Pattern, Piece, Plan

MAX_UNITS = 10**18
MAX_COST_STEPS = 10**7

Strip = tuple[int, ...]


class Layout(NamedTuple):
    """A sheet's strips, each a tuple of shapes with the widest first. Build it with `of`."""

    sheet: int
    strips: tuple[Strip, ...]

    @classmethod
    def of(cls, sheet: int, strips: Iterable[Iterable[int]]) -> "Layout":
        ordered = (tuple(sorted(strip, reverse=True)) for strip in strips)
        return cls(sheet, tuple(sorted(filter(None, ordered), reverse=True)))


Cuts = list[tuple[Layout, int]]


@dataclass(frozen=True, eq=False)
class Order:
    """The arrays that the methods work on.

    One kerf is added to every size, the sheets' too. That charges a kerf between neighbours and
    none at the edges, so no method needs to know of it.

    Attributes
    ----------
    members, demands
        For each *kind*, the instance's items of that size, and their total demand dᵢ.
    kinds, lengths, widths
        For each *shape*, which is a kind lying one way. They are sorted by width, then length.
    costs
        The sheets' costs κⱼ, in units of `cost_unit`.
    step
        Every plan's cost is a multiple of this, unless it is `None`: too fine a grid to use.
    """

    instance: Instance
    members: tuple[tuple[int, ...], ...]
    demands: Ints
    kinds: Ints
    lengths: Ints
    widths: Ints
    sheet_lengths: Ints
    sheet_widths: Ints
    costs: Floats
    unit: Fraction
    cost_unit: float
    step: float | None

    @classmethod
    def of(cls, instance: Instance) -> "Order":
        sheets, kerf = instance.sheets, instance.kerf
        members: dict[frozenset[tuple[Fraction, Fraction]], list[int]] = {}
        for index, item in enumerate(instance.items):
            if item.demand:
                members.setdefault(_ways_to_lie(item, instance), []).append(index)
        shapes = sorted(
            (width + kerf, length + kerf, kind)
            for kind, ways in enumerate(members)
            for length, width in ways
        )
        widths, lengths, kinds = zip(*shapes, strict=True)
        unit = common_step([*widths, *lengths])
        longest = max(max(sheet.length, sheet.width) + kerf for sheet in sheets)
        refuse_above(longest // unit, MAX_UNITS, "a sheet's side, in the sizes' common measure,")

        def in_units(sizes: Iterable[Fraction]) -> Ints:
            return np.array([size // unit for size in sizes], np.int64)

        costs = [sheet.cost for sheet in sheets]
        step = common_step(costs)
        cost_unit = max(step, max(costs) / MAX_COST_STEPS)
        return cls(
            instance=instance,
            members=tuple(map(tuple, members.values())),
            demands=np.array([sum(instance.items[i].demand for i in m) for m in members.values()]),
            kinds=np.array(kinds, np.int64),
            lengths=in_units(lengths),
            widths=in_units(widths),
            sheet_lengths=in_units(sheet.length + kerf for sheet in sheets),
            sheet_widths=in_units(sheet.width + kerf for sheet in sheets),
            costs=np.array([float(cost / cost_unit) for cost in costs]),
            unit=unit,
            cost_unit=float(cost_unit),
            step=float(step) if cost_unit == step else None,
        )

    @property
    def sheets(self) -> range:
        return range(len(self.costs))

    def with_demands(self, demands: Ints) -> "Order":
        return replace(self, demands=demands)

    def after(self, cuts: Cuts) -> "Order":
        """What is left to cut."""
        made = sum(count * self.yields(layout) for layout, count in cuts)
        return self.with_demands(np.maximum(self.demands - made, 0))

    def fitting(self, sheet: int) -> Bools:
        """Which shapes fit the sheet and are still in demand."""
        fits = (self.lengths <= self.sheet_lengths[sheet]) & (
            self.widths <= self.sheet_widths[sheet]
        )
        return fits & (self.demands[self.kinds] > 0)

    def yields(self, layout: Layout) -> Ints:
        """The pieces of each kind in a layout: its column in the master."""
        shapes = [shape for strip in layout.strips for shape in strip]
        return np.bincount(self.kinds[shapes], minlength=len(self.demands))

    def repeats(self, layout: Layout) -> int:
        """How often a layout with pieces can be cut within the demand."""
        made = self.yields(layout)
        return int((self.demands[made > 0] // made[made > 0]).min())

    @property
    def areas(self) -> Floats:
        """The area of each kind, kerf included."""
        areas = np.zeros(len(self.demands))
        areas[self.kinds] = self.lengths.astype(float) * self.widths
        return areas

    @property
    def sheet_areas(self) -> Floats:
        return self.sheet_lengths.astype(float) * self.sheet_widths

    def trimmed(self, layout: Layout) -> Layout:
        """The layout without the pieces that exceed the demand."""
        left, kinds = self.demands.tolist(), self.kinds.tolist()
        strips: list[list[int]] = [[] for _ in layout.strips]
        for kept, strip in zip(strips, layout.strips, strict=True):
            for shape in strip:
                if left[kinds[shape]] > 0:
                    left[kinds[shape]] -= 1
                    kept.append(shape)
        return Layout.of(layout.sheet, strips)

    def on_cheapest_sheet(self, layout: Layout) -> Layout:
        length = max((self.lengths[list(strip)].sum() for strip in layout.strips), default=0)
        width = sum(self.widths[strip[0]] for strip in layout.strips)
        fits = (length <= self.sheet_lengths) & (width <= self.sheet_widths)
        cheapest = int(np.argmin(np.where(fits, self.costs, np.inf)))
        return Layout(cheapest, layout.strips)

    def without_surplus(self, cuts: Cuts) -> Cuts:
        """Cuts that cover the demand, made to meet it exactly, on the cheapest sheets that do."""
        exact: Counter[Layout] = Counter()
        left = self.demands
        for layout, count in cuts:
            while count > 0 and (needed := self.with_demands(left).trimmed(layout)).strips:
                repeats = min(count, self.with_demands(left).repeats(needed))
                exact[self.on_cheapest_sheet(needed)] += repeats
                left, count = left - repeats * self.yields(needed), count - repeats
        return exact.most_common()

    def cost(self, cuts: Cuts) -> float:
        """The cost in the instance's own units."""
        return float(sum(self.instance.sheets[layout.sheet].cost * n for layout, n in cuts))

    def plan(self, cuts: Cuts) -> Plan:
        """Cuts without surplus as a plan, with each kind's pieces shared out among its items."""
        left = [item.demand for item in self.instance.items]
        patterns = []
        for layout, count in cuts:
            while count > 0:
                used: Counter[int] = Counter()
                pieces = []
                for kind, *geometry in self._placed(layout):
                    item = next(i for i in self.members[kind] if used[i] < left[i])
                    used[item] += 1
                    pieces.append(Piece(item, *geometry))
                repeats = min(count, *(left[item] // copies for item, copies in used.items()))
                for item, copies in used.items():
                    left[item] -= repeats * copies
                patterns.append(Pattern(layout.sheet, repeats, tuple(pieces)))
                count -= repeats
        return Plan(tuple(sorted(patterns, key=lambda pattern: -pattern.count)))

    def draft(self, layouts: Iterable[Layout]) -> Plan:
        """Layouts as a plan to draw, each once, whatever the demand."""

        def pattern(layout: Layout) -> Pattern:
            pieces = (Piece(self.members[kind][0], *rest) for kind, *rest in self._placed(layout))
            return Pattern(layout.sheet, 1, tuple(pieces))

        return Plan(tuple(map(pattern, layouts)))

    def _placed(
        self, layout: Layout
    ) -> Iterator[tuple[int, Fraction, Fraction, Fraction, Fraction]]:
        """The kind, x, y, length and width of each piece."""
        kerf, y = self.instance.kerf, Fraction(0)
        for strip in layout.strips:
            x = Fraction(0)
            for shape in strip:
                length = int(self.lengths[shape]) * self.unit
                width = int(self.widths[shape]) * self.unit
                yield int(self.kinds[shape]), x, y, length - kerf, width - kerf
                x += length
            y += int(self.widths[strip[0]]) * self.unit


def _ways_to_lie(item: Item, instance: Instance) -> frozenset[tuple[Fraction, Fraction]]:
    ways = [(item.length, item.width), (item.width, item.length)][: 1 + item.rotate]
    return frozenset(
        (length, width)
        for length, width in ways
        if any(length <= sheet.length and width <= sheet.width for sheet in instance.sheets)
    )
