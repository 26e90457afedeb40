"""Scheduling by hand: the book's procedure AH, and a reorder rule that is fairer to planners.

Both return `None` when a tank would run dry, which does not prove that the case is infeasible.
"""

import math
from collections.abc import Callable

from decomplab.core.limits import Deadline
from decomplab.problems.vessels.diary import Booking, Diary
from decomplab.problems.vessels.instance import Instance
from decomplab.problems.vessels.parts import Destination, as_day
from decomplab.problems.vessels.schedule import Schedule

Level = Callable[[Destination], float]
# Steps A, B and C fill up to SL₂, b₂ and UB.
_CEILINGS: tuple[Level, ...] = (
    lambda tank: tank.high,
    lambda tank: min(tank.high + tank.high_margin, tank.capacity),
    lambda tank: tank.capacity,
)


def manual(
    instance: Instance,
    lead: int | None = None,
    overfill: bool = True,
    deadline: Deadline | None = None,
) -> Schedule | None:
    """Procedure AH of section 6.6.3: keep every owned vessel busy, and charter only if dry.

    Ties go to the larger vessel. A charter delivers up to `lead` days (δ) before the tank would
    run dry; the default is the time that the tank takes to fall from `low` to empty.
    As printed, steps B and C overfill the tanks whether or not that is needed. With `overfill`
    False, they serve only a tank that would run dry.
    """
    if lead is not None:
        lead = as_day(lead, "the lead", least=0)
    diary, deadline = Diary(instance), deadline or Deadline()
    for ceiling in _CEILINGS:
        while not deadline.expired:
            owned = [
                booking
                for tank in instance.destinations
                if overfill or ceiling is _CEILINGS[0] or diary.first_below(tank, 0) is not None
                for booking in diary.openings(tank, ceiling(tank))
                if booking.vessel.charter_cost is None
            ]
            if not owned:
                break
            diary.book(min(owned, key=lambda booking: (booking.arrives, -booking.leg.volume)))

    while (dry := _first_need(diary, lambda _: 0, {})) is not None:  # Step D.
        day, tank = dry
        since = (diary.first_below(tank, tank.low) or day) if lead is None else day - lead
        in_time = [b for b in diary.openings(tank, tank.capacity, since) if b.arrives <= day]
        if not in_time or deadline.expired:
            return None
        diary.book(min(in_time, key=lambda b: (_is_new(diary, b), b.leg.volume, b.arrives)))
    return diary.schedule()


def reorder(instance: Instance, deadline: Deadline | None = None) -> Schedule | None:
    """Order one cargo for the first day on which a tank would fall below its band, and repeat.

    The cargo goes in the vessel with the lowest cost per unit that can be there by then, and
    leaves as soon as the tank has room, which frees the vessel early. A mild shortage is borne;
    a charter is taken only to avert a severe one. Nothing is ordered that is not needed.
    """
    diary, deadline = Diary(instance), deadline or Deadline()
    borne: dict[str, int] = {}  # Before this day, a tank's shortages are accepted.
    while (need := _first_need(diary, lambda tank: tank.low, borne)) is not None:
        day, tank = need
        if deadline.expired:
            return None
        level = diary.stock[tank.name][day]
        severe = level < tank.low - tank.low_margin or level < 0
        in_time = [b for b in diary.openings(tank, tank.high) if b.arrives <= day]
        if not in_time and severe:
            in_time = [b for b in diary.openings(tank, tank.capacity) if b.arrives <= day]
        if at_hand := [booking for booking in in_time if not _is_new(diary, booking)]:
            diary.book(min(at_hand, key=lambda b: (b.cost / b.leg.volume, b.arrives)))
        elif in_time and severe:
            diary.book(min(in_time, key=lambda booking: _cost_per_unit(instance, booking)))
        else:
            borne[tank.name] = day + 1
    return diary.schedule() if _first_need(diary, lambda _: 0, {}) is None else None


def _first_need(
    diary: Diary, level: Level, since: dict[str, int]
) -> tuple[int, Destination] | None:
    needs = [
        (day, tank)
        for tank in diary.instance.destinations
        if (day := diary.first_below(tank, level(tank), since.get(tank.name, 0))) is not None
    ]
    return min(needs, key=lambda need: need[0], default=None)


def _is_new(diary: Diary, booking: Booking) -> bool:
    return booking.vessel.name not in diary.in_use


def _cost_per_unit(instance: Instance, booking: Booking) -> float:
    """Of a charter that goes on sailing this leg for as long as it is available."""
    last = min(instance.days, booking.vessel.available_until or instance.days)
    trips = max(1, math.ceil((last - booking.arrives + 1) / booking.leg.days))
    return (booking.cost + (booking.vessel.charter_cost or 0) / trips) / booking.leg.volume
