"""Seals: a chain of digests over readings and track points, one for each day's live data and each import.

A seal shows a later change only against a head hash that is kept elsewhere. Reports and backups carry it.
"""

import hashlib
import json
from collections.abc import Collection, Iterator
from operator import mul
from typing import Any, NamedTuple
from zlib import crc32

from sqlite_utils import Database

from edge_agent.store.database import Store
from edge_agent.store.tables import entries, misdated
from edge_agent.store.tables.batches import LIVE
from edge_agent.times import DAY, format_time, iso

END_OF_TIME = 2**62
_BRIDGED_SECONDS = 30 * DAY
_PRIME = 2**61 - 1
_CHANNELS = 2**16  # a row's place is its time times this, plus its channel; a track point has channel 0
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
    locator: str
    entry_seq: int
    entry_hash: str
    hash: str


class Content(NamedTuple):
    batch: int
    start: int
    end: int
    rows: int
    digest: str
    locator: str


def content(db: Database, batch: int, start: int, end: int, seq: int | None = None) -> Content:
    """What a seal over this span would hold: now, or when the log had `seq` rows. Needs no lock."""
    holder = misdated.live_batch_at(db, seq) if batch == LIVE and seq is not None else f"{batch:d}"
    digest, count, total, moment = hashlib.sha256(), 0, 0, 0
    for table, columns in _SEALED.items():
        sql = f"SELECT {columns} FROM {table} WHERE time >= ? AND time < ? AND +batch = {holder}"
        cursor = db.execute(sql, [start, end])
        while rows := cursor.fetchmany(1000):
            digest.update(text := _json(rows))
            texts = text[2:-2].split(b"],[")
            sums = list(map(crc32, texts if len(texts) == len(rows) else (_json(row)[1:-1] for row in rows)))
            count, total = count + len(rows), total + sum(sums)
            moment += sum(map(mul, sums, _places(table, rows)))
    return Content(batch, start, end, count, digest.hexdigest(), f"{total % _PRIME:x} {moment % _PRIME:x}")


def _json(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":"), default=repr).encode()


def _places(table: str, rows: list[Any]) -> list[int]:
    if table == "track":
        return [row[0] * _CHANNELS if type(row[0]) is int else 0 for row in rows]
    return [row[0] * _CHANNELS + row[1] if type(row[0]) is type(row[1]) is int else 0 for row in rows]


def _odd_row(db: Database, seal: Seal, found: Content) -> str | None:
    """The row that differs, where it is only one.

    A locator holds the sum of the rows' checksums, and the sum of each times its row's place. One row moves
    the second sum by its place times what it moves the first.
    """
    was, now = ([int(part, 16) for part in item.locator.split()] for item in (seal, found))
    if was[0] == now[0]:
        return None
    time, channel = divmod((now[1] - was[1]) * pow(now[0] - was[0], -1, _PRIME) % _PRIME, _CHANNELS)
    verb = {-1: "removed", 0: "changed", 1: "inserted"}.get(found.rows - seal.rows)
    if not verb or not seal.start <= time < seal.end:
        return None
    if not channel:
        return f"The track point at {iso(time)} was {verb}"
    sql = "SELECT json_extract(meter, '$.name') FROM channels WHERE id = ? AND json_valid(meter)"
    (name,) = db.execute(sql, [channel]).fetchone() or (f"channel {channel}",)
    return f"The reading of {name} at {iso(time)} was {verb}"


def add(db: Database, sealed: Content, now: int) -> Seal:
    last = latest(db)
    seal = Seal((last.id if last else 0) + 1, now, *sealed, *entries.head(db), "")
    seal = seal._replace(hash=_hash(last.hash if last else entries.GENESIS, seal))
    db.table("seals").insert(seal._asdict())
    return seal


def carry_over(db: Database, seal: Seal) -> bool:
    """Take a seal from another copy of the store as it is, if it is the next in the chain and holds here."""
    last = latest(db)
    fits = seal.id == (last.id if last else 0) + 1 and not any(
        _faults_of(db, seal, last.hash if last else entries.GENESIS)
    )
    if fits:
        db.table("seals").insert(seal._asdict())
    return fits


def all_seals(db: Database) -> list[Seal]:
    return [Seal(*row) for row in db.execute("SELECT * FROM seals ORDER BY id")]


def latest(db: Database) -> Seal | None:
    row = db.execute("SELECT * FROM seals ORDER BY id DESC LIMIT 1").fetchone()
    return Seal(*row) if row else None


def live_sealed_until(db: Database) -> int:
    return max((end for _, end in _sealed_spans(db, LIVE)), default=0)


def _sealed_spans(db: Database, batch: int) -> Iterator[tuple[int, int]]:
    """In order. A seal no longer covers the time whose live rows have since been found misdated."""
    moved = misdated.redatings(db) if batch == LIVE else []
    for start, end, seq in db.execute(
        "SELECT start, end, entry_seq FROM seals WHERE batch = ? ORDER BY start", [batch]
    ):
        if start < (end := min([end, *(item.start for item in moved if item.seq > seq)])):
            yield start, end


def unsealed_spans(db: Database, batch: int = LIVE) -> list[tuple[int, int]]:
    spans, time = [], 0
    for start, end in _sealed_spans(db, batch):
        if start > time:
            spans.append((time, start))
        time = max(time, end)
    return [*spans, (time, END_OF_TIME)] if time < END_OF_TIME else spans


def seal_live(store: Store, before: int, now: int) -> int:
    """Seal the live rows before a time, a day to a seal, hashing outside the lock. Gives the number of seals."""
    count = 0
    while True:
        with store.reading() as db:
            if (span := _next_span(db, before)) is None:
                return count
            sealed = content(db, LIVE, *span)
        with store.writing() as db:
            # A late row may have come meanwhile, or a new store.
            if _next_span(db, before) == span and _count(db, *span) == sealed.rows:
                add(db, sealed, now)
                count += 1


def _next_span(db: Database, before: int) -> tuple[int, int] | None:
    """A seal joins on to the one before it, but neither reaches past the newest row, where readings that wait
    for a full disk will go, nor across the years that a wrong clock may have jumped.
    """
    for start, end in unsealed_spans(db):
        if (first := _live_time(db, start, min(end, before), "ASC")) is not None:
            stop = min(end, before, first - first % DAY + DAY)
            if _live_time(db, stop, min(end, stop + _BRIDGED_SECONDS), "ASC") is None:
                stop = (_live_time(db, first, stop, "DESC") or first) + 1
            return start if first - start < _BRIDGED_SECONDS else first, stop
    return None


def _live_time(db: Database, start: int, end: int, way: str) -> int | None:
    where = f"WHERE time >= ? AND time < ? AND +batch = {LIVE} ORDER BY time {way} LIMIT 1"
    times = [
        int(row[0]) for t in _SEALED for row in db.execute(f"SELECT time FROM {t} {where}", [start, end])
    ]
    return (min if way == "ASC" else max)(times, default=None)


def _count(db: Database, start: int, end: int) -> int:
    where = f"WHERE time >= ? AND time < ? AND +batch = {LIVE}"
    return sum(db.execute(f"SELECT count(*) FROM {t} {where}", [start, end]).fetchone()[0] for t in _SEALED)


def faults(db: Database, only: Collection[int] | None = None) -> Iterator[str]:
    """A sentence for each seal that no longer holds. With `only`, just those seals' rows are read."""
    previous = entries.GENESIS
    for seal in all_seals(db):
        if only is None or seal.id in only or _hash(previous, seal) != seal.hash:
            yield from _faults_of(db, seal, previous)
        previous = seal.hash


def subject(seal: Seal) -> str:
    if seal.batch != LIVE:
        return f"import {seal.batch}"
    try:
        return f"the live data from {format_time(seal.start)} to {format_time(seal.end)}"
    except (OverflowError, TypeError, ValueError):
        return "the live data"


def _faults_of(db: Database, seal: Seal, previous: str) -> Iterator[str]:
    if _hash(previous, seal) != seal.hash:
        yield f"Seal {seal.id} was changed, or the one before it was removed."
        return
    if (found := content(db, seal.batch, seal.start, seal.end, seal.entry_seq)).digest != seal.digest:
        if odd := _odd_row(db, seal, found):
            yield f"{odd}: seal {seal.id}, over {subject(seal)}, no longer holds."
        else:
            yield (
                f"Readings or track points of {subject(seal)} were changed: seal {seal.id} covers "
                f"{seal.rows:,} rows, and the {found.rows:,} there now give another digest."
            )
    row = db.execute("SELECT hash FROM entries WHERE seq = ?", [seal.entry_seq]).fetchone()
    if seal.entry_seq and (row is None or row[0] != seal.entry_hash):
        yield f"Row {seal.entry_seq} of the log is not the one that seal {seal.id} saw."


def _hash(previous: str, seal: Seal) -> str:
    return hashlib.sha256(_json([previous, *seal[:-1]])).hexdigest()
