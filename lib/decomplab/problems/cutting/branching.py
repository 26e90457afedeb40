"""Ryan-Foster branching (Pal, section 2.1.2), extended to demands above one."""

from dataclasses import replace

import numpy as np

from decomplab.core.arrays import Floats, Ints
from decomplab.problems.cutting.node import Node


def ryan_foster(node: Node, patterns: Ints, values: Floats) -> list[Node]:
    """Either some bar holds both of two items, or none does."""
    together = (patterns.T * values) @ patterns
    together[np.diag_indices_from(together)] = values @ (patterns * (patterns - 1) / 2)
    first, second = np.nonzero(np.triu(together) > 1e-9)
    if len(first) == 0:
        return []
    share = together[first, second]
    fractional = np.abs(share - np.rint(share)) > 1e-6
    k = np.lexsort((share, node.sizes[first] + node.sizes[second], fractional))[-1]
    parent = replace(node, columns=patterns)
    return [merge(parent, first[k], second[k]), separate(parent, first[k], second[k])]


def separate(node: Node, i: int, j: int) -> Node:
    decision = f"{node.label(i)} apart from {node.label(j)}"
    return replace(node, conflicts=np.vstack([node.conflicts, (i, j)]), decision=decision)


def merge(node: Node, i: int, j: int) -> Node:
    new = len(node.sizes)
    demands = np.append(node.demands, 1)
    np.subtract.at(demands, [i, j], 1)
    pairs = np.vstack([node.conflicts, node.conflicts[:, ::-1]])
    rivals = np.unique(pairs[np.isin(pairs[:, 0], (i, j)), 1])
    columns = np.pad(node.columns, ((0, 0), (0, 1)))
    bundled = columns[(columns[:, i] > (i == j)) & (columns[:, j] > 0)]
    bundled[:, i] -= 1
    bundled[:, j] -= 1
    bundled[:, new] = 1
    return replace(
        node,
        sizes=np.append(node.sizes, node.sizes[i] + node.sizes[j]),
        demands=demands,
        contents=(*node.contents, node.contents[i] + node.contents[j]),
        conflicts=np.vstack([node.conflicts, np.column_stack([rivals, np.full_like(rivals, new)])]),
        columns=np.vstack([bundled, columns]),
        decision=f"{node.label(i)} with {node.label(j)}",
    )
