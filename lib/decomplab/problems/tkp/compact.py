"""The compact model (3.7)-(3.9), and the dual-feasible cuts (3.52)."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from decomplab.core.arrays import Floats
from decomplab.core.run import Run
from decomplab.methods.dantzig_wolfe import MasterRows
from decomplab.problems.tkp.layout import Layout
from decomplab.problems.tkp.selection import Selection
from decomplab.solvers import Program, solve_program

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MOST_DUAL_FEASIBLE = 20


def at_most(matrix: "csr_array", upper: Floats) -> MasterRows:
    return MasterRows(matrix, np.full(len(upper), -math.inf), np.asarray(upper, float))


def capacity_rows(layout: Layout, cuts: MasterRows | None = None) -> MasterRows:
    """Σ w x ≤ C for each constraint, followed by any cuts."""
    from scipy.sparse import vstack

    if cuts is None:
        return at_most(layout.matrix(), layout.capacities.astype(float))
    stacked = vstack([layout.matrix(), cuts.matrix], format="csr")
    return at_most(stacked, np.append(layout.capacities, cuts.upper))


def compact_model(layout: Layout, cuts: MasterRows | None = None) -> Program:
    """Maximise Σ p x over binary x within the capacities, in the layout's unit of profit."""
    rows = capacity_rows(layout, cuts)
    return Program(
        cost=layout.profits.astype(float),
        matrix=rows.matrix,
        row_lower=rows.lower,
        row_upper=rows.upper,
        lower=np.zeros(len(layout)),
        upper=np.ones(len(layout)),
        integer=np.ones(len(layout), bool),
        sense="max",
    )


def dual_feasible_cuts(layout: Layout, as_printed: bool = False) -> MasterRows:
    """Σ (⌈w (μ + 1) / C⌉ − 1) x ≤ μ, for up to 20 values of μ from ⌊C / max w⌋ to ⌊C / min w⌋.

    Each coefficient is below w (μ + 1) / C, so tasks that fit add up to less than μ + 1. The
    thesis prints μ + 1 on the right, which the capacity row already implies.
    """
    from scipy.sparse import csr_array

    matrix = layout.matrix()
    indices, values, upper = [np.zeros(0, np.int64)], [np.zeros(0)], []
    for constraint, capacity in enumerate(layout.capacities.tolist()):
        tasks = matrix.indices[matrix.indptr[constraint] : matrix.indptr[constraint + 1]]
        tasks = tasks[layout.weights[tasks] > 0]
        weights = layout.weights[tasks]
        if weights.sum() <= capacity:
            continue
        for most in range(capacity // weights.max(), capacity // weights.min() + 1)[
            :MOST_DUAL_FEASIBLE
        ]:
            coefficients = (weights * (most + 1) - 1) // capacity
            indices.append(tasks[coefficients > 0])
            values.append(coefficients[coefficients > 0].astype(float))
            upper.append(most + as_printed)
    entries = (np.concatenate(values), np.concatenate(indices), np.cumsum([*map(len, indices)]))
    return at_most(csr_array(entries, (len(upper), len(layout))), np.array(upper))


def solve_compact(
    layout: Layout,
    run: Run[Selection],
    cuts: MasterRows | None = None,
    warm: bool = True,
) -> None:
    """Give the model to the MIP solver; with `warm`, the run's best selection too."""
    if run.finished:
        return
    program = compact_model(layout, cuts)
    # Rows of very large numbers would be refused, or would drown the solver's tolerances.
    if (largest := np.maximum(program.row_upper, 1)).max() > 1e6:
        matrix = (program.matrix * (1e6 / largest)[:, None]).tocsr()
        program = replace(program, matrix=matrix, row_upper=program.row_upper * 1e6 / largest)
    outcome = solve_program(
        program,
        run.solver,
        deadline=run.deadline,
        seed=run.seed,
        start=layout.chosen(run.solution).astype(float) if warm else None,
    )
    if outcome.values is not None:
        layout.offer(run, outcome.values)
    if outcome.bound is not None:
        run.prove(layout.worth(outcome.bound))
    run.details["nodes"] = outcome.nodes
    run.record(step="compact", objective=run.objective, bound=run.bound)
