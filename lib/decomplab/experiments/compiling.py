"""Compiling the numba kernels ahead of the first solve."""

import contextlib
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from decomplab import problems
from decomplab.core.errors import InputError
from decomplab.experiments.cores import usable_cores

_SECONDS_EACH = 0.3  # The clock stands still while numba compiles.


def compile_kernels(names: list[str]) -> Iterator[tuple[str, float]]:
    """Yield each problem, with the seconds that numba spent on it, once its kernels are cached."""
    for name in names:
        problems.load(name)
    with ProcessPoolExecutor(min(usable_cores(), len(names)), get_context("spawn")) as pool:
        yield from zip(names, pool.map(_exercise, names), strict=True)


def _exercise(problem: str) -> float:
    """A kernel's argument types are known only at a call, so call each method on examples."""
    module, seconds = problems.load(problem), 0.0
    for position, name in enumerate(getattr(module, "EXAMPLES", ())):
        for method in module.METHODS if position < 2 else ["auto"]:
            with contextlib.suppress(InputError):  # Not every method takes every example.
                result = module.solve(module.example(name), method, time_limit=_SECONDS_EACH)
                seconds += result.details.get("compile_seconds", 0.0)
    return seconds
