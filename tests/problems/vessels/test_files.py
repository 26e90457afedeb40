"""Case files in, schedules and pictures out, and the command line around them."""

import json
import sys
from dataclasses import replace

import matplotlib.pyplot as plt
import openpyxl
import pandas as pd
import pytest

from decomplab.cli import main
from decomplab.core import InputError
from decomplab.core.errors import InputNote
from decomplab.core.paths import sample
from decomplab.methods.rolling_horizon import roll, sliding
from decomplab.problems import vessels
from decomplab.problems.vessels import Vessel
from decomplab.problems.vessels.model import FleetModel
from tests.problems.vessels.cases import shuttle

SAMPLE = sample("vessels/coastal.yaml")


def edited(tmp_path, old, new):
    text = SAMPLE.read_text()
    assert old in text
    (tmp_path / "case.yaml").write_text(text.replace(old, new, 1))
    return tmp_path / "case.yaml", text[: text.index(old)].count("\n") + 1


def test_the_two_samples_are_the_same_case():
    case = vessels.read(SAMPLE)
    assert case == vessels.read(sample("vessels/coastal.xlsx"))
    assert [vessel.name for vessel in case.vessels[4:6]] == ["Hired handy 1", "Hired handy 2"]
    assert case.vessels[3].maintenance == ((40, 52),)
    assert [case.destinations[1].consumed(day) for day in (44, 45, 75, 76)] == [6e3, 9e3, 9e3, 6e3]


@pytest.mark.parametrize("suffix", [".yaml", ".xlsx"])
def test_a_case_survives_its_file(tmp_path, suffix):
    names = ("NO", "010", "=1+1", "null", "Ærø: $x$")
    case = shuttle(*(Vessel(name, "small", charter_cost=0.1) for name in names), name="odd")
    case = vessels.replan(case, vessels.solve(case, "reorder").solution, 4)
    vessels.write_case(case, tmp_path / f"case{suffix}")
    assert vessels.read(tmp_path / f"case{suffix}") == case


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("usage_limit: 50", "usage_limt: 50", "did you mean 'usage_limit'"),
        ("usage_limit: 50", "usage_limit: 50.5", "whole number"),
        ("usage_limit: 50", "usage_limit: 50, usage_limit: 9", "twice"),
        ("capacity: 30_000", "capacity: 30,000", "without commas"),
        ("capacity: 30_000", "capacity: -3", "0 or more"),
        ("capacity: 30_000, ", "", "capacity is missing"),
        ("stock: 80_000", "stock: [1, 2]", "one value"),
        ("Avocet, type: handy", "Avocet, type: hardy", "did you mean 'handy'"),
        ("Avocet, type: handy, start: North Terminal", "Avocet, type: handy", "needs a start"),
        ("name: Curlew", "name: Avocet", "appears twice"),
        ("vessel: Gannet", "vessel: Ganet", "did you mean 'Gannet'"),
        ("last_day: 52", "last_day: 39", "40 or more"),
        ("count: 2", "count: 5000", "above the limit"),
        ("destination: Estuary, days: 5", "destination: Nowhere, days: 5", "unloading port"),
        ("destination: Estuary, days: 5", "destination: Estuary, days: 0", "1 or more"),
        ("days: 90", "days: 90: 1", "not YAML"),
        ("format: 1", "format: 2", "newer decomplab"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, old, new, message):
    path, line = edited(tmp_path, old, new)
    with pytest.raises(InputError, match=message) as caught:
        vessels.read(path)
    assert (caught.value.file, caught.value.line) == (path, line)


def test_seasons_may_not_overlap(tmp_path):
    extra = "seasons:\n  - {destination: Headland, first_day: 70, last_day: 80, consumption: 1}"
    with pytest.raises(InputError, match="day 70 is already"):
        vessels.read(edited(tmp_path, "seasons:", extra)[0])


@pytest.mark.parametrize(
    "text", ["", "- 1", "days: 3", "\0\1\2", pytest.param("[" * 600, id="deep")]
)
def test_what_is_no_case_is_refused(tmp_path, text):
    (tmp_path / "case.yaml").write_text(text)
    with pytest.raises(InputError, match=r"case\.yaml"):
        vessels.read(tmp_path / "case.yaml")


def test_a_workbook_names_the_sheet_of_a_mistake_and_what_it_ignored(tmp_path):
    book = openpyxl.load_workbook(sample("vessels/coastal.xlsx"))
    book["maintenance"].title = "Maintainance"
    book["routes"]["B3"] = "Nowhere"
    book.save(tmp_path / "case.xlsx")
    with (
        pytest.warns(InputNote, match="did you mean 'maintenance'"),
        pytest.raises(InputError, match="line 3: sheet routes: unknown unloading port"),
    ):
        vessels.read(tmp_path / "case.xlsx")


def test_names_stay_text_in_every_output(tmp_path):
    case = shuttle(Vessel("=1+1", "small"), Vessel("<b>$\\frac$", "small"), name="$\\oops$")
    result = vessels.solve(case)
    for suffix in (".csv", ".xlsx", ".html"):
        vessels.write(case, result.solution, tmp_path / f"plan{suffix}")
    assert "'=1+1" in (tmp_path / "plan.csv").read_text()
    assert "<b>" not in (tmp_path / "plan.html").read_text()
    sheets = pd.read_excel(tmp_path / "plan.xlsx", sheet_name=None)
    assert "=1+1" in set(sheets["voyages"]["vessel"])
    assert sheets["costs"]["cost"].iloc[-1] == result.objective
    assert len(sheets["stock"]) == case.days
    vessels.plot(case, result.solution).figure.canvas.draw()


def test_the_pictures_show_the_simulated_figures():
    case = vessels.example("tiny")
    schedule = vessels.solve(case).solution
    played = vessels.simulate(case, schedule)
    assert list(vessels.plot_stock(case, schedule).lines[0].get_ydata()) == [
        *played.stock["client"]
    ]
    bars = vessels.plot_costs(case, {"best": schedule}).patches
    assert [bar.get_width() for bar in bars] == list(played.costs.values())
    model = FleetModel(case)
    last = roll(model.program, model.periods, sliding(case.horizon, 8, 4)).steps[-1]
    ax = plt.subplots()[1]
    assert "Days 5-12" in vessels.plot_window(model, last, ax).get_title()
    idle = replace(case, days=1)
    assert len(vessels.plot(idle, vessels.solve(idle).solution).get_yticks()) == 1


@pytest.fixture
def solve(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["decomplab", "solve", "vessels", *arguments])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


def test_planning_and_planning_again_on_the_command_line(solve, tmp_path):
    case = ["--example", "I1", "--idle-day-one"]
    assert solve(*case, "--method", "rha", "--step", "6", "--out", "a.json")[0] == 0
    news = ["--replan", "a.json", "--from-day", "2", "--stock", "client=100_000"]
    _, out, _ = solve(*case, *news, "--save-case", "b.yaml", "--json")
    assert json.loads(out)["status"] == "infeasible"
    saved = vessels.read(tmp_path / "b.yaml")
    assert (saved.first_day, saved.destinations[0].stock) == (2, 100_000)
    assert "client runs dry on day 2" in solve("b.yaml")[1]
    assert "does not overwrite" in solve("b.yaml", "--save-case", "b.yaml")[2]
    assert "does not belong" in solve("b.yaml", *news)[2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([str(SAMPLE), "--depots"], "go with --example"),
        (["--example", "tiny", "--depots"], "only the book's examples"),
        (["--example", "tiny", "--from-day", "3"], "give both"),
        (["--example", "I11"], "unknown example"),
    ],
)
def test_flags_that_would_do_nothing_are_refused(solve, arguments, message):
    code, out, err = solve(*arguments)
    assert (code, out) == (2, "")
    assert message in err
