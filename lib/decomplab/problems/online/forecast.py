"""What is still to come, given what has arrived: the conditional laws of section 3."""

from functools import lru_cache

import numpy as np
from numba import njit

from decomplab.core.arrays import Floats, Ints
from decomplab.problems.online.instance import Instance
from decomplab.problems.online.laws import Law, log_choose, thinned


def remaining_law(law: Law, seen: int, elapsed: float) -> tuple[Floats, float]:
    """The law of the requests to come, when `seen` came in the first `elapsed` share of the flow.

    By Bayes' rule P(r to come) ∝ P(In = seen + r) · C(seen + r, r) · (1 − elapsed)^r. The log
    of the sum of these weights is returned too. Past the law's largest count, nothing is to come.
    """
    seen = min(seen, law.most)
    to_come = np.arange(law.most - seen + 1)
    with np.errstate(divide="ignore"):
        logs = np.log(law.probabilities[seen:]) + log_choose(seen + to_come, to_come)
    logs += to_come * np.log(max(1 - elapsed, 1e-300))
    weights = np.zeros(law.most + 1)
    weights[to_come] = np.exp(logs - logs.max())
    return weights / weights.sum(), float(logs.max() + np.log(weights.sum()))


class Forecast:
    """The paper's view of the future, which begins with the next period."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.survival = np.array([instance.survival(t) for t in range(instance.periods)])
        self._width = max(law.most for law in instance.requests) + 1
        self._law = lru_cache(maxsize=20_000)(self._type_law)

    def to_come(self, period: int, arrived: Ints) -> Floats:
        """Row k is the law of the number of type-k requests after `period`."""
        return np.array([self._law(k, n, period, False) for k, n in enumerate(arrived.tolist())])

    def staying(self, period: int, arrived: Ints) -> Floats:
        """As `to_come`, counting only the requests that will not be cancelled."""
        return np.array([self._law(k, n, period, True) for k, n in enumerate(arrived.tolist())])

    def _type_law(self, item_type: int, seen: int, period: int, staying: bool) -> Floats:
        law, later = np.zeros(self._width), self.instance.timing[period + 1 :]
        if not later.any():
            law[0] = 1
            return law
        to_come, _ = remaining_law(self.instance.requests[item_type], seen, 1 - later.sum())
        stay = later @ self.survival[period + 1 :, item_type] / later.sum()
        law[: len(to_come)] = thinned(to_come, min(stay, 1.0)) if staying else to_come
        return law


@njit(cache=True)
def load_law(counts: Ints, sizes: Ints, survival: Floats) -> Floats:
    """The law of the total size that is left of these items at the deadline."""
    full_load = 0
    for item_type, size in enumerate(sizes):
        full_load += counts[item_type] * size
    law = np.zeros(full_load + 1)
    law[0], top = 1.0, 0
    for item_type, size in enumerate(sizes):
        for _ in range(counts[item_type]):
            for load in range(top, -1, -1):
                law[load + size] += law[load] * survival[item_type]
                law[load] *= 1 - survival[item_type]
            top += size
    return law


@njit(cache=True)
def extra_overload(law: Floats, capacity: int, size: int) -> float:
    """The expected overload that one more item adds to a load with this law."""
    extra = 0.0
    for load in range(max(0, capacity - size), len(law)):
        extra += law[load] * min(load + size - capacity, size)
    return extra


@njit(cache=True)
def extra_overloads(
    packing: Ints, capacities: Ints, sizes: Ints, survival: Floats, size: int
) -> Floats:
    """`extra_overload` for each bin, if nothing more were accepted."""
    extra = np.zeros(len(capacities))
    for bin_, capacity in enumerate(capacities):
        extra[bin_] = extra_overload(load_law(packing[bin_], sizes, survival), capacity, size)
    return extra
