"""The mirror: a small store on the backup disk that receives each entry as it is made.

It has the store's own tables, without readings and track, so a restore reads it as it does any other store.
"""

import os
import re
import sqlite3
from contextlib import closing
from itertools import count
from pathlib import Path

from sqlite_utils import Database

from edge_agent.recovery.backup import writing_to
from edge_agent.store import identity, schema
from edge_agent.store.database import Store, connect, is_damage, sync
from edge_agent.store.locks import beside, give_to_folders_owner, locked
from edge_agent.store.tables import entries
from edge_agent.store.tables.batches import UNFINISHED

_WAIT_SECONDS = 10
_META_KEYS = (identity.IDENTITY, identity.HOLDS, identity.SET_ASIDE, "head")
_STATE = f"""
SELECT (SELECT value FROM meta WHERE key = 'identity'), (SELECT max(seq) FROM entries),
    (SELECT max(id) FROM configs), (SELECT group_concat(name || role || secret || active) FROM users),
    (SELECT count(voided_at) FROM batches WHERE kind != '{UNFINISHED}')
"""


class _Diverged(Exception):
    """The mirror holds rows that the store does not."""


def state(store: Store) -> tuple[object, ...]:
    """Changes whenever there is something new to mirror."""
    with store.glancing() as db:
        return tuple(db.execute(_STATE).fetchall()[0])


def mirrors(folder: Path, imo: str) -> list[Path]:
    return sorted(path for path in folder.iterdir() if re.fullmatch(rf"{imo}-mirror-[\w-]+\.db", path.name))


def is_there(folder: Path, imo: str, known: tuple[object, ...]) -> bool:
    """Whether the store in that `state` has a mirror in the folder."""
    return os.path.exists(_path(folder, imo, known[0]))  # noqa: PTH110 - never raises


def _path(folder: Path, imo: str, identity: object) -> Path:
    return folder / f"{imo}-mirror-{identity}.db"


def update(store: Store, folder: Path, imo: str) -> None:
    """Bring the mirror up to date, and put it on disk. Raises AgentError."""
    with writing_to(folder), locked(beside(store.path, ".mirror"), _WAIT_SECONDS), store.reading() as db:
        if (store_id := identity.store_id(db)) is None:
            return
        path = _path(folder, imo, store_id)
        with writing_to(folder):
            try:
                _update(db, path)
            except (_Diverged, sqlite3.DatabaseError) as error:
                if not isinstance(error, _Diverged) and not (is_damage(error) and _is_damaged(path)):
                    raise
                names = (path.with_stem(f"{path.stem}-{n}") for n in count(1))
                path.replace(next(name for name in names if not name.exists()))
                beside(path, "-journal").unlink(missing_ok=True)
                _update(db, path)


def _is_damaged(path: Path) -> bool:
    try:
        with closing(connect(path.absolute().as_uri())) as copy:
            return bool(copy.execute("PRAGMA integrity_check(1)").fetchone()[0] != "ok")
    except sqlite3.DatabaseError as error:
        return is_damage(error)


def _update(db: Database, path: Path) -> None:
    if not path.exists():
        path.touch(0o640)
        give_to_folders_owner(path)
        sync(path.parent)
    with closing(connect(path.absolute().as_uri())) as copy:
        copy.execute("PRAGMA synchronous = EXTRA")
        if copy.execute("PRAGMA user_version").fetchone()[0] < schema.FORMAT_VERSION:
            with copy.atomic():
                schema.migrations.apply(copy)
        seq, digest = entries.head(copy)
        if seq and db.execute("SELECT hash FROM entries WHERE seq = ?", [seq]).fetchone() != (digest,):
            raise _Diverged
        with copy.atomic():
            for table, key in (("entries", "seq"), ("configs", "id")):
                newest = copy.execute(f"SELECT ifnull(max({key}), 0) FROM {table}").fetchone()[0]
                _copy_rows(db, copy, table, f"{key} > {newest:d}")
            _copy_rows(db, copy, "channels", "1")
            _copy_rows(db, copy, "users", "1")
            _copy_rows(
                db,
                copy,
                "batches",
                f"voided_at NOTNULL AND kind != '{UNFINISHED}' OR id IN (SELECT batch FROM entries)",
            )
            _copy_rows(db, copy, "fingerprints", "1")
            _copy_rows(db, copy, "meta", f"key IN {_META_KEYS}")
        _copy_files(db, copy)


def _copy_rows(db: Database, copy: Database, table: str, where: str) -> None:
    rows = db.execute(f"SELECT * FROM {table} WHERE {where}")
    copy.conn.executemany(
        f"INSERT OR REPLACE INTO {table} VALUES ({', '.join('?' * len(rows.description))})", rows
    )


def _copy_files(db: Database, copy: Database) -> None:
    """Piece by piece, since a file may be as large as the service's whole allowance of memory."""
    there = {row[0] for row in copy.execute("SELECT sha256 FROM attachments")}
    for rowid, sha256 in db.execute("SELECT rowid, sha256 FROM attachments").fetchall():
        if sha256 not in there:
            with copy.atomic(), db.conn.blobopen("attachments", "content", rowid, readonly=True) as source:
                new = copy.execute("INSERT INTO attachments VALUES (?, zeroblob(?))", [sha256, len(source)])
                with copy.conn.blobopen("attachments", "content", new.lastrowid or 0) as target:
                    while chunk := source.read(1 << 18):
                        target.write(chunk)
