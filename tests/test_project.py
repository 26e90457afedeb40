"""The build files agree with each other, and the notebooks keep their contract."""

import re
import tomllib
from pathlib import Path

import nbformat
import pytest
import yaml
from packaging.requirements import Requirement

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
REQUIREMENTS = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["test"]
NOTEBOOKS = sorted(
    p for p in ROOT.glob("notebooks/**/*.ipynb") if ".ipynb_checkpoints" not in p.parts
)


def test_the_conda_environment_is_in_step_with_pyproject():
    python, _, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert python.startswith("python" + PROJECT["requires-python"])
    assert pip["pip"] == [*sorted(REQUIREMENTS), "--constraint constraints.txt", "--editable ."]


def test_every_requirement_has_a_tested_version_that_satisfies_it():
    pins = dict(re.findall(r"^(\S+)==(\S+)", (ROOT / "constraints.txt").read_text(), re.MULTILINE))
    for requirement in map(Requirement, REQUIREMENTS):
        assert pins[requirement.name] in requirement.specifier


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_keeps_the_contract(path):
    notebook = nbformat.read(path, 4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    outputs = [output for cell in code for output in cell.outputs]
    (parameters,) = [cell.source for cell in code if "parameters" in cell.metadata.get("tags", [])]
    names = set(re.findall(r"^(\w+)", parameters, re.MULTILINE))
    assert notebook.metadata.kernelspec.name == "python3"
    assert names >= {"profile", "solver", "seed", "output_dir"}
    assert all(cell.execution_count for cell in code)
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]
    assert max(len(cell.source.splitlines()) for cell in code) <= 30
    checked = [
        cell.source for cell in code if "nbval-check-output" in cell.metadata.get("tags", [])
    ]
    assert any("report.verdicts()" in source for source in checked)
    assert f'"{path.relative_to(ROOT / "notebooks").with_suffix("").as_posix()}"' in "".join(
        cell.source for cell in code
    )
