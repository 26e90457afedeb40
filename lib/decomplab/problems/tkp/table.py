"""Furini's first dynamic program: a table with one axis for the load of each constraint."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from decomplab.core.arrays import Bools, Floats, Ints
from decomplab.core.limits import Deadline
from decomplab.problems.tkp.layout import Layout
from decomplab.problems.tkp.sweep import DEFAULT_MEMORY, OutOfRoom, OutOfTime

Bits = NDArray[np.uint8]
_CELLS_PER_CALL = 10_000_000


def table_cells(layout: Layout) -> float:
    """(C + 1)^m, or infinity when that is beyond any memory."""
    if layout.constraints > 60:
        return math.inf
    return math.prod(float(capacity) + 1 for capacity in layout.capacities)


def table_dp(
    layout: Layout, deadline: Deadline | None = None, memory: float = DEFAULT_MEMORY
) -> Bools:
    """An optimal selection by Algorithm 2. Raises `OutOfRoom` or `OutOfTime` if it cannot finish.

    The table holds the best profit within each vector of capacities, and is stored flat.
    """
    if table_cells(layout) * (8 + len(layout) / 8) > memory:
        raise OutOfRoom
    strides = np.concatenate([[1], np.cumprod(layout.capacities + 1)])
    running = np.concatenate([[0], np.cumsum(strides[:-1])])
    shifts = layout.weights * (running[layout.last + 1] - running[layout.first])
    cells = int(strides[-1])
    best, taken = np.zeros(cells), np.zeros((len(layout), cells // 8 + 1), np.uint8)
    tasks = np.column_stack([layout.profits, layout.weights, layout.first, layout.last, shifts])
    batch = max(1, _CELLS_PER_CALL // cells)
    for task in range(0, len(layout), batch):
        for top in range(cells, 0, -_CELLS_PER_CALL):
            if deadline is not None and deadline.expired:
                raise OutOfTime
            some = slice(task, task + batch)
            _update(best, taken[some], tasks[some], strides, max(0, top - _CELLS_PER_CALL), top)
    return _trace(taken, shifts, cells - 1)


@njit(cache=True)
def _update(best: Floats, taken: Bits, tasks: Ints, strides: Ints, bottom: int, top: int) -> None:
    for task in range(len(tasks)):
        profit, weight, first, last, shift = tasks[task]
        for cell in range(top - 1, max(bottom, shift) - 1, -1):
            if best[cell - shift] + profit > best[cell]:
                axis = first
                while axis <= last and cell % strides[axis + 1] >= weight * strides[axis]:
                    axis += 1
                if axis > last:
                    best[cell] = best[cell - shift] + profit
                    taken[task, cell // 8] |= 1 << cell % 8


@njit(cache=True)
def _trace(taken: Bits, shifts: Ints, cell: int) -> Bools:
    chosen = np.zeros(len(shifts), np.bool_)
    for task in range(len(shifts) - 1, -1, -1):
        if taken[task, cell // 8] >> cell % 8 & 1:
            chosen[task] = True
            cell -= shifts[task]
    return chosen
