"""The data of a two-dimensional cutting problem, in the user's own exact numbers."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from decomplab.core.errors import InputError
from decomplab.core.limits import refuse_above
from decomplab.core.numbers import Number, exact, show, to_json_number, whole

MAX_ITEMS = 500
MAX_SHEETS = 20
MAX_PIECES = 10**7
MAX_PER_SHEET = 10_000
MAX_PLACEMENTS = 100_000

_STOCK = re.compile(r"([^x×*:]+)[x×*]([^x×*:]+)(?::([^:]*))?", re.IGNORECASE)


@dataclass(frozen=True)
class Sheet:
    """A size of stock, in unlimited supply. Strips run along its length."""

    length: Fraction
    width: Fraction
    cost: Fraction

    def __str__(self) -> str:
        return f"{show(self.length)} × {show(self.width)}"


@dataclass(frozen=True)
class Item:
    """An ordered rectangle. Its length lies along the sheet's, unless it may `rotate`."""

    length: Fraction
    width: Fraction
    demand: int
    name: str
    rotate: bool

    def __str__(self) -> str:
        size = f"{show(self.length)} × {show(self.width)}"
        return f"{self.name} ({size})" if self.name else size


Stock = Sheet | str | Sequence[Number | None]
Part = Item | Sequence[Number | bool]


@dataclass(frozen=True, init=False, repr=False)
class Instance:
    """Rectangles to cut from sheets in two guillotine stages, at least cost.

    Parameters
    ----------
    sheets
        Each is `(length, width)`, `(length, width, cost)` or `"LENGTHxWIDTH[:COST]"`. A lone
        sheet without a cost counts as 1. Among several, a missing cost is the area.
    items
        Each is `(length, width)`, perhaps followed by its demand, its name, and whether it may
        rotate.
    rotate
        Whether the items that do not say so themselves may turn by 90 degrees.
    kerf
        The width of the saw cut, between strips and between the pieces of a strip.

    >>> Instance(["96x48"], [("23 5/8", 12, 4, "shelf")], kerf="1/8")
    Instance(1 item, 4 pieces, sheets 96 × 48, kerf 0.125)
    """

    sheets: tuple[Sheet, ...]
    items: tuple[Item, ...]
    kerf: Fraction
    name: str

    def __init__(
        self,
        sheets: Iterable[Stock] | str,
        items: Iterable[Part],
        *,
        rotate: bool = False,
        kerf: Number = 0,
        name: str = "",
    ) -> None:
        stock, parts, saw = as_sheets(sheets), list(items), as_kerf(kerf)
        refuse_above(len(parts), MAX_ITEMS, "the number of items")
        ordered = tuple(as_item(part, rotate, stock) for part in parts)
        pieces = sum(item.demand for item in ordered)
        if pieces == 0:
            raise InputError("the order has no pieces")
        refuse_above(pieces, MAX_PIECES, "the number of pieces")
        crowd = _most_on_a_sheet(stock, ordered, saw)
        refuse_above(crowd, MAX_PER_SHEET, "the number of pieces that one sheet has the area for")
        # A plan has about one pattern for each item, and lists every piece of each.
        placements = min(pieces, len(ordered) * crowd)
        refuse_above(placements, MAX_PLACEMENTS, "the number of items times the pieces per sheet")
        for field, value in ("sheets", stock), ("items", ordered), ("kerf", saw), ("name", name):
            object.__setattr__(self, field, value)

    @property
    def pieces(self) -> int:
        return sum(item.demand for item in self.items)

    def to_frame(self) -> pd.DataFrame:
        """The items, as a parts table that `read` takes back."""
        rows = [
            (i.name, to_json_number(i.length), to_json_number(i.width), i.demand, i.rotate)
            for i in self.items
        ]
        return pd.DataFrame(rows, columns=["name", "length", "width", "quantity", "rotate"])

    def __repr__(self) -> str:
        facts = [
            repr(self.name) if self.name else "",
            f"{len(self.items):,} item{'s' * (len(self.items) > 1)}",
            f"{self.pieces:,} piece{'s' * (self.pieces > 1)}",
            "sheets " + " and ".join(map(str, self.sheets)),
            f"kerf {show(self.kerf)}" if self.kerf else "",
            "with rotation" if any(item.rotate for item in self.items) else "",
        ]
        return f"Instance({', '.join(filter(None, facts))})"


def as_kerf(kerf: Number) -> Fraction:
    if (width := exact(kerf, "the kerf")) < 0:
        raise InputError(f"the kerf must be 0 or more, not {show(width)}")
    return width


def as_sheets(stock: Iterable[Stock] | str) -> tuple[Sheet, ...]:
    """Checked sheets, with the missing costs filled in."""
    given = [_sheet_values(one) for one in ([stock] if isinstance(stock, str) else stock)]
    if not given:
        raise InputError("there is no sheet to cut from; give one with --stock LENGTHxWIDTH")
    refuse_above(len(given), MAX_SHEETS, "the number of sheet sizes")
    sheets = []
    for given_length, given_width, cost in given:
        length = _positive(given_length, "a sheet's length")
        width = _positive(given_width, "a sheet's width")
        if cost is None:
            cost = length * width if given[1:] else 1
        sheets.append(Sheet(length, width, _positive(cost, "a sheet's cost")))
    return tuple(sheets)


def _sheet_values(stock: Stock) -> tuple[Number, Number, Number | None]:
    if isinstance(stock, Sheet):
        return stock.length, stock.width, stock.cost
    if isinstance(stock, str):
        if match := _STOCK.fullmatch(stock.strip()):
            return match[1], match[2], match[3] or None
        hint = "; sheets are in unlimited supply" if stock.count(":") > 1 else ""
        raise InputError(
            f"a sheet is LENGTHxWIDTH[:COST], such as 2440x1220:38, not {stock!r}{hint}"
        )
    if not isinstance(stock, Iterable) or len(stock) not in (2, 3):
        raise InputError(f"a sheet is (length, width) or (length, width, cost), not {stock!r}")
    length, width, cost = (*stock, None)[:3]
    return length, width, cost  # type: ignore[return-value]


def as_item(part: Part, rotate: bool, sheets: Sequence[Sheet]) -> Item:
    """A checked item that fits one of the sheets."""
    if isinstance(part, Item):
        part = (part.length, part.width, part.demand, part.name, part.rotate)
    if isinstance(part, str) or not isinstance(part, Iterable) or not 2 <= len(part) <= 5:
        raise InputError(f"an item is (length, width[, demand[, name[, rotate]]]), not {part!r}")
    values: list[Any] = [*part, *[1, "", rotate][len(part) - 2 :]]
    length, width, demand, name, turns = values
    if not isinstance(turns, bool | np.bool_):
        raise InputError(f"rotate must be True or False, not {turns!r}")
    item = Item(
        _positive(length, "an item's length"),
        _positive(width, "an item's width"),
        whole(demand, "an item's demand"),
        str(name),
        bool(turns),
    )
    upright = any(item.length <= s.length and item.width <= s.width for s in sheets)
    turned = any(item.width <= s.length and item.length <= s.width for s in sheets)
    if item.demand and not (upright or (turned and item.rotate)):
        hint = "; it would if it could turn (--rotate)" if turned else ""
        raise InputError(f"{item} fits no sheet ({', '.join(map(str, sheets))}){hint}")
    return item


def _positive(value: Number, what: str) -> Fraction:
    if (number := exact(value, what)) <= 0:
        raise InputError(f"{what} must be positive, not {show(number)}")
    return number


def _most_on_a_sheet(sheets: Sequence[Sheet], items: Sequence[Item], kerf: Fraction) -> int:
    room = max((sheet.length + kerf) * (sheet.width + kerf) for sheet in sheets)
    pieces = 0
    for area, demand in sorted(((i.length + kerf) * (i.width + kerf), i.demand) for i in items):
        copies = min(demand, room // area)
        pieces, room = pieces + copies, room - copies * area
    return pieces
