"""Whether all is being logged, for `health`, /api/health, the alarm command and the alarm registers."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from edge_agent.health import InstrumentState
from edge_agent.store.live import Alert, Live
from edge_agent.times import MINUTE, format_time

SERVICE_DOWN = Alert(
    "service-down",
    "The service is not running, so nothing is being logged.",
    "Start it: systemctl start edge-agent",
    True,
)
# Alarms of these kinds mean that evidence is being lost. The others, such as the clock's, do not.
_LOSING = ("service-down", "gps", "meter", "not-storing", "low-disk", "store-lost", "store-damaged", "worker")


def alarms_of(live: Live | None, standing: Iterable[Alert] = ()) -> dict[str, Alert]:
    """Each under a name that stays the same while it lasts. `standing` are the alerts that hold with no service."""
    alerts = live.alerts if live else (SERVICE_DOWN, *standing)
    found = {alert.kind: alert for alert in alerts if alert.is_alarm}
    for item in live.instruments if live else ():
        if (
            live
            and item.condition.state is not InstrumentState.OK
            and live.now - item.failing_since >= MINUTE
        ):
            text = (
                f"{item.name}: {item.condition.state} since {format_time(item.failing_since)}. "
                f"{item.condition.cause}"
            )
            found[f"{item.kind} {item.name}"] = Alert(item.kind, text.strip(), item.condition.cure, True)
    return found


def health_json(live: Live | None, standing: Iterable[Alert] = ()) -> dict[str, Any]:
    alarms = [
        {key: asdict(alert)[key] for key in ("kind", "text", "cure")}
        for alert in alarms_of(live, standing).values()
    ]
    causes = [alarm for alarm in alarms if alarm["kind"] in _LOSING]
    return {
        "ok": not causes,
        "causes": causes,
        "other_alarms": [alarm for alarm in alarms if alarm not in causes],
    }
