"""Single readings and track points for a report's evidence, and putting such an extract into an empty store."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from sqlite_utils import Database

from edge_agent.counters.runs import BLOCK_SECONDS, MEASURED_SECONDS, Run
from edge_agent.store.tables.batches import not_voided
from edge_agent.store.tables.entries import EntryRow
from edge_agent.store.tables.readings import RUN_COLUMNS

# Batches that share a reading agree on it, except that one may have a value where the meter gave none.
_READINGS = (
    "SELECT time, min(batch), max(value), max(celsius), max(held) FROM readings WHERE time BETWEEN ? AND ? "
    "AND +channel = ? AND batch NOT IN (SELECT id FROM batches WHERE voided_at NOTNULL) GROUP BY time"
)


class StoredReading(NamedTuple):
    time: int
    batch: int
    value: float | None  # None for a failed read
    celsius: float | None = None
    held: float | None = None  # what it counts as, where that is not its value


class Fix(NamedTuple):
    time: int
    lat: float
    lon: float


def readings_between(db: Database, channel: int, start: int, end: int) -> list[StoredReading]:
    """Both ends are included."""
    return list(
        map(StoredReading._make, db.conn.execute(f"{_READINGS} ORDER BY time", (start, end, channel)))
    )


def readings_around(db: Database, channel: int, time: int) -> list[StoredReading]:
    """Within a run: the last reading at or before `time`, and the one after it."""
    before = db.conn.execute(
        f"{_READINGS} ORDER BY time DESC LIMIT 1", (time - MEASURED_SECONDS, time, channel)
    )
    after = db.conn.execute(
        f"{_READINGS} ORDER BY time LIMIT 1", (time + 1, time + MEASURED_SECONDS, channel)
    )
    return list(map(StoredReading._make, [*before, *after]))


def count_readings(db: Database, channels: Collection[int], start: int, end: int) -> dict[int, int]:
    """By channel. It reads every row of the span."""
    sql = (
        f"SELECT channel, count(*) FROM readings WHERE time BETWEEN ? AND ? AND {not_voided(db)} "
        f"AND +channel IN ({', '.join(map(str, channels))}) GROUP BY channel"
    )
    return dict(db.execute(sql, [start, end]))


def fix_between(db: Database, start: int, end: int) -> Fix | None:
    """A track point near the middle of a span, and not at its ends."""
    select = (
        f"SELECT time, lat_e7 / 1e7, lon_e7 / 1e7 FROM track WHERE {not_voided(db)} AND time > ? AND time < ?"
    )
    middle = (start + end) // 2
    row = db.conn.execute(f"{select} ORDER BY time LIMIT 1", (middle, end)).fetchone()
    row = row or db.conn.execute(f"{select} ORDER BY time DESC LIMIT 1", (start, middle + 1)).fetchone()
    return Fix(*row) if row else None


def put_run(db: Database, channel: int, run: Run, readings: Sequence[StoredReading]) -> None:
    db.conn.execute(
        f"INSERT INTO runs (block, channel, {RUN_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, 0, ?)",
        (
            run.start // BLOCK_SECONDS,
            channel,
            run.start,
            run.end,
            run.first,
            run.last,
            run.changed_at,
            run.failed,
        ),
    )
    db.conn.executemany(
        f"INSERT INTO readings ({', '.join(StoredReading._fields)}, channel) VALUES (?, ?, ?, ?, ?, {channel:d})",
        readings,
    )


def put_entries(db: Database, rows: Iterable[EntryRow]) -> None:
    """As they are, with their own numbers and hashes."""
    fields = EntryRow._fields
    db.conn.executemany(
        f"INSERT INTO entries ({', '.join(fields)}) VALUES ({', '.join('?' * len(fields))})", rows
    )
