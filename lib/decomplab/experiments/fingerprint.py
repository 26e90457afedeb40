"""A hash of the library code that a result depends on, so that no stale result is served."""

import ast
import functools
import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import decomplab
from decomplab.core import paths
from decomplab.experiments.project import sample_files
from decomplab.experiments.provenance import digest

_LIBRARY = Path(decomplab.__file__).parent


@dataclass(frozen=True)
class Code:
    """Some modules and all that they import. `digest` ignores comments, docstrings and layout."""

    digest: str
    modules: tuple[str, ...]
    foreign: tuple[str, ...]  # The modules outside decomplab that they import.


def code_of(modules: Iterable[str]) -> Code:
    """Follow import statements, those inside functions too, from these modules."""
    waiting, digests, foreign = set(modules), {}, set()
    while waiting:
        name = waiting.pop()
        if name.partition(".")[0] != "decomplab":
            foreign.add(name)
        elif name not in digests and (path := _source(name)):
            digests[name], imports = _analyse(path.read_text(encoding="utf-8"))
            waiting |= imports
            if "." in name:
                waiting.add(name.rpartition(".")[0])
            if name == "decomplab.solvers":  # It loads its back ends by name.
                waiting |= set(modules_under(name))
    return Code(digest(digests), tuple(sorted(digests)), tuple(sorted(foreign)))


def modules_under(package: str) -> list[str]:
    folder = _LIBRARY.joinpath(*package.split(".")[1:])
    relative = (path.relative_to(_LIBRARY).with_suffix("") for path in folder.rglob("*.py"))
    return [".".join(("decomplab", *path.parts)).removesuffix(".__init__") for path in relative]


def _source(module: str) -> Path | None:
    base = _LIBRARY.joinpath(*module.split(".")[1:])
    candidates = (base / "__init__.py", base.with_suffix(".py"))
    # Comparing names keeps `from package import Plan` from finding plan.py on macOS and Windows.
    found = (
        p for p in candidates if p.is_file() and p.name in {f.name for f in p.parent.iterdir()}
    )
    return next(found, None)


@functools.cache
def _analyse(source: str) -> tuple[str, frozenset[str]]:
    tree, imports = ast.parse(source), set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            imports |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module:
            imports |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
        elif isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            node.body = node.body[1:] if ast.get_docstring(node) else node.body
    return digest(ast.dump(tree)), frozenset(imports)


def library_digest() -> str:
    """A hash of the whole library and its sample data, since a notebook may use any of it."""
    data = paths.bundled("data")
    files = {name: data / name for name in sample_files(data) if not name.startswith("sweeps/")}
    files |= {p.relative_to(data).as_posix(): p for p in data.glob("published/*/*.json")}
    files |= {p.relative_to(_LIBRARY).as_posix(): p for p in _LIBRARY.rglob("*.py")}
    contents = {name: path.read_bytes().replace(b"\r\n", b"\n") for name, path in files.items()}
    return digest({name: hashlib.sha256(text).hexdigest() for name, text in contents.items()})
