"""The running service: its lock, its threads, its pages, and how it starts and stops."""

import logging
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial

from edge_agent import __version__
from edge_agent.config.settings import Settings
from edge_agent.errors import AgentError
from edge_agent.ledger.account import Account
from edge_agent.service.clock import SHORT_WAIT_SECONDS
from edge_agent.service.edits import ConfigWatcher
from edge_agent.service.logger import Logger
from edge_agent.service.notify import Systemd
from edge_agent.service.pages import Pages
from edge_agent.service.supervision import Worker
from edge_agent.service.telling import Telling
from edge_agent.service.workers import instrument_workers, store_workers
from edge_agent.store.live import Beat, Live, boot_id, uptime, write_beat
from edge_agent.store.locks import beside, locked
from edge_agent.subprocess_runner import run_in_child
from edge_agent.times import HOUR
from edge_agent.web.app import create_app
from edge_agent.web.context import AppContext

_TICK_SECONDS = 1.0
_STARTING_TICK_SECONDS = 0.05
_BEAT_SECONDS = 4.5  # between words to the command line, unless something happens
_STOP_SECONDS = 6.0

_log = logging.getLogger("edge_agent")


@contextmanager
def sole_service(settings: Settings) -> Iterator[None]:
    """The kernel frees the lock however its holder ends."""
    path = settings.store.path
    with ExitStack() as stack:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(locked(beside(path, ".service"), 1.0))
        except TimeoutError:
            raise AgentError(
                f"{path}: another edge-agent service, or a restore, is already running on this store. "
                "Stop that one first."
            ) from None
        except OSError as error:
            raise AgentError(
                f"{path}: cannot be written: {error.strerror}. Check path under [store], and the folder's permissions."
            ) from None
        yield


class Daemon:
    """One run under one set of settings. Making it opens the store, or raises AgentError."""

    def __init__(
        self,
        settings: Settings,
        systemd: Systemd | None = None,
        monotonic: Callable[[], float] = time.monotonic,
        wall: Callable[[], float] = time.time,
        refusal: str = "",
    ) -> None:
        """`refusal` says why ship.toml was refused, where `settings` are the last good ones."""
        self.ready = threading.Event()
        self._systemd = systemd or Systemd(os.environ)
        with ExitStack() as stack:
            stack.enter_context(sole_service(settings))
            self.logger = Logger(
                settings, monotonic, wall, partial(run_in_child, timeout_seconds=5 * HOUR, niceness=10)
            )
            stack.callback(self.logger.store.close)
            self._app = create_app(settings, self.logger.store, self.logger.now, self.live)
            # Compiling takes 2 MiB for a moment. What the service needs from now on then fits into them.
            for name in ("controls.html", "watch.html"):
                self._app.jinja_env.get_template(name)
            self._held = stack.pop_all()
        self.edits = ConfigWatcher(settings, self.logger.store, refusal)
        self._instruments = instrument_workers(self.logger)
        self._keepers = store_workers(self.logger)
        self._pages = Pages(settings, self._app, monotonic, self.logger.journal)
        self._telling = Telling(self.logger, self.live, self._running_account)
        self._started = self._beat_due = monotonic()
        self._beat_count = 0

    @property
    def url(self) -> str:
        return self._pages.url

    @property
    def _workers(self) -> list[Worker]:
        return [*self._instruments, *self._keepers, *self._telling.workers]

    def take_over(self, former: "Daemon") -> None:
        """An instrument that was failing before a reload still is, until it answers."""
        self.logger.meters.health.take_over(former.logger.meters.health)
        self.logger.gps.health.take_over(former.logger.gps.health)

    def _running_account(self) -> Account:
        with self.logger.store.reading() as db:
            context: AppContext = self._app.extensions["bridge"]
            return context.reckonings.of(db, int(self.logger.now())).account

    def live(self) -> Live:
        alerts = [alert for worker in self._workers for alert in worker.alerts()]
        alerts += [*self.edits.alerts(), *self._pages.alerts(self.logger.now()), *self._telling.alerts()]
        return self.logger.live(tuple(alerts))

    def run(
        self,
        stop: threading.Event,
        on_ready: Callable[[str], None] = lambda url: None,
        reloading: threading.Event | None = None,
    ) -> bool:
        """Until `stop`, or until new settings are due. Gives whether all was stored."""
        journal = self.logger.journal
        journal.note("service", "service", f"Started, version {__version__}.")
        self._write_beat()
        try:
            while not stop.is_set() and not self._is_due_to_reload(reloading):
                self._tick(on_ready)
                stop.wait(_TICK_SECONDS if self.ready.is_set() else _STARTING_TICK_SECONDS)
        finally:
            with self._held:
                journal.note("service", "service", "Stopped.")
                is_stored = self._stop()
        return is_stored

    def _is_due_to_reload(self, reloading: threading.Event | None) -> bool:
        """Not for a file that is refused, and not while anything waits for the disk."""
        if reloading and reloading.is_set():
            self.edits.look(afresh=True)
            if self.edits.refusal:
                _log.error("%s The service goes on with the settings that it had.", self.edits.refusal)
                reloading.clear()
                self.ready.clear()  # so that it says again where it is
        is_asked = self.edits.is_adopted or (reloading is not None and reloading.is_set())
        if not is_asked or not self.logger.clock.is_settled or not self.logger.writer.flush(wait_seconds=0.5):
            return False
        if reloading:
            reloading.clear()
        return True

    def _tick(self, on_ready: Callable[[str], None]) -> None:
        logger = self.logger
        try:
            logger.tick()
        except Exception:
            _log.exception("gps: the track met a fault of this program, and begins afresh")
        for worker in self._instruments + (self._keepers if logger.clock.is_settled else []):
            worker.tend()
        # The pages open once they can tell the time and whether data are stored.
        has_begun = logger.writer.has_stored or logger.writer.failure is not None
        if has_begun or logger.monotonic() - self._started > SHORT_WAIT_SECONDS + 3:
            self._pages.tend()
            self._telling.heartbeat += 1
            for worker in self._telling.workers:
                worker.tend()
            is_news = logger.journal.count != self._beat_count or not self.ready.is_set()
            if is_news or logger.monotonic() >= self._beat_due:
                self._beat_count, self._beat_due = logger.journal.count, logger.monotonic() + _BEAT_SECONDS
                self.edits.look()
                self._write_beat()
            if not self.ready.is_set():
                self._systemd.tell("READY=1")
                self.ready.set()
                on_ready(self.url)
            self._mind_watchdog()

    def _mind_watchdog(self) -> None:
        logger = self.logger
        if any(worker.vital and worker.is_beyond_help for worker in self._instruments + self._keepers):
            return
        if logger.writer.is_storing:
            self._systemd.feed()
        elif logger.writer.failure or not logger.clock.is_settled:
            self._systemd.ask_for_patience()

    def _write_beat(self, stopped: bool = False) -> None:
        with suppress(OSError):  # the writer reports a disk that takes nothing
            write_beat(self.logger.store.path, Beat(boot_id(), uptime(), self.live(), stopped))

    def _stop(self) -> bool:
        workers = self._workers
        for worker in workers:
            worker.ask_to_stop()
        deadline = time.monotonic() + _STOP_SECONDS
        for worker in workers:
            if worker.vital:
                worker.join(deadline - time.monotonic())
        try:
            return self.logger.finish()
        finally:
            self._pages.stop()
            for worker in workers:
                worker.join(min(1.0, deadline - time.monotonic()))
            self._write_beat(stopped=True)
