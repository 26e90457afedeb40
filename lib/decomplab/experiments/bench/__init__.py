"""Benchmarks: methods and peers on a set of instances, checked against published values."""

from decomplab.experiments.bench.contenders import Contender
from decomplab.experiments.bench.measures import (
    compare,
    performance_profile,
    plot_profile,
    shifted_geometric_mean,
    summarize,
)
from decomplab.experiments.bench.running import Benchmark, Results
from decomplab.experiments.datasets import published

__all__ = [
    "Benchmark",
    "Contender",
    "Results",
    "compare",
    "performance_profile",
    "plot_profile",
    "published",
    "shifted_geometric_mean",
    "summarize",
]
