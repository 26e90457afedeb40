"""Branch-and-price over yards.

Branching first makes the number of bars from each rack whole, which closes nearly all of the
gap. Should dives then find no plan at the bound, it decides piece by piece whether some bar of a
rack holds that piece, which is complete.
"""

from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np

from decomplab.core.numbers import show
from decomplab.core.run import Run
from decomplab.methods.tree_search import Expansion, NodeOrder, tree_search
from decomplab.problems.cutting.mixed.relaxation import YardLP, relax
from decomplab.problems.cutting.mixed.yard import Cut, Yard
from decomplab.problems.cutting.order import Order
from decomplab.problems.cutting.plan import Plan

_DIVE_EVERY = 8  # Nodes, once racks are whole and pieces are being placed.


def mixed_stock(order: Order, run: Run[Plan], node_order: str | NodeOrder = "best-first") -> None:
    """Cut the order at the least cost."""
    root = Yard.root(order)
    run.prove(0)
    greedy = _offer(run, root)

    def expand(yard: Yard) -> Expansion[Yard]:
        lp = relax(yard, run)
        note = {"decision": yard.decision}
        if not lp.cuts:
            return Expansion(lp.bound, (), note)
        yard = replace(yard, columns=tuple(lp.cuts))
        _offer(run, yard.fix(_whole_bars(lp)))
        by_count = _split_count(yard, lp)
        placing = any(rack.loaded or rack.barred for rack in yard.racks)
        if not run.log or (not by_count and (not placing or len(run.log) % _DIVE_EVERY == 0)):
            _dive(run, yard, lp)
        return Expansion(lp.bound, by_count or _split_piece(yard, lp), note)

    columns = tuple(cut for cut, _ in greedy.fixed) if greedy else ()
    tree_search(replace(root, columns=columns), expand, run, node_order)
    run.details["nodes"] = len(run.log)


def _offer(run: Run[Plan], yard: Yard) -> Yard | None:
    done = yard.completed()
    if done and done.fixed_cost < run.objective * (1 - 1e-12):
        plan = done.plan()
        run.offer(float(_cost(yard.order, plan)), plan)
    return done


def _cost(order: Order, plan: Plan) -> Fraction:
    """Dropping a surplus may have emptied bars, so count the plan's own."""
    instance, cost = order.instance, Fraction(0)
    for length in {pattern.stock for pattern in plan.patterns}:
        left = sum(pattern.count for pattern in plan.patterns if pattern.stock == length)
        for stock in sorted((s for s in instance.stocks if s.length == length), key=instance.cost):
            taken = left if stock.count is None else min(left, stock.count)
            cost, left = cost + taken * instance.cost(stock), left - taken
    return cost


def _whole_bars(lp: YardLP) -> list[tuple[Cut, int]]:
    return [(cut, int(x + 1e-6)) for cut, x in lp.cuts.items() if x > 1 - 1e-6]


def _dive(run: Run[Plan], yard: Yard, lp: YardLP) -> None:
    """Cut whole bars, or else a much used pattern, and re-solve. Chance varies repeated dives."""
    while lp.cuts and yard.demands.any() and run.can_improve(lp.bound) and not run.finished:
        favourite = max(lp.cuts, key=lambda cut: lp.cuts[cut] * run.rng.uniform(0.6, 1))
        yard = replace(yard, columns=tuple(lp.cuts)).fix(_whole_bars(lp) or [(favourite, 1)])
        _offer(run, yard)
        lp = relax(yard, run)


def _split_count(yard: Yard, lp: YardLP) -> list[Yard]:
    used = np.bincount([cut.rack for cut in lp.cuts], list(lp.cuts.values()), len(yard.racks))
    off = np.abs(used - np.rint(used))
    if off.max() < 1e-6:
        return []
    k = int(np.argmax((off >= 1e-6) * (off * [rack.cost for rack in yard.racks] + 1e-9)))
    rack, below, name = yard.racks[k], int(used[k]), show(yard.racks[k].length)
    return [
        yard.with_rack(k, replace(rack, least=below + 1), f"bars of {name} ≥ {below + 1}"),
        yard.with_rack(k, replace(rack, most=below), f"bars of {name} ≤ {below}"),
    ]


def _split_piece(yard: Yard, lp: YardLP) -> list[Yard]:
    """Place the longest piece of a fractional pattern, preferring a bar that is already begun."""
    shares: Counter[tuple[int, int]] = Counter()
    for cut, x in lp.cuts.items():
        if abs(x - round(x)) > 1e-6:
            shares.update({(cut.rack, i): x for i, n in enumerate(cut.pattern) if n})  # type: ignore[arg-type]
    if not shares:
        return []
    k, size = max(shares, key=lambda key: (bool(yard.racks[key[0]].loaded), -key[1], shares[key]))
    rack, order = yard.racks[k], yard.order
    piece = show(order.instance.lengths[order.members[size][0]])
    barred = replace(rack, barred=(*rack.barred, size))
    return [
        yard.load(k, size, f"{piece} on rack {k}"),
        yard.with_rack(k, barred, f"{piece} not on rack {k}"),
    ]
