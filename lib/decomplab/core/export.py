"""Writing tables for people: CSV, xlsx and HTML in which their text stays text."""

import html
import os
import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from decomplab.core.errors import InputError, unknown_name
from decomplab.core.files import replacing, write_text

TABLE_SUFFIXES = (".csv", ".xlsx", ".html")
FORMULA_START = ("=", "+", "-", "@", "\t", "\r")

_STYLE = """body { font: 14px/1.4 system-ui, sans-serif; margin: 2em; color: #222 }
table { border-collapse: collapse; margin-bottom: 1.5em }
th, td { border-bottom: 1px solid #ccc; padding: .3em .8em; text-align: left }
tr { break-inside: avoid }"""


def _inert(value: object) -> object:
    """A spreadsheet would run `=SUM(A1)` from a CSV file; a leading apostrophe stops that."""
    return f"'{value}" if isinstance(value, str) and value.startswith(FORMULA_START) else value


def write_csv(table: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    safe = table.rename(columns=_inert)
    for position, dtype in enumerate(table.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(position, safe.iloc[:, position].map(_inert))
    text = safe.to_csv(index=False, lineterminator="\n")
    # Excel takes a file without the mark for the local code page.
    write_text(path, text if text.isascii() else "\ufeff" + text)


def write_workbook(sheets: Mapping[str, pd.DataFrame], path: str | os.PathLike[str]) -> None:
    def storable(value: object) -> object:
        control = "[\x00-\x08\x0b\x0c\x0e-\x1f]"  # XML cannot hold these.
        return re.sub(control, "\ufffd", value) if isinstance(value, str) else value

    with replacing(path) as draft, pd.ExcelWriter(draft, engine="openpyxl") as writer:
        for name, table in sheets.items():
            table.map(storable).to_excel(writer, sheet_name=name, index=False, freeze_panes=(1, 0))
            for column in writer.sheets[name].columns:
                width = max(len(str(cell.value)) for cell in column)
                writer.sheets[name].column_dimensions[column[0].column_letter].width = (
                    min(width, 60) + 2
                )
                for cell in column:
                    if isinstance(cell.value, str):
                        cell.data_type = "s"


def html_page(title: str, body: str, style: str = "") -> str:
    """A page that needs no other file. `title` is text, `body` is HTML."""
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        f"<title>{html.escape(title)}</title><style>{_STYLE}\n{style}</style></head>\n"
        f"<body><h1>{html.escape(title)}</h1>\n{body}\n</body></html>\n"
    )


def write_table(table: pd.DataFrame, path: str | os.PathLike[str], title: str = "Solution") -> None:
    """Write CSV, xlsx or HTML, as the file's suffix says."""
    suffix = Path(path).suffix.lower()
    if suffix == ".csv":
        write_csv(table, path)
    elif suffix == ".xlsx":
        write_workbook({"solution": table}, path)
    elif suffix == ".html":
        write_text(path, html_page(title, table.to_html(index=False, border=0, na_rep="")))
    else:
        raise InputError(unknown_name("table format", suffix, TABLE_SUFFIXES), path)
