"""Readers, the checker, the chart and the command line."""

import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from decomplab.cli import app
from decomplab.core import CheckError, InputError
from decomplab.core.errors import InputNote
from decomplab.core.paths import sample
from decomplab.problems import seating


@pytest.fixture
def saved(tmp_path):
    def save(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


def test_a_grid(saved):
    instance = seating.read(saved("hall.txt", "2\r\n4\r\n1101\r\n0111\r\n\r\n3 0 1 "), gap=2)
    assert instance == seating.Instance(["1101", "0111"], [3, 0, 1], 2, name="hall")


def test_a_table_of_rows(saved):
    text = "Row;Seats;Offset;Aisle\nA;3;1;\nB;2+1;;2\nTotal;6;;\n"
    with pytest.warns(InputNote, match="totals"):
        hall = seating.read(saved("hall.csv", text), demand={2: 4})
    assert (hall.rows, hall.row_names, hall.demand) == (("0111", "11001"), ("A", "B"), (0, 4))


def test_a_demand_by_size_or_by_booking(saved):
    assert seating.read_demand(saved("a.csv", "people,groups\n3,2\n1,5\n3,1\n")) == (5, 0, 3)
    assert seating.read_demand(saved("b.csv", "Party size\n2\n2\n1\n")) == (1, 2)


@pytest.mark.parametrize(
    "text",
    [
        "size 1,size 3,weight\n1,3,1\n4,0,3\n",
        "scenario,1,2,3,probability\na,1,0,3,0.25\nb,4,0,0,0.75\n",
        "3 people;1 person;Probability\n3;1;0,25\n0;4;0,75\n",
    ],
)
def test_scenarios(saved, text):
    scenarios = seating.read_scenarios(saved("s.csv", text))
    assert scenarios.demands.tolist() == [[1, 0, 3], [4, 0, 0]]
    assert scenarios.probabilities.tolist() == [0.25, 0.75]
    assert seating.read_scenarios(scenarios.to_frame()).mean.tolist() == scenarios.mean.tolist()


def test_a_frame_with_numbered_columns_keeps_a_row_that_looks_like_its_header():
    frame = pd.DataFrame([[1, 2], [5, 6]], columns=[1, 2])
    assert seating.read_scenarios(frame).demands.tolist() == [[1, 2], [5, 6]]


@pytest.mark.parametrize(
    ("reader", "name", "text", "message"),
    [
        (seating.read, "h.txt", "", "line 1: the file is empty"),
        (seating.read, "h.txt", "2\n3\n111\n11\n1 1", "line 4: row 2 of 2 must be 3 0s and 1s"),
        (seating.read, "h.txt", "1\n3\n111\n111\n1 1", "line 4: this looks like a row"),
        (seating.read, "h.txt", "1\n3\n111\n1 -1", "line 4: the number of groups of 2"),
        (seating.read, "h.txt", "1\n3\n111\n1\n1", "line 5: nothing may follow"),
        (seating.read, "h.txt", "99999999\n30\n", "line 2: rows times columns"),
        (seating.read, "h.txt", "1\n2\n00\n1", "h.txt: the hall has no seats"),
        (seating.read, "h.csv", "row,seats\nA,4\nA,5", "line 3: row 'A' is on line 2 too"),
        (seating.read, "h.csv", "row,seats\nA,4.5", "line 2: the number of seats"),
        (seating.read, "h.csv", "row,seats\nA,9999999999", "line 2: the row's width"),
        (seating.read_demand, "d.csv", "people,groups\n2,\n", "line 2: groups: the cell is empty"),
        (seating.read_scenarios, "s.csv", "1,2\n3,4\n", "no header names the group sizes"),
        (seating.read_scenarios, "s.csv", "size 1,size 2\n3,\n", "line 2: size 2"),
    ],
)
def test_bad_files_name_the_place_and_the_cause(saved, reader, name, text, message):
    with pytest.raises(InputError, match=message):
        reader(saved(name, text))


@pytest.mark.parametrize(
    "keywords",
    [
        {"rows": []},
        {"rows": 5},
        {"rows": ["1x"]},
        {"demand": [-1]},
        {"demand": {0: 1}},
        {"gap": -1},
    ],
)
def test_bad_instances(keywords):
    with pytest.raises(InputError):
        seating.Instance(**{"rows": [5]} | keywords)


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ([(0, 1, 2)], "not on seats"),
        ([(1, 6, 2)], "not on seats"),
        ([(2, 0, 1)], "not on seats"),
        ([(0, -1, 1)], "needs a row"),
        ([(0, 1, 1), (0, 3, 2)], "gap of 2"),
        ([(0, 0, 1), (0, 0, 1)], "overlap"),
        ([(0, 0, 2), (1, 2, 1)], "adjacent rows"),
        ([(0, 0, 2), (0, 4, 2)], "only 1 came"),
        ([(1, 0, 3)], "only 0 came"),
    ],
)
def test_the_checker_names_each_violation(groups, message):
    instance = seating.Instance(["1101111", 7], [2, 1], 2, clear_adjacent_rows=True)
    assert seating.check(instance, seating.Plan.of([(0, 0, 2), (0, 4, 1), (1, 6, 1)])) == 4
    with pytest.raises(CheckError, match=message):
        seating.check(instance, seating.Plan.of(groups))


def test_row_names_stay_text(tmp_path):
    instance = seating.Instance(["0110111"], {3: 1}, name="$x_$", row_names=["=A$\\b$"])
    plan = seating.solve(instance).solution
    seating.plot(instance, plan).figure.savefig(tmp_path / "chart.png")
    seating.write(instance, plan, tmp_path / "plan.csv")
    assert (tmp_path / "plan.csv").read_text().splitlines()[1] == "0,4,3,'=A$\\b$,3,5"


def test_a_huge_hall_is_drawn_as_pixels():
    instance = seating.generate(300, 30)
    assert len(seating.plot(instance, seating.solve(instance).solution).images) == 1


def command(*arguments):
    words = ["solve", "seating", *map(str, arguments), "--json"]
    return json.loads(CliRunner().invoke(app, words, catch_exceptions=False).stdout)


def test_the_command_line(saved):
    hall = saved("hall.csv", "seats\n5\n5\n")
    assert command(hall, "--demand", "0,9")["objective"] == 8
    assert command(hall, "--demand", "0,9", "--gap", "2")["objective"] == 4
    line = command(hall, "--demand", "0,0,9", "--gap", "2", "--clear-adjacent-rows")
    assert [set(group) for group in line["solution"]["groups"]] == [{"row", "seat", "people"}]
    booked = saved("booked.csv", "heads\n5\n4\n3\n")
    assert command(hall, "--demand", booked, "--column", "people=heads")["objective"] == 9
    shows = "--scenarios", sample("seating/shows.csv")
    assert command("--example", "theatre", *shows, "--criterion", "regret")["status"] == "optimal"
    with pytest.raises(InputError, match="no demand"):
        command(hall)
