"""What a benchmark compares, and the optional `bench` module through which a problem adds to it."""

import importlib
import importlib.util
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from decomplab import problems
from decomplab.core.errors import InputError, unknown_name
from decomplab.experiments.fingerprint import Code, code_of, modules_under

_COMMON = ("instance", "method", "time_limit", "progress")


def hook(problem: str, name: str, default: Any) -> Any:
    """`name` from `decomplab.problems.PROBLEM.bench`, if there is such a module and name."""
    module = hook_module(problem)
    if importlib.util.find_spec(module) is None:
        return default
    return getattr(importlib.import_module(module), name, default)


def hook_module(problem: str) -> str:
    return f"decomplab.problems.{problem}.bench"


@dataclass(frozen=True)
class Contender:
    """A method with keywords for `solve`, or a peer. `label` names it in the tables."""

    label: str
    method: str = "auto"
    keywords: Mapping[str, Any] = field(default_factory=dict)
    peer: bool = False

    def validate(self, problem: str) -> None:
        module = problems.load(problem)
        valid = list(hook(problem, "PEERS", {}) if self.peer else module.METHODS)
        if self.peer and not valid:
            raise InputError(f"{problem} has no peers")
        if self.method not in valid:
            raise InputError(unknown_name("peer" if self.peer else "method", self.method, valid))
        parameters = inspect.signature(self.function(problem)).parameters
        if any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters.values()):
            return
        settable = [name for name in parameters if name not in _COMMON]
        for name in self.keywords:
            if name not in settable:
                raise InputError(unknown_name("keyword", name, settable))

    def function(self, problem: str) -> Callable[..., Any]:
        return (
            hook(problem, "PEERS", {})[self.method] if self.peer else problems.load(problem).solve
        )

    def solve(self, problem: str, instance: Any, common: Mapping[str, Any]) -> Any:
        method = () if self.peer else (self.method,)
        return self.function(problem)(instance, *method, **{**common, **self.keywords})

    def code(self, problem: str) -> Code:
        """The problem's package and what it imports; its `bench` module counts only for peers."""
        modules = modules_under(f"decomplab.problems.{problem}")
        return code_of(name for name in modules if self.peer or name != hook_module(problem))

    def version(self, problem: str) -> str | None:
        """A peer's version. Asking for it also finds out early that it is not installed."""
        return hook(problem, "peer_version", lambda name: None)(self.method) if self.peer else None
