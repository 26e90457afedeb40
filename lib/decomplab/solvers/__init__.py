"""The only code that talks to Gurobi or HiGHS.

`Model` states a compact formulation in algebra, `Program` holds one as matrices, and
`MasterLP` is an LP that grows and is re-solved from its last basis.
"""

from decomplab.solvers.backends import SOLVERS, master_lp, resolve, solve_program
from decomplab.solvers.expressions import Expression, total
from decomplab.solvers.master import LPSolution, MasterLP, Vectors
from decomplab.solvers.model import Model
from decomplab.solvers.program import Outcome, Program

__all__ = [
    "SOLVERS",
    "Expression",
    "LPSolution",
    "MasterLP",
    "Model",
    "Outcome",
    "Program",
    "Vectors",
    "master_lp",
    "resolve",
    "solve_program",
    "total",
]
