"""Known demand: the compact model, the lattice, dives, and the mix of them that `auto` is."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from decomplab.core.arrays import Floats, Ints
from decomplab.core.limits import Deadline
from decomplab.core.run import Run
from decomplab.methods.tree_search import Expansion, tree_search
from decomplab.problems.seating.annealing import anneal
from decomplab.problems.seating.benches import benches
from decomplab.problems.seating.compact import (
    MAX_GRID_ENTRIES,
    Places,
    as_master,
    grid_entries,
    most_people,
    placements,
)
from decomplab.problems.seating.greedy import largest_first
from decomplab.problems.seating.instance import Instance
from decomplab.problems.seating.lattice import MAX_POINTS, Lattice, lattice_points
from decomplab.problems.seating.plan import Plan
from decomplab.solvers import Outcome, Program, solve_program

SMALL_LATTICE = 500_000  # Points. Up to here the lattice is quicker than an LP.
DIVES, NODES_PER_DIVE = 8, 150
SHORT_COOLING, LONG_COOLING = 2_000, 40_000  # Moves for each seat.


def best_method(instance: Instance, run: Run[Plan]) -> None:
    """Try the cheap ways to meet the bound first, and the compact model last."""
    offer(run, largest_first(instance))
    run.prove(pooled_bound(instance))
    if run.finished:
        return
    if instance.clear_adjacent_rows:
        _interacting_rows(instance, run)
    elif lattice_points(instance, instance.demand) <= SMALL_LATTICE:
        by_lattice(instance, run)
    else:
        _independent_rows(instance, run)


def by_lattice(instance: Instance, run: Run[Plan]) -> None:
    plan = Lattice(instance, instance.demand).plan(instance.demand)
    offer(run, plan)
    run.prove(plan.people)


def by_compact_model(instance: Instance, run: Run[Plan]) -> None:
    _solve_whole(*most_people(instance, instance.demand), run)


def by_annealing(instance: Instance, run: Run[Plan]) -> None:
    offer(run, largest_first(instance))
    run.prove(pooled_bound(instance))
    for moves in (SHORT_COOLING, LONG_COOLING):
        anneal(instance, run, moves * instance.seats)


def offer(run: Run[Plan], plan: Plan) -> None:
    run.offer(plan.people, plan)


def pooled_bound(instance: Instance) -> float:
    """The most people if all the room were in one piece, and groups could be divided."""

    def fill(room: float, gap: int) -> float:
        seated = 0.0
        for people, groups in reversed(list(enumerate(instance.demand, start=1))):
            admitted = min(groups, room / (people + gap))
            seated, room = seated + people * admitted, room - admitted * (people + gap)
        return seated

    bound = fill(sum(len(bench.seats) + instance.gap for bench in benches(instance)), instance.gap)
    if instance.clear_adjacent_rows and instance.gap:
        # No two groups touch the same corner of a seat, and a group of i touches 2 (i + 1).
        seats = np.pad(instance.grid(), 1)
        corners = seats[1:, 1:] | seats[1:, :-1] | seats[:-1, 1:] | seats[:-1, :-1]
        bound = min(bound, fill(corners.sum() / 2, 1))
    return bound


def seat_demand(
    hall: Instance, demand: Sequence[int] | Ints, solver: str, deadline: Deadline
) -> Run[Plan]:
    """Solve for one known demand as a step of another method. The run always has a plan."""
    run = Run[Plan](sense="max", step=1, solver=solver)
    run.deadline = deadline
    best_method(hall.with_demand(demand), run)
    return run


def hindsight(
    hall: Instance, demands: ArrayLike, solver: str = "auto", deadline: Deadline | None = None
) -> Ints:
    """The most people that each row of `demands` could seat, z* in section 0.11.1.

    Raises `TimeoutError` if the deadline comes before every value is proven.
    """
    table = np.asarray(demands)
    limits = table.max(axis=0)
    worthwhile = min(MAX_POINTS, SMALL_LATTICE * len(table))
    if not hall.clear_adjacent_rows and lattice_points(hall, limits) <= worthwhile:
        return Lattice(hall, limits).seated(table)
    deadline = deadline or Deadline()
    known: dict[bytes, int] = {}
    for demand in table:
        if (key := demand.tobytes()) not in known:
            run = seat_demand(hall, demand, solver, deadline)
            if deadline.expired or run.can_improve(run.bound):
                raise TimeoutError(f"hindsight is proven for only {len(known):,} scenarios")
            known[key] = round(run.objective)
    return np.array([known[demand.tobytes()] for demand in table])


def _independent_rows(instance: Instance, run: Run[Plan]) -> None:
    """With whole numbers of groups and fractional rows the bound is nearly always the optimum."""
    program, places = most_people(instance, instance.demand)
    whole_groups = np.isin(np.arange(len(program.cost)), places.columns)
    mixed = solve_program(replace(program, integer=whole_groups), run.solver, deadline=run.deadline)
    run.prove(mixed.bound)
    _record(run, "whole groups, fractional rows")
    if mixed.values is not None and not run.finished:
        lower = np.where(whole_groups, mixed.values, program.lower)
        upper = np.where(whole_groups, mixed.values, program.upper)
        _dive_for_flow(replace(program, lower=lower, upper=upper), places, run)
        _record(run, "dive")
    _solve_whole(program, places, run)


def _dive_for_flow(program: Program, places: Places, run: Run[Plan]) -> None:
    """Look for a whole flow: keep the whole part of the LP's, and round one more arc up."""
    lp = as_master(program, run.solver)
    columns = np.arange(lp.num_columns)

    def descend(bounds: tuple[Floats, Floats]) -> Expansion[tuple[Floats, Floats]]:
        lower, upper = bounds
        lp.set_column_bounds(columns, lower, upper)
        solution = lp.solve(run.deadline)
        if solution.status != "optimal":
            return Expansion(-math.inf)
        whole = np.floor(solution.values + 1e-6)
        fraction = solution.values - whole
        if fraction.max() <= 1e-6:
            offer(run, places.read(Outcome("feasible", values=whole)))
            return Expansion(-solution.objective)
        arc = columns == np.argmax((fraction > 1e-6) * (fraction + run.rng.random(len(whole))))
        children = [(whole + arc, upper), (lower, np.where(arc, whole, upper))]
        return Expansion(-solution.objective, children)

    for _ in range(DIVES):
        root = program.lower, program.upper
        tree_search(root, descend, run, node_limit=NODES_PER_DIVE, exact=False)


def _interacting_rows(instance: Instance, run: Run[Plan]) -> None:
    moves = SHORT_COOLING * instance.seats
    anneal(instance, run, moves)
    _record(run, "short annealing")
    if grid_entries(instance, instance.demand) > MAX_GRID_ENTRIES:
        while not run.finished and moves < 10 * LONG_COOLING * instance.seats:
            anneal(instance, run, moves := 3 * moves)
            _record(run, "longer annealing")
    elif not run.finished:
        program, places = most_people(instance, instance.demand)
        _dive_for_grid(program, places, run)
        _record(run, "LP and dive")
        if not run.finished:
            anneal(instance, run, LONG_COOLING * instance.seats)
            _record(run, "long annealing")
        assert run.solution is not None
        taken = set(run.solution.groups)
        sits = [group in taken for group in placements(instance, instance.demand)]
        start = np.concatenate([sits, run.solution.supply(instance.largest)], dtype=float)
        _solve_whole(program, places, run, start)


def _dive_for_grid(program: Program, places: Places, run: Run[Plan]) -> None:
    """Prove the LP bound, then seat the groups that the LP is surest of, a few at a time."""
    lp = as_master(program, run.solver)
    solution = lp.solve(run.deadline)
    if solution.status == "optimal":
        run.prove(-solution.objective)
    while solution.status == "optimal" and run.can_improve(-solution.objective):
        whole = np.floor(solution.values + 1e-6)
        offer(run, places.read(Outcome("feasible", values=whole)))
        fraction = np.delete(solution.values - whole, places.columns)
        if fraction.max(initial=0) <= 1e-6:
            return
        sure = np.flatnonzero(solution.values[: len(fraction)] > 0.9)
        lp.set_column_bounds(np.union1d(sure, [fraction.argmax()]), 1, 1)
        solution = lp.solve(run.deadline)


def _solve_whole(
    program: Program, places: Places, run: Run[Plan], start: Floats | None = None
) -> None:
    if run.finished:
        return
    outcome = solve_program(program, run.solver, deadline=run.deadline, seed=run.seed, start=start)
    if outcome.values is not None:
        offer(run, places.read(outcome))
    run.prove(outcome.bound)
    _record(run, "compact model")


def _record(run: Run[Plan], stage: str) -> None:
    run.record(stage=stage, objective=run.objective, bound=run.bound)
