"""Verifying a plan from its coordinates, in exact arithmetic and with none of the methods' code."""

import itertools
import numbers
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from decomplab.core.errors import CheckError
from decomplab.core.numbers import show
from decomplab.problems.cutting2d.instance import Instance, Sheet
from decomplab.problems.cutting2d.plan import Piece, Plan


def check(instance: Instance, plan: Plan) -> float:
    """The plan's cost, if it yields exactly the order in two stages. Raises `CheckError`."""
    cost = Fraction(0)
    made: Counter[int] = Counter()
    for number, pattern in enumerate(plan.patterns):
        try:
            if not isinstance(pattern.count, numbers.Integral) or pattern.count < 1:
                raise CheckError(f"it is cut {pattern.count} times")
            if pattern.sheet not in range(len(instance.sheets)):
                raise CheckError(f"there is no sheet {pattern.sheet}")
            sheet = instance.sheets[pattern.sheet]
            for piece in pattern.pieces:
                _check_piece(instance, sheet, piece)
                made[piece.item] += pattern.count
            for strip in _first_stage(pattern.pieces, instance.kerf):
                _check_second_stage(strip, instance.kerf)
        except CheckError as error:
            raise CheckError(f"pattern {number}: {error}") from None
        cost += pattern.count * sheet.cost
    for index, item in enumerate(instance.items):
        if made[index] != item.demand:
            raise CheckError(f"item {index}, {item}: {item.demand} ordered, {made[index]} cut")
    return float(cost)


def _check_piece(instance: Instance, sheet: Sheet, piece: Piece) -> None:
    if piece.item not in range(len(instance.items)):
        raise CheckError(f"there is no item {piece.item}")
    item = instance.items[piece.item]
    if (piece.length, piece.width) != (item.length, item.width):
        if (piece.width, piece.length) != (item.length, item.width):
            raise CheckError(f"{_named(piece)} does not have the size of {item}")
        if not item.rotate:
            raise CheckError(f"{_named(piece)} is turned, which {item} may not be")
    along = 0 <= piece.x <= sheet.length - piece.length
    across = 0 <= piece.y <= sheet.width - piece.width
    if not (along and across):
        raise CheckError(f"{_named(piece)} reaches outside the sheet, {sheet}")


def _first_stage(pieces: Sequence[Piece], kerf: Fraction) -> list[list[Piece]]:
    """The strips that remain after every full-length cut that touches no piece."""
    strips: list[list[Piece]] = []
    top = Fraction(0)
    for piece in sorted(pieces, key=lambda piece: piece.y):
        if not strips or piece.y >= top + kerf:
            strips.append([])
        strips[-1].append(piece)
        top = max(top, piece.y + piece.width)
    return strips


def _check_second_stage(strip: Sequence[Piece], kerf: Fraction) -> None:
    """Cuts across the strip must part all its pieces; then only trimming is left to do."""
    for left, right in itertools.pairwise(sorted(strip, key=lambda piece: piece.x)):
        if right.x < left.x + left.length + kerf:
            along = right.x - left.x - left.length
            across = max(right.y - left.y - left.width, left.y - right.y - right.width)
            if max(along, across) < 0:
                fault = "overlap"
            elif max(along, across) < kerf:
                fault = f"are closer than the kerf, {show(kerf)}"
            else:
                fault = "cannot be parted in two guillotine stages"
            raise CheckError(f"{_named(left)} and {_named(right)} {fault}")


def _named(piece: Piece) -> str:
    return f"item {piece.item} at ({float(piece.x):.12g}, {float(piece.y):.12g})"
