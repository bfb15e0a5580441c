"""Refusing entries that lie outside a closed year, and would change it all the same.

A changeover of the December before holds into the year, and a strike in January may take a counter's step with it.
The logbook itself refuses what is dated within a closed year.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlite_utils import Database

from edge_agent.config.settings import Settings
from edge_agent.errors import InputError
from edge_agent.logbook.corrections import YearClose
from edge_agent.logbook.entries import ENTRY_TYPES, Mark
from edge_agent.logbook.log import entries_of
from edge_agent.store.database import Store
from edge_agent.store.tables import entries
from edge_agent.times import DAY, year_of

_REACH_SECONDS = 62 * DAY  # how far after its end an entry can still bear on a year


@contextmanager
def guarding_closed_years(store: Store, db: Database, settings: Settings, now: int) -> Iterator[None]:
    """Use within `store.writing()`. Raises InputError, which undoes the transaction."""
    seq = entries.head(db)[0]
    yield
    sql = "SELECT kind, time FROM entries WHERE id IN (SELECT id FROM entries WHERE seq > ? AND action != 'verify')"
    written = [(kind, time) for kind, time in db.execute(sql, [seq]) if ENTRY_TYPES[kind].moves_figures]
    for closing in entries_of(db, YearClose) if written else ():
        end = closing.entry.until
        if any(time <= end + (0 if kind == Mark.kind else _REACH_SECONDS) for kind, time in written):
            _refuse_if_changed(store, db, settings, now, year_of(end))


def _refuse_if_changed(store: Store, db: Database, settings: Settings, now: int, year: int) -> None:
    from edge_agent.ledger.account import year_account
    from edge_agent.ledger.checks.year import as_reported, differences

    after = year_account(db, settings, now, year)
    if any(finding.kind == "closed-year-differs" for finding in after.findings):
        with store.reading() as unchanged:
            before = year_account(unchanged, settings, now, year)
        was, would_be = (as_reported(a.result, a.dcs.hours_under_way) for a in (before, after))
        if found := differences(was, would_be):
            raise InputError(
                f"{year} is closed, and this would change it: {found[0]}. Nothing was stored. The master can "
                f'reopen it: edge-agent year reopen {year} --by NAME --reason "..."'
            )
