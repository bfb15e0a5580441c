"""What `verify` finds when another program has written in the store."""

import sqlite3
from contextlib import closing

import pytest

from edge_agent.store.integrity import seals
from tests.reports.ships import busy_trader
from tests.support import hours, tamper


@pytest.mark.parametrize(
    ("sql", "words"),
    [
        ("UPDATE entries SET author = 'Cadet' WHERE seq = 3", "Row 3 of the log"),
        ("DELETE FROM entries WHERE seq = 4", "Row 4 was removed"),
        ("DELETE FROM entries WHERE seq = (SELECT max(seq) FROM entries)", "removed from the end"),
        (
            "CREATE TEMP TABLE t AS SELECT * FROM entries WHERE seq = 2; UPDATE t SET seq = 99; "
            "INSERT INTO entries SELECT * FROM t",
            "inserted",
        ),
        (
            f"UPDATE readings SET value = value - 1 WHERE time = {hours(5)} AND channel = 1",
            "main-engine at 2026",
        ),
        (f"DELETE FROM track WHERE time = {hours(5)}", "track point at 2026-01-01T05:00:00Z was removed"),
        ("UPDATE runs SET last = last - 500", "not what the readings give"),
        ("UPDATE stretches SET distance_nm = distance_nm * 2", "not what its points give"),
        ("UPDATE attachments SET content = x'00'", "attached file"),
        ("INSERT INTO users VALUES ('Cadet', 'master', 'x', 1)", '"Cadet" was inserted'),
    ],
)
def test_a_change_is_found_and_named(cli, tmp_path, sql, words):
    ship = busy_trader(tmp_path)
    seals.seal_live(ship.store, ship.now, ship.now)
    assert cli("verify", ship=ship).status == 0
    tamper(ship.store.path, sql)
    ran = cli("verify", ship=ship)
    assert ran.status == 1 and words in ran.out


def test_the_store_itself_refuses_a_slip(tmp_path):
    with closing(sqlite3.connect(busy_trader(tmp_path).store.path)) as db:
        for table in ("entries", "readings", "track"):
            with pytest.raises(sqlite3.IntegrityError, match="never changed"):
                db.execute(f"DELETE FROM {table}")
