"""The nightly checks. Each re-reads the newest days, and a share of the rest that moves on from night to night.

So their cost stops growing once a store is about a year old. `edge-agent verify` still reads everything.
"""

import sqlite3
from collections.abc import Iterator
from pathlib import Path

from sqlite_utils import Database

from edge_agent.store.database import Store, StoreDamaged, is_damage
from edge_agent.store.integrity import damage, seals
from edge_agent.store.integrity.verify import record_faults
from edge_agent.times import DAY

PAGE_DAYS = 400  # of readings and track, whose pages are read in a night
SEALED_ROWS, NEWEST_SEALS = 1_500_000, 7  # hashed in a night: a month of 32 meters, and the last week
_LARGE_TABLES = ("readings", "track", "warmth", "runs", "attachments")


def nightly_damage(path: Path, now: int) -> str | None:
    """The first damage that tonight's share of the pages shows."""
    try:
        with Store(path).reading() as db:
            return next(iter(page_faults(db, now)), None)
    except StoreDamaged as error:
        return error.cause


def page_faults(db: Database, now: int) -> list[str]:
    """SQLite's own check while the store is young. Later that of the small tables, and a scan of part of the large."""
    try:
        first, last = (
            db.execute(f"SELECT {end}(time) FROM readings").fetchone()[0] or 0 for end in ("min", "max")
        )
        if not isinstance(first, int) or not isinstance(last, int) or last - first <= PAGE_DAYS * DAY:
            return damage.integrity_faults(db)
        for table in (name for name in damage.tables() if name not in _LARGE_TABLES):
            if (rows := db.execute(f"PRAGMA integrity_check({table})").fetchall()) != [("ok",)]:
                return [rows[0][0]]
        db.execute("PRAGMA cell_size_check = ON")
        shares = -((first - last - 1) // (PAGE_DAYS * DAY))
        start = first + now // DAY % shares * PAGE_DAYS * DAY
        for span in ((start, start + PAGE_DAYS * DAY), (last - NEWEST_SEALS * DAY, last + 1)):
            for table in ("readings", "track"):
                db.execute(f"SELECT sum(batch) FROM {table} WHERE time >= ? AND time < ?", span).fetchone()
    except sqlite3.DatabaseError as error:
        if not is_damage(error):
            raise
        return [str(error)]
    return damage.missing_parts(db)


def hash_faults(db: Database, now: int) -> Iterator[str]:
    """The log, the settings and the chain of seals whole, and the rows under tonight's share of the seals."""
    yield from record_faults(db)
    every, shares, rows = seals.all_seals(db), [list[int]()], 0
    for seal in every[:-NEWEST_SEALS]:
        if rows >= SEALED_ROWS:
            shares, rows = [*shares, []], 0
        shares[-1].append(seal.id)
        rows += seal.rows if isinstance(seal.rows, int) else 0
    yield from seals.faults(
        db, {*shares[now // DAY % len(shares)], *(seal.id for seal in every[-NEWEST_SEALS:])}
    )
