"""Reading the counters for the ledger. The cost follows the number of cuts, not the number of readings."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Any

from sqlite_utils import Database

from edge_agent.counters.runs import BLOCK_SECONDS, MEASURED_SECONDS, Run
from edge_agent.store.tables import entries
from edge_agent.store.tables.batches import not_voided
from edge_agent.store.tables.readings import RUN_COLUMNS, WARMTH_SECONDS

_CONTEXT_BLOCKS = 3  # read on each side of a span, so that a glitch at its edge is judged as any other
_CONTEXT_RUNS = 8


def runs_around(db: Database, channels: Collection[int], start: int, end: int) -> dict[int, list[Run]]:
    """Each channel's runs in the span, and the nearest on each side of it, however far away."""
    low, high = start // BLOCK_SECONDS - _CONTEXT_BLOCKS, end // BLOCK_SECONDS + _CONTEXT_BLOCKS
    runs: dict[int, list[Run]] = defaultdict(list)
    select = f"SELECT channel, {RUN_COLUMNS} FROM runs"
    for row in db.execute(f"{select} WHERE block BETWEEN ? AND ?", [low, high]):
        runs[row[0]].append(Run(*row[1:]))
    for channel in channels:
        near = f"{select} WHERE channel = {channel:d} AND NOT failed AND block"
        believed = [run for run in runs[channel] if run.last]
        if not believed or believed[0].start > start:
            rows = db.execute(f"{near} < ? ORDER BY block DESC, start DESC", [low])
            runs[channel][:0] = _context(rows)[::-1]
        if not believed or believed[-1].end < end:
            runs[channel] += _context(db.execute(f"{near} > ? ORDER BY block, start", [high]))
    return runs


def _context(rows: Iterable[tuple[Any, ...]]) -> list[Run]:
    """The first few runs that show a value. Zeros do not count: a dead meter may give them for months."""
    runs, wanted = [], _CONTEXT_RUNS
    for row in rows:
        runs.append(Run(*row[1:]))
        wanted -= bool(runs[-1].last)
        if not wanted:
            break
    return runs


class CounterValues:
    """Counter values at any moment inside a run, interpolated between the readings on each side."""

    def __init__(self, db: Database, round_size: int) -> None:
        """`round_size` is the number of meters: so many rows on each side usually hold one of each."""
        self._execute = db.conn.cursor().execute
        select = f"SELECT channel, time, ifnull(held, value) FROM readings WHERE {not_voided(db)} AND value NOTNULL"
        sides = (
            f"{select} AND time <= ?1 AND time >= ?1 - {MEASURED_SECONDS} {{}} ORDER BY time DESC LIMIT {{}}",
            f"{select} AND time > ?1 AND time <= ?1 + {MEASURED_SECONDS} {{}} ORDER BY time LIMIT {{}}",
        )
        self._rounds = [side.format("", round_size) for side in sides]
        self._singles = [side.format("AND +channel = ?2", 1) for side in sides]

    def of_all(self, time: int) -> dict[int, float]:
        """By channel. One that is read more seldom than the others may be absent."""
        before = self._execute(self._rounds[0], (time,)).fetchall()
        after = {row[0]: row for row in reversed(self._execute(self._rounds[1], (time,)).fetchall())}
        return {
            channel: value + (late[2] - value) * (time - early) / (late[1] - early)
            for channel, early, value in reversed(before)
            if (late := after.get(channel))
        }

    def of(self, channel: int, time: int) -> float:
        (_, early, first), (_, late, last) = (
            self._execute(q, (time, channel)).fetchone() for q in self._singles
        )
        return float(first + (last - first) * (time - early) / (late - early))


def mean_celsius(db: Database, channel: int, start: int, end: int) -> float | None:
    """The temperature of what passed a meter in a span, weighted by volume."""
    start, end = (time + WARMTH_SECONDS // 2 for time in (start, end))
    start, end = start - start % WARMTH_SECONDS, end - end % WARMTH_SECONDS
    end = max(end, start + WARMTH_SECONDS)
    numbers = ", ".join(map(str, range(start // BLOCK_SECONDS, (end - 1) // BLOCK_SECONDS + 1)))
    celsius: float | None = db.execute(
        f"SELECT sum(degree_volume) / sum(volume) FROM warmth WHERE block IN ({numbers}) "
        "AND channel = ? AND time >= ? AND time < ?",
        [channel, start, end],
    ).fetchone()[0]
    return celsius


def celsius_of(db: Database, channel: int, first: int, second: int) -> float | None:
    """The mean of the temperatures of two readings, as far as they have any."""
    sql = f"SELECT avg(celsius) FROM readings WHERE time IN (?, ?) AND channel = ? AND {not_voided(db)}"
    celsius: float | None = db.execute(sql, [first, second, channel]).fetchone()[0]
    return celsius


def logged_span(db: Database) -> tuple[int, int] | None:
    """The times of the oldest and the newest reading or track point."""
    valid = not_voided(db)
    times = [
        row[0]
        for table in ("readings", "track")
        for order in ("ASC", "DESC")
        for row in db.execute(f"SELECT time FROM {table} WHERE {valid} ORDER BY time {order} LIMIT 1")
    ]
    return (min(times), max(times)) if times else None


def newest_record(db: Database) -> int:
    """The time of the newest reading or track point; 0 where there is none."""
    return (logged_span(db) or (0, 0))[1]


def oldest_record(db: Database) -> int | None:
    """The earliest moment of which any reading, fix or entry in force speaks."""
    entry = [entries.earliest(db)]
    return min((time for time in (*entry, *(logged_span(db) or ())) if time is not None), default=None)
