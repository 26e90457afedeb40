"""What a policy is, and the two naive ones of section 2.4."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from decomplab.core.arrays import Floats, Ints
from decomplab.core.errors import InputError
from decomplab.core.limits import refuse_above
from decomplab.core.numbers import whole
from decomplab.problems.online.instance import Instance

REFUSE = -1  # Stands for `None` in arrays and kernels.
MAX_ITEMS = 30_000
TIE = 1e-9

Decide = Callable[[Ints, int, int, Ints], int | None]


class Policy(Protocol):
    """Anything with this method can be simulated. Its arguments hold nothing of the future."""

    def decide(self, packing: Ints, item_type: int, period: int, arrived: Ints) -> int | None: ...


class Strategy:
    """A policy of the library. It has no memory: a state and a seed always give one decision."""

    def __init__(self, instance: Instance, seed: int = 0) -> None:
        self.instance, self.seed = instance, whole(seed, "the seed") % 2**63

    def decide(
        self, packing: ArrayLike, item_type: int, period: int, arrived: ArrayLike
    ) -> int | None:
        """The bin for a request, or `None` to refuse it.

        Parameters
        ----------
        packing
            The number of items of each type (columns) in each bin (rows), without the request.
        arrived
            The number of earlier requests of each type, refused and cancelled ones included.
        """
        instance = self.instance
        return self.choose(
            _counts(packing, (instance.bins, instance.types), "packing"),
            _index(item_type, instance.types, "item_type"),
            _index(period, instance.periods, "period"),
            _counts(arrived, (instance.types,), "arrived"),
        )

    def choose(self, packing: Ints, item_type: int, period: int, arrived: Ints) -> int | None:
        """`decide` on arguments that are known to be valid, and are this call's to change."""
        raise NotImplementedError

    def room(self, packing: Ints) -> Ints:
        """The free capacity of each bin, which is negative in an overbooked one."""
        return self.instance.capacities - packing @ self.instance.sizes

    def distinct_bins(self, packing: Ints) -> list[int]:
        """One bin of each capacity and content, the fullest first."""
        contents, room = packing.tolist(), self.room(packing).tolist()
        first: dict[tuple[int, ...], int] = {}
        for bin_ in sorted(range(len(room)), key=room.__getitem__):
            first.setdefault((room[bin_], *contents[bin_]), bin_)
        return list(first.values())


class FirstFit(Strategy):
    """The first bin with room. It never overbooks."""

    def choose(self, packing: Ints, item_type: int, period: int, arrived: Ints) -> int | None:
        size = self.instance.sizes[item_type]
        return next((b for b, room in enumerate(self.room(packing).tolist()) if room >= size), None)


class BestFit(Strategy):
    """The fullest bin with room. It never overbooks."""

    def choose(self, packing: Ints, item_type: int, period: int, arrived: Ints) -> int | None:
        bin_ = tightest_bin(self.room(packing), self.instance.sizes[item_type])
        return None if bin_ == REFUSE else bin_


@njit(cache=True)
def tightest_bin(room: Ints, size: int) -> int:
    best = REFUSE
    for bin_ in range(len(room)):
        if room[bin_] >= size and (best == REFUSE or room[bin_] < room[best]):
            best = bin_
    return best


def best_bin(bins: list[int], gains: Floats | list[float]) -> int | None:
    """The first bin of largest gain over a refusal, unless that gain is negative."""
    top = max(gains)
    if top < -TIE:
        return None
    return next(bin_ for bin_, gain in zip(bins, gains, strict=True) if gain >= top - TIE)


def decider(instance: Instance, policy: object) -> Decide:
    """A policy's decision function, with a check on its answers if it is a user's.

    A plain function with the arguments of `decide` is a policy too.
    """
    if isinstance(policy, Strategy):
        if (policy.instance.bins, policy.instance.types, policy.instance.periods) != (
            shape := (instance.bins, instance.types, instance.periods)
        ):
            raise InputError(
                "the policy's forecast must have the scenario's {} bins, {} types "
                "and {} periods".format(*shape)
            )
        if type(policy).__module__.startswith(__package__):
            return policy.choose
    decide = getattr(policy, "decide", policy)
    if isinstance(policy, type) or not callable(decide):
        raise InputError(f"a policy is a name, a function or an object with decide, not {policy!r}")

    def checked(packing: Ints, item_type: int, period: int, arrived: Ints) -> int | None:
        bin_ = decide(packing, item_type, period, arrived)
        what = "a policy's answer, unless None,"
        return None if bin_ is None else _index(bin_, instance.bins, what)

    return checked


def switch(value: object, what: str) -> bool:
    if value not in (True, False):
        raise InputError(f"{what} must be true or false, not {value!r}")
    return bool(value)


def _index(value: int, count: int, what: str) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or not 0 <= value < count:
        raise InputError(f"{what} must be a whole number from 0 to {count - 1}, not {value!r}")
    return int(value)


def _counts(given: ArrayLike, shape: tuple[int, ...], what: str) -> Ints:
    try:
        array = np.asarray(given, float)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be an array of counts with shape {shape}") from None
    if array.shape != shape:
        raise InputError(f"{what} must have shape {shape}, not {array.shape}")
    if not (np.isfinite(array) & (array >= 0) & (array == np.floor(array))).all():
        raise InputError(f"{what} must hold whole numbers, 0 or more")
    refuse_above(int(array.sum()), MAX_ITEMS, f"the number of items in {what}")
    return np.ascontiguousarray(array, np.int64)
