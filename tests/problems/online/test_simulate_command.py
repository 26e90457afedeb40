import json
import sys

import pandas as pd
import pytest

from decomplab.cli import main
from decomplab.core.paths import sample
from decomplab.problems import online

OWN_POLICY = """
class Stubborn:
    def __init__(self, scenario):
        self.last_bin = scenario.bins - 1

    def decide(self, packing, item_type, period, arrived):
        return None if packing.any() else self.last_bin
"""


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    def run(*words):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", ["decomplab", "simulate", "online", *map(str, words)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


def test_json_has_the_librarys_figures(command):
    sampling = "forward-sampling,samples=20,common=false"
    flags = ["--example", "tiny", "--runs", 9, "--seed", 2, "--json"]
    code, out, _ = command(*flags, "--policy", "best-fit", "--policy", sampling)
    tiny = online.example("tiny")
    policy = online.make_policy(tiny, "forward-sampling", 2, samples=20, common=False)
    expected = online.simulate(
        tiny, {"best-fit": "best-fit", sampling: policy}, 9, seed=2
    ).summary()
    rows = pd.DataFrame(map(json.loads, out.splitlines())).set_index("policy")
    assert code == 0
    pd.testing.assert_frame_equal(rows[expected.columns], expected)


def test_a_users_scenario_and_policy_with_saved_runs_and_a_plot(command, tmp_path):
    (tmp_path / "mine.py").write_text(OWN_POLICY)
    policies = ["--policy", "mine.py:Stubborn", "--policy", "all"]
    outputs = ["--out", "runs.csv", "--plot", "gains.png"]
    code, out, _ = command(sample("online/holiday-centres.yaml"), "--runs", 3, *policies, *outputs)
    runs = pd.read_csv(tmp_path / "runs.csv", index_col="run")
    assert code == 0
    assert "less best-fit" in out
    assert list(runs) == ["mine.py:Stubborn", *online.METHODS]
    assert runs["mine.py:Stubborn"].isin([0, 2100, 2200, 6600]).all()
    assert runs.le(runs["far-seeing"], axis=0).all(axis=None)
    assert (tmp_path / "gains.png").stat().st_size > 1000


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["absent.yaml"], "absent.yaml: cannot read it"),
        (["a.yaml", "--example", "master"], "either"),
        (["--policy", "absent.py:Mine"], "no such file"),
        (["--policy", "json:absent"], "no class or function"),
        (["--policy", "auto,3"], "NAME=VALUE"),
        (["--policy", "best-fit", "--forecast", "tiny"], "forecast must have"),
        (["--baseline", "first-fit"], "unknown baseline"),
        (["--out", "runs.txt"], "unknown table format"),
    ],
)
def test_bad_input_exits_with_2(command, words, message):
    code, out, err = command(*words)
    assert (code, out) == (2, "")
    assert message in err
