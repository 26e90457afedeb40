"""`decomplab solve cutting`."""

from decomplab.cli.solve import Options, problem_command


@problem_command("cutting")
def cutting() -> Options:
    """One-dimensional cutting stock, from BPPLIB or OR-Library files."""
    return Options()
