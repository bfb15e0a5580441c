"""The master's review: the periods and corrections of a year, verifying them, and the way to closing the year."""

from flask import Blueprint, abort, render_template, request, url_for
from flask.typing import ResponseReturnValue

from edge_agent.ledger.checks.finding import Severity
from edge_agent.logbook.users import MASTER_ONLY, User
from edge_agent.web.context import reading, reckoning
from edge_agent.web.forms import Form, Typed, serve
from edge_agent.web.pages.maps import map_between, map_of_entry
from edge_agent.web.verifying import LEAD, verify_ticked

_AROUND_SECONDS = 3 * 3600  # of the track on each side of a correction

routes = Blueprint("review", __name__)


@routes.route("/review", methods=["GET", "POST"])
@routes.route("/review/<int:year>", methods=["GET", "POST"])
def review(year: int | None = None) -> ResponseReturnValue:
    from edge_agent.ledger.results.review import review_of
    from edge_agent.reports.readiness import lacking
    from edge_agent.web.review_cache import effects_of

    with reading() as db:
        effects = effects_of(db, year)
        if request.method != "POST":
            effects.work_out(db)
        reckoned = reckoning(db, year)
    account = reckoned.account
    here = url_for("review.review", year=account.year)

    def act(_: Typed, user: User) -> str:
        verify_ticked(user)
        return f"{here}?done=verified"

    blocking = [finding for finding in reckoned.findings if finding.severity is Severity.BLOCKING]
    told = {f"{finding.text} {finding.cure}" for finding in blocking}
    reasons = lacking(account)
    return serve(
        Form("Review", [], MASTER_ONLY, "Verify what is ticked", here, LEAD),
        act,
        "review.html",
        reckoned=reckoned,
        account=account,
        groups=review_of(account),
        effects=effects,
        ticked=request.form.getlist("seen"),
        is_draft=bool(reasons),
        reasons=[reason for reason in reasons if reason not in told],
        blocking=[finding for finding in blocking if finding.kind != "unverified"],
    )


@routes.get("/review/<int:year>/<int:entry_id>")
def item(year: int, entry_id: int) -> str:
    """One item with its map and its effect. The review fetches these as they are needed: ?only=effect is quicker."""
    from edge_agent.ledger.results.review import review_of
    from edge_agent.web.review_cache import effects_of

    with reading() as db:
        account = reckoning(db, year).account
        items = ((group, item) for group in review_of(account) for item in group.items if item.id == entry_id)
        group, found = next(items, None) or abort(404, f"Entry {entry_id} is not in the review of {year}.")
        only = request.args.get("only")
        effect = None if only == "map" else effects_of(db, year).of_item(db, found)
    drawn = ""
    if only != "effect":
        span = (
            max(account.start, found.start - _AROUND_SECONDS),
            min(account.end, found.end + _AROUND_SECONDS),
        )
        drawn = map_of_entry(entry_id) if found.period else map_between(*span)
    return render_template(
        "review_item.html", account=account, group=group, item=found, effect=effect, drawn=drawn
    )
