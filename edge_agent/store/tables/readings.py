"""Writing counter readings, and the tables that are derived from them: runs, and warmth.

Live readings, imports and rebuilds all go through `_Derivation`, so they cannot differ.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from sqlite_utils import Database

from edge_agent.counters.rates import Rate, extend_by_rate, is_possible
from edge_agent.counters.runs import BLOCK_SECONDS, CounterLimits, Run, extend
from edge_agent.store.scratch import ScratchTable
from edge_agent.store.tables.batches import LIVE, not_voided
from edge_agent.store.tables.channels import Channel
from edge_agent.times import MINUTE

WARMTH_SECONDS = 10 * MINUTE
_SPIKE_SHARE, _SAMPLE = 0.05, 2000
_INSERT = "INSERT OR IGNORE INTO readings (time, channel, batch, value, celsius, held)"
RUN_COLUMNS = "start, end, first, last, changed_at, leading, failed"
_Rows = Iterable[Sequence[float | None]]


class Reading(NamedTuple):
    time: int
    channel: int
    value: float | None  # as the counter shows it; None for a failed read
    celsius: float | None = None


class _Derivation:
    """What follows from readings that come in order of time."""

    def __init__(self, channels: Iterable[Channel]) -> None:
        self.gauges = {channel.id: CounterLimits(channel.meter) for channel in channels}
        self.latest: dict[int, Run] = {}
        self.rates: dict[int, list[Rate]] = {}  # the last two readings of each rate meter's latest run
        self.runs: list[tuple[int, Run]] = []
        self.warmth: dict[tuple[int, int], list[float]] = {}
        self.corrections: list[tuple[float | None, int, int]] = []  # of the column `held`

    def add(
        self, time: int, channel: int, value: float | None, celsius: float | None, is_live: bool
    ) -> float | None:
        """Gives what the reading counts as, where that is not its value: the high-water mark after a dip, the
        negated value of a counter that counts down, or what a rate has come to in its run.
        """
        before, gauge = self.latest.get(channel), self.gauges[channel]
        since, mark = (before.end, before.last) if before else (time, 0.0)
        if gauge.is_rate:
            rate = Rate(time, value, is_live) if value is not None and is_possible(value, gauge) else None
            last_two = self.rates.get(channel, [])
            run = extend_by_rate(before, time, rate, last_two)
            self.rates[channel] = [*last_two[-1:] * (run is before), rate] if rate else []
        else:
            run = extend(before, time, value and gauge.upward(value), gauge)
        if run is not before:
            self.latest[channel] = run
            self.runs.append((channel, run))
        if run.failed:
            return None
        if celsius is not None and run.last > mark and (run is before or not run.leading):
            sums = self.warmth.setdefault((channel, since - since % WARMTH_SECONDS), [0.0, 0.0])
            sums[0] += run.last - mark
            sums[1] += (run.last - mark) * celsius
        return None if run.last == value else run.last

    def run_rows(self) -> list[tuple[float, ...]]:
        return [
            (r.start // BLOCK_SECONDS, c, r.start, r.end, r.first, r.last, r.changed_at, r.leading, r.failed)
            for c, r in self.runs
        ]

    def warmth_rows(self) -> list[tuple[float, ...]]:
        return [
            (time // BLOCK_SECONDS, channel, time, *sums) for (channel, time), sums in self.warmth.items()
        ]

    def read(self, db: Database, start: int, end: int, in_force: str) -> None:
        """Go on with the stored readings from `start` up to `end`. `in_force` is an SQL condition on their batch."""
        # Batches that share a reading agree on it, except that one may have a value where the meter gave none.
        rows = db.execute(
            "SELECT time, channel, max(value), max(celsius), max(held), count(held) NOT IN (0, count(*)), "
            f"min(batch) FROM readings WHERE time >= ? AND time < ? AND +channel IN ({_ids(self.gauges)}) "
            f"AND ({in_force}) GROUP BY time, channel",
            [start, end],
        )
        for time, channel, value, celsius, held, is_mixed, batch in rows:
            right = self.add(time, channel, value, celsius, batch == LIVE)
            if right != held or is_mixed:
                self.corrections.append((right, time, channel))

    def save(self, db: Database) -> None:
        _save(db, self.run_rows(), self.warmth_rows(), self.corrections)


def _save(db: Database, runs: _Rows, warmth: _Rows, corrections: _Rows) -> None:
    db.conn.executemany(
        f"INSERT OR REPLACE INTO runs (block, channel, {RUN_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
        runs,
    )
    db.conn.executemany(
        "INSERT INTO warmth (block, channel, time, volume, degree_volume) VALUES (?, ?, ?, ?, ?) "
        "ON CONFLICT DO UPDATE SET "
        "volume = volume + excluded.volume, degree_volume = degree_volume + excluded.degree_volume",
        warmth,
    )
    db.conn.executemany("UPDATE readings SET held = ? WHERE time = ? AND channel = ?", corrections)


def append(
    db: Database, channels: Sequence[Channel], readings: Sequence[Reading], final: bool = False
) -> None:
    """Store live readings. A second one within a second is dropped, unless it is unusual or `final`."""
    if not readings:
        return
    derivation = _Derivation(channels)
    in_order = sorted(readings, key=lambda reading: reading.time)
    latest = f"SELECT channel, max(start), {RUN_COLUMNS} FROM runs WHERE block >= ? GROUP BY channel"
    for channel, _, *columns in db.conn.execute(latest, [in_order[0].time // BLOCK_SECONDS]):
        derivation.latest[channel] = Run(*columns)
    wanted = {reading.channel for reading in readings}
    derivation.runs = [(channel, run) for channel, run in derivation.latest.items() if channel in wanted]
    for channel, run in derivation.runs:
        if derivation.gauges[channel].is_rate and not run.failed:
            derivation.rates[channel] = rates_at_edge(db, channel, run, is_end=True)
    rows, late = [], []
    for time, channel, value, celsius in in_order:
        before = derivation.latest.get(channel)
        if before and time < before.end - 1:
            late.append(Reading(time, channel, value, celsius))  # an import has overtaken it
            continue
        if before and time <= before.end:
            gauge = derivation.gauges[channel]
            rise = 0.0 if gauge.is_rate else gauge.upward(value or 0.0) - before.last
            ordinary = rise == 0 or (not final and rise > 0 and gauge.allows(rise, 1, rise))
            if ordinary and before.failed == (value is None):
                continue
            time = before.end + 1
        rows.append(
            (time, channel, LIVE, value, celsius, derivation.add(time, channel, value, celsius, True))
        )
    db.conn.executemany(f"{_INSERT} VALUES (?, ?, ?, ?, ?, ?)", rows)
    derivation.save(db)
    if late:
        insert(db, channels, late, LIVE)


def insert(db: Database, channels: Sequence[Channel], readings: Iterable[Reading], batch: int) -> int:
    """Store readings of any age, in any order, in constant memory. Gives the number of new rows."""
    touched: set[tuple[int, int]] = set()

    def rows() -> Iterator[Reading]:
        for reading in readings:
            touched.add((reading[0] // BLOCK_SECONDS, reading[1]))
            yield reading

    added = insert_raw(db, rows(), batch)
    for block in sorted({block for block, _ in touched}):
        rebuild(db, [channel for channel in channels if (block, channel.id) in touched], [block])
    return added


def insert_raw(db: Database, readings: Iterable[Reading], batch: int) -> int:
    """The same, but derives nothing."""
    return max(0, db.conn.executemany(f"{_INSERT} VALUES (?, ?, {batch:d}, ?, ?, NULL)", readings).rowcount)


def rebuild(db: Database, channels: Sequence[Channel], blocks: Iterable[int]) -> None:
    """Derive these blocks afresh from the raw values."""
    for block in blocks:
        derivation = _derived(db, channels, block)
        _clear(db, block, derivation.gauges)
        derivation.save(db)


def _clear(db: Database, block: int, channels: Iterable[int]) -> None:
    for table in ("runs", "warmth"):
        db.execute(f"DELETE FROM {table} WHERE block = ? AND channel IN ({_ids(channels)})", [block])


class Rebuilding:
    """`rebuild` for a batch that is about to come into force, with most of the work done before the lock is taken."""

    def __init__(
        self, db: Database, channels: Sequence[Channel], blocks: Iterable[int], batch: int, until: int
    ) -> None:
        """Reads up to `until`. Nothing before that may change from now on."""
        self._blocks, self._channels, self._until = sorted(blocks), channels, until
        self._done = ScratchTable(9), ScratchTable(5), ScratchTable(3)
        self._open: dict[int, _Derivation] = {}
        for block in self._blocks:
            derivation, end = _Derivation(channels), (block + 1) * BLOCK_SECONDS
            derivation.read(
                db, block * BLOCK_SECONDS, min(end, until), f"{not_voided(db)} OR batch = {batch:d}"
            )
            if end > until:
                self._open[block] = derivation
                continue
            parts: list[_Rows] = [derivation.run_rows(), derivation.warmth_rows(), derivation.corrections]
            for table, rows in zip(self._done, parts, strict=True):
                table.add(rows)

    def save(self, db: Database) -> None:
        """Once the batch is in force."""
        for block in self._blocks:
            _clear(db, block, [channel.id for channel in self._channels])
        _save(db, *(table.rows() for table in self._done))
        for block, derivation in self._open.items():
            start, end = block * BLOCK_SECONDS, (block + 1) * BLOCK_SECONDS
            derivation.read(db, max(start, self._until), end, not_voided(db))
            derivation.save(db)

    def close(self) -> None:
        for table in self._done:
            table.close()


def runs_state(db: Database, first: int, last: int, until: int) -> tuple[float, ...]:
    """Changes when readings before `until` are added to the blocks of this span."""
    sql = "SELECT count(*), total(min(end, ?1)) FROM runs WHERE block BETWEEN ?2 AND ?3 AND start < ?1"
    return tuple(db.execute(sql, [until, first // BLOCK_SECONDS, last // BLOCK_SECONDS]).fetchone())


def is_derived_rightly(db: Database, channels: Sequence[Channel], block: int) -> bool:
    """Whether the derived tables hold what the raw values of this block give."""
    derivation = _derived(db, channels, block)
    runs = db.execute("SELECT * FROM runs WHERE block = ?", [block]).fetchall()
    warmth = db.execute("SELECT * FROM warmth WHERE block = ? ORDER BY channel, time", [block]).fetchall()
    expected = sorted(derivation.warmth_rows())
    return (
        not derivation.corrections
        and sorted(runs) == sorted(derivation.run_rows())
        and [row[:3] for row in warmth] == [row[:3] for row in expected]
        and all(
            abs(stored - right) <= 1e-6 * (1 + abs(right))
            for pair in zip(warmth, expected, strict=True)
            for stored, right in zip(*pair, strict=True)
        )
    )


def _derived(db: Database, channels: Sequence[Channel], block: int) -> _Derivation:
    derivation = _Derivation(channels)
    derivation.read(db, block * BLOCK_SECONDS, (block + 1) * BLOCK_SECONDS, not_voided(db))
    return derivation


def _ids(channels: Iterable[int]) -> str:
    return ", ".join(map(str, channels))


def blocks(db: Database) -> list[int]:
    """The blocks that hold readings or runs."""
    found = {row[0] for row in db.execute("SELECT DISTINCT block FROM runs")}
    following = "SELECT min(time) FROM readings WHERE time >= ?"
    time = db.execute(following, [0]).fetchone()[0]
    while time is not None:
        found.add(time // BLOCK_SECONDS)
        time = db.execute(following, [(time // BLOCK_SECONDS + 1) * BLOCK_SECONDS]).fetchone()[0]
    return sorted(found)


def has_values(db: Database, channel: Channel) -> bool:
    return bool(db.execute("SELECT 1 FROM runs WHERE channel = ? AND NOT failed", [channel.id]).fetchone())


def stored_value(db: Database, time: int, channel: int) -> float | None:
    """The value on record for exactly this second."""
    sql = f"SELECT max(value) FROM readings WHERE time = ? AND channel = ? AND {not_voided(db)}"
    value: float | None = db.execute(sql, [time, channel]).fetchone()[0]
    return value


def rates_at_edge(db: Database, channel: int, run: Run, is_end: bool) -> list[Rate]:
    """The first two readings of a rate meter's run, or its last two; in order of time."""
    rows = db.execute(
        f"SELECT time, max(value), min(batch) = {LIVE} FROM readings WHERE time BETWEEN ? AND ? AND +channel = ? "
        f"AND {not_voided(db)} GROUP BY time ORDER BY time {'DESC' if is_end else 'ASC'} LIMIT 2",
        [run.start, run.end, channel],
    )
    return sorted(map(Rate._make, rows))


def all_runs(db: Database, channel: Channel) -> list[Run]:
    sql = f"SELECT {RUN_COLUMNS} FROM runs WHERE channel = ? ORDER BY block, start"
    return [Run(*row) for row in db.execute(sql, [channel.id])]


def stays_low(runs: Sequence[Run], channel: Channel) -> bool:
    """Whether the values stay within max_per_hour, but for spikes. A rate's do; a counter's soon pass it."""
    values = [run.last for run in runs if run.last > 0]
    return bool(values) and sum(v > channel.meter.max_per_hour for v in values) <= _SPIKE_SHARE * len(values)


def first_values(db: Database, channel: Channel) -> list[float]:
    """Some thousands of the channel's first readings, without the zeros, which may be faults."""
    first = "SELECT min(start) FROM runs WHERE channel = ? AND (last != 0 OR failed)"
    start = db.execute(first, [channel.id]).fetchone()[0] or 0
    sample = islice(stream(db, start, start + BLOCK_SECONDS, channel.id), _SAMPLE)
    return [reading.value for reading in sample if reading.value]


def stream(db: Database, start: int, end: int, channel: int | None = None) -> Iterator[Reading]:
    """The raw readings from `start` up to but not including `end`, in order of time."""
    only = "" if channel is None else f"AND +channel = {channel:d}"
    rows = db.execute(
        f"SELECT time, channel, max(value), max(celsius) FROM readings WHERE time >= ? AND time < ? {only} "
        f"AND {not_voided(db)} GROUP BY time, channel",
        [start, end],
    )
    return map(Reading._make, rows)
