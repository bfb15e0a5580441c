"""Reading what can still be read from a store that may be damaged. The file itself is never changed."""

import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from sqlite_utils import Database

from edge_agent.store.database import connect, empty_database, size_of
from edge_agent.store.integrity import damage
from edge_agent.store.locks import beside

Values = tuple[Any, ...]
UNREADABLE = (sqlite3.DatabaseError, UnicodeDecodeError, MemoryError)  # a bad length can ask for gigabytes
_TYPES = {"INTEGER": int, "REAL": float, "TEXT": str, "BLOB": bytes}
_PAGE_BYTES = 4096
_END = 2**62


class Salvage:
    """`losses` counts the places where something could not be read.

    A file that has lost its first page is mended in a copy in `scratch`, of its first `most_bytes` only.
    """

    def __init__(self, path: Path, scratch: Path, most_bytes: int = _END) -> None:
        self.path, self.losses = path, 0
        db = _opened(path)
        if db is None:
            self.losses += 1
            db = _mended(path, Path(tempfile.mkdtemp(dir=scratch)) / "mended.db", most_bytes)
        self.db = db or empty_database()

    def close(self) -> None:
        self.db.close()

    def table(self, name: str) -> list[Values]:
        """The rows of a table that fits in memory."""
        if damage.tables()[name][0].type == "INTEGER":
            return [row for row in self.scan(name) if row]
        found = []
        try:
            for row in self.db.execute(_select(name)):
                found.append(row)
        except UNREADABLE:
            self.losses += 1
        sound = list(filter(_Shape(name).fits, found))
        self.losses += len(found) - len(sound)
        return sound

    def scan(self, name: str, start: int = 0, end: int = _END) -> Iterator[Values | None]:
        """Rows by their first column, which is a whole number. None stands where rows are lost."""
        key, fits = damage.tables()[name][0].name, _Shape(name).fits
        sql = f"{_select(name)} WHERE {key} >= ? AND {key} < ? ORDER BY {key}"
        while start < end:
            reached = start - 1
            try:
                for row in self.db.execute(sql, [start, end]):
                    if fits(row) and max(start, reached) <= row[0] < end:
                        reached = row[0]
                        yield row
                    else:
                        self.losses += 1
                        yield None
                return
            except UNREADABLE:
                self.losses += 1
            # Python reads a row ahead, and so withholds the last one before a bad page.
            with suppress(*UNREADABLE):
                for row in self.db.execute(f"{sql} LIMIT 1", [reached + 1, end]).fetchall():
                    if fits(row) and reached < row[0] < end:
                        reached = row[0]
                        yield row
            yield None
            start = self._next_readable(sql, max(reached, start) + 1, end)

    def file(self, sha256: str) -> bytes | None:
        with suppress(*UNREADABLE):
            for (content,) in self.db.execute("SELECT content FROM attachments WHERE sha256 = ?", [sha256]):
                return content if isinstance(content, bytes) else None
        return None

    def _readable(self, sql: str, start: int, end: int) -> bool:
        try:
            self.db.execute(f"{sql} LIMIT 1", [start, end]).fetchall()
        except UNREADABLE:
            return False
        return True

    def _next_readable(self, sql: str, start: int, end: int) -> int:
        """Strides grow slowly, so as not to leap over good pages between bad ones."""
        bad, good = start - 1, start
        while good < end and not self._readable(sql, good, end):
            bad, good = good, min(end, good + 1 + (good - start) // 8)
        while good - bad > 1:
            middle = (bad + good) // 2
            bad, good = (bad, middle) if self._readable(sql, middle, end) else (middle, good)
        return good


class _Shape:
    """The types that a table's rows have."""

    def __init__(self, name: str) -> None:
        self._columns = damage.tables()[name]
        self._seen: dict[tuple[type, ...], bool] = {}

    def fits(self, row: Values) -> bool:
        types = tuple(map(type, row))
        if types not in self._seen:
            self._seen[types] = all(
                kind is _TYPES[column.type] or (kind is type(None) and not column.required)
                for kind, column in zip(types, self._columns, strict=True)
            )
        return self._seen[types]


def _select(name: str) -> str:
    return f"SELECT {', '.join(column.name for column in damage.tables()[name])} FROM {name}"


def _tolerant(uri: str) -> Database:
    db = connect(uri)
    db.conn.text_factory = lambda raw: raw.decode(errors="replace")
    db.execute(
        "PRAGMA writable_schema = ON"
    )  # which also accepts a file that is shorter than its header says
    with suppress(*UNREADABLE):
        db.execute("PRAGMA cell_size_check = ON")
    return db


def _opened(path: Path) -> Database | None:
    if size_of(path) < _PAGE_BYTES:
        return None
    has_journal = size_of(beside(path, "-wal")) or size_of(beside(path, "-journal"))
    with suppress(*UNREADABLE):
        db = _tolerant(f"{path.absolute().as_uri()}?mode=ro{'' if has_journal else '&immutable=1'}")
        with suppress(*UNREADABLE):
            if not damage.missing_parts(db):
                return db
        db.close()
    return None


def _mended(path: Path, copy: Path, most_bytes: int) -> Database | None:
    """A new first page, and the list of tables of a new store: each table begins on the same page in all."""
    with path.open("rb") as source, copy.open("wb") as target:
        while target.tell() < most_bytes and (chunk := source.read(1 << 20)):
            target.write(chunk)
        target.truncate(max(64, -(-target.tell() // _PAGE_BYTES)) * _PAGE_BYTES)
    for suffix in ("-wal", "-journal"):
        if size_of(beside(path, suffix)):
            shutil.copyfile(beside(path, suffix), beside(copy, suffix))
    _blank_first_page(copy)
    with suppress(*UNREADABLE), closing(_tolerant(copy.as_uri())) as db:
        db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    for suffix in ("-wal", "-shm", "-journal"):
        beside(copy, suffix).unlink(missing_ok=True)
    _blank_first_page(copy)
    with suppress(*UNREADABLE), closing(empty_database()) as new, closing(_tolerant(copy.as_uri())) as db:
        db.execute("PRAGMA synchronous = OFF")
        rows = new.execute("SELECT * FROM sqlite_master WHERE type != 'trigger'").fetchall()
        db.conn.executemany("INSERT INTO sqlite_master VALUES (?, ?, ?, ?, ?)", rows)
    return _opened(copy)


def _blank_first_page(path: Path) -> None:
    with closing(connect(":memory:")) as blank:
        blank.executescript("CREATE TABLE t (c); DROP TABLE t; VACUUM")
        page = bytearray(blank.conn.serialize()[:_PAGE_BYTES])
    page[28:32] = bytes(4)  # the number of pages, which SQLite then takes from the file's size
    with path.open("r+b") as file:
        file.write(page)
