"""`decomplab solve cutting2d`."""

from typing import Annotated, Any

import typer

from decomplab.cli.solve import Options, problem_command


@problem_command("cutting2d")
def cutting2d(
    table: Any,
    stock: Annotated[
        list[str] | None,
        typer.Option(metavar="LENGTHxWIDTH[:COST]", help="A size of sheet. Repeatable."),
    ] = None,
    rotate: Annotated[bool, typer.Option("--rotate", help="Parts may turn by 90 degrees.")] = False,
    kerf: Annotated[str | None, typer.Option(help="The width of the saw cut.")] = None,
) -> Options:
    """Two-stage guillotine cutting of sheets, from a parts table or a gcut file."""
    given = {"stock": stock, "rotate": rotate} | ({} if kerf is None else {"kerf": kerf})
    return Options(read=given | {"table": table}, example=given)
