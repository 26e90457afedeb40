"""The validation that `make test` applies to notebooks can fail."""

import re
import subprocess
import sys

import nbformat

from tests.experiments.helpers import ROOT


def test_nbval_fails_on_a_changed_objective_and_on_nothing_else(tmp_path):
    notebook = nbformat.read(ROOT / "notebooks/01-cutting/01-column-generation.ipynb", 4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    texts = ["".join(output.get("text", "") for output in cell.outputs) for cell in code]
    first, second = [k for k, text in enumerate(texts) if "156.5000" in text][:2]
    code[second].outputs[0].text = texts[second].replace("156.5000", "155.5000")
    notebook.cells = code[: second + 1]
    nbformat.write(notebook, tmp_path / "copy.ipynb")

    flags = re.search(r"(--nbval.*) notebooks", (ROOT / "Makefile").read_text())[1].split()
    command = [sys.executable, "-m", "pytest", "-q", "-rA", *flags, "copy.ipynb"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert result.returncode == 1
    assert f"PASSED copy.ipynb::Cell {first}" in result.stdout
    assert f"FAILED copy.ipynb::Cell {second}" in result.stdout
    assert f"1 failed, {second} passed" in result.stdout
    assert "155.5000" in result.stdout
