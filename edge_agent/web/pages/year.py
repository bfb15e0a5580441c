"""The Year page."""

from flask import Blueprint, render_template

from edge_agent.logbook.entries import PeriodKind
from edge_agent.rules.explain import worked_lines
from edge_agent.web.charts.fuel import fuel_chart
from edge_agent.web.charts.steps import steps_chart
from edge_agent.web.charts.trend import trend_chart
from edge_agent.web.context import reading, reckoning
from edge_agent.web.terms import TERMS

routes = Blueprint("year", __name__)


@routes.get("/year")
@routes.get("/year/<int:year>")
def year(year: int | None = None) -> str:
    with reading() as db:
        reckoned = reckoning(db, year)
        account = reckoned.account
    return render_template(
        "year.html",
        reckoned=reckoned,
        account=account,
        trend=reckoned.once("trend", lambda: trend_chart(account, reckoned.outlook.forecast)),
        steps=steps_chart(account.result),
        fuel=reckoned.once("fuel", lambda: fuel_chart(account)),
        terms=TERMS,
        worked=worked_lines(account.result),
        periods=[
            p for p in reversed(account.periods) if p.kind not in (PeriodKind.SEA_PASSAGE, PeriodKind.PORT)
        ],
    )
