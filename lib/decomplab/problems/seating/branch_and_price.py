"""Branch-and-price with column-subset branching and forbidden patterns (section 0.1)."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from decomplab.core.run import Run
from decomplab.methods.column_generation import generate_columns
from decomplab.methods.tree_search import Expansion, NodeOrder, tree_search
from decomplab.problems.seating.greedy import largest_first
from decomplab.problems.seating.instance import Instance
from decomplab.problems.seating.master import Bounds, Column, PatternMaster
from decomplab.problems.seating.plan import Plan

Branching = Callable[[Mapping[Column, float]], Column]


@dataclass(frozen=True)
class Node:
    bounds: Bounds = field(default_factory=dict)
    decision: str = ""


def nearest_above(fractional: Mapping[Column, float]) -> Column:
    """The pattern that is closest to being used once more."""
    return max(fractional, key=lambda column: fractional[column] % 1)


def branch(
    node: Node, used: Mapping[Column, float], choose: Branching = nearest_above
) -> list[Node]:
    """Constraints (2) and (1) on the subset K(p) = {k ≥ p} of a fractional pattern p.

    Every column is maximal, so K(p) holds p alone and the constraints are bounds on it.
    """
    fractional = {c: count for c, count in used.items() if abs(count - round(count)) > 1e-6}
    if not fractional:
        return []
    column = choose(fractional)
    lower, upper = node.bounds.get(column, (0, math.inf))
    down = math.floor(fractional[column])
    return [
        Node({**node.bounds, column: (down + 1, upper)}, f"{column.pattern} ≥ {down + 1}"),
        Node({**node.bounds, column: (lower, down)}, f"{column.pattern} ≤ {down}"),
    ]


def branch_and_price(
    instance: Instance,
    run: Run[Plan],
    node_order: str | NodeOrder = "depth-first",
    branching: Branching = nearest_above,
) -> None:
    start = largest_first(instance)
    run.offer(start.people, start)
    master = PatternMaster(instance, instance.demand, run.solver, run.deadline)

    def expand(node: Node) -> Expansion[Node]:
        master.restrict(node.bounds)
        lp = generate_columns(
            master,
            master.price,
            stop=lambda _, bound: not run.can_improve(-bound),
            deadline=run.deadline,
        )
        used = master.used(lp.solution)
        plan = master.plan(used)
        run.offer(plan.people, plan)
        note = {"decision": node.decision, "columns": len(master.columns)}
        return Expansion(-lp.bound, branch(node, used, branching), note)

    search = tree_search(Node(), expand, run, node_order)
    run.details.update(nodes=search.nodes, columns=len(master.columns))
