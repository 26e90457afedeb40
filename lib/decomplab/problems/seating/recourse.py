"""The second stage: what a supply of places is worth once the demand is known.

A place that no group of its size wants serves the next smaller size, which seats one person
fewer. So with surplus yᵢ = (Xᵢ − dᵢ + yᵢ₊₁)⁺, the people seated are Σ i·Xᵢ − Σ yᵢ (section 0.11.1).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from decomplab.core.arrays import Floats, Ints
from decomplab.methods.benders import Tangents
from decomplab.problems.seating.scenarios import Scenarios


def surplus(supply: ArrayLike, demands: ArrayLike) -> Floats:
    """y⁺ by scenario and size: the places of at least that size that are still unused."""
    unused = np.subtract(supply, np.atleast_2d(demands), dtype=float, order="F")
    carried: Floats | float = 0.0
    for i in reversed(range(unused.shape[1])):
        carried = np.maximum(unused[:, i] + carried, 0, out=unused[:, i])
    return unused


def duals(unused: Floats) -> Floats:
    """The closed form (9): αᵢ = αᵢ₋₁ + 1 where there is a surplus, and 0 where there is none."""
    alpha = np.empty_like(unused)
    below: Floats | float = 0.0
    for i in range(unused.shape[1]):
        below = np.multiply(below + 1, unused[:, i] > 0, out=alpha[:, i])
    return alpha


def seated(supply: ArrayLike, demands: ArrayLike) -> Floats:
    """The people that `supply` seats under each row of `demands`.

    >>> seated([0, 1, 2], [[3, 0, 1], [0, 0, 0]]).tolist()
    [5.0, 0.0]
    """
    return _capacity(supply) - surplus(supply, demands).sum(axis=1)


@dataclass(frozen=True, eq=False)
class Criterion:
    """A convex cost of a supply: −Σ i·Xᵢ plus the weighted values of `tangents`."""

    weights: Floats
    tangents: Callable[[Floats], Tangents]

    def cost(self, supply: ArrayLike) -> float:
        point = np.asarray(supply, float)
        return float(self.weights @ self.tangents(point).values) - _capacity(point)


def expected(scenarios: Scenarios, multi_cut: bool = False) -> Criterion:
    """Minus the expected people, as one subproblem or as one for each scenario."""
    probabilities = scenarios.probabilities

    def by_scenario(supply: Floats) -> Tangents:
        unused = surplus(supply, scenarios.demands)
        return Tangents(unused.sum(axis=1), duals(unused))

    def together(supply: Floats) -> Tangents:
        unused = surplus(supply, scenarios.demands)
        return Tangents((probabilities @ unused).sum()[None], (probabilities @ duals(unused))[None])

    return Criterion(probabilities, by_scenario) if multi_cut else Criterion(np.ones(1), together)


def worst(scenarios: Scenarios, targets: Ints) -> Criterion:
    """The largest shortfall of the people seated below each scenario's target.

    With hindsight as the targets it is the maximum regret, and with zeros minus the worst case.
    """

    def of_the_worst(supply: Floats) -> Tangents:
        unused = surplus(supply, scenarios.demands)
        values = targets + unused.sum(axis=1)
        scenario = [values.argmax()]
        return Tangents(values[scenario], duals(unused[scenario]))

    return Criterion(np.ones(1), of_the_worst)


def _capacity(supply: ArrayLike) -> float:
    places = np.asarray(supply)
    return float(places @ np.arange(1, len(places) + 1))
