"""One tidy table from the tables of a sweep's runs."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from decomplab.core.errors import InputError, unknown_name
from decomplab.core.export import FORMULA_START


def gather(runs: Sequence[tuple[dict[str, Any], Path]], table: str | None) -> pd.DataFrame:
    """Each run's rows of `table`, after its grid values. With no `table`, every cell of each."""
    parts = []
    for point, folder in runs:
        names = [path.stem for path in sorted(folder.glob("*.csv"))]
        if not names:
            raise InputError("the notebook saved no table in its output_dir", folder)
        if table is not None and table not in names:
            raise InputError(unknown_name("table", table, names) + ". The runs are kept")
        rows = _read(folder, table) if table else pd.concat(_cells(folder, name) for name in names)
        rows = rows.rename(columns={name: f"{name} (table)" for name in point})
        keys = pd.DataFrame([point] * len(rows), columns=list(point), index=range(len(rows)))
        parts.append(keys.join(rows.reset_index(drop=True)).assign(run_folder=folder.name))
    return pd.concat(parts, ignore_index=True)


def _read(folder: Path, name: str) -> pd.DataFrame:
    """Text stays exactly as written: "007" and "NA" may be names."""
    text = (folder / f"{name}.csv").read_text(encoding="utf-8-sig")
    if not text.strip():
        return pd.DataFrame()
    return pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False).map(_value)


def _value(text: str) -> object:
    for number in (int, float):
        try:
            if str(number(text)) == text:
                return number(text)
        except ValueError:
            pass
    if text.startswith("'") and text[1:].startswith(FORMULA_START):
        return text[1:]  # `write_csv` guards it again.
    return {"": None, "True": True, "False": False}.get(text, text)


def _cells(folder: Path, name: str) -> pd.DataFrame:
    table = _read(folder, name)
    cells = [(name, row, column, value) for column in table for row, value in table[column].items()]
    return pd.DataFrame(cells, columns=["table", "row", "column", "value"], dtype=object)
