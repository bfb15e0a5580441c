"""A month of the logger at default settings, stepped by a clock of its own: what it asks of the disk."""

import os
import tempfile
from pathlib import Path

from benchmarks.figure import Figure
from benchmarks.processes import METERS, told, write_ship
from edge_agent.config.settings import load_settings
from edge_agent.health import OK
from edge_agent.modbus.poller import Sample
from edge_agent.service.logger import Logger
from edge_agent.times import DAY, MINUTE, year_start
from simulators import nmea
from simulators.ships import SHIPS
from simulators.voyage import Voyage

_START, _DAYS, _STEP = year_start(2026) + 120 * DAY, 30, 10


def measure(folder: Path) -> list[Figure]:
    voyage, now, pid = Voyage(SHIPS["container"], _START, _START + _DAYS * DAY), _START, os.getpid()
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        settings = load_settings(write_ship(Path(scratch) / "ship", (1, 2), each_second=False))
        logger = Logger(settings, lambda: now - _START, lambda: now)
        written = told(pid, "write_bytes", "io")
        while now < _START + _DAYS * DAY:
            _step(logger, voyage, now)
            now += _STEP
        logger.finish()
        day_mb = (told(pid, "write_bytes", "io") - written) / _DAYS / 1e6
        year_mb = settings.store.path.stat().st_size * 365 / _DAYS / 1e6
    return [
        Figure(
            "Disk at default settings, 32 meters that never rest",
            f"{year_mb:.0f} MB a year; {day_mb:.0f} MB written a day",
            "at most 500 MB, and 100 MB",
            year_mb <= 500 and day_mb <= 100,
        ),
    ]


def _step(logger: Logger, voyage: Voyage, now: int) -> None:
    """What the threads do in ten seconds, but with one fix."""
    at = now - _START
    lat, lon, knots, course = voyage.position(now)
    logger.gps.feed("gps1", f"{nmea.epoch(now, (lat, lon), knots, course)[0]}\r\n".encode(), at)
    logger.meters.add(
        [Sample(f"meter-{n}", at, round(50_000.01 + at * n / 317, 2), None, OK) for n in range(1, METERS + 1)]
    )
    logger.tick()
    if logger.clock.is_settled and now % MINUTE == 0:
        logger.writer.flush()
        logger.calendar.run_due()
