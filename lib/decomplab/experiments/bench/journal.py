"""The finished solves of one contender, kept so that a benchmark can resume."""

import contextlib
import json
from pathlib import Path
from typing import Any

from decomplab.core.errors import InputError
from decomplab.experiments.provenance import digest

JOURNAL_FORMAT = 1


class Journal:
    """A file of JSON lines, named by a hash of everything that the rows depend on."""

    def __init__(self, folder: Path, settings: Any) -> None:
        self.path = folder / f"{digest([JOURNAL_FORMAT, settings])}.jsonl"
        self.rows: dict[str, dict[str, Any]] = {}
        for line in self.path.read_bytes().splitlines() if self.path.exists() else []:
            with contextlib.suppress(ValueError):  # A line that a crash cut short is solved again.
                key, row = json.loads(line)
                self.rows[key] = row

    def add(self, key: str, row: dict[str, Any]) -> None:
        self.rows[key] = row
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("a", encoding="utf-8") as file:
                file.write("\n" + json.dumps([key, row], default=float))
        except OSError as error:
            raise InputError(f"cannot write it: {error.strerror}", self.path) from None

    def clear(self) -> None:
        self.rows.clear()
        self.path.unlink(missing_ok=True)
