"""Replacing a run folder as a whole, so that it never mixes two runs."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil

from decomplab.core.errors import InputError
from decomplab.experiments.provenance import read_record


@contextmanager
def drafting(folder: Path) -> Iterator[Path]:
    """Yield an empty hidden folder beside `folder`. It is removed unless `publish` takes it."""
    draft = folder.with_name(f".{folder.name}.{os.getpid()}.{uuid.uuid4().hex[:8]}.draft")
    try:
        draft.mkdir(parents=True)
    except OSError as error:
        raise InputError(f"cannot write there: {error.strerror}", folder.parent) from None
    _recover(folder)
    try:
        yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def publish(draft: Path, folder: Path) -> None:
    """Put the draft in the folder's place. Files that no run made, such as notes, stay."""
    previous = _previous(folder)
    if folder.exists():
        for path in _foreign_files(folder):
            kept = draft / path.relative_to(folder)
            if not kept.exists():
                kept.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(path, kept, follow_symlinks=False)
        folder.rename(previous)
    draft.rename(folder)
    shutil.rmtree(previous, ignore_errors=True)


def check_replaceable(folder: Path) -> None:
    """Refuse, before any work is spent, a place that `publish` could not or must not take."""
    if folder.exists() and not folder.is_dir():
        raise InputError("this file is in the way of the results; choose another --out", folder)
    if (folder / "run.json").exists():
        read_record(folder)
    elif folder.is_dir() and any(path.is_dir() for path in folder.iterdir()):
        raise InputError("this folder holds other work; choose another --out", folder)


def _foreign_files(folder: Path) -> list[Path]:
    made = set(read_record(folder)["files"]) if (folder / "run.json").exists() else set()
    made.add("notebook.html")
    files = (path for path in folder.rglob("*") if path.is_symlink() or path.is_file())
    return [path for path in files if path.relative_to(folder).as_posix() not in made]


def _previous(folder: Path) -> Path:
    return folder.with_name(f".{folder.name}.previous")


def _recover(folder: Path) -> None:
    """Tidy up after a process that was killed, even between the two renames of `publish`."""
    if _previous(folder).exists() and not folder.exists():
        _previous(folder).rename(folder)
    shutil.rmtree(_previous(folder), ignore_errors=True)
    for draft in folder.parent.glob(".*.*.*.draft"):
        name, owner = draft.name.rsplit(".", 3)[:2]
        if name == f".{folder.name}" and owner.isdigit() and not psutil.pid_exists(int(owner)):
            shutil.rmtree(draft, ignore_errors=True)
