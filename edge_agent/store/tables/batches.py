"""Imports. Each row of evidence names its batch, so that a wrong import can be voided as a whole."""

from dataclasses import dataclass

from sqlite_utils import Database

from edge_agent.store.tables.meta import system_user

LIVE = 0  # the batch of whatever was not imported


@dataclass(frozen=True, slots=True)
class Batch:
    id: int
    time: int
    kind: str
    filename: str
    sha256: str
    author: str
    system_user: str
    rows: int
    first: int | None
    last: int | None
    voided_at: int | None
    voided_by: str | None
    void_reason: str | None


def open_batch(db: Database, now: int, kind: str, filename: str, sha256: str, author: str) -> int:
    cursor = db.execute(
        "INSERT INTO batches (time, kind, filename, sha256, author, system_user) VALUES (?, ?, ?, ?, ?, ?)",
        [now, kind, filename, sha256, author, system_user()],
    )
    return cursor.lastrowid or 0


def close_batch(db: Database, batch: int, rows: int, first: int | None, last: int | None) -> None:
    """`first` and `last` are the times of its earliest and latest rows."""
    db.execute("UPDATE batches SET rows = ?, first = ?, last = ? WHERE id = ?", [rows, first, last, batch])


def mark_void(db: Database, batch: int, now: int, author: str, reason: str) -> None:
    db.execute(
        "UPDATE batches SET voided_at = ?, voided_by = ?, void_reason = ? WHERE id = ?",
        [now, author, reason, batch],
    )


def batches(db: Database) -> list[Batch]:
    return [Batch(*row) for row in db.execute("SELECT * FROM batches ORDER BY id")]


def not_voided(db: Database) -> str:
    """An SQL condition on the column `batch`."""
    voided = [str(row[0]) for row in db.execute("SELECT id FROM batches WHERE voided_at IS NOT NULL")]
    return f"batch NOT IN ({', '.join(voided)})" if voided else "1"
