"""What a problem wants from a table, and which headers provide it."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from decomplab.core.errors import InputError, unknown_name

REQUIRED: Any = object()
UNITS = r"mm|cm|m|in|inch|inches|ft|feet|kg|t|pcs|pc|days?|hours?|h|usd|eur|gbp"


@dataclass(frozen=True)
class Field:
    """A column that a problem reads.

    Attributes
    ----------
    kind
        "number" gives a `Fraction`, "integer" an `int`, "time" a `Fraction` or a `Timestamp`.
    synonyms
        Other headers for it. Its own name wins over them.
    default
        The value when the column is absent, or a cell is empty and `blank` allows that.
    least
        The smallest value allowed.
    """

    name: str
    kind: Literal["text", "number", "integer", "time"] = "number"
    synonyms: tuple[str, ...] = ()
    default: Any = REQUIRED
    blank: bool = True
    least: float | None = None


@dataclass(frozen=True)
class TableOptions:
    """The user's answers to what a table leaves ambiguous.

    `columns` maps a field to its header, `decimal` is "point" or "comma", and `date_order`
    is "dmy" or "mdy".
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, "point", "comma"):
            raise InputError(unknown_name("decimal mark", self.decimal, ("point", "comma")))
        if self.date_order not in (None, "dmy", "mdy"):
            raise InputError(unknown_name("date order", self.date_order, ("dmy", "mdy")))


def fold(text: object) -> str:
    """Text without its case, accents, spaces and punctuation."""
    letters = unicodedata.normalize("NFKD", str(text)).casefold()
    return "".join(letter for letter in letters if letter.isalnum() or letter == "#")


def split_unit(header: object) -> tuple[str, str]:
    """ "Length (mm)", "length_mm" and "Length in mm" all give ("length", "mm")."""
    text = str(header).strip().casefold()
    match = re.search(r"[(\[]([^()\[\]]*)[)\]]\W*$", text) or re.search(
        rf"(?:\sin\s|[\s_,/-])({UNITS})\.?$", text
    )
    return (fold(text[: match.start()]), match[1].strip()) if match else (fold(text), "")


def candidates(
    headers: Sequence[object], fields: Sequence[Field], chosen: Mapping[str, str]
) -> dict[str, list[int]]:
    """For each field that some header names, the columns with the best claim to it."""
    names = [() if cell is None else (fold(cell), split_unit(cell)[0]) for cell in headers]
    found: dict[str, list[int]] = {}
    for name, header in chosen.items():
        same = [k for k, cell in enumerate(headers) if str(cell).strip() == header.strip()]
        found[name] = same or [k for k, forms in enumerate(names) if fold(header) in forms]
    for use_synonyms in (False, True):
        taken = {k for columns in found.values() for k in columns}
        for wanted in fields:
            if wanted.name not in chosen and not found.get(wanted.name):
                words = {*map(fold, wanted.synonyms)} if use_synonyms else {fold(wanted.name)}
                words |= {word + "s" for word in words}
                found[wanted.name] = [
                    k for k, forms in enumerate(names) if k not in taken and words & {*forms}
                ]
    return {name: columns for name, columns in found.items() if columns}
