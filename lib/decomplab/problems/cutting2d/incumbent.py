"""The best plan so far, kept as layouts so that methods can build on it."""

from decomplab.core.run import Run
from decomplab.problems.cutting2d.order import Cuts, Order
from decomplab.problems.cutting2d.plan import Plan


class Incumbent:
    """Passes plans on to the run, and keeps the `cuts` of the best."""

    def __init__(self, order: Order, run: Run[Plan]) -> None:
        self.order, self.run = order, run
        self.cuts: Cuts = []

    def offer(self, cuts: Cuts, step: str = "") -> bool:
        """Report cuts that cover the demand, log the `step`, and say whether they are the best."""
        order, run = self.order, self.run
        exact = order.without_surplus(cuts)
        if better := order.cost(exact) < run.objective:
            self.cuts = exact
            run.offer(order.cost(exact), order.plan(exact))
        if step:
            run.record(step=step, objective=run.objective, bound=run.bound)
        return better
