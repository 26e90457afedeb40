"""References that try every seat, and strategies for halls small enough for them."""

import functools

from hypothesis import strategies as st

from decomplab.problems import seating


def supplies(hall, largest):
    """Every supply that fits, from every set of groups in every row."""

    def row_fillings(layout, column):
        yield ()
        for seat in range(column, len(layout)):
            for people in range(1, largest + 1):
                if layout[seat : seat + people] == "1" * people:
                    for rest in row_fillings(layout, seat + people + hall.gap):
                        yield ((seat, people), *rest)

    @functools.cache
    def from_row(row, blocked):
        if row == len(hall.rows):
            return {(0,) * largest}
        found = set()
        for groups in row_fillings(hall.rows[row], 0):
            taken = {seat + k for seat, people in groups for k in range(people)}
            if not taken & blocked:
                near = {c + side for c in taken for side in (-1, 0, 1) if hall.clear_adjacent_rows}
                sizes = [people for _, people in groups]
                for rest in from_row(row + 1, frozenset(near)):
                    found.add(tuple(n + sizes.count(i) for i, n in enumerate(rest, start=1)))
        return found

    return sorted(from_row(0, frozenset()))


def people(counts):
    return sum(size * count for size, count in enumerate(counts, start=1))


def best_known(fitting, demand):
    return max(people(s) for s in fitting if all(a <= b for a, b in zip(s, demand, strict=True)))


def served(supply, demand):
    """Match the groups to the places one by one, the largest of each first."""
    places = [size for size, count in enumerate(supply, start=1) for _ in range(count)]
    total = 0
    for size in range(len(demand), 0, -1):
        for _ in range(demand[size - 1]):
            if places and places[-1] >= size:
                places.pop()
                total += size
    return total


@st.composite
def halls(draw, clear=False):
    layout = st.lists(st.sampled_from("11110"), min_size=1, max_size=7).map("".join)
    rows = draw(st.lists(layout, min_size=1, max_size=3).filter(lambda r: "1" in "".join(r)))
    return seating.Instance(rows, gap=draw(st.integers(0, 3)), clear_adjacent_rows=clear)


demands = st.lists(st.integers(0, 4), min_size=3, max_size=3)


@st.composite
def scenario_lists(draw):
    table = draw(st.lists(demands, min_size=1, max_size=4))
    return seating.Scenarios(table, [draw(st.integers(1, 3)) for _ in table])
