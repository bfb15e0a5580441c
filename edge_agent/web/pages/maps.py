"""The Map page, and the maps that other pages embed. A page with a map links static/map.css."""

from flask import Blueprint, abort, render_template, request
from markupsafe import Markup

from edge_agent.errors import InputError
from edge_agent.times import DAY, format_time, year_of, year_start
from edge_agent.web.context import now, reading, reckoning, ships_clock
from edge_agent.web.pages.log import history_or_404
from edge_agent.web.typed import parse_count, parse_day, parse_moment

LONGEST_DAYS = 732

routes = Blueprint("maps", __name__)


@routes.get("/map", endpoint="map")
def map_page() -> tuple[str, int]:
    """?period= is the number of either mark. Else ?from= and ?to= give a span, or ?year= a year."""
    from edge_agent.ledger.maps.features import PERIOD_STYLES, span_of
    from edge_agent.ledger.maps.track_map import map_of_period, map_of_span
    from edge_agent.web.charts.map import account_holding, figure, period_of

    given = {name: request.args.get(name, "").strip() for name in ("year", "from", "to", "period")}
    period, fault, span = None, None, None
    with reading() as db:
        if given["period"]:
            entry_id = history_or_404(db, parse_count(given["period"])).id
            account, period = period_of(db, entry_id) or abort(404, f"Entry {entry_id} marks no period.")
            span, drawn = span_of(period, account), figure(map_of_period(db, account, period))
        else:
            year = parse_count(given["year"]) if given["year"] else year_of(now())
            try:
                span = _span(given["from"], given["to"])
            except InputError as error:
                fault = error
            account = account_holding(db, *span) if span else reckoning(db, year).account
            drawn = figure(map_of_span(db, account, span)) if span else map_of_year(account.year)
        years = reckoning(db).years
    start, end = (span[0], min(span[1], account.end)) if span else (account.start, account.end)
    page = render_template(
        "map.html",
        drawn=drawn,
        start=start,
        end=end,
        account=account,
        years=years,
        period=period,
        is_year=span is None,
        given=given,
        fault=fault,
        periods=[
            some
            for some in account.periods
            if some.kind in PERIOD_STYLES and some.start.time < end and start < span_of(some, account)[1]
        ],
    )
    return page, 400 if fault else 200


def _span(first: str, last: str) -> tuple[int, int] | None:
    """A date alone means its whole day. By default a span starts with its year, and runs to the present."""
    if not first and not last:
        return None
    end = _moment(last, "to", DAY) if last else now()
    start = _moment(first, "from", 0) if first else year_start(year_of(min(end, now()) - 1))
    if not year_start(2000) <= start <= now():
        raise InputError(f"The log holds nothing of {format_time(start)}. Check the date.", "from")
    if end <= start:
        raise InputError("The end is not after the start. Check both.", "to")
    if min(end, now()) - start > LONGEST_DAYS * DAY:
        raise InputError("A map shows two years at most. Choose a shorter time.", "to")
    return start, end


def _moment(text: str, field: str, after_midnight: int) -> int:
    try:
        return parse_day(text, now()) + after_midnight
    except InputError:
        try:
            return parse_moment(text, now(), ships_clock())
        except InputError as error:
            raise InputError(str(error), field) from None


@routes.app_template_global()
def map_of_year(year: int) -> Markup:
    from edge_agent.ledger.maps.track_map import map_of_span
    from edge_agent.web.charts.map import figure

    with reading() as db:
        reckoned = reckoning(db, year)
        return reckoned.once("map", lambda: figure(map_of_span(db, reckoned.account)))


@routes.app_template_global()
def map_between(start: int, end: int | None) -> Markup:
    """Without an end, up to the present."""
    from edge_agent.ledger.maps.track_map import map_of_span
    from edge_agent.web.charts.map import account_holding, figure

    span = (start, now() if end is None else end)
    with reading() as db:
        return figure(map_of_span(db, account_holding(db, *span), span))


@routes.app_template_global()
def map_of_entry(entry_id: int) -> Markup:
    """Of the period that the entry starts or ends. Empty for any other entry."""
    from edge_agent.ledger.maps.track_map import map_of_period
    from edge_agent.web.charts.map import figure, period_of

    with reading() as db:
        found = period_of(db, entry_id)
        return figure(map_of_period(db, *found)) if found else Markup()
