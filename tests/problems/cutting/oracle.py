"""Small random orders that are hard for their size, and their optima by brute force."""

import functools

import numpy as np

from decomplab.methods.patterns import list_patterns
from decomplab.problems import cutting
from decomplab.problems.cutting.greedy import best_fit, first_fit
from decomplab.problems.cutting.order import Order, bars


def optimum(instance):
    """Some bar holds the longest piece left: try each maximal pattern for it."""
    order = Order.of(instance)

    @functools.cache
    def fewest(demands):
        if not any(demands):
            return 0
        first = np.flatnonzero(demands)[0]
        patterns = list_patterns(order.sizes, order.capacity, "maximal", demands)
        return 1 + min(fewest(tuple((demands - a).tolist())) for a in patterns if a[first])

    return fewest(tuple(order.demands.tolist()))


@functools.cache
def tight_order(seed):
    """An order with next to no waste, which the greedy plans and the material bound leave open."""
    rng = np.random.default_rng(seed)
    while True:
        stock, m = int(rng.integers(20, 120)), rng.integers(5, 10)
        lengths = rng.integers(stock // 7, stock * 6 // 10, m)
        demands = rng.integers(1, rng.integers(3, 5), m)
        if -(lengths @ demands) % stock <= 3 and demands.sum() <= 17:
            order = Order.of(cutting.Instance(stock, lengths, demands))
            if min(bars(first_fit(order)), bars(best_fit(order))) > order.material_bound:
                return order.instance, optimum(order.instance)
