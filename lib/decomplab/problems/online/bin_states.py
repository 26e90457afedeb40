"""The states of a single bin, as a graph that requests and cancellations move along."""

from typing import NamedTuple

import numpy as np
from numba import njit

from decomplab.core.arrays import Floats, Ints
from decomplab.problems.online.instance import Instance

FULL = -1


class BinStates(NamedTuple):
    """The states of all bins. Bins of one capacity are of one kind, and share theirs.

    Attributes
    ----------
    empty
        The first state of each bin.
    kind, overload
        For each state.
    added, removed
        The state after an item of each type comes or goes. `added` is `FULL` past the largest
        load worth planning for.
    counts
        The number of items of each type in each state.
    """

    empty: Ints
    kind: Ints
    overload: Floats
    added: Ints
    removed: Ints
    counts: Floats


def list_contents(sizes: Ints, most: Ints, load_limit: int, limit: int) -> Ints | None:
    """Every vector of counts up to `most` within the load, or `None` if they exceed `limit`."""
    contents, loads = np.zeros((1, 0), np.int64), np.zeros(1, np.int64)
    for size, count in zip(sizes, most, strict=True):
        choices = np.minimum((load_limit - loads) // size, count) + 1
        if choices.sum() > limit:
            return None
        parent = np.repeat(np.arange(len(loads)), choices)
        taken = np.arange(len(parent)) - (np.cumsum(choices) - choices)[parent]
        contents, loads = np.column_stack([contents[parent], taken]), loads[parent] + size * taken
    return contents


def bin_states(instance: Instance, limit: int, content_limit: int) -> BinStates:
    """A state is a bin's exact content if that takes few enough states, and else its load."""
    capacities, kind_of_bin = np.unique(instance.capacities, return_inverse=True)
    staying = max(instance.staying_share().min(), 0.25)
    # Enough overbooking to make up for the cancellations, and one item more.
    tops = (capacities / staying).astype(int) + instance.sizes.max()
    most = tops.max() // instance.sizes  # Not the laws' maxima: a forecast can be wrong.
    each = min(limit, content_limit) // len(capacities)
    contents = [list_contents(instance.sizes, most, top, each) for top in tops]
    unit = -(-int(tops.sum()) // limit)
    parts = [
        _by_load(instance, capacity, top, unit)
        if listed is None or contents[-1] is None
        else _by_content(instance, capacity, listed)
        for capacity, top, listed in zip(capacities, tops, contents, strict=True)
    ]
    overload, added, removed, counts = map(np.concatenate, zip(*parts, strict=True))
    lengths = [len(part[0]) for part in parts]
    first, kind = np.cumsum([0, *lengths[:-1]]), np.repeat(np.arange(len(parts)), lengths)
    offset = first[kind, None]
    added = np.where(added == FULL, FULL, added + offset)
    return BinStates(first[kind_of_bin], kind, overload, added, removed + offset, counts)


def _by_content(instance: Instance, capacity: int, contents: Ints) -> tuple[np.ndarray, ...]:
    index = {tuple(content): state for state, content in enumerate(contents.tolist())}

    def moved(change: int, missing: int) -> Ints:
        targets = contents[:, None] + change * np.eye(instance.types, dtype=int)
        return np.array([[index.get(tuple(t), missing) for t in row] for row in targets.tolist()])

    overload = np.maximum(contents @ instance.sizes - capacity, 0.0)
    return overload, moved(+1, FULL), moved(-1, 0), contents.astype(float)


def _by_load(instance: Instance, capacity: int, top: int, unit: int) -> tuple[np.ndarray, ...]:
    """Loads in multiples of `unit`, each taken to hold the mix that price segregation accepts."""
    sizes = -(-instance.sizes // unit)  # Rounded up, so that no overload goes unnoticed.
    loads = np.arange(top // unit + 1)[:, None]
    mix, room = np.zeros(instance.types), float(instance.capacities.sum())
    for k in instance.by_density:
        mix[k] = min(instance.requests[k].mean, max(room, 0) / instance.sizes[k]) + 1e-9
        room -= mix[k] * instance.sizes[k]
    added = np.where(loads + sizes < len(loads), loads + sizes, FULL)
    overload = np.maximum(loads[:, 0] * unit - capacity, 0.0)
    return overload, added, np.maximum(loads - sizes, 0), loads * mix / (mix @ sizes)


@njit(cache=True)
def locate(empty: Ints, added: Ints, packing: Ints) -> Ints:
    """Each bin's state. Items that lie beyond the last state are taken out of `packing`."""
    state = empty.copy()
    for bin_ in range(len(state)):
        for item_type in range(packing.shape[1]):
            for _ in range(packing[bin_, item_type]):
                if added[state[bin_], item_type] == FULL:
                    packing[bin_, item_type] -= 1
                else:
                    state[bin_] = added[state[bin_], item_type]
    return state
