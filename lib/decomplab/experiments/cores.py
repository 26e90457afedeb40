"""One run per core, and one thread per run."""

import os

from decomplab.core.paths import external_data

_THREAD_SETTINGS = ("OMP", "OPENBLAS", "MKL", "NUMBA")


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def one_thread_environment() -> dict[str, str]:
    """For a child process. The solver back ends already keep to one thread."""
    environment = dict(os.environ) | {f"{name}_NUM_THREADS": "1" for name in _THREAD_SETTINGS}
    if environment.get("DECOMPLAB_DATA"):  # The child may start in another folder.
        environment["DECOMPLAB_DATA"] = str(external_data().resolve())
    return environment
