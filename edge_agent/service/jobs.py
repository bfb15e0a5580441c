"""The calendar jobs. APScheduler's triggers say when each is due, on the service's own UTC.

Its schedulers are not used: they follow the PC's clock, and stall or run wild when that is stepped.
"""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC
from pathlib import Path

from apscheduler.triggers.cron import CronTrigger

from edge_agent.config.settings import Settings
from edge_agent.errors import AgentError
from edge_agent.service.journal import Journal
from edge_agent.store.database import Store
from edge_agent.store.live import Alert
from edge_agent.store.tables import counters, meta
from edge_agent.times import DAY, HOUR, as_datetime, year_of, year_start

RETRY_SECONDS = HOUR
_REPORT_DAYS = range(1, 90)  # days into the year: from 2 January, when the soundings are in, to the due date


@dataclass(frozen=True)
class CalendarJob:
    name: str
    crontab: str  # in UTC
    work: Callable[[], object]
    at_start: bool = False  # also after every start, however recently it ran

    def due_after(self, time: float) -> float:
        trigger = CronTrigger.from_crontab(self.crontab, UTC)
        return float(trigger.get_next_fire_time(None, as_datetime(time + 1)).timestamp())


class Calendar:
    """However many of a job's times were missed, it runs once. The store remembers when each last ran."""

    def __init__(
        self, jobs: Sequence[CalendarJob], store: Store, now: Callable[[], float], journal: Journal
    ) -> None:
        self._jobs, self._store, self._now, self._journal = jobs, store, now, journal
        self._due: dict[str, float] = {}
        self._failures: dict[str, str] = {}

    def run_due(self, beat: Callable[[], None] = lambda: None) -> None:
        for job in self._jobs:
            if (
                self._due.get(job.name, math.inf) > self._now() + 2 * DAY
            ):  # the first time, or the clock stepped back
                self._due[job.name] = self._first_due(job)
            if self._now() >= self._due[job.name]:
                beat()
                self._run(job)

    def alerts(self, told: set[str]) -> Iterator[Alert]:
        """`told` are the names of jobs whose failures another alert speaks of."""
        for name, cause in list(self._failures.items()):
            if name not in told:
                yield Alert(name, f"The daily {name} failed. {cause}", "It is tried again every hour.")

    def _first_due(self, job: CalendarJob) -> float:
        with suppress(AgentError), self._store.reading() as db:
            last = int(meta.get(db, f"job {job.name}") or 0)
            if 0 < last <= self._now() and not job.at_start:
                return job.due_after(last)
        return 0.0

    def _run(self, job: CalendarJob) -> None:
        self._due[job.name] = self._now() + RETRY_SECONDS
        try:
            job.work()
            with self._store.writing() as db:
                meta.put(db, f"job {job.name}", str(int(self._now())))
        except (AgentError, OSError) as error:
            if self._failures.get(job.name) != str(error):
                self._journal.note("job", job.name, f"It failed. {error}", logging.ERROR)
            self._failures[job.name] = str(error)
            return
        self._failures.pop(job.name, None)
        self._due[job.name] = job.due_after(self._now())


def report_folder(settings: Settings, year: int) -> Path:
    return settings.store.path.parent / "reports" / f"{settings.ship.imo}-{year}"


def write_last_years_report(settings: Settings, store: Store, now: float, journal: Journal) -> None:
    """Once, and only for a year that the store knows of."""
    year = year_of(now) - 1
    folder = report_folder(settings, year)
    if int(now - year_start(year + 1)) // DAY not in _REPORT_DAYS or folder.exists():
        return
    with store.reading() as db:
        oldest = counters.oldest_record(db)
    if oldest is not None and oldest < year_start(year + 1):
        from edge_agent.reports.background import write_folder

        folder.parent.mkdir(exist_ok=True)
        write_folder(settings, int(now), year, folder)
        journal.note("job", "report", f"The report for {year} is in {folder}.")
