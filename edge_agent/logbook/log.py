"""Reading the log: the entries in force, and each entry's history."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar, cast

from sqlite_utils import Database

from edge_agent.errors import InputError
from edge_agent.logbook import corrections as _corrections  # noqa: F401 (declares its kinds of entry)
from edge_agent.logbook import places as _places  # noqa: F401 (so does this)
from edge_agent.logbook.entries import ENTRY_TYPES, Attachment, Entry, ShipsTime
from edge_agent.store.tables import entries as rows
from edge_agent.store.tables.entries import EntryRow, Standing

E = TypeVar("E", bound=Entry, covariant=True)

_NEIGHBOURS = 3


@dataclass(frozen=True, slots=True)
class Logged(Generic[E]):
    """An entry's version in force."""

    id: int
    version: int
    entry: E
    author: str  # of the first version
    verified_by: str | None
    recorded_at: int
    batch: int


@dataclass(frozen=True, slots=True)
class History:
    """Everything that was done to one entry, oldest first."""

    rows: tuple[EntryRow, ...]

    @property
    def id(self) -> int:
        return self.rows[0].id

    @property
    def author(self) -> str:
        return self.rows[0].author

    @property
    def version(self) -> int:
        return self.rows[-1].version

    @property
    def entry(self) -> Entry:
        """The last version, even of an entry that is void."""
        return entry_of(self.rows[-1])

    @property
    def is_void(self) -> bool:
        return self.rows[-1].action == rows.VOID

    @property
    def verified_by(self) -> str | None:
        return self.rows[-1].author if self.rows[-1].action == rows.VERIFY else None

    @property
    def logged(self) -> Logged[Entry]:
        last = self.rows[-1]
        return Logged(
            self.id, last.version, self.entry, self.author, self.verified_by, last.recorded_at, last.batch
        )


class Log:
    """Entries by kind, each kind in order of time."""

    def __init__(self, entries: Iterable[Logged[Entry]]) -> None:
        self.entries = sorted(entries, key=lambda item: (item.entry.time, item.id))
        self._by_type: dict[type[Entry], list[Logged[Entry]]] = defaultdict(list)
        for item in self.entries:
            self._by_type[type(item.entry)].append(item)

    def of(self, entry_type: type[E]) -> list[Logged[E]]:
        return cast(list[Logged[E]], self._by_type[entry_type])

    def awaiting_verification(self) -> list[Logged[Entry]]:
        """The entries that need the master's verification, and that do not have it yet."""
        return [item for item in self.entries if item.entry.is_for_the_master and not item.verified_by]


@dataclass(frozen=True)
class Trial:
    """A change to the log that is only supposed, to see what it comes to."""

    added: tuple[Logged[Entry], ...] = ()
    removed: frozenset[int] = frozenset()  # ids

    def applied_to(self, log: Log) -> Log:
        return Log([*(item for item in log.entries if item.id not in self.removed), *self.added])


def entry_of(row: EntryRow) -> Entry:
    return ENTRY_TYPES[row.kind].model_validate_json(row.body)


def as_logged(standing: Standing) -> Logged[Entry]:
    row = standing.row
    return Logged(
        row.id,
        row.version,
        entry_of(row),
        standing.created_by,
        standing.verified_by,
        row.recorded_at,
        row.batch,
    )


def read_log(db: Database, start: int, end: int) -> Log:
    """The entries that touch a span, those nearest on each side that bear on it, and their attachments."""
    found = rows.standing_in(db, start, end)
    for entry_type in (known for known in ENTRY_TYPES.values() if known.is_lasting):
        for subject in rows.subjects(db, entry_type.kind):
            found += rows.nearest(db, entry_type.kind, subject, start, False, _NEIGHBOURS)
            found += rows.nearest(db, entry_type.kind, subject, end, True, _NEIGHBOURS)
    ids = {standing.row.id for standing in found}
    found += [
        standing
        for standing in rows.standing_of(db, Attachment.kind)
        if standing.row.id not in ids and int(standing.row.subject) in ids
    ]
    return Log(map(as_logged, found))


def entries_of(
    db: Database, entry_type: type[E], subject: str | None = None, start: int = 0, end: int = 2**62
) -> list[Logged[E]]:
    """The entries of one kind that are in force, in order of time."""
    return cast(
        list[Logged[E]], list(map(as_logged, rows.standing_of(db, entry_type.kind, subject, start, end)))
    )


def history_of(db: Database, entry_id: int) -> History:
    found = rows.history(db, entry_id)
    if not found:
        raise InputError(f"There is no entry {entry_id}. Take the number from the log.", "id")
    return History(tuple(found))


def histories(db: Database, start: int = 0, end: int = 2**62, kind: str | None = None) -> list[History]:
    """Every entry with a version in the span, void ones too, in order of time."""
    found = [History(tuple(history)) for history in rows.histories_in(db, start, end, kind)]
    return sorted(found, key=lambda history: (history.rows[-1].time, history.id))


def ships_zones(db: Database) -> list[tuple[int, int]]:
    """Each zone that the master has set: from when, and its minutes ahead of UTC. In order of time."""
    return [(item.entry.time, item.entry.offset_minutes) for item in entries_of(db, ShipsTime, "")]


def ships_offset_minutes(db: Database, now: int) -> int | None:
    """The zone that the master has set, if any."""
    found = entries_of(db, ShipsTime, "", 0, now)
    return found[-1].entry.offset_minutes if found else None
