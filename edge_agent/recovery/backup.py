"""Backups: verified copies of the store that carry its head hashes, and the folder that holds them."""

import hashlib
import json
import os
import re
import shutil
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass
from itertools import islice
from pathlib import Path

from sqlite_utils import Database

from edge_agent import __version__
from edge_agent.errors import AgentError
from edge_agent.recovery.quarantine import stamp
from edge_agent.store import footprint, identity, schema
from edge_agent.store.database import Store, connect, is_damage, size_of, sync
from edge_agent.store.integrity import damage, nightly, seals
from edge_agent.store.integrity.verify import evidence_faults, lenient_text
from edge_agent.store.locks import beside, give_to_folders_owner, locked
from edge_agent.store.tables import entries, meta
from edge_agent.store.tables.batches import LIVE

SCHEDULED, MANUAL, UNSOUND = "daily", "manual", "unsound"
_NAME = re.compile(rf"(\d+)-(\d+)-\d{{8}}T\d{{6}}Z-(\w+)-({SCHEDULED}|{MANUAL}|{UNSOUND})\.db")
_UNHASHED_TABLES = ("configs", "channels", "batches", "users")
_MOST_FAULTS = 5
_WAIT_SECONDS = 3600


class BackupError(AgentError):
    """The backup disk cannot be written."""


@dataclass(frozen=True, slots=True)
class Manifest:
    """What a backup says of itself."""

    time: int
    version: str
    format: int
    entry_seq: int
    entry_hash: str
    seal_id: int
    seal_hash: str
    rest_digest: str  # of what neither chain covers


@dataclass(frozen=True, slots=True)
class Backup:
    path: Path
    manifest: Manifest
    faults: tuple[str, ...]  # of the store, which the copy shares


@dataclass(frozen=True, slots=True)
class BackupFile:
    """A backup in a folder, by its name."""

    path: Path
    imo: str
    serial: int  # gives the order, since a clock may have been wrong
    identity: str
    kind: str


def backups_in(folder: Path, imo: str | None = None) -> list[BackupFile]:
    """Newest first."""
    names = filter(None, (_NAME.fullmatch(path.name) for path in folder.iterdir()))
    found = [BackupFile(folder / name[0], name[1], int(name[2]), name[3], name[4]) for name in names]
    return sorted((item for item in found if imo in (None, item.imo)), key=lambda item: -item.serial)


def back_up_into(store: Store, folder: Path, imo: str, now: int, kind: str) -> Backup:
    def name(store_id: str, is_sound: bool) -> Path:
        serial = max((item.serial for item in backups_in(folder, imo)), default=0) + 1
        return folder / f"{imo}-{serial:05}-{stamp(now)}-{store_id}-{kind if is_sound else UNSOUND}.db"

    return _back_up(store, folder / f".{imo}.partial", name, now, kind == SCHEDULED)


def back_up_tonight(path: Path, folder: Path, imo: str, held: set[str], keep: int, now: int) -> Backup:
    """The scheduled backup. On a tight disk the oldest give way first, but never the last sound one."""
    with writing_to(folder):
        ours = [item for item in backups_in(folder, imo) if item.identity in held and item.kind != MANUAL]
        last_sound = next((item for item in ours if item.kind == SCHEDULED), None)
        spare = [item.path for item in ours if item is not last_sound]
        needed = size_of(path) + size_of(beside(path, "-wal"))
        if shutil.disk_usage(folder).free + sum(map(size_of, spare)) >= needed:
            while spare and shutil.disk_usage(folder).free < needed:
                spare.pop().unlink()
    made = back_up_into(Store(path), folder, imo, now, SCHEDULED)
    with writing_to(folder):
        rotate(folder, imo, held, keep)
    return made


def back_up_as(store: Store, path: Path, now: int) -> Backup:
    return _back_up(store, path.with_name(f".{path.name}.partial"), lambda *_: path, now)


def rotate(folder: Path, imo: str, held: set[str], keep: int) -> None:
    """Delete the older scheduled backups of the stores in `held`. Those of any other store stay."""
    ours = [item for item in backups_in(folder, imo) if item.identity in held]
    for kind in (SCHEDULED, UNSOUND):
        for item in [item for item in ours if item.kind == kind][keep:]:
            item.path.unlink(missing_ok=True)


def manifest_of(db: Database) -> Manifest | None:
    """None for a plain copy of a store. Raises ValueError or TypeError where it was tampered with."""
    text = meta.get(db, identity.MANIFEST)
    return Manifest(**json.loads(text)) if text else None


def manifest_faults(db: Database) -> list[str]:
    """Holds a backup against what it said of itself when it was made."""
    try:
        with lenient_text(db):
            said = manifest_of(db)
            if said is None or said.format != schema.FORMAT_VERSION:
                return []
            if said == _manifest(db, said.time, said.version):
                return []
    except (ValueError, TypeError):
        pass
    return ["It was changed after it was made: its head hashes or its digest no longer hold."]


def _back_up(
    store: Store, partial: Path, name: Callable[[str, bool], Path], now: int, is_nightly: bool = False
) -> Backup:
    if not store.path.exists():
        raise AgentError(
            f"{store.path}: does not exist, so there is nothing to back up. Check path under [store]."
        )
    with store.reading() as db:
        is_lost = footprint.loss(store.path, db, footprint.read(store.path))
    if is_lost:
        with store.writing():
            pass  # which notes the loss, so that this backup is not taken for one of the lost store
    folder = partial.parent
    with writing_to(folder), locked(beside(store.path, ".backup"), _WAIT_SECONDS):
        try:
            partial.unlink(missing_ok=True)
            _copy(store, partial)
            with closing(connect(partial.absolute().as_uri())) as db:
                db.execute("PRAGMA journal_mode = OFF")
                with lenient_text(db):
                    if damaged := nightly.page_faults(db, now) if is_nightly else damage.integrity_faults(db):
                        raise _bad_copy(store, folder, damaged[0])
                    faults = tuple(
                        islice(
                            nightly.hash_faults(db, now) if is_nightly else evidence_faults(db), _MOST_FAULTS
                        )
                    )
                    manifest = _manifest(db, now, __version__)
                meta.put(db, identity.MANIFEST, json.dumps(asdict(manifest)))
                path = name(identity.store_id(db) or "0", not faults)
            sync(partial)
            give_to_folders_owner(partial)
            if os.path.lexists(path):
                raise BackupError(f"{path}: exists already, and is never overwritten. Give another name.")
            partial.replace(path)
            sync(folder)
        finally:
            partial.unlink(missing_ok=True)
    return Backup(path, manifest, faults)


def _copy(store: Store, partial: Path) -> None:
    with store.reading() as db:
        size = db.execute(
            "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
        ).fetchone()[0]
        if (free := shutil.disk_usage(partial.parent).free) < size:
            raise BackupError(
                f"{partial.parent}: is full. The backup needs {size / 1e6:,.0f} MB, and {free / 1e6:,.0f} MB "
                "are free. Make room, or use a larger disk."
            )
        with writing_to(partial.parent):
            partial.touch(0o640)  # it holds the accounts' secrets
            with closing(sqlite3.connect(partial, isolation_level=None)) as copy:
                copy.execute("PRAGMA journal_mode = OFF")
                db.conn.backup(copy)
                copy.execute("PRAGMA journal_mode = DELETE")
    # So that the check reads the disk, and not the kernel's memory of what was sent to it.
    with partial.open("rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def _bad_copy(store: Store, folder: Path, fault: str) -> AgentError:
    if cause := damage.full_damage(store):
        return store.damaged(cause)
    return BackupError(f"{folder}: did not give back what was written to it ({fault}). Use another disk.")


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    try:
        yield
    except TimeoutError:
        raise BackupError(f"{folder}: is busy with another copy. Try again when that has ended.") from None
    except (OSError, sqlite3.DatabaseError) as error:
        cause = getattr(error, "strerror", None) or error
        cure = "Check the disk." if is_damage(error) else "Check its free space and its permissions."
        raise BackupError(f"{folder}: cannot be written: {cause}. {cure}") from None


def _manifest(db: Database, time: int, version: str) -> Manifest:
    digest = hashlib.sha256()
    for table in _UNHASHED_TABLES:
        for row in db.execute(f"SELECT * FROM {table} ORDER BY 1"):
            digest.update(json.dumps(row, default=repr).encode())
    for span in seals.unsealed_spans(db):
        digest.update(seals.content(db, LIVE, *span).digest.encode())
    last = seals.latest(db)
    seal_head = (last.id, last.hash) if last else (0, entries.GENESIS)
    return Manifest(time, version, schema.FORMAT_VERSION, *entries.head(db), *seal_head, digest.hexdigest())
