"""The test problems in the appendices of Sherali and Al-Yakoob's two chapters."""

from collections.abc import Sequence
from typing import NamedTuple

from decomplab.core.errors import InputError, unknown_name
from decomplab.problems.vessels.instance import Instance
from decomplab.problems.vessels.parts import Depot, Destination, Route, Source, Vessel, VesselType


class _Problem(NamedTuple):
    days: int
    owned: tuple[int, ...]
    to_charter: tuple[int, ...]
    round_trips: tuple[int, ...]
    stock: int


# Chapter 6, Table B.2.
_SINGLE = {
    "I1": _Problem(30, (4,), (5,), (10,), 4_000_000),
    "I2": _Problem(60, (2,), (2,), (10,), 7_000_000),
    "I3": _Problem(60, (2, 3), (2, 7), (10, 20), 7_000_000),
    "I4": _Problem(90, (2, 2), (2, 3), (10, 20), 7_000_000),
    "I5": _Problem(120, (3, 4), (8, 7), (20, 30), 7_000_000),
    "I6": _Problem(120, (1, 1, 1, 1), (3, 4, 2, 6), (20, 30, 40, 50), 7_000_000),
    "I7": _Problem(150, (2, 5, 2), (1, 5, 2), (20, 30, 40), 4_000_000),
    "I8": _Problem(180, (5, 1, 6), (2, 7, 9), (20, 30, 40), 7_000_000),
    "I9": _Problem(210, (4, 2, 1, 4), (3, 2, 1, 4), (20, 30, 40, 50), 7_000_000),
    "I10": _Problem(240, (5, 2, 2, 2), (1, 2, 2, 6), (30, 40, 50, 60), 7_000_000),
}
# Chapter 7, Table B.4.
PAIRS = {
    "NI1": ("I1", "I1"),
    "NI2": ("I2", "I3"),
    "NI3": ("I4", "I4"),
    "NI4": ("I5", "I6"),
    "NI5": ("I7", "I7"),
    "NI6": ("I8", "I8"),
    "NI7": ("I9", "I9"),
    "NI8": ("I10", "I10"),
}
_TRIPLED = ("NI6", "NI7", "NI8")
_CROSSING_DAYS = (2, 3)  # Added each way, from the first source and from the second.

TYPES = (
    VesselType("type 1", 400_000, 6_000),
    VesselType("type 2", 600_000, 8_000),
    VesselType("type 3", 800_000, 10_000),
    VesselType("type 4", 1_000_000, 12_000),
)
_PRINTED_TYPE_4 = VesselType("type 4", 1_200_000, 13_500)
_CHARTER_COSTS = (3_000_000, 4_000_000, 5_500_000, 7_000_000)
_DEPOTS = (
    Depot("depot 1", 3_000_000, 1_000_000),
    Depot("depot 2", 4_000_000, 1_500_000),
    Depot("depot 3", 5_000_000, 2_000_000),
)
_DAILY_CONSUMPTION = 150_000

APPENDIX = (*_SINGLE, *PAIRS)


def appendix(
    name: str,
    *,
    consume_on_day_one: bool = True,
    printed_type_4: bool = False,
    free_charters: bool = False,
    depots: bool = False,
    printed_fleets: bool = False,
) -> Instance:
    """One of I1 to I10 and NI1 to NI8. The options select other readings of the book.

    Parameters
    ----------
    consume_on_day_one
        True is constraint C1 as printed, and Tables 6.3 to 6.6. Tables 6.1 and 6.2 need False.
    printed_type_4
        Table B.1's 1,200,000 barrels at $13,500 a day. The book's results need 1,000,000
        barrels at $12,000.
    free_charters
        Charters cost nothing, which is what Table 6.1's values need.
    depots
        Offer chapter 7's three depots.
    printed_fleets
        Table B.4's fleets for NI6 to NI8, three times a single fleet where the text adds two.
        The third fleet is shared between the sources, the first taking any odd vessel.
    """
    if name not in APPENDIX:
        raise InputError(unknown_name("example", name, APPENDIX))
    halves = [_SINGLE[half] for half in PAIRS.get(name, (name,))]
    # A type that only one half has sails at that half's speed in both.
    round_trips = max((half.round_trips for half in halves), key=len)
    types = (*TYPES[:3], _PRINTED_TYPE_4 if printed_type_4 else TYPES[3])[: len(round_trips)]
    labels = [" 1", " 2"] if name in PAIRS else [""]
    sources = [Source(f"source{label}") for label in labels]
    days = halves[0].days
    rates = _DAILY_CONSUMPTION if consume_on_day_one else [0] + [_DAILY_CONSUMPTION] * (days - 1)
    clients = [
        _client(f"client{label}", half.stock, rates)
        for label, half in zip(labels, halves, strict=True)
    ]
    if printed_fleets and name in _TRIPLED:
        halves = [_half_as_many_again(half, round_up=k == 0) for k, half in enumerate(halves)]
    offered = _DEPOTS if depots else ()
    vessels = _fleet(halves, sources, free_charters)
    routes = []
    for kind, round_trip in zip(types, round_trips, strict=True):
        routes += _routes(kind.name, round_trip // 2, sources, clients, offered)
    return Instance(days, types, vessels, sources, clients, routes, offered, name=name)


def _client(name: str, stock: float, consumption: float | Sequence[float]) -> Destination:
    return Destination(
        name,
        stock,
        consumption,
        low=2_250_000,
        high=10_000_000,
        capacity=20_000_000,  # The book asks only for "sufficiently large".
        penalty=3,
        severe_penalty=500,
        low_margin=1_000_000,
        high_margin=1_000_000,
    )


def _half_as_many_again(problem: _Problem, round_up: bool) -> _Problem:
    def grown(counts: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(count + (count + round_up) // 2 for count in counts)

    return problem._replace(owned=grown(problem.owned), to_charter=grown(problem.to_charter))


def _fleet(halves: list[_Problem], sources: list[Source], free_charters: bool) -> list[Vessel]:
    """Vessel "2-03" is the third owned one of type 2, and "2-c03" the third to charter."""
    vessels = []
    for t, kind in enumerate(TYPES):
        for chartered in (False, True):
            starts = []
            for half, source in zip(halves, sources, strict=True):
                counts = half.to_charter if chartered else half.owned
                starts += [source.name] * (counts[t] if t < len(counts) else 0)
            cost = (0 if free_charters else _CHARTER_COSTS[t]) if chartered else None
            for number, start in enumerate(starts, 1):
                name = f"{t + 1}-{'c' if chartered else ''}{number:02}"
                vessels.append(Vessel(name, kind.name, start, cost))
    return vessels


def _routes(
    kind: str,
    one_way: int,
    sources: list[Source],
    clients: list[Destination],
    depots: Sequence[Depot],
) -> list[Route]:
    routes = []
    for s, source in enumerate(sources):
        for d, client in enumerate(clients):
            days = one_way + (0 if s == d else _CROSSING_DAYS[s])
            routes.append(Route(source.name, client.name, days, type=kind))
    for f, depot in enumerate(depots, 1):
        routes += [Route(source.name, depot.name, one_way + f, type=kind) for source in sources]
        routes += [Route(depot.name, client.name, one_way + 2 * f, type=kind) for client in clients]
    return routes
