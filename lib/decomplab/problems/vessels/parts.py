"""What a case is made of: vessels, ports, routes and cargo at sea.

Days are whole and count from 1. Volumes are in any one unit, and so is money.
"""

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from decomplab.core.errors import InputError
from decomplab.core.limits import refuse_above

MAX_DAYS = 3_660
MAX_AMOUNT = 1e15


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def as_amount(value: Any, what: str) -> float:
    if not (_is_number(value) and value >= 0):
        raise InputError(f"{what} must be a number, 0 or more, not {_shown(value)}")
    if value > MAX_AMOUNT:
        raise InputError(f"{what} is above the limit of {MAX_AMOUNT:g}")
    return int(value) if value == math.floor(value) else float(value)


def as_day(value: Any, what: str, least: int = 1) -> int:
    whole = _is_number(value) and value % 1 == 0
    if not whole or value < least:
        raise InputError(f"{what} must be a whole number, {least} or more, not {_shown(value)}")
    refuse_above(int(value), 2 * MAX_DAYS, what)
    return int(value)


def _shown(value: object) -> str:
    return f"{float(value):g}" if isinstance(value, numbers.Real) else repr(value)


class _Part:
    """Checks a frozen dataclass's fields, and stores them as built-in numbers."""

    def _label(self) -> str:
        name = getattr(self, "name", None)
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"a {type(self).__name__.lower()} needs a name, not {name!r}")
        return name

    def _set(self, field: str, value: object) -> None:
        object.__setattr__(self, field, value)

    def _amounts(self, *fields: str, optional: bool = False) -> None:
        for field in fields:
            if not (optional and getattr(self, field) is None):
                self._set(field, as_amount(getattr(self, field), f"{self._label()}: {field}"))

    def _days(self, *fields: str, least: int = 1, optional: bool = False) -> None:
        for field in fields:
            if not (optional and getattr(self, field) is None):
                self._set(field, as_day(getattr(self, field), f"{self._label()}: {field}", least))


@dataclass(frozen=True)
class VesselType(_Part):
    """Vessels of one `capacity` (Ω) and speed. They sail full, at `daily_cost` (DC)."""

    name: str
    capacity: float
    daily_cost: float

    def __post_init__(self) -> None:
        self._amounts("capacity", "daily_cost")
        if self.capacity == 0:
            raise InputError(f"{self.name}: capacity must be above 0")


@dataclass(frozen=True)
class Vessel(_Part):
    """One named vessel.

    Attributes
    ----------
    start
        The source or depot where it first loads. With one source, it may be left out.
    charter_cost
        Paid once if the vessel sails at all. `None` for a vessel that the company owns.
    available_from, available_until
        The first day on which it may depart, and the last on which it may be back.
    usage_limit
        The most days that its voyages may take together (UT).
    maintenance
        Spans (first day, last day) that no voyage may touch, from departure to return.
    daily_cost
        Its own, where that differs from its type's.
    """

    name: str
    type: str
    start: str = ""
    charter_cost: float | None = None
    available_from: int = 1
    available_until: int | None = None
    usage_limit: int | None = None
    maintenance: Sequence[tuple[int, int]] = ()
    daily_cost: float | None = None

    def __post_init__(self) -> None:
        self._amounts("charter_cost", "daily_cost", optional=True)
        self._days("available_from")
        self._days("available_until", optional=True)
        self._days("usage_limit", least=0, optional=True)
        if self.available_until is not None and self.available_until < self.available_from:
            raise InputError(f"{self.name}: available_until comes before available_from")
        spans = []
        for span in self.maintenance:
            if not isinstance(span, Sequence) or len(span) != 2:
                raise InputError(f"{self.name}: maintenance takes pairs (first day, last day)")
            first = as_day(span[0], f"{self.name}: the first day of maintenance")
            spans.append((first, as_day(span[1], f"{self.name}: its last day", least=first)))
        self._set("maintenance", tuple(sorted(spans)))


@dataclass(frozen=True)
class Source(_Part):
    """A loading port. It ships at most `quota` (Q) a day, in vessels up to `largest_vessel`."""

    name: str
    quota: float | None = None
    largest_vessel: float | None = None

    def __post_init__(self) -> None:
        self._label()
        self._amounts("quota", "largest_vessel", optional=True)


@dataclass(frozen=True)
class Destination(_Part):
    """A client's tank, whose stock at the end of each day must lie between 0 and `capacity`.

    Attributes
    ----------
    stock
        What it holds as the first day begins (w).
    consumption
        One rate, or one for each day from day 1 (R).
    low, high
        The desired band (SL₁, SL₂), within which stock costs nothing.
    penalty
        The daily cost of a unit outside the band (π), up to the margins.
    low_margin, high_margin
        How far below and above the band that rate holds (A₁, A₂).
    severe_penalty
        The daily cost of each unit beyond the margins (λ). The default is `penalty`.
    """

    name: str
    stock: float
    consumption: float | Sequence[float]
    low: float
    high: float
    capacity: float
    penalty: float
    severe_penalty: float = None  # type: ignore[assignment]
    low_margin: float = 0
    high_margin: float = 0
    largest_vessel: float | None = None

    def __post_init__(self) -> None:
        if self.severe_penalty is None:
            self._set("severe_penalty", self.penalty)
        self._amounts("stock", "low", "high", "capacity", "low_margin", "high_margin")
        self._amounts("penalty", "severe_penalty")
        self._amounts("largest_vessel", optional=True)
        rates: Any = self.consumption
        if hasattr(rates, "__len__") and not isinstance(rates, str):
            what = f"{self.name}: consumption"
            self._set("consumption", tuple(as_amount(rate, what) for rate in rates))
        else:
            self._amounts("consumption")
        for smaller, larger in (
            ("low", "high"),
            ("high", "capacity"),
            ("stock", "capacity"),
            ("low_margin", "low"),
            ("penalty", "severe_penalty"),
        ):
            if getattr(self, smaller) > getattr(self, larger):
                raise InputError(
                    f"{self.name}: {smaller} ({getattr(self, smaller):,}) "
                    f"is above {larger} ({getattr(self, larger):,})"
                )

    def consumed(self, day: int) -> float:
        rates = self.consumption
        return rates[day - 1] if isinstance(rates, Sequence) else rates


@dataclass(frozen=True)
class Depot(_Part):
    """Storage on the way. `lease_cost` is paid once if any voyage or cargo calls there."""

    name: str
    capacity: float
    lease_cost: float
    stock: float = 0
    largest_vessel: float | None = None

    def __post_init__(self) -> None:
        self._amounts("capacity", "lease_cost", "stock")
        self._amounts("largest_vessel", optional=True)
        if self.stock > self.capacity:
            raise InputError(f"{self.name}: stock is above capacity ({self.capacity:,})")


@dataclass(frozen=True)
class Route(_Part):
    """The passage between a loading port and an unloading port.

    `days` covers loading and the laden passage (T₁). `days_back` covers unloading and the empty
    passage to `origin` (T₂), and equals `days` unless given. A route for one `type` overrides
    the route for all.
    """

    origin: str
    destination: str
    days: int
    days_back: int = None  # type: ignore[assignment]
    type: str | None = None

    def __post_init__(self) -> None:
        if self.days_back is None:
            self._set("days_back", self.days)
        self._days("days", "days_back")

    def _label(self) -> str:
        return f"{self.origin} to {self.destination}"


@dataclass(frozen=True)
class Cargo(_Part):
    """Product that is at sea when the plan begins, and is unloaded on `day`.

    `vessel` matters only to `replan`, which delays the cargo with it.
    """

    destination: str
    day: int
    volume: float
    vessel: str = ""

    def __post_init__(self) -> None:
        self._days("day")
        self._amounts("volume")

    def _label(self) -> str:
        return f"cargo for {self.destination}"
