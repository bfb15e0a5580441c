"""What every page works with: the ship's settings, its store, and the running service."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import cast

from flask import abort, current_app, g
from sqlite_utils import Database

from edge_agent.config.settings import Settings
from edge_agent.ledger.closed_guard import guarding_closed_years
from edge_agent.ledger.effect import Effect, effect_of_stored, effect_of_typed
from edge_agent.logbook.book import Logbook
from edge_agent.logbook.entries import Entry
from edge_agent.logbook.log import history_of, ships_zones
from edge_agent.logbook.users import LoginThrottle, User
from edge_agent.store.database import Store, StoreError
from edge_agent.store.live import Live
from edge_agent.web.account_cache import AccountCache, CachedAccount
from edge_agent.web.sessions import Sessions
from edge_agent.web.ships_clock import ShipsClock
from edge_agent.web.uploads import PendingUploads

WAIT_SECONDS = 10.0  # for the store's lock. Longer, and the officer would think that the page had died.


@dataclass(frozen=True)
class AppContext:
    settings: Settings
    store: Store
    clock: Callable[[], float]
    live: Callable[[], Live]
    reckonings: AccountCache
    sessions: Sessions
    brake: LoginThrottle
    held: PendingUploads


def bridge() -> AppContext:
    return cast(AppContext, current_app.extensions["bridge"])


def now() -> int:
    return int(bridge().clock())


def reading() -> AbstractContextManager[Database]:
    return bridge().store.reading()


def writing() -> AbstractContextManager[Database]:
    return bridge().store.writing(WAIT_SECONDS)


def ships_clock() -> ShipsClock:
    """Read once for a request. While the store cannot be read it has no zones, so that only UTC is taken."""
    if "ships_clock" not in g:
        try:
            with reading() as db:
                zones = ships_zones(db)
        except StoreError:
            zones = []
        g.ships_clock = ShipsClock(zones)
    return cast(ShipsClock, g.ships_clock)


@contextmanager
def logbook(user: User) -> Iterator[tuple[Database, Logbook]]:
    """One transaction in this person's hand."""
    latest = bridge().live().latest
    with writing() as db, guarding_closed_years(bridge().store, db, bridge().settings, now()):
        yield db, Logbook(db, bridge().settings, now(), user.name, latest=latest)


def reckoning(db: Database, year: int | None = None) -> CachedAccount:
    """Of the present year, or of an earlier one."""
    present = bridge().reckonings.of(db, now())
    if year is None or year == present.account.year:
        return present
    if not 2000 <= year < present.account.year:
        abort(404, f"The log holds nothing of {year}.")
    return bridge().reckonings.of(db, now(), year)


def foreseen(*entries: Entry) -> Effect:
    """What entries that are not stored yet would come to."""
    with reading() as db:
        return bridge().reckonings.in_turn(lambda: effect_of_typed(db, bridge().settings, now(), entries))


def effect_of(db: Database, *entry_ids: int) -> Effect:
    """What entries in the log have come to."""
    stored = [history_of(db, number).logged for number in entry_ids]
    return bridge().reckonings.in_turn(lambda: effect_of_stored(db, bridge().settings, now(), stored))
