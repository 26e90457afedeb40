"""Pricing as a MIP, which item bounds need (Pal, (2.24)-(2.33) and (2.36)-(2.42))."""

import functools
import math

import numpy as np

from decomplab.methods.knapsack import Packings
from decomplab.problems.cutting.pricing.problem import PricingProblem
from decomplab.problems.cutting.side_rows import ItemBounds, Subset
from decomplab.solvers import Expression, Model, total

# Solvers close a gap only to about 1e-6; scaling the objective makes that 1e-10 of a bar.
_SCALE = 1e4


def mip(problem: PricingProblem) -> Packings:
    """The best pattern under item bounds, conflicts and subset-row cuts."""
    prices, sizes, limits, capacity = problem.knapsack
    model = Model()
    copies = [model.variable(upper=limit, integer=True) for limit in limits]
    model.add("fits", total(size * n for size, n in zip(sizes, copies, strict=True)) <= capacity)
    model.add("not empty", total(copies) >= 1)
    worth = [price * n for price, n in zip(prices, copies, strict=True)]

    @functools.cache
    def at_least(item: int, v: int) -> Expression:
        """η: 1 exactly when the pattern has v or more of the item."""
        eta = model.variable(upper=1, integer=True)
        model.add("at least", copies[item] >= v * eta)
        model.add("fewer", copies[item] <= v - 1 + max(limits[item] - v + 1, 0) * eta)
        return eta

    @functools.cache
    def bits(item: int) -> list[Expression]:
        width = int(capacity // sizes[item]).bit_length()
        digits = [model.variable(upper=1, integer=True) for _ in range(width)]
        model.add("binary", total(2**k * digit for k, digit in enumerate(digits)) == copies[item])
        return digits

    for bounds, price in problem.priced(ItemBounds):
        tests = [
            (bits(item)[v] if bounds.binary else at_least(item, v), holds)
            for item, v, holds in bounds.conditions
        ]
        met = [test if holds else 1 - test for test, holds in tests]
        member = model.variable(upper=1)
        if price < 0:  # g: the objective pushes it down.
            model.add("in the set", member >= 1 - total(1 - one for one in met))
        else:  # h: the objective pushes it up.
            model.add("out of the set", (member <= one for one in met))
        worth.append(price * member)
    for cut, price in problem.priced(Subset):
        pairs = model.variable(integer=True)
        model.add("pairs", 2 * pairs + 1 >= total(copies[item] for item in cut.items))
        worth.append(price * pairs)
    model.add("apart", [at_least(i, 1) + at_least(j, 1) <= 1 for i, j in problem.node.rivals])

    model.maximize(_SCALE * total(worth))
    outcome = model.solve(problem.solver, deadline=problem.deadline)
    found = np.zeros((0, len(sizes)), np.int64)
    if outcome.status == "infeasible":
        return problem.answer(found, -math.inf)
    if outcome.values is not None:
        found = outcome.values[None, : len(sizes)].astype(np.int64)
    bound = math.inf if outcome.bound is None else outcome.bound / _SCALE
    # With very long stock, the solver's tolerances may let through a pattern that is too long.
    return problem.answer(found[problem.node.allows(found)], bound)
