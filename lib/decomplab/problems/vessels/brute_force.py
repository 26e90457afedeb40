"""Every schedule of a tiny case, judged by the simulator alone: the reference for the models."""

import math
from collections.abc import Iterator
from itertools import chain, islice, product

from decomplab.core.errors import CheckError
from decomplab.core.limits import refuse_above
from decomplab.problems.vessels.instance import Instance
from decomplab.problems.vessels.parts import Route, Vessel
from decomplab.problems.vessels.schedule import Schedule, Voyage
from decomplab.problems.vessels.simulator import check

MAX_SCHEDULES = 200_000


def feasible_schedules(
    instance: Instance, limit: int = MAX_SCHEDULES
) -> Iterator[tuple[float, Schedule]]:
    """Each feasible schedule with its cost. Refuses a case with more than `limit` to try."""
    choices = [
        list(islice(_itineraries(instance, vessel, vessel.start, instance.first_day), limit + 1))
        for vessel in instance.vessels
    ]
    refuse_above(math.prod(map(len, choices)), limit, "the number of schedules to try")
    for itineraries in product(*choices):
        schedule = Schedule(tuple(chain(*itineraries)), instance.first_day)
        try:
            yield check(instance, schedule), schedule
        except CheckError:
            continue


def _itineraries(
    instance: Instance, vessel: Vessel, port: str, free: int
) -> Iterator[tuple[Voyage, ...]]:
    """Every chain of voyages for a vessel that is at `port` from day `free`."""
    yield ()
    routes: dict[tuple[str, str], Route] = {}
    for route in sorted(instance.routes, key=lambda route: route.type is not None):
        if route.type in (None, vessel.type):
            routes[route.origin, route.destination] = route
    volume = instance.type_of(vessel).capacity
    for out, home in product(routes.values(), repeat=2):
        if out.origin == port and home.destination == out.destination:
            for day in range(max(free, vessel.available_from), instance.days + 1):
                arrives = day + out.days
                back = arrives + home.days_back
                first = Voyage(
                    day, vessel.name, port, arrives, out.destination, back, home.origin, volume
                )
                for rest in _itineraries(instance, vessel, home.origin, back):
                    yield (first, *rest)
