"""The Noon page."""

from flask import Blueprint, render_template, request

from edge_agent.times import as_datetime, iso, parse_time
from edge_agent.web.context import bridge, now, reading
from edge_agent.web.typed import parse_day

_DAYS_BEFORE = 7

routes = Blueprint("noon", __name__)


@routes.get("/noon")
def noon() -> str:
    """The last noon. `to` names an earlier one by its time and `date` by the ship's date; `at` ends 24 hours."""
    from edge_agent.ledger.results.noon import wording
    from edge_agent.ledger.results.noon.days import ships_days
    from edge_agent.ledger.results.noon.report import latest_time, noon_report

    app, time = bridge(), now()
    at, to, date = (request.args.get(name, "").strip() for name in ("at", "to", "date"))
    with reading() as db:
        clock, present = ships_days(db), latest_time(db, time)
        last = clock.last_noon(present)
        if at:
            end = present - present % 60 if at == "now" else parse_time(at)
        elif date:
            end = clock.noon_of(as_datetime(parse_day(date, present)).date(), present)
        else:
            end = parse_time(to) if to else last
        latest = app.live().latest
        report = app.reckonings.summary(
            db,
            time,
            "noon",
            (end, bool(at)),
            lambda: noon_report(
                db,
                app.settings,
                time,
                end,
                is_24_hours=bool(at),
                days_before=0 if at else _DAYS_BEFORE,
                latest=latest,
            ),
        )
    return render_template(
        "noon.html", report=report, wording=wording, last=last, is_24_hours=bool(at), iso=iso
    )
