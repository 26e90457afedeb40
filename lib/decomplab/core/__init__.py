"""What every problem shares: results, limits, errors, people's files and the plot theme."""

from decomplab.core.errors import CheckError, InputError, LicenceError, SolverError
from decomplab.core.limits import Deadline
from decomplab.core.result import Result
from decomplab.core.run import Run

__all__ = ["CheckError", "Deadline", "InputError", "LicenceError", "Result", "Run", "SolverError"]
