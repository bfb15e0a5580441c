"""The Flask application: its pages, and what it answers when something goes wrong."""

import logging
import time
from collections.abc import Callable

from flask import Flask, render_template, request
from flask.typing import ResponseReturnValue
from jinja2 import StrictUndefined
from werkzeug.exceptions import HTTPException, NotFound, RequestEntityTooLarge
from werkzeug.routing import IntegerConverter

from edge_agent.config.settings import Settings
from edge_agent.errors import AgentError, InputError
from edge_agent.logbook.attachments import MAX_BYTES
from edge_agent.logbook.users import LoginThrottle
from edge_agent.store.database import Store
from edge_agent.store.live import Live
from edge_agent.times import DAY, HOUR
from edge_agent.web import guard
from edge_agent.web.account_cache import AccountCache
from edge_agent.web.context import AppContext, ships_clock
from edge_agent.web.filters import FILTERS
from edge_agent.web.finding_links import cure_links, cure_text
from edge_agent.web.navigation import tab_rows
from edge_agent.web.pages import (
    answers,
    api,
    crew,
    engine,
    entries,
    frame,
    instruments,
    log,
    maps,
    marks,
    noon,
    plan,
    reports,
    review,
    tables,
    time_echo,
    trace,
    voyages,
    watch,
    year,
)
from edge_agent.web.server import MAX_REQUEST_BYTES
from edge_agent.web.sessions import Sessions
from edge_agent.web.uploads import PendingUploads

_PAGES = (
    frame,
    api,
    time_echo,
    watch,
    marks,
    noon,
    voyages,
    maps,
    plan,
    year,
    review,
    trace,
    log,
    entries,
    engine,
    tables,
    instruments,
    reports,
    answers,
    crew,
)
_logger = logging.getLogger(__name__)


class _Number(IntegerConverter):
    regex = "[0-9]{1,9}"


def create_app(
    settings: Settings,
    store: Store,
    now: Callable[[], float],
    live: Callable[[], Live],
    monotonic: Callable[[], float] = time.monotonic,
) -> Flask:
    """`now` is the service's own UTC, which may step. Whatever expires does so by `monotonic`."""
    app = Flask(__name__)
    app.config.update(MAX_CONTENT_LENGTH=MAX_REQUEST_BYTES, SEND_FILE_MAX_AGE_DEFAULT=30 * DAY)
    app.json.sort_keys = False  # type: ignore[attr-defined]
    app.url_map.converters["int"] = _Number
    app.jinja_options = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.filters.update(FILTERS)
    app.jinja_env.globals.update(
        cure_links=cure_links, cure_text=cure_text, csrf_token=guard.csrf_token, asset=frame.asset
    )
    app.jinja_env.globals.update(tab_rows=tab_rows, ships_clock=ships_clock, time_echo=time_echo.echo_of)
    app.jinja_env.globals["most_bytes"] = MAX_BYTES
    sessions = Sessions(settings.web.session_hours * HOUR, monotonic)
    app.extensions["bridge"] = AppContext(
        settings,
        store,
        now,
        live,
        AccountCache(settings, monotonic),
        sessions,
        LoginThrottle(monotonic),
        PendingUploads(),
    )
    app.before_request(guard.check_request)
    app.after_request(guard.finish_response)
    app.register_error_handler(Exception, _failure)
    for module in _PAGES:
        app.register_blueprint(module.routes)
    return app


def _failure(error: Exception) -> ResponseReturnValue:
    status, title, text = _explained(error)
    if request.path.startswith("/api/"):
        return {"error": text}, status
    return render_template("failure.html", title=title, text=text, status=status), status


def _explained(error: Exception) -> tuple[int, str, str]:
    match error:
        case RequestEntityTooLarge():
            limit = MAX_REQUEST_BYTES // 10**6
            return 413, "Too large", f"That is more than the pages take ({limit} MB). Nothing was stored."
        case NotFound() if error.description == NotFound.description:
            return 404, "Not found", "There is no such page."
        case HTTPException():
            return error.code or 400, error.name.capitalize(), error.description or ""
        case InputError():
            return 400, "That cannot be shown", str(error)
        case AgentError():
            return 503, "Not available just now", str(error)
        case OSError():
            return 503, "Not available just now", f"{error.strerror or error}. Check the disk's free space."
    _logger.error("%s %s failed.", request.method, request.endpoint, exc_info=error)
    return 500, "The page failed", "Logging goes on. Run edge-agent verify, and see the service's journal."
