"""`decomplab init` and `decomplab compile`: getting ready to work."""

from pathlib import Path
from typing import Annotated

import typer

from decomplab.cli.app import app


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Copy the notebooks and sample data to DIR for editing. Nothing is overwritten."""
    from decomplab.experiments import project

    copied, kept = project.init(folder)
    left = f", and left {len(kept)} that were there" if kept else ""
    print(f"Copied {len(copied)} files to {folder}{left}.")
    print("In that folder, try: jupyter lab notebooks, or: decomplab run")


@app.command("compile")
def compile_kernels(
    names: Annotated[list[str] | None, typer.Argument(metavar="[PROBLEM]...")] = None,
) -> None:
    """Compile the numba kernels now, so that a first solve does not wait for them."""
    from decomplab import problems
    from decomplab.experiments import compiling

    print("Compiling the kernels. The first time, this takes a minute or two.", flush=True)
    for problem, seconds in compiling.compile_kernels(names or problems.names()):
        print(f"{problem}: kernels ready ({seconds:.0f} s)", flush=True)
