"""Brute force on tiny instances, straight from the definition and with no code of the methods."""

import functools
import operator
from fractions import Fraction

from hypothesis import strategies as st

from decomplab.problems.cutting2d import Instance


def yields(instance, sheet, limits):
    """Every vector of item counts, up to `limits`, that two stages can cut from the sheet."""
    kerf, nothing = instance.kerf, (0,) * len(instance.items)

    def plus(first, second):
        both = tuple(map(operator.add, first, second))
        return both if all(map(operator.le, both, limits)) else None

    def packings(options, space):
        """(counts, the largest tag) of all rows of (counts, size, tag), with a kerf in between."""
        found, frontier = set(), {(nothing, -kerf, 0)}
        while frontier:
            found |= frontier
            frontier = {
                (both, end + kerf + size, max(largest, tag))
                for counts, end, largest in frontier
                for more, size, tag in options
                if end + kerf + size <= space and (both := plus(counts, more))
            } - found
        return {(counts, largest) for counts, _, largest in found}

    pieces = []
    for index, item in enumerate(instance.items):
        one = tuple(int(k == index) for k in range(len(nothing)))
        pieces.append((one, item.length, item.width))
        if item.rotate:
            pieces.append((one, item.width, item.length))
    strips = [(counts, width, 0) for counts, width in packings(pieces, sheet.length) if width]
    return {counts for counts, _ in packings(strips, sheet.width)}


def optimum(instance):
    demands = tuple(item.demand for item in instance.items)
    patterns = [(s.cost, made) for s in instance.sheets for made in yields(instance, s, demands)]

    @functools.cache
    def cheapest(left):
        if not any(left):
            return 0
        first = next(k for k, count in enumerate(left) if count)
        return min(
            cost + cheapest(tuple(map(operator.sub, left, made)))
            for cost, made in patterns
            if made[first] and all(map(operator.le, made, left))
        )

    return float(cheapest(demands))


@st.composite
def instances(draw, most_demand=3):
    sides = st.integers(7, 12)
    # Thirds and a millionth make grids that floats cannot hold, and one too fine to round to.
    costs = st.sampled_from([None, 9, 10, 11, Fraction(29, 3), Fraction(100_000_001, 10**7)])
    sheets = draw(st.lists(st.tuples(sides, sides, costs), min_size=1, max_size=3))
    length, width, _ = sheets[0]
    item = st.tuples(
        *(st.integers(2, length), st.integers(2, width), st.integers(1, most_demand)),
        *(st.just(""), st.booleans()),
    )
    items = draw(st.lists(item, min_size=2, max_size=4))
    return Instance(sheets, items, kerf=draw(st.sampled_from([0, 0, "1/2", 1])))
