"""The pricing problem of a node, and the algorithms that solve it."""

from decomplab.problems.cutting.pricing.horowitz_sahni import horowitz_sahni
from decomplab.problems.cutting.pricing.mip import mip
from decomplab.problems.cutting.pricing.problem import Pricer, PricingProblem
from decomplab.problems.cutting.pricing.tables import dynamic_program, table_search

PRICERS: dict[str, Pricer] = {
    "table-search": table_search,
    "horowitz-sahni": horowitz_sahni,
    "dynamic-program": dynamic_program,
    "mip": mip,
}

# What each built-in pricer can take into account besides the knapsack itself.
HANDLES = {
    "table-search": {"conflicts", "subset-row cuts"},
    "horowitz-sahni": {"conflicts", "forbidden patterns", "maximal patterns", "Gomory cuts"},
    "dynamic-program": {"forbidden patterns"},
    "mip": {"conflicts", "item bounds", "subset-row cuts"},
}

__all__ = [
    "HANDLES",
    "PRICERS",
    "Pricer",
    "PricingProblem",
    "dynamic_program",
    "horowitz_sahni",
    "mip",
    "table_search",
]
