import pytest

from tests.e2e.running import Trial


@pytest.fixture
def trial(tmp_path):
    with Trial(tmp_path) as made:
        yield made
