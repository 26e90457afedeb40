"""A yard's LP: the Gilmore-Gomory model with a cost and a count for each rack."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from decomplab.core.arrays import Floats
from decomplab.core.run import Run
from decomplab.methods.column_generation import Pricing, generate_columns
from decomplab.methods.column_master import Column, ColumnMaster
from decomplab.methods.knapsack import Rules, best_patterns
from decomplab.problems.cutting.mixed.yard import Cut, Yard
from decomplab.problems.cutting.plan import Plan

# The price of leaving a piece uncut, in dearest bars. It rises until the LP cuts every piece or
# the bound shows that it cannot.
_PENALTIES = (4.0, 1e2, 1e4, 1e6)


class YardLP(NamedTuple):
    """A proven bound, fixed bars included, and the LP solution if it cuts every piece."""

    bound: float
    cuts: dict[Cut, float]


def relax(yard: Yard, run: Run[Plan]) -> YardLP:
    racks, m, fixed = yard.racks, len(yard.demands), yard.fixed_cost
    scale = max(rack.cost for rack in racks) or 1.0
    costs = np.array([rack.cost / scale for rack in racks])
    least, most = np.array([(rack.least, rack.most) for rack in racks], float).T
    limits = [yard.limits(rack) for rack in racks]
    plentiful = (most >= yard.demands.sum()) & (costs > 0)

    def column(cut: Cut) -> Column:
        entries = {i: n for i, n in enumerate(cut.pattern) if n}
        return Column(cut, costs[cut.rack], entries | {m + cut.rack: 1})

    def price(duals: Floats) -> Pricing[Sequence[Column]]:
        prices, columns, worth = np.maximum(duals[:m], 0), [], np.zeros(len(racks))
        for k in np.flatnonzero(most).tolist():
            found = best_patterns(
                *(prices, yard.order.sizes, limits[k], racks[k].capacity),
                above=max(0.0, costs[k] - duals[m + k]) + 1e-11,
                count=max(2, 30 // len(racks)),
                reuse=2,
                rules=Rules(max_pieces=racks[k].slots),
                deadline=run.deadline,
            )
            columns += [column(Cut(k, tuple(pattern))) for pattern in found.patterns.tolist()]
            worth[k] = found.bound
        # Any multiple of the prices gives a bound. Farley's suits racks that never run out.
        farley = np.min(costs[plentiful] / worth[plentiful].clip(1e-12), initial=1.0)
        return Pricing(columns, max(lagrangian(t * prices, t * worth) for t in (1.0, farley)))

    def lagrangian(prices: Floats, worth: Floats) -> float:
        reduced, value = costs - worth, float(prices @ yard.demands)
        return value * (1 - 1e-14) + float(np.minimum(least * reduced, most * reduced).sum())

    def pruned(bound: float) -> bool:
        return bound > costs @ most + 1e-6 or not run.can_improve(fixed + scale * bound)

    def stop(value: float, bound: float) -> bool:
        return pruned(bound)

    master = ColumnMaster([*yard.demands, *least], [*[math.inf] * m, *most], run.solver)
    master.add([Column(i, _PENALTIES[0], {i: 1}) for i in range(m)])
    master.add([column(Cut(k, (0,) * m)) for k in range(len(racks))])
    clipped = [Cut(k, tuple(np.minimum(a, limits[k]).tolist())) for k, a in yard.columns]
    master.add([column(cut) for cut in clipped if most[cut.rack]])
    bound = float(costs @ least)
    for penalty in _PENALTIES:
        master.lp.set_costs(range(m), penalty)
        lp = generate_columns(master, price, stop=stop, bound=bound, deadline=run.deadline)
        bound = lp.bound
        if bound > costs @ most + 1e-6:  # Dearer than cutting every bar there is.
            return YardLP(math.inf, {})
        if pruned(bound) or not lp.converged:
            break
        if lp.solution.values[:m].max() < 1e-7:
            used = master.used(lp.solution).items()
            return YardLP(fixed + scale * bound, {c: x for c, x in used if isinstance(c, Cut)})
    return YardLP(fixed + scale * bound, {})
