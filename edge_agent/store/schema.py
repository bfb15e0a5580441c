"""The store's tables, and the migrations that lead to them. docs/store.md describes each.

A released migration is never edited. A change is a further migration, which raises FORMAT_VERSION.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlite_utils import Database
from sqlite_utils.migrations import Migrations

FORMAT_VERSION = 1
APPLICATION_ID = 0x43494945  # "CIIE"

migrations = Migrations("edge_agent")

_TABLES = """
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;

CREATE TABLE configs (
    id INTEGER PRIMARY KEY, time INTEGER NOT NULL, system_user TEXT NOT NULL,
    text TEXT NOT NULL, settings TEXT NOT NULL, changes TEXT NOT NULL
);
CREATE TABLE channels (
    id INTEGER PRIMARY KEY, lineage INTEGER NOT NULL, since INTEGER, until INTEGER, meter TEXT NOT NULL
);
CREATE TABLE batches (
    id INTEGER PRIMARY KEY, time INTEGER NOT NULL, kind TEXT NOT NULL, filename TEXT NOT NULL,
    sha256 TEXT NOT NULL, author TEXT NOT NULL, system_user TEXT NOT NULL, rows INTEGER NOT NULL DEFAULT 0,
    first INTEGER, last INTEGER, voided_at INTEGER, voided_by TEXT, void_reason TEXT
);

CREATE TABLE readings (
    time INTEGER NOT NULL, channel INTEGER NOT NULL, batch INTEGER NOT NULL,
    value REAL, celsius REAL, held REAL,
    PRIMARY KEY (time, channel, batch)
) WITHOUT ROWID;
CREATE TABLE runs (
    block INTEGER NOT NULL, channel INTEGER NOT NULL, start INTEGER NOT NULL, end INTEGER NOT NULL,
    first REAL NOT NULL, last REAL NOT NULL, changed_at INTEGER NOT NULL,
    leading INTEGER NOT NULL, failed INTEGER NOT NULL,
    PRIMARY KEY (block, channel, start)
) WITHOUT ROWID;
CREATE TABLE warmth (
    block INTEGER NOT NULL, channel INTEGER NOT NULL, time INTEGER NOT NULL,
    volume REAL NOT NULL, degree_volume REAL NOT NULL,
    PRIMARY KEY (block, channel, time)
) WITHOUT ROWID;

CREATE TABLE track (
    time INTEGER NOT NULL, batch INTEGER NOT NULL, lat_e7 INTEGER NOT NULL, lon_e7 INTEGER NOT NULL,
    leg_nm REAL, moving INTEGER NOT NULL, speed_dkn INTEGER, source TEXT NOT NULL, run_nm REAL NOT NULL,
    PRIMARY KEY (time, batch)
) WITHOUT ROWID;
CREATE TABLE stretches (
    start INTEGER NOT NULL, batch INTEGER NOT NULL, source TEXT NOT NULL, end INTEGER NOT NULL,
    start_lat REAL NOT NULL, start_lon REAL NOT NULL, end_lat REAL NOT NULL, end_lon REAL NOT NULL,
    distance_nm REAL NOT NULL, moving INTEGER NOT NULL,
    PRIMARY KEY (start, batch)
) WITHOUT ROWID;

CREATE TABLE entries (
    seq INTEGER PRIMARY KEY, id INTEGER NOT NULL, version INTEGER NOT NULL, action TEXT NOT NULL,
    kind TEXT NOT NULL, subject TEXT NOT NULL, time INTEGER NOT NULL, until INTEGER NOT NULL,
    body TEXT NOT NULL, author TEXT NOT NULL, system_user TEXT NOT NULL, recorded_at INTEGER NOT NULL,
    reason TEXT NOT NULL, batch INTEGER NOT NULL, token TEXT, hash TEXT NOT NULL
);
CREATE INDEX entries_by_id ON entries (id, seq);
CREATE INDEX entries_by_until ON entries (until, time);
CREATE INDEX entries_by_subject ON entries (kind, subject, time);
CREATE UNIQUE INDEX entries_by_token ON entries (token) WHERE token IS NOT NULL;
CREATE TABLE attachments (sha256 TEXT PRIMARY KEY, content BLOB NOT NULL);

CREATE TABLE users (
    name TEXT PRIMARY KEY, role TEXT NOT NULL, secret TEXT NOT NULL, active INTEGER NOT NULL
) WITHOUT ROWID;
CREATE TABLE events (
    id INTEGER PRIMARY KEY, time INTEGER NOT NULL, kind TEXT NOT NULL, source TEXT NOT NULL, text TEXT NOT NULL
);
CREATE INDEX events_by_kind ON events (kind, time);
CREATE TABLE seals (
    id INTEGER PRIMARY KEY, time INTEGER NOT NULL, batch INTEGER NOT NULL,
    start INTEGER NOT NULL, end INTEGER NOT NULL, rows INTEGER NOT NULL, digest TEXT NOT NULL,
    locator TEXT NOT NULL, entry_seq INTEGER NOT NULL, entry_hash TEXT NOT NULL, hash TEXT NOT NULL
);
CREATE TABLE fingerprints (
    name TEXT NOT NULL, key TEXT NOT NULL, digest TEXT NOT NULL, PRIMARY KEY (name, key)
) WITHOUT ROWID;
"""
# These guard against a slip, not against a forger: the hashes do that.
_FROZEN = {
    "entries": "",
    "seals": "",
    "configs": "",
    "attachments": "",
    "track": "",
    "readings": "OF time, channel, batch, value, celsius",
}


@migrations()
def m001_first_format(db: Database) -> None:
    # Within a transaction, executescript looks for the end of a statement at each character, which is slow.
    for statement in _TABLES.split(";")[:-1]:
        db.execute(statement)
    for table, columns in _FROZEN.items():
        refusal = f"BEGIN SELECT RAISE(ABORT, '{table} are evidence, and are never changed'); END"
        db.execute(f"CREATE TRIGGER {table}_no_update BEFORE UPDATE {columns} ON {table} {refusal}")
        db.execute(f"CREATE TRIGGER {table}_no_delete BEFORE DELETE ON {table} {refusal}")
    db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    db.execute("PRAGMA user_version = 1")


@contextmanager
def unfrozen(db: Database) -> Iterator[None]:
    """Lift, within this transaction, the triggers that keep readings and track points from being changed."""
    sql = "SELECT name, sql FROM main.sqlite_master WHERE type = 'trigger' AND tbl_name IN ('readings', 'track')"
    triggers = db.execute(sql).fetchall()
    for name, _ in triggers:
        db.execute(f"DROP TRIGGER {name}")
    yield
    for _, definition in triggers:
        db.execute(definition)
