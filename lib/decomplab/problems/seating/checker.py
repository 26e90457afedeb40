"""Verifying a plan seat by seat. Nothing here is shared with the methods."""

import itertools
import numbers
from collections import Counter

import numpy as np

from decomplab.core.arrays import Ints
from decomplab.core.errors import CheckError, InputError
from decomplab.problems.seating.instance import Instance
from decomplab.problems.seating.plan import Group, Plan


def check(
    instance: Instance, plan: Plan, criterion: str = "expected", hindsight: Ints | None = None
) -> float:
    """The people seated, or under scenarios the criterion's value. Raises `CheckError`.

    A regret is measured against `hindsight`, the optimum of each scenario, which is taken on trust.
    """
    if instance.scenarios:
        seated = seated_by_scenario(instance, plan)
        if criterion == "expected":
            return float(instance.scenarios.probabilities @ seated)
        if criterion == "worst-case":
            return int(seated.min())
        if criterion == "regret" and hindsight is not None:
            return int((hindsight - seated).max())
        raise InputError("the criterion must be expected, worst-case, or regret with hindsight")
    check_distances(instance, plan)
    wanted = dict(enumerate(instance.demand, start=1))
    for people, count in Counter(group.people for group in plan.groups).items():
        if count > wanted.get(people, 0):
            came = wanted.get(people, 0)
            raise CheckError(f"{count} groups of {people} are seated, and only {came} came")
    return sum(group.people for group in plan.groups)


def seated_by_scenario(instance: Instance, plan: Plan) -> Ints:
    """The people that the plan's places seat in each scenario, one group to a place."""
    if instance.scenarios is None:
        raise InputError("the instance has no scenarios")
    check_distances(instance, plan)
    demands = instance.scenarios.demands
    groups, people = np.zeros(len(demands), np.int64), np.zeros(len(demands), np.int64)
    for size in range(demands.shape[1], 0, -1):
        large_enough = sum(place.people >= size for place in plan.groups)
        admitted = np.minimum(demands[:, size - 1], large_enough - groups)
        groups += admitted
        people += size * admitted
    return people


def check_distances(instance: Instance, plan: Plan) -> None:
    """Every group is on seats of the hall, and far enough from every other."""
    taken: dict[tuple[int, int], Group] = {}
    for group in plan.groups:
        row, seat, people = group
        if not all(isinstance(n, numbers.Integral) and n >= 0 for n in group) or people < 1:
            raise CheckError(f"{group} needs a row, a seat and at least one person")
        if (
            row >= len(instance.rows)
            or instance.rows[row][seat : seat + people].count("1") < people
        ):
            raise CheckError(f"{group} is not on seats of the hall")
        taken.update(((row, column), group) for column in range(seat, seat + people))
    for left, right in itertools.pairwise(sorted(plan.groups)):
        if left.row == right.row and right.seat - (left.seat + left.people) < instance.gap:
            raise CheckError(f"{left} and {right} overlap or break the gap of {instance.gap}")
    if instance.clear_adjacent_rows:
        for ((row, column), group), side in itertools.product(taken.items(), (-1, 0, 1)):
            if behind := taken.get((row + 1, column + side)):
                raise CheckError(f"{group} and {behind} are neighbours in adjacent rows")
