"""The nightly work on an old store, and on a tight disk."""

import shutil
from types import SimpleNamespace

from edge_agent.recovery import backup
from edge_agent.service.maintenance import Maintenance
from edge_agent.store.integrity import nightly, seals
from edge_agent.times import DAY
from tests.support import Ship, hours, meter, tamper


def test_every_old_day_is_hashed_in_its_turn(tmp_path, monkeypatch):
    ship = Ship(tmp_path, meter("main", "main_engine"), now=hours(24 * 40))
    ship.read("main", [(hours(hour), 1000 * hour) for hour in range(24 * 37)])
    seals.seal_live(ship.store, ship.now, ship.now)
    tamper(ship.store.path, f"UPDATE readings SET value = 5 WHERE time = {hours(300)}")
    monkeypatch.setattr(nightly, "SEALED_ROWS", 240)
    with ship.store.reading() as db:
        found = [len(list(nightly.hash_faults(db, ship.now + night * DAY))) for night in range(3)]
    assert sorted(found) == [0, 0, 1]


def test_every_old_page_is_read_in_its_turn(tmp_path, monkeypatch):
    ship = Ship(tmp_path, meter("main", "main_engine"), now=hours(24 * 90))
    ship.read("main", [(hours(tenth / 10), 100 * tenth) for tenth in range(240 * 90)])
    with ship.store.reading() as db:
        (page,) = db.execute(
            "SELECT pageno FROM dbstat WHERE name = 'readings' AND pagetype = 'leaf' ORDER BY path LIMIT 1 OFFSET 20"
        ).fetchone()
    with ship.store.path.open("r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(b"\xff" * 4096)
    monkeypatch.setattr(nightly, "PAGE_DAYS", 30)
    assert (
        sum(bool(nightly.nightly_damage(ship.store.path, ship.now + night * DAY)) for night in range(3)) == 1
    )


def test_a_tight_disk_keeps_fewer_backups_and_always_one(tmp_path, monkeypatch):
    usb = tmp_path / "usb"
    usb.mkdir()
    ship = Ship(tmp_path, meter("main", "main_engine") + '[backup]\npath = "usb"\nsame_disk = true\n')
    ship.count("main", 1000)
    upkeep, room = (
        Maintenance(ship.settings, ship.store, lambda: ship.now),
        3.5 * ship.store.path.stat().st_size,
    )
    real = shutil.disk_usage

    def usage(folder):
        return (
            SimpleNamespace(free=room - sum(path.stat().st_size for path in usb.iterdir()))
            if folder == usb
            else real(folder)
        )

    monkeypatch.setattr(shutil, "disk_usage", usage)
    for _ in range(5):
        upkeep.backup()
    assert [item.serial for item in backup.backups_in(usb)] == [5, 4, 3]
    assert [alert.kind for alert in upkeep.alerts() if "backup" in alert.kind] == ["backup-room"]
