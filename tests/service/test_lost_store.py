"""A store that is deleted, moved or put back to an older copy, and what health says."""

import shutil
import subprocess
import sys

import pytest

from edge_agent.logbook.book import Logbook
from edge_agent.logbook.entries import Cargo
from edge_agent.logbook.users import add_user, all_users
from edge_agent.monitoring import health_json
from edge_agent.recovery import backup
from edge_agent.recovery.quarantine import kept_aside
from edge_agent.recovery.restore import restore
from edge_agent.store import footprint, identity
from edge_agent.store.database import Store, StoreDamaged
from edge_agent.store.integrity.verify import store_faults
from edge_agent.store.tables import attachments
from tests.service.aboard import Aboard, assert_true_totals
from tests.support import Ship, meter


def enter(aboard, tonnes):
    """As a command does it: through a connection of its own."""
    with Store(aboard.settings.store.path).writing() as db:
        Logbook(db, aboard.settings, aboard.utc, "Master").record(Cargo(time=aboard.utc, tonnes=tonnes))


def enter_elsewhere(aboard, tonnes):
    """In a process of its own, since the connections of one process share what they know of the WAL."""
    script = (
        "import sys; from edge_agent.cli import common, run_command;"
        f"common.wall_clock = lambda: {aboard.utc}; sys.exit(run_command(sys.argv[1:]))"
    )
    command = ["-c", aboard.path, "record", "cargo", str(tonnes), "--by", "Master"]
    subprocess.run([sys.executable, "-c", script, *command], check=True)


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


def tonnes_entered(aboard):
    return sorted(t for (t,) in aboard.query("SELECT json_extract(body, '$.tonnes') FROM entries"))


def test_backups_of_an_older_copy_neither_hide_nor_displace_those_of_the_lost_store(aboard, tmp_path):
    def back_up():
        store = Store(aboard.settings.store.path)
        with store.reading() as db:
            held = identity.holds(db)
        backup.back_up_tonight(store.path, folder, aboard.settings.ship.imo, held, 1, aboard.utc)

    (folder := tmp_path / "usb").mkdir()
    aboard.stop()
    back_up()
    shutil.copy(tmp_path / "old.db", aboard.settings.store.path)
    aboard.begin()
    aboard.run(120)
    enter(aboard, 2)
    aboard.stop()
    back_up()
    back_up()
    restore(aboard.settings, folder, aboard.utc)
    assert tonnes_entered(aboard) == [1, 2]
    aboard.begin()
    assert_true_totals(aboard)


@pytest.mark.parametrize("command_comes_first", [False, True])
@pytest.mark.parametrize("pattern", ["*", "-[ws]*"])
def test_the_files_beside_the_store_are_deleted_too(aboard, pattern, command_comes_first):
    path = aboard.settings.store.path
    for file in path.parent.glob(path.name + pattern):
        file.unlink()
    aboard.run(120 * (not command_comes_first) + 1)
    enter_elsewhere(aboard, 2)
    aboard.run(119)
    if pattern == "*" or command_comes_first:
        assert causes(aboard) == ["store-lost"]
        aboard.stop()
        restore(aboard.settings, kept_aside(path)[0], aboard.utc)
    assert tonnes_entered(aboard) == [1, 2]


def test_an_older_copy_is_written_over_the_file_that_the_service_has_open(aboard, tmp_path):
    path = aboard.settings.store.path
    with aboard.logger.store.writing() as db:
        attachments.put(db, bytes(100_000))
    aboard.stop()
    aboard.begin()
    aboard.run(120)
    enter(aboard, 2)
    subprocess.run(["cp", tmp_path / "old.db", path], check=True)
    with pytest.raises(StoreDamaged, match="copied over it"):
        enter(aboard, 3)
    aboard.run(120)
    assert causes(aboard) == ["store-damaged"] and kept_aside(path)


def test_an_older_copy_that_lacks_only_an_import_is_noticed(tmp_path, cli):
    ship = Ship(tmp_path, meter("main", "main_engine"))
    ship.count("main", 1000, 40, 48)
    shutil.copy(ship.store.path, tmp_path / "old.db")
    (tmp_path / "table.csv").write_text("time,main\n2026-01-01 00:00,5\n2026-01-01 01:00,10\n")
    assert cli("import", "readings", tmp_path / "table.csv", ship=ship).status == 0
    shutil.copy(tmp_path / "old.db", ship.store.path)
    assert cli("verify", ship=ship).status == 1


def test_a_store_of_which_there_is_no_trace_is_lost_if_the_service_has_run(aboard):
    aboard.stop()
    path = aboard.settings.store.path
    for file in path.parent.glob(f"{path.name}*"):
        file.unlink()
    footprint.expect(path)
    aboard.begin()
    aboard.run(120)
    assert causes(aboard) == ["store-lost"]


@pytest.mark.parametrize("edit", [('path = "', 'path = "ship.toml/'), ('imo = "', 'imo = "9074729" #')])
def test_settings_on_which_the_service_could_not_start_fail_the_check(aboard, cli, edit):
    aboard.now = aboard.utc
    aboard.path.write_text(aboard.path.read_text().replace(*edit))
    ran = cli("check", "--file-only", ship=aboard)
    assert ran.status == 2 and edit[0].split()[0] in ran.err
