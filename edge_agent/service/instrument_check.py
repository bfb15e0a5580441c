"""Reading every instrument once, for `check`."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, replace

from edge_agent.config.instruments import Bus, Gps
from edge_agent.config.settings import Settings
from edge_agent.health import OK, Condition, InstrumentState
from edge_agent.modbus.poller import Poller
from edge_agent.nav.links import listen
from edge_agent.nav.navigator import Navigator
from edge_agent.nav.track import TrackPoint
from edge_agent.store.live import Instrument, Live


@dataclass(frozen=True)
class InstrumentCheck:
    instrument: Instrument
    fix: TrackPoint | None = None
    pc_ahead_seconds: float | None = None  # of this receiver's time


def check_instruments(settings: Settings, gps_seconds: float) -> list[InstrumentCheck]:
    """All links at once. A receiver is given `gps_seconds` to deliver a fix."""
    with ThreadPoolExecutor(len(settings.receivers) + len(settings.buses) + 1) as pool:
        receivers = [pool.submit(_hear, gps, settings, gps_seconds) for gps in settings.receivers]
        buses = [pool.submit(_read, bus, settings) for bus in settings.buses]
        return [future.result() for future in receivers] + [heard for f in buses for heard in f.result()]


def as_the_service_hears(live: Live) -> list[InstrumentCheck]:
    """A running service holds the serial ports, and some gateways take one master only."""
    return [
        InstrumentCheck(item, live.latest if live.latest and live.latest.source == item.name else None)
        if item.condition.state is InstrumentState.OK
        else InstrumentCheck(replace(item, value=None))
        for item in live.instruments
    ]


def _read(bus: Bus, settings: Settings) -> list[InstrumentCheck]:
    now = int(time.time())
    with closing(Poller(bus, settings.meters_on(bus))) as poller:
        samples = poller.round()
    return [
        InstrumentCheck(
            Instrument(s.meter, "meter", s.condition, now, s.value, now, s.celsius, valve=s.valve)
        )
        for s in samples
    ]


def _hear(gps: Gps, settings: Settings, seconds: float) -> InstrumentCheck:
    navigator = Navigator([gps.name], max_speed_kn=settings.track.max_speed_kn, today=time.time())
    stop, deadline, link = threading.Event(), time.monotonic() + seconds, [OK]

    def on_data(data: bytes) -> None:
        navigator.feed(gps.name, data, time.monotonic())

    def on_link(condition: Condition) -> None:
        link[0] = condition

    def beat() -> None:
        navigator.tick(time.monotonic())
        is_refused = link[0].state is not InstrumentState.OK and not navigator.rejected(gps.name)
        if navigator.latest or is_refused or time.monotonic() > deadline:
            stop.set()

    listen(gps.link, on_data, on_link, stop, beat)
    navigator.flush()
    condition = OK if navigator.latest else link[0]
    if not navigator.latest and condition.state is InstrumentState.OK:
        condition = navigator.condition(gps.name, time.monotonic())
    if condition.state is InstrumentState.STARTING:
        cause = f"No position came within {seconds:g} s."
        condition = Condition(
            InstrumentState.SILENT, cause, "Check the receiver's output, the cable and the baud rate."
        )
    told = navigator.gps_time
    ahead = time.time() - (told[0] + time.monotonic() - told[1]) if told else None
    instrument = Instrument(
        gps.name, "gps", condition, int(time.time()), rejected=dict(navigator.rejected(gps.name))
    )
    return InstrumentCheck(instrument, navigator.latest, ahead)
