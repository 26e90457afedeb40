"""The process in which one contender solves instance after instance.

It reads pickled instances from standard input, and answers each on standard output.
"""

import contextlib
import gc
import importlib
import numbers
import os
import pickle
import sys
import threading
import time
import traceback
import warnings
from pathlib import Path
from typing import Any

import psutil

from decomplab import problems
from decomplab.core.errors import InputError, LicenceError
from decomplab.experiments.bench.contenders import Contender

_NOT_FOR_SOLVING = ("matplotlib", "seaborn", "ipywidgets", "IPython", "openpyxl", "pooch", "tqdm")
_WARM_UP_SECONDS = 0.2


def main() -> None:
    # Whatever a solver prints must not end up among the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    warnings.simplefilter("ignore")
    threading.Thread(target=_die_with, args=[psutil.Process().parent()], daemon=True).start()
    problem, contender, common = pickle.load(sys.stdin.buffer)
    answer: Any = _warm_up(problem, contender, common)
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            pickle.dump(answer, answers)
            answers.flush()
            answer = _measure(problem, contender, common, pickle.load(sys.stdin.buffer))


def _die_with(parent: psutil.Process) -> None:
    while parent.is_running() and os.getppid() == parent.pid:
        time.sleep(1)
    for child in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            child.kill()
    os._exit(1)


def _warm_up(problem: str, contender: Contender, common: dict[str, Any]) -> str:
    """Import all that a solve may, so that no instance pays for it. Returns the code's hash."""
    code = contender.code(problem)
    for name in (*code.modules, *code.foreign):
        if not name.startswith(_NOT_FOR_SOLVING):
            with contextlib.suppress(ImportError):  # Some of the names are functions.
                importlib.import_module(name)
    module = problems.load(problem)
    # A method may well refuse the example. Real faults show on the instances.
    with contextlib.suppress(Exception):
        example = module.example(next(iter(module.EXAMPLES)))
        contender.solve(problem, example, common | {"time_limit": _WARM_UP_SECONDS})
    gc.freeze()
    return contender.code(problem).digest


def _measure(
    problem: str, contender: Contender, common: dict[str, Any], instance: Any
) -> dict[str, Any]:
    gc.collect()
    exact_peak = _reset_peak()
    wall, cpu = time.perf_counter(), _cpu_seconds()
    try:
        result = contender.solve(problem, instance, common)
    except (InputError, LicenceError) as error:
        return {"status": "refused", "note": str(error)}
    except MemoryError:
        return {"status": "out of memory"}
    except Exception as error:
        return {"status": "error", "note": traceback.format_exception_only(error)[-1].strip()}
    wall, cpu = time.perf_counter() - wall, _cpu_seconds() - cpu
    details = {
        name: value.item() if hasattr(value, "item") else value
        for name, value in result.details.items()
        if isinstance(value, numbers.Integral | float)
    }
    details.pop("compile_seconds", None)
    fields = ("status", "objective", "bound", "gap", "seconds", "solver", "solution")
    return {name: getattr(result, name) for name in fields} | {
        "cpu_share": round(cpu / wall, 2),
        "peak_bytes": _peak() if exact_peak else 0,
        "details": details,
    }


def _cpu_seconds() -> float:
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def _reset_peak() -> bool:
    """Linux keeps an exact high-water mark, and lets a process reset its own."""
    try:
        Path("/proc/self/clear_refs").write_text("5")
    except OSError:
        return False
    return True


def _peak() -> int:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next((1024 * int(line.split()[1]) for line in lines if line.startswith("VmHWM")), 0)


if __name__ == "__main__":
    main()
