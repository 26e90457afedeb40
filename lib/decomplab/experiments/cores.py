"""One run per core, and one thread per run."""

import os

_THREAD_SETTINGS = ("OMP", "OPENBLAS", "MKL", "NUMBA")


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def one_thread_environment() -> dict[str, str]:
    """For a child process. The solver back ends already keep to one thread."""
    return dict(os.environ) | {f"{library}_NUM_THREADS": "1" for library in _THREAD_SETTINGS}
