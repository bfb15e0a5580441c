"""A store that is deleted, moved or put back to an older copy, and what health says."""

import shutil

import pytest

from edge_agent.logbook.book import Logbook
from edge_agent.logbook.entries import Cargo
from edge_agent.logbook.users import add_user, all_users
from edge_agent.monitoring import health_json
from edge_agent.recovery import backup
from edge_agent.recovery.quarantine import kept_aside
from edge_agent.recovery.restore import restore
from edge_agent.store.database import Store
from edge_agent.store.integrity.verify import store_faults
from tests.service.aboard import Aboard, assert_true_totals


def enter(aboard, tonnes):
    """As a command does it: through a connection of its own."""
    with Store(aboard.settings.store.path).writing() as db:
        Logbook(db, aboard.settings, aboard.utc, "Master").record(Cargo(time=aboard.utc, tonnes=tonnes))


def causes(aboard):
    return [cause["kind"] for cause in health_json(aboard.logger.live())["causes"]]


@pytest.fixture
def aboard(tmp_path):
    made = Aboard(tmp_path)
    made.run(120)
    with made.logger.store.writing() as db:
        add_user(db, "Master", "master", "1234", made.utc, "technician")
    backup.back_up_as(made.logger.store, tmp_path / "old.db", made.utc)
    made.run(120)
    enter(made, 1)
    return made


@pytest.mark.parametrize("command_comes_first", [False, True])
@pytest.mark.parametrize("how", ["deleted", "moved", "older"])
def test_nothing_is_lost_with_a_store_that_is_taken_from_under_the_service(
    aboard, tmp_path, how, command_comes_first
):
    path = aboard.settings.store.path
    {
        "deleted": path.unlink,
        "moved": lambda: path.rename(tmp_path / "away.db"),
        "older": lambda: (tmp_path / "old.db").replace(path),
    }[how]()
    aboard.run(120 * (not command_comes_first) + 1)
    enter(aboard, 2)
    aboard.run(119)
    assert causes(aboard) == ["store-lost"]
    with aboard.logger.store.reading() as db:
        assert list(store_faults(db)) == [] and [user.name for user in all_users(db)] == ["Master"]
    aboard.stop()
    restore(aboard.settings, kept_aside(path)[0], aboard.utc)
    aboard.begin()
    assert aboard.query("SELECT count(*) FROM entries") == [(2,)] and "store-lost" not in aboard.alerts()
    assert_true_totals(aboard)


@pytest.mark.parametrize("how", ["deleted", "older"])
def test_a_store_that_was_lost_while_the_service_was_down_is_an_alarm_until_it_is_accepted(
    aboard, cli, tmp_path, how
):
    aboard.stop()
    aboard.now, path = aboard.utc, aboard.settings.store.path
    path.unlink() if how == "deleted" else shutil.copy(tmp_path / "old.db", path)
    assert cli("verify", ship=aboard).status == 1
    aboard.begin()
    aboard.run(120)
    assert causes(aboard) == ["store-lost"] and cli("verify", ship=aboard).status == 1
    assert cli("log", "accept-store", "--by", "Master", "--reason", "A trial", ship=aboard).status == 0
    assert causes(aboard) == [] and cli("verify", ship=aboard).status == 0


def test_a_copy_of_the_whole_folder_keeps_its_wal(aboard, tmp_path_factory):
    copy = shutil.copytree(aboard.path.parent, tmp_path_factory.mktemp("copy") / "ship")
    with Store(copy / aboard.settings.store.path.name).writing() as db:
        assert db.execute("SELECT count(*) FROM entries").fetchone() == (1,)


def test_an_instrument_counts_once_it_has_been_dead_for_a_minute(aboard):
    aboard.has_gps, aboard.shown = False, {"reefers": None}
    aboard.run(50)
    assert causes(aboard) == []
    aboard.run(30)
    assert causes(aboard) == ["gps", "meter"]
