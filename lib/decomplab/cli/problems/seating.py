"""`decomplab solve seating`."""

import re
from dataclasses import replace
from typing import Annotated, Any

import typer

from decomplab.cli.solve import Options, problem_command


@problem_command("seating")
def seating(
    table: Any,
    gap: Annotated[int, typer.Option(help="Empty seats between groups in a row.")] = 1,
    clear_adjacent_rows: Annotated[
        bool,
        typer.Option(
            "--clear-adjacent-rows", help="No neighbour directly or diagonally in the next row."
        ),
    ] = False,
    demand: Annotated[
        str | None,
        typer.Option(metavar="4,3,2|FILE", help="The groups of 1, 2, ... people, or their table."),
    ] = None,
    scenarios: Annotated[
        str | None, typer.Option(metavar="FILE", help="A table of uncertain demand.")
    ] = None,
    criterion: Annotated[
        str, typer.Option(help="With scenarios: expected, worst-case or regret.")
    ] = "expected",
) -> Options:
    """Seating with social distancing, from a seat grid or a table of rows."""
    from decomplab.core import InputError
    from decomplab.problems.seating import reader

    if demand is not None and scenarios is not None:
        raise InputError("give either --demand or --scenarios, not both")
    # --column serves every table: each takes the fields that are its own.
    other = {
        k: v for k, v in table.columns.items() if k not in {f.name for f in reader.HALL_FIELDS}
    }
    hall = replace(table, columns={k: v for k, v in table.columns.items() if k not in other})
    second = replace(table, columns=other)
    groups: Any = None
    if scenarios is not None:
        groups = reader.read_scenarios(scenarios, second)
    elif demand is not None and not re.fullmatch(r"[-\d\s,;.]*", demand):
        groups = reader.read_demand(demand, second)
    else:
        hall = table
        if demand is not None:
            groups = re.split(r"\s*[,;]\s*|\s+", demand.strip())
    rule = {"gap": gap, "clear_adjacent_rows": clear_adjacent_rows, "demand": groups}
    return Options(read=rule | {"table": hall}, example=rule, solve={"criterion": criterion})
