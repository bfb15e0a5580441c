"""Live data that were recorded under a wrong clock. docs/time.md has the rules.

The raw rows move to a void batch, with their times and values as they were. Copies at the true times form another
batch. An entry in the log says so, and it is what tells the seals, and a restore, where the raw rows went.
"""

import json
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from sqlite_utils import Database

from edge_agent.counters.runs import BLOCK_SECONDS
from edge_agent.store.schema import unfrozen
from edge_agent.store.tables import readings, track
from edge_agent.store.tables.batches import LIVE, close_batch, mark_void, open_batch
from edge_agent.store.tables.channels import MAX_TIME, save_channels, stored_channels

ENTRY_KIND = "clock-correction"
RAW, REDATED = "misdated", "redated"  # the kinds of the two batches
AUTHOR = "edge-agent"


@dataclass(frozen=True)
class Redating:
    """All live rows from `start` on were misdated. `knots` pair some of their times with the true ones, in order."""

    key: str  # names the entry and its two batches, also after a restore has numbered them anew
    start: int
    knots: Sequence[tuple[int, int]]
    again: Sequence[str] = ()  # the keys of earlier redatings whose copies were misdated as well
    seq: int = 0  # its row in the log

    def true_time(self, time: int) -> int:
        place = bisect_right(self.knots, time, key=lambda knot: knot[0])
        logged, true = self.knots[max(0, place - 1)]
        if not 0 < place < len(self.knots):
            return true + time - logged
        next_logged, next_true = self.knots[place]
        return true + round((time - logged) * (next_true - true) / (next_logged - logged))


def from_rows(rows: Iterable[tuple[int, str]]) -> list[Redating]:
    """From the number and the body of each entry's first row."""
    bodies = ((seq, json.loads(body)) for seq, body in rows)
    return [
        Redating(b["key"], b["start"], [(a, c) for a, c in b["knots"]], b.get("again", ()), seq)
        for seq, b in bodies
    ]


def redatings(db: Database) -> list[Redating]:
    """Oldest first."""
    return from_rows(
        db.execute(
            "SELECT seq, body FROM entries WHERE kind = ? AND action = 'create' ORDER BY seq", [ENTRY_KIND]
        )
    )


def batch_of(db: Database, key: str, kind: str) -> int | None:
    row = db.execute("SELECT id FROM batches WHERE sha256 = ? AND kind = ?", [key, kind]).fetchone()
    return row[0] if row else None


def live_batch_at(db: Database, seq: int) -> str:
    """An SQL expression on `time`: the batch that now holds what was live when the log had `seq` rows."""
    later = (item for item in redatings(db) if item.seq > seq)
    cases = "".join(
        f"WHEN time >= {item.start:d} THEN {batch_of(db, item.key, RAW) or -1:d} " for item in later
    )
    return f"CASE {cases}ELSE {LIVE} END" if cases else str(LIVE)


def live_span(db: Database, start: int = 0, end: int = MAX_TIME) -> tuple[int, int] | None:
    """The oldest and the newest live row from `start` up to but not including `end`."""
    return _span(db, LIVE, start, end)


def _span(db: Database, batch: int, start: int, end: int) -> tuple[int, int] | None:
    where = "WHERE time >= ? AND time < ? AND +batch = ? ORDER BY time"
    times = [
        row[0]
        for table in ("readings", "track")
        for way in ("ASC", "DESC")
        for row in db.execute(f"SELECT time FROM {table} {where} {way} LIMIT 1", [start, end, batch])
    ]
    return (min(times), max(times)) if times else None


def redate(db: Database, item: Redating, now: int, reason: str) -> list[int]:
    """Move the raw rows aside, and copy them to their true times. Gives the new batches, which need their seals."""
    raw, copy = (open_batch(db, now, kind, "the live data", item.key, AUTHOR) for kind in (RAW, REDATED))
    former = [number for key in item.again if (number := batch_of(db, key, REDATED))]
    firsts = (
        db.execute("SELECT first FROM batches WHERE id = ?", [number]).fetchone()[0] for number in former
    )
    since = min([item.start, *filter(None, firsts)])
    with unfrozen(db):
        for table, column in (("readings", "time"), ("track", "time"), ("stretches", "start")):
            db.execute(
                f"UPDATE {table} SET batch = ? WHERE {column} >= ? AND +batch = {LIVE}", [raw, item.start]
            )
    for number in (raw, *former):
        mark_void(db, number, now, AUTHOR, reason)
    sources = f"+batch IN ({', '.join(map(str, (raw, *former)))})"
    db.conn.create_function("true_time", 1, item.true_time, deterministic=True)
    db.execute(
        "INSERT OR IGNORE INTO readings (time, channel, batch, value, celsius) "
        f"SELECT true_time(time), channel, ?, value, celsius FROM readings WHERE time >= ? AND {sources}",
        [copy, since],
    )
    points = [
        replace(p, time=item.true_time(round(p.time)))
        for p in track.points_where(db, f"time >= {since:d} AND {sources}")
    ]
    track.insert(db, points, copy)
    follow_with_channels(db, item, since)
    _derive_anew(db, min(since, item.true_time(since)))
    for number in (raw, copy):
        first, last = _span(db, number, min(since, item.true_time(since)), MAX_TIME) or (None, None)
        counts = (
            f"SELECT count(*) FROM {table} WHERE time >= ? AND +batch = ?" for table in ("readings", "track")
        )
        close_batch(
            db, number, sum(db.execute(sql, [first, number]).fetchone()[0] for sql in counts), first, last
        )
    return [raw, copy]


def forget_live(db: Database, item: Redating) -> None:
    """In a restore: drop a backup's misdated live rows, since the newer store brings them in their void batch."""
    with unfrozen(db):
        for table, column in (("readings", "time"), ("track", "time"), ("stretches", "start")):
            db.execute(f"DELETE FROM {table} WHERE {column} >= ? AND +batch = {LIVE}", [item.start])
    _derive_anew(db, item.start)


def follow_with_channels(db: Database, item: Redating, since: int) -> None:
    """An edit of ship.toml that was made meanwhile moves with the readings."""

    def moved(time: int | None) -> int | None:
        return item.true_time(time) if time is not None and time >= since else time

    save_channels(db, [replace(c, since=moved(c.since), until=moved(c.until)) for c in stored_channels(db)])


def _derive_anew(db: Database, since: int) -> None:
    blocks = [block for block in readings.blocks(db) if block >= since // BLOCK_SECONDS]
    readings.rebuild(db, stored_channels(db), blocks)
