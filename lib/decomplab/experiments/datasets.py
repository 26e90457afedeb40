"""The public instance sets: who made them, their published values, and how to download them."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from decomplab.core import paths
from decomplab.core.errors import InputError, unknown_name
from decomplab.core.progress import progress_bar
from decomplab.experiments.provenance import file_digest, require_format

if TYPE_CHECKING:
    import pandas as pd

PUBLISHED_FORMAT = 1
_TIMEOUT_SECONDS = 30


class DownloadError(RuntimeError):
    """A file could not be downloaded, or was not the published one."""


@dataclass(frozen=True)
class PublicFile:
    """One file of a set. Its optimum lies from `lower` to `upper`, where those are known."""

    name: str
    sha256: str
    url: str | None = None
    sense: str | None = None
    lower: float | None = None
    upper: float | None = None
    values_from: str | None = None
    published_seconds: float | None = None
    published_proved: bool | None = None

    @property
    def instance(self) -> str:
        return instance_name(self.name)


@dataclass(frozen=True)
class PublicSet:
    """A set of instances. `tolerance` is the relative precision of its published values."""

    problem: str
    name: str
    authors: str
    terms: str
    files: tuple[PublicFile, ...]
    tolerance: float = 1e-9

    def __str__(self) -> str:
        return f"{self.problem}/{self.name}"

    @property
    def folder(self) -> Path:
        return paths.external_data() / self.problem / self.name

    def is_intact(self, file: PublicFile) -> bool:
        path = self.folder / file.name
        return path.is_file() and file_digest(path) == file.sha256


def instance_name(file_name: str) -> str:
    """A file's name without its format and compression suffixes."""
    return Path(file_name.removesuffix(".gz").removesuffix(".xz")).stem


def set_names() -> list[str]:
    """Every set, as PROBLEM/SET."""
    listings = (paths.bundled("data") / "published").glob("*/*.json")
    return sorted(f"{path.parent.name}/{path.stem}" for path in listings)


def find_set(name: str) -> PublicSet:
    """The set PROBLEM/SET. A bare SET will do when only one problem has it."""
    matches = [full for full in set_names() if name in (full, full.partition("/")[2])]
    if not matches:
        raise InputError(unknown_name("set", name, set_names()))
    if len(matches) > 1:
        raise InputError(f"several sets are called {name!r}; write {' or '.join(matches)}")
    path = paths.bundled("data") / "published" / f"{matches[0]}.json"
    listing = require_format(json.loads(path.read_bytes()), PUBLISHED_FORMAT, path)
    files = tuple(
        _public_file(file, entry, group)
        for group in listing["groups"]
        for file, entry in group["files"].items()
    )
    authors, terms, tolerance = listing["authors"], listing["terms"], listing["tolerance"]
    return PublicSet(path.parent.name, path.stem, authors, terms, files, tolerance)


def _public_file(name: str, entry: dict[str, Any], group: dict[str, Any]) -> PublicFile:
    lower, upper = entry.get("range") or [entry.get("optimum")] * 2
    return PublicFile(
        name,
        entry["sha256"],
        url=group["address"] and group["address"] + entry.get("remote", name),
        sense=group["sense"],
        lower=lower,
        upper=upper,
        values_from=group["values_from"],
        published_seconds=entry.get("seconds"),
        published_proved=not entry.get("unproved") if "seconds" in entry else None,
    )


def published(name: str) -> "pd.DataFrame":
    """A set's published values, indexed by instance. It needs no download.

    >>> published("tkp/I").loc["I41", "sense"]
    'max'
    """
    import pandas as pd

    files = find_set(name).files
    table = pd.DataFrame(files, pd.Index([file.instance for file in files], name="instance"))
    table = table.rename(columns={"name": "file"}).drop(columns=["sha256", "url"])
    return table.astype({"lower": float, "upper": float, "published_seconds": float})


def fetch(public: PublicSet, progress: bool = False) -> int:
    """Download the files that are missing or damaged, and return how many that was.

    A file gets its name only once its hash is right, so a failed call can simply be repeated.
    """
    wanted = [file for file in public.files if not public.is_intact(file)]
    if not wanted:
        return 0
    if any(file.url is None for file in wanted):
        raise InputError(
            f"no pinned address is known for {public}; get its files from {public.authors} "
            f"and put them in {public.folder}"
        )
    _require_writable(public.folder)
    with progress_bar(str(public), len(wanted), progress, unit="file") as bar:
        for file in wanted:
            _download(file, public.folder)
            bar.update()
    return len(wanted)


def _require_writable(folder: Path) -> None:
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise InputError("cannot write there; set DECOMPLAB_DATA to another folder", nearest)


def _download(file: PublicFile, folder: Path) -> None:
    import pooch

    pooch.get_logger().setLevel("WARNING")
    # pooch's drafts would be taken for instances if the process died, so they stay hidden.
    drafts = folder / ".downloading"
    downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
    try:
        done = pooch.retrieve(
            file.url, f"sha256:{file.sha256}", file.name, drafts, None, downloader
        )
        os.replace(done, folder / file.name)
    except (OSError, ValueError) as error:
        raise DownloadError(
            f"{file.url}: {_cause(error)}. Finished files are kept; run the command again to resume"
        ) from error
    finally:
        if drafts.is_dir() and not any(drafts.iterdir()):
            drafts.rmdir()


def _cause(error: Exception) -> str:
    from requests import exceptions

    if isinstance(error, exceptions.HTTPError) and error.response is not None:
        return f"the server answered {error.response.status_code} {error.response.reason}"
    if isinstance(error, exceptions.ChunkedEncodingError):
        return "the download was cut short"
    if isinstance(error, exceptions.ConnectionError | exceptions.Timeout):
        return "cannot reach the server; is this machine offline?"
    if isinstance(error, OSError):
        return error.strerror or str(error)
    return "its SHA-256 hash is not the published one, so it was discarded"
