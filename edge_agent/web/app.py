"""The Flask application."""

from collections.abc import Callable

from flask import Flask, jsonify, request
from flask.typing import ResponseReturnValue

from edge_agent.config.settings import Settings
from edge_agent.errors import InputError
from edge_agent.ledger.account import year_account
from edge_agent.ledger.status import status_json
from edge_agent.store.database import Store
from edge_agent.store.live import Live


def create_app(settings: Settings, store: Store, now: Callable[[], float], live: Callable[[], Live]) -> Flask:
    app = Flask(__name__)

    @app.get("/healthz")
    def healthz() -> ResponseReturnValue:
        return ("ok\n", 200) if live().storing else ("not storing\n", 503)

    @app.get("/api/status")
    def status() -> ResponseReturnValue:
        try:
            with store.reading() as db:
                account = year_account(db, settings, int(now()), request.args.get("year", type=int))
        except InputError as error:
            return jsonify(error=str(error)), 400
        return jsonify(status_json(account))

    return app
