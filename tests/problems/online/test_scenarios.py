import numpy as np
import pytest

from decomplab.core import InputError
from decomplab.core.errors import InputNote
from decomplab.core.paths import sample
from decomplab.problems import online

SAMPLE = sample("online/holiday-centres.yaml")


def test_the_sample_file():
    instance = online.read(SAMPLE)
    assert instance.capacities.tolist() == [120, 90, 60]
    assert instance.names[1] == "sports team"
    assert [law.mean for law in instance.requests] == pytest.approx([6, 4, 1.9])
    assert instance.timing[0] == pytest.approx(3 / 14)


def test_a_legacy_code_page_is_read_with_a_note(tmp_path):
    text = SAMPLE.read_text().replace("sports team", "équipe")
    (tmp_path / "old.yaml").write_text(text, encoding="cp1252")
    with pytest.warns(InputNote, match="Windows-1252"):
        assert online.read(tmp_path / "old.yaml").names[1] == "équipe"


@pytest.mark.parametrize("suffix", [".yaml", ".json"])
def test_a_saved_scenario_opens_whole(suffix, tmp_path):
    laws = [online.poisson(300), online.binomial(12, "2/3"), online.fixed(0)]
    instance = online.read(SAMPLE).replace(requests=laws, names=["no", "010", "é: [x]"])
    online.save(instance, tmp_path / f"saved{suffix}")
    loaded = online.read(tmp_path / f"saved{suffix}")
    assert (loaded.name, loaded.names, loaded.penalty) == (instance.name, instance.names, 250)
    for field in ("capacities", "sizes", "values", "cancellation", "timing"):
        assert getattr(loaded, field) == pytest.approx(getattr(instance, field), rel=1e-12)
    for before, after in zip(instance.requests, loaded.requests, strict=True):
        assert after.probabilities == pytest.approx(before.probabilities, rel=1e-12)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format: 1", "format: 2", "line 2: format 2 needs a newer"),
        ("penalty:", "penality:", "line 6: unknown key 'penality' .did you mean 'penalty'"),
        ("periods: 8", "periods: 8\nperiods: 9", "line 6: periods is given twice"),
        ("periods: 8", "periods: 7", "7 periods but 8 timing weights"),
        ("periods: 8", "periods: 8\nbins: 3", "either bins and capacity"),
        ("size: 24", "size: 2.5", "line 10: a size must be a whole number"),
        ("    size: 24\n", "", "line 9: a type needs size"),
        ("[10, 0.6]", "[10, 0,6]", r"line 12: binomial takes \[trials, probability\]"),
        ("0.03", "3", "line 13: cancellation must be between 0 and 1"),
        ("poisson: 4", "poisson: 1e9", "line 17: .* above the limit"),
        ("0.4, 0.3", "0.4", "line 22: the probabilities add up to 0.7"),
        ("[120, 90, 60]", "[120, 90", "line 5: not YAML"),
    ],
)
def test_a_bad_file_names_the_line_and_the_cause(old, new, message, tmp_path):
    (tmp_path / "bad.yaml").write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(InputError, match=f"bad.yaml.*{message}"):
        online.read(tmp_path / "bad.yaml")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"capacities": []}, "at least one bin"),
        ({"capacities": 100}, "one entry per bin"),
        ({"capacities": [1] * 101}, "above the limit of 100"),
        ({"values": [1, 2]}, "5 sizes but 2 values"),
        ({"penalty": float("nan")}, "the penalty"),
        ({"requests": 8}, "requests takes laws"),
        ({"timing": [0] * 10}, "all zero"),
    ],
)
def test_a_bad_instance_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        online.example("master").replace(**change)


@pytest.mark.parametrize(
    ("name", "mean", "deviation"),
    [
        ("pb17", 8, 0.35 * 8),
        ("pb18", 8, 0.12 * 8),
        ("pb29", 8.08409, 1.87479),
        ("pb30", 8.01173, 3.12526),
    ],
)
def test_the_laws_have_the_moments_that_the_paper_gives(name, mean, deviation):
    law = online.example(name).requests[0]
    assert law.mean == pytest.approx(mean)
    assert law.std == pytest.approx(deviation, rel=0.02 if mean == 8 else 1e-6)


def test_the_generator_is_seeded_and_meets_its_volume():
    first, again, other = (online.generate(8, 4, volume=1.5, seed=seed) for seed in (1, 1, 2))
    assert first.to_frame().equals(again.to_frame())
    assert not first.to_frame().equals(other.to_frame())
    assert np.dot([law.mean for law in first.requests], first.sizes) == pytest.approx(1200)
