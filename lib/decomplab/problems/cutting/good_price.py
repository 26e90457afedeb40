"""GoodPrice (Pal, section 3.3): let a longer piece stand in for the next shorter one.

The dissertation sums the demand rows from the longest piece down. Lemma 3.3.1 shows that this
orders the duals by length. Columns that exchange one piece for the next at no cost say the same,
and keep the master sparse.

Exchanges keep the LP value, but a solution that uses them is no mix of plans to round or branch
on, and under branching they can undo a decision. So they only start a node off: they are then
carried out on the patterns, and the LP is finished without them.
"""

import numpy as np

from decomplab.core.arrays import Floats, Ints
from decomplab.problems.cutting.node import Node


def applies(node: Node) -> bool:
    return not (node.rows or node.equality or len(node.conflicts))


def _by_length(node: Node) -> Ints:
    live = np.flatnonzero(node.demands)
    return live[np.argsort(-node.sizes[live], kind="stable")]


def exchanges(node: Node) -> Floats:
    """One column for each pair of neighbouring lengths: give up the longer, get the shorter."""
    items = _by_length(node)
    columns = np.zeros((len(items) - 1, len(node.sizes)))
    columns[range(len(columns)), items[:-1]] = -1
    columns[range(len(columns)), items[1:]] = 1
    return columns


def without_exchanges(node: Node, patterns: Ints, values: Floats) -> Ints:
    """The patterns that a solution cuts once its exchanges are carried out on the bars."""
    bars = [[pattern.copy(), value] for pattern, value in zip(patterns, values, strict=True)]
    spare = values @ patterns - node.demands
    longer: list[int] = []
    for item in _by_length(node).tolist():
        while spare[item] < -1e-9 and longer:
            source = longer[-1]
            bar = next((bar for bar in bars if bar[0][source] and bar[1] > 1e-12), None)
            if bar is None or spare[source] <= 1e-9:
                longer.pop()
                continue
            amount = min(bar[1], spare[source], -spare[item])
            changed = bar[0].copy()
            changed[[source, item]] += -1, 1
            bar[1] -= amount
            bars.append([changed, amount])
            spare[[source, item]] += -amount, amount
        if spare[item] > 1e-9:
            longer.append(item)
    return np.array([pattern for pattern, _ in bars], np.int64).reshape(-1, len(node.sizes))
