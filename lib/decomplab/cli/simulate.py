"""`decomplab simulate online`."""

import importlib
import json
import math
import runpy
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from decomplab.cli.app import app

simulate_app = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
app.add_typer(simulate_app, name="simulate", help="Compare policies on common random streams.")

_DEFAULT_POLICIES = ["best-fit", "expected-value", "auto", "far-seeing"]
_POLICY_HELP = (
    "Repeat for each policy. A name, with options as in forward-sampling,samples=100; all; or your "
    "own FILE.py:NAME or MODULE:NAME, which is called with the forecast and returns a policy. "
    f"[default: {', '.join(_DEFAULT_POLICIES)}]"
)


@simulate_app.command()
def online(
    file: Annotated[Path | None, typer.Argument(help="A scenario, in YAML or JSON.")] = None,
    example: Annotated[
        str | None, typer.Option(help="A built-in scenario.  [default: master]")
    ] = None,
    policy: Annotated[list[str] | None, typer.Option(help=_POLICY_HELP)] = None,
    runs: Annotated[int, typer.Option(help="The number of streams.")] = 200,
    seed: Annotated[int, typer.Option(help="The random seed.")] = 0,
    forecast: Annotated[
        str | None, typer.Option(help="What the policies believe: a file or an example's name.")
    ] = None,
    baseline: Annotated[
        str | None, typer.Option(help="[default: best-fit, or else the first policy]")
    ] = None,
    solver: Annotated[str, typer.Option(help="For far-seeing: auto, highs or gurobi.")] = "auto",
    as_json: Annotated[bool, typer.Option("--json", help="One JSON line per policy.")] = False,
    plot: Annotated[Path | None, typer.Option(help="Draw it: .png, .svg or .pdf.")] = None,
    out: Annotated[
        Path | None, typer.Option(help="Save every run's objective: .csv, .xlsx or .html.")
    ] = None,
) -> None:
    """Online knapsack with cancellations: means and paired 95% intervals."""
    from decomplab.core import export, plotting
    from decomplab.core.errors import InputError, unknown_name
    from decomplab.problems import online as problem

    if file and example:
        raise InputError("give either a scenario file or --example NAME")
    instance = problem.read(file) if file else problem.example(example or "master")
    believed = instance
    if forecast is not None:
        is_file = Path(forecast).suffix or Path(forecast).is_file()
        believed = problem.read(forecast) if is_file else problem.example(forecast)
    labels = _labels(policy or _DEFAULT_POLICIES, problem.METHODS)
    if baseline is not None and baseline not in labels:
        raise InputError(unknown_name("baseline", baseline, labels))
    if plot:
        plotting.check_figure_path(plot)
    if out and out.suffix.lower() not in export.TABLE_SUFFIXES:
        raise InputError(unknown_name("table format", out.suffix, export.TABLE_SUFFIXES), out)

    policies = {label: _policy(label, believed, seed) for label in labels}
    settings: dict[str, Any] = {"seed": seed, "forecast": believed, "solver": solver}
    comparison = problem.simulate(
        instance, policies, runs, progress=sys.stderr.isatty(), **settings
    )
    _print(comparison, baseline or comparison.baseline, seed, as_json)
    if out:
        export.write_table(comparison.objectives.reset_index(), out, instance.name)
    if plot:
        import matplotlib

        matplotlib.use("Agg")
        plotting.use_theme()
        figure: Any = problem.plot_comparison(comparison, baseline).figure
        plotting.save_figure(figure, plot)
    if comparison.interrupted:
        raise typer.Exit(130)


def _labels(given: list[str], every: tuple[str, ...]) -> list[str]:
    expanded = [label for text in given for label in (every if text == "all" else [text])]
    return list(dict.fromkeys(expanded))


def _policy(text: str, forecast: Any, seed: int) -> Any:
    from decomplab.core import InputError
    from decomplab.problems.online import make_policy

    if ":" in text:
        return _own_policy(text, forecast)
    name, *pairs = (part.strip() for part in text.split(","))
    options = {}
    for pair in pairs:
        key, equals, value = (part.strip() for part in pair.partition("="))
        if not equals:
            raise InputError(f"a policy's options are NAME=VALUE, not {pair!r}")
        options[key] = {"true": True, "false": False}.get(value.lower(), value)
    return make_policy(forecast, name, seed, **options) if options else name


def _own_policy(text: str, forecast: Any) -> Any:
    import inspect

    from decomplab.core import InputError

    place, _, name = text.rpartition(":")
    if place.endswith(".py") and not Path(place).is_file():
        raise InputError("there is no such file", place)
    try:
        names = (
            runpy.run_path(place) if place.endswith(".py") else vars(importlib.import_module(place))
        )
    except (ImportError, SyntaxError, ValueError) as error:
        raise InputError(f"cannot load the policy {text}: {error}") from None
    if not callable(build := names.get(name)):
        raise InputError(f"{place} has no class or function {name!r}")
    try:
        inspect.signature(build).bind(forecast)
    except TypeError:
        raise InputError(
            f"{text} must take one argument, the scenario, and return a policy"
        ) from None
    return build(forecast)


def _print(comparison: Any, baseline: str, seed: int, as_json: bool) -> None:
    table, runs = comparison.summary(baseline).join(comparison.times), len(comparison.objectives)
    if as_json:
        about = {"scenario": comparison.instance.name, "runs": runs, "seed": seed}
        for name, row in table.iterrows():
            figures = {key: value if math.isfinite(value) else None for key, value in row.items()}
            print(json.dumps(about | {"policy": name, "baseline": baseline} | figures))
        return

    def interval(mean: str, half_width: str, sign: str = "") -> list[str]:
        return [f"{m:{sign},.1f} ± {h:,.1f}" for m, h in table[[mean, half_width]].to_numpy()]

    shown = table.assign(
        **{
            "objective": interval("mean", "half_width"),
            f"less {baseline}": interval("difference", "difference_half_width", "+"),
            "gain %": table["gain_percent"].round(1),
            "ms a run": table["ms_per_run"].round(1),
        }
    )
    print(f"{comparison.instance!r}\n{runs:,} common streams, 95% intervals\n")
    print(shown.iloc[:, -4:].rename_axis(None).to_string(col_space=11))
