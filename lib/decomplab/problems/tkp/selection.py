"""A solution: the tasks that are selected."""

import os
from dataclasses import dataclass, field
from typing import Any, Self

import pandas as pd

from decomplab.core.export import write_table
from decomplab.problems.tkp.instance import Instance


@dataclass(frozen=True)
class Selection:
    """The positions of the selected tasks in the input, from 0."""

    selected: tuple[int, ...]
    instance: Instance | None = field(default=None, compare=False, repr=False)

    def to_frame(self) -> pd.DataFrame:
        """One row per selected task, with its data when the instance is known."""
        if self.instance is None:
            return pd.DataFrame({"task": list(self.selected)})
        return self.instance.to_frame().iloc[list(self.selected)].reset_index()

    def to_json(self) -> dict[str, Any]:
        return {"selected": list(self.selected)}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        return cls(tuple(data["selected"]))


def write(instance: Instance, selection: Selection, path: str | os.PathLike[str]) -> None:
    """Save every task with a `selected` column, as CSV, xlsx or HTML."""
    table = instance.to_frame()
    table["selected"] = ["yes" if taken else "no" for taken in table.index.isin(selection.selected)]
    write_table(table, path, instance.name or "Tasks")
