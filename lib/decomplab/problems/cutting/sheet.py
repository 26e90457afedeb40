"""The cutting sheet that goes to the saw: CSV, xlsx, or a page to print."""

import html
import os
from collections import Counter
from fractions import Fraction
from pathlib import Path

import pandas as pd

from decomplab.core import export, plotting
from decomplab.core.files import write_text
from decomplab.core.numbers import show
from decomplab.problems.cutting.checker import check
from decomplab.problems.cutting.instance import Instance
from decomplab.problems.cutting.plan import Pattern, Plan

_MOST_DRAWN_APART = 100
_STYLE = """section { break-inside: avoid; margin: 1.4em 0 }
h2 { font-size: 1.05em; margin: 0 0 .3em }
.bar { position: relative; height: 2.2em; border: 1px solid #444; print-color-adjust: exact;
  background: repeating-linear-gradient(135deg, #fff, #fff 4px, #ccc 4px, #ccc 5px) }
.bar div { position: absolute; height: 100%; box-sizing: border-box; border-right: 1px solid #444;
  overflow: hidden; white-space: nowrap; text-align: center; font-size: .85em; line-height: 2.6em }
section table { margin: .3em 0 0 } @media print { body { margin: 0 } }"""


def remainder(instance: Instance, pattern: Pattern) -> Fraction:
    """What is left of a bar after its trim and pieces, and the cut that frees the last piece."""
    cuts = sum(piece.count for piece in pattern.pieces)
    return max(Fraction(0), pattern.waste - 2 * instance.trim - cuts * instance.kerf)


def _reusable(instance: Instance, pattern: Pattern) -> bool:
    rest = remainder(instance, pattern)
    return instance.min_offcut is not None and rest > 0 and rest >= instance.min_offcut


def cuts_table(instance: Instance, plan: Plan) -> pd.DataFrame:
    """The plan's table, with each bar's remainder and whether that is a reusable offcut."""
    table = plan.to_frame().drop(columns="waste_per_bar")
    patterns = [plan.patterns[k] for k in table["pattern"]]
    return table.assign(
        remainder=[float(remainder(instance, pattern)) for pattern in patterns],
        reusable=[_reusable(instance, pattern) for pattern in patterns],
    )


def stock_table(instance: Instance, plan: Plan) -> pd.DataFrame:
    """The bars to fetch, and the offcuts to put back."""
    totals: Counter[tuple[str, Fraction]] = Counter()
    for pattern in plan.patterns:
        totals["bars to cut", pattern.stock] += pattern.count
        if _reusable(instance, pattern):
            totals["offcuts to keep", remainder(instance, pattern)] += pattern.count
    ordered = sorted(totals.items(), key=lambda entry: (entry[0][0], -entry[0][1]))
    rows = [(what, float(length), count) for (what, length), count in ordered]
    return pd.DataFrame(rows, columns=["what", "length", "count"])


def write(instance: Instance, plan: Plan, path: str | os.PathLike[str]) -> None:
    """Check the plan and write its cutting sheet, as the file's suffix says."""
    objective, suffix = check(instance, plan), Path(path).suffix.lower()
    if suffix == ".xlsx":
        sheets = {"cuts": cuts_table(instance, plan), "stock": stock_table(instance, plan)}
        export.write_workbook(sheets, path)
    elif suffix == ".html":
        facts = [f"{plan.bars:,} bars", f"kerf {show(instance.kerf)}"]
        facts += [f"trim {show(instance.trim)} at each end"] * bool(instance.trim)
        facts += [f"cost {objective:,.12g}"] * any(s.cost is not None for s in instance.stocks)
        totals = stock_table(instance, plan).to_html(
            index=False, border=0, float_format="{:.12g}".format
        )
        sections = [_section(instance, pattern, k) for k, pattern in enumerate(plan.patterns)]
        body = "\n".join([f"<p>{'; '.join(facts)}.</p>", totals, *sections])
        title = f"Cutting sheet: {instance.name}" if instance.name else "Cutting sheet"
        write_text(path, export.html_page(title, body, _STYLE))
    else:
        export.write_table(cuts_table(instance, plan), path)


def _section(instance: Instance, pattern: Pattern, number: int) -> str:
    def percent(length: Fraction) -> str:
        return f"{float(100 * length / pattern.stock):.3f}%"

    boxes, rows = [], []
    for k, (piece, starts, width) in enumerate(
        pattern.layout(instance.trim, instance.kerf, _MOST_DRAWN_APART)
    ):
        name, colour = html.escape(piece.name), plotting.FILLS[k % len(plotting.FILLS)]
        style = f"width: {percent(width)}; background: {colour}"
        boxes += [f'<div style="left: {percent(x)}; {style}">{name}</div>' for x in starts]
        rows.append(
            f"<tr><td>☐ {piece.count} ×</td><td>{show(piece.length)}</td><td>{name}</td></tr>"
        )
    fate = "offcut to keep" if _reusable(instance, pattern) else "remainder"
    return (
        f"<section><h2>Pattern {number}: {pattern.count:,} × stock {show(pattern.stock)}; "
        f"{fate} {show(remainder(instance, pattern))}</h2>"
        f'<div class="bar" style="width: {float(100 * pattern.stock / instance.stock):.3f}%">'
        f"{''.join(boxes)}</div><table>{''.join(rows)}</table></section>"
    )
