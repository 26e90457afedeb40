"""The exact methods against brute force, on cases that use every feature."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from decomplab.core import InputError
from decomplab.problems import vessels
from decomplab.problems.vessels import Cargo, Depot, Instance, Route, Source, Vessel, VesselType
from decomplab.problems.vessels.brute_force import feasible_schedules
from decomplab.problems.vessels.diagnosis import _until
from tests.problems.vessels.cases import tank


def random_case(rng):
    def pick(*options):
        return options[rng.integers(len(options))]

    def rarely(value):
        return value if rng.random() < 0.25 else None

    days, unit = pick(5, 6, 7, 8), pick(1, 1, 0.1)
    shape = pick((1, 1, 0), (1, 1, 0), (2, 1, 0), (1, 2, 0), (1, 1, 1), (1, 2, 1))
    sources = [Source(f"s{k}", rarely(40 * unit), rarely(30 * unit)) for k in range(shape[0])]
    tanks = [
        tank(
            f"d{k}",
            pick(30, 45, 60) * unit,
            [pick(0, 5, 10, 20) * unit for _ in range(days)],
            **{"low": 20 * unit, "high": 60 * unit, "capacity": pick(65, 90) * unit},
            **{"low_margin": 10 * unit, "high_margin": 10 * unit, "penalty": pick(0, 0.7, 2)},
            largest_vessel=rarely(30 * unit),
        )
        for k in range(shape[1])
    ]
    depots = [Depot("f", 60 * unit, pick(0, 5, 30), pick(0, 30, 60) * unit)][: shape[2]]
    loading = [port.name for port in sources + depots]
    routes = [Route(s, d.name, pick(1, 2), pick(1, 2, 3)) for s in loading for d in tanks]
    routes += [Route("s0", depot.name, 1, 2) for depot in depots]
    routes += [Route("s0", "d0", 2, 2, "large")]
    fleet = [
        Vessel(
            f"v{k}",
            pick("small", "small", "large"),
            pick(*loading),
            charter_cost=pick(None, None, 25),
            available_from=pick(1, 1, 3),
            available_until=rarely(pick(5, days + 1)),
            usage_limit=rarely(pick(3, 4, 5)),
            maintenance=rarely([pick((1, 2), (4, 4), (days + 1, days + 2))]) or (),
            daily_cost=pick(None, None, None, 1.5),
        )
        for k in range(pick(1, 2, 2, 3))
    ]
    types = [VesselType("small", 30 * unit, 3), VesselType("large", 45 * unit, 4)]
    cargo = rarely([Cargo(pick("d0", *(d.name for d in depots)), pick(2, 4), 25 * unit)])
    return Instance(days, types, fleet, sources, tanks, routes, depots, cargo or (), pick(1, 1, 2))


def least_cost(case):
    return min((cost for cost, _ in feasible_schedules(case, limit=1500)), default=None)


def case_and_optimum(seed):
    rng = np.random.default_rng(seed)
    while True:
        case = random_case(rng)
        try:
            return case, least_cost(case)
        except InputError:
            continue


EXACT = [
    ("auto", {}),
    ("aggregate", {}),
    ("per-vessel", {"cumulative": False, "tight": False}),
]


@settings(max_examples=max(30, settings().max_examples * 3 // 4))
@given(st.integers(0, 10**6))
def test_exact_methods_agree_with_brute_force(solver, seed):
    case, best = case_and_optimum(seed)
    for method, options in EXACT:
        result = vessels.solve(case, method, solver=solver, **options)
        assert result.status == ("infeasible" if best is None else "optimal")
        assert result.objective == (None if best is None else pytest.approx(best, abs=1e-6))
    if best is None:
        shortage = result.details["shortage"]
        assert least_cost(_until(case, shortage.day, ())) is None
        if shortage.day > case.first_day:
            assert least_cost(_until(case, shortage.day - 1, ())) is not None


@settings(max_examples=max(25, settings().max_examples // 2))
@given(st.integers(0, 10**6))
def test_heuristics_bracket_the_optimum(seed):
    case, best = case_and_optimum(seed)
    rolls = [("rha", {"window": 2, "step": 1}), ("rha2", {"block_ends": [3]})]
    rolls.append(("rolling", {"window": 2, "step": 2}))
    for method, options in [*rolls, ("manual", {}), ("reorder", {})]:
        result = vessels.solve(case, method, **options)
        if options:  # Backtracking leaves no case undecided.
            assert (result.status == "infeasible") == (best is None)
            assert result.status != "unknown"
        if result.solution is not None:
            assert (result.bound or 0) - 1e-6 <= best <= result.objective + 1e-6


@pytest.mark.parametrize("unit", [1e-3, 1e7])
def test_the_units_of_volume_and_money_do_not_matter(solver, unit):
    case = vessels.example("tiny")
    (client,) = case.destinations
    volumes = ("stock", "consumption", "low", "high", "capacity", "low_margin", "high_margin")
    scaled = replace(
        case,
        types=[VesselType(t.name, t.capacity * unit, t.daily_cost * unit) for t in case.types],
        vessels=[replace(v, charter_cost=(v.charter_cost or 0) * unit) for v in case.vessels],
        destinations=[replace(client, **{name: getattr(client, name) * unit for name in volumes})],
    )
    result = vessels.solve(scaled, solver=solver)
    best = min(cost for cost, _ in feasible_schedules(case))
    assert (result.status, result.objective) == ("optimal", pytest.approx(best * unit))


def test_the_formulation_for_large_networks_is_exact_too(solver, monkeypatch):
    monkeypatch.setattr("decomplab.problems.vessels.search._LARGE_NETWORK", 0)
    for seed in range(12):
        case, best = case_and_optimum(seed)
        result = vessels.solve(case, "aggregate", solver=solver)
        assert result.objective == (None if best is None else pytest.approx(best, abs=1e-6))
        assert result.status in ("optimal", "infeasible")
