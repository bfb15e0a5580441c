"""Taking a wrong import out of force. Its rows stay in the store, and what another import holds too stays in force."""

from collections.abc import Collection, Iterator

from pydantic import TypeAdapter, ValidationError
from sqlite_utils import Database

from edge_agent.config.settings import Settings
from edge_agent.counters.runs import BLOCK_SECONDS
from edge_agent.errors import InputError
from edge_agent.imports.importer import checked_author
from edge_agent.imports.job import NOUNS
from edge_agent.imports.kinds.track import TrackCoverage, store_points
from edge_agent.imports.options import ENTRY_KINDS, RATE_TOTALS
from edge_agent.logbook.book import Logbook
from edge_agent.logbook.closed_years import refuse_if_closed
from edge_agent.logbook.entries import Remark
from edge_agent.logbook.log import history_of
from edge_agent.store.database import Store
from edge_agent.store.tables import configs, misdated, overlaps, readings
from edge_agent.store.tables.batches import Batch, batches, mark_void, open_batch
from edge_agent.text import counted
from edge_agent.times import format_time


def void_import(
    store: Store, settings: Settings, now: int, author: str, number: int, reason: str
) -> list[str]:
    """Gives sentences on what was done. Raises InputError."""
    author, reason = checked_author(author), _checked_reason(reason)
    with store.reading() as db:
        _in_force(db, number)  # without making a store where there is none
    with store.writing() as db:
        batch = _in_force(db, overlaps.origin_of(db, _in_force(db, number).id))
        channels = configs.adopt(db, settings, now)
        parts = [b for b in batches(db) if b.voided_at is None and overlaps.origin_of(db, b.id) == batch.id]
        for part in parts:
            if part.first is not None and part.last is not None:
                refuse_if_closed(db, part.first, part.last)
            mark_void(db, part.id, now, author, reason)
        others = [other for other in batches(db) if other.voided_at is None]
        lines = [f"Import {b.id} ({b.filename}, {counted(b.rows, NOUNS[b.kind])}) is void." for b in parts]
        if batch.kind in (*ENTRY_KINDS, RATE_TOTALS):
            lines += _void_entries(db, Logbook(db, settings, now, author), batch, others, reason)
        elif batch.kind != "readings":
            lines += _restore_track(db, others, now)
        elif batch.first is not None and batch.last is not None:
            readings.rebuild(
                db, channels, range(batch.first // BLOCK_SECONDS, batch.last // BLOCK_SECONDS + 1)
            )
    return lines


def _checked_reason(reason: str) -> str:
    try:
        if checked := TypeAdapter[str](Remark).validate_python(reason):
            return checked
    except ValidationError:
        pass
    raise InputError("The reason is empty or too long. Give it: the verifier will ask for it.", "reason")


def _in_force(db: Database, number: int) -> Batch:
    batch = next((batch for batch in batches(db) if batch.id == number), None)
    if batch is None:
        raise InputError(f"There is no import {number}. Take the number from edge-agent import list.", "id")
    if batch.kind == misdated.REDATED:
        raise InputError(
            f"Import {number} holds live data at their corrected time. Strike a source that is wrong.", "id"
        )
    if batch.voided_at is not None:
        raise InputError(f"Import {number} is void already, since {format_time(batch.voided_at)}.", "id")
    return batch


def _void_entries(
    db: Database, book: Logbook, batch: Batch, others: Collection[Batch], reason: str
) -> list[str]:
    held = overlaps.entries_held(db, batch.id)
    elsewhere = {
        n for other in others if other.kind == batch.kind for n in overlaps.entries_held(db, other.id)
    }
    if not held & elsewhere:
        book.void_batch(batch.id, reason)
    for number in sorted(held - elsewhere):  # what is left: shared with an import that is void, or not at all
        if not history_of(db, number).is_void:
            book.void(number, reason)
    staying = sum(not history_of(db, number).is_void for number in held & elsewhere)
    return [f"Left in force, because another import holds them too: {counted(staying, 'entry')}."] * bool(
        staying
    )


def _restore_track(db: Database, others: Collection[Batch], now: int) -> Iterator[str]:
    """Later imports left out what the void one had. It comes back as a new batch, since theirs are sealed."""
    for other in others:
        cover = TrackCoverage(overlaps.track_spans(db))
        if any(cover.batch_at(point.time) is None for point in overlaps.reserve_of(db, other.id)):
            batch = open_batch(db, now, other.kind, other.filename, other.sha256, other.author)
            overlaps.note_origin(db, batch, other.id)
            store_points(db, overlaps.reserve_of(db, other.id), batch, now)
            yield f"Import {other.id} covers part of that time too. That part of its track is now import {batch}."
