import gzip
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from decomplab.core import InputError
from decomplab.core.files import replacing, write_text
from decomplab.core.numbers import exact, parse_exact, show, to_json_number
from decomplab.core.text import read_bytes


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    write_text(tmp_path / "plan.csv", "old")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "plan.csv") as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_an_unwritable_place_is_bad_input(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot write"):
        write_text(tmp_path / "file" / "plan.csv", "")


def test_a_compressed_file_is_read_only_up_to_the_limit(tmp_path):
    (tmp_path / "big.gz").write_bytes(gzip.compress(b"1\n" * 10**6))
    with pytest.raises(InputError, match="above the limit"):
        read_bytes(tmp_path / "big.gz", limit=2**20)


@pytest.mark.parametrize("text", ["23.625", "23 5/8", "23-5/8", "189/8", "23⅝", "2.3625e1"])
def test_spellings_of_one_number(text):
    assert parse_exact(text) == Fraction(189, 8)


@pytest.mark.parametrize("text", ["", "nan", "inf", "1/0", "1e999999999", "1_0", "1,5"])
def test_what_is_no_number(text):
    with pytest.raises(InputError):
        parse_exact(text)


@given(st.fractions(-(10**9), 10**9, max_denominator=10**6))
def test_numbers_are_written_exactly(value):
    assert parse_exact(show(value)) == exact(to_json_number(value)) == value
