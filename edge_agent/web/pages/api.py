"""The routes for scripts and monitors."""

import re

from flask import Blueprint, Response, jsonify, request

from edge_agent.errors import InputError
from edge_agent.monitoring import health_json
from edge_agent.web.context import bridge, now, reading

routes = Blueprint("api", __name__)


@routes.get("/healthz")
def healthz() -> Response:
    if bridge().live().storing:
        return Response("ok\n", mimetype="text/plain")
    return Response("not storing\n", 503, mimetype="text/plain")


@routes.get("/api/health")
def health() -> tuple[Response, int]:
    found = health_json(bridge().live())
    return jsonify(found), 200 if found["ok"] else 503


@routes.get("/api/status")
def status() -> Response:
    year = request.args.get("year")
    if year is not None and not re.fullmatch("[0-9]{4}", year):
        raise InputError(f'year "{year[:40]}" is not a year. Give four digits, as in year=2026.')
    with reading() as db:
        number = None if year is None else int(year)
        return jsonify(bridge().reckonings.fresh_status(db, now(), number, bridge().live().alerts))
