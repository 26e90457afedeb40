"""The Gilmore-Gomory master LP (Pal, (1.1)-(1.3)), kept warm from node to node."""

import math

import numpy as np

from decomplab.core.arrays import Bools, Floats, Ints
from decomplab.core.limits import Deadline
from decomplab.problems.cutting.node import Node
from decomplab.problems.cutting.side_rows import Form
from decomplab.solvers import LPSolution, master_lp

_SPARE_ROWS = 8
_COLUMNS_PER_ROW = 3  # Kept when the LP is pruned; more slow every solve, fewer are priced again.


class PatternMaster:
    """Minimise the bars cut, over the patterns found so far, so that every demand is covered.

    The LP's rows are one for each item, a few spare ones for bundles to come, then the node's
    side rows. A column that the node forbids is bounded to 0, which keeps the basis, and is
    deleted once the LP grows large.
    """

    def __init__(self, node: Node, solver: str = "auto") -> None:
        self.lp = master_lp(solver, tolerance=1e-9)
        self._store = np.zeros((256, len(node.sizes)), np.int64)
        self._keys: list[bytes] = []  # For each column its pattern, or nothing for a helper.
        self._known: set[bytes] = set()
        self._open = np.zeros(0, bool)
        self._forms: list[Form] = []
        self._last = LPSolution("unknown")
        self.lp.add_rows(node.demands, math.inf)
        self.load(node)

    @property
    def patterns(self) -> Ints:
        """One row for each column of the LP; a helper column's is empty."""
        return self._store[: len(self._keys)]

    def load(self, node: Node) -> None:
        """Become the LP of another node."""
        self._make_room(len(node.sizes))
        allowed = self._prune(node.allows(self.patterns))
        changed = np.flatnonzero(allowed != self._open)
        self.lp.set_column_bounds(changed, 0, np.where(allowed[changed], math.inf, 0))
        self.node, self._open = node, allowed
        demands = np.zeros(self._store.shape[1])
        demands[: len(node.demands)] = node.demands
        self.lp.set_row_bounds(range(len(demands)), demands, demands if node.equality else math.inf)
        self._load_side_rows(node)
        self.add(node.adapt(node.columns))
        covered = self._open[: len(self._keys)] @ self.patterns.astype(bool)
        lacking = np.flatnonzero((demands > 0) & (~covered | node.equality))
        single = np.zeros((len(lacking), len(node.sizes)), np.int64)
        single[range(len(lacking)), lacking] = 1 if node.equality else node.limits[lacking]
        self.add(node.adapt(single))

    def solve(self, deadline: Deadline | None = None) -> LPSolution:
        """Solve the LP. The duals are those of the node's items, then of its side rows."""
        self._last = solution = self.lp.solve(deadline)
        items, slots = len(self.node.sizes), self._store.shape[1]
        if items == slots or solution.status != "optimal":
            return solution
        duals = np.concatenate([solution.duals[:items], solution.duals[slots:]])
        return LPSolution(solution.status, solution.objective, solution.values, duals)

    def add(self, columns: Ints) -> int:
        keys = [pattern.tobytes().rstrip(b"\0") for pattern in columns.astype(np.int32)]
        fresh = {key: k for k, key in enumerate(keys) if key not in self._known}
        if fresh:
            new = columns[list(fresh.values())]
            self._append(list(fresh), new, 1.0, self._entries(new))
        return len(fresh)

    def add_helpers(self, cost: float, entries: Floats) -> Ints:
        """Add columns that are no patterns, over items and side rows, until the next `load`."""
        first, items = len(self._keys), len(self.node.sizes)
        self._append([b""] * len(entries), np.zeros((len(entries), items), np.int64), cost, entries)
        return np.arange(first, len(self._keys))

    def reduced_costs(self, columns: Ints, duals: Floats) -> Floats:
        return 1 - self._entries(columns) @ duals

    def used(self, solution: LPSolution) -> tuple[Ints, Floats]:
        """The patterns that a solution cuts, and how often."""
        positive = [j for j in np.flatnonzero(solution.values > 1e-9) if self._keys[j]]
        return self.patterns[positive, : len(self.node.sizes)], solution.values[positive]

    def _entries(self, patterns: Ints) -> Floats:
        if not self.node.rows:
            return patterns.astype(float)
        return np.hstack([patterns, self.node.coefficients(patterns)])

    def _append(self, keys: list[bytes], patterns: Ints, cost: float, entries: Floats) -> None:
        first, end = len(self._keys), len(self._keys) + len(keys)
        items, slots = len(self.node.sizes), self._store.shape[1]
        if end > len(self._store):
            self._store = np.vstack([self._store, np.zeros((end, slots), np.int64)])
        self._store[first:end, :items], self._store[first:end, items:] = patterns, 0
        if self.node.rows and slots > items:
            spare = np.zeros((len(keys), slots - items))
            entries = np.hstack([entries[:, :items], spare, entries[:, items:]])
        self.lp.add_columns(cost, entries)
        self._keys += keys
        self._known.update(keys)
        self._open = np.concatenate([self._open, np.ones(len(keys), bool)])

    def _make_room(self, items: int) -> None:
        """Item rows come before side rows, so adding some means loading those again."""
        if items > (slots := self._store.shape[1]):
            self.lp.delete_rows(range(slots, self.lp.num_rows))
            self.lp.add_rows(np.zeros(items + _SPARE_ROWS - slots), math.inf)
            self._store = np.pad(self._store, ((0, 0), (0, items + _SPARE_ROWS - slots)))
            self._forms, self._last = [], LPSolution("unknown")

    def _prune(self, allowed: Bools) -> Bools:
        """Delete forbidden and dear columns if there are many. Returns `allowed` for the rest."""
        last, slots = self._last, self._store.shape[1]
        most = _COLUMNS_PER_ROW * slots + 50
        if len(allowed) <= 1.3 * most or last.status != "optimal":
            return allowed
        patterns = self.patterns[:, : len(self.node.sizes)]
        reduced = 1 - np.einsum("ij,j->i", self.patterns, last.duals[:slots])
        if self.node.rows:
            reduced -= self.node.coefficients(patterns) @ last.duals[slots:]
        # A column with a reduced cost of 0 may be basic, and deleting it would spoil the basis.
        rank = np.where(allowed, reduced, np.inf)
        tied = np.abs(reduced) < 1e-9
        rank[tied] = np.where(allowed[tied], -np.inf, 0)
        rank[: len(last.values)][last.values > 0] = -np.inf
        keep = rank < np.inf
        keep[np.argsort(rank, kind="stable")[most:]] = False
        keep |= rank == -np.inf
        self.lp.delete_columns(np.flatnonzero(~keep))
        self._store[: keep.sum()] = self.patterns[keep]
        self._keys = [key for key, kept in zip(self._keys, keep, strict=True) if kept]
        self._known, self._open = set(self._keys), self._open[keep]
        self._last = LPSolution("unknown")
        return allowed[keep]

    def _load_side_rows(self, node: Node) -> None:
        slots, shared, stale = self._store.shape[1], 0, []
        for k, form in enumerate(self._forms):
            if shared < len(node.rows) and form == node.rows[shared].form:
                shared += 1
            else:
                stale.append(slots + k)
        self.lp.delete_rows(stale)
        self._forms, self._last = [row.form for row in node.rows], LPSolution("unknown")
        lower, upper = np.array([row.bounds for row in node.rows]).reshape(-1, 2).T
        self.lp.set_row_bounds(range(slots, slots + shared), lower[:shared], upper[:shared])
        if shared < len(node.rows):
            entries = node.coefficients(self.patterns[:, : len(node.sizes)])[:, shared:]
            self.lp.add_rows(lower[shared:], upper[shared:], entries.T)
