"""The policies, by name."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

from decomplab.core.errors import InputError, choose, unknown_name
from decomplab.problems.online.analysis import CombinatorialAnalysis
from decomplab.problems.online.expected_value import ExpectedValue, ExpectedValueWithCutOffs
from decomplab.problems.online.instance import Instance
from decomplab.problems.online.policy import BestFit, FirstFit, Strategy
from decomplab.problems.online.rollout import Rollout
from decomplab.problems.online.sampling import ForwardSampling
from decomplab.problems.online.yield_management import YieldManagement

FAR_SEEING = "far-seeing"
POLICIES: dict[str, Callable[..., Strategy]] = {
    "auto": Rollout,
    "bin-values": partial(Rollout, samples=0),
    "first-fit": FirstFit,
    "best-fit": BestFit,
    "forward-sampling": ForwardSampling,
    "expected-value": ExpectedValue,
    "combinatorial-analysis": CombinatorialAnalysis,
    "yield-management": YieldManagement,
    "expected-value-cut-offs": ExpectedValueWithCutOffs,
}


def make_policy(instance: Instance, name: str = "auto", seed: int = 0, **options: Any) -> Strategy:
    """A policy that takes `instance` as its forecast. `options` are those of its class."""
    if name == FAR_SEEING:
        raise InputError("far-seeing needs the future, so it is a bound and not a policy")
    build = choose("policy", str(name), POLICIES)
    valid = list(inspect.signature(build).parameters)[2:]
    for option in options:
        if not valid:
            raise InputError(f"{name} takes no options, so not {option!r}")
        if option not in valid:
            raise InputError(unknown_name(f"option of {name}", option, valid))
    return build(instance, seed, **options)
