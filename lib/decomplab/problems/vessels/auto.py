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

WINDOW, STEP, WINDOW_GAP = 30, 20, 1e-3
_SMALL = 6_000  # Departure variables.


def offer_by_hand(instance: Instance, run: Run[Schedule], schedule: Schedule | None) -> None:
    if schedule is not None:
        with suppress(CheckError):  # The rules of thumb do not foresee cargo under way overflowing.
            run.offer(check(instance, schedule), schedule)


def auto(instance: Instance, run: Run[Schedule], **formulation: Any) -> None:
    def share(fraction: float) -> Deadline:
        return run.deadline.within(run.deadline.remaining * fraction)

    offer_by_hand(instance, run, reorder(instance, run.deadline))
    searches = _branches(instance, run, formulation)
    for search in searches:
        if search.open:
            search.relax(share(0.5))
        if search.open:
            search.count_trips(share(0.3))

    stages: list[tuple[float, Callable[[Search, Deadline], None]]] = [
        (0.5, _roll),
        (0.5, lambda search, deadline: search.polish(2 * WINDOW, deadline)),
        (1.0, Search.solve_exactly),
    ]
    for fraction, stage in stages:
        for k, search in enumerate(searches):
            if search.open:
                stage(search, share(fraction / sum(later.open for later in searches[k:])))


def _roll(search: Search, deadline: Deadline) -> None:
    windows = sliding(search.instance.horizon, WINDOW, STEP)
    if len(windows) > 1:
        search.roll_likely(windows, WINDOW_GAP, deadline)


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
