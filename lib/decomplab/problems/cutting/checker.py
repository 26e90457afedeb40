"""The independent check of a plan, in exact arithmetic and with no code from the methods."""

from collections import Counter
from fractions import Fraction

from decomplab.core.errors import CheckError
from decomplab.core.numbers import show
from decomplab.problems.cutting.instance import Instance
from decomplab.problems.cutting.plan import Plan


def check(instance: Instance, plan: Plan) -> int:
    """The number of bars that the plan uses.

    Raises `CheckError` unless every pattern fits and exactly the ordered pieces are cut.
    """
    ordered: Counter[tuple[str, Fraction]] = Counter()
    for name, length, demand in zip(
        instance.names, instance.lengths, instance.demands, strict=True
    ):
        ordered[name, length] += demand
    cut: Counter[tuple[str, Fraction]] = Counter()
    for number, pattern in enumerate(plan.patterns):
        counts = [pattern.count, *(piece.count for piece in pattern.pieces)]
        if any(count < 1 or count != int(count) for count in counts):
            raise CheckError(f"pattern {number} has a count that is not a positive whole number")
        if pattern.stock != instance.stock:
            raise CheckError(f"pattern {number} uses a stock of {show(pattern.stock)}")
        used = sum((piece.length * piece.count for piece in pattern.pieces), Fraction(0))
        if used > pattern.stock:
            raise CheckError(f"pattern {number} needs {show(used)} of {show(pattern.stock)}")
        for piece in pattern.pieces:
            cut[piece.name, piece.length] += pattern.count * piece.count
    for kind in [*ordered, *cut]:
        if cut[kind] != ordered[kind]:
            piece_name = f"{kind[0]!r} of length {show(kind[1])}"
            raise CheckError(f"{piece_name}: {ordered[kind]} ordered, but {cut[kind]} cut")
    return sum(pattern.count for pattern in plan.patterns)
