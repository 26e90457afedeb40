"""A source's claims, each with a verdict computed from our own figure."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from decomplab.core.errors import InputError, unknown_name

Verdict = Literal["reproduced", "improved", "differs", "refuted", "not comparable"]
VERDICTS = ("reproduced", "improved", "differs", "refuted", "not comparable")


@dataclass(frozen=True)
class Claim:
    """One row of a claims table. Build it with `equal`, `at_least`, `at_most` or `holds`.

    `timed` marks a verdict that depends on the machine's speed, which nbval must not compare.
    """

    section: str
    claim: str
    source: object
    ours: object
    verdict: Verdict
    reason: str = ""
    timed: bool = False

    def __post_init__(self) -> None:
        if self.verdict not in VERDICTS:
            raise InputError(unknown_name("verdict", self.verdict, VERDICTS))
        if self.verdict in VERDICTS[2:] and not self.reason:
            raise InputError(f"the verdict {self.verdict!r} on {self.claim!r} needs a reason")

    def comparable_if(self, condition: bool, reason: str) -> "Claim":
        """Withdraw the verdict unless the run had the source's data and sizes."""
        return self if condition else replace(self, verdict="not comparable", reason=reason)

    def depends_on_time(self) -> "Claim":
        return replace(self, timed=True)


def holds(
    section: str,
    claim: str,
    source: object,
    ours: object,
    condition: bool,
    *,
    otherwise: Verdict = "refuted",
    reason: str = "",
) -> Claim:
    """`reproduced` if the condition holds. `reason` is shown only when it does not."""
    if condition:
        return Claim(section, claim, source, ours, "reproduced")
    return Claim(section, claim, source, ours, otherwise, reason or "our result contradicts it")


def equal(
    section: str,
    claim: str,
    source: float,
    ours: float,
    *,
    within: float = 1e-6,
    otherwise: Verdict = "differs",
    reason: str = "",
) -> Claim:
    """`reproduced` if our figure is no further than `within` from the source's."""
    close = math.isclose(ours, source, rel_tol=0, abs_tol=within)
    reason = reason or f"off by {ours - source:+.4g}, where {within:.4g} would count as equal"
    return holds(section, claim, source, ours, close, otherwise=otherwise, reason=reason)


def at_least(
    section: str, claim: str, source: float, ours: float, *, within: float = 1e-6, reason: str = ""
) -> Claim:
    """As `equal`, for a figure where more is better and counts as `improved`."""
    if ours > source + within:
        return Claim(section, claim, source, ours, "improved")
    return equal(section, claim, source, ours, within=within, reason=reason)


def at_most(
    section: str, claim: str, source: float, ours: float, *, within: float = 1e-6, reason: str = ""
) -> Claim:
    """As `equal`, for a figure where less is better and counts as `improved`."""
    if ours < source - within:
        return Claim(section, claim, source, ours, "improved")
    return equal(section, claim, source, ours, within=within, reason=reason)
