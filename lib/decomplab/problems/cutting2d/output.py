"""A plan for the workshop: a table with the parts' names, or a printable cutting sheet."""

import html
import os
from pathlib import Path

import pandas as pd

from decomplab.core import export, plotting
from decomplab.core.files import write_text
from decomplab.core.numbers import show, to_json_number
from decomplab.problems.cutting2d.checker import check
from decomplab.problems.cutting2d.instance import Instance
from decomplab.problems.cutting2d.plan import Pattern, Plan
from decomplab.problems.cutting2d.plots import label

_STYLE = """section { break-inside: avoid }
svg { max-width: 100%; height: auto; print-color-adjust: exact }"""
_PAGE_WIDTH, _PAGE_HEIGHT, _FONT = 720, 480, 11


def cut_list(instance: Instance, plan: Plan) -> pd.DataFrame:
    """`plan.to_frame()`, with the sheets' sizes, the items' names, and which pieces are turned."""
    table = plan.to_frame()
    pieces = [piece for pattern in plan.patterns for piece in pattern.pieces]
    table.insert(2, "sheet size", [str(instance.sheets[sheet]) for sheet in table["sheet"]])
    table.insert(5, "name", [instance.items[piece.item].name for piece in pieces])
    table["turned"] = ["yes" if p.length != instance.items[p.item].length else "no" for p in pieces]
    return table


def purchases(instance: Instance, plan: Plan) -> pd.DataFrame:
    """For each sheet size that is used: how many, their cost, and the share that becomes parts."""
    rows = []
    for index, sheet in enumerate(instance.sheets):
        patterns = [pattern for pattern in plan.patterns if pattern.sheet == index]
        if count := sum(pattern.count for pattern in patterns):
            used = sum(p.count * q.length * q.width for p in patterns for q in p.pieces)
            share = float(used / (count * sheet.length * sheet.width))
            cost = to_json_number(count * sheet.cost)
            rows.append((index, str(sheet), count, cost, round(100 * share, 1)))
    return pd.DataFrame(rows, columns=["sheet", "sheet size", "count", "cost", "yield (%)"])


def write(instance: Instance, plan: Plan, path: str | os.PathLike[str]) -> None:
    """Save a checked plan as CSV, xlsx or HTML, as the file's suffix says."""
    check(instance, plan)
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        tables = {"pieces": cut_list(instance, plan), "sheets": purchases(instance, plan)}
        export.write_workbook(tables, path)
    elif suffix == ".html":
        write_text(path, _page(instance, plan))
    else:
        export.write_table(cut_list(instance, plan), path)


def _page(instance: Instance, plan: Plan) -> str:
    parts = [
        f"<p>Kerf {show(instance.kerf)}. Rip the strips along the sheet first, then cross-cut and "
        "trim. x and y are measured from the lower left corner.</p>",
        purchases(instance, plan).to_html(index=False, border=0),
    ]
    tables = cut_list(instance, plan).astype(str).groupby("pattern", sort=False)
    for pattern, (number, table) in zip(plan.patterns, tables, strict=True):
        pieces = table.loc[:, "item":].to_html(index=False, border=0)
        sheets = f"{pattern.count:,} sheet{'s' * (pattern.count > 1)}"
        title = f"Pattern {number}: {sheets} of {instance.sheets[pattern.sheet]}"
        parts.append(
            f"<section><h2>{title}</h2>\n{_drawing(instance, pattern)}\n{pieces}</section>"
        )
    return export.html_page(instance.name or "Cutting plan", "\n".join(parts), _STYLE)


def _drawing(instance: Instance, pattern: Pattern) -> str:
    sheet = instance.sheets[pattern.sheet]
    scale = float(min(_PAGE_WIDTH / sheet.length, _PAGE_HEIGHT / sheet.width))
    right, bottom = scale * sheet.length, scale * sheet.width

    def box(x: float, y: float, along: float, across: float, fill: str) -> str:
        place = f'x="{x:.1f}" y="{y:.1f}" width="{along:.1f}" height="{across:.1f}"'
        return f'<rect {place} fill="{fill}" stroke="{plotting.INK}"/>'

    marks = [box(0, 0, right, bottom, plotting.MUTED)]
    for piece in pattern.pieces:
        along, across = scale * piece.length, scale * piece.width
        x, y = scale * piece.x, bottom - scale * piece.y - across
        marks.append(box(x, y, along, across, plotting.FILLS[piece.item % len(plotting.FILLS)]))
        lines = label(instance, piece, along / (0.6 * _FONT), across / (1.2 * _FONT)).splitlines()
        for k, line in enumerate(lines):
            base = y + across / 2 + 1.2 * _FONT * (k + 0.8 - len(lines) / 2)
            marks.append(f'<text x="{x + along / 2:.1f}" y="{base:.1f}">{html.escape(line)}</text>')
    size = f'width="{right + 2:.0f}" viewBox="-1 -1 {right + 2:.0f} {bottom + 2:.0f}"'
    return f'<svg {size} font-size="{_FONT}" text-anchor="middle">{"".join(marks)}</svg>'
