"""Random scenarios for hypothesis."""

from hypothesis import strategies as st

from decomplab.problems import online


@st.composite
def scenarios(draw, most_bins=3, most_types=3, most_requests=3):
    """Small, with the awkward cases: unequal bins, a low penalty, certain or no cancellation."""
    types, periods = draw(st.integers(1, most_types)), draw(st.integers(1, 3))

    def each(values):
        return draw(st.lists(values, min_size=types, max_size=types))

    laws = st.builds(online.binomial, st.integers(0, most_requests), st.sampled_from([0.6, 1]))
    weights = st.lists(st.integers(0, 2), min_size=periods, max_size=periods).filter(any)
    return online.Instance(
        capacities=draw(st.lists(st.integers(4, 12), min_size=1, max_size=most_bins)),
        sizes=each(st.integers(2, 9)),
        values=each(st.integers(0, 24).map(lambda halves: halves / 2)),
        requests=each(laws),
        cancellation=each(st.sampled_from([0.3, 0, 1])),
        periods=periods,
        penalty=draw(st.sampled_from([7, 20, 3, 1, 0])),
        timing=draw(weights),
    )
