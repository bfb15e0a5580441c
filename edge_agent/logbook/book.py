"""Writing in the log: new entries, amendments, voiding and the master's verification."""

from copy import copy
from dataclasses import replace
from typing import Any, TypeVar, cast

from pydantic import TypeAdapter, ValidationError
from sqlite_utils import Database

from edge_agent.config.fields import Name
from edge_agent.config.settings import Settings
from edge_agent.errors import InputError
from edge_agent.logbook import checks
from edge_agent.logbook.closed_years import refuse_if_closed
from edge_agent.logbook.corrections import ClockCorrection
from edge_agent.logbook.entries import Delivery, Edge, Entry, Mark, PeriodKind, Remark, make
from edge_agent.logbook.log import History, Logged, as_logged, entries_of, history_of
from edge_agent.logbook.periods import Marked, check_mark, check_period, pair
from edge_agent.logbook.positions import Track
from edge_agent.nav.track import TrackPoint
from edge_agent.store.tables import configs
from edge_agent.store.tables import entries as rows
from edge_agent.store.tables.batches import LIVE
from edge_agent.store.tables.channels import MAX_TIME
from edge_agent.store.tables.meta import system_user

_NEIGHBOURS = 4
_E = TypeVar("_E", bound=Entry)
_NAME: TypeAdapter[str] = TypeAdapter(Name)
_REMARK: TypeAdapter[str] = TypeAdapter(Remark)


class Logbook:
    """Writes entries for one author, inside `Store.writing()`. Every refusal is an InputError.

    `latest` is the service's newest fix, in UTC, for marks that are newer than the stored track.
    """

    def __init__(
        self,
        db: Database,
        settings: Settings,
        now: int,
        author: str,
        batch: int = LIVE,
        latest: TrackPoint | None = None,
    ) -> None:
        self._db, self._settings, self._now = db, settings, now
        self._author = _author(author)
        self._batch, self._latest = batch, latest
        self._channels = configs.adopt(db, settings, now)
        self._system_user = system_user()

    def as_author(self, author: str, now: int) -> "Logbook":
        """A logbook for another author, in the same transaction."""
        other = copy(self)
        other._author, other._now = _author(author), now
        return other

    def record(self, entry: _E, token: str | None = None) -> Logged[_E]:
        """Enter `entry`. The same `token` again, or the same figures again, give the entry that exists."""
        if token and (row := rows.with_token(self._db, token)):
            return cast(Logged[_E], history_of(self._db, row.id).logged)
        settled = self._settled(entry)
        if isinstance(settled, Mark):
            check_mark(self._periods_around(settled.period, settled.time, settled.time), settled)
        elif existing := checks.twin(self._db, settled):
            if isinstance(settled, Delivery) and not settled.number:
                raise InputError(
                    f"Entry {existing.id} has the same fuel, tonnes and time, so nothing was stored. "
                    "If this is a second delivery, give the number of its note.",
                    "number",
                )
            return cast(Logged[_E], existing)
        self._check(settled)
        return cast(Logged[_E], self._append(rows.CREATE, settled, token=token))

    def record_period(self, start: Mark, end: Mark, token: str | None = None) -> Marked:
        """Enter both marks of a period that is over, wherever it lies among the others."""
        if token and (row := rows.with_token(self._db, token)):
            existing = (period for period in self.periods(start.period) if period.start.id == row.id)
            if found := next(existing, None):
                return found
            token = None
        if (start.edge, end.edge, end.period) != (Edge.START, Edge.END, start.period):
            raise InputError("A period needs a start and an end of one kind.", "period")
        marks = self._settled(start), self._settled(end)
        check_period(self._periods_around(start.period, start.time, end.time), start.time, end.time)
        logged = self._append(rows.CREATE, marks[0], token=token), self._append(rows.CREATE, marks[1])
        return Marked(start.period, *cast(tuple[Logged[Mark], Logged[Mark]], logged))

    def existing(self, entry: Entry) -> Logged[Entry] | None:
        """The entry in force that says the same already. For a mark, its kind, edge and time decide."""
        if isinstance(entry, Mark):
            marks = entries_of(self._db, Mark, entry.subject, entry.time, entry.time)
            return next((mark for mark in marks if mark.entry.edge is entry.edge), None)
        return checks.twin(self._db, self._settled(entry))

    def periods(self, kind: PeriodKind) -> list[Marked]:
        return pair(entries_of(self._db, Mark, kind.value))

    def amend(
        self, entry_id: int, changes: dict[str, Any], reason: str, version: int | None = None
    ) -> Logged[Entry]:
        """A new version with some fields changed; None empties one. `version` is the one that was seen."""
        history = self._in_force(entry_id, version)
        old = history.entry
        fields = old.model_dump(by_alias=True) | changes
        if isinstance(old, Mark) and (fields["lat"], fields["lon"]) != (old.lat, old.lon):
            fields["position_typed"] = fields["lat"] is not None
        entry = make(type(old), **fields)
        if entry == old:
            raise InputError(f"That leaves entry {entry_id} as it is. Change a field.")
        entry = self._settled(entry, entry_id)
        if isinstance(old, Mark) and isinstance(entry, Mark):
            self._check_moved(entry_id, old, entry)
        elif (same := checks.twin(self._db, entry)) and same.id != entry_id:
            raise InputError(f"Entry {same.id} says that already. Void one of the two.")
        self._check(entry, entry_id)
        return self._append(rows.AMEND, entry, history, self._reason(reason))

    def void(self, entry_id: int, reason: str, version: int | None = None) -> list[int]:
        """Take an entry out of force. A period's end goes with its start. Gives the ids that were voided."""
        voided = [self._in_force(entry_id, version)]
        if isinstance(voided[0].entry, ClockCorrection):
            raise InputError(
                "A correction of the clock cannot be voided. Make another: edge-agent clock mend."
            )
        if isinstance(entry := voided[0].entry, Mark):
            ends = [period.end for period in self.periods(entry.period) if period.start.id == entry_id]
            voided += [history_of(self._db, end.id) for end in ends if end]
        for history in voided:
            self._append(rows.VOID, history.entry, history, self._reason(reason))
        return [history.id for history in voided]

    def void_batch(self, batch: int, reason: str) -> int:
        """Void what is still in force of an import's entries. Gives their number."""
        standing = [as_logged(item) for item in rows.standing_in_batch(self._db, batch)]
        for item in standing:
            self._append(rows.VOID, item.entry, history_of(self._db, item.id), self._reason(reason))
        return len(standing)

    def verify(self, entry_id: int, version: int | None = None) -> None:
        """Record that the master has verified the version in force. An amendment must be verified again."""
        history = self._in_force(entry_id, version)
        if history.verified_by is None:
            self._append(rows.VERIFY, history.entry, history)

    def _periods_around(self, kind: PeriodKind, start: int, end: int) -> list[Marked]:
        """The periods that decide whether a mark fits: the last before the span, all in it, and the newest."""
        found = rows.nearest(self._db, Mark.kind, kind.value, start, False, _NEIGHBOURS)
        found += rows.standing_of(self._db, Mark.kind, kind.value, start, end)
        found += rows.nearest(self._db, Mark.kind, kind.value, end, True, _NEIGHBOURS)
        found += rows.nearest(self._db, Mark.kind, kind.value, MAX_TIME, False, _NEIGHBOURS)
        return pair(cast(list[Logged[Mark]], [as_logged(item) for item in set(found)]))

    def _context(self, own_id: int) -> checks.CheckContext:
        return checks.CheckContext(self._db, self._settings, self._channels, self._now, own_id)

    def _check(self, entry: Entry, own_id: int = 0) -> None:
        checks.check_against_others(self._db, entry, self._now, own_id)
        entry.check(self._context(own_id))

    def _settled(self, entry: Entry, own_id: int = 0) -> Entry:
        """The entry as it is to be stored: with proper names and, for a mark, the track's position."""
        entry = checks.settled(entry, self._settings, self._channels, self._now)
        entry = entry.resolved(self._context(own_id))
        if isinstance(entry, Mark) and not entry.position_typed:
            found = Track(self._db, self._settings, entry.time, entry.time).position(entry.time, self._latest)
            lat, lon = (round(found.lat, 7), round(found.lon, 7)) if found else (None, None)
            return entry.model_copy(update={"lat": lat, "lon": lon})
        return entry

    def _in_force(self, entry_id: int, version: int | None) -> History:
        history = history_of(self._db, entry_id)
        if history.is_void:
            raise InputError(f"Entry {entry_id} is void. Make a new entry instead.", "id")
        if version is not None and version != history.version:
            raise InputError(f"Entry {entry_id} was amended meanwhile. Look at it again.", "id")
        return history

    def _check_moved(self, entry_id: int, old: Mark, new: Mark) -> None:
        if (old.period, old.edge) != (new.period, new.edge):
            raise InputError("A mark keeps its kind and its edge. Void it, and mark anew.", "period")
        marks = entries_of(self._db, Mark, old.subject)
        moved = [replace(mark, entry=new) if mark.id == entry_id else mark for mark in marks]
        before, after = ({(p.start.id, p.end and p.end.id) for p in pair(some)} for some in (marks, moved))
        if before != after:
            raise InputError(
                f"That time would put the end before its start, or overlap another {old.period} period. "
                "Check the time.",
                "time",
            )

    def _reason(self, reason: str) -> str:
        return _text(_REMARK, reason, "reason", "Give the reason: the verifier will ask for it.")

    def _append(
        self,
        action: str,
        entry: Entry,
        history: History | None = None,
        reason: str = "",
        token: str | None = None,
    ) -> Logged[Entry]:
        if entry.moves_figures and action != rows.VERIFY:
            for said in (entry, *([history.entry] if history else [])):
                refuse_if_closed(self._db, said.time, said.until)
        body = entry.model_dump_json(by_alias=True, exclude_defaults=True)
        type(entry).model_validate_json(body)  # the log keeps a row for good, so it must read back
        version = history.version + (action != rows.VERIFY) if history else 1
        row = rows.EntryRow(
            seq=0,
            id=history.id if history else 0,
            version=version,
            action=action,
            kind=entry.kind,
            subject=entry.subject,
            time=entry.time,
            until=entry.until,
            body=body,
            author=self._author,
            system_user=self._system_user,
            recorded_at=self._now,
            reason=reason,
            batch=self._batch,
            token=token,
            hash="",
        )
        number = rows.append(self._db, row).id
        author = history.author if history else self._author
        return Logged(number, version, entry, author, None, self._now, self._batch)


def _author(name: str) -> str:
    return _text(_NAME, name, "author", "Say who makes the entry, on one line.")


def _text(adapter: TypeAdapter[str], text: str, field: str, cure: str) -> str:
    try:
        if checked := adapter.validate_python(text):
            return checked
    except ValidationError:
        pass
    raise InputError(f"The {field} is empty or unfit. {cure}", field)
