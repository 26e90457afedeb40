"""Finding notebooks, and checking parameters against their `parameters` cell."""

import ast
import json
import re
import types
import typing
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from decomplab.core import paths
from decomplab.core.errors import InputError, unknown_name
from decomplab.core.text import read_text
from decomplab.experiments.provenance import digest

_CHOICES = {"profile": ("quick", "paper"), "solver": ("auto", "highs", "gurobi")}
_TYPES = {kind.__name__: kind for kind in (bool, int, float, str, list, tuple, dict)}


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: Any  # A type such as `list[int]`, or `Any` when the cell does not tell.
    default: Any

    def __str__(self) -> str:
        plain = isinstance(self.kind, type)
        return f"{self.name}: {self.kind.__name__ if plain else self.kind} = {self.default!r}"

    def parse(self, text: str) -> Any:
        """The value that command-line text stands for."""
        if self.kind is str:
            return self.check(text)
        value = parse_value(text)
        return self.check(value if _fits(value, self.kind) or not _fits(text, self.kind) else text)

    def check(self, value: Any) -> Any:
        if self.kind is float and isinstance(value, str):  # YAML 1.1 takes 1e-3 for text.
            value = parse_value(value)
        if not _fits(value, self.kind):
            raise InputError(f"{value!r} does not suit the parameter {self}")
        if self.name in _CHOICES and value not in _CHOICES[self.name]:
            raise InputError(unknown_name(self.name, value, _CHOICES[self.name]))
        if self.name == "seed" and isinstance(value, int) and value < 0:
            raise InputError(f"the seed must be 0 or more, not {value}")
        return float(value) if self.kind is float else value


@dataclass(frozen=True)
class Notebook:
    """A notebook's text, under its `name`: its path below `notebooks/`, without the suffix."""

    name: str
    text: str
    parameters: Mapping[str, Parameter]
    code: tuple[str, ...]

    @classmethod
    def read(cls, path: Path) -> "Notebook":
        text = read_text(path)
        try:
            cells = [cell for cell in json.loads(text)["cells"] if cell["cell_type"] == "code"]
            code = tuple("".join(cell["source"]) for cell in cells)
            tagged = [cell for cell in cells if "parameters" in cell["metadata"].get("tags", [])]
        except (ValueError, KeyError, TypeError):
            raise InputError("not a Jupyter notebook", path) from None
        parameters = _parameters("".join(tagged[0]["source"]), path) if tagged else {}
        return cls(_name(path), text, parameters, code)

    @property
    def title(self) -> str:
        """Its first heading, or else its name."""
        cells = json.loads(self.text)["cells"]
        prose = "\n".join("".join(c["source"]) for c in cells if c["cell_type"] == "markdown")
        heading = re.search(r"^# +(.+)", prose, re.MULTILINE)
        return heading[1].strip() if heading else self.name

    @property
    def digest(self) -> str:
        """A hash of the code cells. Prose and stored outputs change no result."""
        return digest(self.code)

    @property
    def settable(self) -> dict[str, Parameter]:
        return {name: p for name, p in self.parameters.items() if name != "output_dir"}


def notebook_folder() -> Path:
    """The project's own notebooks, or else those that came with the library."""
    root = paths.project_root()
    return root / "notebooks" if root else paths.bundled("notebooks")


def find_notebooks(names: Iterable[str] = ()) -> list[Notebook]:
    """Notebooks by file, folder, topic or name, with or without its number. No names mean all."""
    found: dict[str, Path] = {}
    for name in list(names) or [str(notebook_folder())]:
        for path in _matches(name):
            if found.setdefault(_name(path), path).resolve() != path.resolve():
                raise InputError(f"it and {found[_name(path)]} would share an output folder", path)
    return [Notebook.read(path) for path in found.values()]


def refuse_unknown(name: str, notebooks: Iterable[Notebook]) -> None:
    """Raise unless at least one of the notebooks has this parameter."""
    valid = {key: p for notebook in notebooks for key, p in notebook.settable.items()}
    if name == "output_dir":
        raise InputError("output_dir is set for each run; choose its place with --out")
    if not valid:
        raise InputError(f"cannot set {name!r}: no cell tagged 'parameters' offers anything")
    if name not in valid:
        listing = "".join(f"\n  {parameter}" for parameter in valid.values())
        raise InputError(unknown_name("parameter", name, valid) + listing)


def parse_value(text: str) -> Any:
    """A Python or YAML literal, such as `1e-3`, `None`, `true` or `[a, b]`; else the text."""
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        pass
    try:
        value = yaml.safe_load(text)
    except (yaml.YAMLError, ValueError):
        return text
    # "off" and "none" are names of parts more often than they are YAML.
    return value if text in ("true", "false", "null") or text.startswith(("[", "{")) else text


def _matches(name: str) -> list[Path]:
    if Path(name).is_file():
        return [Path(name)]
    if Path(name).is_dir() and (inside := _notebooks_in(Path(name))):
        return inside
    known = {_name(path): path for path in _notebooks_in(notebook_folder())}
    if Path(name) == notebook_folder():
        raise InputError("there is no notebook in it", name)
    wanted = name.removesuffix(".ipynb").removeprefix("notebooks/").strip("/")
    matches = [path for full, path in known.items() if wanted in _aliases(full)]
    if not matches:
        raise InputError(unknown_name("notebook", name, known))
    return matches


def _aliases(name: str) -> set[str]:
    unnumbered = re.sub(r"(^|/)\d+-", r"\1", name)
    return {name, unnumbered, *name.split("/"), *unnumbered.split("/")}


def _notebooks_in(folder: Path) -> list[Path]:
    found = sorted(folder.rglob("*.ipynb"))
    return [p for p in found if not any(s.startswith(".") for s in p.relative_to(folder).parts)]


def _name(path: Path) -> str:
    path = path.resolve()
    top = next((folder for folder in path.parents if folder.name == "notebooks"), path.parent)
    return path.relative_to(top).with_suffix("").as_posix()


def _parameters(source: str, path: Path) -> dict[str, Parameter]:
    try:
        statements = ast.parse(source).body
    except SyntaxError as error:
        raise InputError(f"its parameters cell is not plain Python: {error.msg}", path) from None
    found = {}
    for statement in statements:
        match statement:
            case ast.AnnAssign(ast.Name(name), annotation, value) if value is not None:
                found[name] = Parameter(name, _kind(annotation), parse_value(ast.unparse(value)))
            case ast.Assign([ast.Name(name)], value):
                default = parse_value(ast.unparse(value))
                typed = isinstance(value, ast.Constant | ast.List) and default is not None
                found[name] = Parameter(name, type(default) if typed else Any, default)
    return found


def _kind(annotation: ast.expr) -> Any:
    match annotation:
        case ast.Constant(None):
            return types.NoneType
        case ast.Name(name):
            return _TYPES.get(name, Any)
        case ast.BinOp(left, ast.BitOr(), right):
            return _kind(left) | _kind(right)
        case ast.Subscript(ast.Name("list"), item):
            return types.GenericAlias(list, _kind(item))
        case ast.Subscript(container):
            return _kind(container)
    return Any


def _fits(value: Any, kind: Any) -> bool:
    if kind is Any:
        return True
    if typing.get_origin(kind) in (types.UnionType, typing.Union):
        return any(_fits(value, option) for option in typing.get_args(kind))
    if typing.get_origin(kind) is list:
        (item_kind,) = typing.get_args(kind)
        return _fits(value, list) and all(_fits(item, item_kind) for item in value)
    if isinstance(value, bool):
        return kind is bool
    accepted: dict[type, Any] = {float: int | float, list: list | tuple, tuple: list | tuple}
    return isinstance(value, accepted.get(kind, kind))
