import pytest

from tests.experiments.helpers import Lab


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path / "lab")


collect_ignore = ["toy"]  # It runs only inside a `Lab`.
