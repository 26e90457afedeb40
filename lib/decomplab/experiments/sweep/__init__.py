"""Sweeps: one notebook over a grid of parameters and seeds, on Dask."""

from decomplab.experiments.sweep.running import Swept, run_sweep
from decomplab.experiments.sweep.spec import Spec

__all__ = ["Spec", "Swept", "run_sweep"]
