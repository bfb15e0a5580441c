"""Imports. Each row of evidence names its batch, so that a wrong import can be voided as a whole."""

from dataclasses import dataclass

from sqlite_utils import Database

from edge_agent.store.tables.meta import system_user

LIVE = 0  # the batch of whatever was not imported
UNFINISHED = "unfinished"  # the kind of a batch that is still being written: see unfinished.py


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
    row = {"time": now, "kind": kind, "filename": filename, "sha256": sha256, "author": author}
    return db.table("batches").insert(row | {"system_user": system_user()}).last_rowid or 0


def close_batch(db: Database, batch: int, rows: int, first: int | None, last: int | None) -> None:
    """`first` and `last` are the times of its earliest and latest rows."""
    db.table("batches").update(batch, {"rows": rows, "first": first, "last": last})


def mark_void(db: Database, batch: int, now: int, author: str, reason: str) -> None:
    db.table("batches").update(batch, {"voided_at": now, "voided_by": author, "void_reason": reason})


def batches(db: Database) -> list[Batch]:
    return [Batch(**row) for row in db.table("batches").rows_where("kind != ?", [UNFINISHED], order_by="id")]


def not_voided(db: Database) -> str:
    """An SQL condition on the column `batch`."""
    voided = [str(row[0]) for row in db.execute("SELECT id FROM batches WHERE voided_at IS NOT NULL")]
    return f"batch NOT IN ({', '.join(voided)})" if voided else "1"
