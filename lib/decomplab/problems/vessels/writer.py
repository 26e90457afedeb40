"""Writing a schedule for people, and a case for `read`."""

import os
from collections import Counter
from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from typing import Any

import pandas as pd

from decomplab.core.errors import InputError, unknown_name
from decomplab.core.export import write_table, write_workbook
from decomplab.core.files import write_text
from decomplab.problems.vessels.instance import PARTS, Instance
from decomplab.problems.vessels.schedule import Schedule
from decomplab.problems.vessels.sections import CASE_FORMAT, SECTIONS
from decomplab.problems.vessels.simulator import simulate

File = str | os.PathLike[str]


def write(instance: Instance, schedule: Schedule, path: File) -> None:
    """Save the voyages as CSV or HTML. A workbook also gets the vessels, stocks and costs."""
    if Path(path).suffix.lower() != ".xlsx":
        write_table(schedule.to_frame(), path, instance.name or "Schedule")
        return
    played = simulate(instance, schedule)
    trips = Counter(voyage.vessel for voyage in schedule.voyages)
    vessels = [
        {
            "vessel": vessel.name,
            "type": vessel.type,
            "voyages": trips[vessel.name],
            "days_at_sea": played.days_at_sea.get(vessel.name, 0),
            "usage_limit": vessel.usage_limit,
            "charter_paid": vessel.charter_cost if vessel.name in played.chartered else None,
        }
        for vessel in instance.vessels
    ]
    costs = [*played.costs.items(), ("total", played.total)]
    sheets = {
        "voyages": schedule.to_frame(),
        "vessels": pd.DataFrame(vessels),
        "stock": played.stock.reset_index(allow_duplicates=True),
        "costs": pd.DataFrame(costs, columns=["kind", "cost"]),
    }
    write_workbook(sheets, path)


def write_case(instance: Instance, path: File) -> None:
    """Save a case as YAML or as a workbook, which `read` opens unchanged."""
    sections, suffix = _sections(instance), Path(path).suffix.lower()
    if suffix == ".xlsx":
        sheets = {
            name: pd.DataFrame(rows, columns=[field.name for field in SECTIONS[name]])
            for name, rows in sections.items()
        }
        write_workbook(sheets, path)
    elif suffix in (".yaml", ".yml"):
        import yaml

        (case,) = sections.pop("case")
        content = case | {name: rows for name, rows in sections.items() if rows}
        style: dict[str, Any] = {
            "sort_keys": False,
            "allow_unicode": True,
            "default_flow_style": None,
        }
        write_text(path, yaml.safe_dump(content, width=100, **style))
    else:
        raise InputError(unknown_name("case format", suffix, (".yaml", ".xlsx")), path)


def _sections(instance: Instance) -> dict[str, list[dict[str, Any]]]:
    sections: dict[str, list[dict[str, Any]]] = {name: [] for name in SECTIONS}
    case = {"name": instance.name, "days": instance.days, "first_day": instance.first_day}
    sections["case"] = [{"format": CASE_FORMAT} | case]
    for name in PARTS:
        sections[name] = [asdict(part) for part in getattr(instance, name)]
    for vessel in sections["vessels"]:
        for first, last in vessel.pop("maintenance"):
            span = {"first_day": first, "last_day": last}
            sections["maintenance"].append({"vessel": vessel["name"]} | span)
    for tank in sections["destinations"]:
        if isinstance(rates := tank["consumption"], tuple):
            tank["consumption"] = rates[0]
            for rate, run in groupby(enumerate(rates, 1), key=lambda pair: pair[1]):
                days = [day for day, _ in run]
                season = {"first_day": days[0], "last_day": days[-1], "consumption": rate}
                sections["seasons"].append({"destination": tank["name"]} | season)
    return {
        name: [
            {key: value for key, value in row.items() if value not in (None, "")} for row in rows
        ]
        for name, rows in sections.items()
    }
