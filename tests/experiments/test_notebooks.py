"""Finding notebooks, checking their parameters, and replacing their folders."""

import pytest

from decomplab.core import InputError
from decomplab.experiments import folders, provenance
from decomplab.experiments.notebooks import Notebook, find_notebooks
from decomplab.experiments.runner import run_notebooks
from tests.experiments.helpers import snapshot, write_notebook

KNOBS = """limit: float = 1.5  # seconds
sizes: list[int] = [1]
label: str = ""
exact: bool = True
most: int | None = None
plain = 3
"""


@pytest.fixture
def project(tmp_path, monkeypatch):
    (tmp_path / "data").mkdir()
    write_notebook(tmp_path / "notebooks/01-topic/01-first.ipynb", parameters=KNOBS)
    write_notebook(tmp_path / "notebooks/01-topic/02-second.ipynb")
    write_notebook(tmp_path / "notebooks/01-topic/.ipynb_checkpoints/01-first-checkpoint.ipynb")
    write_notebook(tmp_path / "notebooks/00-start.ipynb")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    ("names", "found"),
    [
        ([], ["00-start", "01-topic/01-first", "01-topic/02-second"]),
        (["topic"], ["01-topic/01-first", "01-topic/02-second"]),
        (["second", "notebooks/01-topic/02-second.ipynb"], ["01-topic/02-second"]),
        (["01-topic/01-first"], ["01-topic/01-first"]),
    ],
)
def test_notebooks_are_found_by_any_natural_name(project, names, found):
    assert [notebook.name for notebook in find_notebooks(names)] == found


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("limit", "1e-3", 0.001),
        ("limit", "2", 2.0),
        ("sizes", "[2, 3]", [2, 3]),
        ("label", "007", "007"),
        ("exact", "false", False),
        ("most", "None", None),
        ("plain", "-4", -4),
    ],
)
def test_text_becomes_the_parameters_type(project, name, text, value):
    assert repr(find_notebooks(["first"])[0].parameters[name].parse(text)) == repr(value)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"limt": "1"}, r"(?s)did you mean 'limit'.*sizes: list\[int\] = \[1\]"),
        ({"limit": "1,5"}, "does not suit the parameter limit: float"),
        ({"sizes": "[1.5]"}, "does not suit"),
        ({"exact": "maybe"}, "does not suit"),
        ({"plain": "true"}, "does not suit"),
        ({"seed": "-1"}, "0 or more"),
        ({"solver": "cplex"}, "choose from auto, highs, gurobi"),
        ({"output_dir": "x"}, "--out"),
    ],
)
def test_a_bad_parameter_is_refused_before_anything_runs(project, parameters, message):
    with pytest.raises(InputError, match=message):
        run_notebooks([], "quick", project / "out", parameters)
    assert not (project / "out").exists()


def test_a_file_that_is_no_notebook(tmp_path):
    (tmp_path / "bad.ipynb").write_text("{")
    with pytest.raises(InputError, match=r"bad\.ipynb: not a Jupyter notebook"):
        Notebook.read(tmp_path / "bad.ipynb")


def run_into(folder, **files):
    with folders.drafting(folder) as draft:
        for name, text in files.items():
            (draft / name).write_text(text)
        provenance.write_record(draft, "notebook", {})
        folders.publish(draft, folder)


def test_a_new_run_replaces_the_old_files_and_keeps_the_users(tmp_path):
    run_into(tmp_path / "run", old="1", both="1")
    (tmp_path / "run/notes").write_text("mine")
    run_into(tmp_path / "run", both="2")
    files = snapshot(tmp_path)
    assert files.pop("run/run.json")
    assert files == {"run/both": b"2", "run/notes": b"mine"}


def test_results_survive_a_kill_between_the_two_renames(tmp_path):
    run_into(tmp_path / "run", table="1")
    before = snapshot(tmp_path)
    (tmp_path / "run").rename(tmp_path / ".run.previous")
    with folders.drafting(tmp_path / "run"):
        pass
    assert snapshot(tmp_path) == before


def test_a_folder_of_a_newer_version_is_left_alone(tmp_path):
    (tmp_path / "run.json").write_text('{"format": 2}')
    with pytest.raises(InputError, match="needs a newer decomplab"):
        folders.check_replaceable(tmp_path)


def test_folders_of_this_machine_are_taken_out(project, monkeypatch):
    monkeypatch.setenv("DECOMPLAB_DATA", "/some/public/files")
    texts = [f"see {project}/data/a.csv", "/some/public/files/tkp/I", "bars/s", 3]
    assert provenance.portable(texts) == ["see data/a.csv", "$DECOMPLAB_DATA/tkp/I", "bars/s", 3]
