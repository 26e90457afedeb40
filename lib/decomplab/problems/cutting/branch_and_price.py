"""Branch-and-price (Pal, section 1.5)."""

from dataclasses import replace

import numpy as np

from decomplab.core.arrays import Floats, Ints
from decomplab.core.run import Run
from decomplab.methods.column_generation import (
    Pricing,
    farley_bound,
    generate_columns,
    rounded_bounds_meet,
)
from decomplab.methods.knapsack import Rules, best_patterns
from decomplab.methods.tree_search import Expansion, NodeOrder, tree_search
from decomplab.problems.cutting.branching import ryan_foster
from decomplab.problems.cutting.greedy import best_fit, first_fit
from decomplab.problems.cutting.master import PatternMaster
from decomplab.problems.cutting.node import Node
from decomplab.problems.cutting.order import Order
from decomplab.problems.cutting.plan import Plan


def branch_and_price(order: Order, run: Run[Plan], node_order: str | NodeOrder) -> None:
    start = first_fit(order)
    order.offer(run, start)
    order.offer(run, best_fit(order))
    run.prove(order.material_bound)
    if run.finished:
        return
    root = Node.root(order, start)
    master = PatternMaster(root, run.solver)

    def price(duals: Floats) -> Pricing[Ints]:
        node = master.node
        prices = np.maximum(duals[: len(node.sizes)], 0)
        found = best_patterns(
            *(prices, node.sizes, node.limits, order.capacity),
            above=1 + 1e-11,
            count=30,
            rules=Rules(node.rivals),
            deadline=run.deadline,
        )
        return Pricing(found.patterns, farley_bound(float(prices @ node.demands), found.bound))

    def relax(node: Node) -> tuple[float, Ints, Floats]:
        master.load(node)
        lp = generate_columns(
            master,
            price,
            stop=lambda value, bound: (
                rounded_bounds_meet(value, bound) or not run.can_improve(node.fixed_bars + bound)
            ),
            deadline=run.deadline,
        )
        patterns, values = master.used(lp.solution)
        whole = np.floor(values + 1e-6).astype(int)
        rest = node.fix([(a, int(n)) for a, n in zip(patterns, whole, strict=True) if n])
        order.offer(run, [*rest.fixed, *first_fit(order, node.unbundle(rest.demands))])
        return node.fixed_bars + lp.bound, patterns, values

    def dive(node: Node) -> Expansion[Node]:
        bound, patterns, values = relax(node)
        if len(values) == 0:
            return Expansion(bound)
        whole = np.floor(values + 1e-6).astype(int)
        cut = [(a, int(n)) for a, n in zip(patterns, whole, strict=True) if n]
        return Expansion(
            bound, [replace(node, columns=patterns).fix(cut or [(patterns[values.argmax()], 1)])]
        )

    def expand(node: Node) -> Expansion[Node]:
        bound, patterns, values = relax(node)
        if node is root:
            run.prove(bound)
            tree_search(node, dive, run, exact=False)
        return Expansion(bound, ryan_foster(node, patterns, values), {"decision": node.decision})

    tree_search(root, expand, run, node_order)
