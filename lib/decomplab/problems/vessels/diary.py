"""A scheduler's diary: voyages booked one at a time, and the stocks that they lead to."""

from typing import NamedTuple

import numpy as np

from decomplab.problems.vessels import storage
from decomplab.problems.vessels.fleet import Leg, by_vessel, must_be_in_port
from decomplab.problems.vessels.instance import Instance
from decomplab.problems.vessels.parts import Destination, Vessel
from decomplab.problems.vessels.schedule import Schedule, Voyage


class Booking(NamedTuple):
    """A voyage that could be booked, and its running cost."""

    vessel: Vessel
    leg: Leg
    departs: int
    cost: float

    @property
    def arrives(self) -> int:
        return self.departs + self.leg.days_out


class Diary:
    """Books round trips between a vessel's own source and a destination. It uses no depot.

    Arrays are indexed by the day itself.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.voyages: list[Voyage] = []
        self.in_use = {vessel.name for vessel in instance.vessels if not vessel.charter_cost}
        self.stock = {}
        for tank in instance.destinations:
            levels = [float(level) for level in storage.unsupplied(instance, tank).values()]
            self.stock[tank.name] = np.array([tank.stock] * instance.first_day + levels)
        self._quota_left = {
            source.name: np.full(
                instance.days + 1, np.inf if source.quota is None else source.quota
            )
            for source in instance.sources
        }
        self._trips: dict[str, list[tuple[Vessel, Leg, float]]] = {name: [] for name in self.stock}
        self._may_depart: dict[str, dict[Leg, np.ndarray]] = {}
        self._days_left: dict[str, float] = {}
        for pool in by_vessel(instance):
            (vessel,) = pool.vessels
            self._may_depart[vessel.name] = {}
            self._days_left[vessel.name] = (
                np.inf if vessel.usage_limit is None else vessel.usage_limit
            )
            for leg in pool.legs:
                from_home = leg.origin == leg.returns_to == vessel.start
                if from_home and leg.origin in self._quota_left and leg.destination in self.stock:
                    self._trips[leg.destination].append((vessel, leg, pool.daily_cost * leg.days))
                    self._may_depart[vessel.name][leg] = self._calendar(vessel, leg)

    def _calendar(self, vessel: Vessel, leg: Leg) -> np.ndarray:
        days = np.arange(self.instance.days + 1)
        allowed = days >= max(vessel.available_from, self.instance.first_day)
        if vessel.maintenance or vessel.available_until is not None:
            nights = range(len(days) + leg.days)
            barred = np.cumsum([0, *(must_be_in_port(vessel, night) for night in nights)])
            allowed &= barred[days + leg.days] == barred[days]
        return allowed & (days + leg.days_out <= self.instance.days)

    def first_below(self, tank: Destination, level: float, since: int = 0) -> int | None:
        """The first day from `since` on which the stock is below `level`."""
        since = max(since, self.instance.first_day)
        short = np.flatnonzero(self.stock[tank.name][since:] < level - 1e-10 * tank.capacity)
        return since + int(short[0]) if len(short) else None

    def openings(self, tank: Destination, ceiling: float, since: int = 0) -> list[Booking]:
        """Each vessel's first delivery from day `since` that keeps the stock within `ceiling`."""
        peak_from = np.maximum.accumulate(self.stock[tank.name][::-1])[::-1]
        found = []
        for vessel, leg, cost in self._trips[tank.name]:
            if leg.days > self._days_left[vessel.name]:
                continue
            room_from = int(np.count_nonzero(peak_from + leg.volume > ceiling))
            first = max(0, max(room_from, since) - leg.days_out)
            free = self._may_depart[vessel.name][leg][first:]
            days = np.flatnonzero(free & (self._quota_left[leg.origin][first:] >= leg.volume))
            if len(days):
                found.append(Booking(vessel, leg, first + int(days[0]), cost))
        return found

    def book(self, booking: Booking) -> None:
        vessel, leg, day, _ = booking
        self.voyages.append(leg.sailed_by(vessel, day))
        self.in_use.add(vessel.name)
        self.stock[leg.destination][booking.arrives :] += leg.volume
        self._quota_left[leg.origin][day] -= leg.volume
        self._days_left[vessel.name] -= leg.days
        for other, free in self._may_depart[vessel.name].items():
            free[max(0, day - other.days + 1) : day + leg.days] = False

    def schedule(self) -> Schedule:
        return Schedule(tuple(self.voyages), self.instance.first_day)
