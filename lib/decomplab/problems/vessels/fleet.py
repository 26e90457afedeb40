"""The fleet as the models see it: pools of vessels that are counted together, and their legs."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from decomplab.problems.vessels.instance import Instance
from decomplab.problems.vessels.parts import Route, Vessel
from decomplab.problems.vessels.schedule import Voyage


class Leg(NamedTuple):
    """Load at `origin`, unload after `days_out` (T₁), be at `returns_to` after `days` (T)."""

    origin: str
    destination: str
    returns_to: str
    days_out: int
    days: int
    volume: float

    @property
    def ports(self) -> tuple[str, str, str]:
        return self.origin, self.destination, self.returns_to

    def sailed_by(self, vessel: Vessel, day: int) -> Voyage:
        return Voyage(
            departs=day,
            vessel=vessel.name,
            origin=self.origin,
            arrives=day + self.days_out,
            destination=self.destination,
            back=day + self.days,
            returns_to=self.returns_to,
            volume=self.volume,
        )


def legs(instance: Instance, kind: str) -> list[Leg]:
    """The legs of section 7.2.2 that the routes and port limits leave to a vessel type.

    No route joins two depots, so pairing the routes gives just the book's sets I₁, I₂ and I₃.
    """
    capacity = next(other.capacity for other in instance.types if other.name == kind)
    admitting = {
        name
        for name, port in instance.ports.items()
        if port.largest_vessel is None or capacity <= port.largest_vessel
    }
    routes: dict[tuple[str, str], Route] = {}
    for applies_to in (None, kind):
        for route in instance.routes:
            if route.type == applies_to and {route.origin, route.destination} <= admitting:
                routes[route.origin, route.destination] = route
    return [
        Leg(out.origin, out.destination, home.origin, out.days, out.days + home.days_back, capacity)
        for out in routes.values()
        for home in routes.values()
        if home.destination == out.destination
    ]


def daily_cost(instance: Instance, vessel: Vessel) -> float:
    return instance.type_of(vessel).daily_cost if vessel.daily_cost is None else vessel.daily_cost


def must_be_in_port(vessel: Vessel, night: int) -> bool:
    """Whether maintenance or the end of its time bars a vessel from the sea after day `night`."""
    if vessel.available_until is not None and night >= vessel.available_until:
        return True
    return any(first - 1 <= night <= last for first, last in vessel.maintenance)


def may_sail(vessel: Vessel, leg: Leg, day: int) -> bool:
    """Whether a voyage fits the vessel's calendar, wherever the vessel may be."""
    back = day + leg.days
    in_time = vessel.available_until is None or back <= vessel.available_until
    docked = any(day <= last and back >= first for first, last in vessel.maintenance)
    return day >= vessel.available_from and in_time and not docked


@dataclass(frozen=True, eq=False)
class Pool:
    """Vessels of one type and daily cost, whose departures a model counts without names."""

    vessels: tuple[Vessel, ...]
    legs: tuple[Leg, ...]
    daily_cost: float

    @property
    def type(self) -> str:
        return self.vessels[0].type

    @property
    def exact(self) -> bool:
        """Whether any counts that the model allows can be given names."""
        calendars = {(vessel.maintenance, vessel.available_until) for vessel in self.vessels}
        unlimited = all(vessel.usage_limit is None for vessel in self.vessels)
        return len(self.vessels) == 1 or (len(calendars) == 1 and unlimited)

    def sisters(self) -> list[tuple[Vessel, ...]]:
        """The vessels, grouped so that those of a group differ in name alone."""
        return _grouped(self.vessels, lambda vessel: replace(vessel, name="any"))

    def split(self) -> list["Pool"]:
        """Smaller pools: by calendar and usage limit, or where those agree, one for each vessel."""
        groups = _grouped(self.vessels, lambda v: (v.maintenance, v.available_until, v.usage_limit))
        if len(groups) == 1:
            groups = [(vessel,) for vessel in self.vessels]
        return [replace(self, vessels=group) for group in groups]


def by_type(instance: Instance) -> list[Pool]:
    """The pools of the aggregate model AVSP. A type with several daily costs has one for each."""
    return _pools(instance, lambda vessel: (vessel.type, daily_cost(instance, vessel)))


def by_vessel(instance: Instance) -> list[Pool]:
    """The pools of the per-vessel model VSP."""
    return _pools(instance, lambda vessel: vessel.name)


def _pools(instance: Instance, key: Callable[[Vessel], Hashable]) -> list[Pool]:
    allowed = {kind.name: tuple(legs(instance, kind.name)) for kind in instance.types}
    return [
        Pool(group, allowed[group[0].type], daily_cost(instance, group[0]))
        for group in _grouped(instance.vessels, key)
    ]


def _grouped(
    vessels: Iterable[Vessel], key: Callable[[Vessel], Hashable]
) -> list[tuple[Vessel, ...]]:
    groups = defaultdict(list)
    for vessel in vessels:
        groups[key(vessel)].append(vessel)
    return [tuple(group) for group in groups.values()]
