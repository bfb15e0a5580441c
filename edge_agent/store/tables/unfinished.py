"""An import that is still being written. Its batch is void and unlisted, so its rows count nowhere yet."""

from collections.abc import Iterator

from sqlite_utils import Database

from edge_agent.store.schema import unfrozen
from edge_agent.store.tables.batches import UNFINISHED, close_batch, mark_void

_ROWS_AT_ONCE = 50_000


def begin(db: Database, batch: int, now: int, first: int, last: int) -> None:
    """Hide a batch that has just been opened. All its rows will lie from `first` to `last`."""
    db.table("batches").update(batch, {"kind": UNFINISHED})
    mark_void(db, batch, now, "", "It is not finished.")
    close_batch(db, batch, 0, first, last)


def finish(db: Database, batch: int, kind: str) -> None:
    """Bring all its rows into force."""
    db.table("batches").update(
        batch, {"kind": kind, "voided_at": None, "voided_by": None, "void_reason": None}
    )


def numbers(db: Database) -> list[int]:
    return [row[0] for row in db.execute("SELECT id FROM batches WHERE kind = ?", [UNFINISHED])]


def spans_of(db: Database, batch: int) -> Iterator[tuple[int, int]]:
    """Its time in pieces, each with few enough rows to be removed in a short transaction."""
    start, last = db.execute("SELECT first, last FROM batches WHERE id = ?", [batch]).fetchone()
    sql = "SELECT time FROM {} WHERE time > ? ORDER BY time LIMIT 1 OFFSET ?"
    while start <= last:
        ends = (db.execute(sql.format(t), [start, _ROWS_AT_ONCE]).fetchone() for t in ("readings", "track"))
        end = min([last + 1, *(row[0] for row in ends if row)])
        yield start, end
        start = end


def remove_rows(db: Database, batch: int, start: int = 0, end: int = 2**62) -> None:
    with unfrozen(db):
        for table, column in (("readings", "time"), ("track", "time"), ("stretches", "start")):
            sql = f"DELETE FROM {table} WHERE {column} >= ? AND {column} < ? AND +batch = ?"
            db.execute(sql, [start, end, batch])


def remove_notes(db: Database, batch: int) -> None:
    db.execute("DELETE FROM meta WHERE key GLOB ?", [f"import {batch} *"])


def forget(db: Database, batch: int) -> None:
    """Once its rows are removed."""
    remove_notes(db, batch)
    db.execute("DELETE FROM batches WHERE id = ?", [batch])
    db.execute("DELETE FROM fingerprints WHERE name = 'batches' AND key = ?", [str(batch)])
