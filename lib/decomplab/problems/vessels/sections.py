"""The sections of a case file. YAML lists and workbook sheets hold the same fields."""

from decomplab.core.tables import Field

CASE_FORMAT = 1


def _name(*synonyms: str) -> Field:
    return Field("name", "text", synonyms)


def _optional(name: str, kind: str = "number") -> Field:
    return Field(name, kind, default=None)  # type: ignore[arg-type]


_SPAN = (
    Field("first_day", "integer", ("from", "start")),
    Field("last_day", "integer", ("to", "end")),
)

SECTIONS: dict[str, tuple[Field, ...]] = {
    "case": (
        _optional("format", "integer"),
        _optional("name", "text"),
        Field("days", "integer", ("horizon",)),
        _optional("first_day", "integer"),
    ),
    "types": (_name("type"), Field("capacity"), Field("daily_cost")),
    "vessels": (
        _name("vessel", "ship"),
        Field("type", "text"),
        _optional("count", "integer"),
        _optional("start", "text"),
        _optional("charter_cost"),
        _optional("available_from", "integer"),
        _optional("available_until", "integer"),
        _optional("usage_limit", "integer"),
        _optional("daily_cost"),
    ),
    "maintenance": (Field("vessel", "text", ("ship",)), *_SPAN),
    "sources": (_name("source"), _optional("quota"), _optional("largest_vessel")),
    "destinations": (
        _name("destination"),
        *map(Field, ("stock", "consumption", "low", "high", "capacity", "penalty")),
        *map(_optional, ("severe_penalty", "low_margin", "high_margin", "largest_vessel")),
    ),
    "seasons": (Field("destination", "text"), *_SPAN, Field("consumption")),
    "depots": (
        _name("depot"),
        Field("capacity"),
        Field("lease_cost"),
        _optional("stock"),
        _optional("largest_vessel"),
    ),
    "routes": (
        Field("origin", "text", ("from",)),
        Field("destination", "text", ("to",)),
        Field("days", "integer"),
        _optional("days_back", "integer"),
        _optional("type", "text"),
    ),
    "under_way": (
        Field("destination", "text"),
        Field("day", "integer"),
        Field("volume"),
        _optional("vessel", "text"),
    ),
}
REQUIRED_SECTIONS = ("case", "types", "vessels", "sources", "destinations", "routes")
