"""Uncertain demand as a list of scenarios, and the generators of such lists."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from decomplab.core.arrays import Floats, Ints
from decomplab.core.errors import InputError
from decomplab.core.limits import refuse_above
from decomplab.core.numbers import whole

MAX_GROUP = 60
MAX_DEMAND = 10**9
MAX_SCENARIO_CELLS = 50_000_000
Seed = int | np.random.Generator


class Scenarios:
    """`demands[ω, i - 1]` groups of i people come with probability `probabilities[ω]`.

    `weights` are scaled to sum to 1. Without them the scenarios are equally likely.

    >>> Scenarios([[4, 0], [0, 2]], weights=[1, 3]).mean.tolist()
    [1.0, 1.5]
    """

    def __init__(self, demands: ArrayLike, weights: ArrayLike | None = None) -> None:
        table = _numbers(demands, "the scenarios")
        if table.ndim != 2 or table.size == 0:
            raise InputError("the scenarios must be a table with a column for each group size")
        _refuse_large(*table.shape)
        if not (table.min() >= 0 and table.max() <= MAX_DEMAND) or (table % 1).any():
            raise InputError(f"a scenario's demands must be whole numbers from 0 to {MAX_DEMAND:,}")
        share = np.ones(len(table)) if weights is None else _numbers(weights, "the weights")
        if share.shape != (len(table),) or not (share.min() >= 0 and 0 < share.sum() < math.inf):
            raise InputError("each scenario needs a weight of 0 or more, and one must be positive")
        # The recourse walks the group sizes, so each size's column is contiguous.
        self.demands: Ints = np.array(table, np.int64, order="F")
        self.probabilities: Floats = share / share.sum()
        self.demands.flags.writeable = self.probabilities.flags.writeable = False

    @classmethod
    def uniform(cls, count: int, largest: int, low: int, high: int, seed: Seed = 0) -> Self:
        """Each size's demand is uniform on the whole numbers `low`..`high` (section 0.11)."""
        shape = whole(count, "the number of scenarios", 1), whole(largest, "the largest group", 1)
        _refuse_large(*shape)
        least = whole(low, "the lowest demand")
        most = whole(high, "the highest demand", least)
        return cls(np.random.default_rng(seed).integers(least, most, shape, endpoint=True))

    @classmethod
    def poisson(cls, count: int, means: Sequence[float] | Floats, seed: Seed = 0) -> Self:
        """The demand for groups of i is Poisson with mean `means[i - 1]`."""
        shape = whole(count, "the number of scenarios", 1), len(means)
        _refuse_large(*shape)
        if not all(0 <= mean <= MAX_DEMAND for mean in means):
            raise InputError(f"a mean demand must be from 0 to {MAX_DEMAND:,}")
        return cls(np.random.default_rng(seed).poisson(means, shape))

    @classmethod
    def box(cls, lows: Sequence[int], highs: Sequence[int]) -> Self:
        """Every demand between `lows` and `highs`, once each."""
        if len(lows) != len(highs) or np.any(np.greater(lows, highs)):
            raise InputError("each group size needs a lowest demand and a highest one above it")
        widths = [high - low + 1 for low, high in zip(lows, highs, strict=True)]
        _refuse_large(math.prod(widths), len(widths))
        return cls(np.indices(widths).reshape(len(widths), -1).T + lows)

    @property
    def largest(self) -> int:
        """The people in the largest group."""
        return self.demands.shape[1]

    @property
    def mean(self) -> Floats:
        return self.probabilities @ self.demands

    def to_frame(self) -> pd.DataFrame:
        """The table that `read_scenarios` reads."""
        sizes = [f"size {people}" for people in range(1, self.largest + 1)]
        return pd.DataFrame(self.demands, columns=sizes).assign(probability=self.probabilities)

    def __len__(self) -> int:
        return len(self.demands)

    def __repr__(self) -> str:
        return f"<{len(self):,} scenarios for groups of 1 to {self.largest}>"


def _refuse_large(count: int, largest: int) -> None:
    refuse_above(largest, MAX_GROUP, "the largest group")
    refuse_above(count * largest, MAX_SCENARIO_CELLS, "scenarios times group sizes")


def _numbers(values: ArrayLike, what: str) -> np.ndarray:
    try:
        array = np.asarray(values)
        return array if array.dtype.kind in "iuf" else array.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be numbers, in rows of one length") from None
