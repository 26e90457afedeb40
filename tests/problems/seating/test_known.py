from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from decomplab.core import InputError, Run
from decomplab.methods.patterns import list_patterns
from decomplab.problems import seating
from decomplab.problems.seating import known, rows
from decomplab.problems.seating.greedy import fill_rows, priority
from decomplab.problems.seating.pricing import pricer_for
from tests.problems.seating import brute

NOTES = {"two-sizes": 18, "lemma-5": 20, "lemma-6a": 34, "lemma-6b": 18, "four-sizes": 48}
EXACT = ["auto", "branch-and-price", "compact", "lattice"]


@pytest.mark.parametrize("method", EXACT)
def test_the_notes_examples(method, solver):
    results = {name: seating.solve(seating.example(name), method, solver=solver) for name in NOTES}
    assert {name: (r.objective, r.bound) for name, r in results.items()} == {
        name: (people, people) for name, people in NOTES.items()
    }


@given(hall=brute.halls(), demand=brute.demands)
def test_independent_rows_against_brute_force(hall, demand, solver):
    best = brute.best_known(brute.supplies(hall, 3), demand)
    for method in EXACT:
        result = seating.solve(hall.with_demand(demand), method, solver=solver)
        assert (result.status, result.objective) == ("optimal", best)
    assert seating.solve(hall.with_demand(demand), "greedy").objective <= best


@given(hall=brute.halls(clear=True), demand=brute.demands)
def test_clear_rows_against_brute_force(hall, demand, solver):
    best, instance = brute.best_known(brute.supplies(hall, 3), demand), hall.with_demand(demand)
    for method in ("auto", "compact"):
        result = seating.solve(instance, method, solver=solver)
        assert (result.status, result.objective) == ("optimal", best)
    assert known.pooled_bound(instance) >= best - 1e-9


@pytest.mark.parametrize("order", ["depth-first", "best-first"])
def test_branching_and_diving_agree_with_the_lattice(order, solver, monkeypatch):
    monkeypatch.setattr(known, "SMALL_LATTICE", 0)
    nodes = dives = 0
    for seed in range(24):
        instance = seating.generate(6, (8, 14), 5, 1.05, gap=1 + seed % 3, seed=seed)
        best = seating.solve(instance, "lattice").objective
        priced = seating.solve(instance, "branch-and-price", solver=solver, node_order=order)
        dived = seating.solve(instance, solver=solver)
        assert (priced.objective, priced.bound, dived.objective, dived.bound) == (best,) * 4
        nodes += priced.details["nodes"] - 1
        dives += "dive" in set(dived.log.get("stage", ()))
    assert nodes > 20 and dives > 5


def test_a_thousand_rows_are_proven(solver):
    result = seating.solve(seating.generate(1000, (10, 60), 8, 1.1, seed=1), solver=solver)
    assert result.status == "optimal"


def test_pricing_lists_the_maximal_patterns_in_order_as_they_are_forbidden():
    prices, pricer, found = np.array([0, 1.7, 2.2]), pricer_for("1" * 11, 1, [3, 9, 9]), []
    while (pattern := pricer.best(prices, found)) is not None:
        found.append(pattern)
    assert sorted(found) == sorted(map(tuple, list_patterns([2, 3, 4], 12, "maximal", [3, 9, 9])))
    assert (np.diff(np.array(found) @ prices) <= 1e-9).all()


def test_the_greedy_policy_gives_the_plans_printed_in_the_notes():
    plan = seating.solve(seating.example("four-sizes"), "greedy")
    assert (plan.solution.supply(4).tolist(), plan.bound) == ([4, 3, 3, 7], None)
    assert list(fill_rows([13, 13], [1, 2, 3], [10, 6, 4])) == [(0, 2, 2)] * 2
    assert list(fill_rows([13, 13], [1, 2, 3], [10, 6, 4], first=(1, 0, 3))) == [
        (1, 0, 3),
        (0, 3, 1),
    ]


def test_the_priority_of_lemma_6_turns_with_the_demand():
    assert priority(12, [1, 2, 3], [10, 3, 7]) == [(1, 1, 2), (0, 3, 1), (0, 0, 3)]
    assert priority(12, [1, 2, 3], [1, 9, 7]) == [(0, 3, 1), (1, 1, 2), (0, 0, 3)]


def test_a_rows_patterns():
    table = rows.describe(rows.list_patterns(9, [1, 2], kind="maximal"), 9, [1, 2])
    assert table[["people", "loss", "full", "largest"]].to_numpy().tolist() == [
        [5, 5, True, False],
        [5, 5, False, False],
        [6, 4, True, True],
        [6, 4, False, True],
    ]
    assert table["occupancy"].max() == 6 / 9
    assert rows.count_patterns(9, [1, 2], kind="full") == 2
    assert rows.most_people(9, [1, 2], gap=2) == 5


@pytest.mark.parametrize("clear", [False, True])
def test_annealing_finds_a_small_optimum(clear):
    instance = seating.example("studio", gap=2, clear_adjacent_rows=clear)
    assert seating.solve(instance, "annealing").objective == seating.solve(instance).objective


def test_a_grid_too_large_for_the_model_still_gets_a_plan_and_a_bound():
    instance = seating.Instance([300] * 200, [9000] * 4, 2, clear_adjacent_rows=True)
    result = seating.solve(instance, time_limit=0.3)
    assert 0.8 * result.bound < result.objective < result.bound
    with pytest.raises(InputError, match="grid model's size"):
        seating.solve(instance, "compact")


def test_hindsight_without_the_lattice(monkeypatch):
    hall, demands = (
        seating.Instance([9, "1101111"], gap=2),
        seating.Scenarios.uniform(9, 3, 0, 3).demands,
    )
    by_lattice = seating.hindsight(hall, demands)
    monkeypatch.setattr(known, "SMALL_LATTICE", 0)
    assert seating.hindsight(hall, demands).tolist() == by_lattice.tolist()
    with pytest.raises(TimeoutError):
        seating.hindsight(hall, demands, deadline=Run(time_limit=0).deadline)


@pytest.mark.parametrize(
    ("changes", "keywords", "message"),
    [
        ({"demand": ()}, {}, "no demand"),
        ({}, {"method": "benders"}, "no method for known demand"),
        ({}, {"criterion": "regret"}, "needs scenarios"),
        ({"clear_adjacent_rows": True}, {"method": "branch-and-price"}, "rows as independent"),
        ({"demand": [1] * 5}, {"method": "greedy"}, "up to four"),
        ({"rows": [200] * 50, "demand": [99] * 8}, {"method": "lattice"}, "above the limit"),
    ],
)
def test_a_method_that_does_not_apply_says_why(changes, keywords, message):
    with pytest.raises(InputError, match=message):
        seating.solve(replace(seating.example("two-sizes"), **changes), **keywords)


@pytest.mark.parametrize(("name", "people"), [("Arena_2_0.5", 49), ("Spuimarkt_2_0.3", 60)])
def test_published_cinemas(public, name, people):
    path = public("seating/cinemas") / f"{name}.txt"
    result = seating.solve(seating.read(path, gap=2, clear_adjacent_rows=True))
    assert (result.status, result.objective) == ("optimal", people)
