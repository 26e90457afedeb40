"""Built-in cases: the book's, our own, and random ones."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from decomplab.core.errors import InputError, unknown_name
from decomplab.core.limits import refuse_above
from decomplab.core.numbers import whole
from decomplab.problems.vessels.appendix import APPENDIX, TYPES, appendix
from decomplab.problems.vessels.instance import MAX_PORTS, MAX_VESSELS, Instance
from decomplab.problems.vessels.parts import (
    MAX_DAYS,
    Depot,
    Destination,
    Route,
    Source,
    Vessel,
    VesselType,
)

_ONE_WAY_DAYS = (10, 12, 14, 16)
_CHARTER_PER_YEAR = (3_000_000, 4_000_000, 5_500_000, 7_000_000)


def generate(
    days: int = 365,
    types: int = 4,
    vessels: int = 20,
    *,
    sources: int = 1,
    destinations: int = 1,
    swing: float = 0.3,
    load: float = 0.65,
    maintenance: float = 0.25,
    seed: int = 0,
) -> Instance:
    """A random seasonal case on the book's vessel types. Two fifths of the fleet is for charter.

    Parameters
    ----------
    swing
        Consumption rises and falls by this share of its mean over a year.
    load
        Mean consumption as a share of what the whole fleet, charters included, could carry.
    maintenance
        The share of owned vessels that spend 10 to 30 days in dock.
    """
    days, vessels = whole(days, "days", 1), whole(vessels, "vessels", 1)
    sources, destinations = whole(sources, "sources", 1), whole(destinations, "destinations", 1)
    refuse_above(whole(types, "types", 1), len(TYPES), "the number of types")
    refuse_above(days, MAX_DAYS, "the number of days")
    refuse_above(vessels, MAX_VESSELS, "the number of vessels")
    refuse_above(sources + destinations, MAX_PORTS, "the number of ports")
    if not (0 <= swing <= 1 and 0 <= maintenance <= 1 and load > 0):
        raise InputError("swing and maintenance must lie between 0 and 1, and load above 0")
    rng = np.random.default_rng(whole(seed, "the seed"))
    ports = [Source(f"source {s + 1}") for s in range(sources)]
    clients = [f"client {d + 1}" for d in range(destinations)]
    detours = rng.integers(0, 5, (sources, destinations))
    routes = [
        Route(port.name, client, _ONE_WAY_DAYS[t] + int(detours[s, d]), type=TYPES[t].name)
        for t in range(types)
        for s, port in enumerate(ports)
        for d, client in enumerate(clients)
    ]

    fleet, daily_lift = [], 0.0
    for number in range(vessels):
        t = number % types
        vessel = Vessel(f"{t + 1}-{number // types + 1:02}", TYPES[t].name)
        vessel = replace(vessel, start=ports[rng.integers(sources)].name)
        if number >= 0.6 * vessels:
            cost = _CHARTER_PER_YEAR[t] * days / 365 * rng.uniform(0.9, 1.1)
            vessel = replace(vessel, charter_cost=round(cost, -4))
        elif rng.random() < maintenance:
            first = int(rng.integers(1, days + 1))
            vessel = replace(vessel, maintenance=[(first, first + int(rng.integers(9, 30)))])
        fleet.append(vessel)
        daily_lift += TYPES[t].capacity / (2 * (_ONE_WAY_DAYS[t] + detours.mean()))

    mean = load * daily_lift / destinations
    tanks = [_seasonal_client(name, mean, swing, days, rng.uniform(0, 365)) for name in clients]
    return Instance(days, TYPES[:types], fleet, ports, tanks, routes, name=f"random-{seed}")


def _seasonal_client(name: str, mean: float, swing: float, days: int, peak: float) -> Destination:
    """A tank sized in days of mean consumption, plus room for the largest vessel."""
    season = (1 + swing * math.cos(2 * math.pi * (day - peak) / 365) for day in range(days))

    def cover(days: int) -> float:
        return round(days * mean, -4)

    return Destination(
        name,
        stock=cover(38),
        consumption=[round(mean * factor, -3) for factor in season],
        low=cover(10),
        high=cover(40) + 1_000_000,
        capacity=cover(50) + 1_000_000,
        penalty=3,
        severe_penalty=500,
        low_margin=cover(4),
        high_margin=cover(4),
    )


def _tiny() -> Instance:
    """Few enough schedules to try them all."""
    return Instance(
        days=12,
        types=[VesselType("small", 30, 10), VesselType("large", 50, 14)],
        vessels=[Vessel("Tern", "small"), Vessel("Petrel", "large", charter_cost=60)],
        sources=[Source("source")],
        destinations=[Destination("client", 40, 10, 20, 60, 80, 2, 10, 10, 10)],
        routes=[Route("source", "client", 2), Route("source", "client", 3, type="large")],
        name="tiny",
    )


def _winter_peak() -> Instance:
    """A far source, a small tank and a peak that the owned fleet cannot follow on its own."""
    consumption = [60_000] * 90 + [190_000] * 45 + [60_000] * 15
    owned = [Vessel(f"owned {n}", "tanker") for n in range(1, 7)]
    offered = [Vessel(f"charter {n}", "tanker", charter_cost=3_000_000) for n in range(1, 7)]
    client = Destination(
        "client", 1_800_000, consumption, 500_000, 2_000_000, 2_500_000, 3, 500, 200_000, 200_000
    )
    return Instance(
        days=len(consumption),
        types=[VesselType("tanker", 600_000, 8_000)],
        vessels=owned + offered,
        sources=[Source("source")],
        destinations=[client],
        depots=[Depot("depot", 4_200_000, 1_500_000)],
        routes=[
            Route("source", "client", 15),
            Route("source", "depot", 14),
            Route("depot", "client", 2),
        ],
        name="winter-peak",
    )


_OUR_OWN = {
    "tiny": _tiny,
    "winter-peak": _winter_peak,
    "two-years": lambda: replace(generate(730, 4, 40), name="two-years"),
}
EXAMPLES = (*APPENDIX, *_OUR_OWN)


def example(
    name: str, then: Callable[[Instance], Instance] | None = None, **reading: Any
) -> Instance:
    """A built-in case. For the book's, `reading` takes the options of `appendix`.

    `then` may change the case, as planning again does.
    """
    if name not in EXAMPLES:
        raise InputError(unknown_name("example", name, EXAMPLES))
    if reading and name not in APPENDIX:
        raise InputError(f"{', '.join(reading)}: only the book's examples have other readings")
    instance = appendix(name, **reading) if name in APPENDIX else _OUR_OWN[name]()
    return then(instance) if then else instance
