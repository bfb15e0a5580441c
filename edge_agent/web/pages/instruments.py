"""The Instruments page. It shows what the service knows, so it works while the store does not."""

from flask import Blueprint, render_template

from edge_agent import __version__
from edge_agent.store import identity
from edge_agent.store.database import StoreError
from edge_agent.store.tables import meta
from edge_agent.web.context import bridge, reading

_EVENTS = 15

routes = Blueprint("instruments", __name__)


@routes.get("/instruments")
def instruments() -> str:
    events, backed_up, fault = [], None, ""
    try:
        with reading() as db:
            backed_up = identity.backed_up(db).time
            for kind in ("service", "health", "clock", "store", "job"):
                events += meta.events(db, kind, limit=_EVENTS)
    except StoreError as error:
        fault = str(error)
    return render_template(
        "instruments.html",
        heard={instrument.name: instrument for instrument in bridge().live().instruments},
        events=sorted(events, key=lambda event: -event.time)[:_EVENTS],
        backed_up=backed_up,
        fault=fault,
        version=__version__,
    )
