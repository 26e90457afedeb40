"""The checker: it plays a schedule day by day, and shares no code with the models."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import pandas as pd

from decomplab.core.errors import CheckError
from decomplab.problems.vessels.instance import Instance
from decomplab.problems.vessels.parts import Destination, Route, Source, Vessel
from decomplab.problems.vessels.schedule import Schedule, Voyage

COSTS = ("voyages", "charters", "leases", "penalties", "severe penalties")
_NOISE = 1e-9  # Relative to a tank's capacity or a quota: sums of decimals are not exact.


@dataclass(frozen=True, eq=False)
class Simulation:
    """What a schedule leads to.

    Attributes
    ----------
    stock
        The level at the end of each day, with a column for each destination and depot.
    costs
        The cost by kind. `severe penalties` is the part charged at the severe rate.
    days_at_sea
        The days that each vessel's voyages take, for the vessels that sail.
    """

    stock: pd.DataFrame
    costs: dict[str, float]
    days_at_sea: dict[str, int]
    chartered: list[str]
    leased: list[str]

    @property
    def total(self) -> float:
        return sum(self.costs.values())


def check(instance: Instance, schedule: Schedule) -> float:
    """The schedule's cost. Raises `CheckError` for the first rule that it breaks."""
    return simulate(instance, schedule).total


def simulate(instance: Instance, schedule: Schedule) -> Simulation:
    """Sail every voyage and draw down every tank. Raises `CheckError` as `check` does."""
    if schedule.first_day != instance.first_day:
        raise CheckError(
            f"the schedule begins on day {schedule.first_day}, the case on {instance.first_day}"
        )
    departures = defaultdict(list)
    for voyage in schedule.voyages:
        if voyage.departs not in instance.horizon:
            raise CheckError(f"{voyage.vessel} departs on day {voyage.departs}, outside the plan")
        departures[voyage.departs].append(voyage)
    world = _World(instance)
    levels = []
    for day in instance.horizon:
        for voyage in departures[day]:
            world.sail(voyage)
        world.close(day)
        levels.append(dict(world.stock))

    chartered = [
        vessel
        for vessel in instance.vessels
        if vessel.charter_cost is not None and vessel.name in world.days_at_sea
    ]
    leased = [depot for depot in instance.depots if depot.name in world.called_at]
    world.costs["charters"] = sum(vessel.charter_cost or 0 for vessel in chartered)
    world.costs["leases"] = sum(depot.lease_cost for depot in leased)
    return Simulation(
        pd.DataFrame(levels, pd.Index(instance.horizon, name="day")),
        world.costs,
        dict(world.days_at_sea),
        [vessel.name for vessel in chartered],
        [depot.name for depot in leased],
    )


class _World:
    """Where every vessel is, and what every tank holds."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.vessels = {vessel.name: vessel for vessel in instance.vessels}
        self.routes = {(r.origin, r.destination, r.type): r for r in instance.routes}
        self.next_call = {v.name: (v.start, v.available_from) for v in instance.vessels}
        self.stock = {tank.name: tank.stock for tank in instance.destinations}
        self.stock |= {depot.name: depot.stock for depot in instance.depots}
        self.unloaded: dict[tuple[str, int], float] = defaultdict(int)
        self.loaded: dict[tuple[str, int], float] = defaultdict(int)
        for cargo in instance.under_way:
            self.unloaded[cargo.destination, cargo.day] += cargo.volume
        self.called_at = {cargo.destination for cargo in instance.under_way}
        self.days_at_sea: Counter[str] = Counter()
        self.costs: dict[str, float] = dict.fromkeys(COSTS, 0)

    def sail(self, voyage: Voyage) -> None:
        if voyage.vessel not in self.vessels:
            raise CheckError(f"the case has no vessel {voyage.vessel!r}")
        vessel = self.vessels[voyage.vessel]
        if fault := self._route_fault(vessel, voyage) or self._vessel_fault(vessel, voyage):
            raise CheckError(f"{vessel.name}, departing on day {voyage.departs}: {fault}")
        rate = vessel.daily_cost
        if rate is None:
            rate = self.instance.type_of(vessel).daily_cost
        self.costs["voyages"] += rate * (voyage.back - voyage.departs)
        self.days_at_sea[vessel.name] += voyage.back - voyage.departs
        self.next_call[vessel.name] = (voyage.returns_to, voyage.back)
        self.loaded[voyage.origin, voyage.departs] += voyage.volume
        self.unloaded[voyage.destination, voyage.arrives] += voyage.volume
        self.called_at |= {voyage.origin, voyage.destination, voyage.returns_to}

    def _route(self, vessel: Vessel, port: str, destination: str) -> Route | None:
        own = self.routes.get((port, destination, vessel.type))
        return own or self.routes.get((port, destination, None))

    def _route_fault(self, vessel: Vessel, voyage: Voyage) -> str | None:
        out = self._route(vessel, voyage.origin, voyage.destination)
        home = self._route(vessel, voyage.returns_to, voyage.destination)
        if out is None or home is None:
            port = voyage.origin if out is None else voyage.returns_to
            return f"it has no route between {port} and {voyage.destination}"
        arrives = voyage.departs + out.days
        if (voyage.arrives, voyage.back) != (arrives, arrives + home.days_back):
            return f"it would arrive on day {arrives} and be back on day {arrives + home.days_back}"
        capacity = self.instance.type_of(vessel).capacity
        if voyage.volume != capacity:
            return f"it carries {capacity:,}, not {voyage.volume:,}"
        for port in (voyage.origin, voyage.destination, voyage.returns_to):
            largest = self.instance.ports[port].largest_vessel
            if largest is not None and capacity > largest:
                return f"it is too large for {port}"
        return None

    def _vessel_fault(self, vessel: Vessel, voyage: Voyage) -> str | None:
        port, day = self.next_call[vessel.name]
        if voyage.origin != port or voyage.departs < day:
            return f"it can next load at {port}, from day {day}"
        if vessel.available_until is not None and voyage.back > vessel.available_until:
            return f"it must be back by day {vessel.available_until}"
        for first, last in vessel.maintenance:
            if voyage.departs <= last and voyage.back >= first:
                return f"it is in maintenance on days {first}-{last}"
        days = self.days_at_sea[vessel.name] + voyage.back - voyage.departs
        if vessel.usage_limit is not None and days > vessel.usage_limit:
            return f"it would be used for {days} days, and its limit is {vessel.usage_limit}"
        return None

    def close(self, day: int) -> None:
        """Unload, consume, and charge for the stock that is left."""
        for name, port in self.instance.ports.items():
            loaded = self.loaded[name, day]
            if isinstance(port, Source):
                if port.quota is not None and loaded > port.quota * (1 + _NOISE):
                    raise CheckError(f"{name} ships {loaded:,} on day {day}, above its quota")
                continue
            self.stock[name] += self.unloaded[name, day] - loaded
            if isinstance(port, Destination):
                self.stock[name] -= port.consumed(day)
                self._charge(port, self.stock[name])
            if self.stock[name] < -_NOISE * port.capacity:
                raise CheckError(f"{name} runs dry on day {day}")
            if self.stock[name] > port.capacity * (1 + _NOISE):
                raise CheckError(f"{name} overflows on day {day}")

    def _charge(self, tank: Destination, level: float) -> None:
        short, excess = tank.low - level, level - tank.high
        for outside, margin in ((short, tank.low_margin), (excess, tank.high_margin)):
            if outside > 0:
                self.costs["penalties"] += tank.penalty * min(outside, margin)
                self.costs["severe penalties"] += tank.severe_penalty * max(outside - margin, 0)
