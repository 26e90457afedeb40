"""What `decomplab bench cutting2d` needs to know."""

from typing import Any

from decomplab.problems.cutting2d.examples import generate
from decomplab.problems.cutting2d.instance import Instance

READING = {"gcut_rotation": {"rotate": True}}


def _workshop() -> list[Instance]:
    """Many small parts in small numbers, where gcut has a few large ones in large numbers."""
    return [
        generate(items, 2000, 0.05, 0.45, 4, rotate=bool(seed), kerf="3.2", seed=seed)
        for items in (10, 20, 40, 80, 160)
        for seed in (0, 1)
    ]


SETS = {"workshop": _workshop}


def comparable(name: str, instance: Instance, keywords: dict[str, Any]) -> bool:
    """The published values are for no kerf, and for rotation in one of the two sets only."""
    turns = any(item.rotate for item in instance.items)
    return instance.kerf == 0 and turns == (name == "gcut_rotation")
