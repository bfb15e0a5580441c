"""What the commands that write in the log share."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import click
from sqlite_utils import Database

from edge_agent.cli import common
from edge_agent.config.settings import Settings
from edge_agent.errors import AgentError, InputError
from edge_agent.logbook.book import Logbook
from edge_agent.logbook.entries import Entry, Mark
from edge_agent.logbook.log import Logged
from edge_agent.logbook.wording import deck_log_line, summary
from edge_agent.service.upkeep import mirror_entries
from edge_agent.store.counters import newest_record
from edge_agent.store.database import Store
from edge_agent.times import MINUTE, duration, spoken

_MOST_BYTES = 200_000_000

at_option = click.option("--at", type=common.TIME, help="When it happened, in UTC; by default now.")
remark_option = click.option(
    "--remark", default="", metavar="TEXT", help="Anything that a verifier should know."
)


@dataclass(frozen=True)
class Hand:
    """The log, open for one author."""

    settings: Settings
    db: Database
    book: Logbook
    now: int
    seconds_behind: int  # how far this PC's clock, where nothing better is known, lags the newest record

    def time(self, given: int | None) -> int:
        if given is None and self.seconds_behind > 5 * MINUTE:
            raise InputError(
                f"This PC's clock is {duration(self.seconds_behind)} behind the newest record, so the time is "
                "not known. Start the service, which takes it from the GPS, or give --at."
            )
        return self.now if given is None else given


@contextmanager
def entering(author: str) -> Iterator[Hand]:
    """The entries are on disk when the block has ended, and not before."""
    settings = common.settings()
    present = common.present(settings)
    store = Store(settings.store.path)
    with store.writing(wait_seconds=5 * MINUTE) as db:
        newest = newest_record(db)
        now = max(present.now, newest)
        latest = present.live.latest if present.live else None
        book = Logbook(db, settings, now, author, latest=latest)
        yield Hand(settings, db, book, now, 0 if present.live else newest - present.now)
    try:
        mirror_entries(settings, store)
    except AgentError as error:
        click.echo(f"The entry is stored, but not copied to the backup disk. {error}", err=True)


def announce(logged: Logged[Entry]) -> None:
    entry = logged.entry
    text = deck_log_line(entry) if isinstance(entry, Mark) else f"{spoken(entry.time)}: {summary(entry)}"
    click.echo(f"Entry {logged.id}: {text}")


def read_limited(path: Path) -> bytes:
    """A file for the log. Whoever takes it sets the real limit; this one only keeps a mistake out of memory."""
    try:
        with path.open("rb") as file:
            return file.read(_MOST_BYTES)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. Check the path.") from None
