"""Whole plans under uncertain demand, for the expected people, the worst case or the regret."""

import math

import numpy as np

from decomplab.core.arrays import Floats, Ints
from decomplab.core.run import Run
from decomplab.methods.benders import Benders
from decomplab.methods.tree_search import Expansion, NodeOrder, tree_search
from decomplab.problems.seating.annealing import anneal
from decomplab.problems.seating.extensive import extensive_form, scenarios_of, supply_limits
from decomplab.problems.seating.greedy import largest_first
from decomplab.problems.seating.instance import Instance
from decomplab.problems.seating.known import SHORT_COOLING, seat_demand
from decomplab.problems.seating.plan import Plan
from decomplab.problems.seating.recourse import Criterion
from decomplab.problems.seating.rounding import roundings

Box = tuple[Floats, Floats]  # The least and the most places of each size.


class PlanSearch:
    """The methods that minimise `criterion` over plans. A run that maximises sees it negated."""

    def __init__(self, instance: Instance, criterion: Criterion, run: Run[Plan]) -> None:
        self.instance, self.criterion, self.run = instance, criterion, run
        self._overfull: dict[bytes, bool] = {}

    def offer(self, plan: Plan) -> None:
        cost = self.criterion.cost(plan.supply(self.instance.largest))
        self.run.offer(self.run.sign * cost, plan)

    def start(self) -> None:
        """A first plan, for the mean demand, so that a time-out has something to return."""
        mean = self.instance.with_demand(np.ceil(scenarios_of(self.instance).mean).astype(int))
        self.offer(largest_first(mean))
        if self.instance.clear_adjacent_rows:
            cooling = Run[Plan](sense="max", step=1, seed=self.run.seed)
            cooling.deadline = self.run.deadline
            anneal(mean, cooling, SHORT_COOLING * mean.seats)
            self.offer(cooling.solution or Plan())

    def try_supply(self, supply: Ints) -> bool:
        """Offer as much of a supply as packs, and say whether it is proven not to pack whole."""
        if (key := supply.tobytes()) not in self._overfull:
            packing = seat_demand(self.instance, supply, self.run.solver, self.run.deadline)
            self.offer(packing.solution or Plan())
            self._overfull[key] = bool(packing.bound < supply @ self.instance.people)
        return self._overfull[key]

    def try_roundings(self, fractional: Floats) -> None:
        """Section 0.6: try the integral supplies near a fractional one, the best first."""
        run, candidates = self.run, []
        for supply in roundings(fractional, self.instance.gap):
            if not run.deadline.expired:
                candidates.append((self.criterion.cost(supply), supply))
        for cost, supply in sorted(candidates, key=lambda candidate: candidate[0]):
            if not run.finished and run.can_improve(run.sign * cost):
                self.try_supply(supply)

    def branch_and_cut(
        self, benders: Benders, order: str | NodeOrder, node_limit: float = math.inf
    ) -> None:
        """Branch on the numbers of places, with Benders at every node and its cuts shared.

        A whole supply may still not pack. Then no larger one does, so some size needs fewer.
        """
        run = self.run
        root = np.zeros(self.instance.largest), supply_limits(self.instance).astype(float)

        def expand(box: Box) -> Expansion[Box]:
            benders.lp.set_column_bounds(benders.linking, *box)
            lp = benders.solve(run.deadline, lambda bound: not run.can_improve(run.sign * bound))
            bound, note = run.sign * lp.bound, {"cuts": benders.cuts}
            if lp.point is None or not run.can_improve(bound):
                return Expansion(bound, note=note)
            supply = np.clip(lp.point, *box)
            if box is root:
                run.prove(bound)
                run.details["fractional_supply"] = supply
                self.try_roundings(supply)
            whole = supply.round()
            if abs(supply - whole).max() > 1e-9:
                return Expansion(bound, _either_side(box, supply), note)
            overfull = self.try_supply(whole.astype(np.int64))
            return Expansion(bound, _smaller_somewhere(box, whole) if overfull else [], note)

        search = tree_search(root, expand, run, order, node_limit=node_limit)
        run.details.update(nodes=search.nodes, cuts=benders.cuts)

    def by_extensive_form(self, targets: Ints | None) -> None:
        run = self.run
        model, places = extensive_form(self.instance, targets, run.deadline)
        outcome = model.solve(run.solver, deadline=run.deadline, seed=run.seed)
        if outcome.values is not None:
            self.offer(places.read(outcome))
        if outcome.bound is not None:
            run.prove(-run.sign * outcome.bound)


def _either_side(box: Box, supply: Floats) -> list[Box]:
    """Split at the most fractional size, with a lean toward the larger ones."""
    lower, upper = box
    types = np.arange(len(supply))
    chosen = types == np.argmax(abs(supply - supply.round()) * (types + 1))
    return [
        (np.where(chosen, np.ceil(supply), lower), upper),
        (lower, np.where(chosen, np.floor(supply), upper)),
    ]


def _smaller_somewhere(box: Box, supply: Floats) -> list[Box]:
    """The box without the supplies ≥ `supply`: part i is the first to be smaller at size i."""
    lower, upper = box
    types = np.arange(len(supply))
    return [
        (np.where(types < i, supply, lower), np.where(types == i, supply - 1, upper))
        for i in types
        if supply[i] > lower[i]
    ]
