"""Scratch databases, in which an import is sorted and tried out before the store's write lock is taken."""

import math
import re
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

from sqlite_utils import Database

from edge_agent.errors import AgentError
from edge_agent.store.database import empty_database

_LOG_TABLES = ("configs", "channels", "batches", "entries")


class ScratchTable:
    """Rows of equal width, more than memory may hold. SQLite keeps them in a file that has no name."""

    def __init__(self, width: int) -> None:
        self._connection = sqlite3.connect("")
        self._connection.execute("PRAGMA journal_mode = OFF")
        self._connection.execute(f"CREATE TABLE spool ({', '.join(f'c{i}' for i in range(width))})")
        self._insert = f"INSERT INTO spool VALUES ({', '.join('?' * width)})"

    def add(self, rows: Iterable[Sequence[Any]]) -> int:
        """Gives their number."""
        with _explained():
            return max(0, self._connection.executemany(self._insert, rows).rowcount)

    def rows(self, sorted_by: int = 0, width: int = 0, since: float = -math.inf) -> Iterator[Any]:
        """In the order of their first `sorted_by` cells, and then as they were added.

        `width` keeps only so many cells of each, and `since` only rows whose first cell is at least that.
        """
        order = ", ".join([*(f"c{i}" for i in range(sorted_by)), "rowid"])
        cells = ", ".join(f"c{i}" for i in range(width)) or "*"
        with _explained():
            cursor = self._connection.execute(
                f"SELECT {cells} FROM spool WHERE ifnull(c0, 0) >= ? ORDER BY {order}", [since]
            )
            while some := cursor.fetchmany(1000):
                yield from some

    def close(self) -> None:
        self._connection.close()


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        raise AgentError(
            f"The import's temporary file cannot be written: {error}. Nothing was imported. "
            "Free some space, or name another folder in TMPDIR."
        ) from None


@contextmanager
def trial_copy(db: Database) -> Iterator[Database]:
    """A copy of the log, in memory. Entries are refused there as they would be in the store."""
    with closing(empty_database()) as copy:
        copy.conn.execute("BEGIN")
        for table in _LOG_TABLES:
            rows = db.execute(f"SELECT * FROM {table}")
            copy.conn.executemany(
                f"INSERT INTO {table} VALUES ({', '.join('?' * len(rows.description))})", rows
            )
        yield copy


def lay_over_log(db: Database) -> None:
    """From now on, what is entered through this reading connection goes to temporary tables that hide the real ones.

    Unlike in a `trial_copy`, entries there see the readings and the track.
    """
    for table in (*_LOG_TABLES, "meta"):
        sql = "SELECT sql FROM main.sqlite_master WHERE tbl_name = ? AND type != 'trigger' AND sql NOTNULL"
        for (definition,) in db.execute(f"{sql} ORDER BY type DESC", [table]).fetchall():
            db.execute(re.sub(r"^CREATE (TABLE|INDEX|UNIQUE INDEX) ", r"\g<0>temp.", definition))
        db.execute(f"INSERT INTO temp.{table} SELECT * FROM main.{table}")
