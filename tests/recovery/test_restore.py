"""Backups, damage and the way back, on a ship whose totals are known by hand."""

import random
import shutil

import pytest

from edge_agent.errors import AgentError
from edge_agent.logbook.entries import Delivery
from edge_agent.recovery.quarantine import kept_aside
from edge_agent.service.daemon import sole_service
from edge_agent.service.maintenance import Maintenance
from edge_agent.store.database import Store
from edge_agent.store.tables import entries
from tests.support import GENERATOR, Ship, hours, meter, tamper

TABLES = (
    meter("main-engine", "main_engine") + GENERATOR + '[backup]\npath = "usb"\nsame_disk = true\nkeep = 2\n'
)


@pytest.fixture
def ship(tmp_path):
    (tmp_path / "usb").mkdir()
    return Ship(tmp_path, TABLES, now=hours(0))


def upkeep(ship):
    return Maintenance(ship.settings, ship.store, lambda: ship.now)


def log(ship, start, end):
    """1 t/h and 10 kn, and an hour in ice."""
    ship.now = hours(start)
    ship.book(lambda book: None)
    ship.now = hours(end)
    ship.count("main-engine", 1000, start, end)
    ship.sail(10, start + (start > 0) / 6, end)
    ship.period("ice", start + 1, start + 2)
    upkeep(ship).seal()
    upkeep(ship).mirror()


def spoil(path, start=0, length=4096):
    with path.open("r+b") as file:
        file.seek(start)
        file.write(random.Random(start).randbytes(length))


def hashes(ship):
    with ship.store.reading() as db:
        return [row.hash for row in entries.all_rows(db)]


def restored(cli, ship, source=None):
    ran = cli("restore", source or ship.settings.backup.path, ship=ship)
    assert ran.status == 0, ran.err
    assert cli("verify", ship=ship).status == 0
    return ran.out


def assert_whole(cli, ship, hours_run, periods):
    status = cli("status", "--json", ship=ship).json
    assert status["fuel_t"] == pytest.approx({"HFO": hours_run})
    assert status["distance_nm"] == pytest.approx(10 * hours_run, rel=1e-5)
    assert [period["fuel_t"] for period in status["periods"]] == [pytest.approx({"HFO": 1})] * periods
    # A period whose readings were lost with days around it earns nothing, and says so.
    earning = sum(period["note"] is None for period in status["periods"])
    assert status["deductions"]["voyage_t"] == pytest.approx({"HFO": earning}) and earning >= periods - 1
    assert "store-damaged" not in {finding["kind"] for finding in status["findings"]}


def test_a_backup_restores_on_a_new_pc(cli, ship, tmp_path):
    log(ship, 0, 30)
    before = hashes(ship)
    assert cli("backup", tmp_path / "copy.db", ship=ship).status == 0
    new = Ship(tmp_path / "new", TABLES, now=ship.now)
    restored(cli, new, tmp_path / "copy.db")
    assert_whole(cli, new, 30, 1)
    assert hashes(new) == before


def test_the_mirror_has_the_entries_made_since_the_backup(cli, ship):
    log(ship, 0, 30)
    upkeep(ship).backup()
    assert cli("record", "delivery", "HFO", "500", "--by", "Chief Engineer", ship=ship).status == 0
    before = hashes(ship)
    ship.store.path.unlink()
    restored(cli, ship)
    assert hashes(ship) == before and len(before) == 3


def test_a_damaged_store_is_set_aside_and_the_restore_keeps_what_was_logged_meanwhile(cli, ship, tmp_path):
    log(ship, 0, 30)
    upkeep(ship).backup()
    log(ship, 30, 60)
    assert cli("report", "--year", 2026, "--out", tmp_path / "sent", ship=ship).status == 0
    spoil(ship.store.path)
    damaged = ship.store.path.read_bytes()
    upkeep(ship).at_start()
    assert "store-damaged" in {alert.kind for alert in upkeep(ship).alerts()}
    log(ship, 60, 90)
    upkeep(ship).backup()
    for _ in range(2):
        restored(cli, ship)
        assert_whole(cli, ship, 90, 3)
        assert len(hashes(ship)) == 6
    assert cli("verify", "--against", tmp_path / "sent", ship=ship).status == 0
    assert kept_aside(ship.store.path)[0].read_bytes() == damaged
    upkeep(ship).backup()
    log(ship, 90, 100)
    restored(cli, ship)
    assert_whole(cli, ship, 100, 4)


@pytest.mark.parametrize("seed", range(8))
def test_damage_anywhere_loses_no_entry_and_no_fuel(cli, ship, seed):
    log(ship, 0, 30)
    upkeep(ship).backup()
    log(ship, 30, 90)
    pages = ship.store.path.stat().st_size // 4096
    for page in random.Random(seed).sample(range(pages), 3):
        spoil(ship.store.path, page * 4096)
    upkeep(ship).check()
    log(ship, 90, 100)
    restored(cli, ship)
    assert_whole(cli, ship, 100, 3)


def test_without_any_backup_the_damaged_file_is_salvaged(cli, tmp_path):
    ship = Ship(tmp_path, meter("main-engine", "main_engine"))
    log(ship, 0, 30)
    spoil(ship.store.path)
    upkeep(ship).at_start()
    log(ship, 30, 40)
    assert "is damaged" in restored(cli, ship, kept_aside(ship.store.path)[0])
    assert_whole(cli, ship, 40, 2)


def test_settings_changed_meanwhile_keep_their_meaning(cli, ship):
    log(ship, 0, 30)
    upkeep(ship).backup()
    ship.store.path.unlink()
    ship.configure(ship.path.read_text().replace('unit = "kg"', 'unit = "t"').replace("4000", "4"))
    ship.now = hours(31)
    ship.count("main-engine", 1, 31, 41, first=7)
    ship.now = hours(41)
    restored(cli, ship)
    assert ship.span(0, 30).result.totals.fuel_t == pytest.approx({"HFO": 30})
    assert ship.span(31, 41).result.totals.fuel_t == pytest.approx({"HFO": 10})


def test_an_entry_made_again_in_the_new_store_counts_once(cli, ship, tmp_path):
    log(ship, 0, 30)
    ship.enter(Delivery, 5, fuel="HFO", tonnes=500)
    ship.enter(Delivery, 6, fuel="HFO", tonnes=200, number="B-7")
    upkeep(ship).backup()
    spoil(ship.store.path)
    upkeep(ship).at_start()
    ship.now = hours(31)
    again = ship.enter(Delivery, 5, fuel="HFO", tonnes=500, remark="Entered again")
    ship.enter(Delivery, 7, fuel="HFO", tonnes=200, number="B-7")
    (note := tmp_path / "note.pdf").write_bytes(b"%PDF-1.4 a delivery note")
    assert cli("log", "attach", again.id, note, "--by", "Chief Engineer", ship=ship).status == 0
    assert "kept as void" in restored(cli, ship)
    restored(cli, ship)
    with ship.store.reading() as db:
        assert [item.row.id for item in entries.standing_of(db, "delivery")] == [3, 4]
        assert [item.row.subject for item in entries.standing_of(db, "attachment")] == ["3"]


def test_imports_on_both_sides_stay_apart_and_can_be_voided(cli, ship, tmp_path):
    def imported(name, first, last):
        rows = [f"2026-01-01T{hour:02}:00Z,main-engine,{hour}000" for hour in range(first, last + 1)]
        (file := tmp_path / name).write_text("\n".join(["time,meter,value", *rows]))
        assert cli("import", "readings", file, "--by", "Chief Engineer", ship=ship).status == 0

    ship.now = hours(24)
    imported("old.csv", 0, 10)
    upkeep(ship).backup()
    spoil(ship.store.path)
    upkeep(ship).at_start()
    imported("new.csv", 10, 15)
    assert "lack rows" not in restored(cli, ship)
    assert ship.account().result.totals.fuel_t == pytest.approx({"HFO": 15})
    assert cli("import", "void", 2, "--by", "Master", "--reason", "Wrong file", ship=ship).status == 0
    assert ship.account().result.totals.fuel_t == pytest.approx({"HFO": 10})


def test_what_another_program_changed_is_not_carried_over(cli, ship):
    log(ship, 0, 30)
    upkeep(ship).backup()
    before = hashes(ship)
    tamper(
        ship.store.path,
        f"UPDATE entries SET time = time + 600 WHERE seq = 2; UPDATE readings SET value = 0 WHERE time = {hours(9)};"
        "INSERT INTO users VALUES ('Stowaway', 'master', 'x', 1)",
    )
    assert '"Stowaway" was changed, and is left out' in restored(cli, ship)
    assert hashes(ship) == before
    assert_whole(cli, ship, 30, 1)


def test_a_damaged_backup_gives_way_to_the_one_before(cli, ship):
    for end in (30, 60, 90):
        log(ship, end - 30, end)
        upkeep(ship).backup()
    kept = sorted(ship.settings.backup.path.glob("*daily.db"))
    assert [path.name.split("-")[1] for path in kept] == ["00002", "00003"]
    spoil(kept[-1], 8192)
    assert "not a sound backup" in restored(cli, ship)
    assert_whole(cli, ship, 90, 3)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("missing", "does not exist"),
        ("text", "not a sound backup"),
        ("cut", "not a sound backup"),
        ("changed", "not a sound backup"),
        ("other ship", "IMO number"),
        ("newer", "Install the newer"),
        ("itself", "is the store itself"),
    ],
)
def test_an_unfit_source_changes_nothing(cli, ship, tmp_path, case, words):
    log(ship, 0, 30)
    source = tmp_path / "copy.db"
    cli("backup", source, ship=ship)
    if case == "missing":
        source.unlink()
    elif case in ("text", "cut"):
        source.write_bytes(b"hello" if case == "text" else source.read_bytes()[:40000])
    elif case in ("changed", "newer"):
        tamper(
            source, "DELETE FROM entries WHERE seq = 1" if case == "changed" else "PRAGMA user_version = 99"
        )
    elif case == "other ship":
        ship.configure(ship.path.read_text().replace("1234567", "9074729"))
    else:
        source = ship.store.path
    before = ship.store.path.read_bytes()
    ran = cli("restore", source, ship=ship)
    assert ran.status and words in ran.err
    assert ship.store.path.read_bytes() == before and not kept_aside(ship.store.path)


def test_a_restore_waits_for_the_service_to_stop(cli, ship):
    log(ship, 0, 30)
    upkeep(ship).backup()
    with sole_service(ship.settings):
        assert "Stop that one first" in cli("restore", ship.settings.backup.path, ship=ship).err


def test_a_backup_never_overwrites(cli, ship):
    log(ship, 0, 30)
    assert "never overwritten" in cli("backup", ship.path, ship=ship).err


@pytest.mark.parametrize("is_there", [False, True])
def test_a_backup_disk_that_is_not_mounted_is_a_finding_and_is_not_written(cli, ship, is_there):
    ship.configure(ship.path.read_text().replace("same_disk = true", ""))
    folder = ship.settings.backup.path
    if not is_there:
        shutil.rmtree(folder)
    log(ship, 0, 30)
    with pytest.raises(AgentError, match="not mounted"):
        Maintenance(ship.settings, Store(ship.store.path), lambda: ship.now).backup()
    assert "not mounted" in cli("backup", f"{folder}/", ship=ship).err
    assert not list(folder.glob("*"))
    assert "backup-disk" in {
        finding["kind"] for finding in cli("status", "--json", ship=ship).json["findings"]
    }
