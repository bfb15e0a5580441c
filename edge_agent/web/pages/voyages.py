"""The Voyages page, and the page of one voyage."""

from typing import TYPE_CHECKING

from flask import Blueprint, abort, render_template

from edge_agent.web.account_cache import CachedAccount
from edge_agent.web.context import reading, reckoning

if TYPE_CHECKING:
    from edge_agent.ledger.results.voyages import Voyage

routes = Blueprint("voyages", __name__)


@routes.get("/voyages")
@routes.get("/voyages/<int:year>")
def voyages(year: int | None = None) -> str:
    from edge_agent.ledger.results.voyages import ACTIVITY_LABELS, split_by_activity

    with reading() as db:
        reckoned = reckoning(db, year)
        found = _voyages(reckoned)
    return render_template(
        "voyages.html",
        reckoned=reckoned,
        account=reckoned.account,
        voyages=found[::-1],
        shares=reckoned.once("activities", lambda: split_by_activity(reckoned.account)),
        labels=ACTIVITY_LABELS,
    )


@routes.get("/voyages/<int:year>/<int:number>")
def voyage(year: int, number: int) -> str:
    """`number` counts the year's voyages from 1."""
    from edge_agent.ledger.results.calls import ports_to_offer

    with reading() as db:
        reckoned = reckoning(db, year)
        found = _voyages(reckoned)
    if not 1 <= number <= len(found):
        abort(404, f"{year} has no voyage {number}.")
    return render_template(
        "voyage.html",
        account=reckoned.account,
        voyage=found[number - 1],
        number=number,
        count=len(found),
        ports_to_offer=ports_to_offer,
    )


def _voyages(reckoned: CachedAccount) -> "list[Voyage]":
    from edge_agent.ledger.results.voyages import voyages_of

    return reckoned.once("voyages", lambda: voyages_of(reckoned.account))
