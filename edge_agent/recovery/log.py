"""Merging the log. A row that carries on the chain keeps its hash; any other is entered anew at its end."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterator, Mapping

from sqlite_utils import Database

from edge_agent.errors import InputError
from edge_agent.logbook import checks
from edge_agent.logbook.entries import Attachment
from edge_agent.logbook.log import entry_of
from edge_agent.recovery.sources import RestoreSource
from edge_agent.store.integrity.verify import without_file
from edge_agent.store.tables import attachments, entries
from edge_agent.store.tables.batches import LIVE
from edge_agent.store.tables.entries import AMEND, CREATE, VERIFY, VOID, EntryRow
from edge_agent.store.tables.meta import system_user

AUTHOR = "edge-agent restore"


class LogMerge:
    """`is_same_store` says that the log here began as a copy of the source's, so that their rows must agree."""

    def __init__(
        self, db: Database, source: RestoreSource, imports: Mapping[int, int], now: int, is_same_store: bool
    ) -> None:
        self.ids: dict[int, int] = {}  # of each of the source's entries, here
        self._db, self._source, self._imports, self._now = db, source, imports, now
        self._is_same_store = is_same_store
        self._ours = {row.seq: row for row in entries.all_rows(db)}
        self._known: dict[tuple[object, ...], list[EntryRow]] = defaultdict(list)
        for row in self._ours.values():
            self._known[_deed(row)].append(row)

    def run(self) -> None:
        for theirs in self._unchanged_rows():
            if (row := self._renumbered(theirs)) is None:
                continue
            if same := self._known[_deed(row)]:
                self.ids[theirs.id] = same.pop(0).id
            elif self._rewrites(theirs):
                self._leave_out(theirs, "differs from the earlier copy")
            else:
                self._enter(theirs, row)
        self._take_files()

    def _unchanged_rows(self) -> Iterator[EntryRow]:
        before: EntryRow | None = None
        for row in map(EntryRow._make, filter(None, self._source.salvage.scan("entries"))):
            if before is None or before.seq != row.seq - 1:
                before = self._ours.get(row.seq - 1) if self._is_same_store else None
            previous = entries.GENESIS if row.seq == 1 else before and before.hash
            if previous is None or entries.row_hash(previous, row) == row.hash:
                yield row
            elif row.seq not in self._ours or not self._is_same_store:
                self._leave_out(row, "was changed")
            before = row

    def _renumbered(self, row: EntryRow) -> EntryRow | None:
        row = row._replace(batch=self._imports.get(row.batch, LIVE))
        if row.kind != Attachment.kind:
            return row
        body = json.loads(row.body)
        number = self._id_of(body["entry_id"])
        if not number:
            self._leave_out(row, "supports an entry that is lost")
            return None
        if number == body["entry_id"]:
            return row
        text = json.dumps(body | {"entry_id": number}, separators=(",", ":"), ensure_ascii=False)
        return row._replace(subject=str(number), body=text)

    def _id_of(self, theirs: int) -> int:
        """0 where the entry is not here."""
        if theirs not in self.ids and self._is_same_store:
            return theirs if any(row.id == theirs for row in self._ours.values()) else 0
        return self.ids.get(theirs, 0)

    def _rewrites(self, row: EntryRow) -> bool:
        ours = self._ours.get(row.seq)
        return self._is_same_store and ours is not None and row.recorded_at <= ours.recorded_at

    def _enter(self, theirs: EntryRow, row: EntryRow) -> None:
        carries_on = entries.row_hash(entries.head(self._db)[1], theirs) == theirs.hash
        number = 0 if row.action == CREATE else self._id_of(theirs.id)
        if history := entries.history(self._db, number):
            if history[-1].action == VOID:
                return
            row = row._replace(version=history[-1].version + (row.action != VERIFY))
        elif row.action not in (CREATE, AMEND):
            return
        elif not carries_on and (twin := self._twin(row)):
            self.ids[theirs.id] = twin
            return
        token = None if row.token and entries.with_token(self._db, row.token) else row.token
        row = entries.append(self._db, row._replace(id=number, token=token))
        self.ids[theirs.id] = row.id
        if row.action == CREATE and not carries_on:
            self._void_if_contradicted(row)

    def _twin(self, row: EntryRow) -> int | None:
        """The crew may have entered again what they missed in the new store. It must not count twice."""
        sql = "SELECT id FROM entries WHERE kind = ? AND subject = ? AND time = ? AND body = ? AND action = ?"
        if twin := checks.twin(self._db, entry_of(row)):
            return twin.id
        for (number,) in self._db.execute(
            sql, [row.kind, row.subject, row.time, row.body, CREATE]
        ).fetchall():
            # It stood when the source entered it again, and was changed here only afterwards.
            later = entries.history(self._db, number)[1:]
            if later and all(item.recorded_at > row.recorded_at for item in later if item.action != VERIFY):
                return int(number)
        return None

    def _void_if_contradicted(self, row: EntryRow) -> None:
        try:
            checks.check_against_others(self._db, entry_of(row), row.recorded_at, row.id)
        except InputError as error:
            _void(self._db, row, self._now, str(error))
            self._source.notes.append(
                f"Entry {row.id} is kept as void, since it contradicts another. {error}"
            )

    def _take_files(self) -> None:
        sql = (
            "SELECT DISTINCT json_extract(body, '$.sha256') AS wanted FROM entries WHERE kind = ? "
            "AND wanted NOT IN (SELECT sha256 FROM attachments)"
        )
        for (sha256,) in self._db.execute(sql, [Attachment.kind]).fetchall():
            content = self._source.salvage.file(sha256)
            if content is not None and hashlib.sha256(content).hexdigest() == sha256:
                attachments.put(self._db, content)

    def _leave_out(self, row: EntryRow, why: str) -> None:
        self._source.notes.append(f"Row {row.seq} of the log ({row.kind}) {why}, and is left out.")


def _deed(row: EntryRow) -> tuple[object, ...]:
    """What stays the same when a row is entered anew."""
    return (
        row.action,
        row.kind,
        row.time,
        row.body,
        row.author,
        row.system_user,
        row.recorded_at,
        row.reason,
    )


def _void(db: Database, row: EntryRow, now: int, reason: str) -> None:
    void = row._replace(version=row.version + 1, action=VOID, author=AUTHOR, system_user=system_user())
    entries.append(db, void._replace(recorded_at=now, reason=reason, token=None))


def void_lost_files(db: Database, now: int) -> Iterator[str]:
    """An attachment whose file no source had is no evidence."""
    for row in without_file(db):
        _void(db, row, now, "Its file was lost.")
        yield f"The file that supported entry {row.subject} is lost. Attach it again."
