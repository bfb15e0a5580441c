"""Where the instruments' threads leave what they hear, and the writer fetches it. Times here are monotonic."""

import logging
import threading
from collections.abc import Callable
from dataclasses import replace

from edge_agent.config.settings import Settings
from edge_agent.counters.sampling import sampler_for
from edge_agent.health import OK, STARTING, Condition, InstrumentState
from edge_agent.modbus.poller import Sample
from edge_agent.nav.navigator import Navigator
from edge_agent.nav.track import TrackPoint
from edge_agent.service.clock import NOT_BEFORE
from edge_agent.service.journal import Journal
from edge_agent.service.valves import ValveWatch
from edge_agent.store.live import Instrument
from edge_agent.times import DAY

Utc = Callable[[float], float]


class _Health:
    """Each instrument's condition, and since when. The journal hears of a change of state, not of each poll."""

    def __init__(self, names: list[str], at: float, journal: Journal) -> None:
        self.of = dict.fromkeys(names, (STARTING, at))
        self.last_ok = dict.fromkeys(names, at)  # the start of its present trouble, if it has any
        self._journal = journal

    def take_over(self, former: "_Health") -> None:
        for name in self.of.keys() & former.of.keys():
            if former.of[name][0].state not in (InstrumentState.OK, InstrumentState.STARTING):
                self.of[name], self.last_ok[name] = former.of[name], former.last_ok[name]

    def set(self, name: str, condition: Condition, at: float) -> None:
        before, since = self.of[name]
        if condition.state is before.state:
            self.of[name] = condition, since
            return
        self.of[name] = condition, at
        if before.state is InstrumentState.OK:
            self.last_ok[name] = at
        if condition.state is InstrumentState.OK:
            self._journal.note("health", name, "ok")
        elif condition.state is not InstrumentState.STARTING:
            text = f"{condition.state}. {condition.cause} {condition.cure}"
            self._journal.note("health", name, text, logging.WARNING)


class MeterIntake:
    def __init__(self, settings: Settings, at: float, journal: Journal) -> None:
        self._lock = threading.Lock()
        self._recorders = {meter.name: sampler_for(meter) for meter in settings.meters if meter.bus}
        self.health = _Health(list(self._recorders), at, journal)
        self._last_good: dict[str, Sample] = {}
        self.valves = {
            meter.name: ValveWatch(meter.changeover, bus.poll_seconds)
            for bus in settings.buses
            for meter in settings.meters_on(bus)
            if meter.changeover
        }

    def add(self, samples: list[Sample]) -> None:
        with self._lock:
            for sample in samples:
                if (good := self._last_good.get(sample.meter)) and sample.at < good.at:
                    continue  # from a worker that hung, was replaced, and woke
                self._recorders[sample.meter].add(sample)
                if sample.value is not None:
                    self._last_good[sample.meter] = sample
                condition = (
                    self.valves[sample.meter].add(sample, sample.valve) if sample.valve else sample.condition
                )
                if condition is not self.health.of[sample.meter][0]:
                    self.health.set(sample.meter, condition, sample.at)

    @property
    def has_heard_all(self) -> bool:
        return all(condition is not STARTING for condition, _ in self.health.of.values())

    def take(self) -> list[Sample]:
        """What is worth storing of the samples since the last call."""
        with self._lock:
            return [sample for recorder in self._recorders.values() for sample in recorder.take()]

    def instruments(self, utc: Utc) -> list[Instrument]:
        found = []
        with self._lock:
            for name, (condition, since) in self.health.of.items():
                good = self._last_good.get(name)
                value, at, celsius = (
                    (good.value, int(utc(good.at)), good.celsius) if good else (None, None, None)
                )
                found.append(
                    Instrument(
                        name,
                        "meter",
                        condition,
                        int(utc(since)),
                        value,
                        at,
                        celsius,
                        last_ok=int(utc(self.health.last_ok[name])),
                        valve=good.valve if good else None,
                    )
                )
        return found


class GpsIntake:
    def __init__(self, settings: Settings, at: float, today: float, journal: Journal) -> None:
        self._lock = threading.Lock()
        self._names = [receiver.name for receiver in settings.receivers]
        # A PC's clock that is decades out must not make true dates look rolled over.
        self._limits, self._today = settings.track, min(max(today, NOT_BEFORE), NOT_BEFORE + 17 * 365 * DAY)
        self._navigator = self._new_navigator()
        self._links = dict.fromkeys(self._names, OK)
        self.health = _Health(self._names, at, journal)
        self._talking: set[str] = set()
        self._fixed_at: dict[str, float] = {}
        self._points: list[TrackPoint] = []

    def feed(self, name: str, data: bytes, at: float) -> None:
        self._talking.add(name)
        self._sail(lambda navigator: navigator.feed(name, data, at))

    def link(self, name: str, condition: Condition) -> None:
        self._links[name] = condition

    def tick(self, at: float) -> None:
        self._sail(lambda navigator: navigator.tick(at))
        with self._lock:
            for name, link in self._links.items():
                condition = self._navigator.condition(name, at) if link.state is InstrumentState.OK else link
                self.health.set(name, condition, at)
                if condition.state is InstrumentState.OK:
                    self._fixed_at[name] = at

    def finish(self) -> None:
        self._sail(Navigator.flush)

    @property
    def is_talking(self) -> bool:
        return bool(self._talking)

    @property
    def gps_time(self) -> tuple[float, float] | None:
        return self._navigator.gps_time

    @property
    def answered(self) -> set[str]:
        with self._lock:
            return set(self._fixed_at)

    def latest(self, utc: Utc) -> TrackPoint | None:
        with self._lock:
            point = self._navigator.latest
        return point and replace(point, time=utc(point.time))

    def take(self) -> list[TrackPoint]:
        with self._lock:
            points, self._points = self._points, []
        return points

    def instruments(self, utc: Utc) -> list[Instrument]:
        with self._lock:
            return [
                Instrument(
                    name,
                    "gps",
                    condition,
                    int(utc(since)),
                    value_at=int(utc(self._fixed_at[name])) if name in self._fixed_at else None,
                    rejected=dict(self._navigator.rejected(name)),
                    last_ok=int(utc(self.health.last_ok[name])),
                )
                for name, (condition, since) in self.health.of.items()
            ]

    def _new_navigator(self) -> Navigator:
        return Navigator(
            self._names, self._limits.rest_radius_m, self._limits.max_speed_kn, today=self._today
        )

    def _sail(self, step: Callable[[Navigator], list[TrackPoint]]) -> None:
        with self._lock:
            try:
                self._points += step(self._navigator)
            except Exception:
                self._navigator = self._new_navigator()  # its state may be what failed; the break is bridged
                raise
