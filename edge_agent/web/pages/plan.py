"""The Plan page: a speed to steer."""

from flask import Blueprint, render_template, request

from edge_agent.errors import InputError
from edge_agent.web.context import bridge, now, reading
from edge_agent.web.typed import parse_number

routes = Blueprint("plan", __name__)


@routes.get("/plan")
@routes.get("/plan/<int:year>")
def plan(year: int | None = None) -> tuple[str, int]:
    from edge_agent.ledger.results.plan import answer
    from edge_agent.ledger.results.plan.planner import read_planner
    from edge_agent.web.charts.speed import speed_charts

    app, time = bridge(), now()
    with reading() as db:
        planner = app.reckonings.summary(
            db, time, "plan", year, lambda: read_planner(db, app.settings, time, year)
        )
    typed = {name: request.args.get(name, "").strip() for name in ("speed", "port_share")}
    errors = {}
    try:
        made = answer.make_plan(planner, *(_number(name, text) for name, text in typed.items()))
    except InputError as error:
        made, errors = answer.make_plan(planner), {error.field: str(error)}
    charts = speed_charts(made.prospects[0]) if made.prospects else None
    page = render_template("plan.html", plan=made, answer=answer, charts=charts, typed=typed, errors=errors)
    return page, 400 if errors else 200


def _number(name: str, text: str) -> float | None:
    try:
        return parse_number(text.lower().removesuffix("kn").removesuffix("%")) if text else None
    except InputError as error:
        raise InputError(f'"{text}" is not a number. Write it as 12.5.', name) from error
