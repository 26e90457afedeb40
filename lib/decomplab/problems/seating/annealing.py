"""Simulated annealing for halls whose adjacent rows interact.

A move drops a place on random seats and removes the places too close to it. A place that no
group of its size wants serves a smaller one, so the demand never blocks a move.
"""

from collections.abc import Sequence

import numpy as np
from numba import njit

from decomplab.core.arrays import Ints
from decomplab.core.limits import refuse_above
from decomplab.core.run import Run
from decomplab.problems.seating.instance import Instance
from decomplab.problems.seating.plan import Plan

HOT, COLD = 0.28, 0.12  # In people. Below COLD the chart is frozen, above HOT it is noise.
MOVES_PER_CALL = 200_000
MAX_CHOICES = 2_000_000


def anneal(instance: Instance, run: Run[Plan], moves: int) -> None:
    """Cool an empty hall over `moves` moves, and offer the best plan met."""
    demand = np.array(instance.demand, np.int64)
    refuse_above(instance.seats * int((demand > 0).sum()), MAX_CHOICES, "seats times group sizes")
    choices = _choices(instance, demand)
    if len(choices) == 0:
        return
    # Margins of one row and one column spare the kernel its tests for the edge.
    first = np.zeros((len(instance.rows) + 2, instance.width + 2), np.int16)
    size, best = np.zeros_like(first), np.zeros_like(first)
    supply, record = np.zeros_like(demand), 0
    calls = max(20, moves // MOVES_PER_CALL)
    for temperature in np.linspace(HOT, COLD, calls):
        if run.finished:
            return
        record = _walk(
            *(first, size, supply, best, record),
            *(choices, demand, instance.gap, instance.clear_adjacent_rows),
            *(temperature, moves // calls, run.rng),
        )
        if record > run.objective:
            plan = _serve(best, instance.demand)
            run.offer(plan.people, plan)


def _choices(instance: Instance, demand: Ints) -> Ints:
    """Every (row, seat, people) that fits, counted from 1 for the margins."""
    seats = np.pad(instance.grid(), ((1, 0), (1, len(demand))))
    fits, found = seats.copy(), [np.zeros((0, 3), np.int64)]
    for people, groups in enumerate(demand, start=1):
        fits &= np.roll(seats, 1 - people, axis=1)
        if groups:
            found.append(np.insert(np.argwhere(fits), 2, people, axis=1))
    return np.ascontiguousarray(np.concatenate(found), np.int32)


def _serve(size: np.ndarray, demand: Sequence[int]) -> Plan:
    """Give each place, the largest first, the largest waiting group that it holds."""
    places = sorted((size[row, seat], row, seat) for row, seat in np.argwhere(size))
    waiting, groups = list(demand), []
    for room, row, seat in reversed(places):
        if people := next((n for n in range(room, 0, -1) if waiting[n - 1]), 0):
            waiting[people - 1] -= 1
            groups.append((row - 1, seat - 1, people))
    return Plan.of(groups)


@njit(cache=True)
def _seated(supply: Ints, demand: Ints) -> int:
    people, spare = 0, 0
    for i in range(len(demand) - 1, -1, -1):
        served = min(supply[i] + spare, demand[i])
        spare += supply[i] - served
        people += (i + 1) * served
    return people


@njit(cache=True)
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    """A slice assignment would take numba seconds to compile."""
    for row in range(source.shape[0]):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]


@njit(cache=True)
def _walk(
    first: np.ndarray,
    size: np.ndarray,
    supply: Ints,
    best: np.ndarray,
    record: int,
    choices: np.ndarray,
    demand: Ints,
    gap: int,
    clear_adjacent_rows: bool,
    temperature: float,
    moves: int,
    rng: np.random.Generator,
) -> int:
    """`first` has for each taken seat its place's first column, and `size` there its people."""
    width, depth = first.shape[1], 1 if clear_adjacent_rows else 0
    removed = np.zeros((3 * width, 2), np.int64)
    value, unsaved = _seated(supply, demand), False
    for _ in range(moves):
        choice = int(rng.random() * len(choices))
        row, seat, people = choices[choice, 0], choices[choice, 1], choices[choice, 2]
        count = 0
        for near in range(row - depth, row + depth + 1):
            margin = gap if near == row else 1
            column = max(seat - margin, 0)
            end = min(seat + people + margin, width)
            while column < end:
                start = first[near, column]
                if start > 0:
                    removed[count, 0], removed[count, 1] = near, start
                    supply[size[near, start] - 1] -= 1
                    count += 1
                    column += size[near, start] - (column - start)
                else:
                    column += 1
        supply[people - 1] += 1
        loss = value - _seated(supply, demand)
        if loss > 0 and (loss > 4 or loss > temperature * rng.standard_exponential()):
            supply[people - 1] -= 1
            for k in range(count):
                supply[size[removed[k, 0], removed[k, 1]] - 1] += 1
            continue
        if unsaved and loss > 0:
            _copy(size, best)
            unsaved = False
        for k in range(count):
            near, start = removed[k, 0], removed[k, 1]
            for column in range(start, start + size[near, start]):
                first[near, column] = 0
            size[near, start] = 0
        for column in range(seat, seat + people):
            first[row, column] = seat
        size[row, seat] = people
        value -= loss
        if value > record:
            record, unsaved = value, True
    if unsaved:
        _copy(size, best)
    return record
