"""How many requests of one type arrive over the whole horizon."""

import math
from collections.abc import Iterable

import numpy as np

from decomplab.core.arrays import Floats
from decomplab.core.errors import InputError
from decomplab.core.limits import refuse_above
from decomplab.core.numbers import Number, exact, whole

MAX_COUNT = 1_000
_NEGLIGIBLE = 1e-12
_LOG_FACTORIAL = np.array([math.lgamma(n + 1) for n in range(2 * MAX_COUNT + 1)])


def real(value: Number, what: str, most: float = math.inf) -> float:
    """A number from 0 to `most`, or an error that names `what`. Text such as "2/3" will do."""
    is_float = isinstance(value, float) and math.isfinite(value)
    number = float(value if is_float else exact(value, what))
    if not 0 <= number <= most:
        allowed = "0 or more" if math.isinf(most) else f"between 0 and {most:g}"
        raise InputError(f"{what} must be {allowed}, not {value}")
    return number


def log_choose(total: np.ndarray | int, part: np.ndarray | int) -> Floats:
    return _LOG_FACTORIAL[total] - _LOG_FACTORIAL[part] - _LOG_FACTORIAL[total - part]


def thinned(probabilities: Floats, keep: float) -> Floats:
    """The law of what is left of a count when each unit is kept with probability `keep`."""
    law = np.zeros(len(probabilities))
    for probability in probabilities[::-1]:  # Horner's rule on the generating function.
        law[1:] = (1 - keep) * law[1:] + keep * law[:-1]
        law[0] = (1 - keep) * law[0] + probability
    return law


class Law:
    """The probabilities of 0, 1, 2, ... requests: In_k in the paper.

    >>> Law([0.25, 0.5, 0.25]).mean
    1.0
    """

    def __init__(self, probabilities: Iterable[Number], label: str = "") -> None:
        given = np.array([real(p, "a probability", most=1) for p in probabilities])
        if not math.isclose(given.sum(), 1, abs_tol=1e-6):
            raise InputError(f"the probabilities add up to {given.sum():g}, not 1")
        self.most = int(np.flatnonzero(given)[-1])
        refuse_above(self.most, MAX_COUNT, "the number of requests of one type")
        self.probabilities: Floats = given[: self.most + 1] / given.sum()
        self.probabilities.flags.writeable = False
        counts = np.arange(self.most + 1)
        self.mean = float(counts @ self.probabilities)
        self.std = math.sqrt((counts - self.mean) ** 2 @ self.probabilities)
        self.label = label or f"mean {self.mean:.3g}, deviation {self.std:.3g}"

    def __repr__(self) -> str:
        return self.label


def binomial(trials: Number, probability: Number) -> Law:
    """Each of `trials` customers makes a request with this probability."""
    count, chance = whole(trials, "the number of trials"), real(probability, "the probability", 1)
    law = thinned(fixed(count).probabilities, chance)
    return Law(_without_tail(law), f"binomial({count}, {chance:.3g})")


def poisson(mean: Number) -> Law:
    rate = real(mean, "the mean")
    refuse_above(math.ceil(rate), MAX_COUNT, "the mean number of requests of one type")
    if rate == 0:
        return fixed(0)
    law = np.exp(np.arange(len(_LOG_FACTORIAL)) * math.log(rate) - rate - _LOG_FACTORIAL)
    return Law(_without_tail(law), f"poisson({rate:g})")


def fixed(count: Number) -> Law:
    number = whole(count, "the number of requests")
    refuse_above(number, MAX_COUNT, "the number of requests of one type")
    return Law([0.0] * number + [1.0], f"exactly {number}")


def _without_tail(law: Floats) -> Floats:
    tail = np.cumsum(law[::-1])[::-1]
    return np.minimum(law[tail > _NEGLIGIBLE], 1.0)
