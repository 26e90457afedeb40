"""Cutting from several stocks, from limited stock, or with a cap on the pieces of a bar."""

from decomplab.problems.cutting.mixed.search import mixed_stock

__all__ = ["mixed_stock"]
