"""The algebraic model, for compact formulations that should read like the paper."""

import math
from collections.abc import Hashable, Iterable
from typing import Any, TypeVar

import numpy as np

from decomplab.core.run import Sense
from decomplab.solvers.backends import solve_program
from decomplab.solvers.expressions import Constraint, Expression, total
from decomplab.solvers.program import Outcome, Program

K = TypeVar("K", bound=Hashable)


class Model:
    """Variables, named families of constraints, and an objective.

    >>> model = Model()
    >>> take = model.variables("abc", upper=1, integer=True)
    >>> _ = model.add("weight", 2 * take["a"] + 3 * take["b"] + 4 * take["c"] <= 6)
    >>> model.maximize(3 * take["a"] + 4 * take["b"] + 5 * take["c"])
    >>> outcome = model.solve()
    >>> outcome.objective, outcome[take["b"]]
    (8.0, 0.0)
    """

    def __init__(self) -> None:
        self.families: dict[str, list[int]] = {}
        self._columns: list[tuple[float, float, bool]] = []
        self._rows: list[Constraint] = []
        self._objective = Expression()
        self._sense: Sense = "min"

    def variable(
        self, lower: float = 0.0, upper: float = math.inf, integer: bool = False
    ) -> Expression:
        self._columns.append((lower, upper, integer))
        return Expression({len(self._columns) - 1: 1.0})

    def variables(
        self, keys: Iterable[K], lower: float = 0.0, upper: float = math.inf, integer: bool = False
    ) -> dict[K, Expression]:
        return {key: self.variable(lower, upper, integer) for key in keys}

    def add(self, family: str, constraints: Constraint | Iterable[Constraint]) -> list[int]:
        """Add one constraint or many under a family's name, and return their rows."""
        first = len(self._rows)
        new = [constraints] if isinstance(constraints, Constraint) else list(constraints)
        if not all(isinstance(constraint, Constraint) for constraint in new):
            raise TypeError(f"{family}: a constraint has no variable side; sum with total()")
        self._rows.extend(new)
        rows = list(range(first, len(self._rows)))
        self.families.setdefault(family, []).extend(rows)
        return rows

    def minimize(self, objective: Expression | float) -> None:
        self._objective, self._sense = total([objective]), "min"

    def maximize(self, objective: Expression | float) -> None:
        self._objective, self._sense = total([objective]), "max"

    def program(self) -> Program:
        from scipy.sparse import csr_array

        cost = np.zeros(len(self._columns))
        cost[list(self._objective.terms)] = list(self._objective.terms.values())
        matrix = csr_array(
            (
                np.array([value for row in self._rows for value in row.terms.values()], float),
                np.array([index for row in self._rows for index in row.terms], np.int32),
                np.cumsum([0] + [len(row.terms) for row in self._rows]),
            ),
            shape=(len(self._rows), len(cost)),
        )
        matrix.eliminate_zeros()
        lower, upper, integer = np.array(self._columns, float).reshape(-1, 3).T.copy()
        return Program(
            cost=cost,
            matrix=matrix,
            row_lower=np.array([row.lower for row in self._rows], float),
            row_upper=np.array([row.upper for row in self._rows], float),
            lower=lower,
            upper=upper,
            integer=integer.astype(bool),
            sense=self._sense,
            offset=self._objective.constant,
        )

    def solve(self, solver: str = "auto", *, relax: bool = False, **options: Any) -> Outcome:
        """Solve the model, or its LP relaxation. `options` are those of `solve_program`."""
        program = self.program()
        return solve_program(program.relaxed() if relax else program, solver, **options)
