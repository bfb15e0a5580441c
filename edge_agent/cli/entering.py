"""What the commands that write in the log share."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import click
from sqlite_utils import Database

from edge_agent.cli import common
from edge_agent.config.fields import listed
from edge_agent.config.settings import Settings
from edge_agent.errors import AgentError, InputError
from edge_agent.ledger.closed_guard import guarding_closed_years
from edge_agent.logbook.book import Logbook
from edge_agent.logbook.entries import Entry, Mark
from edge_agent.logbook.inputs import AT
from edge_agent.logbook.log import Logged
from edge_agent.logbook.users import MASTER_ONLY, UserRole, all_users
from edge_agent.logbook.wording import deck_log_line, summary
from edge_agent.service.clock import SHORT_WAIT_SECONDS
from edge_agent.service.maintenance import mirror_entries
from edge_agent.store.database import Store
from edge_agent.store.live import Live
from edge_agent.store.tables.counters import newest_record
from edge_agent.times import MINUTE, duration, format_time

_MOST_BYTES = 200_000_000

at_option = click.option("--at", type=common.TIME, help=AT.help)
remark_option = click.option(
    "--remark", default="", metavar="TEXT", help="Anything that a verifier should know."
)


@dataclass(frozen=True)
class EntryWriter:
    """The log, open for one author."""

    settings: Settings
    db: Database
    book: Logbook
    now: int
    doubt: str  # why `now` cannot be trusted, with the cure

    def time(self, given: int | None) -> int:
        if given is None and self.doubt:
            raise InputError(self.doubt)
        return self.now if given is None else given

    def require_master(self, author: str, action: str) -> None:
        """Once a master has an account, refuse any other author. `action` completes "Only a master ..."."""
        masters = [user.name for user in all_users(self.db) if user.role is UserRole.MASTER and user.active]
        if masters and author.strip().casefold() not in map(str.casefold, masters):
            raise InputError(f'Only a master {action}, and "{author}" is none. Use {listed(masters)}.')

    def check_author(self, entry_type: type[Entry], author: str) -> None:
        """Refuse an author who is no master, if the kind is for masters only."""
        if entry_type.roles == MASTER_ONLY and not entry_type.any_cli_author:
            self.require_master(author, "makes or changes such an entry")


@contextmanager
def entering(author: str) -> Iterator[EntryWriter]:
    """Open the log for writing. The entries are on disk when the block has ended, and not before."""
    settings = common.settings_in_use()
    present = _settled_present(settings)
    store = Store(settings.store.path)
    with store.writing(wait_seconds=5 * MINUTE) as db:
        newest = newest_record(db)
        now = max(present.now, newest)
        latest = present.live.latest if present.live else None
        book = Logbook(db, settings, now, author, latest=latest)
        with guarding_closed_years(store, db, settings, now):
            yield EntryWriter(settings, db, book, now, _doubt(present, newest))
    if failure := mirror_entries(settings, store):
        click.echo(f"The entry is stored, but not copied to the backup disk. {failure}", err=True)


def _settled_present(settings: Settings) -> common.Present:
    """The present time. If the service has just started, wait some seconds for it to get GPS time."""
    deadline = time.monotonic() + SHORT_WAIT_SECONDS + 3
    while True:
        present = common.present(settings)
        is_starting = (
            present.live and present.live.clock_source == "none" and not _has_clock_alert(present.live)
        )
        if not is_starting or time.monotonic() > deadline:
            return present
        time.sleep(0.2)


def _has_clock_alert(live: Live) -> bool:
    return any(alert.kind == "clock" for alert in live.alerts)


def _doubt(present: common.Present, newest: int) -> str:
    if present.live:
        is_known = present.live.clock_source != "none"
        return "" if is_known else "The service is waiting for GPS time, so the time is not known. Give --at."
    if newest - present.now > 5 * MINUTE:
        return (
            f"This PC's clock is {duration(newest - present.now)} behind the newest record, so the time is "
            "not known. Start the service, which takes it from the GPS, or give --at."
        )
    return ""


def announce(logged: Logged[Entry]) -> None:
    entry = logged.entry
    text = deck_log_line(entry) if isinstance(entry, Mark) else f"{format_time(entry.time)}: {summary(entry)}"
    click.echo(f"Entry {logged.id}: {text}")
    if entry.is_for_the_master and not logged.verified_by:
        click.echo(f"The master must verify it: edge-agent log verify {logged.id} --by NAME", err=True)


def tell_effect(writer: EntryWriter, stored: Sequence[Logged[Entry]], is_new: bool = True) -> None:
    """Say what stored entries come to, and what speaks against them. It goes to stderr, beside the result."""
    from edge_agent.ledger.effect import effect_of_stored

    try:
        with Store(writer.settings.store.path).reading() as db:
            effect = effect_of_stored(db, writer.settings, writer.now, stored)
    except AgentError as error:
        click.echo(f"It is stored, but what it comes to cannot be worked out. {error}", err=True)
        return
    if effect.summary and is_new:
        click.echo(f"It comes to: {effect.summary}", err=True)
    for finding in effect.questions:
        click.echo(f"Check: {finding.text} {finding.cure}", err=True)


def read_limited(path: Path) -> bytes:
    """Read at most 200 MB of a file, so that a wrong path cannot fill the memory. Callers set lower limits."""
    try:
        with path.open("rb") as file:
            return file.read(_MOST_BYTES)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. Check the path.") from None
