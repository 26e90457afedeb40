"""Listing and counting the ways to fill a capacity with pieces of given sizes."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from decomplab.core.arrays import Ints
from decomplab.core.errors import InputError, unknown_name
from decomplab.core.limits import refuse_above

Kind = Literal["all", "maximal", "full"]
KINDS = ("all", "maximal", "full")
MAX_LISTED = 2_000_000
MAX_COUNTING_CELLS = 50_000_000


def count_patterns(
    sizes: Sequence[int] | Ints,
    capacity: int,
    kind: Kind = "all",
    limits: Sequence[int] | Ints | None = None,
) -> int:
    """How many patterns `list_patterns` would give, exactly, without listing them.

    >>> [count_patterns([3, 5, 6, 9], 10, kind) for kind in KINDS]
    [9, 5, 1]
    """
    pieces = _pieces(sizes, capacity, kind, limits)
    refuse_above(len(pieces) * capacity, MAX_COUNTING_CELLS, "sizes times capacity")
    ways = np.zeros(capacity + 1, dtype=object)  # ways[c]: patterns of length c, as Python ints
    ways[0] = 1
    if kind != "maximal":
        for size, limit in pieces:
            ways = _with_piece(ways, size, limit)
        return int(ways[1:].sum() if kind == "all" else ways[capacity] * (capacity > 0))
    # Classify by the smallest piece that is below its limit: all smaller ones are at theirs,
    # and the pattern is maximal when the waste is too short for that piece.
    saturated = sum(size * limit for size, limit in pieces)
    count = int(0 < saturated <= capacity)
    for size, limit in sorted(pieces, reverse=True):
        saturated -= size * limit
        if limit and (room := capacity - saturated) >= 0:
            count += _with_piece(ways, size, limit - 1)[max(0, room - size + 1) : room + 1].sum()
        ways = _with_piece(ways, size, limit)
    return int(count)


def _with_piece(ways: np.ndarray, size: int, limit: int) -> np.ndarray:
    """Multiply the generating function by 1 + t^size + ... + t^(limit · size)."""
    if limit == 0:
        return ways
    padded = np.concatenate([ways, np.zeros(-len(ways) % size, dtype=object)])
    sums = padded.reshape(-1, size).cumsum(axis=0)
    sums[limit + 1 :] = sums[limit + 1 :] - sums[: max(0, len(sums) - limit - 1)]
    return sums.ravel()[: len(ways)]


def iterate_patterns(
    sizes: Sequence[int] | Ints,
    capacity: int,
    kind: Kind = "all",
    limits: Sequence[int] | Ints | None = None,
) -> Iterator[tuple[int, ...]]:
    """The patterns of `list_patterns`, one at a time and with no limit on their number."""
    pieces = _pieces(sizes, capacity, kind, limits)
    counts = [0] * len(pieces)
    room, first = capacity, 0
    while True:
        for i, (size, limit) in enumerate(pieces[first:], start=first):
            counts[i] = min(limit, room // size)
            room -= counts[i] * size
        if room == capacity:
            return
        fits = (size <= room and n < limit for n, (size, limit) in zip(counts, pieces, strict=True))
        if kind == "all" or (room == 0 if kind == "full" else not any(fits)):
            yield tuple(counts)
        # With fewer of the last piece, that piece would fit again.
        drop = 1 if kind == "all" else counts[-1]
        if counts[-1]:
            counts[-1] -= drop
            room += drop * pieces[-1][0]
            first = len(pieces)
            if kind == "all":
                continue
        if not any(counts):
            return
        last = max(i for i, count in enumerate(counts) if count)
        counts[last] -= 1
        room += pieces[last][0]
        first = last + 1


def list_patterns(
    sizes: Sequence[int] | Ints,
    capacity: int,
    kind: Kind = "all",
    limits: Sequence[int] | Ints | None = None,
) -> Ints:
    """Every non-empty pattern as a row of counts, in decreasing lexicographic order.

    Parameters
    ----------
    kind
        "maximal" keeps those to which no piece can be added, "full" those with no waste.
    limits
        The most copies of each piece in one pattern.

    >>> list_patterns([3, 5], 10, "maximal").tolist()
    [[3, 0], [1, 1], [0, 2]]
    """
    what = "the number of patterns"
    if len(sizes) * capacity <= MAX_COUNTING_CELLS // 10:
        refuse_above(count_patterns(sizes, capacity, kind, limits), MAX_LISTED, what)
    patterns = []
    for pattern in iterate_patterns(sizes, capacity, kind, limits):
        patterns.append(pattern)
        refuse_above(len(patterns), MAX_LISTED, what)
    return np.array(patterns, dtype=np.int64).reshape(len(patterns), len(sizes))


def _pieces(
    sizes: Sequence[int] | Ints, capacity: int, kind: str, limits: Sequence[int] | Ints | None
) -> list[tuple[int, int]]:
    if kind not in KINDS:
        raise InputError(unknown_name("kind of pattern", kind, KINDS))
    if capacity < 0 or any(size < 1 or size != int(size) for size in sizes):
        raise InputError("sizes must be positive whole numbers, and the capacity not negative")
    caps = [capacity] * len(sizes) if limits is None else limits
    return [(int(w), int(min(n, capacity // w))) for w, n in zip(sizes, caps, strict=True)]
