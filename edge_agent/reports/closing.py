"""Closing a year once it is reported, and reopening it."""

from sqlite_utils import Database

from edge_agent.config.settings import Settings
from edge_agent.errors import InputError
from edge_agent.ledger.account import year_account
from edge_agent.ledger.checks.year import as_reported
from edge_agent.ledger.sources.particulars import KEPT_BY_A_CLOSED_YEAR, settings_of_year
from edge_agent.logbook.book import Logbook
from edge_agent.logbook.closed_years import closing_of
from edge_agent.logbook.corrections import YearClose
from edge_agent.logbook.log import Logged
from edge_agent.reports.readiness import lacking

_REASONS_NAMED = 5


def close_year(db: Database, book: Logbook, settings: Settings, now: int, year: int) -> Logged[YearClose]:
    """Keep the year's figures and particulars. Raises InputError unless its report would be final."""
    if closing := closing_of(db, year):
        raise InputError(f"{year} is closed already, by entry {closing.id}.")
    account = year_account(db, settings, now, year)
    if reasons := lacking(account):
        more = [f"And {len(reasons) - _REASONS_NAMED} more."] if reasons[_REASONS_NAMED:] else []
        raise InputError(
            "\n".join(
                [
                    f"{year} cannot be closed, since its report would be a draft.",
                    *reasons[:_REASONS_NAMED],
                    *more,
                ]
            )
        )
    kept = settings_of_year(db, settings, year)[0]
    fields = {key: getattr(kept, key) for key in KEPT_BY_A_CLOSED_YEAR}
    return book.record(
        YearClose(
            time=account.start, reported=as_reported(account.result, account.dcs.hours_under_way), **fields
        )
    )


def reopen_year(db: Database, book: Logbook, year: int, reason: str) -> Logged[YearClose]:
    """Void the closing, which stays in the log with the figures that were reported."""
    closing = closing_of(db, year)
    if closing is None:
        raise InputError(f"{year} is not closed.")
    book.void(closing.id, reason)
    return closing
