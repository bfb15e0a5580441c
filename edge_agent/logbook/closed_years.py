"""A closed year refuses whatever would change its figures."""

from sqlite_utils import Database

from edge_agent.errors import InputError
from edge_agent.logbook.corrections import YearClose
from edge_agent.logbook.log import Logged, entries_of


def closing_of(db: Database, year: int) -> Logged[YearClose] | None:
    """The entry that closed `year`, unless it was reopened."""
    return next(iter(entries_of(db, YearClose, str(year))), None)


def refuse_if_closed(db: Database, first: int, last: int) -> None:
    """Raise InputError if a moment, or a span, lies in a closed year. A span may end where the year begins."""
    for item in entries_of(db, YearClose):
        start, year = item.entry.time, item.entry.subject
        if first <= item.entry.until and (start < last or start == first):
            raise InputError(
                f"{year} is closed, and this would change it. Nothing was stored. The master can reopen it: "
                f'edge-agent year reopen {year} --by NAME --reason "..."'
            )
