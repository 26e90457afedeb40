"""What no booking policy can beat. It shows how much of the gap to hindsight is unavoidable."""

from collections.abc import Iterator

from decomplab.core.numbers import whole
from decomplab.problems.seating.benches import benches
from decomplab.problems.seating.instance import Instance
from decomplab.problems.seating.online.dynamic import Bellman
from decomplab.problems.seating.online.policy import Forecast, forecast
from decomplab.problems.seating.rows import most_people

State = tuple[int, int]  # The room left in all benches together, and the people still allowed.


def online_bound(hall: Instance, expected: Forecast, periods: int) -> float:
    """An upper bound on any policy's expected people, with at most one request in a period.

    It is the value of the best policy for an easier hall, which keeps just two rules: the groups
    fit in the total room, and are no more people than the largest patterns seat. Many short
    periods stand for Poisson arrivals.
    """
    groups, gap = forecast(expected), hall.gap
    lengths = [len(bench.seats) for bench in benches(hall)]
    allowed = sum(most_people(seats, range(1, len(groups) + 1), gap) for seats in lengths)

    def moves(state: State, people: int) -> Iterator[tuple[int | None, State]]:
        room, places = state[0] - people - gap, state[1] - people
        if room >= 0 and places >= 0:
            yield people, (room, min(places, room))
        yield None, state

    start = sum(lengths) + gap * len(lengths), allowed
    return Bellman(start, moves, groups, whole(periods, "periods", 1)).value(start)
