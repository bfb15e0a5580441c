"""The rows of the log. They are only ever appended, and each carries a hash of itself and all before it."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from sqlite_utils import Database

from edge_agent.store.tables import meta

GENESIS = "0" * 64
CREATE, AMEND, VOID, VERIFY = "create", "amend", "void", "verify"

_STANDS = (
    f"action IN ('{CREATE}', '{AMEND}') AND NOT EXISTS (SELECT 1 FROM entries later "
    f"WHERE later.id = e.id AND later.seq > e.seq AND later.action != '{VERIFY}')"
)
_VERIFIER = (
    "(SELECT author FROM entries later WHERE later.id = e.id AND later.seq > e.seq "
    f"AND later.action = '{VERIFY}' ORDER BY later.seq DESC)"
)
_CREATOR = "(SELECT author FROM entries first WHERE first.id = e.id ORDER BY first.seq)"


class EntryRow(NamedTuple):
    seq: int
    id: int  # the entry: the same in all its versions
    version: int
    action: str
    kind: str
    subject: str
    time: int
    until: int
    body: str  # JSON
    author: str
    system_user: str
    recorded_at: int
    reason: str
    batch: int
    token: str | None  # of the form that was sent, so that sending it twice makes one entry
    hash: str


_INSERT = (
    f"INSERT INTO entries ({', '.join(EntryRow._fields)}) VALUES ({', '.join('?' * len(EntryRow._fields))})"
)


class Standing(NamedTuple):
    """An entry's version in force."""

    row: EntryRow
    created_by: str
    verified_by: str | None


def row_hash(previous: str, row: EntryRow) -> str:
    """SHA-256 of the compact ASCII JSON array of the previous hash and the row's fields from seq to batch."""
    return hashlib.sha256(json.dumps([previous, *row[:-2]], separators=(",", ":")).encode()).hexdigest()


def head(db: Database) -> tuple[int, str]:
    """The last row's number and hash."""
    row = db.execute("SELECT seq, hash FROM entries ORDER BY seq DESC LIMIT 1").fetchone()
    return (row[0], row[1]) if row else (0, GENESIS)


def recorded_head(db: Database) -> tuple[int, str]:
    """What `head` was after the last write. It differs where the last rows were removed."""
    seq, _, digest = (meta.get(db, "head") or f"0 {GENESIS}").partition(" ")
    return int(seq), digest


def append(db: Database, row: EntryRow) -> EntryRow:
    """Store `row` with its seq and hash filled in, and with a new id where its id is 0."""
    # Going on from the recorded head keeps a removal visible, where going on from the last row would hide it.
    seq, previous = max(recorded_head(db), head(db))
    number = row.id or db.execute("SELECT ifnull(max(id), 0) + 1 FROM entries").fetchone()[0]
    row = row._replace(seq=seq + 1, id=number)
    row = row._replace(hash=row_hash(previous, row))
    db.execute(_INSERT, row)
    meta.put(db, "head", f"{row.seq} {row.hash}")
    return row


def append_new(db: Database, rows: Iterable[EntryRow]) -> None:
    """`append` for many rows, each of which creates an entry and gets a new id."""
    seq, previous = max(recorded_head(db), head(db))
    number = db.execute("SELECT ifnull(max(id), 0) FROM entries").fetchone()[0]
    chained = []
    for step, row in enumerate(rows, 1):
        row = row._replace(seq=seq + step, id=number + step)
        chained.append(row._replace(hash=(previous := row_hash(previous, row))))
    db.conn.executemany(_INSERT, chained)
    meta.put(db, "head", f"{seq + len(chained)} {previous}")


def chain_faults(rows: Iterable[EntryRow]) -> Iterator[str]:
    """A sentence for each row that was changed, removed or inserted. `rows` are the whole log, in order."""
    seq, previous = 0, GENESIS
    for row in rows:
        if row.seq > seq + 1:
            missing = f"Row {seq + 1} was" if row.seq == seq + 2 else f"Rows {seq + 1} to {row.seq - 1} were"
            yield f"{missing} removed from the log."
        elif row.seq <= seq or row_hash(previous, row) != row.hash:
            yield f"Row {row.seq} of the log (entry {row.id}, {row.kind}) was changed or inserted."
        seq, previous = row.seq, row.hash


def all_rows(db: Database, after_seq: int = 0) -> Iterator[EntryRow]:
    """With 0, the whole log."""
    where = f"WHERE seq > {after_seq:d}" if after_seq else ""
    return map(EntryRow._make, db.execute(f"SELECT * FROM entries {where} ORDER BY seq"))


def history(db: Database, entry_id: int) -> list[EntryRow]:
    if not 0 < entry_id < 2**63:
        return []
    return [
        EntryRow(*row) for row in db.execute("SELECT * FROM entries WHERE id = ? ORDER BY seq", [entry_id])
    ]


def with_token(db: Database, token: str) -> EntryRow | None:
    row = db.execute("SELECT * FROM entries WHERE token = ?", [token]).fetchone()
    return EntryRow(*row) if row else None


def _standing(db: Database, where: str, values: Sequence[Any], order: str = "time, id") -> list[Standing]:
    sql = f"SELECT *, {_CREATOR}, {_VERIFIER} FROM entries e WHERE {where} AND {_STANDS} ORDER BY {order}"
    return [Standing(EntryRow._make(row[:-2]), row[-2], row[-1]) for row in db.execute(sql, values)]


def standing_in(db: Database, start: int, end: int) -> list[Standing]:
    """The entries in force that touch the span, its ends included."""
    return _standing(db, "until >= ? AND time <= ?", [start, end])


def standing_of(
    db: Database, kind: str, subject: str | None = None, start: int = 0, end: int = 2**62
) -> list[Standing]:
    if subject is None:
        return _standing(db, "kind = ? AND time BETWEEN ? AND ?", [kind, start, end])
    return _standing(db, "kind = ? AND subject = ? AND time BETWEEN ? AND ?", [kind, subject, start, end])


def standing_in_batch(db: Database, batch: int) -> list[Standing]:
    return _standing(db, "id IN (SELECT id FROM entries WHERE batch = ?)", [batch])


def nearest(db: Database, kind: str, subject: str, time: int, later: bool, count: int = 1) -> list[Standing]:
    """The entries in force of one kind and subject that come last before `time`, or first after it."""
    sign, way = (">", "ASC") if later else ("<", "DESC")
    order = f"time {way}, id {way} LIMIT {count:d}"
    return _standing(db, f"kind = ? AND subject = ? AND time {sign} ?", [kind, subject, time], order)


def delivered_densities(db: Database, fuel: str) -> list[tuple[int, float]]:
    """The time and density of every delivery of a fuel that gives one, in order."""
    rows = db.execute(
        "SELECT time, json_extract(body, '$.density') AS density FROM entries e WHERE kind = 'delivery' "
        f"AND subject = ? AND density NOTNULL AND json_extract(body, '$.landed') ISNULL AND {_STANDS}",
        [fuel],
    )
    return sorted(rows)


def earliest(db: Database) -> int | None:
    """The time of the first entry in force. An earlier year's rating is no evidence of that year."""
    time: int | None = db.execute(
        f"SELECT min(time) FROM entries e WHERE kind != 'rating' AND {_STANDS}"
    ).fetchone()[0]
    return time


def subjects(db: Database, kind: str) -> list[str]:
    found, following = [], "SELECT min(subject) FROM entries WHERE kind = ? AND subject {} ?"
    subject = db.execute(following.format(">="), [kind, ""]).fetchone()[0]
    while subject is not None:
        found.append(subject)
        subject = db.execute(following.format(">"), [kind, subject]).fetchone()[0]
    return found


def histories_in(db: Database, start: int, end: int, kind: str | None) -> list[list[EntryRow]]:
    """The history of every entry, void or not, that has a version in the span."""
    rows = db.execute(
        "SELECT * FROM entries WHERE id IN (SELECT id FROM entries WHERE until >= ?1 AND time < ?2 "
        "AND (?3 IS NULL OR kind = ?3)) ORDER BY seq",
        [start, end, kind],
    )
    histories: dict[int, list[EntryRow]] = {}
    for row in map(EntryRow._make, rows):
        histories.setdefault(row.id, []).append(row)
    return list(histories.values())
