import math
import os
import subprocess
import sys

import numpy as np
import pytest

from decomplab.core import InputError, LicenceError
from decomplab.methods.column_generation import Pricing, generate_columns
from decomplab.methods.column_master import Column, ColumnMaster
from decomplab.solvers import gurobi, resolve

SOLVE = """
from decomplab.core import LicenceError
from decomplab.problems import cutting
result = cutting.solve(cutting.example("pal"), method="branch-and-price")
print(result.solver, result.objective)
try:
    cutting.solve(cutting.example("pal"), method="branch-and-price", solver="gurobi")
except LicenceError as error:
    print(error)
"""


def python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


@pytest.mark.parametrize("licence", [None, "TYPE=NODE\nEXPIRATION=2001-01-01\nKEY=NONE\n"])
def test_without_a_licence_a_default_run_is_silent_and_uses_highs(tmp_path, licence):
    if licence:
        (tmp_path / "gurobi.lic").write_text(licence)
    done = python(SOLVE, GRB_LICENSE_FILE=str(tmp_path / "gurobi.lic"))
    first, second = done.stdout.splitlines()
    assert (first, done.stderr) == ("highs 157", "")
    assert "no usable licence" in second
    assert 'solver="highs"' in second


def test_without_gurobipy_a_default_run_uses_highs():
    done = python("import sys; sys.modules['gurobipy'] = None" + SOLVE)
    assert done.stdout.startswith("highs 157\ngurobipy cannot be imported")


@pytest.mark.parametrize(("full", "expected"), [(True, "gurobi"), (False, "highs")])
def test_auto_takes_gurobi_only_with_a_full_licence(monkeypatch, full, expected):
    monkeypatch.setattr(gurobi, "has_full_licence", lambda: full)
    assert resolve() == expected


def test_the_environment_sets_the_default_and_an_argument_overrides_it(monkeypatch):
    monkeypatch.setenv("DECOMPLAB_SOLVER", "gurobi")
    assert (resolve(), resolve("highs")) == ("gurobi", "highs")
    monkeypatch.setenv("DECOMPLAB_SOLVER", "cplex")
    with pytest.raises(InputError, match="DECOMPLAB_SOLVER 'cplex'"):
        resolve()


def grow_past_the_limit(solver):
    """Each round prices 700 new columns, cheaper than the last ones."""
    master = ColumnMaster([1], math.inf, solver)
    master.add([Column("first", 10, {0: 1})])

    def price(duals):
        cost = np.rint(duals[0]) - 1
        return Pricing([Column((cost, k), cost, {0: 1}) for k in range(700 * int(cost >= 6))])

    return generate_columns(master, price).solution.objective, len(master.columns)


def test_auto_survives_a_master_that_grows_past_2000_columns():
    assert grow_past_the_limit("auto") == (6, 2801)


@pytest.mark.parametrize("solver", ["gurobi"], indirect=True)
def test_the_size_limit_names_the_size_the_limit_and_the_way_out(solver):
    if gurobi.has_full_licence():
        pytest.skip("this licence has no size limit")
    with pytest.raises(LicenceError, match=r'2,101 variables.*2,000.*solver="highs"'):
        grow_past_the_limit(solver)


def test_highs_works_beside_a_users_own_model_with_more_threads():
    own = "import highspy; h = highspy.Highs(); h.silent(); h.setOptionValue('threads', 2)\n"
    assert python(own + "h.minimize(h.addVariable())" + SOLVE).stdout.startswith("highs 157")
