"""Filling the templates."""

import os
import re
from collections import Counter
from pathlib import Path
from urllib.parse import quote

import jinja2

from decomplab.core.errors import InputError
from decomplab.core.files import write_text
from decomplab.experiments.claims import VERDICTS
from decomplab.experiments.scorecard.entries import Entry, collect

MARK = "<!-- Written by `decomplab scorecard`. Edits here are overwritten. -->"
PAGES = ("README.md", "index.html")


def write_scorecard(out: Path) -> Path:
    """Write both pages from what `out` holds, running nothing. Returns the path of index.html."""
    check_pages(out)
    notebooks, benchmarks = collect(out)
    if not notebooks and not benchmarks:
        raise InputError("there are no results here; make some with: decomplab run", out)
    for entry in notebooks:
        _render_if_new(entry, out)
    totals = sum((entry.counts for entry in notebooks), Counter[str]())
    for page in PAGES:
        text = _TEMPLATES.get_template(f"{page}.jinja").render(
            notebooks=notebooks, benchmarks=benchmarks, verdicts=VERDICTS, totals=totals, mark=MARK
        )
        write_text(out / page, text)
    return out / "index.html"


def check_pages(out: Path) -> None:
    for path in (out / page for page in PAGES):
        if path.exists() and not (path.is_file() and MARK.encode() in path.read_bytes()):
            raise InputError("the scorecard would overwrite this file; choose another --out", path)


def _render_if_new(entry: Entry, out: Path) -> None:
    if entry.has("notebook.html") or not (copies := entry.files(".ipynb")):
        return
    from decomplab.experiments.scorecard.rendering import render

    home = Path(os.path.relpath(out / "index.html", entry.folder)).as_posix()
    body = render(entry.folder / copies[0])
    page = _TEMPLATES.get_template("notebook.html.jinja").render(entry=entry, body=body, home=home)
    write_text(entry.folder / "notebook.html", page)


def _markdown(text: object) -> str:
    """Text that stays text inside a Markdown table."""
    return re.sub(r"([\\`*_\[\]<>|$&#~])", r"\\\1", " ".join(str(text).split()))


_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("decomplab.experiments.scorecard"),
    autoescape=jinja2.select_autoescape(["html.jinja"]),
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
_TEMPLATES.filters |= {"md": _markdown, "url": quote}
