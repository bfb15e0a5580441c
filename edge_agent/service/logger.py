"""The logger's parts, joined: intake, clock, writer and upkeep. It has no thread, so a test can step it."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress

from edge_agent.config.settings import Settings
from edge_agent.service.clock import Clock
from edge_agent.service.intake import GpsIntake, MeterIntake
from edge_agent.service.jobs import Calendar, CalendarJob, write_last_years_report
from edge_agent.service.journal import Journal
from edge_agent.service.maintenance import Maintenance, Runner
from edge_agent.service.provisional import Provisional, pc_error
from edge_agent.service.writer import Writer
from edge_agent.store.database import Store, StoreDamaged, StoreError
from edge_agent.store.live import Alert, Live, read_beat
from edge_agent.store.tables import configs, counters
from edge_agent.store.tables.service_runs import last_run


class _Undone(Exception):
    pass


class Logger:
    """Raises AgentError for a store that must not be written: a newer format, another program's or ship's."""

    def __init__(
        self,
        settings: Settings,
        monotonic: Callable[[], float] = time.monotonic,
        wall: Callable[[], float] = time.time,
        run: Runner | None = None,
    ) -> None:
        self.settings, self.monotonic, self._wall = settings, monotonic, wall
        self.store = Store(settings.store.path, keep_open=True)
        self.journal = Journal(monotonic)
        self.clock = Clock(monotonic(), wall())
        self.upkeep = Maintenance(settings, self.store, self.now, run)
        try:
            newest, ran, floor, error = self._open_store()
        except BaseException:
            self.store.close()
            raise
        beat = read_beat(settings.store.path)
        carried = beat.live.now + beat.age_seconds if beat and beat.live.clock_source == "gps" else None
        self.clock = Clock(monotonic(), wall(), newest, ran, carried, floor, error)
        self.meters = MeterIntake(settings, monotonic(), self.journal)
        self.gps = GpsIntake(settings, monotonic(), max(floor, wall() - error), self.journal)
        self.writer = Writer(
            settings,
            self.store,
            self.clock,
            monotonic,
            self.journal,
            self.meters,
            self.gps,
            self.upkeep.set_aside,
        )
        self.calendar = Calendar(self._jobs(), self.store, self.now, self.journal)
        if not settings.receivers:
            self.clock.settle()

    def now(self) -> float:
        return self.clock.utc(self.monotonic())

    def tick(self) -> None:
        """About once a second: notice silent receivers, and hold the clock against the GPS and the PC."""
        at, pc = self.monotonic(), self._wall()
        for correction in self.clock.observe(at, pc, self.gps.gps_time, self.gps.is_talking):
            self.journal.note("clock", "clock", correction, logging.WARNING)
        self.gps.tick(at)

    def finish(self) -> bool:
        """Store the last of everything. Gives whether that worked."""
        self.clock.settle()
        self.gps.finish()
        try:
            return self.writer.flush(final=True, wait_seconds=30)
        finally:
            self.store.close()

    def live(self, more: tuple[Alert, ...] = ()) -> Live:
        upkept = self.upkeep.alerts()
        told = {alert.kind.partition("-")[0] for alert in upkept}
        alerts = (*self.writer.alerts(), *self.clock.alerts(), *upkept, *self.calendar.alerts(told), *more)
        return Live(
            now=self.now(),
            clock_source=self.clock.source if self.clock.is_settled else "none",
            storing=self.writer.is_storing,
            latest=self.gps.latest(self.clock.utc),
            instruments=(*self.gps.instruments(self.clock.utc), *self.meters.instruments(self.clock.utc)),
            alerts=alerts,
        )

    def _open_store(self) -> tuple[int, int, int, float]:
        """The times of its newest record, of the last run and of the newest confirmed record; and the PC's error."""
        self.upkeep.at_start()
        try:
            return self._try_store()
        except StoreDamaged as damage:
            self.upkeep.set_aside(damage)
            return self._try_store()

    def _try_store(self) -> tuple[int, int, int, float]:
        # A trial, which is undone: the settings are recorded only once the time is known.
        is_usable = self.store.path.exists()
        try:
            with suppress(_Undone), self.store.writing(wait_seconds=1) as db:
                is_usable = False
                configs.adopt(db, self.settings, int(self._wall()))
                raise _Undone
        except StoreError:
            if not is_usable:  # else the disk is full or busy, which the writer reports and outlasts
                raise
        with self.store.reading() as db:
            newest, runs = counters.newest_record(db), Provisional.read(db).runs
            return newest, last_run(db), min([newest, *(run.floor for run in runs)]), pc_error(db)

    def _jobs(self) -> list[CalendarJob]:
        def report() -> None:
            write_last_years_report(self.settings, self.store, self.now(), self.journal)

        jobs = [
            CalendarJob("check", "5 1 * * *", self.upkeep.check, at_start=True),
            CalendarJob("seal", "10 1 * * *", self.upkeep.seal),
            CalendarJob("report", "30 1 * * *", report, at_start=True),
        ]
        return (
            [*jobs, CalendarJob("backup", "20 1 * * *", self.upkeep.backup)] if self.settings.backup else jobs
        )
