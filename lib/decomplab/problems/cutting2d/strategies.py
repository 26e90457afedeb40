"""Furini's three ways from the LP to a plan (section 5.3)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from decomplab.core.limits import Deadline
from decomplab.problems.cutting2d.incumbent import Incumbent
from decomplab.problems.cutting2d.initial import initial_heuristic
from decomplab.problems.cutting2d.master import Master, relax, solve_root
from decomplab.problems.cutting2d.order import Cuts, Layout, Order
from decomplab.problems.cutting2d.pricing import Pricer, nested_knapsack
from decomplab.solvers import Model, total

MIP_SECONDS = 15.0


@dataclass(frozen=True)
class Steps:
    """What follows the root LP."""

    dive: bool
    integer_master: bool


STRATEGIES = {
    "restricted-mip": Steps(dive=False, integer_master=True),
    "dive": Steps(dive=True, integer_master=False),
    "dive-then-mip": Steps(dive=True, integer_master=True),
}


def column_generation_heuristic(
    best: Incumbent, steps: Steps, pricers: Sequence[Pricer], mip_seconds: float
) -> None:
    """Solve the LP with `pricers`, the last of them exact, then take the strategy's steps."""
    order, run = best.order, best.run
    start = initial_heuristic(order)
    best.offer(start, "initial heuristic")
    master = Master(order, [layout for layout, _ in start], run.solver)
    solve_root(master, run, pricers, run.deadline)
    if steps.dive and not run.finished:
        cuts = round_up_dive(master, pricers[0], run.deadline)
        if cuts:
            best.offer(cuts, "dive")
    if steps.integer_master and not run.finished:
        deadline = run.deadline.within(mip_seconds)
        cuts = integer_master(order, master.layouts, run.solver, deadline, run.seed)
        if cuts:
            best.offer(cuts, "integer master")
    run.details["columns"] = sum(bool(layout.strips) for layout in master.layouts)


def round_up_dive(
    master: Master, pricer: Pricer = nested_knapsack, deadline: Deadline | None = None
) -> Cuts | None:
    """Strategy 2: keep the whole variables, round the largest other one up, and price again.

    `None` if the time runs out. The master keeps the new columns, but not the bounds.
    """
    try:
        while (solution := relax(master, [pricer], deadline).solution).status == "optimal":
            nearest = np.rint(solution.values)
            whole = np.abs(solution.values - nearest) < 1e-6
            if whole.all():
                return [(master.layouts[k], int(nearest[k])) for k in np.flatnonzero(nearest)]
            earlier = np.zeros(len(whole))
            earlier[: len(master.least)] = master.least[: len(whole)]
            least = np.where(whole, nearest, earlier)
            largest = np.argmax(np.where(whole, -1, solution.values))
            least[largest] = np.ceil(solution.values[largest])
            master.cut_at_least(least)
        return None
    finally:
        master.cut_at_least(np.zeros(len(master.layouts)))


def integer_master(
    order: Order,
    layouts: Sequence[Layout],
    solver: str = "auto",
    deadline: Deadline | None = None,
    seed: int = 0,
    node_limit: int | None = None,
) -> Cuts | None:
    """Model (5.1)-(5.3) over these layouts. It gives a plan, and no bound: layouts are missing."""
    yields = {layout: order.yields(layout) for layout in layouts if layout.strips}
    model = Model()
    times = {}
    for layout, made in yields.items():
        enough = np.ceil(order.demands[made > 0] / made[made > 0]).max()
        times[layout] = model.variable(0, enough, integer=True)
    for kind, demand in enumerate(order.demands.tolist()):
        pieces = (yields[layout][kind] * times[layout] for layout in times if yields[layout][kind])
        model.add("demand (5.2)", total(pieces) >= demand)
    model.minimize(total(order.costs[layout.sheet] * times[layout] for layout in times))
    outcome = model.solve(solver, deadline=deadline, seed=seed, node_limit=node_limit)
    if outcome.values is None:
        return None
    return [(layout, count) for layout in times if (count := round(outcome[times[layout]]))]
