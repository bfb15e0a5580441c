"""A note beside the store of how far it had got. It shows when the store is deleted, or an older copy put back."""

import json
import os
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from sqlite_utils import Database

from edge_agent.store import identity
from edge_agent.store.locks import beside, give_to_folders_owner
from edge_agent.store.tables import meta
from edge_agent.store.tables.batches import UNFINISHED

_SUFFIX, _BYTES = ".seen", 256
_NOTED_EVERY_SECONDS = 600  # of readings; an entry is noted at once


class Footprint(NamedTuple):
    identity: str
    seq: int  # the log's length
    newest: int  # the time of the newest reading or track point
    inode: int
    wal_inode: int
    size: int = 0  # of the file, which never shrinks
    imports: int = 0  # how many were made, plus how many were voided


def inode_of(path: Path) -> int:
    return _inode_and_size(path)[0]


def _inode_and_size(path: Path) -> tuple[int, int]:
    try:
        status = path.stat()
    except FileNotFoundError:
        return 0, 0
    return status.st_ino, status.st_size


def of_store(path: Path, db: Database) -> Footprint:
    sql = (
        "SELECT (SELECT ifnull(max(seq), 0) FROM entries), "
        "max((SELECT ifnull(max(time), 0) FROM readings), (SELECT ifnull(max(time), 0) FROM track)), "
        "(SELECT count(*) + count(voided_at) FROM batches WHERE kind != ?)"
    )
    seq, newest, imports = db.conn.execute(sql, [UNFINISHED]).fetchone()
    inode, size = _inode_and_size(path)
    return Footprint(
        identity.store_id(db) or "",
        seq,
        newest if isinstance(newest, int) else 0,
        inode,
        inode_of(beside(path, "-wal")),
        size,
        imports,
    )


def read(path: Path) -> Footprint | None:
    with suppress(OSError, ValueError, TypeError):
        descriptor = os.open(beside(path, _SUFFIX), os.O_RDONLY)
        try:
            return _parsed(os.read(descriptor, 4 * _BYTES))
        finally:
            os.close(descriptor)
    return None


@lru_cache(1)  # every commit reads it, and it seldom changes
def _parsed(content: bytes) -> Footprint:
    return Footprint(*json.loads(content))


def note(path: Path, now: Footprint, before: Footprint | None) -> None:
    """Written in place, so that it works on a full disk. Losing it loses nothing."""
    if (
        before
        and now._replace(newest=before.newest) == before
        and 0 <= now.newest - before.newest < _NOTED_EVERY_SECONDS * bool(before.newest) + 1
    ):
        return
    with suppress(OSError):
        descriptor = os.open(beside(path, _SUFFIX), os.O_WRONLY | os.O_CREAT, 0o664)
        try:
            os.pwrite(descriptor, json.dumps(now).encode().ljust(_BYTES), 0)
        finally:
            os.close(descriptor)
        if before is None:
            give_to_folders_owner(beside(path, _SUFFIX))


def forget(path: Path) -> None:
    """For a store that is exchanged on purpose."""
    beside(path, _SUFFIX).unlink(missing_ok=True)


def loss(path: Path, db: Database, seen: Footprint | None) -> str | None:
    """What has become of the store that `seen` describes, if `db` lacks any of it."""
    if seen is None or not (seen.seq or seen.newest):
        return None
    now = of_store(path, db)
    if seen.identity not in identity.holds(db):
        return "was replaced by another store" if now.seq or now.newest else "was deleted or moved"
    is_older = now.seq < seen.seq or now.newest < seen.newest or now.imports < seen.imports
    return "was replaced by an older copy" if is_older else None


def expect(path: Path) -> None:
    """A store has been in use under these settings. If there is no trace of it, the next one will count as a loss."""
    with suppress(OSError):
        if not path.exists() and read(path) is None:
            path.parent.mkdir(parents=True, exist_ok=True)
            note(path, Footprint("unknown", 1, 0, 0, 0), None)


def is_overwritten(path: Path, seen: Footprint | None) -> bool:
    """Whether a smaller file was copied into this one's place, beside a WAL that is not its own."""
    inode, size = _inode_and_size(path)
    if seen is None or inode != seen.inode or size >= seen.size:
        return False
    return _inode_and_size(beside(path, "-wal"))[1] > 0


def has_stale_wal(path: Path) -> bool:
    """Whether the WAL beside the store belongs to a file that is no longer there. A copied folder has both anew."""
    if not (wal_inode := inode_of(beside(path, "-wal"))):
        return False
    seen = read(path)
    return not path.exists() or (
        seen is not None and wal_inode == seen.wal_inode and inode_of(path) != seen.inode
    )


def standing_loss(path: Path, db: Database) -> str | None:
    """As the store has noted it, or as it would at its next write."""
    return meta.get(db, identity.LOST) or loss(path, db, read(path))
