"""Seals: a chain of digests over readings and track points, one for each day's live data and each import.

A seal shows a later change only against a head hash that is kept elsewhere. Reports and backups carry it.
"""

import hashlib
import json
from collections.abc import Iterator
from typing import NamedTuple

from sqlite_utils import Database

from edge_agent.store import entries
from edge_agent.store.batches import LIVE
from edge_agent.times import spoken

_SEALED = {
    "readings": "time, channel, value, celsius",
    "track": "time, lat_e7, lon_e7, leg_nm, moving, speed_dkn, source",
}


class Seal(NamedTuple):
    id: int
    time: int
    batch: int
    start: int
    end: int  # not included
    rows: int
    digest: str
    entry_seq: int
    entry_hash: str
    hash: str


class Content(NamedTuple):
    batch: int
    start: int
    end: int
    rows: int
    digest: str


def content(db: Database, batch: int, start: int, end: int) -> Content:
    """What a seal over this span would hold. Needs no lock."""
    digest, count = hashlib.sha256(), 0
    for table, columns in _SEALED.items():
        sql = f"SELECT {columns} FROM {table} WHERE time >= ? AND time < ? AND +batch = ?"
        cursor = db.execute(sql, [start, end, batch])
        while rows := cursor.fetchmany(1000):
            digest.update(json.dumps(rows, separators=(",", ":"), default=repr).encode())
            count += len(rows)
    return Content(batch, start, end, count, digest.hexdigest())


def add(db: Database, sealed: Content, now: int) -> Seal:
    last = latest(db)
    seal = Seal((last.id if last else 0) + 1, now, *sealed, *entries.head(db), "")
    seal = seal._replace(hash=_hash(last.hash if last else entries.GENESIS, seal))
    db.execute("INSERT INTO seals VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", seal)
    return seal


def latest(db: Database) -> Seal | None:
    row = db.execute("SELECT * FROM seals ORDER BY id DESC LIMIT 1").fetchone()
    return Seal(*row) if row else None


def live_sealed_until(db: Database) -> int:
    return int(db.execute("SELECT ifnull(max(end), 0) FROM seals WHERE batch = ?", [LIVE]).fetchone()[0])


def faults(db: Database) -> Iterator[str]:
    """A sentence for each seal that no longer holds."""
    previous = entries.GENESIS
    for seal in map(Seal._make, db.execute("SELECT * FROM seals ORDER BY id").fetchall()):
        if _hash(previous, seal) != seal.hash:
            yield f"Seal {seal.id} was changed, or the one before it was removed."
        elif (found := content(db, seal.batch, seal.start, seal.end)).digest != seal.digest:
            what = f"import {seal.batch}" if seal.batch else f"the live data before {spoken(seal.end)}"
            yield (
                f"Readings or track points of {what} were changed: seal {seal.id} covers {seal.rows:,} rows, "
                f"and the {found.rows:,} there now give another digest."
            )
        row = db.execute("SELECT hash FROM entries WHERE seq = ?", [seal.entry_seq]).fetchone()
        if seal.entry_seq and (row is None or row[0] != seal.entry_hash):
            yield f"Row {seal.entry_seq} of the log is not the one that seal {seal.id} saw."
        previous = seal.hash


def _hash(previous: str, seal: Seal) -> str:
    return hashlib.sha256(json.dumps([previous, *seal[:-1]], separators=(",", ":")).encode()).hexdigest()
