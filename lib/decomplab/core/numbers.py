"""Exact numbers: decimals and fractions as people write them, with no binary rounding."""

import math
import numbers
import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from decomplab.core.errors import InputError

Number = int | float | str | Fraction | Decimal

_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?", re.ASCII)
_FRACTION = re.compile(r"([+-]?)(?:(\d+)[ -]+)?(\d+) */ *(\d+)", re.ASCII)
_VULGAR = re.compile("[¼-¾⅐-⅞]")


def parse_exact(text: str) -> Fraction:
    """Read `12`, `0.1`, `1e3`, `5/8`, `23 5/8` or `23⅝`."""
    if text.isascii() and text.isdigit() and len(text) < 40:
        return Fraction(int(text))
    clean = unicodedata.normalize("NFKC", _VULGAR.sub(r" \g<0>", text))
    clean = clean.replace("⁄", "/").replace("−", "-").strip()
    if len(clean) < 40:
        if _DECIMAL.fullmatch(clean):
            return Fraction(clean)
        if (match := _FRACTION.fullmatch(clean)) and int(match[4]):
            value = int(match[2] or 0) + Fraction(int(match[3]), int(match[4]))
            return -value if match[1] == "-" else value
    shown = text if len(text) <= 40 else text[:40] + "..."
    hint = " (write decimals with a point and no separators)" if re.search(r"\d,\d", text) else ""
    raise InputError(f"{shown!r} is not a number{hint}")


def exact(value: Number, what: str = "the value") -> Fraction:
    """The number that was meant: the float 0.1 becomes exactly one tenth."""
    if isinstance(value, Fraction):
        return value
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return Fraction(int(value))
    try:
        # Fifteen digits are what a float holds; the rest is the noise in 0.1 + 0.2.
        return parse_exact(f"{value:.15g}" if isinstance(value, float) else str(value))
    except InputError as error:
        raise InputError(f"{what}: {error.cause}") from None


def whole(value: Number, what: str, least: int = 0) -> int:
    """A whole number of at least `least`, or an error that names `what`."""
    number = exact(value, what)
    if number.denominator != 1 or number < least:
        raise InputError(f"{what} must be a whole number, {least} or more, not {value}")
    return int(number)


def common_step(values: Sequence[Fraction]) -> Fraction:
    """The largest number of which every value is a whole multiple; 1 if all are 0."""
    scale = math.lcm(*(value.denominator for value in values))
    return Fraction(math.gcd(*(int(value * scale) for value in values)) or 1, scale)


def show(value: Fraction) -> str:
    """A decimal where one is exact, else a fraction. `parse_exact` reads it back."""
    if value.denominator == 1:
        return str(value.numerator)
    for digits in range(1, 19):
        if 10**digits % value.denominator == 0:
            units, rest = divmod(int(abs(value) * 10**digits), 10**digits)
            return f"{'-' if value < 0 else ''}{units}.{rest:0{digits}}"
    return str(value)


def to_json_number(value: Fraction) -> int | float | str:
    """A JSON number where one is exact, else text such as "1/3". `exact` reads it back."""
    if value.denominator == 1:
        return value.numerator
    return float(value) if exact(float(value)) == value else str(value)
