"""The exact search: branch on how many sheets are cut, then raise each bound with the strip model.

The LP spreads fractions of sheets over all sizes, and its bound rises sharply once their total is
a whole number. For each total, the strip model is then asked for a plan within a small reach of
the bound. It needs few strips for that, and either finds the best plan or lifts the bound.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from decomplab.core.arrays import Floats
from decomplab.core.run import safe_ceil
from decomplab.methods.tree_search import Expansion, NodeOrder, TreeSearch
from decomplab.problems.cutting2d.incumbent import Incumbent
from decomplab.problems.cutting2d.master import TOTAL, Counts, Duals, Master, relax
from decomplab.problems.cutting2d.order import Cuts, Layout
from decomplab.problems.cutting2d.pricing import capped_strips, diverse
from decomplab.problems.cutting2d.strip_model import StripModel
from decomplab.problems.cutting2d.strip_pool import Pool, pool_within, widest_pool
from decomplab.solvers import Outcome

PRICER = diverse(capped_strips, 4)
FIRST_POOL, MAX_POOL = 400, 6400
FIRST_MIP_NODES = 100
_FIRST_REACH = 0.02  # As a share of the dearest sheet's cost.

Mix = Sequence[tuple[Layout, float]]


@dataclass(frozen=True, eq=False)
class Node:
    """The plans within `counts`. Costs are in the order's `cost_unit`.

    Attributes
    ----------
    bound
        What is proven for these plans.
    mix
        The layouts in the node's LP solution, with their values; empty until it is solved.
    duals
        Feasible duals for the node's total of sheets, by which strips are listed.
    reach
        How far above the bound the strip model looks next.
    effort
        How often the strip model proved too small or too slow. Each time it may grow, and the
        node waits until the others have had as much.
    may_round
        Whether rounding the LP solution is still to be tried at this effort.
    """

    counts: Counts
    bound: float = 0.0
    mix: Mix = ()
    duals: Duals | None = None
    reach: float = 0.0
    effort: int = 0
    may_round: bool = True

    @property
    def pool_size(self) -> int:
        return min(FIRST_POOL * 2**self.effort, MAX_POOL)

    def harder(self) -> "Node":
        return replace(self, effort=self.effort + 1, may_round=True)

    def sheets(self, mix: Mix) -> Floats:
        """The sheets of each size in a mix, and their total."""
        sheets = np.zeros(len(self.counts.lower))
        for layout, times in mix:
            sheets[[layout.sheet, TOTAL]] += times
        return sheets

    def branch(self, entry: int) -> list["Node"]:
        """The whole count nearest to the LP's, fewer, and more."""
        nearest = round(self.sheets(self.mix)[entry])
        nearest = min(max(nearest, self.counts.lower[entry]), self.counts.upper[entry])
        return [replace(self, counts=part, mix=()) for part in self.counts.split(entry, nearest)]

    def branch_on_a_size(self) -> list["Node"]:
        """Branch on the size whose count is most fractional. Empty when all are settled."""
        sheets = self.sheets(self.mix)
        sizes = [size for size in range(len(sheets) - 1) if not self.counts.is_fixed(size)]
        if len(sizes) < 2:  # The total settles the last one.
            return []
        size = max(sizes, key=np.abs(sheets - np.rint(sheets)).item)
        return replace(self, may_round=False).branch(size)


def exact_search(master: Master, best: Incumbent) -> TreeSearch[Node]:
    """The search, ready to be advanced. There must be a plan already."""
    order = NodeOrder(lambda waiting: (waiting.node.effort, waiting.bound))
    return TreeSearch(Node(Counts.free(master.order)), _Steps(master, best), best.run, order)


class _Steps:
    """One step on a node: solve its LP, round that, or lift its bound."""

    def __init__(self, master: Master, best: Incumbent) -> None:
        self.master, self.best = master, best
        self.order, self.run = best.order, best.run
        self.unit = self.order.cost_unit
        self.step = 1 if self.order.step else 0

    def __call__(self, node: Node) -> Expansion[Node]:
        if not node.mix or node.duals is None:
            step, (bound, children) = "LP of a node", self._relax(node)
        elif node.may_round:
            self._round(node, node.duals)
            step, bound, children = "rounding", node.bound, [replace(node, may_round=False)]
        else:
            step, (bound, children) = "strip model", self._lift(node, node.duals)
        return Expansion(bound * self.unit, children, {"step": step})

    def _relax(self, node: Node) -> tuple[float, list[Node]]:
        master, order = self.master, self.order
        master.limit(node.counts)
        lp = relax(
            master,
            [PRICER],
            self.run.deadline,
            stop=lambda value, bound: not self.run.can_improve(bound * self.unit),
        )
        if lp.solution.status == "infeasible":
            return math.inf, []
        bound = max(node.bound, self._rounded_up(lp.bound))
        node = replace(node, bound=bound, mix=master.used(lp.solution))
        if not lp.converged or lp.duals is None or not node.mix:
            return bound, []
        if not node.counts.is_fixed(TOTAL):
            return bound, node.branch(TOTAL)
        if node.duals is None:
            duals = master.read(lp.duals)
            worths = [capped_strips(order, sheet, duals.prices).bound for sheet in order.sheets]
            duals = duals.feasible(order, np.array(worths))
            node = replace(node, duals=duals, reach=_FIRST_REACH * order.costs.max())
        return bound, [node]

    def _round(self, node: Node, duals: Duals) -> None:
        """Keep all but a few copies of each layout in the LP solution, and solve for the rest."""
        order, margin = self.order, 2 + node.effort
        kept = [(layout, int(times) - margin) for layout, times in node.mix if times >= margin + 1]
        rest, taken = order.after(kept), node.sheets(kept)
        cutoff, deadline = self._to_beat(), self.run.deadline
        pool = widest_pool(rest, duals, duals.value, cutoff, node.pool_size, deadline)[0] or Pool()
        pool.add(order, (layout for layout, _ in node.mix))
        counts = Counts(np.maximum(node.counts.lower - taken, 0), node.counts.upper - taken)
        cutoff -= float(taken[:TOTAL] @ order.costs)
        self._solve(StripModel(rest, pool, counts, cutoff), node, kept)

    def _lift(self, node: Node, duals: Duals) -> tuple[float, list[Node]]:
        """Find the node's best plan if it is within reach, or else prove that none is."""
        order, dearest = self.order, node.counts.dearest(self.order.costs)
        if dearest < node.bound - 1e-6:
            return math.inf, []
        wanted = min(node.bound + node.reach, self._to_beat(), dearest)
        pool, cutoff = widest_pool(
            order, duals, node.bound, wanted, node.pool_size, self.run.deadline
        )
        if pool is None:
            if pool_within(order, duals, cutoff - duals.value, MAX_POOL) is None:
                return node.bound, node.branch_on_a_size()
            return node.bound, [node.harder()]

        outcome = self._solve(StripModel(order, pool, node.counts, cutoff), node, [])
        beyond = math.inf if cutoff >= dearest else cutoff + self.step
        bound = beyond
        if outcome.status != "infeasible":
            bound = max(node.bound, min(self._rounded_up(outcome.bound or 0.0), beyond))
        if outcome.status in ("optimal", "infeasible") and bound > node.bound:
            return bound, [replace(node, bound=bound, reach=2 * node.reach)]
        node = replace(node, bound=bound).harder()
        return bound, node.branch_on_a_size() or [node]

    def _solve(self, model: StripModel, node: Node, kept: Cuts) -> Outcome:
        run, nodes = self.run, FIRST_MIP_NODES * 4 ** min(node.effort, 10)
        seed = run.seed + node.effort
        outcome = model.solve(run.solver, deadline=run.deadline, seed=seed, node_limit=nodes)
        if outcome.values is not None:
            self.best.offer(kept + model.cuts(outcome))
        return outcome

    def _to_beat(self) -> float:
        """The most that a better plan can cost."""
        cost = self.run.objective / self.unit
        return round(cost) - 1 if self.step else cost

    def _rounded_up(self, bound: float) -> float:
        return safe_ceil(bound) if self.step else bound
