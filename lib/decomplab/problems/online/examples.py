"""The paper's scenarios, and random ones.

Section 2.3 gives the master scenario in full. Of the others the paper gives a few words each;
the numbers here are our reading of those words.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from decomplab.core.errors import InputError, unknown_name
from decomplab.core.limits import refuse_above
from decomplab.core.numbers import whole
from decomplab.problems.online.instance import MAX_BINS, MAX_TYPES, Instance
from decomplab.problems.online.laws import Law, binomial, fixed, poisson, real

_SIZES, _VALUES = np.array([17, 20, 25, 30, 33]), np.array([13, 26, 21, 26, 39])


def _per_period(periods: int, share: Any = 0.5) -> Any:
    """The probability per period with which `share` of the items leave over `periods`."""
    return 1 - (1 - np.asarray(share)) ** (1 / periods)


def _jagged(mean: float, deviation: float, comb: list[int]) -> Law:
    """A law on 0..16 with the teeth of `comb`, tilted to have exactly these two moments."""
    counts = (np.arange(17) - mean) / deviation
    moments = np.stack([counts, counts**2 - 1])
    tilt = np.array([0.0, -0.5])
    for _ in range(30):  # Newton's method on the log of the normalising sum, which is convex.
        law = np.resize(comb, 17) * np.exp(tilt @ moments)
        law /= law.sum()
        tilt -= np.linalg.solve(np.cov(moments, aweights=law, ddof=0), moments @ law)
    return Law(law)


def _with_means(*means: int) -> list[Law]:
    return [binomial(mean * 3 // 2, "2/3") for mean in means]


# Each scenario's description, and how it differs from the master.
_SCENARIOS: dict[str, tuple[str, Callable[[], dict[str, Any]]]] = {
    "master": ("as in section 2.3", dict),
    "pb1": ("smaller penalty: 5", lambda: {"penalty": 5}),
    "pb2": (
        "various cancellations: 70, 30, 50, 60 and 40% over ten periods",
        lambda: {"cancellation": _per_period(10, [0.7, 0.3, 0.5, 0.6, 0.4])},
    ),
    "pb3": (
        "bigger items: sizes and values doubled, binomial(6, 2/3) requests",
        lambda: {"sizes": 2 * _SIZES, "values": 2 * _VALUES, "requests": binomial(6, "2/3")},
    ),
    "pb4": (
        "single knapsack: binomial(3, 8/15) requests",
        lambda: {"capacities": [100], "requests": binomial(3, "8/15")},
    ),
    "pb6": ("value = size², penalty 250", lambda: {"values": _SIZES**2, "penalty": 250}),
    "pb7": (
        "value = 10 √size, penalty 20",
        lambda: {"values": 10 * np.sqrt(_SIZES), "penalty": 20},
    ),
    "pb8": ("volume 300%: binomial(18, 2/3) requests", lambda: {"requests": binomial(18, "2/3")}),
    "pb9": ("volume 120%: binomial(8, 0.6) requests", lambda: {"requests": binomial(8, 0.6)}),
    "pb10": ("no departures", lambda: {"cancellation": 0}),
    "pb11": (
        "small items more frequent: means 12, 10, 8, 6, 4",
        lambda: {"requests": _with_means(12, 10, 8, 6, 4)},
    ),
    "pb12": (
        "big items more frequent: means 4, 6, 8, 10, 12",
        lambda: {"requests": _with_means(4, 6, 8, 10, 12)},
    ),
    "pb17": ("deviation 35%: poisson(8) requests", lambda: {"requests": poisson(8)}),
    "pb18": ("deviation 12%: binomial(9, 8/9) requests", lambda: {"requests": binomial(9, "8/9")}),
    "pb19": (
        "exactly 8 requests a type, no departures",
        lambda: {"requests": fixed(8), "cancellation": 0},
    ),
    "pb29": (
        "non-regular law: even counts three times as likely",
        lambda: {"requests": _jagged(8.08409, 1.87479, [3, 1])},
    ),
    "pb30": (
        "very non-regular law: multiples of four ten times as likely",
        lambda: {"requests": _jagged(8.01173, 3.12526, [10, 1, 1, 1])},
    ),
    "tiny": (
        "two bins, two types and three periods, for the exact optimal policy",
        lambda: {
            "capacities": [10, 10],
            "sizes": [4, 6],
            "values": [3, 8],
            "names": None,
            "requests": binomial(4, "2/3"),
            "cancellation": 0.25,
            "periods": 3,
            "penalty": 3,
        },
    ),
}
EXAMPLES = {name: description for name, (description, _) in _SCENARIOS.items()}


def example(name: str = "master") -> Instance:
    """A scenario of Benoist et al. by its name in Table 4 or 5, or "tiny"."""
    if (key := str(name).lower()) not in _SCENARIOS:
        raise InputError(unknown_name("example", name, EXAMPLES))
    master = Instance([100] * 5, _SIZES, _VALUES, binomial(12, "2/3"), 0.066967, 10, 10, name=key)
    return master.replace(**_SCENARIOS[key][1]())


def generate(
    bins: int = 5,
    types: int = 5,
    *,
    capacity: int = 100,
    items_per_bin: float = 4,
    volume: float = 2,
    periods: int = 10,
    seed: int = 0,
) -> Instance:
    """A random scenario in the master's style, with requests for `volume` times the capacity."""
    refuse_above(whole(bins, "the number of bins", least=1), MAX_BINS, "the number of bins")
    refuse_above(whole(types, "the number of types", least=1), MAX_TYPES, "the number of types")
    if real(items_per_bin, "the number of items per bin") == 0:
        raise InputError("the number of items per bin must be above 0")
    rng = np.random.default_rng(whole(seed, "the seed"))
    typical = whole(capacity, "the capacity", least=1) / items_per_bin
    sizes = np.sort(np.ceil(typical * rng.uniform(0.65, 1.35, types)).astype(int))
    values = np.ceil(sizes * rng.uniform(0.7, 1.3, types))
    mean = real(volume, "the volume") * bins * capacity / sizes.sum()
    trials = max(1, int(np.ceil(1.5 * mean)))
    cancellation = float(_per_period(whole(periods, "the number of periods", least=1)))
    law = binomial(trials, mean / trials)
    return Instance(
        [capacity] * bins, sizes, values, law, cancellation, periods, name=f"random-{seed}"
    )
