"""One progress bar for terminals and JupyterLab."""

from typing import Any


def progress_bar(label: str, total: float | None, show: bool = True, **options: Any) -> Any:
    """A tqdm bar on standard error, or a widget in a notebook. Silent unless `show`."""
    from tqdm.auto import tqdm

    return tqdm(desc=label, total=total, disable=not show, **options)
