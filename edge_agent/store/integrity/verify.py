"""Everything that can be checked about a store without a head hash from elsewhere."""

import hashlib
import sqlite3
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from sqlite_utils import Database

from edge_agent.counters.runs import BLOCK_SECONDS
from edge_agent.store.database import is_damage
from edge_agent.store.integrity import damage, fingerprints, seals
from edge_agent.store.tables import entries, readings, track, unfinished
from edge_agent.store.tables.batches import LIVE, batches
from edge_agent.store.tables.channels import stored_channels
from edge_agent.times import format_time

LAST_TIME = 2**37  # beyond any clock, and within the calendar
_Check = Callable[[Database], Iterator[str]]


def store_faults(db: Database) -> Iterator[str]:
    """A sentence for each fault. `db` comes from `Store.reading()`."""
    with lenient_text(db):
        if damaged := damage.integrity_faults(db):
            yield from (f"The file is damaged: {fault}." for fault in damaged)
            return
        yield from evidence_faults(db)
        yield from _run(db, {"values": _type_faults, "counters": _counter_faults, "track": _track_faults})


def evidence_faults(db: Database) -> Iterator[str]:
    """The faults that hashes show."""
    checks = {
        "log": _log_faults,
        "seals": seals.faults,
        "attachments": _file_faults,
        "imports": _batch_faults,
        "accounts and settings": fingerprints.faults,
    }
    with lenient_text(db):
        yield from _run(db, checks)


def record_faults(db: Database) -> Iterator[str]:
    """The faults of the log, its files, the accounts and the settings."""
    checks = {"log": _log_faults, "attachments": _file_faults, "accounts and settings": fingerprints.faults}
    with lenient_text(db):
        yield from _run(db, checks)


@contextmanager
def lenient_text(db: Database) -> Iterator[None]:
    """Text that is not UTF-8 then fails its hash, and not the query."""
    strict, db.conn.text_factory = db.conn.text_factory, lambda raw: raw.decode(errors="replace")
    try:
        yield
    finally:
        db.conn.text_factory = strict


def _run(db: Database, checks: Mapping[str, _Check]) -> Iterator[str]:
    for name, check in checks.items():
        try:
            yield from check(db)
        except (TypeError, ValueError, ArithmeticError, LookupError, AttributeError, sqlite3.Error) as error:
            if isinstance(error, sqlite3.Error) and not is_damage(error) and "JSON" not in str(error):
                raise
            yield f"The check of the {name} could not be finished: a row holds what edge-agent never writes."


def hashable(row: entries.EntryRow) -> entries.EntryRow:
    """A blob has no place in a row, nor in JSON."""
    return entries.EntryRow._make(repr(value) if isinstance(value, bytes) else value for value in row)


def _log_faults(db: Database) -> Iterator[str]:
    yield from entries.chain_faults(map(hashable, entries.all_rows(db)))
    (seq, digest), (recorded_seq, recorded_digest) = entries.head(db), entries.recorded_head(db)
    low, high = min(seq, recorded_seq) + 1, max(seq, recorded_seq)
    rows = f"Row {low} was" if low == high else f"Rows {low} to {high} were"
    if seq < recorded_seq:
        yield f"{rows} removed from the end of the log."
    elif seq > recorded_seq:
        yield f"{rows} inserted at the end of the log."
    elif digest != recorded_digest:
        yield f"Row {seq} of the log was changed: its hash is not the one recorded as the log's head."


def _file_faults(db: Database) -> Iterator[str]:
    sql = "SELECT rowid, sha256, typeof(content) = 'blob' FROM attachments"
    for rowid, sha256, is_blob in db.execute(sql).fetchall():
        digest = hashlib.sha256()
        if is_blob:
            with db.conn.blobopen("attachments", "content", rowid, readonly=True) as blob:
                while chunk := blob.read(1 << 18):
                    digest.update(chunk)
        if digest.hexdigest() != sha256:
            yield f"The attached file {sha256} was changed."
    for row in without_file(db):
        yield f"The file of attachment {row.id}, which supports entry {row.subject}, was removed."


def without_file(db: Database) -> list[entries.EntryRow]:
    """The attachments in force whose file is not in the store."""
    sql = "SELECT 1 FROM attachments WHERE sha256 = CASE WHEN json_valid(?1) THEN json_extract(?1, '$.sha256') END"
    standing = entries.standing_of(db, "attachment")
    return [item.row for item in standing if not db.execute(sql, [item.row.body]).fetchone()]


def _batch_faults(db: Database) -> Iterator[str]:
    known = {batch.id: batch for batch in batches(db)}
    for table in ("readings", "track", "entries", "seals"):
        sql = f"SELECT DISTINCT batch FROM {table} WHERE batch != {LIVE}"
        for (number,) in db.execute(sql).fetchall():
            if number in unfinished.numbers(db) and table in ("readings", "track"):
                continue  # they count nowhere
            if number not in known:
                yield f"The table {table} holds rows of import {number}, of which there is no record."
            elif table in ("readings", "track"):
                yield from _outside_seal(db, table, number)
    for batch in known.values():
        void = (batch.voided_at, batch.voided_by, batch.void_reason)
        if len({value is None for value in void}) > 1:
            yield f"The record of import {batch.id} was changed: it is void only in part."


def _outside_seal(db: Database, table: str, batch: int) -> Iterator[str]:
    spans = seals.unsealed_spans(db, batch)
    sql = f"SELECT 1 FROM {table} WHERE time >= ? AND time < ? AND +batch = ?"
    if spans == [(0, seals.END_OF_TIME)]:
        yield f"Import {batch} has rows in the table {table}, and its seal was removed."
    elif any(db.execute(sql, [*span, batch]).fetchone() for span in spans):
        yield f"Rows were inserted into import {batch} in the table {table}: they lie outside its seal."


def _type_faults(db: Database) -> Iterator[str]:
    for name, columns in damage.tables().items():
        wrong = [
            f"typeof({c.name}) NOT IN ('{c.type.lower()}'{'' if c.required else ', ' + repr('null')})"
            for c in columns
        ]
        if name in ("readings", "track"):
            wrong.append(f"time NOT BETWEEN 0 AND {LAST_TIME}")
        key = columns[0].name
        sql = f"SELECT count(*), min({key}) FROM {name} WHERE {' OR '.join(wrong)}"
        count, first = db.execute(sql).fetchone()
        if count:
            yield f"The table {name} holds values of a wrong kind in {count:,} of its rows, first at {key} {first!r}."


def _counter_faults(db: Database) -> Iterator[str]:
    channels = stored_channels(db)
    sql = "SELECT DISTINCT channel FROM readings WHERE channel NOT IN (SELECT id FROM channels)"
    for (channel,) in db.execute(sql).fetchall():
        yield f"There are readings of channel {channel}, of which there is no record."
    warm = {row[0] for row in db.execute("SELECT DISTINCT block FROM warmth")}
    for block in sorted({*readings.blocks(db), *warm}):
        if not readings.is_derived_rightly(db, channels, block):
            yield (
                f"The counters' runs from {format_time(block * BLOCK_SECONDS)} to "
                f"{format_time((block + 1) * BLOCK_SECONDS)} "
                "are not what the readings give: one or the other was changed."
            )


def _track_faults(db: Database) -> Iterator[str]:
    for (batch,) in db.execute("SELECT batch FROM track UNION SELECT batch FROM stretches").fetchall():
        if not track.is_derived_rightly(db, batch):
            whose = f"import {batch}" if batch else "the live track"
            yield f"The distances of {whose} are not what its points give: one or the other was changed."
