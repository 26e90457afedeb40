"""From a fractional supply to integral ones that pack into the rows (section 0.6)."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from decomplab.core.arrays import Floats, Ints
from decomplab.core.errors import InputError
from decomplab.core.limits import Deadline
from decomplab.problems.seating.instance import Instance
from decomplab.problems.seating.known import seat_demand
from decomplab.problems.seating.plan import Plan

MAX_ROUNDINGS = 256
_NOISE = 1e-6


def exchange(supply: ArrayLike, gap: int = 1) -> list[Floats]:
    """The steps of the notes' rounding, from `supply` to a whole one.

    From the largest size down, round up and take the room from smaller sizes: first their
    fractional parts, then whole places, the smallest first. Where they have too little, round
    down and pass the room on. Only the last step, on the smallest size, can lose room.

    >>> exchange([2, 3.75, 4.25, 6.75])[-1].tolist()
    [1.0, 3.0, 5.0, 7.0]
    """
    places = _cleaned(supply)
    sizes = np.arange(1, len(places) + 1) + gap
    steps = [places.copy()]
    for i in reversed(range(len(places))):
        if not (fraction := places[i] % 1):
            continue
        owed = (1 - fraction) * sizes[i]
        places[i] -= fraction
        if owed <= places[:i] @ sizes[:i] + _NOISE:
            places[i] += 1
            for whole_places, j in itertools.product((False, True), range(i)):
                taken = min(owed / sizes[j], places[j] if whole_places else places[j] % 1)
                places[j] -= taken
                owed -= taken * sizes[j]
        elif i:
            places[i - 1] += fraction * sizes[i] / sizes[i - 1]
        places = _cleaned(places)
        steps.append(places.copy())
    return steps


def roundings(supply: ArrayLike, gap: int = 1) -> Ints:
    """Integral supplies near `supply` that take no more room. The first is that of `exchange`.

    The others round each larger size up or down, and give the smallest size the room left.
    """
    places = _cleaned(supply)
    sizes = np.arange(1, len(places) + 1) + gap
    found = [tuple(int(count) for count in exchange(places, gap)[-1])]
    options = [sorted({math.floor(count), math.ceil(count)}) for count in places[1:]]
    for larger in itertools.islice(itertools.product(*options), MAX_ROUNDINGS):
        room = places @ sizes - np.dot(larger, sizes[1:]) + _NOISE
        if room >= 0:
            found.append((int(room // sizes[0]), *larger))
    return np.array(list(dict.fromkeys(found)), np.int64)


def pack(
    hall: Instance,
    supply: Sequence[int] | Ints,
    solver: str = "auto",
    deadline: Deadline | None = None,
) -> Plan | None:
    """A plan with exactly these places, or `None` when it is proven that there is none.

    Raises `TimeoutError` if the deadline comes first.
    """
    run = seat_demand(hall, supply, solver, deadline or Deadline())
    people = sum(size * int(count) for size, count in enumerate(supply, start=1))
    if run.objective < people <= run.bound:
        raise TimeoutError("it is not known whether the supply packs")
    return run.solution if run.objective == people else None


def _cleaned(supply: ArrayLike) -> Floats:
    """Without the noise of an LP solver, which would make 2.9999999 a fraction."""
    places = np.array(supply, float)
    if places.ndim != 1 or not (len(places) and -_NOISE < places.min() <= places.max() < math.inf):
        raise InputError("a supply needs a number of places, 0 or more, for each group size")
    return np.where(abs(places - places.round()) < _NOISE, places.round() + 0.0, places)
