"""`decomplab solve tkp`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from decomplab.cli.solve import Options, problem_command


@problem_command("tkp")
def tkp(
    table: Any,
    capacity: Annotated[str | None, typer.Option(help="The capacity, for a table.")] = None,
    capacity_table: Annotated[
        Path | None, typer.Option(help="A capacity over time: start, capacity and perhaps end.")
    ] = None,
    inclusive_end: Annotated[
        bool, typer.Option("--inclusive-end", help="An end is the last day occupied.")
    ] = False,
    block_size: Annotated[
        int | None, typer.Option(help="Constraints per block, for the methods with blocks.")
    ] = None,
    memory_limit: Annotated[float, typer.Option(help="GB for a dynamic program.")] = 1.0,
) -> Options:
    """Temporal knapsack, from a table of tasks or a benchmark file."""
    given = {"capacity": capacity, "capacity_table": capacity_table, "inclusive_end": inclusive_end}
    return Options(
        read=given | {"table": table},
        example={"capacity": capacity},
        solve={"block_size": block_size, "memory_limit": memory_limit},
    )
