"""The inner loops of a sweep over time.

A state is a row: a value, a load, a trail of recent decisions, and a bit mask. Each active task
holds one slot of the mask, and its bit says that the state departs from the task's preferred
decision. Rows stay sorted by mask, so that every step is a linear merge.

`words` is the length of a mask in 64-bit words, or `None` for one word, which numba compiles
into a faster copy of each loop.
"""

from typing import Any

import numpy as np
from numba import njit
from numba.cpython.unsafe import numbers

from decomplab.core.arrays import Bools, Floats, Ints

VALUE, LOAD, TRAIL, MASK = range(4)
KIND, TASK, SLOT, WEIGHT, REGRET, PREFERRED, CONSTRAINT, CAPACITY, PRICE, TRAIL_BIT = range(10)
START, CHARGE, END, COMPARE = range(4)
TRAIL_LENGTH = 32
_WORK_PER_CALL = 8_000_000
trailing_zeros: Any = numbers.trailing_zeros


def list_events(
    first: Ints,
    last: Ints,
    weights: Ints,
    regrets: Ints,
    preferred: Bools,
    capacities: Ints,
    prices: Ints,
    compare: bool,
) -> Ints:
    """For each constraint: the tasks that start, the charge for unused room, the tasks that end.

    Tasks start in order of falling regret, so that the states multiply as late as they can.
    With `compare`, dominated states are then dropped; no task may be preferred in that case.
    """
    events = np.zeros((2 * len(first) + (1 + compare) * len(capacities), 10), np.int64)
    orders = np.lexsort([-regrets, first]), np.argsort(last, kind="stable")
    _schedule(events, *orders, first, last, len(capacities), compare)
    tasks, constraints = events[:, TASK], events[:, CONSTRAINT]
    events[:, WEIGHT], events[:, REGRET] = weights[tasks], regrets[tasks]
    events[:, PREFERRED] = preferred[tasks]
    events[:, CAPACITY], events[:, PRICE] = capacities[constraints], prices[constraints]
    return events


@njit(cache=True)
def _schedule(
    events: Ints, starting: Ints, ending: Ints, first: Ints, last: Ints, rows: int, compare: bool
) -> None:
    """Fill in the order of the events, and give each task a slot that is free while it lasts."""
    count = len(first)
    slots, free = np.zeros(count, np.int64), np.zeros(count, np.int64)
    started = ended = row = spare = 0
    for constraint in range(rows):
        opening = row
        while started < count and first[starting[started]] == constraint:
            task = starting[started]
            slots[task] = free[spare - 1] if spare else started - ended
            spare = max(0, spare - 1)
            events[row, KIND], events[row, TASK], events[row, SLOT] = START, task, slots[task]
            events[row, TRAIL_BIT] = started % TRAIL_LENGTH
            started, row = started + 1, row + 1
        events[row, KIND] = CHARGE
        row += 1
        while ended < count and last[ending[ended]] == constraint:
            task = ending[ended]
            free[spare] = slots[task]
            events[row, KIND], events[row, TASK], events[row, SLOT] = END, task, slots[task]
            spare, ended, row = spare + 1, ended + 1, row + 1
        if compare:
            events[row, KIND] = COMPARE
            row += 1
        for event in range(opening, row):
            events[event, CONSTRAINT] = constraint


@njit(cache=True)
def _columns(words: Any) -> int:
    return MASK + (1 if words is None else words)


@njit(cache=True, inline="always")
def _copy(source: Ints, row: int, target: Ints, to: int, columns: int) -> None:
    for column in range(columns):
        target[to, column] = source[row, column]


@njit(cache=True, inline="always")
def _marked_sum(states: Ints, row: int, amounts: Ints, which: int, columns: int) -> int:
    total = 0
    for column in range(MASK, columns):
        bits = states[row, column]
        while bits:
            total += amounts[which, 64 * (column - MASK) + trailing_zeros(bits)]
            bits &= bits - 1
    return total


@njit(cache=True, inline="always")
def _promising(states: Ints, row: int, refunds: Ints, floors: Ints, columns: int) -> bool:
    """Whether the value, with the refunds for its departures, is above each floor."""
    for ahead in range(len(floors)):
        shortfall = floors[ahead] - states[row, VALUE]
        if shortfall >= 0 and _marked_sum(states, row, refunds, ahead, columns) <= shortfall:
            return False
    return True


@njit(cache=True)
def marked_sums(states: Ints, amounts: Ints) -> Ints:
    """For each state, the sum of `amounts` over the slots whose bit is set."""
    table = amounts.reshape(1, -1)
    sums = np.empty(len(states), np.int64)
    for row in range(len(states)):
        sums[row] = _marked_sum(states, row, table, 0, states.shape[1])
    return sums


@njit(cache=True)
def merge(left: Ints, right: Ints, words: Any) -> Ints:
    """The union of two sorted lists. Of two states with one mask, the more valuable stays."""
    if len(right) == 0:
        return left
    columns = _columns(words)
    merged = np.empty((len(left) + len(right), columns), np.int64)
    i = j = size = 0
    while i < len(left) and j < len(right):
        column = MASK
        while column < columns - 1 and left[i, column] == right[j, column]:
            column += 1
        ours, theirs = left[i, column], right[j, column]
        if ours < theirs or (ours == theirs and left[i, VALUE] >= right[j, VALUE]):
            _copy(left, i, merged, size, columns)
        else:
            _copy(right, j, merged, size, columns)
        i, j, size = i + (ours <= theirs), j + (theirs <= ours), size + 1
    for row in range(i, len(left)):
        _copy(left, row, merged, size + row - i, columns)
    size += len(left) - i
    for row in range(j, len(right)):
        _copy(right, row, merged, size + row - j, columns)
    return merged[: size + len(right) - j]


@njit(cache=True)
def exceeding(states: Ints, known: Ints) -> Bools:
    """For each state, whether it is more valuable than any in `known` with the same mask."""
    better, at, last = np.ones(len(states), np.bool_), 0, states.shape[1] - 1
    for row in range(len(states)):
        while at < len(known):
            column = MASK
            while column < last and known[at, column] == states[row, column]:
                column += 1
            if known[at, column] == states[row, column]:
                better[row] = states[row, VALUE] > known[at, VALUE]
            if known[at, column] >= states[row, column]:
                break
            at += 1
    return better


@njit(cache=True)
def _start(states: Ints, event: Ints, refunds: Ints, floors: Ints, words: Any) -> Ints:
    """Each state follows the task's preferred decision, or departs from it and pays the regret."""
    columns, word, bit = _columns(words), MASK + event[SLOT] // 64, 1 << event[SLOT] % 64
    following = event[WEIGHT] * event[PREFERRED]
    departing = event[WEIGHT] - following
    capacity, regret, mark = event[CAPACITY], event[REGRET], 1 << event[TRAIL_BIT]
    departed = np.empty((len(states), columns), np.int64)
    kept = gone = 0
    for row in range(len(states)):
        load = states[row, LOAD]
        if load + departing <= capacity:
            _copy(states, row, departed, gone, columns)
            departed[gone, VALUE] -= regret
            departed[gone, LOAD] += departing
            departed[gone, TRAIL] |= mark
            departed[gone, word] |= bit
            gone += _promising(departed, gone, refunds, floors, columns)
        if load + following <= capacity:
            if kept < row:
                _copy(states, row, states, kept, columns)
            states[kept, LOAD] = load + following
            kept += 1
    return merge(states[:kept], departed[:gone], words)


@njit(cache=True)
def _charge(states: Ints, event: Ints, refunds: Ints, floors: Ints, words: Any) -> Ints:
    """Each state that fits pays for the room that it leaves unused."""
    columns, capacity, price, kept = _columns(words), event[CAPACITY], event[PRICE], 0
    for row in range(len(states)):
        unused = capacity - states[row, LOAD]
        states[row, VALUE] -= price * unused
        if unused >= 0 and _promising(states, row, refunds, floors, columns):
            if kept < row:
                _copy(states, row, states, kept, columns)
            kept += 1
    return states[:kept]


@njit(cache=True)
def _end(states: Ints, event: Ints, words: Any) -> Ints:
    """Forget the task, and merge the states that differed only in it."""
    columns, word, bit = _columns(words), MASK + event[SLOT] // 64, 1 << event[SLOT] % 64
    following = event[WEIGHT] * event[PREFERRED]
    departing = event[WEIGHT] - following
    departed = np.empty((len(states), columns), np.int64)
    kept = gone = 0
    for row in range(len(states)):
        if states[row, word] & bit:
            _copy(states, row, departed, gone, columns)
            departed[gone, LOAD] -= departing
            departed[gone, word] ^= bit
            gone += 1
        else:
            _copy(states, row, states, kept, columns)
            states[kept, LOAD] -= following
            kept += 1
    return merge(states[:kept], departed[:gone], words)


@njit(cache=True)
def _compare(states: Ints, words: Any) -> Ints:
    """Drop each state that is worth no more than the empty one, or than one of its tasks alone.

    The smaller subset can go on in every way that the larger can. Subsets come first in the
    order, but for the sign bit, which only lets a few dominated states pass.
    """
    columns, kept = _columns(words), 0
    alone = np.zeros(64 * (columns - MASK), np.int64)
    empty = -1
    for row in range(len(states)):
        rival, size, slot = empty, 0, 0
        for column in range(MASK, columns):
            bits = states[row, column]
            while bits:
                slot = 64 * (column - MASK) + trailing_zeros(bits)
                rival, size = max(rival, alone[slot]), size + 1
                bits &= bits - 1
        if size == 0:
            empty = states[row, VALUE]
        elif size == 1:
            alone[slot] = states[row, VALUE]
        _copy(states, row, states, kept, columns)
        kept += states[row, VALUE] > rival
    return states[:kept]


@njit(cache=True)
def advance(
    states: Ints,
    events: Ints,
    holders: Ints,
    event_refunds: Ints,
    refunds: Ints,
    floors: Ints,
    most: int,
    words: Any,
) -> tuple[Ints, int, int]:
    """Apply events until there are more than `most` states, or it is time to look at the clock.

    `holders` and `refunds` follow the task in each slot. Returns the states, the number of
    events applied, and the number of states that those visited.
    """
    done = work = 0
    while done < len(events) and work * states.shape[1] < _WORK_PER_CALL:
        event = events[done]
        work += len(states)
        if event[KIND] == START:
            holders[event[SLOT]] = event[TASK]
            for ahead in range(len(floors)):
                refunds[ahead, event[SLOT]] = event_refunds[done, ahead]
            states = _start(states, event, refunds, floors, words)
        elif event[KIND] == CHARGE:
            states = _charge(states, event, refunds, floors, words)
        elif event[KIND] == COMPARE:
            states = _compare(states, words)
        else:
            holders[event[SLOT]] = -1
            states = _end(states, event, words)
        done += 1
        if len(states) > most:
            break
    return states, done, work


@njit(cache=True)
def count_states(first: Ints, last: Ints, weights: Ints, capacities: Ints, stride: int) -> Floats:
    """For every `stride`-th constraint, about how many subsets fill each percentage of it."""
    ways = np.zeros(((len(capacities) + stride - 1) // stride, 101))
    for sample in range(len(ways)):
        ways[sample, 0] = 1.0
    for task in range(len(first)):
        for sample in range((first[task] + stride - 1) // stride, last[task] // stride + 1):
            parts = round(100.0 * weights[task] / max(1, capacities[sample * stride]))
            for load in range(100, parts - 1, -1):
                ways[sample, load] = min(1e30, ways[sample, load] + ways[sample, load - parts])
    return ways
