"""From counts to names: which vessel makes each departure of an aggregate solution (6.5.1.2)."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from decomplab.core.limits import Deadline
from decomplab.problems.vessels.fleet import Leg, Pool, may_sail
from decomplab.problems.vessels.instance import Instance
from decomplab.problems.vessels.model import Sailings
from decomplab.problems.vessels.parts import Vessel
from decomplab.problems.vessels.schedule import Schedule, Voyage
from decomplab.solvers import Expression, Model, total

_NEVER = 10**9


@dataclass(frozen=True)
class Extraction:
    """The named schedule, or else the pools for whose departures no names were found."""

    schedule: Schedule | None
    stuck: list[Pool]


def extract(
    instance: Instance,
    sailings: Iterable[Sailings],
    solver: str = "auto",
    deadline: Deadline | None = None,
) -> Extraction:
    """Name the vessel of every departure, moving none: greedily, and exactly where that fails."""
    voyages, stuck = [], []
    for part in sailings:
        named = first_come(part)
        if named is None:
            named = assign(part, solver, deadline)
        if named is None:
            stuck.append(part.pool)
        voyages += named or []
    return Extraction(None if stuck else Schedule(tuple(voyages), instance.first_day), stuck)


def first_come(part: Sailings) -> list[Voyage] | None:
    """Give each departure in turn to a vessel that is in port and may make it.

    The vessel that must stop soonest goes first, then the one with most days to spare. This
    never fails on a pool that has one calendar and no usage limit.
    """
    next_call = {vessel: (vessel.start, vessel.available_from) for vessel in part.vessels}
    spare = {v: _NEVER if v.usage_limit is None else v.usage_limit for v in part.vessels}
    voyages = []
    for day, leg in part.departures:
        ranked = [
            (_next_stop(vessel, day), -spare[vessel], position)
            for position, (vessel, (port, free)) in enumerate(next_call.items())
            if port == leg.origin
            and free <= day
            and leg.days <= spare[vessel]
            and may_sail(vessel, leg, day)
        ]
        if not ranked:
            return None
        vessel = part.vessels[min(ranked)[-1]]
        next_call[vessel] = (leg.returns_to, day + leg.days)
        spare[vessel] -= leg.days
        voyages.append(leg.sailed_by(vessel, day))
    return voyages


def _next_stop(vessel: Vessel, day: int) -> int:
    docks = [first for first, _ in vessel.maintenance if first > day]
    return min([*docks, vessel.available_until or _NEVER])


def assign(
    part: Sailings, solver: str = "auto", deadline: Deadline | None = None
) -> list[Voyage] | None:
    """Find names by a MIP. `None` means that there are none, or that time ran out."""
    model = Model()
    makes = {
        (vessel, k): model.variable(upper=1, integer=True)
        for vessel in part.vessels
        for k, (day, leg) in enumerate(part.departures)
        if may_sail(vessel, leg, day)
    }
    for k in range(len(part.departures)):
        model.add("one vessel", total(makes.get((vessel, k), 0) for vessel in part.vessels) == 1)
    for vessel in part.vessels:
        trips = [
            (day, leg, makes[vessel, k])
            for k, (day, leg) in enumerate(part.departures)
            if (vessel, k) in makes
        ]
        _add_itinerary(model, vessel, trips)
    outcome = model.solve(solver, deadline=deadline)
    if outcome.values is None:
        return None
    chosen = [(vessel, part.departures[k]) for (vessel, k), x in makes.items() if outcome[x] > 0.5]
    return [leg.sailed_by(vessel, day) for vessel, (day, leg) in chosen]


def _add_itinerary(model: Model, vessel: Vessel, trips: list[tuple[int, Leg, Expression]]) -> None:
    """The vessel leaves a port only when it is there, and keeps to its usage limit."""
    moves = defaultdict(list)
    for day, leg, made in trips:
        moves[day, leg.origin].append(-made)
        moves[day + leg.days, leg.returns_to].append(made)
    present = {vessel.start: Expression(constant=1)}
    for day, port in sorted(moves):
        before, present[port] = present.get(port, Expression()), model.variable(upper=1)
        model.add("in port", present[port] == before + total(moves[day, port]))
    if vessel.usage_limit is not None:
        model.add("usage", total(leg.days * made for _, leg, made in trips) <= vessel.usage_limit)
