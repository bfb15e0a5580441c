"""Importing a track: from an NMEA recording, a GPX file, or a table of positions such as `export track` writes.

Points are stored only where the track has none, so no mile counts twice.
"""

from bisect import bisect_right
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from itertools import islice, starmap
from pathlib import Path
from typing import Any

from sqlite_utils import Database

from edge_agent.errors import AgentError, InputError
from edge_agent.imports.job import ImportJob, ImportSummary, close_and_seal, held_by
from edge_agent.imports.kinds.track_rows import TrackRows, lay_out_positions
from edge_agent.imports.options import part_of
from edge_agent.imports.parsing.faults import quoted
from edge_agent.imports.parsing.headers import ColumnType, Header
from edge_agent.imports.parsing.table import InputRow, InputTable, is_yes
from edge_agent.imports.staging import Staged, staging
from edge_agent.logbook.checks import CLOCK_SLACK_SECONDS
from edge_agent.nav.cutting import Cutter, TrackInMemory
from edge_agent.nav.judging import judge_track
from edge_agent.nav.position import METRES_PER_NM, Position, distance_nm
from edge_agent.nav.recording import SOURCE, PositionList, Recording
from edge_agent.nav.track import TrackPoint
from edge_agent.nav.witness import refusals
from edge_agent.store.integrity import seals
from edge_agent.store.scratch import ScratchTable
from edge_agent.store.tables import meta, overlaps, track, unfinished
from edge_agent.store.tables.batches import LIVE
from edge_agent.text import counted
from edge_agent.times import DAY, HOUR, format_time, iso

MAX_POINTS = 5_000_000

_TRIES, _CHUNKS_AT_ONCE = 3, 3
_LEG_SLACK_NM = 20  # the way out of a berth is credited in one leg, once the ship has really left


def lay_out(header: Header) -> None:
    lay_out_positions(header)
    if header.take("leg_nm", ColumnType.NUMBER, most=1000):
        header.take("moving", ColumnType.TEXT, needed=True)
        header.take("speed_kn", ColumnType.NUMBER, "speed sog", most=100)
        header.take("source", ColumnType.TEXT)


def import_track(job: ImportJob, table: InputTable) -> ImportSummary:
    limits, rows, notes = job.settings.track, TrackRows(table, job.options.ship), []
    with closing(ScratchTable(7)) as points:
        if "leg_nm" in table.columns:
            with closing(ScratchTable(8)) as found:
                found.add(filter(None, starmap(_fields, rows.positions())))
                points.add(map(_as_row, _with_possible_legs(_once_each(found.rows(1), table), table, job)))
        else:
            with rows.in_order() as places:
                positions = PositionList(places, limits.rest_radius_m, limits.max_speed_kn)
                points.add(map(_as_row, positions.points()))
            if wild := refusals(positions.rejected):
                notes.append(f"Left out {counted(wild, 'position')} that the track does not bear out.")
        table.faults.raise_any()
        return _store(job, points, [*rows.notes(), *notes, *table.notes()])


def import_recording(job: ImportJob, path: Path, date: int | None) -> ImportSummary:
    limits, size = job.settings.track, path.stat().st_size or 1
    progress = part_of(job.progress, 0, 0.9)
    midnight = None if date is None else date - date % DAY
    recording = Recording(
        path, limits.rest_radius_m, limits.max_speed_kn, midnight, lambda done: progress(done / size), job.now
    )
    with closing(ScratchTable(7)) as points:
        points.add(map(_as_row, recording.points()))
        rejected = ", ".join(f"{count:,} {reason}" for reason, count in sorted(recording.rejected.items()))
        if not recording.first_fix or not recording.last_fix:
            raise InputError(
                f"{job.filename}: has no valid position fix{f' (rejected: {rejected})' * bool(rejected)}. "
                "It must hold NMEA 0183 sentences such as RMC or GGA; a table of positions goes to import track."
            )
        first, last = recording.first_fix.time, recording.last_fix.time
        if not recording.dated and date is None:
            raise InputError(
                f"{job.filename}: has times of day but no date (no RMC or ZDA sentence). "
                "Give the UTC date of its first fix with --date 2026-02-03.",
                "date",
            )
        if recording.dated and midnight is not None and not midnight <= first < midnight + DAY:
            raise InputError(
                f"{job.filename}: has a date of its own, and begins at {format_time(first)}. Leave out --date.",
                "date",
            )
        if last > job.now + CLOCK_SLACK_SECONDS:
            raise InputError(
                f"{job.filename}: its last fix, at {format_time(last)}, is in the future: it is now "
                f"{format_time(job.now)}. "
                f"Check {'the dates in the file' if recording.dated else '--date'} and this PC's clock. "
                "Nothing was imported."
            )
        notes = [f"Read {counted(recording.fixes, 'fix')}." + f" Rejected: {rejected}." * bool(rejected)]
        return _store(job, points, notes)


def _fields(row: InputRow, position: Position) -> tuple[Any, ...] | None:
    moving = None
    with row.table.faults.at(row.number, row.table.heading("moving")):
        moving = is_yes(row.get("moving"))
    if moving is None:
        return None
    leg_nm, speed_kn = row.amount("leg_nm", "nm"), row.amount("speed_kn", "kn")
    if speed_kn is not None and speed_kn < 0:
        row.fault(
            "speed_kn", f"{quoted(speed_kn)} is no possible speed. Correct it, or leave the cell empty."
        )
    source = " ".join((row.get("source") or SOURCE).split())[:200]
    return row.get("time"), position.lat, position.lon, leg_nm, moving, speed_kn, source, row.number


def _once_each(in_order: Iterable[tuple[Any, ...]], table: InputTable) -> Iterator[tuple[int, TrackPoint]]:
    before: tuple[Any, ...] = (None,)
    for fields in in_order:
        if fields[0] != before[0]:
            before = fields
            yield fields[7], _as_point(fields[:7])
        elif fields[1:4] != before[1:4]:
            cause = f"row {before[7]} has other figures for {iso(fields[0])}. Keep one row a second."
            table.faults.add(fields[7], table.heading("time"), cause)


def _with_possible_legs(
    rows: Iterable[tuple[int, TrackPoint]], table: InputTable, job: ImportJob
) -> Iterator[TrackPoint]:
    """Where rows were taken out, a leg no longer reaches back to the row before: that is a break."""
    limits = job.settings.track
    swing_nm = 3 * limits.rest_radius_m / METRES_PER_NM
    before = None
    for row, point in rows:
        if before and point.leg_nm is not None:
            hours = (point.time - before.time) / HOUR
            straight = distance_nm(Position(before.lat, before.lon), Position(point.lat, point.lon))
            if not 0 <= point.leg_nm <= limits.max_speed_kn * hours + _LEG_SLACK_NM:
                cause = f"{quoted(point.leg_nm)} is no possible distance since the row before. Give it in nm."
                table.faults.add(row, table.heading("leg_nm"), cause)
            slack_nm = 0.05 + 0.1 * straight if point.moving and before.moving else swing_nm
            if straight > point.leg_nm + slack_nm or point.source != before.source:
                point = replace(point, leg_nm=None)
        yield point
        before = point


def _as_row(point: TrackPoint) -> tuple[Any, ...]:
    return point.time, point.lat, point.lon, point.leg_nm, point.moving, point.speed_kn, point.source


def _as_point(row: tuple[Any, ...]) -> TrackPoint:
    time, lat, lon, leg_nm, moving, speed_kn, source = row
    return TrackPoint(time, lat, lon, leg_nm, bool(moving), speed_kn, source)


@dataclass
class TrackCoverage:
    """Which batch has the track at a moment, by the rule of `track.insert`. It counts what it is asked."""

    spans: list[tuple[int, int, int]]
    new: int = 0
    known: int = 0
    sources: set[int] = field(default_factory=set)
    span: tuple[int, int] | None = None

    def batch_at(self, time: float) -> int | None:
        second = round(time)
        self.span = (self.span[0] if self.span else second, second)
        place = bisect_right(self.spans, second + 1, key=lambda span: span[0])
        if place and second <= self.spans[place - 1][1]:
            self.known += 1
            self.sources.add(self.spans[place - 1][2])
            return self.spans[place - 1][2]
        self.new += 1
        return None

    def counting(self, points: Iterable[TrackPoint]) -> Iterator[TrackPoint]:
        for point in points:
            self.batch_at(point.time)
            yield point

    def of_imports(self, points: Iterable[TrackPoint]) -> Iterator[TrackPoint]:
        """The points that other imports cover, with a break wherever some are left out."""
        follows = False
        for point in points:
            if is_kept := self.batch_at(point.time) not in (None, LIVE):
                yield point if follows else replace(point, leg_nm=None)
            follows = is_kept


def _store(job: ImportJob, points: ScratchTable, notes: list[str]) -> ImportSummary:
    limits = job.settings.track
    with job.store.reading() as db:
        cover = TrackCoverage(overlaps.track_spans(db))
    whole = TrackInMemory(cover.counting(map(_as_point, points.rows())))
    joined = judge_track(whole.stretches, Cutter(whole), limits.max_speed_kn, limits.rest_radius_m)
    notes = [f"The file's track is {joined.distance_nm:,.2f} nm long.", *notes, *held_by(cover.sources)]
    if joined.set_aside or joined.doubtful:
        notes.append(
            "Warning: it has positions that are false, or may be. See the findings in edge-agent status."
        )
    if job.dry_run or not cover.new or not cover.span:
        return job.summary(cover.new, cover.known, cover.span, None, notes)
    with staging(job, *cover.span) as staged:
        for _ in range(_TRIES):
            with job.store.reading() as db:
                spans = overlaps.track_spans(db)
                chunks = track.new_chunks(db, map(_as_point, points.rows()))
            if _within(spans, cover.span) != _within(cover.spans, cover.span):
                cover = TrackCoverage(spans)
                deque((cover.batch_at(row[0]) for row in points.rows(width=1)), maxlen=0)
            if not cover.new:
                return job.summary(0, cover.known, cover.span, None, notes)
            if cover.sources - {LIVE}:
                _stage_reserve(staged, TrackCoverage(spans).of_imports(map(_as_point, points.rows())))
            content = _stage_points(job, staged, chunks)
            with staged.writing() as db:
                if _within(overlaps.track_spans(db), cover.span) == _within(spans, cover.span):
                    staged.finish(db, content)
                    return job.summary(cover.new, cover.known, cover.span, staged.batch, notes)
                unfinished.remove_rows(db, staged.batch, content.start, content.end)
                unfinished.remove_notes(db, staged.batch)
    raise AgentError(f"{job.filename}: the track of that time is still being logged. Import it again later.")


def _within(spans: list[tuple[int, int, int]], span: tuple[int, int] | None) -> list[tuple[int, int, int]]:
    """As much of the stored track as decides which points of the file are new."""
    first, last = span or (0, 0)
    return [
        (start, min(end, last), batch) for start, end, batch in spans if start <= last + 1 and end >= first
    ]


def _stage_reserve(staged: Staged, points: Iterable[TrackPoint]) -> None:
    notes = overlaps.reserve_notes(staged.batch, points)
    while some := list(islice(notes, _CHUNKS_AT_ONCE)):
        with staged.writing() as db:
            for key, text in some:
                meta.put(db, key, text)


def _stage_points(job: ImportJob, staged: Staged, chunks: Iterator[track.Chunk]) -> seals.Content:
    times = []
    while some := list(islice(chunks, _CHUNKS_AT_ONCE)):
        times += [some[0].rows[0][0], some[-1].rows[-1][0]]
        with staged.writing() as db:
            track.save_chunks(db, some, staged.batch)
    with job.store.reading() as db:
        return seals.content(db, staged.batch, times[0], times[-1] + 1)


def store_points(db: Database, points: Iterable[TrackPoint], batch: int, now: int) -> None:
    count, first, last = track.insert(db, points, batch)
    if first is not None and last is not None:
        close_and_seal(db, batch, count, first, last, now)
