from dataclasses import replace

import pytest

from decomplab.core import CheckError
from decomplab.problems.vessels import Depot, Route, Schedule, Source, Vessel, Voyage, simulate
from tests.problems.vessels.cases import shuttle, tank


def trip(day, vessel="Tern", **changes):
    return replace(
        Voyage(day, vessel, "source", day + 2, "client", day + 4, "source", 30), **changes
    )


def test_costs_worked_by_hand():
    case = shuttle(Vessel("Tern", "small", charter_cost=7), days=6)
    played = simulate(case, Schedule((trip(3),)))
    assert list(played.stock["client"]) == [30, 20, 10, 0, 20, 10]
    # Three days at least 10 short at rate 2, and on day 4 ten more at rate 10.
    expected = {"voyages": 40, "charters": 7, "leases": 0, "penalties": 60, "severe penalties": 100}
    assert (played.costs, played.total, played.chartered) == (expected, 207, ["Tern"])


def test_excess_has_two_tiers_as_well():
    played = simulate(shuttle(days=1, client=tank(stock=80, consumption=5)), Schedule(()))
    assert (played.costs["penalties"], played.costs["severe penalties"]) == (20, 50)


def tern(**changes):
    return shuttle(Vessel("Tern", "small", **changes), days=6)


@pytest.mark.parametrize(
    ("case", "voyages", "fault"),
    [
        (tern(), [], "client runs dry on day 5"),
        (tern(), [trip(1), trip(4)], "next load at source, from day 5"),
        (tern(), [trip(7)], "outside the plan"),
        (tern(), [trip(1, "Nobody")], "no vessel 'Nobody'"),
        (tern(), [trip(1, arrives=2)], "would arrive on day 3"),
        (tern(), [trip(1, volume=31)], "carries 30"),
        (tern(), [trip(1, returns_to="client")], "no route"),
        (tern(available_from=2), [trip(1)], "from day 2"),
        (tern(available_until=4), [trip(1)], "back by day 4"),
        (tern(maintenance=[(5, 9)]), [trip(1)], "maintenance on days 5-9"),
        (tern(usage_limit=7), [trip(1), trip(5)], "8 days"),
        (shuttle(sources=[Source("source", 59)]), [trip(1), trip(1, "Skua")], "quota"),
        (shuttle(client=tank(largest_vessel=29)), [trip(1)], "too large for client"),
        (shuttle(client=tank(stock=60)), [trip(1), trip(1, "Skua")], "overflows on day 3"),
    ],
)
def test_each_broken_rule_is_named(case, voyages, fault):
    with pytest.raises(CheckError, match=fault):
        simulate(case, Schedule(tuple(voyages)))


def test_a_depot_passes_cargo_on_the_same_day_and_is_then_paid_for():
    routes = [Route("source", "depot", 2), Route("depot", "client", 2)]
    fleet = [Vessel("Tern", "small"), Vessel("Skua", "small", "depot")]
    case = shuttle(days=5, routes=routes, depots=[Depot("depot", 0, 99)])
    case = replace(case, vessels=fleet)

    def relay(day):
        onward = trip(day, "Skua", origin="depot", returns_to="depot")
        return Schedule((trip(1, destination="depot"), onward))

    assert simulate(case, relay(3)).costs["leases"] == 99
    with pytest.raises(CheckError, match="depot runs dry on day 2"):
        simulate(case, relay(2))
