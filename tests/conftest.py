import os
from pathlib import Path

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

matplotlib.use("Agg")

# Seeded, so that CI is repeatable; with no deadline, since the first example may compile kernels.
settings.register_profile(
    "quick",
    max_examples=40,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("thorough", settings.get_profile("quick"), max_examples=1000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

ROOT = Path(__file__).resolve().parents[1]
PUBLIC_FOLDERS = [
    os.environ.get("DECOMPLAB_DATA"),
    ROOT / "data" / "external",
    ROOT.parent / "shared" / "benchmarks",
]


@pytest.fixture(params=["highs", "gurobi"])
def solver(request):
    """Runs a test on each back end. Gurobi is skipped once the wheel's licence has expired."""
    if request.param == "gurobi":
        from decomplab.core import LicenceError
        from decomplab.solvers import master_lp

        try:
            master_lp("gurobi")
        except LicenceError as error:
            pytest.skip(str(error))
    return request.param


@pytest.fixture
def public():
    """`public("cutting/hard28")` is that set's folder; the test is skipped without it."""

    def find(name):
        for folder in filter(None, PUBLIC_FOLDERS):
            if (Path(folder) / name).exists():
                return Path(folder) / name
        pytest.skip(f"the public files {name} are not here")

    return find


@pytest.fixture(autouse=True)
def _clean_slate(monkeypatch):
    monkeypatch.delenv("DECOMPLAB_SOLVER", raising=False)
    with matplotlib.rc_context():  # The command line and notebooks' reports apply the theme.
        yield
    import matplotlib.pyplot as plt

    plt.close("all")
