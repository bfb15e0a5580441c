"""One import: who runs it on what, and what it came to."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import PurePath

from sqlite_utils import Database

from edge_agent.config.fields import listed
from edge_agent.config.settings import Settings
from edge_agent.imports.options import Options, Progress
from edge_agent.logbook.closed_years import refuse_if_closed
from edge_agent.store.database import Store
from edge_agent.store.integrity import seals
from edge_agent.store.tables import batches
from edge_agent.store.tables.batches import LIVE
from edge_agent.text import counted
from edge_agent.times import format_time

NOUNS = {
    "readings": "reading",
    "nmea": "track point",
    "track": "track point",
    "periods": "period",
    "deliveries": "delivery",
    "soundings": "sounding",
    "rates": "daily total",
    "noon": "noon report",
}


@dataclass(frozen=True)
class ImportSummary:
    kind: str
    filename: str
    new: int
    known: int  # on record already
    first: int | None
    last: int | None
    batch: int | None = None  # None after a dry run, and where nothing was new
    dry_run: bool = False
    notes: list[str] = field(default_factory=list)

    def lines(self) -> list[str]:
        found = counted(self.new + self.known, NOUNS[self.kind])
        if self.first is not None and self.last is not None:
            found += (
                f" at {format_time(self.first)}"
                if self.first == self.last
                else f" from {format_time(self.first)} to {format_time(self.last)}"
            )
        known = f" {self.known:,} on record already." if self.known else ""
        if not self.new:
            outcome = "Nothing is new, so nothing was changed."
        elif self.dry_run:
            outcome = f"Dry run: {self.new:,} would be stored, and nothing was changed.{known}"
        else:
            outcome = f"Stored {self.new:,} as import {self.batch}.{known}"
        return [f"{self.filename}: {found}.", outcome, *self.notes]


@dataclass(frozen=True)
class ImportJob:
    store: Store
    settings: Settings
    now: int
    author: str
    kind: str
    filename: str
    sha256: str
    options: Options
    dry_run: bool
    progress: Progress

    def open_batch(self, db: Database) -> int:
        name = PurePath(self.filename).name[-200:]
        return batches.open_batch(db, self.now, self.kind, name, self.sha256, self.author)

    def summary(
        self, new: int, known: int, span: tuple[int, int] | None, batch: int | None, notes: list[str]
    ) -> ImportSummary:
        first, last = span or (None, None)
        return ImportSummary(self.kind, self.filename, new, known, first, last, batch, self.dry_run, notes)


def close_and_seal(db: Database, batch: int, rows: int, first: int, last: int, now: int) -> None:
    """Finish an import of readings or track. Raises InputError if it reaches into a closed year."""
    refuse_if_closed(db, first, last)
    batches.close_batch(db, batch, rows, first, last)
    seals.add(db, seals.content(db, batch, first, last + 1), now)


def held_by(sources: Collection[int]) -> list[str]:
    """A sentence on the earlier imports that have part of a file."""
    numbers = [str(batch) for batch in sorted(sources) if batch != LIVE]
    if not numbers:
        return []
    shown = numbers[:10] + ["others"] * (len(numbers) > 10)
    return [f"The file overlaps import{'s' * (len(numbers) > 1)} {listed(shown, 'and')}."]
