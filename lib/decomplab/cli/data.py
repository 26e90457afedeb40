"""`decomplab data`."""

import sys
from typing import Annotated

import typer

from decomplab.cli.app import app

data_app = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
app.add_typer(data_app, name="data", help="List and download public instances.")


@data_app.command("list")
def list_sets() -> None:
    """Show each public set, how much of it is here, its authors and its terms."""
    from decomplab.core.paths import external_data
    from decomplab.experiments import datasets

    print(f"Folder: {external_data()}\n\n{'set':<25} {'files':>5} {'here':>5}  authors and terms")
    for public in map(datasets.find_set, datasets.set_names()):
        here = sum(map(public.is_intact, public.files))
        manual = "" if all(file.url for file in public.files) else " No download address."
        credit = f"{public.authors.rstrip('.')}. {public.terms}{manual}"
        print(f"{public!s:<25} {len(public.files):>5} {here:>5}  {credit}")


@data_app.command()
def fetch(
    sets: Annotated[
        list[str], typer.Argument(help="PROBLEM/SET, SET, or PROBLEM for all its sets.")
    ],
) -> None:
    """Download sets and verify them. Files that are already here and intact are kept."""
    from decomplab.experiments import datasets

    chosen = []
    for name in sets:
        own = [datasets.find_set(n) for n in datasets.set_names() if n.startswith(f"{name}/")]
        chosen += [public for public in own if public.files[0].url] or [datasets.find_set(name)]
    for public in chosen:
        print(f"{public}\n  authors: {public.authors}\n  terms:   {public.terms}", flush=True)
        try:
            new = datasets.fetch(public, progress=sys.stderr.isatty())
        except datasets.DownloadError as error:
            print(f"error: {error}", file=sys.stderr)
            raise typer.Exit(1) from None
        print(f"  {len(public.files)} files verified, {new} of them downloaded, in {public.folder}")
