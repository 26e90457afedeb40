"""`decomplab bench PROBLEM`: one command per problem, with that problem's own flags."""

import math
import re
import shlex
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from decomplab.cli.app import app
from decomplab.cli.solve import PROBLEM_FLAGS, Options, with_flags

UNFINISHED = 3
_ALARMS_SHOWN = 20

bench_app = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
app.add_typer(bench_app, name="bench", help="Benchmark methods on a set of instances.")


def add_commands() -> None:
    """Call this once every problem has registered its flags."""
    for problem, flags in PROBLEM_FLAGS.items():
        command = with_flags(_bench, problem, flags)
        bench_app.command(problem, help=f"Benchmark the methods for {problem}.")(command)


def _flag(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text)


# The names start with `bench_` where a problem's own flag might want the plain word.
def _bench(
    problem: str,
    options: Options,
    bench_sets: Annotated[
        list[str], typer.Argument(metavar="SET...", help="Set names, folders or files.")
    ],
    method: Annotated[
        list[str] | None, _flag("--method", "M", "Repeatable. [default: auto]")
    ] = None,
    bench_option: Annotated[
        list[str] | None, _flag("--option", "KEY=VALUE", "A keyword of solve, for every method.")
    ] = None,
    bench_variant: Annotated[
        list[str] | None,
        _flag("--variant", "LABEL:KEY=VALUE,...", "Also run the first method with these keywords."),
    ] = None,
    peer: Annotated[list[str] | None, _flag("--peer", "NAME", "Also run another program.")] = None,
    time_limit: Annotated[float, typer.Option(help="Seconds for each solve.")] = 60.0,
    solver: Annotated[str, typer.Option(help="auto, highs or gurobi.")] = "auto",
    seed: Annotated[int, typer.Option(help="The random seed.")] = 0,
    bench_match: Annotated[
        list[str] | None, _flag("--match", "PATTERN", "Only instances named like 'N1*'.")
    ] = None,
    bench_sample: Annotated[int | None, _flag("--sample", "N", "Only N of each set.")] = None,
    bench_memory: Annotated[float, _flag("--memory", "GB", "Stop a solve above this.")] = 8.0,
    bench_budget: Annotated[
        float | None, _flag("--budget", "SECONDS", "Pause in time; the same command resumes.")
    ] = None,
    bench_shift: Annotated[float, _flag("--shift", "SECONDS", "For the geometric mean.")] = 1.0,
    bench_compare: Annotated[
        bool, typer.Option("--compare/--no-compare", help="With published values and each other.")
    ] = True,
    bench_fresh: Annotated[bool, typer.Option("--fresh", help="Forget earlier solves.")] = False,
    bench_name: Annotated[str | None, _flag("--name", "NAME", "[default: PROBLEM-SET]")] = None,
    out: Annotated[Path | None, typer.Option(help="[default: results/benchmarks]")] = None,
) -> None:
    from decomplab.core import paths
    from decomplab.experiments.bench import Benchmark, Contender

    shared = options.solve | _keywords(bench_option or [])
    methods = method or ["auto"]
    contenders = [Contender(name, name, shared) for name in methods]
    contenders += [_variant(text, methods[0], shared) for text in bench_variant or []]
    contenders += [Contender(name, name, peer=True) for name in peer or []]
    benchmark = Benchmark(
        problem,
        bench_sets,
        contenders,
        time_limit=time_limit,
        solver=solver,
        seed=seed,
        match=bench_match or [],
        sample=bench_sample,
        memory_gb=bench_memory,
        shift=bench_shift,
        compare=bench_compare,
        name=bench_name,
        reading=options.read,
        command=_command(),
    )
    results = benchmark.run(
        out or paths.results("benchmarks"),
        budget=math.inf if bench_budget is None else bench_budget,
        fresh=bench_fresh,
        progress=sys.stderr.isatty(),
        on_alarm=lambda message: print(message, file=sys.stderr, flush=True),
    )
    _print_results(results)
    raise typer.Exit(UNFINISHED if results.pending else 1 if results.alarms else 0)


def _keywords(pairs: list[str]) -> dict[str, Any]:
    from decomplab.core import InputError
    from decomplab.experiments.notebooks import parse_value

    keywords = {}
    for pair in pairs:
        key, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"expected KEY=VALUE, not {pair!r}")
        keywords[key.strip().replace("-", "_")] = parse_value(value.strip())
    return keywords


def _variant(text: str, method: str, shared: dict[str, Any]) -> Any:
    from decomplab.core import InputError
    from decomplab.experiments.bench import Contender

    label, _, pairs = text.partition(":")
    if not label.strip() or not pairs:
        raise InputError(f"--variant takes LABEL:KEY=VALUE,..., not {text!r}")
    keywords = shared | _keywords(re.split(r",(?=\s*[\w-]+=)", pairs))
    return Contender(label.strip(), keywords.pop("method", method), keywords)


def _command() -> str:
    from decomplab.experiments.provenance import portable

    return shlex.join(["decomplab", *portable(sys.argv[1:])])


def _print_results(results: Any) -> None:
    runs = results.runs
    print(results.summary.to_string(index=False, na_rep="-"))
    if results.resumed:
        print(f"{results.resumed} of {len(runs)} solves come from earlier calls.")
    for status in ("refused", "out of memory"):
        if count := (runs["status"] == status).sum():
            print(f"{count} solves ended as: {status}.")
    slowed = (runs["cpu_share"].astype(float) < 0.8) & (runs["seconds"] > 0.2)
    if slowed.any():
        print(f"{slowed.sum()} solves had under 80% of a core, so their times are too long.")
    if results.pending:
        print(f"Paused with {results.pending} solves to go. The same command resumes.")
    else:
        print(f"Tables and figures: {results.folder}", flush=True)
    if results.alarms:
        banner = f" {len(results.alarms)} CONTRADICTIONS OR FAULTS ".center(80, "!")
        print(banner, *results.alarms[:_ALARMS_SHOWN], "!" * 80, sep="\n", file=sys.stderr)
