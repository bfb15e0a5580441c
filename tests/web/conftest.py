import pytest

from edge_agent.logbook import users
from tests.support import trader
from tests.web.bridge import Bridge


@pytest.fixture(autouse=True)
def cheap_hashes(monkeypatch):
    monkeypatch.setattr(users, "SCRYPT_COST", (2**4, 8, 1))


@pytest.fixture
def bridge(tmp_path):
    return Bridge(trader(tmp_path))
