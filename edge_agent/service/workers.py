"""What each of the service's threads does."""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from edge_agent.config.instruments import Bus, Gps
from edge_agent.errors import AgentError
from edge_agent.modbus.poller import Poller, poll
from edge_agent.nav.links import listen
from edge_agent.service.logger import Logger
from edge_agent.service.supervision import Worker
from edge_agent.times import HOUR, MINUTE

Beat = Callable[[], None]

_RETRY_SECONDS = 5.0  # after a commit that failed
_FIRST_ROUND_SECONDS = 2.0
_JOBS_AFTER_SECONDS = 10.0  # the start has the machine to itself


def instrument_workers(logger: Logger) -> list[Worker]:
    settings, shared = logger.settings, (logger.monotonic, logger.journal)
    buses = [bus for bus in settings.buses if settings.meters_on(bus)]
    return [
        *(Worker(f"bus {bus.name}", partial(_poll, logger, bus), *shared, 2 * MINUTE) for bus in buses),
        *(Worker(f"gps {gps.name}", partial(_listen, logger, gps), *shared) for gps in settings.receivers),
    ]


def store_workers(logger: Logger) -> list[Worker]:
    """These need the time, so they start once the clock is settled."""
    shared = (logger.monotonic, logger.journal)
    workers = [
        Worker("the store", partial(_write, logger), *shared, 2 * MINUTE),
        Worker("the calendar", partial(_run_jobs, logger), *shared, 6 * HOUR, vital=False),
    ]
    if logger.settings.backup:
        workers.append(Worker("the backup disk", partial(_mirror, logger), *shared, 10 * MINUTE, vital=False))
    return workers


def _poll(logger: Logger, bus: Bus, stop: threading.Event, beat: Beat) -> None:
    poller = Poller(bus, logger.settings.meters_on(bus), logger.monotonic)
    poll(poller, bus.poll_seconds, logger.meters.add, stop, beat)


def _listen(logger: Logger, gps: Gps, stop: threading.Event, beat: Beat) -> None:
    def take(data: bytes) -> None:
        logger.gps.feed(gps.name, data, logger.monotonic())

    listen(gps.link, take, partial(logger.gps.link, gps.name), stop, beat)


def _write(logger: Logger, stop: threading.Event, beat: Beat) -> None:
    writer, monotonic = logger.writer, logger.monotonic
    first_round_ends = monotonic() + _FIRST_ROUND_SECONDS
    while not logger.meters.has_heard_all and monotonic() < first_round_ends and not stop.wait(0.02):
        beat()
    due = monotonic()
    while not stop.wait(max(0.0, min(due - monotonic(), _RETRY_SECONDS))):
        beat()
        if monotonic() >= due or logger.clock.wanted_step is not None:
            interval = (
                writer.interval_seconds if writer.flush() else min(writer.interval_seconds, _RETRY_SECONDS)
            )
            due = max(min(due, monotonic()) + interval, monotonic())


def _run_jobs(logger: Logger, stop: threading.Event, beat: Beat) -> None:
    while not stop.wait(_JOBS_AFTER_SECONDS):
        beat()
        logger.calendar.run_due(beat)


def _mirror(logger: Logger, stop: threading.Event, beat: Beat) -> None:
    is_last = False
    while not is_last:
        is_last = stop.wait(1.0)
        beat()
        with suppress(AgentError):  # the upkeep's alerts tell of it
            logger.upkeep.mirror()
