"""One run of a sweep: all that a worker needs, and all that it hands back."""

import hashlib
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from decomplab.core import paths
from decomplab.core.errors import InputError
from decomplab.core.limits import refuse_above
from decomplab.experiments.fingerprint import library_digest
from decomplab.experiments.notebooks import Notebook
from decomplab.experiments.project import sample_files
from decomplab.experiments.provenance import digest, named_files, versions
from decomplab.experiments.sweep.spec import Spec
from decomplab.solvers import resolve

MAX_INPUT_BYTES = 100 * 2**20


@dataclass(frozen=True)
class Task:
    """`key` is a hash of everything that the outcome depends on."""

    notebook: Notebook
    parameters: Mapping[str, Any]
    files: Mapping[str, bytes]
    library: str
    key: str


def plan(spec: Spec) -> list[Task]:
    """A task for each of the spec's points."""
    contents: dict[Path, tuple[bytes, str]] = {}

    def read(path: Path) -> tuple[bytes, str]:
        if path not in contents:
            refuse_above(path.stat().st_size, MAX_INPUT_BYTES, "the size in bytes", path)
            content = path.read_bytes()
            contents[path] = content, hashlib.sha256(content).hexdigest()
        return contents[path]

    notebook, library, tasks = spec.notebook, library_digest(), []
    common = _project_data(notebook) | dict(spec.files)
    defaults = {name: parameter.default for name, parameter in notebook.settable.items()}
    for point in spec.points():
        given, files = {**spec.fixed, **point}, dict(common)
        for name, value in (defaults | given).items():
            if (moved := _relocate(value, f"inputs/{name}", spec.folder, files)) != value:
                given[name] = moved
        if "solver" in defaults:  # Or "auto" could mean another back end on each worker.
            given["solver"] = resolve((defaults | given)["solver"])
        hashes = {name: read(path)[1] for name, path in files.items()}
        key = digest([notebook.digest, defaults | given, hashes, library, versions()])
        shipped = {name: read(path)[0] for name, path in files.items()}
        tasks.append(Task(notebook, given, shipped, library, key))
    return tasks


def perform(task: Task) -> dict[str, bytes]:
    """Run on a worker, in a scratch project, and return the run folder's files."""
    from distributed import get_worker

    from decomplab.experiments.execution import execute

    if library_digest() != task.library:
        raise InputError("a worker has other decomplab code than this machine; install the same")
    with tempfile.TemporaryDirectory(dir=get_worker().local_directory) as scratch:
        project, folder = Path(scratch, "project"), Path(scratch, "run")
        for made in (folder, project / "notebooks", project / "data"):
            made.mkdir(parents=True)
        unpack(task.files, project)
        execute(task.notebook, task.parameters, folder, cwd=project)
        files = (path for path in folder.rglob("*") if path.is_file())
        return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def unpack(files: Mapping[str, bytes], folder: Path) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def _relocate(value: Any, place: str, beside: Path, files: dict[str, Path]) -> Any:
    """If the value names a file, add that to `files` and return its name on the worker."""
    if isinstance(value, list):
        return [_relocate(item, f"{place}/{k}", beside, files) for k, item in enumerate(value)]
    if not isinstance(value, str) or not (found := named_files([beside / value, value])):
        return value
    # A plain relative name stays as it is: it may be a word that only happens to name a file.
    if Path(value).is_absolute() or ".." in Path(value).parts:
        value = f"{place}/{found[0].name}"
    files[value] = found[0]
    return value


def _project_data(notebook: Notebook) -> dict[str, Path]:
    """The project's own copies of the samples, and its data files that the notebook names."""
    root = paths.project_root()
    if root is None or root / "data" == paths.bundled("data"):
        return {}
    samples, code = set(sample_files(paths.bundled("data"))), "\n".join(notebook.code)
    return {
        f"data/{name}": root / "data" / name
        for name in sample_files(root / "data")
        if (name in samples or Path(name).name in code) and not name.startswith("sweeps/")
    }
