"""Importing entries. They are first entered in a copy of the log, so that the lock is taken only to store."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from sqlite_utils import Database

from edge_agent.errors import AgentError, InputError
from edge_agent.imports.job import NOUNS, ImportJob, ImportSummary, held_by
from edge_agent.imports.options import Progress, part_of
from edge_agent.imports.parsing.faults import FileRefused
from edge_agent.imports.parsing.table import InputRow, InputTable
from edge_agent.logbook import checks
from edge_agent.logbook.book import Logbook
from edge_agent.logbook.entries import Delivery, Entry, Mark, make
from edge_agent.logbook.log import entry_of, history_of
from edge_agent.store import identity
from edge_agent.store.scratch import lay_over_log, trial_copy
from edge_agent.store.tables import batches, configs, entries, overlaps
from edge_agent.store.tables.batches import LIVE
from edge_agent.text import counted
from edge_agent.times import HOUR

MAX_ROWS = 20_000

_TRIES = 3
_ZONES_APART_SECONDS = 26 * HOUR


@dataclass(frozen=True)
class Draft:
    """One entry, or the two marks of a period, and the row that they come from."""

    row: InputRow
    entries: tuple[Entry, ...]


@dataclass
class _Outcome:
    new: list[Draft] = field(default_factory=list)
    known: int = 0
    repeated: int = 0
    changed_since: int = 0
    shared: set[int] = field(default_factory=set)
    sources: set[int] = field(default_factory=set)


@contextmanager
def blaming(row: InputRow, columns: Mapping[str, str] | None = None) -> Iterator[None]:
    """Take a refusal as a fault of the column that its field came from."""
    try:
        yield
    except FileRefused:
        raise
    except InputError as error:
        key = error.field or ""
        row.fault((columns or {}).get(key, key), str(error))


def drafted(row: InputRow, entry_type: type[Entry], **fields: Any) -> list[Draft]:
    """Nothing where the row is at fault."""
    with blaming(row):
        return [Draft(row, (make(entry_type, **fields),))]
    return []


def import_entries(
    job: ImportJob, table: InputTable, drafts: Sequence[Draft], notes: Sequence[str] = ()
) -> ImportSummary:
    drafts = sorted(drafts, key=lambda draft: draft.entries[0].time)
    with job.store.reading() as db, trial_copy(db) as copy:
        imported = _imported(db, drafts)
        outcome = _enter(copy, job, drafts, imported, part_of(job.progress, 0.4, 0.7))
    table.faults.raise_any()
    if outcome.new and not outcome.known:
        _refuse_second_reading(job, _span(outcome.new))
    batch = None
    if outcome.new and not job.dry_run:
        outcome, batch = _store(job, table, drafts)
    notes = [*notes, *table.notes(), *held_by(outcome.sources)]
    if outcome.repeated:
        notes.append(f"{counted(outcome.repeated, 'repeated row')} in the file counted once.")
    if outcome.changed_since:
        changed = counted(outcome.changed_since, NOUNS[job.kind])
        notes.append(f"Amended or voided in the log since an earlier import, and left so: {changed}.")
    return job.summary(len(outcome.new), outcome.known, _span(drafts) if drafts else None, batch, notes)


def _refuse_second_reading(job: ImportJob, span: tuple[int, int]) -> None:
    """The same file, read in another time zone, would count twice. Another sheet or other rows of it would not."""
    if job.options.sheet or job.options.skip_row or job.options.ship:
        return
    with job.store.reading() as db:
        same = [
            b for b in batches.batches(db) if (b.sha256, b.kind, b.voided_at) == (job.sha256, job.kind, None)
        ]
    for batch in same:
        if 0 < abs((batch.last or 0) - span[1]) <= _ZONES_APART_SECONDS:
            raise InputError(
                f"{job.filename}: is import {batch.id} already, at other times. To read it anew, void that first: "
                f"edge-agent import void {batch.id}"
            )


def _store(job: ImportJob, table: InputTable, drafts: Sequence[Draft]) -> tuple[_Outcome, int | None]:
    """Make the rows outside the lock, and append them. If the log has changed in a way that matters, begin again."""
    with job.store.writing() as db:
        configs.adopt(db, job.settings, job.now)
    for _ in range(_TRIES):
        with job.store.reading() as db:
            lay_over_log(db)
            seen, store_id = entries.head(db)[0], identity.store_id(db)
            outcome = _enter(db, job, drafts, _imported(db, drafts), part_of(job.progress, 0.7, 1))
            made = list(entries.all_rows(db, seen))
        table.faults.raise_any()
        if not outcome.new:
            return outcome, None
        with job.store.writing() as db:
            since = entries.all_rows(db, seen)
            if identity.store_id(db) == store_id and all(_is_beside(row, drafts) for row in since):
                batch = job.open_batch(db)
                entries.append_new(db, (row._replace(batch=batch) for row in made))
                overlaps.share_entries(db, batch, outcome.shared)
                batches.close_batch(db, batch, len(outcome.new), *_span(outcome.new))
                return outcome, batch
    raise AgentError(
        f"{job.filename}: the log kept changing meanwhile, so nothing was stored. Import it again."
    )


def _is_beside(row: entries.EntryRow, drafts: Sequence[Draft]) -> bool:
    """Whether a later row cannot clash with the file: a new mark, of another kind or after its periods."""
    rivals = (d for d in drafts if isinstance(d.entries[0], Mark) and d.entries[0].subject == row.subject)
    is_mark = (row.action, row.kind) == (entries.CREATE, Mark.kind)
    return is_mark and all(len(d.entries) == 2 and d.entries[1].time < row.time for d in rivals)


def _span(drafts: Sequence[Draft]) -> tuple[int, int]:
    return drafts[0].entries[0].time, max(draft.entries[-1].until for draft in drafts)


def _saying(entry: Entry) -> str:
    """What makes two entries the same."""
    if isinstance(entry, Mark):
        return f"{entry.period} {entry.edge} {entry.time}"
    return entry.model_dump_json(exclude={"remark", "cf"})


def _imported(db: Database, drafts: Sequence[Draft]) -> dict[str, tuple[int, int]]:
    """The id and batch of what earlier imports entered, by what it said before any amendment."""
    rows = overlaps.imported_entries(db, drafts[0].entries[0].kind) if drafts else []
    return {_saying(entry_of(row)): (row.id, row.batch) for row in rows}


def _enter(
    db: Database,
    job: ImportJob,
    drafts: Sequence[Draft],
    imported: Mapping[str, tuple[int, int]],
    progress: Progress,
) -> _Outcome:
    book = Logbook(db, job.settings, job.now, job.author, job.open_batch(db))
    outcome, channels = _Outcome(), configs.read_setup(db, job.settings, job.now).channels
    rows: dict[tuple[str, ...], int] = {}
    made: dict[int, int] = {}  # the row of each new entry
    for done, draft in enumerate(drafts):
        progress(done / len(drafts))
        with blaming(draft.row, {"time": "time" if "time" in draft.row.values else "start"}):
            entries = [checks.settled(entry, job.settings, channels, job.now) for entry in draft.entries]
            sayings = tuple(map(_saying, entries))
            if (first := rows.setdefault(sayings, draft.row.number)) != draft.row.number:
                _check_repeatable(entries[0], first, draft.row.number)
                outcome.repeated += 1
                continue
            standing = [book.existing(entry) for entry in entries]
            found = [
                imported.get(saying) or (logged and (logged.id, LIVE))
                for saying, logged in zip(sayings, standing, strict=True)
            ]
            if all(found):
                outcome.known += 1
                outcome.shared.update(item[0] for item in found if item and item[1] != LIVE)
                outcome.sources.update(item[1] for item in found if item)
                outcome.changed_since += not all(standing)
            else:
                made[_record(db, book, entries, made)] = draft.row.number
                outcome.new.append(draft)
    return outcome


def _check_repeatable(entry: Entry, first_row: int, row: int) -> None:
    if isinstance(entry, Delivery) and not entry.number:
        raise InputError(
            f"repeats row {first_row}. If these are two deliveries, give each the number of its note. "
            f"If they are one, give --skip-row {row}."
        )


def _record(db: Database, book: Logbook, entries: Sequence[Entry], made: Mapping[int, int]) -> int:
    """Gives the entry's id. A clash within the file is told by its rows, since no entry will have that id."""
    try:
        if isinstance(entries[0], Mark) and isinstance(entries[-1], Mark):
            return book.record_period(entries[0], entries[-1]).start.id
        return book.record(entries[0]).id
    except InputError as error:
        other = re.search(r"(?i)entry (\d+)", str(error))
        if other and int(other[1]) in made:
            verb = "overlaps" if isinstance(entries[0], Mark) else "contradicts"
            raise InputError(
                f"{verb} row {made[int(other[1])]}. Correct one of the two.", error.field
            ) from None
        if other and (batch := history_of(db, int(other[1])).rows[0].batch) != LIVE:
            raise InputError(f"{error} It came with import {batch}.", error.field) from None
        raise
