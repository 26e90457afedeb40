"""Decomposition methods in integer programming, as parts that read like the papers."""

__version__ = "0.1.0"
