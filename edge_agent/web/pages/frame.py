"""What surrounds every page: the clock, the position, the logger's alerts, and the fonts."""

import zlib
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from flask import Blueprint, Response, abort, render_template, request, send_from_directory, url_for

from edge_agent.config.settings import Settings
from edge_agent.health import InstrumentState
from edge_agent.logbook.log import ships_offset_minutes
from edge_agent.logbook.users import User
from edge_agent.nav.track import TrackPoint
from edge_agent.store.database import StoreError
from edge_agent.store.live import Alert, Live
from edge_agent.times import MINUTE
from edge_agent.web.access import signed_in
from edge_agent.web.account_cache import stamp_of
from edge_agent.web.context import bridge, reading
from edge_agent.web.guard import may_read

PALETTES = ("day", "dusk", "night")
FIX_SECONDS = MINUTE  # an older position is not shown as the ship's
_STATIC = Path(__file__).parent.parent / "static"
_NOT_STORING = Alert(
    "store", "The logger is not storing data.", "See Instruments, and the service's journal.", is_alarm=True
)

routes = Blueprint("frame", __name__)


@dataclass(frozen=True)
class Frame:
    settings: Settings
    now: float
    live: Live
    user: User | None
    may_read: bool
    palette: str
    zone_minutes: int | None
    stamp: str  # changes when a page that is not live should be fetched again
    alerts: list[Alert]

    @property
    def has_gps_time(self) -> bool:
        """The service's clock stays on "gps" after the last receiver has died, and even over a restart."""
        states = [item.condition.state for item in self.live.instruments if item.kind == "gps"]
        return self.live.clock_source == "gps" and (not states or InstrumentState.OK in states)

    @property
    def fix(self) -> TrackPoint | None:
        latest = self.live.latest
        return latest if latest and abs(self.now - latest.time) <= FIX_SECONDS else None


@routes.app_context_processor
def _frame() -> dict[str, Frame]:
    now, live = bridge().clock(), bridge().live()
    alerts, zone, stamp = list(live.alerts), None, ""
    try:
        with reading() as db:
            zone, stamp = ships_offset_minutes(db, int(now)), stamp_of(db)
    except (StoreError, ValueError):
        pass  # the page itself says so
    if not live.storing and not any(alert.is_alarm for alert in alerts):
        alerts.append(_NOT_STORING)
    palette = request.cookies.get("palette", "")
    return {
        "frame": Frame(
            settings=bridge().settings,
            now=now,
            live=live,
            user=signed_in(),
            may_read=may_read(),
            palette=palette if palette in PALETTES else PALETTES[0],
            zone_minutes=zone,
            stamp=f"{stamp}-{now // (10 * MINUTE):.0f}",
            alerts=sorted(alerts, key=lambda alert: not alert.is_alarm),
        )
    }


@routes.get("/pulse")
def pulse() -> str:
    """The frame alone, for pages that need not be fetched whole."""
    return render_template("frame.html")


@routes.get("/fonts/<any(Light, Regular, Medium):weight>.ttf")
def font(weight: str) -> Response:
    package = find_spec("font_roboto")
    if package is None or package.origin is None:
        abort(404)
    return send_from_directory(Path(package.origin).parent / "files", f"Roboto-{weight}.ttf")


def asset(name: str) -> str:
    """An address that changes with the file, so that browsers may keep it."""
    return url_for("static", filename=name, v=_checksum(name))


@cache
def _checksum(name: str) -> str:
    return f"{zlib.crc32((_STATIC / name).read_bytes()):x}"
