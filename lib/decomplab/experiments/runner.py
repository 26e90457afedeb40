"""Rerunning notebooks through papermill."""

from pathlib import Path

from decomplab.core.paths import bundled


def run_notebooks(names: list[str], profile: str, out: Path) -> None:
    import papermill

    for path in [Path(name) for name in names] or sorted(bundled("notebooks").glob("*/*.ipynb")):
        folder = (out / path.parent.name / path.stem).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        parameters = {"profile": profile, "output_dir": str(folder)}
        papermill.execute_notebook(path, folder / path.name, parameters)
