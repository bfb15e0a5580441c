"""What an import has in common with what is stored already.

Two imports may hold the same thing, and voiding one must leave it in force for the other. Readings are simply
stored under both. An entry or a stretch of track exists once, so the later import keeps a note in `meta`.
"""

import json
from collections.abc import Iterable, Iterator
from dataclasses import astuple
from itertools import count, islice

from sqlite_utils import Database

from edge_agent.nav.track import TrackPoint
from edge_agent.store.tables import meta
from edge_agent.store.tables.batches import LIVE, not_voided
from edge_agent.store.tables.entries import CREATE, EntryRow

_RESERVE_CHUNK = 1000

Stored = tuple[int, float | None, float | None]  # batch, value and temperature


class StoredReadings:
    """The readings in force at given seconds, which must be asked for in rising order."""

    def __init__(self, db: Database) -> None:
        self._execute = db.conn.cursor().execute
        self._select = (
            f"SELECT channel, batch, value, celsius FROM readings WHERE time = ? AND {not_voided(db)}"
        )
        self._next = 0.0

    def at(self, time: int) -> dict[int, list[Stored]]:
        """By channel."""
        found: dict[int, list[Stored]] = {}
        if time >= self._next:
            for channel, batch, value, celsius in self._execute(self._select, (time,)):
                found.setdefault(channel, []).append((batch, value, celsius))
            following = self._execute("SELECT min(time) FROM readings WHERE time > ?", (time,)).fetchone()[0]
            self._next = following or float("inf")
        return found


def track_spans(db: Database) -> list[tuple[int, int, int]]:
    """The start, end and batch of each stretch in force, in order."""
    sql = f"SELECT start, end, batch FROM stretches WHERE {not_voided(db)} ORDER BY start"
    return list(db.execute(sql))


def keep_reserve(db: Database, batch: int, points: Iterable[TrackPoint]) -> None:
    """Keep the points that an import did not store, because another import had that part of the track."""
    for key, text in reserve_notes(batch, points):
        meta.put(db, key, text)


def reserve_notes(batch: int, points: Iterable[TrackPoint]) -> Iterator[tuple[str, str]]:
    """What `keep_reserve` puts into `meta`."""
    remaining = iter(points)
    for number in count():
        chunk = [astuple(point) for point in islice(remaining, _RESERVE_CHUNK)]
        if not chunk:
            return
        yield f"import {batch} reserve {number}", json.dumps(chunk, separators=(",", ":"))


def reserve_of(db: Database, batch: int) -> Iterator[TrackPoint]:
    for number in count():
        text = meta.get(db, f"import {batch} reserve {number}")
        if text is None:
            return
        yield from (TrackPoint(*fields) for fields in json.loads(text))


def note_origin(db: Database, batch: int, origin: int) -> None:
    """`batch` was made from the reserve of `origin`."""
    meta.put(db, f"import {batch} origin", str(origin))


def origin_of(db: Database, batch: int) -> int:
    return int(meta.get(db, f"import {batch} origin") or batch)


def share_entries(db: Database, batch: int, ids: Iterable[int]) -> None:
    """The import holds these entries too, which other imports made."""
    if shared := sorted(ids):
        meta.put(db, f"import {batch} shares", json.dumps(shared))


def entries_held(db: Database, batch: int) -> set[int]:
    """The ids of the entries that an import made, or shares."""
    made = db.execute("SELECT id FROM entries WHERE batch = ? AND action = ?", [batch, CREATE])
    return {row[0] for row in made} | set(json.loads(meta.get(db, f"import {batch} shares") or "[]"))


def imported_entries(db: Database, kind: str) -> list[EntryRow]:
    """The first version of each entry of a kind that an import in force holds, whatever became of it."""
    in_force = {row[0] for row in db.execute("SELECT id FROM batches WHERE voided_at IS NULL")}
    notes = (meta.get(db, f"import {batch} shares") for batch in in_force)
    shared = {number for note in notes if note for number in json.loads(note)}
    sql = "SELECT * FROM entries WHERE kind = ? AND action = ? AND batch != ? ORDER BY seq"
    rows = map(EntryRow._make, db.execute(sql, [kind, CREATE, LIVE]))
    return [row for row in rows if row.batch in in_force or row.id in shared]
