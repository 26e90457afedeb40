"""Reading a workshop's cut list: a table of names, lengths and quantities."""

import os
from fractions import Fraction
from pathlib import Path
from typing import Any

import pandas as pd

from decomplab.core.errors import InputError
from decomplab.core.numbers import show
from decomplab.core.tables import Field, TableOptions, read_table
from decomplab.problems.cutting.instance import Instance

FIELDS = (
    Field(
        "name",
        "text",
        ("part", "part name", "piece", "label", "item", "description", "mark", "bezeichnung"),
        default=None,
    ),
    Field("length", "number", ("len", "size", "cut length", "piece length", "länge", "longueur")),
    Field(
        "quantity",
        "integer",
        ("qty", "count", "demand", "amount", "pcs", "copies", "anzahl", "menge", "quantité"),
        default=1,
        blank=False,
        least=0,
    ),
)


def read_cut_list(
    source: str | os.PathLike[str] | pd.DataFrame, options: TableOptions | None, **settings: Any
) -> Instance:
    """Repeated rows add up. Without a quantity column, each row is one piece."""
    table = read_table(source, FIELDS, options)
    if "stock" not in settings:
        raise InputError("a cut list needs a stock: give --stock LENGTH, or stock=", table.file)
    empty = Instance(lengths=(), **settings)
    demands: dict[tuple[str, Fraction], int] = {}
    zeros, repeats = [], []
    for row in table.rows:
        if row["length"] == 0 or row["quantity"] == 0:
            zeros.append(row.line)
            continue
        if fault := empty.fault(row["length"]):
            raise row.error(fault)
        kind = (row["name"] or show(row["length"]), row["length"])
        if kind in demands:
            repeats.append(row.line)
        demands[kind] = demands.get(kind, 0) + row["quantity"]
    if not demands:
        raise InputError("the list has no piece to cut", table.file, max([2, *zeros]))
    if zeros:
        table.note("skipped rows whose length or quantity is 0", zeros)
    if repeats and "quantity" in table.headers:
        table.note("added repeated rows to the earlier ones", repeats)
    if "quantity" not in table.headers:
        table.note("there is no quantity column, so each row is one piece")
    names, lengths = zip(*demands, strict=True)
    name = Path(table.file).stem if table.file else ""
    return empty.changed(lengths=lengths, demands=demands.values(), names=names, name=name)
