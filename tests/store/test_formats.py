"""A store of each released format opens whole. The dumps are never edited or made again."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from pytest import approx

from edge_agent.logbook.users import find_user, is_secret_of
from edge_agent.store.schema import FORMAT_VERSION
from tests.support import Ship, tamper, trader


def ship_from(folder, version):
    ship = Ship(folder)
    with closing(sqlite3.connect(ship.store.path)) as db:
        db.executescript((Path(__file__).parent / f"format-{version}.sql").read_text(encoding="utf-8"))
        ship.configure(db.execute("SELECT text FROM configs ORDER BY id DESC").fetchone()[0])
    return ship


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_released_format_gives_the_same_result(cli, tmp_path, version):
    """48 h at 10 kn, 1 t/h of HFO, 0.2 t/h of MGO and 500 kW of reefers at 200 g/kWh, with 6 h in ice."""
    ship = ship_from(tmp_path, version)
    status = cli("status", "--json", ship=ship).json
    assert status["fuel_t"] == approx({"HFO": 48, "MGO": 9.6})
    assert status["attained_cii"] == approx((42 * 3.114 + (8.4 - 0.66 * 4.2) * 3.206) * 1e6 / (50_000 * 420))
    assert cli("verify", ship=ship).status == 0
    assert "Typing error" in cli("log", "show", 8, ship=ship).out
    with ship.store.reading() as db:
        assert is_secret_of(find_user(db, "Master"), "2468")
    assert cli("mark", "ice", "start", "--by", "Master", ship=ship).status == 0
    assert cli("verify", ship=ship).status == 0


def test_a_newer_format_is_refused_and_left_alone(cli, tmp_path):
    ship = trader(tmp_path)
    tamper(ship.store.path, "PRAGMA user_version = 99")
    before = ship.store.path.read_bytes()
    assert "Install the newer" in cli("mark", "ice", "start", "--by", "Master", ship=ship).err
    assert ship.store.path.read_bytes() == before
