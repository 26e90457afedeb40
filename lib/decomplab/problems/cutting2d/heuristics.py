"""Good plans without proofs, for `auto`: value correction, a dive, and recutting a few sheets."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from decomplab.core.arrays import Floats
from decomplab.core.limits import Deadline
from decomplab.methods.column_generation import Iteration
from decomplab.problems.cutting2d.initial import initial_heuristic
from decomplab.problems.cutting2d.master import Master, relax
from decomplab.problems.cutting2d.order import Cuts, Layout, Order
from decomplab.problems.cutting2d.pricing import diverse, strip_by_strip

_DIVE_ITERATIONS = 8
_CORRECTIONS = 6


def sheet_by_sheet(order: Order, prices: Floats, deadline: Deadline) -> Cuts:
    """Cut the layout worth most for its cost, as often as the demand allows, until none is left."""
    cuts: Cuts = []
    while order.demands.any() and not deadline.expired:
        layouts = [strip_by_strip(order, sheet, prices).layouts[0] for sheet in order.sheets]
        best = max(layouts, key=lambda one: order.yields(one) @ prices / order.costs[one.sheet])
        cuts.append((best, order.repeats(best)))
        order = order.after(cuts[-1:])
    return cuts + initial_heuristic(order)


def value_correction(order: Order, rng: np.random.Generator, deadline: Deadline) -> Iterator[Cuts]:
    """Plans without end. Pieces on wasteful sheets get dearer, so they go earlier next time."""
    areas = order.areas
    prices = areas * (areas / areas.max()) ** rng.uniform(0.02, 0.2)
    while True:
        cuts = sheet_by_sheet(order, prices, deadline)
        yield cuts
        charged = np.zeros(len(prices))
        for layout, count in cuts:
            made = order.yields(layout)
            charged += count * made * areas * order.costs[layout.sheet] / (made @ areas)
        charged *= (prices @ order.demands) / charged.sum()
        weight = rng.uniform(0.1, 0.5, len(prices))
        prices = (1 - weight) * prices + weight * charged / np.maximum(order.demands, 1)


def residual_dive(order: Order, layouts: Iterable[Layout], solver: str, deadline: Deadline) -> Cuts:
    """Cut the whole part of the LP solution, or else its largest layouts once, and solve the rest.

    Unlike in Furini's dive, layouts are priced for the demand that is left, so little is overcut.
    """
    cuts: Cuts = []
    while order.demands.any() and not deadline.expired:
        start = [*map(order.trimmed, layouts), *(layout for layout, _ in initial_heuristic(order))]
        master = Master(order, start, solver)
        used = _approximate_lp(master, deadline)
        if not used:
            break
        fixed = [(layout, int(times + 1e-6)) for layout, times in used if times + 1e-6 >= 1]
        if not fixed:
            # A tenth of the sheets at a time keeps the number of LPs low on a long order.
            for layout, _ in used[: 1 + int(sum(times for _, times in used) / 10)]:
                if order.after(fixed).repeats(layout):
                    fixed.append((layout, 1))
        cuts += fixed
        order = order.after(fixed)
        layouts = [layout for layout, _ in used] + master.layouts[-2 * len(used) :]
    return cuts + initial_heuristic(order)


def _approximate_lp(master: Master, deadline: Deadline) -> list[tuple[Layout, float]]:
    steps: list[Iteration] = []
    solution = relax(
        master,
        [diverse(strip_by_strip, 3)],
        deadline,
        on_iteration=steps.append,
        stop=lambda value, bound: len(steps) >= _DIVE_ITERATIONS,
    ).solution
    return master.used(solution) if solution.status == "optimal" else []


def recut(order: Order, cuts: Cuts, rng: np.random.Generator, deadline: Deadline) -> Cuts:
    """Cut the pieces of a few sheets anew, the emptier sheets more often. Never a dearer plan.

    At equal cost it prefers waste that is gathered on few sheets, which may then go altogether.
    """
    areas, sheet_areas = order.areas, order.sheet_areas

    def fill(layout: Layout) -> float:
        return float(order.yields(layout) @ areas / sheet_areas[layout.sheet])

    def badness(some: Cuts) -> tuple[float, float]:
        return order.cost(some), -sum(count * fill(layout) ** 2 for layout, count in some)

    weights = np.array([1.01 - fill(layout) for layout, _ in cuts])
    size = min(len(cuts), int(rng.integers(2, 7)))
    chosen = rng.choice(len(cuts), size, replace=False, p=weights / weights.sum()).tolist()
    best = [(cuts[k][0], min(cuts[k][1], int(rng.integers(1, 3)))) for k in chosen]
    freed = dict(best)
    part = order.with_demands(np.sum([n * order.yields(layout) for layout, n in best], axis=0))
    for _, attempt in zip(range(_CORRECTIONS), value_correction(part, rng, deadline), strict=False):
        best = min(best, part.without_surplus(attempt), key=badness)
    kept = Counter({layout: count - freed.get(layout, 0) for layout, count in cuts})
    return (kept + Counter(dict(best))).most_common()
