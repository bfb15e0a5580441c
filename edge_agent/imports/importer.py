"""Importing a file. All of it is read and checked first; only then is it stored, in one transaction."""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO

from pydantic import TypeAdapter, ValidationError

from edge_agent.config.fields import Name, listed
from edge_agent.config.settings import Settings
from edge_agent.errors import InputError
from edge_agent.imports import entries
from edge_agent.imports.job import ImportJob, ImportSummary
from edge_agent.imports.kinds import periods, readings, track
from edge_agent.imports.kinds.bunkers import Deliveries, Soundings
from edge_agent.imports.kinds.meter_columns import KnownMeters
from edge_agent.imports.kinds.noon import Noon
from edge_agent.imports.options import ENTRY_KINDS, TABLE_KINDS, Options, Progress, part_of
from edge_agent.imports.parsing.faults import Faults, printable, quoted
from edge_agent.imports.parsing.headers import Header
from edge_agent.imports.parsing.source import find_table, opened, sha256_of, sheets_of
from edge_agent.imports.parsing.table import InputTable
from edge_agent.logbook.entries import Figures
from edge_agent.logbook.log import entries_of
from edge_agent.store.database import Store
from edge_agent.store.tables import configs

__all__ = ["ENTRY_KINDS", "TABLE_KINDS", "ImportSummary", "Options", "import_nmea", "import_table"]


def import_table(
    store: Store,
    settings: Settings,
    now: int,
    author: str,
    kind: str,
    path: Path,
    filename: str | None = None,
    options: Options = Options(),  # noqa: B008
    dry_run: bool = False,
    progress: Progress | None = None,
) -> ImportSummary:
    """`kind` is one of TABLE_KINDS, and `filename` the name to record for an upload. Raises InputError."""
    if kind not in TABLE_KINDS:
        raise InputError(f"{quoted(kind)} is no kind of table. Use {listed(TABLE_KINDS)}.", "kind")
    name = printable(filename or str(path))
    with opened(path, name) as file:
        job = ImportJob(
            store,
            settings,
            now,
            checked_author(author),
            kind,
            name,
            "",
            options,
            dry_run,
            part_of(progress, 0, 1),
        )
        if kind == "readings":
            with store.reading() as db:
                meters = KnownMeters(configs.read_setup(db, settings, now).channels)
            with _table(job, file, meters.lay_out, readings.MAX_READINGS, meters.names) as table:
                return readings.import_readings(_hashed(job, file), table, meters)
        if kind == "track":
            with _table(
                job, file, track.lay_out, track.MAX_POINTS, (gps.name for gps in settings.receivers)
            ) as table:
                return track.import_track(_hashed(job, file), table)
        reader = _reader(job)
        with _table(
            job, file, reader.lay_out, entries.MAX_ROWS, (fuel.name for fuel in settings.fuels)
        ) as table:
            return entries.import_entries(_hashed(job, file), table, *reader.read(table))


def import_nmea(
    store: Store,
    settings: Settings,
    now: int,
    author: str,
    path: Path,
    filename: str | None = None,
    date: int | None = None,
    dry_run: bool = False,
    progress: Progress | None = None,
) -> ImportSummary:
    """`date` is the day of the first fix, for a recording that has none of its own. Raises InputError."""
    name = printable(filename or str(path))
    with opened(path, name) as file:
        job = ImportJob(
            store,
            settings,
            now,
            checked_author(author),
            "nmea",
            name,
            "",
            Options(),
            dry_run,
            part_of(progress, 0, 1),
        )
        return track.import_recording(_hashed(job, file), Path(file.name), date)


def checked_author(name: str) -> str:
    try:
        return TypeAdapter[str](Name).validate_python(name)
    except ValidationError:
        raise InputError("The author is empty or unfit. Give a name, on one line.", "author") from None


def _hashed(job: ImportJob, file: IO[bytes]) -> ImportJob:
    return replace(job, sha256=sha256_of(file))


def _reader(job: ImportJob) -> periods.Periods | Deliveries | Soundings | Noon:
    if job.kind == "periods":
        return periods.Periods(job.settings)
    if job.kind != "noon":
        return Deliveries(job.settings) if job.kind == "deliveries" else Soundings(job.settings)
    with job.store.reading() as db:
        starts = {item.entry.end: item.entry.time for item in entries_of(db, Figures)}
    return Noon(job.settings, job.options.gaps, starts)


@contextmanager
def _table(
    job: ImportJob, file: IO[bytes], lay_out: Callable[[Header], None], max_rows: int, names: Iterable[str]
) -> Iterator[InputTable]:
    """`names` are the ship's own words that the table may hold."""
    with tempfile.TemporaryFile() as spool:
        with sheets_of(file, job.filename, job.options, names) as sheets:
            found, others = find_table(sheets, job.filename, job.kind, lay_out, job.options)
            title = found.sheet.title
            faults = Faults(
                f"{job.filename}, sheet {quoted(title)}" if len(sheets) > 1 and title else job.filename
            )
            table = InputTable(found, job.options, job.now, faults, spool, part_of(job.progress, 0, 0.4))
            table.survey(max_rows)
            if others:
                table.note(f"Only the sheet {quoted(title)} was read, not {listed(map(quoted, others))}.")
        yield table
