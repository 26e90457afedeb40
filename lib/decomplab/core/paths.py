"""Where the project's folders are."""

import json
import os
from pathlib import Path

from decomplab.core.errors import InputError

_PACKAGE = Path(__file__).resolve().parents[1]


def bundled(folder: str) -> Path:
    """The `notebooks` or `data` folder that came with the library, in a checkout or a wheel."""
    installed = _PACKAGE / "bundled" / folder
    return installed if installed.is_dir() else _PACKAGE.parents[1] / folder


def project_root() -> Path | None:
    """The nearest folder, from the working one upward, that holds `notebooks` and `data`."""
    for folder in (Path.cwd(), *Path.cwd().parents):
        if (folder / "notebooks").is_dir() and (folder / "data").is_dir():
            return folder
    return None


def results(name: str) -> Path:
    """`results/NAME` in the project, or else in the working folder."""
    return (project_root() or Path.cwd()) / "results" / name


def sample(name: str) -> Path:
    """A file under `data/`: the user's copy in a project folder, else the bundled one."""
    root = project_root()
    return (
        root / "data" / name if root and (root / "data" / name).exists() else bundled("data") / name
    )


def external_data() -> Path:
    """The folder of public instances: `DECOMPLAB_DATA`, a checkout's, or the user's cache."""
    if chosen := os.environ.get("DECOMPLAB_DATA"):
        return Path(chosen).expanduser()
    if not (_PACKAGE / "bundled").is_dir():
        return bundled("data") / "external"
    import pooch

    return Path(pooch.os_cache("decomplab"))


def public_set(problem: str, name: str) -> list[Path]:
    """All the files of a public set, by name, or an error that says how to get them."""
    folder = external_data() / problem / name
    files = sorted(path for path in folder.glob("[!.]*") if path.is_file())
    listing = bundled("data") / "published" / problem / f"{name}.json"
    groups = json.loads(listing.read_bytes())["groups"] if listing.is_file() else []
    expected = {folder / file for group in groups for file in group["files"]}
    missing = expected - set(files)
    if missing or not files:
        state = f"lacks {len(missing)} of its {len(expected)} files" if files else "is not"
        raise InputError(
            f"the public set {problem}/{name} {state} in {external_data()}; "
            f"get it with: decomplab data fetch {problem}/{name}"
        )
    return sorted(expected) or files


def locate(problem: str, file: str | os.PathLike[str]) -> Path:
    """A path as given, or else the public instance with that bare name, such as "I41"."""
    path = Path(file)
    if path.exists() or path.name != os.fspath(file):
        return path
    public = sorted((external_data() / problem).glob("*/*"))
    return next((found for found in public if path.name in (found.name, found.stem)), path)
