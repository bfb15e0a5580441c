"""What only the master does: explain a finding, close a year, and reopen it."""

from flask import Blueprint, abort, url_for
from flask.typing import ResponseReturnValue

from edge_agent.errors import InputError
from edge_agent.ledger.answers import explanations_for
from edge_agent.logbook.users import MASTER_ONLY, User
from edge_agent.times import year_of
from edge_agent.web.context import bridge, logbook, now, reading, reckoning
from edge_agent.web.entry_forms import REASON
from edge_agent.web.fields import Field
from edge_agent.web.filters import plain
from edge_agent.web.forms import Form, Typed, serve

_SEEN = Field("seen", "", "hidden")  # the end of the finding that the master read
_GROWTH_SECONDS = 3600

routes = Blueprint("answers", __name__)


@routes.route("/reports/<int:year>/explain/<finding_id>", methods=["GET", "POST"])
def explain(year: int, finding_id: str) -> ResponseReturnValue:
    with reading() as db:
        found = (finding for finding in reckoning(db, year).findings if finding.id == finding_id)
        finding = next(found, None)
    if finding is None:
        abort(404, "That finding is no longer there.")
    is_on_watch = finding.is_proposal and year == year_of(now())
    back = url_for("watch.watch") if is_on_watch else url_for("reports.reports", year=year)
    title, ask = "Explain a finding", "Say why the figures are still right. The report prints both."
    if finding.is_proposal:
        title, ask = "Reject a proposed period", "Say what really happened. It is then no longer proposed."
    lead = f"{plain(finding.text)} {ask}"
    form = Form(
        title,
        [REASON, _SEEN],
        MASTER_ONLY,
        "Reject" if finding.is_proposal else "Explain",
        back,
        lead,
        {"seen": str(finding.end or 0)},
    )

    def act(typed: Typed, user: User) -> str:
        seen = typed["seen"] or ""
        if seen.isdecimal() and len(seen) < 12 and (finding.end or 0) > int(seen) + _GROWTH_SECONDS:
            form.values["seen"] = str(finding.end)
            raise InputError("The finding has grown since this page was opened. Read it again.")
        with logbook(user) as (db, book):
            for answer in explanations_for(db, bridge().settings, now(), finding_id, typed["reason"]):
                book.record(answer)
        return f"{back}?done=entered"

    return serve(form, act)


@routes.route("/reports/<int:year>/close", methods=["GET", "POST"])
def close(year: int) -> ResponseReturnValue:
    with reading() as db:
        result = reckoning(db, year).account.result
    cii = "no CII" if result.attained_cii is None else f"CII {result.attained_cii:.3f}"
    lead = (
        f"{year} has {cii}, rating {result.rating or 'none'}. A closed year keeps these figures and the ship's "
        "particulars. It takes no entries or imports until it is reopened."
    )
    form = Form(
        f"Close {year}", [], MASTER_ONLY, "Close the year", url_for("reports.reports", year=year), lead
    )

    def act(_: Typed, user: User) -> str:
        with logbook(user) as (db, book):
            from edge_agent.reports.closing import close_year  # seldom used, so the service stays small

            close_year(db, book, bridge().settings, now(), year)
        return url_for("reports.reports", year=year, done="entered")

    return serve(form, act)


@routes.route("/reports/<int:year>/reopen", methods=["GET", "POST"])
def reopen(year: int) -> ResponseReturnValue:
    lead = "The year then takes entries again, and its particulars from ship.toml. What was reported stays in the log."
    form = Form(
        f"Reopen {year}",
        [REASON],
        MASTER_ONLY,
        "Reopen the year",
        url_for("reports.reports", year=year),
        lead,
    )

    def act(typed: Typed, user: User) -> str:
        with logbook(user) as (db, book):
            from edge_agent.reports.closing import reopen_year

            reopen_year(db, book, year, typed["reason"])
        return url_for("reports.reports", year=year, done="entered")

    return serve(form, act)
