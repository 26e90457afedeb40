"""The default method: cheap bounds and schedules first, and the full model for what is left."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from decomplab.core.errors import CheckError
from decomplab.core.limits import Deadline
from decomplab.core.run import Run
from decomplab.methods.rolling_horizon import sliding
from decomplab.problems.vessels.baselines import reorder
from decomplab.problems.vessels.fleet import Pool, by_type
from decomplab.problems.vessels.instance import Instance
from decomplab.problems.vessels.model import size
from decomplab.problems.vessels.repair import split
from decomplab.problems.vessels.schedule import Schedule
from decomplab.problems.vessels.search import Search
from decomplab.problems.vessels.simulator import check

Stage = Callable[[Search, Deadline], None]
WINDOW_GAP = 1e-4
_ROOT_VARIABLES_A_SECOND = 200  # HiGHS cannot be stopped at the root of a large network.
_LONG = 300  # Days.
_PATIENCE = 600  # Seconds: a longer time limit goes to the full model.
_SMALL = 6_000  # Departure variables.


def offer_by_hand(instance: Instance, run: Run[Schedule], schedule: Schedule | None) -> None:
    if schedule is not None:
        with suppress(CheckError):  # The rules of thumb do not foresee cargo under way overflowing.
            run.offer(check(instance, schedule), schedule)


def usual_window(instance: Instance) -> tuple[int, int]:
    """Our own window and step: about twelve windows, since each one solves the whole tail."""
    step = max(20, len(instance.horizon) // 12)
    return step + max(10, step // 3), step


def auto(instance: Instance, run: Run[Schedule], **formulation: Any) -> None:
    window, step = usual_window(instance)

    def share(fraction: float) -> Deadline:
        return run.deadline.within(min(run.deadline.remaining, _PATIENCE) * fraction)

    def roll(search: Search, deadline: Deadline) -> None:
        if window < len(instance.horizon):
            search.roll_likely(sliding(instance.horizon, window, step), WINDOW_GAP, deadline)

    def polish(search: Search, deadline: Deadline) -> None:
        search.polish(2 * window, deadline)

    # Each stage has a share of the time that is left. On a long horizon, trip counts say little.
    opening: list[tuple[float, Stage]] = [(0.5, Search.relax), (0.3, Search.count_trips)]
    closing: list[tuple[float, Stage]] = [(0.5, roll), (0.5, polish)]
    if len(instance.horizon) > _LONG:
        opening = [(0.3, Search.relax)]
        closing = [(0.9, roll), (0.4, polish), (0.3, Search.count_trips)]

    offer_by_hand(instance, run, reorder(instance, run.deadline))
    searches = _branches(instance, run, formulation)
    for search in searches:
        for fraction, stage in opening:
            if search.open:
                stage(search, share(fraction))
    for fraction, stage in closing:
        for k, search in enumerate(searches):
            if search.open:
                stage(search, share(fraction / max(1, sum(later.open for later in searches[k:]))))
    for k, search in enumerate(searches):
        if waiting := sum(later.open for later in searches[k:]):
            _finish(search, run.deadline.within(run.deadline.remaining / waiting))


def _finish(search: Search, deadline: Deadline) -> None:
    """The full model, unless its root alone would overrun the time: then a better bound."""
    root_seconds = size(search.instance, search.pools) / _ROOT_VARIABLES_A_SECOND
    if search.large_network and search.run.solution and deadline.remaining < root_seconds:
        search.count_trips(deadline)
    else:
        search.solve_exactly(deadline)


def _branches(instance: Instance, run: Run[Schedule], formulation: dict[str, Any]) -> list[Search]:
    """Schedules without a depot and those with one are searched apart.

    Depots multiply the legs, and often the price of a lease alone rules them out.
    """
    paid = any(depot.lease_cost == 0 for depot in instance.depots)
    committed = {c.destination for c in instance.under_way} & {d.name for d in instance.depots}
    if not instance.depots or paid or committed:
        return [Search(instance, run, _pools(instance), **formulation)]

    def publish() -> None:
        run.prove(min(search.bound for search in searches))

    direct = instance.without_depots()
    searches = [
        Search(direct, run, _pools(direct), publish, **formulation),
        Search(instance, run, _pools(instance), publish, must_lease=True, **formulation),
    ]
    return searches


def _pools(instance: Instance) -> list[Pool]:
    """Pools by type, split until they are exact for as long as the model stays small."""
    pools = by_type(instance)
    while inexact := [pool for pool in pools if not pool.exact]:
        finer = split(pools, inexact)
        if size(instance, finer) > _SMALL:
            break
        pools = finer
    return pools
