"""Judging each solve, and finding what cannot all be true."""

import itertools
import math
from typing import Any

import pandas as pd

from decomplab.experiments.bench.cases import Case
from decomplab.experiments.bench.measures import FAULTS, compare

Row = dict[str, Any]
_COLUMNS = (
    *("set", "instance", "method", "status", "proved", "objective", "bound", "gap", "seconds"),
    *("peak_mb", "cpu_share", "checked", "lower", "upper", "published", "solver", "note"),
)


def judge(case: Case, label: str, solve: Row, time_limit: float, comparable: bool) -> Row:
    """A solve's row in the table: whether it counts as a proof, and how it compares."""
    row: Row = dict.fromkeys(_COLUMNS) | solve | {"set": case.set, "instance": case.name}
    in_time = row["seconds"] <= max(time_limit + 1, 1.1 * time_limit)
    row |= {"method": label, "comparable": comparable, "tolerance": case.tolerance}
    row["proved"] = row["status"] in ("optimal", "infeasible") and in_time
    row["seconds"] = round(row["seconds"], 5)
    if not in_time and not row["note"]:
        row["note"] = "it overran the time limit"
    if comparable and (known := case.published) and known.sense:
        objective, bound = row["objective"], row["bound"]
        worst = math.inf if known.sense == "min" else -math.inf
        if row["status"] == "infeasible":
            bound = worst
        elif row["status"] == "unbounded":
            objective = -worst
        verdict = compare(known.sense, known.lower, known.upper, objective, bound, case.tolerance)
        row |= {
            "sense": known.sense,
            "lower": known.lower,
            "upper": known.upper,
            "published": verdict,
        }
    return row


def to_frame(rows: list[Row]) -> pd.DataFrame:
    """The standard columns, then the numbers in each result's `details`."""
    table = pd.DataFrame(rows, columns=list(_COLUMNS))
    details = pd.DataFrame([row.get("details", {}) for row in rows], table.index).round(6)
    return table.join(details, rsuffix="_detail")


def alarms(rows: list[Row]) -> list[str]:
    """Faults, contradictions of published values, and contenders that contradict each other."""
    found = []
    for (set_name, instance), group in itertools.groupby(rows, lambda r: (r["set"], r["instance"])):
        place, solves = f"{set_name}/{instance}", list(group)
        for row in solves:
            if row["status"] in FAULTS:
                found.append(f"{row['status'].upper()} on {place}, {row['method']}: {row['note']}")
            if row["published"] == "contradicts":
                known = f"the published range is {row['lower']} to {row['upper']}"
                found.append(f"CONTRADICTION on {place}: {_says(row)}, but {known}")
        for first, second in itertools.combinations(solves, 2):
            if _refutes(first, second) or _refutes(second, first):
                found.append(f"CONTRADICTION on {place}: {_says(first)}, but {_says(second)}")
    return found


def _refutes(finder: Row, prover: Row) -> bool:
    """Whether one's solution lies beyond the other's bound."""
    if finder["objective"] is None or not (finder["comparable"] and prover["comparable"]):
        return False
    if prover["status"] == "infeasible":
        return True
    if prover["bound"] is None:
        return False
    tolerance = max(finder["tolerance"], 1e-7)
    if math.isclose(finder["objective"], prover["bound"], rel_tol=tolerance, abs_tol=1e-6):
        return False
    if "sense" in finder:
        return (finder["objective"] < prover["bound"]) == (finder["sense"] == "min")
    # Without a published sense, a solution and its own bound show which way is better.
    for row in (finder, prover):
        if row["objective"] is not None and row["bound"] not in (None, row["objective"]):
            return (finder["objective"] < prover["bound"]) == (row["bound"] < row["objective"])
    return finder["status"] == prover["status"] == "optimal"


def _says(row: Row) -> str:
    values = f"objective {row['objective']} and bound {row['bound']}"
    return f"{row['method']} says {row['status']} with {values}"
