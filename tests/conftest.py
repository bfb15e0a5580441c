import os
import shutil
from functools import cache
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from edge_agent.cli import common, run_command
from edge_agent.cli.demo_history import load_history
from edge_agent.times import parse_time
from simulators.ship_file import example
from simulators.ships import SHIPS
from simulators.voyage import Voyage
from tests.support import Ran, Ship

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Deal out the tests that wait on the real clock, so that they do not all queue in one process."""
    waiting = [item for item in items if item.path.parent.name == "e2e"]
    others = [item for item in items if item.path.parent.name != "e2e"]
    shares = int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", 1))
    items.clear()
    for share in range(shares):
        items += waiting[share::shares]
        items += others[share * len(others) // shares : (share + 1) * len(others) // shares]


def absent(reason):
    """Skip for want of something outside the repository; in CI, fail instead."""
    if os.environ.get("EDGE_AGENT_NO_SKIPS"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def samples():
    """The folder that holds nmea/ and baplie/."""
    folder = os.environ.get("EDGE_AGENT_SAMPLES")
    if not folder or not Path(folder).is_dir():
        absent("EDGE_AGENT_SAMPLES does not name the folder of recordings")
    return Path(folder)


@pytest.fixture(scope="session")
def tool():
    """tool("mbpoll") gives that program's path, or skips the test."""
    return lambda name: shutil.which(name) or absent(f"{name} is not installed")


@pytest.fixture
def cli(capsys, monkeypatch):
    """cli("status", "--json", ship=ship) runs a command in this process, at `ship.now`."""

    def run(*arguments, ship=None):
        if ship:
            monkeypatch.setattr(common, "wall_clock", lambda: ship.now)
            arguments = ("-c", ship.path, *arguments)
        capsys.readouterr()
        status = run_command([str(argument) for argument in arguments])
        return Ran(status, *capsys.readouterr())

    monkeypatch.delenv("EDGE_AGENT_CONFIG", raising=False)
    return run


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    """simulated("tanker") gives a Ship with that simulator's history from 1 December 2025 to 1 March 2026,
    and the simulator as its `voyage`. It is shared: a test that writes passes a `folder` to copy it into.
    """
    start, end = parse_time("2025-12-01"), parse_time("2026-03-01")

    @cache
    def built(name):
        ship = Ship(tmp_path_factory.mktemp(name), now=end)
        ship.configure(example(SHIPS[name]))
        ship.voyage = Voyage(SHIPS[name], start, end)
        load_history(ship.settings, ship.voyage, start, end)
        return ship

    def get(name, folder=None):
        if folder is None:
            return built(name)
        ship = Ship(folder, now=end)
        ship.configure(example(SHIPS[name]))
        ship.voyage = built(name).voyage
        shutil.copy(built(name).store.path, ship.store.path)
        return ship

    return get
