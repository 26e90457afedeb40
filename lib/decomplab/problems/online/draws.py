"""Random numbers for the policies' kernels: SplitMix64, started from a hash of the state.

A decision then depends on the state and the seed alone, not on the calls before it. Starting a
NumPy generator for each decision would cost more than most decisions do.
"""

import hashlib

import numpy as np
from numba import njit
from numpy.typing import NDArray

from decomplab.core.arrays import Floats, Ints

Random = NDArray[np.uint64]
_STRIDE = np.uint64(0x9E3779B97F4A7C15)


def random_for(seed: int, packing: Ints, item_type: int, period: int, arrived: Ints) -> Random:
    state = np.concatenate([(seed, item_type, period), arrived, packing.ravel()]).astype("<i8")
    digest = hashlib.blake2b(state.tobytes(), digest_size=8).digest()
    return np.array([int.from_bytes(digest, "little")], np.uint64)


@njit(cache=True)
def _level(bits: np.uint64) -> float:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@njit(cache=True)
def uniform(random: Random) -> float:
    random[0] += _STRIDE
    return _level(random[0])


@njit(cache=True)
def fill_uniform(random: Random, levels: Floats) -> None:
    """As many calls of `uniform`, in a loop that compiles to vector instructions."""
    bits = random[0]
    for index in range(len(levels)):
        bits += _STRIDE
        levels[index] = _level(bits)
    random[0] = bits


@njit(cache=True, forceinline=True)
def pick(cumulative: Floats, row: int, level: float) -> int:
    """The outcome at this level of the cumulative law in one row, by branch-free bisection."""
    outcome, width = 0, cumulative.shape[1]
    while width > 1:
        half = width >> 1
        outcome += half * (cumulative[row, np.uint64(outcome + half - 1)] <= level)
        width -= half
    return outcome
