"""Maps for the pages: finding the account that holds a span or a period, and writing its map as SVG."""

from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise

from flask import get_template_attribute
from markupsafe import Markup
from sqlite_utils import Database

from edge_agent.geo.clipping import Point
from edge_agent.ledger.account import Account, span_account
from edge_agent.ledger.maps.track_map import TrackMap
from edge_agent.ledger.results.periods import PeriodResult
from edge_agent.logbook.entries import Mark
from edge_agent.logbook.log import entries_of, history_of
from edge_agent.logbook.periods import pair
from edge_agent.times import year_of
from edge_agent.web.context import bridge, now, reckoning

FIRST_YEAR = 2000  # of which an account can be made
FINENESS = 4  # path coordinates are whole numbers, of which so many make a unit of the sheet


def account_holding(db: Database, start: int, end: int) -> Account:
    """The year's account, which is at hand. Only a span across New Year needs one of its own."""
    present = reckoning(db).account
    start = min(start, present.end)
    if year_of(start) == year_of(max(start, min(end, present.end) - 1)):
        return reckoning(db, min(year_of(start), present.year)).account
    return bridge().reckonings.in_turn(lambda: span_account(db, bridge().settings, now(), start, end))


def period_of(db: Database, entry_id: int) -> tuple[Account, PeriodResult] | None:
    """The whole period that this entry starts or ends. None for any other entry."""
    mark = history_of(db, entry_id).entry
    for marked in pair(entries_of(db, Mark, mark.subject)) if isinstance(mark, Mark) else ():
        if entry_id in (marked.start.id, marked.end and marked.end.id):
            start = marked.start.entry.time
            if year_of(start) < FIRST_YEAR:
                return None
            end = marked.end.entry.time if marked.end else start if marked.dangling else now()
            account = account_holding(db, start, end)
            return next(((account, p) for p in account.periods if p.id == marked.start.id), None)
    return None


def figure(shown: TrackMap) -> Markup:
    """The map with its legend and notes, as HTML."""
    return Markup(get_template_attribute("charts/map.html", "figure")(shown, svg_path, FINENESS))


def svg_path(lines: Iterable[Sequence[Point]], is_closed: bool = False) -> str:
    """In relative whole numbers, which are short. A line that would be drawn twice is written once."""
    parts: dict[str, None] = {}
    for line in lines:
        whole = [point for point, _ in groupby((round(FINENESS * x), round(FINENESS * y)) for x, y in line)]
        steps = " ".join(f"{b[0] - a[0]} {b[1] - a[1]}" for a, b in pairwise(whole)) or "0 0"
        parts[f"M{whole[0][0]} {whole[0][1]}l{steps.replace(' -', '-')}{'z' * is_closed}"] = None
    return "".join(parts)
