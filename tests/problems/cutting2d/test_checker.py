import pytest

from decomplab.core import CheckError
from decomplab.problems.cutting2d import Instance, Pattern, Piece, Plan, check, example


def plan(*pieces, sheet=0, count=1):
    return Plan((Pattern(sheet, count, tuple(Piece(*piece) for piece in pieces)),))


INSTANCE = Instance(["10x9:7"], [(4, 5, 1), (4, 2, 2)], kerf=1)
BIG, BESIDE, ABOVE = (0, 0, 0, 4, 5), (1, 5, 0, 4, 2), (1, 0, 6, 4, 2)


def test_a_valid_plan_gives_its_cost():
    assert check(INSTANCE, plan(BIG, BESIDE, ABOVE)) == 7


def test_a_piece_may_be_trimmed_on_both_sides():
    assert check(INSTANCE, plan(BIG, (1, 6, 1, 4, 2), ABOVE)) == 7


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        (plan(BIG, (1, 3, 0, 4, 2), ABOVE), "overlap"),
        (plan(BIG, (1, 4, 0, 4, 2), ABOVE), "closer than the kerf"),
        (plan(BIG, BESIDE, (1, 0, 5, 4, 2)), "closer than the kerf"),
        (plan(BIG, BESIDE, (1, 5, 3, 4, 2)), "two guillotine stages"),  # It takes three.
        (plan(BIG, (1, 7, 0, 4, 2), ABOVE), "outside"),
        (plan(BIG, BESIDE, (1, 0, 8, 4, 2)), "outside"),
        (plan((0, -1, 0, 4, 5), BESIDE, ABOVE), "outside"),
        (plan(BIG, (1, 5, 0, 2, 4), ABOVE), "turned"),
        (plan(BIG, (1, 5, 0, 3, 2), ABOVE), "size"),
        (plan(BIG, BESIDE), "2 ordered, 1 cut"),
        (plan(BIG, BESIDE, ABOVE, count=2), "1 ordered, 2 cut"),
        (plan(BIG, BESIDE, ABOVE, count=0), "0 times"),
        (plan(BIG, BESIDE, ABOVE, sheet=-1), "no sheet -1"),
        (plan(BIG, BESIDE, (2, 0, 6, 4, 2)), "no item 2"),
    ],
)
def test_each_fault_is_named(wrong, cause):
    with pytest.raises(CheckError, match=cause):
        check(INSTANCE, wrong)


def test_a_pinwheel_is_no_guillotine_pattern():
    wheel = plan((0, 0, 0, 3, 2), (1, 3, 0, 2, 3), (0, 2, 3, 3, 2), (1, 0, 2, 2, 3))
    with pytest.raises(CheckError, match="two guillotine stages"):
        check(example("pinwheel"), wheel)
