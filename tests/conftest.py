import gc
import os
import shutil
from functools import cache
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from edge_agent.cli import common, run_command
from edge_agent.cli.demo_history import load_history
from edge_agent.logbook import users
from edge_agent.store.locks import locked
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
gc.set_threshold(20_000)  # at the usual 700, collecting garbage takes a tenth of the time


def pytest_collection_modifyitems(items):
    """Deal out the tests that wait on the real clock, so that they do not all queue in one process."""
    waiting = [item for item in items if item.path.parent.name == "e2e"]
    others = [item for item in items if item.path.parent.name != "e2e"]
    shares = int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", 1))
    items.clear()
    for share in range(shares):
        items += waiting[share::shares]
        items += others[share * len(others) // shares : (share + 1) * len(others) // shares]


def pytest_collection_finish():
    """The modules and the tests live to the end, so the garbage collector need not go through them again."""
    gc.freeze()


@pytest.fixture(scope="module", autouse=True)
def _freeze_late_imports():
    """The pages collect garbage whenever they drop an account, which takes as long as the heap is large."""
    gc.collect()
    gc.freeze()


@pytest.fixture(autouse=True)
def cheap_hashes(request, monkeypatch):
    """A PIN takes a fifth of a second to hash. The tests in the other folders hash few, at the real cost."""
    if request.path.parent.name in ("web", "service") or request.path.name == "test_kinds.py":
        monkeypatch.setattr(users, "SCRYPT_COST", (2**4, 8, 1))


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
def built_once(tmp_path_factory):
    """built_once("name", build) gives a folder that `build` has filled, once for all of pytest's processes."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base

    def get(name, build):
        folder, done = shared / f"once-{name}", shared / f"once-{name}.done"
        with locked(shared / f"once-{name}.lock", 600):
            if not done.exists():
                shutil.rmtree(folder, ignore_errors=True)
                folder.mkdir()
                build(folder)
                done.touch()
        return folder

    return get


@pytest.fixture(scope="session")
def simulated(tmp_path_factory, built_once):
    """simulated("tanker") gives a Ship with that simulator's history from 1 December 2025 to 1 March 2026,
    and the simulator as its `voyage`. It is shared: a test that writes passes a `folder` to copy it into.
    """
    start, end = parse_time("2025-12-01"), parse_time("2026-03-01")
    voyage_of = cache(lambda name: Voyage(SHIPS[name], start, end))

    def fitted(name, folder):
        ship = Ship(folder, now=end)
        ship.configure(example(SHIPS[name]))
        ship.voyage = voyage_of(name)
        return ship

    def copied(name, folder):
        built = built_once(
            name, lambda new: load_history(fitted(name, new).settings, voyage_of(name), start, end)
        )
        ship = fitted(name, folder)
        shutil.copy(built / ship.store.path.relative_to(folder), ship.store.path)
        return ship

    shared = cache(lambda name: copied(name, tmp_path_factory.mktemp(name)))
    return lambda name, folder=None: copied(name, folder) if folder else shared(name)
