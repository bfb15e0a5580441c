"""Finding damage to the file itself, as opposed to a change in what it says."""

import sqlite3
from collections.abc import Callable
from contextlib import closing
from functools import cache
from typing import NamedTuple

from sqlite_utils import Database

from edge_agent.store import schema
from edge_agent.store.database import Store, StoreDamaged, empty_database, is_damage

_READ_WHOLE = ("meta", "channels", "users")
_NEWEST_ROWS = 500


class SchemaColumn(NamedTuple):
    name: str
    type: str
    required: bool
    key_place: int  # in the primary key, from 1; else 0


def tables() -> dict[str, list[SchemaColumn]]:
    """The tables of the present format."""
    return _tables(schema.FORMAT_VERSION)


@cache
def _tables(_version: int) -> dict[str, list[SchemaColumn]]:
    with closing(empty_database()) as db:
        return {
            table.name: [
                SchemaColumn(c.name, c.type, bool(c.notnull or c.is_pk), c.is_pk) for c in table.columns
            ]
            for table in db.tables
            if table.name != schema.migrations.migrations_table
        }


def missing_parts(db: Database) -> list[str]:
    found = {name: {row[1] for row in db.execute(f"PRAGMA table_info({name})")} for name in tables()}
    return [
        f"the table {name} is missing, or lacks a column"
        for name, columns in tables().items()
        if not found[name] >= {column.name for column in columns}
    ]


def integrity_faults(db: Database) -> list[str]:
    """SQLite's own check of every page and index."""
    try:
        rows = db.execute("PRAGMA integrity_check(5)").fetchall()
    except sqlite3.DatabaseError as error:
        if not is_damage(error):
            raise
        return [str(error)]
    lines = [line for (text,) in rows for line in text.splitlines() if not line.startswith("***")]
    # The check reports a page that it failed to read as it does a bad one. That may be the disk's passing fault.
    if any("unable to get the page" in line and not line.endswith("code=11") for line in lines):
        raise sqlite3.OperationalError("disk I/O error")
    return missing_parts(db) if lines == ["ok"] else lines


def quick_damage(store: Store) -> str | None:
    """Reads the header, the list of tables, the small tables, and both ends of every table and index."""
    return _found(store, _read_edges)


def full_damage(store: Store) -> str | None:
    return _found(store, integrity_faults)


def _found(store: Store, look: Callable[[Database], list[str]]) -> str | None:
    """Raises StoreError where the store cannot be read for another reason than damage."""
    try:
        with store.reading() as db:
            return next(iter(look(db)), None)
    except StoreDamaged as error:
        return error.cause


def _read_edges(db: Database) -> list[str]:
    if missing := missing_parts(db):
        return missing
    db.execute("PRAGMA cell_size_check = ON")
    db.conn.text_factory = bytes
    for name, columns in tables().items():
        key = [column.name for column in sorted(columns, key=lambda c: c.key_place) if column.key_place]
        light = ", ".join(column.name for column in columns if column.type != "BLOB")
        _read(db, f"SELECT {light} FROM {name}", key, -1 if name in _READ_WHOLE else _NEWEST_ROWS)
        for index, condition, indexed in _indexes(db, name):
            _read(db, f"SELECT 1 FROM {name} INDEXED BY {index} {condition}", indexed, 1)
    return []


def _indexes(db: Database, table: str) -> list[tuple[str, str, list[str]]]:
    sql = "SELECT name, sql FROM sqlite_master WHERE type = 'index' AND tbl_name = ? AND sql NOTNULL"
    found = []
    for name, text in db.execute(sql, [table]).fetchall():
        columns = db.execute("SELECT name FROM pragma_index_info(?)", [name.decode()])
        condition = "".join(text.decode().partition("WHERE")[1:])
        found.append((name.decode(), condition, [column.decode() for (column,) in columns]))
    return found


def _read(db: Database, select: str, key: list[str], newest: int) -> None:
    for way, limit in (("ASC", 1), ("DESC", newest)):
        order = ", ".join(f"{column} {way}" for column in key)
        for _ in db.execute(f"{select} ORDER BY {order} LIMIT {limit}"):
            pass
