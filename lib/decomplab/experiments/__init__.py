"""Running notebooks, sweeps and benchmarks, and reporting what they show."""
