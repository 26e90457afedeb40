import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from decomplab.core import InputError
from decomplab.methods.patterns import KINDS, count_patterns, list_patterns


def brute_force(sizes, capacity, kind, limits):
    found = []
    for counts in itertools.product(*(range(limit, -1, -1) for limit in limits)):
        waste = capacity - np.dot(counts, sizes)
        fits = any(
            w <= waste and n < most for w, n, most in zip(sizes, counts, limits, strict=True)
        )
        if (
            any(counts)
            and waste >= 0
            and {"all": True, "maximal": not fits, "full": not waste}[kind]
        ):
            found.append(list(counts))
    return found


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=200)
@given(
    st.lists(st.tuples(st.integers(1, 9), st.integers(0, 4)), min_size=1, max_size=4),
    st.integers(0, 20),
)
def test_listing_and_counting_agree_with_brute_force(kind, pieces, capacity):
    sizes, limits = zip(*pieces, strict=True)
    expected = brute_force(sizes, capacity, kind, limits)
    assert list_patterns(sizes, capacity, kind, limits).tolist() == expected
    assert count_patterns(sizes, capacity, kind, limits) == len(expected)


def test_pal_table_1_2_has_nine_patterns():
    assert len(list_patterns([3, 5, 6, 9], 10)) == 9


def test_counts_stay_exact_beyond_64_bits():
    assert count_patterns([1] * 30, 200, "full") == math.comb(229, 29)


def test_a_list_too_long_to_hold_is_refused():
    with pytest.raises(InputError, match="number of patterns"):
        list_patterns(range(20, 60), 400)


@pytest.mark.parametrize(("sizes", "kind"), [([0], "all"), ([1.5], "all"), ([2], "best")])
def test_bad_arguments_are_refused(sizes, kind):
    with pytest.raises(InputError):
        count_patterns(sizes, 5, kind)
