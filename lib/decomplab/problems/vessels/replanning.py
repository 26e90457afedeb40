"""Planning again from a later day, with the stocks and the voyages as they really are."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from decomplab.core.errors import CheckError, InputError, unknown_name
from decomplab.problems.vessels.instance import Instance
from decomplab.problems.vessels.parts import Cargo, Depot, Destination, Vessel, as_day
from decomplab.problems.vessels.schedule import Schedule, Voyage
from decomplab.problems.vessels.simulator import simulate

Tank = TypeVar("Tank", Destination, Depot)


def replan(
    instance: Instance,
    schedule: Schedule,
    day: int,
    stocks: Mapping[str, float] | None = None,
    late: Mapping[str, int] | None = None,
) -> Instance:
    """The case that remains on the morning of `day`, once `schedule` was followed until then.

    Days keep their numbers. Voyages that have departed are not undone, and charters and leases
    that they used are paid for, so the new case's objective is the cost still to come.

    Parameters
    ----------
    stocks
        What destinations and depots hold as the day begins. Others hold what was planned.
    late
        Days of delay by vessel. They shift the calls that it has yet to make; a vessel in port
        is held there.
    """
    day, actual = as_day(day, "the day to plan from"), dict(stocks or {})
    if day not in instance.horizon:
        raise InputError(
            f"day {day} is outside the case's days {instance.first_day}-{instance.days}"
        )
    try:
        planned = simulate(instance, schedule).stock
    except CheckError as error:
        raise InputError(f"the schedule does not belong to this case: {error}") from None
    delays = {name: as_day(days, f"the delay of {name}", 0) for name, days in (late or {}).items()}
    for what, given, known in (
        ("destination or depot", actual, list(planned.columns)),
        ("vessel", delays, [vessel.name for vessel in instance.vessels]),
    ):
        for name in given:
            if name not in known:
                raise InputError(unknown_name(what, name, known))

    def as_found(tank: Tank) -> Tank:
        expected = tank.stock if day == instance.first_day else planned.at[day - 1, tank.name]
        return replace(tank, stock=actual.get(tank.name, min(max(expected, 0), tank.capacity)))

    sailed = [voyage for voyage in schedule.voyages if voyage.departs < day]
    cargoes = [Cargo(v.destination, v.arrives, v.volume, v.vessel) for v in sailed]
    cargoes += instance.under_way
    paid = {cargo.destination for cargo in cargoes}
    paid |= {port for voyage in sailed for port in (voyage.origin, voyage.returns_to)}
    return replace(
        instance,
        first_day=day,
        vessels=[
            _after(vessel, [v for v in sailed if v.vessel == vessel.name], day, delays)
            for vessel in instance.vessels
        ],
        destinations=[as_found(tank) for tank in instance.destinations],
        depots=[
            as_found(replace(depot, lease_cost=0) if depot.name in paid else depot)
            for depot in instance.depots
        ],
        under_way=[
            replace(cargo, day=cargo.day + delays.get(cargo.vessel, 0))
            for cargo in cargoes
            if cargo.day >= day
        ],
    )


def _after(vessel: Vessel, sailed: list[Voyage], day: int, delays: Mapping[str, int]) -> Vessel:
    """The vessel once it has made these voyages."""
    delay = delays.get(vessel.name, 0)
    due = sailed[-1].back if sailed else vessel.available_from
    free = max(due, day) + delay
    used = sum(voyage.back - voyage.departs for voyage in sailed)
    used += delay if sailed and due >= day else 0
    until, limit = vessel.available_until, vessel.usage_limit
    return replace(
        vessel,
        start=sailed[-1].returns_to if sailed else vessel.start,
        charter_cost=0 if sailed and vessel.charter_cost else vessel.charter_cost,
        available_from=free,
        available_until=None if until is None else max(until, free),
        usage_limit=None if limit is None else max(0, limit - used),
    )
