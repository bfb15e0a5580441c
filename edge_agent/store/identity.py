"""What a store knows of itself: its identity, the earlier stores that it holds, and what befell it."""

import json
import secrets
from collections.abc import Iterable
from typing import NamedTuple

from sqlite_utils import Database

from edge_agent.store.tables import meta

IDENTITY, HOLDS, SET_ASIDE, BACKED_UP, MANIFEST = "identity", "holds", "set aside", "backed up", "manifest"
LOST = "lost"
# These speak of one file, so a restore carries none of them over.
OWN_KEYS = (IDENTITY, HOLDS, SET_ASIDE, BACKED_UP, MANIFEST, LOST, "head")


class SetAside(NamedTuple):
    time: int
    filename: str
    cause: str


class BackupState(NamedTuple):
    """How the scheduled backups stand."""

    time: int | None = None  # of the last sound one
    failure: str = ""  # of the last attempt


def ensure_id(db: Database) -> None:
    """Backups and mirrors carry the identity, so that those of an earlier store are never taken for ours."""
    if store_id(db) is None:
        meta.put(db, IDENTITY, secrets.token_hex(4))


def store_id(db: Database) -> str | None:
    return meta.get(db, IDENTITY)


def holds(db: Database) -> set[str]:
    """The identities of this store and of all whose evidence a restore has brought into it."""
    return set(f"{store_id(db) or ''} {meta.get(db, HOLDS) or ''}".split())


def note_loss(db: Database, loss: str) -> None:
    """From here on it is another store, so that its backups neither displace nor hide the lost one's."""
    if not meta.get(db, LOST):
        meta.put(db, LOST, loss)
        meta.put(db, IDENTITY, secrets.token_hex(4))


def begin_anew(db: Database, held: Iterable[str]) -> None:
    db.conn.executemany("DELETE FROM meta WHERE key = ?", [[key] for key in OWN_KEYS if key != "head"])
    meta.put(db, HOLDS, " ".join(sorted(held)))
    ensure_id(db)


def imo(db: Database) -> str | None:
    sql = (
        "SELECT json_extract(settings, '$.ship.imo') FROM configs WHERE json_valid(settings) ORDER BY id DESC"
    )
    row = db.execute(f"{sql} LIMIT 1").fetchone()
    return row[0] if row else None


def began(db: Database) -> int | None:
    row = db.execute("SELECT time FROM configs ORDER BY id LIMIT 1").fetchone()
    return row[0] if row else None


def set_aside(db: Database) -> SetAside | None:
    """The damaged store that this one took over from, until it is restored."""
    text = meta.get(db, SET_ASIDE)
    return SetAside(**json.loads(text)) if text else None


def note_set_aside(db: Database, note: SetAside) -> None:
    meta.put(db, SET_ASIDE, json.dumps(note._asdict()))


def backed_up(db: Database) -> BackupState:
    return BackupState(**json.loads(meta.get(db, BACKED_UP) or "{}"))


def note_backup(db: Database, note: BackupState) -> None:
    meta.put(db, BACKED_UP, json.dumps(note._asdict()))
