"""Importing counter readings: sorted, held against each other and against the store, and then stored."""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from sqlite_utils import Database

from edge_agent.config.instruments import Meter
from edge_agent.counters.rates import Rate, amount_between, is_outage, is_possible
from edge_agent.counters.runs import BLOCK_SECONDS, CounterLimits
from edge_agent.errors import AgentError
from edge_agent.imports.job import ImportJob, ImportSummary, held_by
from edge_agent.imports.kinds.meter_columns import Cellful, KnownMeters, ReadingCells
from edge_agent.imports.kinds.rate_totals import import_rate_totals, rate_columns
from edge_agent.imports.options import ENTRY_KINDS, Progress, part_of
from edge_agent.imports.parsing.table import InputTable
from edge_agent.imports.staging import ROWS_AT_ONCE, staging
from edge_agent.store.integrity import seals
from edge_agent.store.scratch import ScratchTable
from edge_agent.store.tables import configs, readings
from edge_agent.store.tables.batches import LIVE, batches
from edge_agent.store.tables.channels import Channel
from edge_agent.store.tables.overlaps import Stored, StoredReadings
from edge_agent.text import counted
from edge_agent.times import HOUR, iso

MAX_READINGS = 20_000_000

_SAME = 1e-14  # a spreadsheet keeps 15 digits
_LIVE_SECONDS = HOUR  # how far back the service may still write while a file is being read


@dataclass(slots=True)
class _Course:
    """How one counter runs in the file."""

    gauge: CounterLimits
    first: float
    last: float
    time: int
    row: int
    count: int = 1
    falls: list[int] = field(default_factory=lambda: [0, 0])  # how many, and the row of the first
    leaps: list[int] = field(default_factory=lambda: [0, 0])
    # Of a rate. Its `falls` are its outages, and its `leaps` its impossible values.
    total: float = 0.0
    spacing: int | None = None

    def add(self, time: int, value: float, row: int) -> None:
        gauge = self.gauge
        rise = gauge.upward(value - self.last)
        if gauge.is_rate:
            if not is_possible(value, gauge):
                self.leaps = [self.leaps[0] + 1, self.leaps[1] or row]
            if is_outage(time - self.time, self.spacing):
                self.falls = [self.falls[0] + 1, self.falls[1] or row]
            elif is_possible(value, gauge) and is_possible(self.last, gauge):
                self.total += amount_between(Rate(self.time, self.last, False), Rate(time, value, False))
            self.spacing = time - self.time
        elif not 0 <= rise <= gauge.per_second * (time - self.time):
            if rise < 0 and not gauge.is_jitter(-rise, value):
                wrapped = gauge.wraps_at and gauge.allows(rise + gauge.wraps_at, time - self.time, value)
                if not wrapped and not gauge.resets:
                    self.falls = [self.falls[0] + 1, self.falls[1] or row]
            elif rise > 0 and not gauge.allows(rise, time - self.time, value):
                self.leaps = [self.leaps[0] + 1, self.leaps[1] or row]
        self.time, self.last = time, value
        self.count += 1


class _Sifting:
    """A file's readings, each once, in order of time. `kept` are those to store."""

    def __init__(self, table: InputTable, channels: Sequence[Channel]) -> None:
        self._faults = table.faults
        self._headings = {column.heading.place: column.heading.text for column in table.columns.values()}
        self._meters = {channel.id: channel.meter for channel in channels}
        self.courses: dict[int, _Course] = {}
        self.sources: set[int] = set()
        self.new = self.known = self.repeated = 0
        self.span: tuple[int, int] | None = None

    def kept(self, db: Database, in_order: Iterable[Cellful]) -> Iterator[Cellful]:
        """A reading that another import has is kept too, so that it outlasts the voiding of that one."""
        lookup, courses = StoredReadings(db), self.courses
        stored: dict[int, list[Stored]] = {}
        before: Cellful = (-1, 0, None, None, 0, 0)
        first = None
        for reading in in_order:
            time, channel, value, _, row, _ = reading
            if time != before[0]:
                stored = lookup.at(time)
                first = time if first is None else first
            elif channel == before[1]:
                self.repeated += 1
                if _differ(value, before[2]) or (value is None) != (before[2] is None):
                    self._clash(reading, before[2], f"row {before[4]} has")
                continue
            before = reading
            if value is not None:
                if course := courses.get(channel):
                    course.add(time, value, row)
                else:
                    courses[channel] = _Course(CounterLimits(self._meters[channel]), value, value, time, row)
            if channel not in stored:
                self.new += 1
                yield reading
            elif kept := self._beside(reading, stored[channel]):
                yield kept
        self.span = None if first is None else (first, before[0])

    def _beside(self, reading: Cellful, others: Sequence[Stored]) -> Cellful | None:
        time, channel, value, celsius, *place = reading
        for batch, other, other_celsius in others:
            source = "the service logged" if batch == LIVE else f"import {batch} has"
            if _differ(value, other):
                self._clash(
                    reading, other, source, "Correct the file" + ", or void that import" * (batch != LIVE)
                )
            elif _differ(celsius, other_celsius):
                self._faults.add(
                    place[0], "", f"gives {celsius:g} °C, and {source} {other_celsius:g} °C. Correct it."
                )
        having = [
            batch
            for batch, v, c in others
            if (value is None or v is not None) and (celsius is None or c is not None)
        ]
        self.sources.update(having)
        self.known += bool(having)
        self.new += not having
        same = next((other for _, other, _ in others if value is not None and other is not None), value)
        return None if LIVE in having else (time, channel, same, celsius, place[0], place[1])

    def _clash(
        self, reading: Cellful, other: float | None, source: str, cure: str = "Correct one of the two"
    ) -> None:
        time, channel, value, _, row, place = reading
        meter = self._meters[channel]
        mine, theirs = ("a failed read" if v is None else f"{v:.15g} {meter.unit}" for v in (value, other))
        self._faults.add(
            row,
            self._headings[place],
            f'gives {mine} for "{meter.name}" at {iso(time)}, and {source} {theirs}. {cure}.',
        )

    def notes(self) -> Iterator[str]:
        for channel, course in sorted(self.courses.items()):
            meter = self._meters[channel]
            if meter.is_rate:
                yield from _rate_notes(meter, course)
                continue
            yield (
                f"{meter.name}: {counted(course.count, 'reading')}, from {course.first:,.12g} "
                f"to {course.last:,.12g} {meter.unit}."
            )
            if course.falls[0]:
                yield (
                    f"Warning: {meter.name} falls {counted(course.falls[0], 'time')}, first in row {course.falls[1]}. "
                    "Values must be the running counter, not each day's use. A reset needs an entry of replacement. "
                    "In ship.toml, a day counter needs resets = true, and a rate a unit such as kg/h or kW."
                )
            if course.leaps[0]:
                yield (
                    f"Warning: {meter.name} rises faster than its max_per_hour {counted(course.leaps[0], 'time')}, "
                    f"first in row {course.leaps[1]}. Such a rise is not counted. Check the unit and the times."
                )
        if self.repeated:
            yield f"{counted(self.repeated, 'repeated reading')} in the file counted once."
        yield from held_by(self.sources)


def _rate_notes(meter: Meter, course: _Course) -> Iterator[str]:
    yield (
        f"{meter.name}: {counted(course.count, 'rate')} in {meter.unit}, which come to about "
        f"{course.total:,.6g} {meter.counted_unit}."
    )
    if course.falls[0]:
        yield (
            f"Warning: {meter.name} has {counted(course.falls[0], 'long break')}, the first before row "
            f"{course.falls[1]}. A rate says nothing of such a break, so that time is missing."
        )
    if course.leaps[0]:
        yield (
            f"Warning: {meter.name} is below zero or above its max_per_hour {counted(course.leaps[0], 'time')}, "
            f"first in row {course.leaps[1]}. That time is missing. Check the unit."
        )


def _differ(one: float | None, other: float | None) -> bool:
    return one is not None and other is not None and not math.isclose(one, other, rel_tol=_SAME)


def import_readings(job: ImportJob, table: InputTable, meters: KnownMeters) -> ImportSummary:
    if rates := rate_columns(table, meters, job.now):
        return import_rate_totals(job, table, rates)
    cells, channels = ReadingCells(table, meters), meters.channels
    with closing(ScratchTable(6)) as found, closing(ScratchTable(6)) as kept:
        total = found.add(islice(cells, MAX_READINGS + 1))
        if total > MAX_READINGS:
            table.faults.add(
                table.row_count, "", f"the file has over {MAX_READINGS:,} readings. Divide it by month."
            )
            table.faults.raise_any()
        sifting = _Sifting(table, channels)
        with job.store.reading() as db:
            count = kept.add(sifting.kept(db, _paced(found.rows(2), total, part_of(job.progress, 0.4, 0.7))))
            seen = _state(db, sifting.span, settled := job.now - _LIVE_SECONDS)
        table.faults.raise_any()
        notes = [*sifting.notes(), *table.notes()]
        notes += [f"{name}: converted from {unit} to {wanted}." for name, unit, wanted in cells.conversions]
        if cells.empty:
            notes.append(f"{counted(cells.empty, 'empty cell')} gave no reading.")
        if job.dry_run or not sifting.new or not sifting.span:
            return job.summary(sifting.new, sifting.known, sifting.span, None, notes)
        with staging(job, *sifting.span) as staged:
            rows, blocks = _paced(kept.rows(width=4), count, part_of(job.progress, 0.7, 0.85)), set[int]()
            while some := list(islice(rows, ROWS_AT_ONCE)):
                blocks.update(reading[0] // BLOCK_SECONDS for reading in some)
                with staged.writing() as db:
                    readings.insert_raw(db, some, staged.batch)
            with job.store.reading() as db:
                content = seals.content(db, staged.batch, sifting.span[0], sifting.span[1] + 1)
                rebuilding = readings.Rebuilding(db, channels, blocks, staged.batch, settled)
            with closing(rebuilding), staged.writing() as db:
                adopted = configs.adopt(db, job.settings, job.now)
                if [(c.id, c.meter) for c in adopted] != [(c.id, c.meter) for c in channels]:
                    raise AgentError(
                        f"{job.filename}: the meters' settings changed meanwhile. Import it again."
                    )
                # Others wrote while the file was read: the service the last minutes, another import anything.
                is_alone = _state(db, sifting.span, settled) == seen
                again = _Sifting(table, channels)
                if not is_alone or sifting.span[1] >= settled:
                    deque(again.kept(db, kept.rows(since=settled if is_alone else 0)), maxlen=0)
                table.faults.raise_any()
                if not is_alone and not again.new:
                    return job.summary(0, sifting.new + sifting.known, sifting.span, None, notes)
                staged.finish(db, content)
                if is_alone:
                    rebuilding.save(db)
                else:
                    readings.rebuild(db, adopted, sorted(blocks))
    return job.summary(sifting.new, sifting.known, sifting.span, staged.batch, notes)


def _state(db: Database, span: tuple[int, int] | None, settled: int) -> object:
    """Changes when anyone stores or voids readings in the span that are older than `settled`."""
    if span is None:
        return None
    first, last = (time // BLOCK_SECONDS for time in span)
    others = [
        batch
        for batch in batches(db)
        if batch.kind not in (*ENTRY_KINDS, "nmea", "track")
        and (batch.first or 0) // BLOCK_SECONDS <= last
        and (batch.last or 0) // BLOCK_SECONDS >= first
    ]
    return others, readings.runs_state(db, *span, settled)


def _paced(rows: Iterator[Any], total: int, progress: Progress) -> Iterator[Any]:
    done = 0
    while some := list(islice(rows, 5000)):
        yield from some
        done += len(some)
        progress(done / total)
