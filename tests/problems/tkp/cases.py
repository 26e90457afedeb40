"""Random small instances, and brute force as their oracle."""

import itertools

import numpy as np
from hypothesis import strategies as st

from decomplab.problems import tkp


@st.composite
def instances(draw, most=9):
    """With ties, free and worthless tasks, tasks too heavy, and often a capacity that varies."""
    task = st.tuples(st.integers(-1, 12), st.integers(0, 7), st.integers(0, 6), st.integers(1, 5))
    tasks = draw(st.lists(task, min_size=draw(st.sampled_from([0, 6, 6, 6])), max_size=most))
    profits, weights, starts, durations = np.array(tasks, int).reshape(-1, 4).T
    capacity = {0: draw(st.integers(5, 10))}
    capacity |= draw(st.dictionaries(st.integers(1, 9), st.integers(0, 10), max_size=3))
    return tkp.Instance(profits, weights, starts, starts + durations, capacity)


def feasible(instance):
    """Every 0/1 vector that fits at every whole time."""
    vectors = np.array(list(itertools.product((0, 1), repeat=len(instance))), int)
    for time in range(max(instance.ends, default=0)):
        tasks = zip(instance.weights, instance.starts, instance.ends, strict=True)
        weights = np.array([weight * (start <= time < end) for weight, start, end in tasks])
        levels = [level for since, level in instance.steps if since <= time]
        vectors = vectors[vectors @ weights <= (levels[-1] if levels else 0)]
    return vectors


def optimum(instance):
    return (feasible(instance) @ np.array(instance.profits, int)).max()


def medium(seed, tasks=150):
    """Too large for brute force and easy for the plain sweep. Odd seeds vary the capacity."""
    drawn = tkp.generate_uniform(tasks, 24, 220, seed=seed)
    levels = np.random.default_rng(seed).integers(90, 260, tasks // 7).tolist()
    capacity = {7 * k: level for k, level in enumerate(levels)} if seed % 2 else 220
    return tkp.Instance(drawn.profits, drawn.weights, drawn.starts, drawn.ends, capacity)
