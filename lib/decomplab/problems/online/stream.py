"""One realisation of a scenario: who asks when, and who cancels when."""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from decomplab.core.arrays import Floats, Ints
from decomplab.core.errors import InputError
from decomplab.core.numbers import whole
from decomplab.problems.online.instance import Instance


class Stream:
    """Requests, each with a type, a time of arrival and a time of cancellation.

    Time is in periods, so 2.5 is halfway through period 2. A request that is never cancelled
    leaves at infinity, which may be given as `None`. Whether and when a request is cancelled does
    not depend on the policy, so all policies can meet the same stream.
    """

    def __init__(
        self,
        types: Iterable[int],
        arrives: Iterable[float],
        leaves: Iterable[float | None] | None = None,
    ) -> None:
        try:
            given = np.array(list(types), float)
            self.arrives: Floats = np.array(list(arrives), float)
            ends = [None] * len(given) if leaves is None else leaves
            self.leaves: Floats = np.array([math.inf if t is None else t for t in ends], float)
        except (TypeError, ValueError):
            raise InputError("a stream's types and times must be lists of numbers") from None
        if not (given.ndim == 1 and given.shape == self.arrives.shape == self.leaves.shape):
            raise InputError("a stream needs one type, arrival and cancellation per request")
        if not ((given >= 0) & (given < 2**31) & (given == np.floor(given))).all():
            raise InputError("a stream's types must be whole numbers, 0 or more")
        if not ((self.arrives >= 0) & (self.arrives < self.leaves)).all():
            raise InputError("a request must arrive at time 0 or later, and before it leaves")
        self.types: Ints = given.astype(np.int64)

    def __len__(self) -> int:
        return len(self.types)

    @cached_property
    def events(self) -> list[tuple[float, bool, int, int]]:
        """(time, is an arrival, request, its type) in order of time."""
        requests = list(enumerate(self.types.tolist()))
        events = [(t, True, *r) for t, r in zip(self.arrives.tolist(), requests, strict=True)]
        events += [(t, False, *r) for t, r in zip(self.leaves.tolist(), requests, strict=True)]
        return sorted(event for event in events if event[0] < math.inf)

    def require_fits(self, instance: Instance) -> None:
        if len(self) and self.types.max() >= instance.types:
            raise InputError(
                f"the stream has type {self.types.max()}, "
                f"and the scenario has types 0 to {instance.types - 1}"
            )
        if self.events and self.events[-1][0] >= instance.periods:
            raise InputError(
                f"the stream has an event at time {self.events[-1][0]:g}, "
                f"and the deadline is at {instance.periods}"
            )

    def survivors(self, instance: Instance) -> Ints:
        """The number of requests of each type that are never cancelled."""
        return np.bincount(self.types[np.isinf(self.leaves)], minlength=instance.types)


def draw_stream(instance: Instance, seed: int = 0, run: int = 0) -> Stream:
    """Stream number `run` of a seed. It does not depend on how many others are drawn."""
    rng = np.random.default_rng(
        np.random.SeedSequence(whole(seed, "the seed"), spawn_key=(whole(run, "the run"),))
    )
    counts = [rng.choice(law.most + 1, p=law.probabilities) for law in instance.requests]
    types = np.repeat(np.arange(instance.types), counts)
    period = rng.choice(instance.periods, len(types), p=instance.timing)

    chance = instance.cancellation[types]
    last_period = period + rng.geometric(np.where(chance > 0, chance, 1)).astype(float)
    last_period[(chance == 0) | (last_period >= instance.periods)] = math.inf

    # Uniform times within a period put its events in random order. The single precision keeps
    # period + position below the next period.
    arrives, leaves = rng.random((2, len(types)), np.float32) + np.stack([period, last_period])
    order = np.argsort(arrives, kind="stable")
    return Stream(types[order], arrives[order], leaves[order])
