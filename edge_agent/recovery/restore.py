"""A restore builds a new store beside the old one, checks it, and only then puts it in place."""

import shutil
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

from sqlite_utils import Database

from edge_agent.config.settings import Settings
from edge_agent.errors import AgentError
from edge_agent.logbook.redating import seal_batches
from edge_agent.recovery import backup, quarantine, records
from edge_agent.recovery.log import LogMerge, void_lost_files
from edge_agent.recovery.measurements import merge_measurements, redatings_in, seal_imports
from edge_agent.recovery.sources import Rank, RestoreSource, SourceFinder
from edge_agent.store import identity
from edge_agent.store.database import Store, size_of
from edge_agent.store.integrity.verify import store_faults
from edge_agent.store.locks import beside
from edge_agent.store.tables import entries, meta, misdated, readings, unfinished
from edge_agent.store.tables.batches import not_voided
from edge_agent.store.tables.channels import stored_channels


@dataclass(frozen=True)
class Restored:
    lines: list[str]  # what came from where
    warnings: list[str]  # what is lost, or was left out
    replaced: Path | None  # the store that was in use


def restore(settings: Settings, named: Path, now: int) -> Restored:
    """No service may run meanwhile. Whatever fails, the store in use stays as it is."""
    store = Store(settings.store.path)
    with store.released(), quarantine.scratch_beside(store.path) as scratch:
        successor = Store(scratch / store.path.name)
        with ExitStack() as stack:
            sources = SourceFinder(settings, scratch, stack).find(named)
            lines, warnings = _build(successor, sources, now)
        with successor.reading() as db:
            if fault := next(store_faults(db), None):
                raise AgentError(
                    f"{store.path}: is left as it is, since the restored store fails its check. {fault} "
                    "Name an older backup."
                )
        replaced = quarantine.free_name(store.path, quarantine.REPLACED, now) if store.path.exists() else None
        quarantine.exchange(store.path, successor.path, replaced or store.path)
    return Restored(lines, warnings, replaced)


def _build(successor: Store, sources: list[RestoreSource], now: int) -> tuple[list[str], list[str]]:
    base = sources[0] if sources[0].rank is Rank.BACKUP else None
    if base:
        shutil.copyfile(base.path, successor.path)
        if size_of(wal := beside(base.path, "-wal")):  # a plain copy of a store that was in use
            shutil.copyfile(wal, beside(successor.path, "-wal"))
    with successor.writing() as db:
        for batch in unfinished.numbers(db):  # the backup was made during an import
            unfinished.remove_rows(db, batch)
            unfinished.forget(db, batch)
        lines = [f"{base.path}: {_spoken(_counts(db))}."] if base else []
        held, judging = set(base.holds if base else ()), _judging(db)
        corrected = {item.key for item in misdated.redatings(db)}
        for source in sources[bool(base) :]:
            before = _counts(db)
            is_newer = source.rank is Rank.PRESENT or source.identity not in _superseded(sources)
            _correct_clock(db, source, sources, corrected, now)
            _merge(db, source, now, source.identity == sources[0].identity, is_newer)
            held |= source.holds
            if any(added := [new - old for new, old in zip(_counts(db), before, strict=True)]):
                lines.append(f"{source.path}: {_spoken(added)} more.")
        if _judging(db) != judging:
            readings.rebuild(db, stored_channels(db), readings.blocks(db))
        warnings = [*_warnings(sources), *void_lost_files(db, now), *seal_imports(db, now)]
        _begin_anew(db, held, now, [*lines, *warnings])
    return lines, warnings


def _correct_clock(
    db: Database, source: RestoreSource, sources: list[RestoreSource], done: set[str], now: int
) -> None:
    """A backup from before a correction of the clock must not bring the wrong times back. Adds to `done`."""
    for item in (item for item in redatings_in(source) if item.key not in done):
        stores = (other for other in sources if other.rank is not Rank.MIRROR)
        if any(item.key == some.key for other in stores for some in redatings_in(other)):
            misdated.forget_live(db, item)
            misdated.follow_with_channels(db, item, item.start)
        else:  # only the copy of the log knows of it
            seal_batches(db, misdated.redate(db, item, now, "The clock was wrong."), now)
        done.add(item.key)


def _merge(db: Database, source: RestoreSource, now: int, is_same_store: bool, is_newer: bool) -> None:
    channels, imports = records.merge_settings(db, source), records.merge_imports(db, source)
    log = LogMerge(db, source, imports, now, is_same_store)
    log.run()
    if source.rank is not Rank.MIRROR:
        merge_measurements(db, source, channels, imports)
    records.merge_accounts(db, source, is_newer)
    records.merge_events(db, source)
    records.merge_notes(db, source, imports, log.ids)


def _superseded(sources: list[RestoreSource]) -> set[str]:
    """The stores that an earlier restore has taken in."""
    return {held for source in sources for held in source.holds - {source.identity}}


def _judging(db: Database) -> tuple[object, ...]:
    """What the counters' runs depend on, apart from the readings."""
    return not_voided(db), [channel.meter for channel in stored_channels(db)]


def _counts(db: Database) -> list[int]:
    return [entries.head(db)[0], *(db[table].count for table in ("readings", "track"))]


def _spoken(counts: list[int]) -> str:
    return "{:,} rows of the log, {:,} readings and {:,} track points".format(*counts)


def _warnings(sources: list[RestoreSource]) -> Iterator[str]:
    superseded = _superseded(sources)
    for source in sources:
        if source.identity in superseded and source.rank is not Rank.BACKUP:
            continue  # said at that restore
        if source.salvage.losses:
            yield f"{source.path}: is damaged. What only its unreadable parts held is lost, and shows as gaps."
        yield from (f"{source.path}: {note}" for note in dict.fromkeys(source.notes))


def _begin_anew(db: Database, held: set[str], now: int, lines: list[str]) -> None:
    made = None
    with suppress(ValueError, TypeError):
        made = backup.manifest_of(db)
    identity.begin_anew(db, held)
    identity.note_backup(db, identity.BackupState(made.time if made else None))
    db.execute("DELETE FROM meta WHERE key LIKE 'job %'")  # so that the service seals and backs up at once
    for text in ["The store was restored.", *lines]:
        meta.add_event(db, meta.Event(now, "store", "restore", text))
