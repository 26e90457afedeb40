"""The toy problem's peer, which is another program, and its generated set."""

import subprocess
import sys

from decomplab.problems.toy import Instance

from decomplab.core import Result


def _echo(instance, *, time_limit, solver, seed):
    value = int(subprocess.check_output([sys.executable, "-S", "-c", f"print({instance.least})"]))
    return Result("toy", "echo", "echo", "optimal", value, value, 8.0, value)


def peer_version(name):
    return "1.2"


def comparable(set_name, instance, keywords):
    return keywords.get("extra", 0) < 100


PEERS = {"echo": _echo}
SETS = {"made": lambda: [Instance(f"made{k}", k) for k in (10, 9)]}
