"""Models VSP and AVSP of both chapters. They differ only in how vessels are pooled.

Stocks and idle vessels are day-to-day balances, so that every row is short. Constraint numbers
are those of chapter 7.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

import numpy as np

from decomplab.core.arrays import Floats
from decomplab.core.limits import Deadline, refuse_above
from decomplab.core.numbers import common_step
from decomplab.methods.rolling_horizon import fix
from decomplab.problems.vessels import storage
from decomplab.problems.vessels.fleet import Leg, Pool, by_type, must_be_in_port
from decomplab.problems.vessels.instance import Instance
from decomplab.problems.vessels.parts import Destination, Vessel
from decomplab.problems.vessels.schedule import Schedule
from decomplab.solvers import Expression, Model, Program, total

MAX_DEPARTURE_VARIABLES = 400_000
_NONE = Expression()

DayFilter = Callable[[Pool, Leg, int], bool]


class OutOfTime(Exception):
    """The deadline passed while a model was being built."""


@dataclass(frozen=True)
class Sailings:
    """One pool's part of a solution: the vessels at its disposal, and (day, leg) for each trip."""

    pool: Pool
    vessels: list[Vessel]
    departures: list[tuple[int, Leg]]


class FleetModel:
    """The MIP for one way to pool the fleet. `program` holds it, in units of `money`.

    With a pool for each vessel it is exact. With larger pools it is a relaxation: usage limits
    and maintenance bind a pool's total, not the vessel that they belong to.

    Parameters
    ----------
    pools
        `by_type` (the default) gives AVSP, and `by_vessel` gives VSP.
    cumulative
        Branch on N, the departures up to each day. False branches on each day's departures x,
        as the book does; the relaxation is the same.
    tight
        Round stock levels and usage limits to what whole voyages can reach. False gives the
        book's relaxation; the integer solutions and their costs are the same.
    allows
        Keeps only the departures (pool, leg, day) that it accepts.
    must_lease
        Pay for at least one depot.

    Attributes
    ----------
    periods
        For each variable, the day of the departures that it decides; 0 for all others.
    step
        Every schedule's cost is a multiple of this.
    """

    def __init__(
        self,
        instance: Instance,
        pools: Sequence[Pool] | None = None,
        *,
        cumulative: bool = True,
        tight: bool = True,
        allows: DayFilter | None = None,
        must_lease: bool = False,
        deadline: Deadline | None = None,
    ) -> None:
        self.instance, self.cumulative, self.tight = instance, cumulative, tight
        self.pools = by_type(instance) if pools is None else list(pools)
        self._lanes = [(pool, leg) for pool in self.pools for leg in pool.legs]
        refuse_above(size(instance, self.pools), MAX_DEPARTURE_VARIABLES, "days × pools × legs")
        self._deadline = deadline or Deadline()
        # Solvers are most accurate with numbers near 1, so a voyage costs tens to thousands.
        voyage_costs = [storage.decimal(pool.daily_cost) * leg.days for pool, leg in self._lanes]
        self.money = _unit(voyage_costs) / 100
        self._volume = _unit(storage.decimal(kind.capacity) for kind in instance.types)
        self.step = storage.cost_step(instance, voyage_costs)

        self.model = Model()
        self._costs: list[Expression | float] = []
        self._periods: dict[int, int] = {}
        self._departures: dict[tuple[Pool, Leg], dict[int, Expression]] = {}
        self.trips: dict[tuple[Pool, Leg], Expression] = {}
        self._hired: dict[Pool, dict[tuple[Vessel, ...], Expression]] = defaultdict(dict)
        self.leases = {d.name: self.model.variable(upper=1, integer=True) for d in instance.depots}
        for pool in self.pools:
            self._add_charters(pool)
            for leg in pool.legs:
                self._add_departures(pool, leg, cumulative, allows)
            self._add_availability(pool)
            self._add_usage(pool)
        self._add_quotas()
        self._add_depots()
        if must_lease:
            self.model.add("lease", total(self.leases.values()) >= 1)
        for tank in instance.destinations:
            self._add_stock(tank)
        self.model.minimize(total(self._costs) / self.money)
        self.program = self.model.program()
        self.periods = np.zeros(len(self.program.cost), int)
        self.periods[list(self._periods)] = list(self._periods.values())

    def departures(self, pool: Pool, leg: Leg, day: int) -> Expression:
        """x: how many of the pool's vessels depart on the leg that day."""
        return self._departures[pool, leg].get(day, _NONE)

    def _days(self, days: Iterable[int] | None = None) -> Iterator[int]:
        for day in self.instance.horizon if days is None else days:
            if self._deadline.expired:
                raise OutOfTime
            yield day

    def _add_charters(self, pool: Pool) -> None:
        """z: how many of each group of sister vessels are at the company's disposal."""
        for sisters in pool.sisters():
            hired = Expression(constant=len(sisters))
            if cost := sisters[0].charter_cost:
                hired = self.model.variable(upper=len(sisters), integer=True)
                self._costs.append(cost * hired)
            self._hired[pool][sisters] = hired

    def _add_departures(
        self, pool: Pool, leg: Leg, cumulative: bool, allows: DayFilter | None
    ) -> None:
        def most(day: int) -> int:
            """HiGHS stalls, deaf to its time limit, on integer variables with no upper bound."""
            return len(pool.vessels) * ((day - self.instance.first_day) // leg.days + 1)

        daily, so_far = {}, _NONE
        for day in self._days():
            # Cargo that lands after the horizon is of no use, unless it makes room in a depot.
            useful = day + leg.days_out <= self.instance.days or leg.origin in self.leases
            if not useful or (allows and not allows(pool, leg, day)):
                continue
            daily[day] = self.model.variable(upper=len(pool.vessels), integer=not cumulative)
            if cumulative:
                before, so_far = so_far, self.model.variable(upper=most(day), integer=True)
                self.model.add("running totals", so_far == before + daily[day])
            self._periods[(so_far if cumulative else daily[day]).index] = day
        self._departures[pool, leg] = daily
        self._costs.append(pool.daily_cost * leg.days * total(daily.values()))
        self.trips[pool, leg] = trips = self.model.variable(upper=most(self.instance.days))
        self.model.add("trips", trips == total(daily.values()))

    def _add_availability(self, pool: Pool) -> None:
        """C4-C6: the vessels left in a port are last night's, plus arrivals, less departures.

        Remark 6.1: those in maintenance, or past their last day, are among the ones left. That
        reaches beyond the horizon, as voyages do.
        """
        instance, hired = self.instance, self._hired[pool]
        resting = [s for s in hired if s[0].maintenance or s[0].available_until is not None]
        overhang = max((leg.days for leg in pool.legs), default=1) - 1 if resting else 0
        ports = [vessel.start for vessel in pool.vessels] + [leg.origin for leg in pool.legs]
        idle = dict.fromkeys(ports, _NONE)
        joining = defaultdict(list)
        for sisters, count in hired.items():
            day = max(sisters[0].available_from, instance.first_day)
            joining[sisters[0].start, day].append(count)
        for day in self._days(range(instance.first_day, instance.days + overhang + 1)):
            change = {port: [idle[port], *joining[port, day]] for port in idle}
            for leg in pool.legs:
                change[leg.origin].append(-self.departures(pool, leg, day))
                change[leg.returns_to].append(self.departures(pool, leg, day - leg.days))
            idle = self.model.variables(idle)
            self.model.add("availability", (idle[port] == total(change[port]) for port in idle))
            kept = [
                hired[sisters]
                for sisters in resting
                if sisters[0].available_from <= day and must_be_in_port(sisters[0], day)
            ]
            if kept:
                self.model.add("downtime", total(idle.values()) >= total(kept))

    def _add_usage(self, pool: Pool) -> None:
        """C9: the pool's days at sea stay within the sum of its vessels' limits."""
        if not pool.legs or all(vessel.usage_limit is None for vessel in pool.vessels):
            return
        lengths = [leg.days for leg in pool.legs]
        ceiling = len(self.instance.horizon) - 1 + max(lengths)
        allowance = []
        for sisters, hired in self._hired[pool].items():
            limit = ceiling if sisters[0].usage_limit is None else sisters[0].usage_limit
            allowance.append((limit - limit % math.gcd(*lengths) if self.tight else limit) * hired)
        used = total(leg.days * self.trips[pool, leg] for leg in pool.legs)
        self.model.add("usage", used <= total(allowance))

    def _shipped(self, port: str, day: int) -> Expression:
        return total(
            leg.volume / self._volume * self.departures(pool, leg, day)
            for pool, leg in self._lanes
            if leg.origin == port
        )

    def _delivered(self, port: str, day: int) -> Expression:
        return total(
            leg.volume / self._volume * self.departures(pool, leg, day - leg.days_out)
            for pool, leg in self._lanes
            if leg.destination == port
        )

    def _add_quotas(self) -> None:
        """C7: what a source ships in a day."""
        for source in self.instance.sources:
            if source.quota is not None:
                for day in self._days():
                    shipped = self._shipped(source.name, day)
                    self.model.add("quota", shipped <= source.quota / self._volume)

    def _add_depots(self) -> None:
        """C3 and C8: a depot's stock, and no call there without the lease W."""
        for depot in self.instance.depots:
            leased = self.leases[depot.name]
            self._costs.append(depot.lease_cost * leased)
            if any(cargo.destination == depot.name for cargo in self.instance.under_way):
                self.model.add("lease", leased >= 1)
            for pool in self.pools:
                if calling := [leg for leg in pool.legs if depot.name in leg.ports]:
                    each = math.ceil(len(self.instance.horizon) / min(leg.days for leg in calling))
                    calls = total(self.trips[pool, leg] for leg in calling)
                    self.model.add("lease", calls <= each * len(pool.vessels) * leased)
            untouched = storage.unsupplied(self.instance, depot)
            moved = _NONE  # Deliveries less shipments, so far.
            for day in self._days():
                level = self.model.variable(upper=depot.capacity / self._volume)
                today = self._delivered(depot.name, day) - self._shipped(depot.name, day)
                before, moved = moved, level - float(untouched[day]) / self._volume
                self.model.add("depot stock", moved == before + today)

    def _add_stock(self, tank: Destination) -> None:
        """C1 and C2: stock fills the bands between the penalty's corners, cheapest first."""
        bends = storage.corners(tank)
        cargoes = {leg.volume for _, leg in self._lanes if leg.destination == tank.name}
        lot = common_step([storage.decimal(cargo) for cargo in cargoes])
        unsupplied = storage.unsupplied(self.instance, tank)
        supplied = _NONE  # All deliveries so far.
        for day in self._days():
            points = bends
            if self.tight and cargoes:
                points = storage.reachable_corners(bends, unsupplied[day], lot)
            if not points:
                self.model.add("stock", _NONE >= 1)  # Any number of cargoes is too few or too many.
                continue
            # Counting outward from the cheapest level keeps large penalties from cancelling.
            costs = {point: storage.penalty(tank, float(point)) for point in points}
            best = min(points, key=costs.__getitem__)
            self._costs.append(costs[best])
            bands = []
            for lower, upper in pairwise(points):
                width = float(upper - lower) / self._volume
                band = self.model.variable(upper=width)
                self._costs.append(abs(costs[upper] - costs[lower]) / width * band)
                bands.append(band if lower >= best else -band)
            before = supplied
            supplied = float(best - unsupplied[day]) / self._volume + total(bands)
            self.model.add("stock", supplied == before + self._delivered(tank.name, day))

    def bound(self, value: float | None) -> float | None:
        """A solver's bound as money, raised to the next cost that a schedule can have."""
        if value is None:
            return None
        cost = value * self.money
        if math.isinf(cost):
            return cost
        # The solver's noise must not lift the bound by a whole step.
        return math.ceil((cost - 2e-7 * max(abs(cost), self.money)) / self.step) * self.step

    def counts(self, values: Floats, pool: Pool, leg: Leg) -> Floats:
        """The departures on each day of the horizon, fractional where the solution is."""
        counts = np.zeros(len(self.instance.horizon))
        for day, departures in self._departures[pool, leg].items():
            counts[day - self.instance.first_day] = values[departures.index]
        return counts

    def unburdened(self, program: Program) -> Program:
        """Free the running totals that are not integer, so that presolve drops them.

        Their bounds are implied, and their rows make each LP several times slower.
        """
        idle = (self.periods > 0) & ~program.integer & self.cumulative
        lower = np.where(idle, -np.inf, program.lower)
        return replace(program, lower=lower, upper=np.where(idle, np.inf, program.upper))

    def fleet_mix(self) -> dict[tuple[str, ...], Expression]:
        """The charter variables z, by the names of the vessels that each one counts."""
        return {
            tuple(vessel.name for vessel in sisters): count
            for hired in self._hired.values()
            for sisters, count in hired.items()
            if count.terms
        }

    def pinned(self, schedule: Schedule) -> Program | None:
        """The program with its departures fixed to a schedule's, if it has them all."""
        pool_of = {vessel.name: pool for pool in self.pools for vessel in pool.vessels}
        lanes = {(pool, leg.ports): daily for (pool, leg), daily in self._departures.items()}
        counts = np.zeros(len(self.periods))
        for voyage in schedule.voyages:
            ports = (voyage.origin, voyage.destination, voyage.returns_to)
            pool = pool_of.get(voyage.vessel)
            if pool is None or voyage.departs not in lanes.get((pool, ports), {}):
                return None
            counts[lanes[pool, ports][voyage.departs].index] += 1
        held = np.zeros(len(counts), bool)
        held[[x.index for daily in lanes.values() for x in daily.values()]] = True
        return fix(self.program, held, counts)

    def sailings(self, values: Floats) -> list[Sailings]:
        """An integer solution, pool by pool."""
        found = []
        for pool in self.pools:
            vessels: list[Vessel] = []
            for sisters, hired in self._hired[pool].items():
                vessels += sisters[: round(values[hired.index] if hired.terms else hired.constant)]
            departures = []
            for leg in pool.legs:
                counts = np.rint(self.counts(values, pool, leg)).astype(int)
                departures += [(int(day), leg) for day in np.repeat(self.instance.horizon, counts)]
            found.append(Sailings(pool, vessels, sorted(departures)))
        return found


def size(instance: Instance, pools: Iterable[Pool]) -> int:
    """The number of x-variables before any is ruled out, as Table 7.1 counts them."""
    return len(instance.horizon) * sum(len(pool.legs) for pool in pools)


def _unit(amounts: Iterable[Fraction]) -> float:
    """The power of ten at or below the largest amount."""
    return 10.0 ** math.floor(math.log10(max(amounts, default=0) or 1))
