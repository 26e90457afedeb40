"""The guided sweep: guess what the future must lose, then prove all the guesses in one pass.

At the LP's prices, profit is a constant less a sum of losses (see `Prices`). A sweep may drop a
state whose loss so far, plus a floor on the loss still to come, is too large. The LP's floor is
0, which is useless: the true one grows with the time that is left.

So take checkpoints along the time axis. The *tail* at a checkpoint is the problem from there on,
in which a task that crosses the checkpoint is free to be taken or not, for a share of its regret.

1. `estimate` sweeps backward with a beam. It finds a selection, and a guess at each tail's
   least loss.
2. `confirm` sweeps forward. At each checkpoint it lets in every start of that tail, with the
   guess as its allowance, and it prunes all states with the guesses further ahead.

If no state reaches the end, every guess is a true floor. For suppose not, and take the last false
one. Some selection of its tail loses less. That selection was let in, and it was pruned only
with later guesses, which are true; so it, or a state with more allowance, reaches the end. The
first checkpoint's tail is the whole problem, which makes its floor a bound.
"""

import math
from dataclasses import dataclass

import numpy as np

from decomplab.core.arrays import Bools, Ints
from decomplab.core.errors import InputError
from decomplab.core.limits import Deadline
from decomplab.problems.tkp.layout import Layout
from decomplab.problems.tkp.prices import Prices
from decomplab.problems.tkp.sweep import DEFAULT_MEMORY, Frontier, TracedFrontier, slots_used
from decomplab.problems.tkp.sweep_kernels import (
    CAPACITY,
    CONSTRAINT,
    KIND,
    LOAD,
    REGRET,
    SLOT,
    START,
    TASK,
    VALUE,
    list_events,
)

_CHECKPOINTS_PER_TASK = 4
_LOOKAHEAD = 6
_LEAST_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Estimate:
    """A beam's selection, and the least loss that it saw in each tail."""

    chosen: Bools
    losses: Ints
    work: int


@dataclass(frozen=True)
class Verdict:
    """Whether all floors are true, and how many states it took to find out."""

    confirmed: bool
    work: int


class Guide:
    """The checkpoints of a layout, and both passes over them.

    A checkpoint t lies just before constraint t. The first is 0, and the last is the end. Stage k
    runs from checkpoint k to the next.
    """

    def __init__(self, layout: Layout, prices: Prices, checkpoints: Ints | None = None) -> None:
        self.layout, self.prices = layout, prices
        self.checkpoints = _spaced(layout) if checkpoints is None else checkpoints
        # A clock that runs faster where room is dear, but never stops.
        self._clock = np.cumsum(np.append(0, prices.of_room + prices.of_room.mean() + 1))
        self._mirror = layout.reversed()
        self._forward = self._events(layout, prices.of_room)
        self._backward = self._events(self._mirror, prices.of_room[::-1].copy())
        self.stages = len(self.checkpoints) - 1
        mirrored = layout.constraints - self.checkpoints
        self._forward_cuts = np.searchsorted(self._forward[:, CONSTRAINT], self.checkpoints)
        self._backward_cuts = np.searchsorted(self._backward[:, CONSTRAINT], mirrored)
        starts = np.flatnonzero(self._forward[:, KIND] == START)
        self._start_of = starts[np.argsort(self._forward[starts, TASK])]
        self._slots = slots_used(self._forward)
        self._varies = layout.capacities.min() < layout.capacities.max()

    def _events(self, layout: Layout, of_room: Ints) -> Ints:
        decisions = (self.prices.regrets, self.prices.preferred)
        tasks = (layout.first, layout.last, layout.weights, *decisions)
        return list_events(*tasks, layout.capacities, of_room, False)

    def shares(self, tasks: Ints, checkpoints: Ints) -> Ints:
        """The part of each task's regret that each tail pays, with a row for each task.

        The proof needs only that a share lies between 0 and the regret, never rises with time,
        and is 0 once the task is over. Here it follows the part of the task that is still ahead.
        """
        first, stop = self.layout.first[tasks, None], self.layout.last[tasks, None] + 1
        clock = self._clock
        ahead = np.minimum(1, (clock[stop] - clock[checkpoints]) / (clock[stop] - clock[first]))
        part = np.where(checkpoints < stop, _LEAST_SHARE + (1 - 2 * _LEAST_SHARE) * ahead, 0)
        return (part * self.prices.regrets[tasks, None]).astype(np.int64)

    def events_between(self, start: int, stop: int) -> int:
        """The number of events in the stages from `start` up to `stop`."""
        return int(self._forward_cuts[stop] - self._forward_cuts[start])

    def beam(
        self, deadline: Deadline | None = None, memory: float = DEFAULT_MEMORY
    ) -> TracedFrontier:
        """A frontier at the end of time, ready for `sweep_back`."""
        return TracedFrontier(self._slots, deadline or Deadline(), memory)

    def estimate(
        self, width: int, deadline: Deadline | None = None, memory: float = DEFAULT_MEMORY
    ) -> Estimate:
        """Sweep all the way back with a beam of this width."""
        frontier, losses = self.beam(deadline, memory), np.zeros(self.stages + 1, np.int64)
        for stage in reversed(range(self.stages)):
            losses[stage] = self.sweep_back(frontier, stage, width)
        return Estimate(self.chosen(frontier), losses, frontier.work)

    def sweep_back(self, frontier: Frontier, stage: int, width: int) -> int:
        """Sweep back over one stage, and return the least loss seen in the tail that it begins.

        Whenever there are twice `width` states, only the best `width` for that tail stay.
        """
        checkpoint = self.checkpoints[stage : stage + 1]

        def scores() -> Ints:
            tasks = frontier.active
            unpaid = self.prices.regrets[tasks] - self.shares(tasks, checkpoint)[:, 0]
            crossing = self.layout.first[tasks] < checkpoint
            return frontier.states[:, VALUE] + frontier.departures(unpaid * crossing)

        def thin(event: Ints) -> None:
            self._drop_overloads(frontier, self._mirror, event[CONSTRAINT])
            if len(frontier.states) > width:
                best = np.zeros(len(frontier.states), bool)
                best[np.argpartition(scores(), -width)[-width:]] = True
                best[frontier.states[:, LOAD].argmin()] = True  # The empty state always fits.
                frontier.keep(best)

        events = self._backward[self._backward_cuts[stage + 1] : self._backward_cuts[stage]]
        frontier.advance(events, None, 2 * width, thin)
        return int(-scores().max())

    def chosen(self, frontier: TracedFrontier) -> Bools:
        """The best selection of a beam that has reached the start."""
        return self.prices.preferred ^ frontier.departed()

    def floors(self, losses: Ints, ambition: float = 1.0) -> Ints:
        """The guesses, less a loss too small to be a unit of profit, and scaled by `ambition`.

        Lower floors prove less, but are more often true and far cheaper to confirm.
        """
        floors = np.maximum(losses - self.prices.scale + 1, 0)
        return floors if ambition == 1 else (ambition * floors).astype(np.int64)

    def confirm(
        self,
        floors: Ints,
        deadline: Deadline | None = None,
        memory: float = DEFAULT_MEMORY,
        work_limit: float = math.inf,
    ) -> Verdict:
        """Test that no tail can lose less than its floor."""
        if len(floors) != self.stages + 1 or floors[-1] != 0:
            raise InputError(f"give {self.stages + 1} floors, one per checkpoint, the last being 0")
        frontier = self.opening(deadline, memory, work_limit)
        for stage in range(self.stages):
            self.admit(frontier, floors, stage)
            self.sweep_on(frontier, floors, stage)
        return Verdict(not len(frontier.states), frontier.work)

    def opening(
        self, deadline: Deadline | None, memory: float, work_limit: float, stage: int = 0
    ) -> Frontier:
        """A frontier without states, at the checkpoint that begins a stage."""
        frontier = Frontier(self._slots, deadline or Deadline(), memory)
        frontier.states, frontier.work_limit = frontier.states[:0], work_limit
        checkpoint = self.checkpoints[stage]
        crossing = (self.layout.first < checkpoint) & (self.layout.last >= checkpoint)
        starts = self._forward[self._start_of[crossing]]
        frontier.holders[starts[:, SLOT]] = starts[:, TASK]
        return frontier

    def admit(self, frontier: Frontier, floors: Ints, stage: int) -> None:
        """Let in every promising way to begin a tail: its crossing tasks start anew, at a share.

        A state's value is its allowance less its loss, and must stay above what is still to lose.
        """
        checkpoint, ahead = self.checkpoints[stage], _ahead(stage)
        starts = self._forward[self._start_of[frontier.active]]
        starts[:, REGRET] = self.shares(starts[:, TASK], np.array([checkpoint]))[:, 0]
        starts[:, CAPACITY] = self.layout.capacities[checkpoint]
        starts = starts[np.argsort(-starts[:, REGRET], kind="stable")]
        memory = frontier.memory - 2 * frontier.states.nbytes
        admitted = Frontier(self._slots, frontier.deadline, memory, floors[stage])
        admitted.work_limit = frontier.work_limit - frontier.work
        admitted.look_ahead(floors[ahead], np.zeros((0, len(floors[ahead])), np.int64))
        admitted.advance(starts, self.shares(starts[:, TASK], self.checkpoints[ahead]))
        self._drop_overloads(admitted, self._mirror, self.layout.constraints - 1 - checkpoint)
        frontier.absorb(admitted)

    def sweep_on(self, frontier: Frontier, floors: Ints, stage: int) -> None:
        """Sweep forward over one stage, pruning with the floors of the next few checkpoints."""
        ahead = _ahead(stage)
        frontier.look_ahead(floors[ahead], self.shares(frontier.active, self.checkpoints[ahead]))
        events = self._forward[self._forward_cuts[stage] : self._forward_cuts[stage + 1]]
        frontier.advance(events, self.shares(events[:, TASK], self.checkpoints[ahead]))

    def _drop_overloads(self, frontier: Frontier, layout: Layout, now: int) -> None:
        """Drop the states whose active tasks will not fit when the capacity falls after `now`."""
        if not self._varies:
            return
        tasks = frontier.active
        preferred = self.prices.preferred[tasks]
        lowest = np.minimum.accumulate(
            layout.capacities[now : layout.last[tasks].max(initial=0) + 1]
        )
        for fall in np.flatnonzero(np.diff(lowest)) + 1:
            weights = layout.weights[tasks] * (layout.last[tasks] >= now + fall)
            loads = weights @ preferred + frontier.departures(np.where(preferred, -1, 1) * weights)
            frontier.keep(loads <= lowest[fall])


def _ahead(stage: int) -> slice:
    return slice(stage + 1, stage + 1 + _LOOKAHEAD)


def _spaced(layout: Layout) -> Ints:
    """Checkpoints so far apart that about a quarter of the active tasks change between them."""
    starting = np.bincount(layout.first, minlength=layout.constraints)
    turnover = np.cumsum(starting / np.maximum(layout.active(), 6 * _CHECKPOINTS_PER_TASK))
    passed = np.floor(turnover * _CHECKPOINTS_PER_TASK)
    return np.concatenate([[0], np.flatnonzero(np.diff(passed)) + 1, [layout.constraints]])
