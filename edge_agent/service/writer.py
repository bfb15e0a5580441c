"""One transaction an interval, with all that the instruments gave. What the store refuses waits for the next."""

import logging
import threading
from collections.abc import Callable, Iterator
from dataclasses import replace

from sqlite_utils import Database

from edge_agent.config.settings import Settings
from edge_agent.errors import AgentError
from edge_agent.nav.track import TrackPoint
from edge_agent.service.backlog import Backlog, WaitingReading
from edge_agent.service.changeovers import ValveChangeovers
from edge_agent.service.clock import Clock
from edge_agent.service.intake import GpsIntake, MeterIntake
from edge_agent.service.journal import Journal
from edge_agent.service.timekeeping import Timekeeping
from edge_agent.store.database import Store, StoreBusy, StoreDamaged
from edge_agent.store.live import Alert
from edge_agent.store.tables import configs, meta, readings, track
from edge_agent.store.tables.channels import MAX_TIME, Channel
from edge_agent.store.tables.service_runs import LAST_RUN, newest_config
from edge_agent.times import HOUR, MINUTE, format_time

WAIT_SECONDS = 5.0  # for the lock, which an import may hold for longer
_LATE_SECONDS = 30.0
_BUSY_ALARM_SECONDS = 10 * MINUTE


class Writer:
    def __init__(
        self,
        settings: Settings,
        store: Store,
        clock: Clock,
        monotonic: Callable[[], float],
        journal: Journal,
        meters: MeterIntake,
        gps: GpsIntake,
        on_damage: Callable[[StoreDamaged], object],
    ) -> None:
        self.interval_seconds = max(1.0, settings.store.interval_seconds)  # times are whole seconds
        self.backlog = Backlog()
        self.failure: AgentError | None = None
        self._settings, self._store, self._clock, self._monotonic = settings, store, clock, monotonic
        self._journal, self._meters, self._gps, self._on_damage = journal, meters, gps, on_damage
        self._timekeeping = Timekeeping(settings, clock, journal)
        self._changeovers = ValveChangeovers(settings, meters.valves, journal)
        self._lock = threading.Lock()
        self._stored_at: float | None = None
        self._failed_at = 0.0
        self._may_be_stored = False  # a commit that reported a failure can be on disk all the same
        self._noted_run = 0
        self._config: tuple[int, int] | None = None
        self._channels: list[Channel] = []
        self._answered: set[str] = set()

    @property
    def has_stored(self) -> bool:
        return self._stored_at is not None

    @property
    def is_storing(self) -> bool:
        if self._stored_at is None or (self.failure and not isinstance(self.failure, StoreBusy)):
            return False
        return self._monotonic() - self._stored_at < self.interval_seconds + _LATE_SECONDS

    def alerts(self) -> Iterator[Alert]:
        failure = self.failure
        if failure is None:
            return
        is_busy = isinstance(failure, StoreBusy)
        if not is_busy or not self.is_storing:
            text = f"Nothing has been stored since {format_time(self._clock.utc(self._failed_at))}. {failure}"
            cure = "Readings wait in memory, and are stored as soon as that is mended. Keep marks in the deck log."
            is_alarm = not is_busy or self._monotonic() - self._failed_at > _BUSY_ALARM_SECONDS
            yield Alert("not-storing", text, cure, is_alarm)

    def flush(self, final: bool = False, wait_seconds: float = WAIT_SECONDS) -> bool:
        """Whether everything is on disk now. The clock must be settled."""
        if not self._lock.acquire(timeout=wait_seconds):
            return False  # an earlier flush hangs on the disk
        try:
            self._collect()
            try:
                try:
                    self._commit(final, wait_seconds)
                except StoreDamaged as damage:
                    self._on_damage(damage)
                    self._commit(final, wait_seconds)
            except AgentError as error:
                self._note_failure(error)
                return False
            if self.failure and not isinstance(self.failure, StoreBusy):
                self._journal.note("store", "store", "It can be written again, and what waited is stored.")
            self.failure, self._stored_at = None, self._monotonic()
            return True
        finally:
            self._lock.release()

    def _collect(self) -> None:
        utc = self._clock.utc
        self.backlog.add(
            [WaitingReading(int(utc(s.at)), s.meter, s.value, s.celsius) for s in self._meters.take()],
            [replace(point, time=utc(point.time)) for point in self._gps.take()],
            [meta.Event(int(utc(at)), *rest) for at, *rest in self._journal.take()],
        )

    def _commit(self, final: bool, wait_seconds: float) -> None:
        now, backlog = int(self._clock.utc(self._monotonic())), self.backlog
        answered = self._gps.answered
        try:
            with self._store.writing(wait_seconds) as db:
                times = [
                    now,
                    *(r.time for r in backlog.readings[:1]),
                    *(round(p.time) for p in backlog.points[:1]),
                ]
                if seconds := self._timekeeping.before(db, min(times), now):
                    now, backlog = now + seconds, backlog.moved(seconds)
                self._adopt(db, now, backlog)
                numbers = {
                    channel.meter.name: channel.id for channel in self._channels if channel.until is None
                }
                rows = [
                    readings.Reading(t, numbers[name], value, c) for t, name, value, c in backlog.readings
                ]
                readings.append(db, self._channels, rows, final)
                self._append_track(db, backlog.points)
                self._changeovers.enter(
                    db, self._channels, now, lambda at: int(self._clock.utc(at)) + seconds
                )
                for event in backlog.events:
                    meta.add_event(db, event)
                for name in answered - self._answered:
                    meta.note_answer(db, name)
                # With nothing else to write, this is what proves that the disk still takes data.
                if final or now - self._noted_run >= HOUR or not (rows or backlog.points):
                    meta.put(db, LAST_RUN, str(now))
                    self._noted_run = now
                self._timekeeping.after(db, now)
                self._may_be_stored = True
        except BaseException:
            self._config = None
            raise
        self._may_be_stored, self._answered = False, answered
        self.backlog.clear()
        self._changeovers.committed()
        if self._timekeeping.committed():
            self._config, self._noted_run = None, 0

    def _adopt(self, db: Database, now: int, backlog: Backlog) -> None:
        """Again whenever the store has been replaced, or someone has written in it under other settings."""
        if self._config is None or self._config != newest_config(db):
            since = min([now, *(reading.time for reading in backlog.readings)])
            self._channels = configs.adopt(db, self._settings, since)
            self._config, self._answered = newest_config(db), set()

    def _append_track(self, db: Database, points: list[TrackPoint]) -> None:
        if points and self._may_be_stored:
            stored = [point.time for point in track.stream(db, round(points[0].time), MAX_TIME)]
            points = [point for point in points if not stored or round(point.time) > stored[-1]]
        if points:
            track.append(db, points)

    def _note_failure(self, error: AgentError) -> None:
        if self.failure is None:
            self._failed_at = self._monotonic()
        if not isinstance(error, StoreBusy) and (self.failure is None or isinstance(self.failure, StoreBusy)):
            self._journal.note("store", "store", str(error), logging.ERROR)
        self.failure = error
