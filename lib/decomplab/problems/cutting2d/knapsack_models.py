"""The two exact models of the pricing problem: Furini's M0, and M2 of Lodi and Monaci.

Both find the most valuable layout of one sheet that stays within the demand.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from decomplab.core.arrays import Floats
from decomplab.core.errors import choose
from decomplab.core.limits import Deadline, refuse_above
from decomplab.problems.cutting2d.order import Layout, Order
from decomplab.problems.cutting2d.pricing import Priced, Pricer
from decomplab.solvers import Expression, Model, Outcome, total

MAX_VARIABLES = 100_000
MAX_MODEL_UNITS = 10**5  # Beyond this, a solver's tolerances could let a strip overflow.
_MOST_CUT_FAMILIES = 50


@dataclass(frozen=True, eq=False)
class KnapsackModel:
    """A model, and for each possible strip the number of copies of each shape in it."""

    model: Model
    sheet: int
    strips: list[dict[int, Expression]]

    def layout(self, outcome: Outcome) -> Layout:
        strips = (
            [shape for shape, copies in strip.items() for _ in range(round(outcome[copies]))]
            for strip in self.strips
        )
        return Layout.of(self.sheet, strips)


def m0(order: Order, sheet: int, prices: Floats) -> KnapsackModel:
    """Model (5.10)-(5.29): a fixed number of strips, whose widths are variables.

    A turned item is a shape of its own, so one set of variables serves for γ and its barred twin.
    """
    length, width, shapes = _sheet(order, sheet)
    lengths, widths, kinds = order.lengths.tolist(), order.widths.tolist(), order.kinds.tolist()
    demands = {kinds[s]: int(order.demands[kinds[s]]) for s in shapes}
    narrowest = min((widths[s] for s in shapes), default=width)
    rows = range(min(sum(demands.values()), width // narrowest))  # (5.7)
    refuse_above(2 * len(rows) * len(shapes), MAX_VARIABLES, "the number of variables in M0")

    model = Model()
    per_strip = {s: min(demands[kinds[s]], length // lengths[s]) for s in shapes}  # (5.28), (5.29)
    copies = [{s: model.variable(0, per_strip[s], integer=True) for s in shapes} for _ in rows]
    present = [model.variables(shapes, upper=1, integer=True) for _ in rows]
    strip_width = [model.variable() for _ in rows]

    for r in rows:
        area = total(lengths[s] * widths[s] / length * copies[r][s] for s in shapes)
        model.add("area (5.11)", area <= strip_width[r])
        model.add("length (5.12)", total(lengths[s] * copies[r][s] for s in shapes) <= length)
        model.add("widest (5.15)", (widths[s] * present[r][s] <= strip_width[r] for s in shapes))
        model.add("present (5.17)", (copies[r][s] <= per_strip[s] * present[r][s] for s in shapes))
        for theta in _piece_counts(length, [lengths[s] for s in shapes]):
            # ⌊l (θ + 1) / L − ε⌋ in whole numbers. Both ways of lying share the one inequality.
            shares = ((lengths[s] * (theta + 1) - 1) // length * copies[r][s] for s in shapes)
            model.add("dual feasible function (5.20)", total(shares) <= theta)
    for kind, demand in demands.items():
        own = [s for s in shapes if kinds[s] == kind]
        most = min(demand, length * width // (lengths[own[0]] * widths[own[0]]))  # (5.27)
        model.add("demand (5.13)", total(strip[s] for strip in copies for s in own) <= most)
    model.add("width (5.14)", total(strip_width) <= width)
    model.add("symmetry (5.19)", (a <= b for a, b in itertools.pairwise(strip_width)))

    model.maximize(total(prices[kinds[s]] * strip[s] for strip in copies for s in shapes))
    return KnapsackModel(model, sheet, copies)


def m2(order: Order, sheet: int, prices: Floats) -> KnapsackModel:
    """Lodi and Monaci's model: each copy of a shape may open a strip, for shapes no wider.

    A shape gets as many possible strips as its demand, or as fit across the sheet if that is less.
    """
    length, width, shapes = _sheet(order, sheet)
    lengths, widths, kinds = order.lengths.tolist(), order.widths.tolist(), order.kinds.tolist()
    most = {s: min(int(order.demands[kinds[s]]), width // widths[s]) for s in shapes}
    size = sum(most[s] * (rank + 2) for rank, s in enumerate(shapes))
    refuse_above(size, MAX_VARIABLES, "the number of variables in M2")

    model = Model()
    possible = [(lead, copy) for lead in shapes for copy in range(most[lead])]
    opened = model.variables(possible, upper=1, integer=True)
    strips = []
    for lead, copy in possible:
        room = length - lengths[lead]
        joining = [s for s in shapes if s <= lead and lengths[s] <= room]
        added = {s: model.variable(0, room // lengths[s], integer=True) for s in joining}
        filled = total(lengths[s] * copies for s, copies in added.items())
        model.add("length", filled <= room * opened[lead, copy])
        if copy > 0:
            model.add("symmetry", opened[lead, copy] <= opened[lead, copy - 1])
        strips.append(added | {lead: opened[lead, copy] + added.get(lead, 0)})
    model.add("width", total(widths[lead] * used for (lead, _), used in opened.items()) <= width)
    for kind in sorted({kinds[s] for s in shapes}):
        made = total(n for strip in strips for s, n in strip.items() if kinds[s] == kind)
        model.add("demand", made <= int(order.demands[kind]))

    model.maximize(total(prices[kinds[s]] * n for strip in strips for s, n in strip.items()))
    return KnapsackModel(model, sheet, strips)


MODELS: dict[str, Callable[[Order, int, Floats], KnapsackModel]] = {"m0": m0, "m2": m2}


def exact_pricer(name: str, solver: str = "auto", deadline: Deadline | None = None) -> Pricer:
    """A pricer that solves one of `MODELS`. Its bound holds even when the time runs out."""
    build = choose("pricing model", name, MODELS)

    def price(order: Order, sheet: int, prices: Floats) -> Priced:
        worthwhile = order.with_demands(np.where(prices > 0, order.demands, 0))
        # The solvers' tolerances are absolute, so the prices are made large.
        scale = 1e4 / (prices.max() or 1.0)
        built = build(worthwhile, sheet, prices * scale)
        outcome = built.model.solve(solver, deadline=deadline)
        layouts = [] if outcome.values is None else [built.layout(outcome)]
        return Priced(layouts, None if outcome.bound is None else (outcome.bound + 1e-6) / scale)

    return price


def _sheet(order: Order, sheet: int) -> tuple[int, int, list[int]]:
    length, width = int(order.sheet_lengths[sheet]), int(order.sheet_widths[sheet])
    what = "for M0 and M2, a sheet's side in the sizes' common measure"
    refuse_above(max(length, width), MAX_MODEL_UNITS, what)
    return length, width, np.flatnonzero(order.fitting(sheet)).tolist()


def _piece_counts(length: int, lengths: list[int]) -> range:
    """θ from (5.8) to (5.9). The inequalities are optional, so a long range is cut short."""
    return range(length // max(lengths), length // min(lengths) + 1)[:_MOST_CUT_FAMILIES]
