"""The Gilmore-Gomory master LP (Pal, (1.1)-(1.3)), kept warm from node to node."""

import math

import numpy as np

from decomplab.core.arrays import Floats, Ints
from decomplab.core.limits import Deadline
from decomplab.problems.cutting.node import Node
from decomplab.solvers import LPSolution, master_lp


class PatternMaster:
    """Minimise the bars cut, over the patterns found so far, so that every demand is covered."""

    def __init__(self, node: Node, solver: str = "auto") -> None:
        self.lp = master_lp(solver, tolerance=1e-9)
        self.patterns = np.zeros((0, 0), np.int64)
        self._known: set[bytes] = set()
        self.load(node)

    def load(self, node: Node) -> None:
        """Become the LP of another node."""
        self.node = node
        items, rows = len(node.sizes), self.lp.num_rows
        if items > rows:
            self.lp.add_rows(np.zeros(items - rows), math.inf)
            self.patterns = np.pad(self.patterns, ((0, 0), (0, items - rows)))
        rows = self.lp.num_rows
        self.lp.set_row_bounds(np.arange(rows), np.pad(node.demands, (0, rows - items)), math.inf)
        keep = node.allows(self.patterns[:, :items]) & ~self.patterns[:, items:].any(axis=1)
        self.lp.delete_columns(np.flatnonzero(~keep))
        self.patterns = self.patterns[keep]
        self._known = {pattern.tobytes() for pattern in self.patterns}
        inherited = np.minimum(node.columns, node.limits)
        self.add(inherited[node.allows(inherited) & inherited.any(axis=1)])
        uncovered = (node.demands > 0) & ~self.patterns[:, :items].any(axis=0)
        self.add(np.diag(node.limits)[uncovered])

    def solve(self, deadline: Deadline | None = None) -> LPSolution:
        return self.lp.solve(deadline)

    def add(self, columns: Ints) -> int:
        padded = np.pad(columns, ((0, 0), (0, self.lp.num_rows - columns.shape[1])))
        fresh = {key: a for a in padded if (key := a.tobytes()) not in self._known}
        if fresh:
            new = np.array(list(fresh.values()))
            self.lp.add_columns(1.0, new)
            self.patterns = np.vstack([self.patterns, new])
            self._known.update(fresh)
        return len(fresh)

    def reduced_costs(self, columns: Ints, duals: Floats) -> Floats:
        return 1 - columns @ duals[: columns.shape[1]]

    def used(self, solution: LPSolution) -> tuple[Ints, Floats]:
        """The patterns that a solution cuts, and how often."""
        positive = np.flatnonzero(solution.values > 1e-9)
        return self.patterns[positive, : len(self.node.sizes)], solution.values[positive]
