"""The audit's verdicts, with counterexamples small enough to follow by hand."""

import pytest

from decomplab.core import InputError
from decomplab.problems.seating import audit
from decomplab.problems.seating.audit.finding import search


def failures(findings, section):
    return [f.counterexample for f in findings if f.section == section and not f.holds]


def test_one_row():
    findings = audit.audit_one_row(16, 5)
    assert failures(findings, "Lemma 1") == failures(findings, "Lemma 2") == []
    assert failures(findings, "Lemma 4") == ["S = 7: the largest patterns are (3,3), (5)"]


def test_the_policies():
    findings = audit.audit_policies(10, 2, 3)
    assert failures(findings, "Lemma 3") == []
    # (4,3) then (3,2,2), against (4,2,2) and (3,3,2).
    case = "[2, 3, 4], S = 8, n = 2, demand (3, 2, 1): the policy seats 9, the optimum is 10"
    assert failures(findings, "Theorem 4") == [case, case]


def test_the_duals_need_the_carried_surplus():
    assert [finding.holds for finding in audit.audit_recourse(2)] == [True, False, True]


def test_regret(solver):
    findings = audit.audit_regret(5, 2, solver)
    assert [finding.holds for finding in findings] == [True, False, False, False, False]


def test_rounding_and_booking_hold_on_tiny_ranges():
    findings = audit.audit_rounding(5, 1, 1) + audit.audit_booking(1, 3, 1)
    assert all(finding.holds and finding.cases > 50 for finding in findings)


def test_an_empty_range_proves_nothing():
    with pytest.raises(InputError, match="no case"):
        search("0", "anything", "S = 0", [])
