import signal

import numpy as np
import pytest

from decomplab.core import InputError
from decomplab.problems import online

MASTER, TINY = online.example("master"), online.example("tiny")


def test_streams_have_the_papers_laws_and_timing():
    streams = [online.draw_stream(MASTER, 0, run) for run in range(500)]
    arrives = np.floor(np.concatenate([stream.arrives for stream in streams]))
    leaves = np.concatenate([stream.leaves for stream in streams])
    assert len(arrives) / 500 == pytest.approx(40, abs=0.5)
    assert np.bincount(arrives.astype(int)) / len(arrives) == pytest.approx([0.1] * 10, abs=0.01)
    assert (leaves >= arrives + 1).all()
    for period in (0, 5, 9):
        stay = np.isinf(leaves[arrives == period]).mean()
        assert stay == pytest.approx(0.5 ** ((9 - period) / 10), abs=0.03)


def test_best_fit_and_far_seeing_are_within_one_percent_of_the_paper():
    means = online.simulate(MASTER, ["best-fit", "far-seeing"], 1000).objectives.mean()
    assert means.tolist() == pytest.approx([454, 542], rel=0.01)


def test_a_policy_is_told_the_past_with_refusals_and_cancellations():
    told = []

    def take_big_ones(packing, item_type, period, arrived):
        told.append((packing.tolist(), item_type, period, arrived.tolist()))
        packing[:], arrived[:] = 7, 7  # Its copies; the simulator must not notice.
        return 1 if item_type == 1 else None

    stream = online.Stream([1, 0, 1, 1], [0.1, 0.5, 1.2, 2.9], [2.5, 1.1, None, None])
    episode = online.play(TINY, stream, take_big_ones)
    assert told == [
        ([[0, 0], [0, 0]], 1, 0, [0, 0]),
        ([[0, 0], [0, 1]], 0, 0, [0, 1]),
        ([[0, 0], [0, 1]], 1, 1, [1, 1]),
        ([[0, 0], [0, 1]], 1, 2, [1, 2]),
    ]
    assert episode.objective == online.check(TINY, episode.bookings) == 16 - 3 * 2


def test_a_run_depends_on_neither_the_other_runs_nor_the_other_policies():
    many = online.simulate(TINY, ["auto", "forward-sampling"], 12, seed=5).objectives
    streams = [online.draw_stream(TINY, 5, run) for run in (11, 3)]
    few = online.simulate(TINY, "forward-sampling", streams, seed=5).objectives
    assert few["forward-sampling"].tolist() == many["forward-sampling"][[11, 3]].tolist()


def test_named_policies_believe_the_forecast():
    worthless = TINY.replace(values=[0, 0], penalty=100)
    runs = online.simulate(TINY, ["auto", "best-fit"], 20, forecast=worthless).objectives
    assert runs["auto"].max() == 0 < runs["best-fit"].mean()


def test_an_interrupt_keeps_the_complete_runs():
    requests_seen = []

    def impatient(packing, item_type, period, arrived):
        requests_seen.append(arrived.sum())
        if requests_seen.count(0) == 4 and not arrived.any():
            signal.raise_signal(signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        comparison = online.simulate(MASTER, ["best-fit", impatient], 50)
    finally:
        signal.signal(signal.SIGINT, before)
    assert comparison.interrupted
    assert comparison.objectives.shape == (3, 2)


def test_users_text_stays_text():
    policies = {"<b>$x^$": "first-fit", "best-fit": "best-fit"}
    comparison = online.simulate(TINY.replace(name="$a^$"), policies, 3)
    assert "<b>" not in comparison._repr_html_()
    online.plot_comparison(comparison).figure.canvas.draw()  # Raises on bad mathematics.


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("bestfit", 1), "did you mean 'best-fit'"),
        (([], 1), "no policy"),
        ((["auto", "auto"], 1), "two policies"),
        (("best-fit", 0), "number of runs"),
        (("best-fit", []), "Stream objects"),
        (("best-fit", [online.Stream([2], [0])]), "has type 2"),
        (("far-seeing", [online.Stream([0], [0], [3])]), "deadline"),
        ((lambda *state: -1, 5), "from 0 to 1, not -1"),
        ((lambda *state: True, 5), "not True"),
        ((3, 1), "a policy is"),
        ((online.make_policy(MASTER, "best-fit"), 1), "2 bins, 2 types and 3 periods"),
    ],
)
def test_bad_arguments_name_their_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        online.simulate(TINY, *arguments)
