"""A finished benchmark's folder: tables, figures and `run.json`."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from decomplab.core import plotting
from decomplab.core.export import write_csv
from decomplab.experiments import folders
from decomplab.experiments.bench.measures import plot_profile, plot_proved
from decomplab.experiments.provenance import portable, write_record


def write_results(
    folder: Path, runs: pd.DataFrame, summary: pd.DataFrame, facts: dict[str, Any]
) -> None:
    import matplotlib
    from matplotlib.figure import Figure

    plots = {"proved": plot_proved}
    if runs["method"].nunique() > 1:
        plots["profile"] = plot_profile
    with folders.drafting(folder) as draft, matplotlib.rc_context():
        write_csv(runs, draft / "runs.csv")
        write_csv(summary, draft / "summary.csv")
        plotting.use_theme()
        for name, plot in plots.items():
            ax = plot(runs, Figure().subplots())
            ax.set_title(plotting.plain(folder.name))
            plotting.save_figure(ax.figure, draft / f"{name}.png")  # type: ignore[arg-type]
        # A problem's own flags may hold any object.
        storable = json.loads(json.dumps(portable(facts), default=repr))
        write_record(draft, "benchmark", storable)
        folders.publish(draft, folder)
