"""`decomplab run`."""

from pathlib import Path
from typing import Annotated

import typer

from decomplab.cli.app import app


@app.command()
def run(
    notebooks: Annotated[list[str] | None, typer.Argument(help="Paths or names.")] = None,
    profile: Annotated[str, typer.Option(help="quick or paper.")] = "quick",
    out: Annotated[Path | None, typer.Option(help="[default: results/PROFILE]")] = None,
) -> None:
    """Rerun notebooks through papermill, and write their tables and figures."""
    from decomplab.experiments.runner import run_notebooks

    run_notebooks(notebooks or [], profile, out or Path("results") / profile)
