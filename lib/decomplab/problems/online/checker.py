"""An independent check of bookings. It shares no code with the simulator or the policies."""

import math
import numbers

from decomplab.core.errors import CheckError
from decomplab.problems.online.bookings import Bookings
from decomplab.problems.online.instance import Instance


def check(instance: Instance, solution: Bookings) -> float:
    """Equation (1) for the accepted requests that were never cancelled.

    Overbooking is allowed and paid for, so only a request or a bin that cannot exist is an error.
    """
    stream = solution.stream
    if len(solution.bins) != len(stream):
        raise CheckError(f"{len(stream)} requests have {len(solution.bins)} decisions")
    loads, revenue = [0] * len(instance.capacities), 0.0
    for request, bin_ in enumerate(solution.bins):
        item_type, leaves = stream.types[request], stream.leaves[request]
        if item_type >= len(instance.sizes):
            raise CheckError(f"request {request} has the unknown type {item_type}")
        if stream.arrives[request] >= instance.periods or instance.periods <= leaves < math.inf:
            raise CheckError(f"request {request} arrives or leaves after the deadline")
        if bin_ is None:
            continue
        if not isinstance(bin_, numbers.Integral) or not 0 <= bin_ < len(loads):
            raise CheckError(f"request {request} is in bin {bin_!r}, which does not exist")
        if leaves == math.inf:
            loads[bin_] += instance.sizes[item_type]
            revenue += instance.values[item_type]
    pairs = zip(loads, instance.capacities, strict=True)
    return float(revenue - instance.penalty * sum(max(0, load - limit) for load, limit in pairs))
