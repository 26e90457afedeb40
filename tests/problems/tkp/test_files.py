"""Readers, outputs, plots and the command line."""

import json
import subprocess
import sys

import pandas as pd
import pytest

from decomplab.core import InputError
from decomplab.core.paths import sample
from decomplab.problems import tkp

TASKS = "name,profit,weight,start,end\na,5,2,2027-03-01,2027-03-03\nb,4,2,2027-03-03,2027-03-05\n"


@pytest.fixture
def file(tmp_path):
    def write(text, name="tasks.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def test_a_benchmark_file_with_its_trailer(file):
    text = sample("tkp/furini-1.txt").read_text() + "\n\nISTANCE FEATURES:\nItem Number 5\n"
    instance = tkp.read(file(text, "I0"))
    assert (instance.name, instance.capacity, instance.ends) == ("I0", 5, tkp.example().ends)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: the file is empty"),
        ("2\n5\n1 1 0 1\n", "line 4: the file ends here"),
        ("1\n5\n1 1 0 1\n1 1 0 1\n", "line 4: the file goes on"),
        ("1\n5\n1 1 0\n", "line 3: expected profit"),
        ("1\n5\n1 x 0 1\n", "line 3: the weight"),
        ("1\n5\n1 1 2 1\n", "line 3: the end"),
        ("1\n-5\n", "line 2: the capacity"),
        ("99999999999\n5\n", "line 1: .* above the limit"),
    ],
)
def test_a_bad_benchmark_file_names_the_line(file, text, message):
    with pytest.raises(InputError, match=message):
        tkp.read(file(text, "bad"))


def test_an_end_is_exclusive_unless_said_otherwise(file):
    assert tkp.solve(tkp.read(file(TASKS), 2)).objective == 9
    assert tkp.solve(tkp.read(file(TASKS), 2, inclusive_end=True)).objective == 5


def test_a_european_spreadsheet(file):
    text = "Booking;Revenue;Size;From;To;Capacity\nx;1.200,50;2;13.03.2027;15.03.2027 12:00;3\n"
    instance = tkp.read(file(text))
    assert (instance.names, instance.profits, instance.capacity) == (("x",), (1200.5,), 3)
    assert instance.ends == (pd.Timestamp("2027-03-15 12:00"),)


def test_a_frame_a_workbook_and_a_text_file_read_back(tmp_path):
    instance = tkp.read(sample("tkp/warehouse.csv"), 120)
    frame = instance.to_frame().reset_index(drop=True)
    frame.to_excel(tmp_path / "tasks.xlsx", index=False)
    frame.to_csv(tmp_path / "tasks.txt", sep="\t", index=False, encoding="utf-16")
    for source in (frame, tmp_path / "tasks.xlsx", tmp_path / "tasks.txt"):
        assert vars(tkp.read(source, 120)) | {"name": "warehouse"} == vars(instance)


@pytest.mark.parametrize(
    ("periods", "usual", "names"),
    [
        ("start,capacity\n2027-03-04,1\n2027-01-01,2\n", None, ["a"]),
        ("from,to,capacity\n2027-03-02,2027-03-03,0\n", 2, ["b"]),
        ("from,to,capacity\n2027-03-03,2027-03-05,2\n2027-03-01,2027-03-03,2\n", None, ["a", "b"]),
    ],
)
def test_a_capacity_over_time(file, periods, usual, names):
    instance = tkp.read(file(TASKS), usual, capacity_table=file(periods, "room.csv"))
    assert tkp.solve(instance).solution.to_frame()["name"].tolist() == names


@pytest.mark.parametrize(
    ("periods", "message"),
    [
        ("start,capacity\n2027-03-02,2\n", "from 2027-03-01 to 2027-03-02"),
        ("start,end,capacity\n2027-03-01,2027-03-04,2\n", "from 2027-03-04 to 2027-03-05"),
        ("start,capacity\n2027-03-01,2\n2027-03-01,3\n", "line 3: this period overlaps"),
        ("start,capacity\n0,2\n", "line 2: 0 is a number"),
        ("start,capacity\n", "no capacities"),
    ],
)
def test_a_bad_capacity_table(file, periods, message):
    with pytest.raises(InputError, match=f"room.csv.*{message}"):
        tkp.read(file(TASKS), capacity_table=file(periods, "room.csv"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TASKS, "the capacity is missing"),
        (TASKS + "c,1,1,2027-03-01,2027-03-01\n", "line 4: .*--inclusive-end"),
        (TASKS + "c,1,1,3,4\n", "line 4: 3 is a number"),
        (TASKS + "c,1,-1,2027-03-01,2027-03-02\n", "line 4: weight"),
        ("profit,weight,start,end,capacity\n1,1,0,1,2\n1,1,0,1,3\n", "line 3: the capacity"),
        ("profit,weight (kg),start,end,capacity (t)\n1,1,0,1,2\n", "is in t"),
        ("profit,weight,start,end\n", "no tasks"),
    ],
)
def test_a_bad_table_of_tasks(file, text, message):
    with pytest.raises(InputError, match=message):
        tkp.read(file(text))


def test_names_stay_text(tmp_path):
    instance = tkp.Instance([2, 1], [1, 1], [0, 0], [1, 1], 1, ["=1+1", r"<b>$\bad$"], r"$\bad$")
    selection = tkp.solve(instance).solution
    for suffix in ("csv", "html"):
        tkp.write(instance, selection, tmp_path / f"plan.{suffix}")
    assert "'=1+1,2,1,0,1,yes" in (tmp_path / "plan.csv").read_text()
    assert "<b>" not in (tmp_path / "plan.html").read_text()
    for draw in (tkp.plot, tkp.plot_interval_graph):
        ax = draw(instance, selection)
        ax.figure.canvas.draw()
        assert r"<b>\$\bad\$" in [label.get_text() for label in ax.texts]


def test_the_timeline_shows_the_load_and_the_capacity():
    instance = tkp.Instance([1, 1], [2, 1], [0, 1], [2, 4], {0: 3, 3: 1})
    load, capacity = (p.get_data() for p in tkp.plot(instance, tkp.Selection((0, 1))).patches)
    assert (load.values.tolist(), capacity.values.tolist()) == ([2, 3, 1, 1], [3, 3, 3, 1])
    assert tkp.plot(tkp.Instance([], [], [], [], 1)).get_title() == "0 tasks"


def test_the_graph_and_the_blocks_of_example_2():
    instance = tkp.example("furini-2")
    assert len(tkp.plot_interval_graph(instance).collections[1].get_segments()) == 6
    assert "1 of 6 tasks link" in tkp.plot_blocks(instance, 2).get_title()


def test_the_command_line(tmp_path):
    tasks, room = sample("tkp/warehouse.csv"), sample("tkp/warehouse-capacity.csv")
    outputs = ["--json", "--plot", tmp_path / "plan.png", "--out", tmp_path / "plan.xlsx"]
    command = [sys.executable, "-m", "decomplab", "solve", "tkp", tasks, "--capacity-table", room]
    printed = json.loads(subprocess.run(command + outputs, capture_output=True, check=True).stdout)
    assert (printed["status"], printed["objective"]) == ("optimal", 7805.5)
    plan = pd.read_excel(tmp_path / "plan.xlsx")
    assert printed["solution"] == {"selected": plan.index[plan["selected"] == "yes"].tolist()}
    assert (tmp_path / "plan.png").stat().st_size > 10_000
