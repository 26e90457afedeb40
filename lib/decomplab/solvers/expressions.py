"""Linear expressions and constraints, written with Python's operators."""

import math
from collections.abc import Iterable
from dataclasses import dataclass


class Expression:
    """Σ coefficient · variable + constant. A variable is an expression with one term."""

    __slots__ = ("constant", "terms")
    __array_ufunc__ = None  # Makes `numpy_number * expression` come here.

    def __init__(self, terms: dict[int, float] | None = None, constant: float = 0.0) -> None:
        self.terms = terms or {}
        self.constant = constant

    @property
    def index(self) -> int:
        """A variable's column in the model."""
        (index,) = self.terms
        return index

    def __add__(self, other: "Expression | float") -> "Expression":
        return total((self, other))

    __radd__ = __add__

    def __mul__(self, factor: float) -> "Expression":
        if isinstance(factor, Expression):
            raise TypeError("a product of two variables is not linear")
        factor = float(factor)
        terms = {index: factor * value for index, value in self.terms.items()}
        return Expression(terms, factor * self.constant)

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> "Expression":
        return self * (1 / divisor)

    def __neg__(self) -> "Expression":
        return self * -1

    def __sub__(self, other: "Expression | float") -> "Expression":
        return total((self, -other))

    def __rsub__(self, other: float) -> "Expression":
        return total((-self, other))

    def __le__(self, other: "Expression | float") -> "Constraint":
        difference = self - other
        return Constraint(difference.terms, -math.inf, -difference.constant)

    def __ge__(self, other: "Expression | float") -> "Constraint":
        difference = self - other
        return Constraint(difference.terms, -difference.constant, math.inf)

    def __eq__(self, other: "Expression | float") -> "Constraint":  # type: ignore[override]
        difference = self - other
        return Constraint(difference.terms, -difference.constant, -difference.constant)


@dataclass(frozen=True)
class Constraint:
    """lower ≤ Σ coefficient · variable ≤ upper."""

    terms: dict[int, float]
    lower: float
    upper: float

    def __bool__(self) -> bool:
        # Python would silently keep only one half of `a <= x <= b`.
        raise TypeError("a constraint has no truth value; add a <= x and x <= b separately")


def total(parts: Iterable[Expression | float]) -> Expression:
    """The sum of `parts` in linear time; the built-in `sum` takes quadratic time."""
    terms: dict[int, float] = {}
    constant = 0.0
    for part in parts:
        if isinstance(part, Expression):
            for index, value in part.terms.items():
                terms[index] = terms.get(index, 0.0) + value
            constant += part.constant
        else:
            constant += float(part)
    return Expression(terms, constant)
