"""An import is stored in short transactions, and is still all or nothing."""

import subprocess
import sys
from contextlib import contextmanager

import pytest
from pytest import approx

from edge_agent.errors import AgentError
from edge_agent.imports.importer import import_table
from edge_agent.imports.kinds import readings
from edge_agent.imports.staging import Staged
from edge_agent.logbook.entries import PeriodKind
from edge_agent.service.maintenance import Maintenance
from edge_agent.times import iso
from tests.support import Ship, hours, meter

TABLES = meter("main", "main_engine") + '[backup]\npath = "usb"\nsame_disk = true\n'
FILES = {  # 48 hours at 1 t/h and at 10 kn, and an hour of each three in ice
    "readings": ["time,main", *(f"{iso(hours(n / 4))},{100_000 + 250 * n}" for n in range(193))],
    "track": ["time,lat,lon", *(f"{iso(hours(n / 6))},0,{1 + n / 6 / 6.01077:.6f}" for n in range(289))],
    "periods": ["kind,start,end", *(f"ice,{iso(hours(n))},{iso(hours(n + 1))}" for n in range(0, 48, 3))],
}


@pytest.fixture
def ship(tmp_path, monkeypatch):
    monkeypatch.setattr(readings, "ROWS_AT_ONCE", 50)
    (tmp_path / "usb").mkdir()
    for kind, lines in FILES.items():
        (tmp_path / f"{kind}.csv").write_text("\n".join(lines))
    return Ship(tmp_path, TABLES, now=hours(72))


@pytest.fixture
def between(monkeypatch):
    """between(action) runs action(n) after the import's nth transaction."""

    def hook(action):
        real, done = Staged.writing, []

        @contextmanager
        def writing(staged):
            with real(staged) as db:
                yield db
            done.append(1)
            action(len(done))

        monkeypatch.setattr(Staged, "writing", writing)

    return hook


def bring(ship, kind, progress=None):
    path = ship.path.with_name(f"{kind}.csv")
    return import_table(ship.store, ship.settings, ship.now, "Master", kind, path, progress=progress)


def tonnes(ship, until=48):
    return ship.span(0, until).result.co2_t / 3.114


def stored_rows(ship):
    with ship.store.reading() as db:
        return [db.table(name).count for name in ("readings", "track", "stretches", "batches")]


def test_marks_get_in_between_and_nothing_counts_until_all_does(ship, between, cli):
    seen = []

    def watch(n):
        ship.period("ice", 50 + n, 50.5 + n)
        seen.append((tonnes(ship), "readings.csv" in cli("import", "list", ship=ship).out))
        assert cli("verify", ship=ship).status == 0

    between(watch)
    bring(ship, "readings")
    assert seen == [(0, False)] * 4 + [(approx(48), True)]


@pytest.mark.parametrize("kind", ["readings", "track"])
def test_an_interrupted_import_leaves_nothing(ship, between, cli, kind):
    def interrupt(n):
        raise KeyboardInterrupt

    between(interrupt)
    with pytest.raises(KeyboardInterrupt):
        bring(ship, kind)
    assert stored_rows(ship) == [0, 0, 0, 0] and cli("verify", ship=ship).status == 0


@pytest.mark.parametrize("cure", ["night", "import", "restore"])
def test_the_rows_of_a_killed_import_never_count_and_are_removed(ship, cli, cure):
    killed = (
        "import os, sys; from edge_agent.imports.staging import Staged; from edge_agent.cli import common, run_command;"
        f"common.wall_clock = lambda: {ship.now}; Staged.finish = lambda *_: os._exit(9); run_command(sys.argv[1:])"
    )
    arguments = ["-c", ship.path, "import", "readings", ship.path.with_name("readings.csv")]
    assert subprocess.run([sys.executable, "-c", killed, *arguments], check=False).returncode == 9
    assert tonnes(ship) == 0 and stored_rows(ship)[0] == 193 and cli("verify", ship=ship).status == 0
    upkeep = Maintenance(ship.settings, ship.store, lambda: ship.now)
    if cure == "night":
        upkeep.seal()
    elif cure == "import":
        assert bring(ship, "readings").batch == 1 and tonnes(ship) == approx(48)
    else:
        upkeep.backup()
        assert cli("restore", ship.settings.backup.path, ship=ship).status == 0
    assert stored_rows(ship)[0] == 193 * (cure == "import") and cli("verify", ship=ship).status == 0


def test_a_backup_made_during_an_import_does_not_void_it(ship, between, cli):
    upkeep = Maintenance(ship.settings, ship.store, lambda: ship.now)
    between(lambda n: n == 2 and (upkeep.backup(), upkeep.mirror()))
    bring(ship, "readings")
    assert cli("restore", ship.settings.backup.path, ship=ship).status == 0
    assert tonnes(ship) == approx(48) and cli("verify", ship=ship).status == 0


@pytest.mark.parametrize("hour", [60, 71.5])
def test_what_the_service_logs_meanwhile_is_kept(ship, hour, cli, between):
    between(lambda n: n == 4 and ship.read("main", [(hours(hour), 100_000 + 1000 * hour)], live=True))
    bring(ship, "readings")
    assert tonnes(ship, 72) == approx(hour) and cli("verify", ship=ship).status == 0


def test_a_reading_logged_meanwhile_that_contradicts_the_file_refuses_it(ship, between):
    between(lambda n: n == 4 and ship.read("main", [(hours(24), 5)], live=True))
    with pytest.raises(AgentError, match="the service logged 5 kg"):
        bring(ship, "readings")
    assert stored_rows(ship)[0] == 1


def test_a_track_logged_meanwhile_counts_once(ship, between, cli):
    between(lambda n: n == 1 and ship.sail(10, 24, 48))
    bring(ship, "track")
    assert (
        ship.span(0, 48).result.totals.distance_nm == approx(480, abs=0.1)
        and cli("verify", ship=ship).status == 0
    )


@pytest.mark.parametrize("start", [60, 0.5])
def test_a_mark_made_while_periods_are_imported(ship, cli, start):
    marked = []

    def mark(share):
        if share > 0.8 and not marked:
            marked.append(ship.period("ice", start, start + 1))

    if start < 1:
        with pytest.raises(AgentError, match="overlap"):
            bring(ship, "periods", mark)
    else:
        bring(ship, "periods", mark)
    assert len(ship.book(lambda book: book.periods(PeriodKind.ICE))) == (1 if start < 1 else 17)
    assert cli("verify", ship=ship).status == 0
