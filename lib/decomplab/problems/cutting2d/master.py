"""The master problem (5.1), (5.2), (5.4), and column generation on it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from decomplab.core.arrays import Floats
from decomplab.core.limits import Deadline
from decomplab.core.run import Run
from decomplab.methods.column_generation import Iteration, Pricing, Relaxation, generate_columns
from decomplab.problems.cutting2d.order import Layout, Order
from decomplab.problems.cutting2d.pricing import Pricer
from decomplab.solvers import LPSolution, master_lp

TOLERANCE = 1e-7  # Reduced costs count from this share of the dearest sheet.
TOTAL = -1  # The entry of `Counts` for all sizes together.
_PENALTY = 1e3  # What a piece that no layout covers costs, in dearest sheets.


@dataclass(frozen=True, eq=False)
class Counts:
    """Limits on the number of sheets of each size and, in the last entry, of all sizes."""

    lower: Floats
    upper: Floats

    @classmethod
    def free(cls, order: Order) -> "Counts":
        return cls(np.zeros(len(order.costs) + 1), np.full(len(order.costs) + 1, np.inf))

    def is_fixed(self, entry: int) -> bool:
        return bool(self.lower[entry] == self.upper[entry])

    def dearest(self, costs: Floats) -> float:
        """The most that sheets within these limits can cost, when their total is limited."""
        counts = self.lower[:TOTAL].copy()
        for sheet in np.argsort(-costs):
            counts[sheet] += min(
                self.upper[sheet] - counts[sheet], self.upper[TOTAL] - counts.sum()
            )
        return float(counts @ costs)

    def split(self, entry: int, count: float) -> list["Counts"]:
        """The plans with exactly `count` such sheets, with fewer, and with more, where possible."""
        parts = []
        for least, most in (count, count), (0, count - 1), (count + 1, np.inf):
            lower, upper = self.lower.copy(), self.upper.copy()
            lower[entry], upper[entry] = max(lower[entry], least), min(upper[entry], most)
            if lower[entry] <= upper[entry]:
                parts.append(Counts(lower, upper))
        return parts


class Duals(NamedTuple):
    """A dual solution: the kinds' prices π, what the count limits credit each sheet, its value."""

    prices: Floats
    credits: Floats
    value: float

    def feasible(self, order: Order, worths: Floats) -> "Duals":
        """Farley's scaling: no layout is worth more than its sheet, so `value` is a bound."""
        ratio = max(float(np.max((worths + self.credits) / order.costs)), 1e-9)
        return Duals(self.prices / ratio, self.credits / ratio, self.value / ratio)


class Master:
    """The LP over the layouts found so far. Costs are in the order's `cost_unit`."""

    def __init__(self, order: Order, layouts: Iterable[Layout] = (), solver: str = "auto") -> None:
        self.order, self.counts = order, Counts.free(order)
        self.layouts: list[Layout] = []
        self.least: Floats = np.zeros(0)
        self._known: set[Layout] = set()
        self._scale = float(order.costs.max())
        self._kinds = kinds = len(order.demands)
        self._lp = master_lp(solver, tolerance=TOLERANCE / 10)
        self._lp.add_rows(order.demands, np.inf)
        self._lp.add_rows(np.full(len(self.counts.lower), -np.inf), np.inf)
        # With these and the empty layouts, only count limits that contradict each other fail.
        self._lp.add_columns(_PENALTY, np.eye(kinds, self._lp.num_rows))
        self.add([*(Layout(sheet, ()) for sheet in order.sheets), *layouts])

    def add(self, layouts: Sequence[Layout]) -> int:
        new = [layout for layout in dict.fromkeys(layouts) if layout not in self._known]
        self._lp.add_columns(self._costs(new) / self._scale, self._columns(new))
        self.layouts += new
        self._known.update(new)
        return len(new)

    def solve(self, deadline: Deadline | None = None) -> LPSolution:
        """Solve the LP. The solution has one value for each of `layouts`."""
        lp = self._lp.solve(deadline)
        values = lp.values[self._kinds :]
        return LPSolution(lp.status, lp.objective * self._scale, values, lp.duals * self._scale)

    def reduced_costs(self, layouts: Sequence[Layout], duals: Floats) -> Floats:
        return self._costs(layouts) - self._columns(layouts) @ duals

    def used(self, solution: LPSolution) -> list[tuple[Layout, float]]:
        """The layouts with a positive value, the largest first."""
        positive = np.flatnonzero(solution.values > 1e-7)
        positive = positive[np.argsort(-solution.values[positive], kind="stable")]
        return [(self.layouts[k], float(solution.values[k])) for k in positive]

    def cut_at_least(self, times: Floats) -> None:
        """Set the lower bounds of the first layouts. Bounds from pricing ignore them."""
        self.least = times
        self._lp.set_column_bounds(self._kinds + np.arange(len(times)), times, np.inf)

    def limit(self, counts: Counts) -> None:
        self.counts = counts
        lower = np.where(counts.lower > 0, counts.lower, -np.inf)
        self._lp.set_row_bounds(self._kinds + np.arange(len(lower)), lower, counts.upper)

    def read(self, duals: Floats) -> Duals:
        """The rows' duals, cleared of any wrong sign that rounding errors left."""
        prices, limits = np.maximum(duals[: self._kinds], 0.0), duals[self._kinds :]
        sides = np.where(limits > 0, self.counts.lower, self.counts.upper)
        limits, sides = np.where(np.isfinite(sides), [limits, sides], 0.0)
        return Duals(
            prices, limits[:TOTAL] + limits[TOTAL], prices @ self.order.demands + limits @ sides
        )

    def _costs(self, layouts: Sequence[Layout]) -> Floats:
        return self.order.costs[[layout.sheet for layout in layouts]]

    def _columns(self, layouts: Sequence[Layout]) -> Floats:
        columns = np.zeros((len(layouts), self._lp.num_rows))
        for column, layout in zip(columns, layouts, strict=True):
            column[: self._kinds] = self.order.yields(layout)
            column[[self._kinds + layout.sheet, TOTAL]] = 1
        return columns


def relax(
    master: Master, pricers: Sequence[Pricer], deadline: Deadline | None = None, **options: Any
) -> Relaxation:
    """Generate columns, asking each pricer only when those before it find none (section 5.3).

    `options` are those of `generate_columns`.
    """
    order = master.order
    tolerance = TOLERANCE * order.costs.max()

    def price(row_duals: Floats) -> Pricing[Sequence[Layout]]:
        duals = master.read(row_duals)
        improving: list[Layout] = []
        bound = None
        for pricer in pricers:
            answers = []
            for sheet in order.sheets:
                if deadline is not None and deadline.expired:
                    return Pricing(improving, bound)
                answers.append(pricer(order, sheet, duals.prices))
            if all(answer.bound is not None for answer in answers):
                bound = duals.feasible(order, np.array([a.bound for a in answers])).value
            layouts = [layout for answer in answers for layout in answer.layouts]
            gains = -master.reduced_costs(layouts, row_duals)
            if improving := [layouts[k] for k in np.flatnonzero(gains > tolerance)]:
                break
        return Pricing(improving, bound)

    return generate_columns(master, price, deadline=deadline, tolerance=tolerance, **options)


def solve_root(
    master: Master, run: Run[Any], pricers: Sequence[Pricer], deadline: Deadline, **options: Any
) -> Relaxation:
    """`relax`, reporting to the run each iteration and the bound that it proves."""
    unit = master.order.cost_unit

    def report(step: Iteration) -> None:
        run.prove(step.bound * unit)
        value = step.solution.objective * unit
        run.record(step="LP", master_value=value, objective=run.objective, bound=run.bound)

    root = relax(master, pricers, deadline, on_iteration=report, **options)
    if root.converged and np.isfinite(root.bound):
        run.details["lp_bound"] = root.bound * unit
    return root
