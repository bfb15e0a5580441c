"""Opening the store. Every writer goes through one lock; readers see one snapshot and cannot write.

The lock is needed because SQLite 3.40 can lose a WAL frame when two connections write or checkpoint at once.
"""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from sqlite_utils import Database

from edge_agent.errors import AgentError
from edge_agent.store import schema
from edge_agent.store.locks import beside, give_to_folders_owner, locked

WAIT_SECONDS = 60.0
_DAMAGE = ("SQLITE_CORRUPT", "SQLITE_NOTADB")


class StoreError(AgentError):
    """The store cannot be read or written just now."""


class StoreDamaged(StoreError):
    """SQLite finds the file itself unsound."""


class Store:
    """One ship's store. With `keep_open`, the writing connection lasts until `close`, as the service needs."""

    def __init__(self, path: Path, keep_open: bool = False) -> None:
        self.path = path
        self._keep_open = keep_open
        self._writer: Database | None = None
        self._inode = 0

    @contextmanager
    def reading(self) -> Iterator[Database]:
        """One consistent view. A store that does not exist yet reads as an empty one."""
        with self._explained("read"):
            db = self._reader()
            if 0 < self._version(db) < schema.FORMAT_VERSION:
                db.close()
                with self.writing():
                    pass
                db = self._reader()
            with closing(db):
                db.conn.execute("BEGIN")
                if self._version(db) == 0:
                    with closing(empty_database()) as empty:
                        yield empty
                else:
                    yield db

    @contextmanager
    def writing(self, wait_seconds: float = WAIT_SECONDS) -> Iterator[Database]:
        """One transaction, which is on disk when the block ends, or else is not there at all."""
        with self._explained("written"), self.exclusive(wait_seconds):
            try:
                db = self._opened()
                db.conn.execute("BEGIN IMMEDIATE")
                yield db
                db.conn.execute("COMMIT")
            except BaseException:
                self._close()  # which rolls back, and lets a disk that was full or read-only start afresh
                raise
            if not self._keep_open:
                self._close()

    @contextmanager
    def exclusive(self, wait_seconds: float = WAIT_SECONDS) -> Iterator[None]:
        """Keep every writer out."""
        with ExitStack() as stack:
            with self._explained("written"):
                self.path.parent.mkdir(parents=True, exist_ok=True)
                stack.enter_context(locked(beside(self.path, ".lock"), wait_seconds))
            yield

    def close(self) -> None:
        if self._writer is not None:
            with suppress(StoreError), self.exclusive():
                self._close()

    def _close(self) -> None:
        db, self._writer = self._writer, None
        if db is not None:
            with suppress(sqlite3.Error):
                db.close()

    def _reader(self) -> Database:
        if not self.path.exists():
            return _connect(":memory:")
        uri = f"{self.path.absolute().as_uri()}?mode=ro"
        db = _connect(uri)
        try:
            db.conn.execute("PRAGMA user_version")
        except sqlite3.Error as error:
            db.close()
            # WAL needs a file of its own even to read. Where none can be made, nobody is writing either.
            wal = beside(self.path, "-wal")
            if error.sqlite_errorname.startswith(_DAMAGE) or (wal.exists() and wal.stat().st_size):
                raise
            return _connect(f"{uri}&immutable=1")
        return db

    def _opened(self) -> Database:
        is_new = not self.path.exists()
        if self._writer is not None and not is_new and self.path.stat().st_ino == self._inode:
            return self._writer
        self._close()
        db = self._writer = _connect(self.path.absolute().as_uri())
        if is_new:
            give_to_folders_owner(self.path)
        self._inode = self.path.stat().st_ino
        version = self._version(db)
        db.conn.execute("PRAGMA journal_mode = WAL")
        db.conn.execute("PRAGMA synchronous = FULL")
        db.conn.execute("PRAGMA journal_size_limit = 8000000")
        if version < schema.FORMAT_VERSION:
            if version:
                copy_database(db, beside(self.path, f".format-{version}"))
            schema.migrations.apply(db)
        return db

    def _version(self, db: Database) -> int:
        version: int = db.conn.execute("PRAGMA user_version").fetchone()[0]
        ours = db.conn.execute("PRAGMA application_id").fetchone()[0] == schema.APPLICATION_ID
        if not ours and set(db.table_names()) - {schema.migrations.migrations_table}:
            raise StoreError(f"{self.path}: is a database of another program. Correct path under [store].")
        if version > schema.FORMAT_VERSION:
            raise StoreError(
                f"{self.path}: has format version {version}, and this edge-agent reads up to "
                f"{schema.FORMAT_VERSION}. Install the newer edge-agent that wrote it."
            )
        return version

    @contextmanager
    def _explained(self, verb: str) -> Iterator[None]:
        try:
            yield
        except TimeoutError:
            raise StoreError(
                f"{self.path}: is busy, so nothing was stored. Try again when the import or restore has ended."
            ) from None
        except sqlite3.DatabaseError as error:
            if getattr(error, "sqlite_errorname", "").startswith(_DAMAGE):
                raise StoreDamaged(
                    f"{self.path}: is damaged ({error}). Start the service, which sets it aside and logs on, "
                    "then run edge-agent restore."
                ) from None
            if not isinstance(error, sqlite3.OperationalError):
                raise
            raise self._unusable(verb, str(error)) from None
        except OSError as error:
            if not str(error.filename or "").startswith((str(self.path), *map(str, self.path.parents[:1]))):
                raise
            raise self._unusable(verb, error.strerror or str(error)) from None

    def _unusable(self, verb: str, cause: str) -> StoreError:
        lost = " Nothing was stored." if verb == "written" else ""
        return StoreError(
            f"{self.path}: cannot be {verb}: {cause}.{lost} Check the disk's free space, "
            "that it is not read-only, and the folder's permissions."
        )


def _connect(uri: str) -> Database:
    connection = sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False, timeout=10)
    try:
        return Database(connection, execute_plugins=False)
    except sqlite3.Error:
        connection.close()
        raise


def empty_database() -> Database:
    db = _connect(":memory:")
    schema.migrations.apply(db)
    return db


def copy_database(db: Database, target: Path) -> None:
    """Write a copy of what `db` sees, which appears at `target` whole or not at all."""
    partial = beside(target, ".partial")
    partial.unlink(missing_ok=True)
    try:
        with closing(sqlite3.connect(partial, isolation_level=None)) as copy:
            copy.execute("PRAGMA journal_mode = OFF")
            db.conn.backup(copy)
            copy.execute("PRAGMA journal_mode = DELETE")
        with partial.open("rb") as file:
            os.fsync(file.fileno())
        give_to_folders_owner(partial)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
    sync_folder(target.parent)


def sync_folder(folder: Path) -> None:
    """Put a rename on disk."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
