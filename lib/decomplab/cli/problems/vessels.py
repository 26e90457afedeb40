"""`decomplab solve vessels`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from decomplab.cli.solve import Options, problem_command


def _option(panel: str, text: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel, **more)


_METHOD, _BOOK, _AGAIN = "Methods", "Readings of the book's examples", "Planning again"


@problem_command("vessels")
def vessels(
    window: Annotated[int | None, _option(_METHOD, "The days that a window keeps integer.")] = None,
    step: Annotated[int | None, _option(_METHOD, "The days that each window fixes.")] = None,
    block_end: Annotated[
        list[int] | None, _option(_METHOD, "rha2: the last day of a block. Repeatable.")
    ] = None,
    window_gap: Annotated[
        float | None, _option(_METHOD, "The relative gap that ends a window; 0.0001 by default.")
    ] = None,
    lead: Annotated[
        int | None, _option(_METHOD, "manual: the days that a charter may deliver ahead of need.")
    ] = None,
    no_overfill: Annotated[
        bool, _option(_METHOD, "manual: overfill only a tank that would run dry.", "--no-overfill")
    ] = False,
    idle_day_one: Annotated[
        bool, _option(_BOOK, "Nothing is consumed on day 1.", "--idle-day-one")
    ] = False,
    printed_type_4: Annotated[
        bool, _option(_BOOK, "Type 4 as Table B.1 prints it.", "--printed-type-4")
    ] = False,
    printed_fleets: Annotated[
        bool, _option(_BOOK, "Table B.4's tripled fleets.", "--printed-fleets")
    ] = False,
    free_charters: Annotated[bool, _option(_BOOK, "Charters are free.", "--free-charters")] = False,
    depots: Annotated[bool, _option(_BOOK, "Offer chapter 7's depots.", "--depots")] = False,
    replan: Annotated[
        Path | None, _option(_AGAIN, "The schedule followed so far, from --out FILE.json.")
    ] = None,
    from_day: Annotated[int | None, _option(_AGAIN, "The first day of the new plan.")] = None,
    stock: Annotated[
        list[str] | None, _option(_AGAIN, "A tank's stock that morning.", metavar="TANK=VOLUME")
    ] = None,
    late: Annotated[
        list[str] | None, _option(_AGAIN, "A vessel's delay.", metavar="VESSEL=DAYS")
    ] = None,
    save_case: Annotated[
        Path | None, _option(_AGAIN, "Save the case that is solved: .yaml or .xlsx.")
    ] = None,
    decimal: Annotated[
        str | None,
        typer.Option(help="The decimal mark of a workbook's text cells: point or comma."),
    ] = None,
    encoding: Annotated[str | None, typer.Option(help="A YAML file's code page.")] = None,
) -> Options:
    """Fleet mix and vessel schedules, from a YAML file or a workbook.

    Methods: auto, aggregate, per-vessel, rha1, rha2, rha, rolling, manual, reorder.
    """
    from decomplab.core.tables import TableOptions

    method = {
        "window": window,
        "step": step,
        "block_ends": block_end or None,
        "window_gap": window_gap,
        "lead": lead,
        "overfill": False if no_overfill else None,
    }
    chosen = {
        "printed_type_4": printed_type_4,
        "printed_fleets": printed_fleets,
        "free_charters": free_charters,
        "depots": depots,
    }
    reading = {name: True for name, on in chosen.items() if on}
    reading |= {"consume_on_day_one": False} if idle_day_one else {}
    read: dict[str, Any] = {"table": TableOptions(decimal=decimal, encoding=encoding)}
    then = {}
    if replan or save_case or from_day is not None or stock or late:
        then["then"] = _preparation(replan, from_day, stock or [], late or [], save_case)
    return Options(
        read=read | ({"then": _refuse_readings} if reading else then),
        example=reading | then,
        solve={name: value for name, value in method.items() if value is not None},
    )


def _refuse_readings(_: object) -> None:
    from decomplab.core import InputError

    raise InputError("the readings of the book's examples go with --example, not with a file")


def _preparation(
    followed: Path | None, day: int | None, stocks: list[str], late: list[str], save: Path | None
) -> Any:
    """What becomes of a case between reading and solving."""
    from decomplab.core import InputError, Result
    from decomplab.problems import vessels

    if (followed or day is not None or stocks or late) and not (followed and day is not None):
        raise InputError("to plan again, give both --replan RESULT.json and --from-day DAY")
    actual = _pairs("--stock", stocks), _pairs("--late", late)

    def prepare(instance: vessels.Instance) -> vessels.Instance:
        if followed and day is not None:
            schedule = Result.load(followed, vessels.Schedule).solution
            if schedule is None:
                raise InputError("this result holds no schedule", followed)
            instance = vessels.replan(instance, schedule, day, *actual)
        if save and save.exists():
            raise InputError("--save-case does not overwrite a file", save)
        if save:
            vessels.write_case(instance, save)
        return instance

    return prepare


def _pairs(flag: str, given: list[str]) -> dict[str, Any]:
    from decomplab.core import InputError
    from decomplab.core.numbers import exact

    pairs = {}
    for pair in given:
        name, _, value = pair.rpartition("=")
        if not name:
            raise InputError(f"{flag} takes NAME=NUMBER, not {pair!r}")
        pairs[name.strip()] = exact(value.replace("_", ""), f"{flag} {name}")
    return pairs
