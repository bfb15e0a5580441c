"""Importing a file. All of it is read and checked first; only then is it stored, in one transaction."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO

from pydantic import TypeAdapter, ValidationError

from edge_agent.config.fields import Name, listed
from edge_agent.config.settings import Settings
from edge_agent.errors import InputError
from edge_agent.imports import memory
from edge_agent.imports.job import ImportJob, ImportSummary
from edge_agent.imports.kinds import track
from edge_agent.imports.options import ENTRY_KINDS, TABLE_KINDS, Options, Progress, part_of
from edge_agent.imports.parsing.faults import Faults, pasted, printable, quoted
from edge_agent.imports.parsing.headers import Header
from edge_agent.imports.parsing.search import find_table
from edge_agent.imports.parsing.source import opened, sha256_of, sheets_of
from edge_agent.imports.parsing.table import InputTable
from edge_agent.imports.readers import TableReader, reader_for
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
        with store.reading() as db:
            with_saved, saved_headings = memory.with_mapping(db, kind, options)
            job = replace(job, options=with_saved)
            reader = reader_for(db, kind, settings, now, job.options)
        with _table(job, file, reader, options) as table:
            _check_layout(job, table.header, saved_headings)
            summary = reader.store(_hashed(job, file), table)
        return replace(summary, notes=summary.notes + _remember(job, reader, table.header))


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


@contextmanager
def _table(job: ImportJob, file: IO[bytes], reader: TableReader, given: Options) -> Iterator[InputTable]:
    """`given` are the options without those of a saved mapping."""
    saved = {*job.options.ignore, *dict(job.options.pairs("column"))} - {
        *given.ignore,
        *dict(given.pairs("column")),
    }
    with tempfile.TemporaryFile() as spool:
        with sheets_of(file, job.filename, job.options, reader.own_words) as sheets:
            found, others = find_table(sheets, job.filename, job.kind, reader.lay_out, job.options, saved)
            title = found.sheet.title
            faults = Faults(
                f"{job.filename}, sheet {quoted(title)}" if len(sheets) > 1 and title else job.filename
            )
            table = InputTable(found, job.options, job.now, faults, spool, part_of(job.progress, 0, 0.4))
            table.survey(reader.max_rows)
            if others:
                table.note(f"Only the sheet {quoted(title)} was read, not {listed(map(quoted, others))}.")
        yield table


def _check_layout(job: ImportJob, header: Header, saved_headings: Sequence[str] | None) -> None:
    if saved_headings is not None and list(saved_headings) != [heading.text for heading in header.headings]:
        raise InputError(
            f"{job.filename}: has other columns than the file of the mapping {quoted(job.options.mapping)}, which "
            "names some by their number. Name them again with --column.",
            "mapping",
        )


def _remember(job: ImportJob, reader: TableReader, header: Header) -> list[str]:
    """Keep the user's answers for later imports. Gives sentences on those that were used or kept."""
    names = reader.fuels.names_used if reader.fuels else {}
    notes = [f"{name.upper()} is read as {fuel}, also in later imports." for name, fuel in names.items()]
    if not job.dry_run and (names or job.options.save_mapping):
        with job.store.writing() as db:
            configs.adopt(db, job.settings, job.now)
            memory.remember_trade_names(db, names)
            if job.options.save_mapping:
                memory.save_mapping(db, job.kind, job.options, header)
    if name := job.options.save_mapping:
        saved = f"The mapping is saved. Use it with {pasted('mapping', name)}."
        notes.append("A dry run saves no mapping." if job.dry_run else saved)
    return notes
