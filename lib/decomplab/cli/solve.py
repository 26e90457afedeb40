"""`decomplab solve PROBLEM`: the flags and behaviour that all problems share."""

import inspect
import json
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any

import typer

from decomplab.cli.app import solve_app

_ROWS_SHOWN = 24


@dataclass(frozen=True)
class Options:
    """What a problem's own flags mean, as keywords for its `read_all`, `example` and `solve`."""

    read: dict[str, Any] = field(default_factory=dict)
    example: dict[str, Any] = field(default_factory=dict)
    solve: dict[str, Any] = field(default_factory=dict)


Flags = Callable[..., Options]
PROBLEM_FLAGS: dict[str, Flags] = {}


def problem_command(problem: str) -> Callable[[Flags], Flags]:
    """Register `decomplab solve PROBLEM` with the shared flags and the function's own."""

    def register(flags: Flags) -> Flags:
        PROBLEM_FLAGS[problem] = flags
        solve_app.command(problem, help=flags.__doc__)(with_flags(_solve, problem, flags))
        return flags

    return register


def with_flags(action: Callable[..., None], problem: str, flags: Flags) -> Callable[..., None]:
    """A command that calls `action(problem, options, ...)`, with the parameters of both.

    A parameter of `flags` named `table` stands for all the flags that settle how a table is read.
    """
    own = dict(inspect.signature(flags).parameters)
    reading = inspect.signature(_table_options).parameters if own.pop("table", None) else {}

    def command(**given: Any) -> None:
        values = {name: given.pop(name) for name in own}
        if reading:
            values["table"] = _table_options(**{name: given.pop(name) for name in reading})
        action(problem, flags(**values), **given)

    shared = list(inspect.signature(action).parameters.values())[2:]
    merged = [p.replace(kind=p.KEYWORD_ONLY) for p in (*shared, *own.values(), *reading.values())]
    command.__signature__ = inspect.Signature(merged)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in merged}
    return command


def _table_options(
    column: Annotated[
        list[str] | None, typer.Option(metavar="FIELD=HEADER", help="The column for a field.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="The workbook's sheet.")] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark: point or comma.")] = None,
    date_order: Annotated[str | None, typer.Option(help="dmy or mdy.")] = None,
    encoding: Annotated[str | None, typer.Option(help="A code page, such as cp1250.")] = None,
) -> Any:
    from decomplab.core import InputError
    from decomplab.core.tables import TableOptions

    for pair in column or []:
        if "=" not in pair:
            raise InputError(f"--column takes FIELD=HEADER, not {pair!r}")
    columns = dict(pair.split("=", 1) for pair in column or [])
    return TableOptions(columns, sheet, decimal, date_order, encoding)


def _solve(
    problem: str,
    options: Options,
    files: Annotated[list[str] | None, typer.Argument(help="Instance files.")] = None,
    example: Annotated[str | None, typer.Option(help="A built-in instance, by name.")] = None,
    method: Annotated[str, typer.Option(help="The algorithm; auto is the best we have.")] = "auto",
    time_limit: Annotated[float, typer.Option(help="Seconds for each instance.")] = 60.0,
    solver: Annotated[str, typer.Option(help="auto, highs or gurobi.")] = "auto",
    seed: Annotated[int, typer.Option(help="The random seed.")] = 0,
    as_json: Annotated[bool, typer.Option("--json", help="One JSON line per instance.")] = False,
    plot: Annotated[Path | None, typer.Option(help="Draw it: .png, .svg or .pdf.")] = None,
    out: Annotated[Path | None, typer.Option(help="Save it: .json, .csv, .xlsx or .html.")] = None,
) -> None:
    from decomplab import problems
    from decomplab.core import InputError

    if bool(files) == (example is not None):
        raise InputError("give either instance files or --example NAME")
    module = problems.load(problem)
    # Read everything first: a bad file should not surface after an hour of solving.
    jobs: list[tuple[dict[str, Any], Any]] = []
    if example is not None:
        jobs.append(({"file": example}, module.example(example, **options.example)))
    for file in files or []:
        found = module.read_all(file, **options.read)
        jobs += [({"file": file} | ({"instance": i.name} if found[1:] else {}), i) for i in found]
    _check_outputs(plot, out, files or [], len(jobs))

    keywords = {"time_limit": time_limit, "solver": solver, "seed": seed} | options.solve
    for origin, instance in jobs:
        result = module.solve(instance, method, progress=sys.stderr.isatty(), **keywords)
        try:
            _print(origin, result, as_json, with_solution=len(jobs) == 1)
        finally:  # A closed pipe must not cost the files.
            _write_outputs(module, instance, result, plot, out)
        if result.stopped_by == "interrupt":
            raise typer.Exit(130)


def _check_outputs(plot: Path | None, out: Path | None, files: list[str], instances: int) -> None:
    from decomplab.core import export, plotting
    from decomplab.core.errors import InputError, unknown_name

    if (plot or out) and instances > 1:
        raise InputError(f"--plot and --out take one instance, not {instances}; --json takes many")
    if plot:
        plotting.check_figure_path(plot)
    if out and out.suffix.lower() not in (formats := (".json", *export.TABLE_SUFFIXES)):
        raise InputError(unknown_name("output format", out.suffix, formats), out)
    if out and any(out.resolve() == Path(file).resolve() for file in files):
        raise InputError("--out would overwrite the input", out)


def _print(origin: dict[str, str], result: Any, as_json: bool, with_solution: bool) -> None:
    title = ": ".join(origin.values())
    if as_json:
        print(json.dumps(origin | result.to_json()), flush=True)
        if "reason" in result.details:
            print(f"note: {title}: {result.details['reason']}", file=sys.stderr)
        return
    print(f"{title}: {result!r}", flush=True)
    if with_solution and result.solution is not None and len(table := result.solution.to_frame()):
        print(f"\n{table.head(_ROWS_SHOWN).to_string(index=False)}")
        if len(table) > _ROWS_SHOWN:
            print(f"... and {len(table) - _ROWS_SHOWN:,} more rows; --out FILE.csv saves them all")


def _write_outputs(
    module: ModuleType, instance: Any, result: Any, plot: Path | None, out: Path | None
) -> None:
    from decomplab.core import export, plotting

    if out and out.suffix.lower() == ".json":
        result.save(out)
        out = None
    if result.solution is None:
        if plot or out:
            print(f"no solution to save or draw: the status is {result.status}", file=sys.stderr)
        return
    if out and hasattr(module, "write"):
        module.write(instance, result.solution, out)
    elif out:
        export.write_table(result.solution.to_frame(), out, instance.name or "Solution")
    if plot:
        import matplotlib

        matplotlib.use("Agg")
        plotting.use_theme()
        plotting.save_figure(module.plot(instance, result.solution).figure, plot)
