"""A folder of the user's own, with editable copies of the notebooks and sample data."""

import os
from pathlib import Path

from decomplab.core import paths
from decomplab.core.errors import InputError
from decomplab.core.files import replacing

_NOT_SAMPLES = ("external", "published", "__pycache__")


def sample_files(folder: Path) -> list[str]:
    """The files below a `data` or `notebooks` folder, less hidden ones and the public sets."""
    found = []
    for parent, subfolders, files in os.walk(folder):
        subfolders[:] = [s for s in subfolders if s not in _NOT_SAMPLES and not s.startswith(".")]
        found += [Path(parent, file) for file in files if not file.startswith(".")]
    return sorted(path.relative_to(folder).as_posix() for path in found)


def init(folder: Path) -> tuple[list[Path], list[Path]]:
    """Copy what is not there yet. Returns the files that were copied, and those left alone."""
    sources = {
        folder / top / name: paths.bundled(top) / name
        for top in ("notebooks", "data")
        for name in sample_files(paths.bundled(top))
    }
    for parent in sorted({parent for target in sources for parent in target.parents}):
        if os.path.lexists(parent) and not parent.is_dir():
            raise InputError("this file is in the way of a folder", parent)
    kept = [target for target in sources if os.path.lexists(target)]
    copied = [target for target in sources if target not in kept]
    for target in copied:
        with replacing(target) as draft:
            draft.write_bytes(sources[target].read_bytes())  # Not the read-only mode of an install.
    return copied, kept
