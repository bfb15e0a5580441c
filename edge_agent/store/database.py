"""Opening the store. Every writer goes through one lock; readers see one snapshot and cannot write.

The lock is needed because SQLite 3.40 can lose a WAL frame when two connections write or checkpoint at once.
"""

import os
import shutil
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from sqlite_utils import Database

from edge_agent.errors import AgentError
from edge_agent.store import footprint, identity, schema
from edge_agent.store.integrity import fingerprints, wal
from edge_agent.store.locks import beside, give_to_folders_owner, locked

WAIT_SECONDS = 60.0
_DAMAGE = ("SQLITE_CORRUPT", "SQLITE_NOTADB")
_LOOK_SECONDS = 10  # between looks for a loss, while the connection and the footprint stay the same
_SMALLEST_BYTES = 512
_TELLING_TABLES = {"channels", "readings", "stretches", "entries", "seals"}


class StoreError(AgentError):
    """The store cannot be read or written just now."""


class StoreBusy(StoreError):
    """Another writer held the lock for longer than this one would wait. Trying again may succeed."""


class StoreDamaged(StoreError):
    """The file itself is unsound."""

    def __init__(self, message: str, cause: str = "") -> None:
        super().__init__(message)
        self.cause = cause or message


def is_damage(error: Exception) -> bool:
    """Whether an error from SQLite speaks of the file's content, and not of the disk or of a lock."""
    name = getattr(error, "sqlite_errorname", "")
    return name.startswith(_DAMAGE) or str(error) == "unsupported file format"


class Store:
    """One ship's store. With `keep_open`, the writing connection lasts until `close`, as the service needs.

    Threads may share it. Never open its file other than through SQLite: closing it would drop SQLite's locks.
    """

    def __init__(self, path: Path, keep_open: bool = False) -> None:
        self.path = path
        self._keep_open = keep_open
        self._writer: Database | None = None
        self._inode = 0
        self._looked_at = 0.0
        self._seen: footprint.Footprint | None = None
        self._reached: footprint.Footprint | None = None  # by the last commit of a service
        self._wal_inode = self._overwritten_inode = 0
        self._glancer: Database | None = None
        self._glancing = threading.Lock()

    @contextmanager
    def reading(self) -> Iterator[Database]:
        """One consistent view. A store that does not exist yet reads as an empty one."""
        with self._explained("read"):
            with closing(self._reader()) as db:
                is_older = 0 < self._version(db) < schema.FORMAT_VERSION
            if is_older:
                with self.writing():
                    pass
            with closing(self._reader()) as db:
                db.conn.execute("BEGIN")
                if self._version(db) == 0:
                    with closing(empty_database()) as empty:
                        yield empty
                else:
                    yield db

    @contextmanager
    def glancing(self) -> Iterator[Database]:
        """For a small query that is asked again and again. While the writer is open, this opens nothing."""
        with self._explained("read"), self._glancing:
            if self._writer is not None and self.path.exists() and self.path.stat().st_ino == self._inode:
                self._glancer = self._glancer or self._reader()
                yield self._glancer
                return
        with self.reading() as db:
            yield db

    @contextmanager
    def writing(self, wait_seconds: float = WAIT_SECONDS) -> Iterator[Database]:
        """One transaction, which is on disk when the block ends, or else is not there at all."""
        with self._explained("written"), self.exclusive(wait_seconds):
            try:
                seen = footprint.read(self.path)
                self._refuse_overwritten(seen)
                kept, db = self._writer, self._opened()
                seen = seen if db is kept else footprint.read(self.path)
                db.conn.execute("BEGIN IMMEDIATE")
                if db is not kept or seen != self._seen or time.monotonic() > self._looked_at + _LOOK_SECONDS:
                    self._looked_at, self._seen = time.monotonic(), seen
                    # The file of the footprint may have gone with the store.
                    own = self._reached if db is not kept else None
                    if loss := footprint.loss(self.path, db, seen) or footprint.loss(self.path, db, own):
                        identity.note_loss(db, loss)
                yield db
                reached = footprint.of_store(self.path, db)
                db.conn.execute("COMMIT")
                footprint.note(self.path, reached, seen)
                self._wal_inode = reached.wal_inode
                # Others may take rows out, such as those of an unfinished import, so the newest time is no witness.
                self._reached = reached._replace(newest=min(1, reached.newest)) if self._keep_open else None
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
                if self._writer is None or not self.path.exists():
                    self.path.parent.mkdir(parents=True, exist_ok=True)
                stack.enter_context(locked(beside(self.path, ".lock"), wait_seconds))
            yield

    @contextmanager
    def released(self, wait_seconds: float = WAIT_SECONDS) -> Iterator[None]:
        """Keep every writer out, with our own connections closed, so that the file can be exchanged."""
        with self._explained("written"), self.exclusive(wait_seconds):
            self._close()
            self._reached, self._overwritten_inode = None, 0
            yield

    def close(self) -> None:
        if self._writer is not None:
            with suppress(StoreError), self.exclusive():
                if self._inode and footprint.inode_of(self.path) != self._inode:
                    self._rescue()
                self._close()

    def _close(self) -> None:
        with self._glancing:
            # The writer closes last, since only it can fold the WAL into the file.
            connections, self._glancer, self._writer = (self._glancer, self._writer), None, None
            self._wal_inode = 0
            for db in connections:
                if db is not None:
                    with suppress(sqlite3.Error):
                        db.close()

    def _reader(self) -> Database:
        if not self.path.exists():
            return connect(":memory:")
        self._refuse_emptied()
        uri = f"{self.path.absolute().as_uri()}?mode=ro"
        if footprint.has_stale_wal(self.path):
            return connect(f"{uri}&immutable=1")
        db = connect(uri)
        try:
            db.conn.execute("PRAGMA user_version")
        except sqlite3.Error as error:
            db.close()
            # WAL needs a file of its own even to read. Where none can be made, nobody is writing either.
            if is_damage(error) or size_of(beside(self.path, "-wal")):
                raise
            return connect(f"{uri}&immutable=1")
        return db

    def _opened(self) -> Database:
        is_new = not self.path.exists()
        if self._writer is not None and not is_new and self.path.stat().st_ino == self._inode:
            if self._wal_inode in (0, footprint.inode_of(beside(self.path, "-wal"))):
                return self._writer
            self._keep_other_wal()
        accounts = self._rescue() if self._writer is not None and self._inode else []
        self._close()
        if footprint.has_stale_wal(self.path):
            beside(self.path, "-wal").rename(beside(self.path, f".stray-{time.time_ns()}-wal"))
            beside(self.path, "-shm").unlink(missing_ok=True)
        self._refuse_emptied()
        if not is_new and (cause := self._unseen_wal_damage()):
            raise self.damaged(cause)
        self._inode = 0  # no glance until the tables are there
        db = self._writer = connect(self.path.absolute().as_uri())
        if is_new:
            give_to_folders_owner(self.path)
        version = self._version(db)
        db.conn.execute("PRAGMA journal_mode = WAL")
        db.conn.execute("PRAGMA synchronous = FULL")
        db.conn.execute("PRAGMA journal_size_limit = 8000000")
        if version < schema.FORMAT_VERSION:
            if version:
                copy_database(db, beside(self.path, f".format-{version}"))
            schema.migrations.apply(db)
        identity.ensure_id(db)
        fingerprints.keep_up(db)
        self._inode = self.path.stat().st_ino
        db.conn.executemany("INSERT OR IGNORE INTO users VALUES (?, ?, ?, ?)", accounts)
        if (seen := footprint.read(self.path)) and seen.inode != self._inode:
            # From here on the WAL is this file's own, even if the transaction that follows is undone.
            footprint.note(self.path, seen._replace(inode=self._inode, wal_inode=0), seen)
        if not size_of(lock := beside(self.path, ".lock")):
            with suppress(OSError):
                lock.write_text("A store has been written here.\n")
        return db

    def _rescue(self) -> list[Any]:
        """The file was taken from under the open connection, which can still read all of it. Keep that for a restore.

        Gives the accounts, so that the watch can go on marking.
        """
        assert self._writer
        accounts: list[Any] = []
        with suppress(sqlite3.Error, OSError):
            accounts = self._writer.conn.execute("SELECT * FROM users").fetchall()
            self._writer.conn.execute(
                "PRAGMA wal_checkpoint(PASSIVE)"
            )  # a file that was only moved is then whole
            copy_database(self._writer, self._name_for_rescue())
        return accounts

    def _keep_other_wal(self) -> None:
        """Our WAL was deleted, and a command has begun another. Closing will delete that, so keep it for a restore."""
        if size_of(wal := beside(self.path, "-wal")):
            with suppress(OSError):
                shutil.copyfile(self.path, name := self._name_for_rescue())
                shutil.copyfile(wal, beside(name, "-wal"))

    def _name_for_rescue(self) -> Path:
        stamp = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime())
        names = (beside(self.path, f".replaced-{stamp}-{number}") for number in count(1))
        return next(name for name in names if not name.exists())

    def _refuse_overwritten(self, seen: footprint.Footprint | None) -> None:
        """It is remembered, since closing the connection mixes the WAL into the file and so hides the signs."""
        if footprint.is_overwritten(self.path, seen):
            self._overwritten_inode = footprint.inode_of(self.path)
        if self._overwritten_inode and self._overwritten_inode == footprint.inode_of(self.path):
            self._refuse_emptied()
            raise self.damaged("another file was copied over it while it was in use")

    def wal_damage(self) -> str | None:
        """Inside `exclusive()`."""
        return wal.damage_in(beside(self.path, "-wal"))

    def _unseen_wal_damage(self) -> str | None:
        """Writing would overwrite a broken WAL. A service looks at its start, and nobody needs to while it runs."""
        if not size_of(beside(self.path, "-wal")):
            return None
        with suppress(TimeoutError), locked(beside(self.path.resolve(), ".service"), 0):
            return self.wal_damage()
        return None

    def _refuse_emptied(self) -> None:
        """SQLite would take a file that was cut to nothing for a new store, and delete its WAL."""
        was_used = any(size_of(beside(self.path, suffix)) for suffix in ("-wal", ".lock"))
        if was_used and self.path.exists() and size_of(self.path) < _SMALLEST_BYTES:
            raise self.damaged("the file was cut short")

    def damaged(self, cause: str) -> StoreDamaged:
        return StoreDamaged(
            f"{self.path}: is damaged ({cause}). Run edge-agent restore with the backup folder. "
            "Until then, the service sets it aside and logs on in a new store.",
            cause,
        )

    def _version(self, db: Database) -> int:
        version: int = db.conn.execute("PRAGMA user_version").fetchone()[0]
        ours = db.conn.execute("PRAGMA application_id").fetchone()[0] == schema.APPLICATION_ID
        try:
            tables = set(db.table_names()) - {schema.migrations.migrations_table}
        except UnicodeDecodeError:  # of SQLite's own message, which quotes the bad bytes
            raise self.damaged("its list of tables cannot be read") from None
        if tables >= _TELLING_TABLES and (not ours or version < 1):
            raise self.damaged("its header has lost the format version")
        if not ours and (tables or version):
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
            raise StoreBusy(
                f"{self.path}: is busy, so nothing was stored. Try again when the import or restore has ended."
            ) from None
        except sqlite3.DatabaseError as error:
            if is_damage(error):
                raise self.damaged(str(error)) from None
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


def size_of(path: Path) -> int:
    try:
        return path.stat().st_size
    except FileNotFoundError:
        return 0


def connect(uri: str) -> Database:
    connection = sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False, timeout=10)
    try:
        return Database(connection, execute_plugins=False)
    except sqlite3.Error:
        connection.close()
        raise


def empty_database() -> Database:
    db = connect(":memory:")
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
        sync(partial)
        give_to_folders_owner(partial)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
    sync(target.parent)


def sync(path: Path) -> None:
    """Put a file on disk, or the names in a folder."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
