"""A linear or mixed-integer program as matrices, and what solving one gives."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from decomplab.core.arrays import Bools, Floats
from decomplab.core.result import Status
from decomplab.core.run import Sense
from decomplab.solvers.expressions import Expression

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Given a MIP's best objective and its bound, says whether to stop.
Enough = Callable[[float, float], bool]


@dataclass(frozen=True, eq=False)
class Program:
    """Optimise cost · x + offset with row_lower ≤ matrix x ≤ row_upper and lower ≤ x ≤ upper."""

    cost: Floats
    matrix: "csr_array"
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    sense: Sense = "min"
    offset: float = 0.0

    def relaxed(self) -> "Program":
        return replace(self, integer=np.zeros_like(self.integer))


@dataclass(frozen=True, eq=False)
class Outcome:
    """What the solver found.

    Attributes
    ----------
    status
        `optimal` only when the gap is closed; a stop at a requested gap is `feasible`.
    values
        The best solution, with integer variables rounded. `outcome[expression]` evaluates it.
    duals
        For a solved LP, the objective's rate of change with each row's right-hand side.
    """

    status: Status
    objective: float | None = None
    bound: float | None = None
    values: Floats | None = None
    duals: Floats | None = None
    nodes: int = 0

    def __getitem__(self, expression: Expression) -> float:
        if self.values is None:
            raise ValueError(f"there is no solution to read: the status is {self.status}")
        terms = expression.terms.items()
        return float(expression.constant + sum(value * self.values[i] for i, value in terms))
