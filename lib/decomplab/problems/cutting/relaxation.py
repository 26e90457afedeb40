"""Solving a node's LP by column generation."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from decomplab.core.arrays import Floats, Ints
from decomplab.core.run import Run
from decomplab.methods.column_generation import (
    Pricing,
    Relaxation,
    farley_bound,
    generate_columns,
    rounded_bounds_meet,
)
from decomplab.problems.cutting import good_price
from decomplab.problems.cutting.master import PatternMaster
from decomplab.problems.cutting.node import Node
from decomplab.problems.cutting.order import Packing
from decomplab.problems.cutting.plan import Plan
from decomplab.problems.cutting.pricing import PricingProblem
from decomplab.problems.cutting.side_rows import Subset
from decomplab.problems.cutting.strategy import Strategy

_PENALTIES = (1e3, 1e5, 1e7)


@dataclass(frozen=True, eq=False)
class NodeLP:
    """A node's LP solution. `bound` is proven, and like `value` it counts the fixed bars."""

    node: Node
    bound: float
    value: float
    patterns: Ints
    values: Floats
    prices: Floats

    def worth_branching(self, run: Run[Plan]) -> bool:
        """Whether there is a solution to work from, and a better plan may lie under the node."""
        return len(self.values) > 0 and run.can_improve(self.bound) and not run.finished

    @cached_property
    def whole_bars(self) -> Packing:
        """The solution rounded down."""
        counts = np.floor(self.values + 1e-6).astype(np.int64)
        return [(self.patterns[j], int(counts[j])) for j in np.flatnonzero(counts)]

    @cached_property
    def parent(self) -> Node:
        """The node, with this solution's patterns as the first columns of its children."""
        return replace(self.node, columns=self.patterns)


class Relaxer:
    """Solves node after node on one master. `counts` adds up the work."""

    def __init__(self, run: Run[Plan], strategy: Strategy | None = None) -> None:
        self.run, self.strategy = run, strategy or Strategy()
        self.counts: Counter[str] = Counter()
        self.subsets_affordable = True  # Until pricing under them proves too slow.
        self._pricer = self.strategy.chosen_pricer()
        self._master: PatternMaster | None = None

    def relax(self, node: Node, early_stop: bool | None = None) -> NodeLP:
        """Bound the node. With `early_stop`, only as far as the rounded bound needs (2.5)."""
        early_stop = self.strategy.early_stop if early_stop is None else early_stop
        if not self.subsets_affordable:
            node = replace(node, rows=tuple(r for r in node.rows if not isinstance(r.form, Subset)))
        if not node.demands.any() and not node.rows:
            nothing = np.zeros((0, len(node.sizes)), np.int64), np.zeros(0)
            return NodeLP(
                node, node.fixed_bars, node.fixed_bars, *nothing, np.zeros(len(node.sizes))
            )
        first = self._master is None
        if self._master is None:
            self._master = PatternMaster(node, self.run.solver)
        else:
            self._master.load(node)
        master, bound = self._master, 0.0
        scope = self.strategy.good_price
        if (scope == "nodes" or (scope == "root" and first)) and good_price.applies(node):
            exchanges = master.add_helpers(0.0, good_price.exchanges(node))
            lp = self._generate(master, bound, early_stop)
            bound, used = lp.bound, master.used(lp.solution)
            master.lp.set_column_bounds(exchanges, 0, 0)
            master.add(node.adapt(good_price.without_exchanges(node, *used)))
        lp = self._generate(master, bound, early_stop)
        if not self.subsets_affordable and any(isinstance(r.form, Subset) for r in node.rows):
            return self.relax(node, early_stop)
        if lp.solution.status == "infeasible":
            lp = self._generate_with_artificials(master, bound)
        solved = lp.solution.status == "optimal"
        return NodeLP(
            node,
            node.fixed_bars + lp.bound,
            node.fixed_bars + lp.solution.objective if solved else math.inf,
            *master.used(lp.solution),
            lp.solution.duals[: len(node.sizes)] if solved else np.zeros(len(node.sizes)),
        )

    def _generate(self, master: PatternMaster, bound: float, early_stop: bool) -> Relaxation:
        fixed = master.node.fixed_bars

        def stop(value: float, bound: float) -> bool:
            return rounded_bounds_meet(value, bound) or not self.run.can_improve(fixed + bound)

        lp = generate_columns(
            master,
            lambda duals: self.price(master.node, duals),
            stop=stop if early_stop else None,
            smoothing=self.strategy.smoothing,
            bound=max(bound, _material_bound(master.node)) if early_stop else bound,
            deadline=self.run.deadline,
        )
        self.counts["iterations"] += len(lp.rows)
        for name in ("columns", "master_seconds", "pricing_seconds"):
            self.counts[name] += sum(row[name] for row in lp.rows)  # type: ignore[assignment]
        return lp

    def _generate_with_artificials(self, master: PatternMaster, bound: float) -> Relaxation:
        """Side rows can make the restricted master infeasible. Buy the shortfall at a price.

        Farley's bound ignores the artificial columns, so it is valid at any price. If the node
        has no solution, the bound grows with the price until it prunes the node.
        """
        node = master.node
        signs = [1.0] * len(node.sizes) + [1.0 if row.at_least else -1.0 for row in node.rows]
        artificials = master.add_helpers(_PENALTIES[0], np.diag(signs))
        for penalty in _PENALTIES:
            master.lp.set_costs(artificials, penalty)
            lp = self._generate(master, bound, early_stop=False)
            bound, solution = lp.bound, lp.solution
            if solution.status != "optimal" or solution.values[artificials].max() < 1e-9:
                return lp
            if not self.run.can_improve(node.fixed_bars + bound):
                break
        return Relaxation(bound=bound)

    def price(self, node: Node, duals: Floats) -> Pricing[Ints]:
        """Patterns that improve the master, and Farley's bound.

        The duals are forced to their proper signs first, so the bound holds whatever
        tolerances the LP solver worked to.
        """
        prices, row_prices = duals[: len(node.sizes)], duals[len(node.sizes) :]
        if not node.equality:
            prices = np.maximum(prices, 0)
        dual_value = float(prices @ node.demands)
        if node.rows:
            signs = np.array([1.0 if row.at_least else -1.0 for row in node.rows])
            row_prices = signs * np.maximum(signs * row_prices, 0)
            dual_value += row_prices @ [row.side for row in node.rows]
        problem = PricingProblem(
            node,
            prices,
            row_prices,
            count=self.strategy.columns_per_call,
            solver=self.run.solver,
            deadline=self.run.deadline,
        )
        found = self._pricer(problem)
        ceiling = found.bound
        if ceiling > found.values.max(initial=problem.above) + 1e-6 and problem.priced(Subset):
            self.subsets_affordable = False
        if len(forbidden := problem.forbidden):
            ceiling = problem.worth(forbidden[node.allows(forbidden)]).max(initial=ceiling)
        return Pricing(found.patterns, farley_bound(dual_value, ceiling))


def _material_bound(node: Node) -> float:
    return float(node.sizes @ node.demands.astype(float)) / node.order.capacity
