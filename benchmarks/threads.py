"""A month of the real service, with its threads, sockets and nightly work, on a clock that skips the waits."""

import math
import os
import socket
import tempfile
import threading
import time
import urllib.request
from pathlib import Path
from unittest import mock

from benchmarks.figure import Figure
from benchmarks.processes import instruments, open_files, told, write_ship
from edge_agent.config.settings import Settings, load_settings
from edge_agent.service.daemon import Daemon
from edge_agent.store.tables import counters
from edge_agent.times import DAY, HOUR, year_start
from simulators import nmea
from simulators.ships import SHIPS
from simulators.voyage import Voyage

_START, _DAYS, _STEP = year_start(2026) + 120 * DAY, 30, 10
_SETTLED_DAY, _METERS = 10, 4
_REAL_WAIT = threading.Event.wait


class SkippingClock:
    """It stands while any of the service's waiting threads is at work, and moves on once all wait again."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._due: dict[threading.Thread, float] = {}  # minus infinity while it is at work
        self._changed = threading.Condition()

    def wait(self, event: threading.Event, timeout: float | None = None) -> bool:
        """In place of Event.wait. The receiver's thread waits for real bytes, as do those of the pages."""
        me = threading.current_thread()
        if timeout is None or not me.name.startswith(("the ", "bus ")):
            return _REAL_WAIT(event, timeout)
        with self._changed:
            self._due[me] = self.seconds + timeout
            self._changed.notify_all()
            while self._due[me] > self.seconds and not event.is_set():
                self._changed.wait(0.5)
            self._due[me] = -math.inf
        return event.is_set()

    def step(self, seconds: float) -> None:
        with self._changed:
            while any(due <= self.seconds and thread.is_alive() for thread, due in self._due.items()):
                self._changed.wait(0.5)
            self.seconds += seconds
            self._changed.notify_all()


def _ship(folder: Path, ports: tuple[int, int]) -> Settings:
    path = write_ship(folder, ports, each_second=False, meters=_METERS)
    (folder / "usb").mkdir()
    path.write_text(path.read_text() + '[backup]\npath = "usb"\nsame_disk = true\n')
    return load_settings(path)


def measure(folder: Path) -> list[Figure]:
    voyage, pid = Voyage(SHIPS["container"], _START, _START + _DAYS * DAY), os.getpid()
    clock, stop, days = SkippingClock(), threading.Event(), []
    with (
        tempfile.TemporaryDirectory(dir=folder) as scratch,
        instruments() as (modbus_port, _),
        socket.create_server(("127.0.0.1", 0)) as receiver,
        mock.patch.object(threading.Event, "wait", lambda event, timeout=None: clock.wait(event, timeout)),
    ):
        settings = _ship(Path(scratch) / "ship", (modbus_port, receiver.getsockname()[1]))
        daemon = Daemon(settings, monotonic=lambda: clock.seconds, wall=lambda: _START + clock.seconds)
        (service := threading.Thread(target=daemon.run, args=(stop,), name="the service")).start()
        with receiver.accept()[0] as feed:
            feed.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            for now in range(_START, _START + _DAYS * DAY, _STEP):
                lat, lon, knots, course = voyage.position(now)
                heard, patience = daemon.logger.gps.gps_time, time.monotonic() + 0.1
                feed.sendall(f"{nmea.epoch(now, (lat, lon), knots, course)[0]}\r\n".encode())
                while daemon.logger.gps.gps_time == heard and time.monotonic() < patience:
                    time.sleep(0.0001)
                clock.step(_STEP)
                if now % DAY == 12 * HOUR:
                    urllib.request.build_opener(urllib.request.ProxyHandler({})).open(daemon.url).close()
                    time.sleep(0.2)  # for the request's own thread to end
                    days.append((told(pid, "VmRSS") / 1024, told(pid, "Threads"), open_files(pid)))
        stop.set()
        service.join()
        with daemon.logger.store.reading() as db:
            first, last = counters.logged_span(db) or (0, 0)
    early, late = days[_SETTLED_DAY - 1], days[-1]
    return [
        Figure(
            f"Day {_SETTLED_DAY} and day {_DAYS} of the threaded service, on an accelerated clock",
            f"{early[0]:.1f} and {late[0]:.1f} MiB; {early[1]} and {late[1]} threads; {early[2]} and {late[2]} files",
            "flat",
            late[0] <= 1.05 * early[0] and late[1:] == early[1:] and last - first > _DAYS * DAY - HOUR,
        )
    ]
