"""Martello and Toth's dominance rule: bars that some optimal plan is sure to cut."""

import bisect

import numpy as np

from decomplab.problems.cutting.node import Node
from decomplab.problems.cutting.order import Packing

_MAX_BITS = 2**20


def dominant_bars(node: Node) -> Packing:
    """Pair a piece with the longest that fits beside it, if no set of pieces fills more.

    In any plan, that partner can change places with whatever shares the piece's bar. The node
    must be a root: sizes in decreasing order, and nothing decided.
    """
    sizes, demands, capacity = node.sizes.tolist(), node.demands.tolist(), node.order.capacity
    sums = _subset_sums(sizes, node.limits.tolist(), capacity) if capacity <= _MAX_BITS else None
    packing = []
    for i, size in enumerate(sizes):
        room = capacity - size
        while demands[i]:
            first = bisect.bisect_left(sizes, -room, key=lambda w: -w)
            j = next((j for j in range(first, len(sizes)) if demands[j] > (j == i)), None)
            pattern = np.zeros(len(sizes), np.int64)
            pattern[i], count = 1, demands[i]
            if j is not None:
                unfilled = room - sizes[j]
                crowded = unfilled and room >= 2 * sizes[-1]
                if crowded and (sums is None or (sums >> (sizes[j] + 1)) & ((1 << unfilled) - 1)):
                    break
                pattern[j] += 1
                count = count // 2 if i == j else min(count, demands[j])
                demands[j] -= count
            demands[i] -= count
            packing.append((pattern, count))
    return packing


def _subset_sums(sizes: list[int], limits: list[int], capacity: int) -> int:
    """Bit s is set when two or more pieces add up to s."""
    mask, one, more = (1 << (capacity + 1)) - 1, 0, 0
    for size, left in zip(sizes, limits, strict=True):
        batch = 1
        while left:  # Batches of 1, 2, 4, ... copies add up to every count.
            batch = min(batch, left)
            more |= ((one | more) << (batch * size)) & mask
            if batch == 1:
                one |= 1 << size
            else:
                more |= 1 << (batch * size)
            left -= batch
            batch *= 2
    return more
