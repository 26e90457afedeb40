"""Confidence intervals for simulated means, and for differences on common random streams."""

import math
from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from decomplab.core.errors import InputError, unknown_name


class Interval(NamedTuple):
    """A mean and the half width of its confidence interval, which is infinite for one run."""

    mean: float
    half_width: float

    @property
    def low(self) -> float:
        return self.mean - self.half_width

    @property
    def high(self) -> float:
        return self.mean + self.half_width

    def __str__(self) -> str:
        return f"{self.mean:,.2f} ± {self.half_width:,.2f}"


def mean_interval(values: ArrayLike, level: float = 0.95) -> Interval:
    """Student's interval for the mean of independent runs.

    >>> print(mean_interval([1, 2, 3]))
    2.00 ± 2.48
    """
    from scipy.special import stdtrit

    runs = np.asarray(values, float)
    if not 0 < level < 1:
        raise InputError(f"the confidence level must lie between 0 and 1, not {level}")
    if runs.ndim != 1 or not runs.size or not np.isfinite(runs).all():
        raise InputError("an interval needs one finite value for each of one or more runs")
    if runs.size == 1:
        return Interval(float(runs[0]), math.inf)
    standard_error = runs.std(ddof=1) / math.sqrt(runs.size)
    quantile = stdtrit(runs.size - 1, (1 + level) / 2)
    return Interval(float(runs.mean()), float(quantile * standard_error))


def paired_interval(values: ArrayLike, baseline: ArrayLike, level: float = 0.95) -> Interval:
    """The interval for the mean of `values - baseline`, where run i of both saw one stream.

    The stream's luck cancels, so this is narrower than the two means' intervals suggest.

    >>> print(paired_interval([11, 52, 93], [10, 50, 90]))
    2.00 ± 2.48
    """
    first, second = np.asarray(values, float), np.asarray(baseline, float)
    if first.shape != second.shape:
        raise InputError(f"cannot pair {first.size} runs with {second.size}")
    return mean_interval(first - second, level)


def paired_table(
    runs: pd.DataFrame | Mapping[str, ArrayLike], baseline: Hashable, level: float = 0.95
) -> pd.DataFrame:
    """One row per policy, from a table with one column per policy and one row per stream.

    The columns are `mean`, `half_width`, `std`, and the paired `difference` from the baseline
    with its `difference_half_width`.
    """
    table = pd.DataFrame(runs)
    if baseline not in table.columns:
        raise InputError(unknown_name("baseline", baseline, map(str, table.columns)))
    rows = [
        (
            *mean_interval(values, level),
            values.std(),
            *paired_interval(values, table[baseline], level),
        )
        for _, values in table.items()
    ]
    columns = ["mean", "half_width", "std", "difference", "difference_half_width"]
    return pd.DataFrame(rows, pd.Index(table.columns, name="policy"), columns)
