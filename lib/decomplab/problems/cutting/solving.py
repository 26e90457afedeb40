"""`solve`: from an instance and a method's name to a checked result."""

from decomplab.core.errors import InputError, unknown_name
from decomplab.core.limits import DEFAULT_TIME_LIMIT
from decomplab.core.result import Result
from decomplab.core.run import Run
from decomplab.methods.tree_search import NodeOrder
from decomplab.problems.cutting.branch_and_price import branch_and_price
from decomplab.problems.cutting.checker import check
from decomplab.problems.cutting.greedy import best_fit, first_fit
from decomplab.problems.cutting.instance import Instance
from decomplab.problems.cutting.order import Order
from decomplab.problems.cutting.plan import Plan
from decomplab.solvers import resolve

METHODS = ("auto", "branch-and-price", "first-fit", "best-fit")


def solve(
    instance: Instance,
    method: str = "auto",
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    solver: str = "auto",
    seed: int = 0,
    progress: bool = False,
    node_order: str | NodeOrder = "depth-first",
) -> Result[Plan]:
    """Cut the order from as few bars as possible."""
    if method not in METHODS:
        raise InputError(unknown_name("method", method, METHODS))
    run = Run[Plan](
        "cutting",
        method,
        step=1,
        time_limit=time_limit,
        solver=resolve(solver),
        seed=seed,
        progress=progress,
    )
    with run.searching():
        order = Order.of(instance)
        if method in ("first-fit", "best-fit"):
            order.offer(run, first_fit(order) if method == "first-fit" else best_fit(order))
        else:
            branch_and_price(order, run, node_order)
    return run.result(lambda plan: check(instance, plan))
