"""The scorecard: every claim and benchmark under a results folder, as README.md and index.html."""

from decomplab.experiments.scorecard.pages import write_scorecard

__all__ = ["write_scorecard"]
