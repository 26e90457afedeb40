"""`auto`: quick plans, the LP, a dive, then the exact search in turns with recutting."""

import numpy as np

from decomplab.problems.cutting2d.heuristics import recut, residual_dive, value_correction
from decomplab.problems.cutting2d.incumbent import Incumbent
from decomplab.problems.cutting2d.initial import initial_heuristic
from decomplab.problems.cutting2d.master import Master, solve_root
from decomplab.problems.cutting2d.order import Order
from decomplab.problems.cutting2d.search import PRICER, exact_search

_NODES_PER_TURN = 8
_RECUTS_PER_TURN = 10
_PATIENCE = 20  # Recuts in vain, for each pattern of the plan, before recutting ends.


def auto(best: Incumbent) -> None:
    """Ends at a proof, at the time limit, or when no step has anything left to try."""
    order, run = best.order, best.run
    best.offer(initial_heuristic(order), "initial heuristic")
    run.prove(area_bound(order))
    start = [layout for layout, _ in best.cuts]
    if not run.finished:
        best.offer(next(value_correction(order, run.rng, run.deadline)), "value correction")
    if run.finished:
        return

    master = Master(order, start + [layout for layout, _ in best.cuts], run.solver)
    # A long order may not finish its LP in time, and the plan matters more than the bound.
    share = run.deadline.within(0.4 * run.deadline.remaining)
    root = solve_root(master, run, [PRICER], share, smoothing=0.5)
    if run.finished:
        return
    layouts = [layout for layout, _ in master.used(root.solution)]
    best.offer(residual_dive(order, layouts, run.solver, run.deadline), "dive")

    search, recutting = exact_search(master, best), _Recutting(best)
    searching = root.converged
    while not run.finished and (searching or recutting.hopeful):
        searching = searching and search.advance(_NODES_PER_TURN)
        # With many copies of each pattern, a few sheets matter little and the search does better.
        sheets = sum(count for _, count in best.cuts)
        if not searching or sheets < 3 * len(best.cuts):
            recutting.advance(_RECUTS_PER_TURN)
        if not (searching or recutting.hopeful or root.converged):
            root = solve_root(master, run, [PRICER], run.deadline, smoothing=0.5)
            searching = root.converged
    run.details["nodes"] = search.nodes


def area_bound(order: Order) -> float:
    """The cost if the sheet that is cheapest for its area had no waste."""
    rate = np.min(order.costs / order.sheet_areas) * order.cost_unit
    return float(order.areas @ order.demands * rate)


class _Recutting:
    """A walk by `recut` among plans as good as the best, until it has long found no better one."""

    def __init__(self, best: Incumbent) -> None:
        self.best, self.cuts, self.in_vain = best, best.cuts, 0

    @property
    def hopeful(self) -> bool:
        return self.in_vain < _PATIENCE * len(self.cuts)

    def advance(self, recuts: int) -> None:
        order, run = self.best.order, self.best.run
        if order.cost(self.cuts) > run.objective:
            self.cuts, self.in_vain = self.best.cuts, 0
        while recuts and self.hopeful and not run.finished:
            self.cuts = recut(order, self.cuts, run.rng, run.deadline)
            recuts, self.in_vain = recuts - 1, self.in_vain + 1
            if order.cost(self.cuts) < run.objective:
                self.best.offer(self.cuts, "recut")
                self.in_vain = 0
