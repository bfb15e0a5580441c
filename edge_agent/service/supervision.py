"""The service's threads. One that dies or hangs is noticed, and started again."""

import logging
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from edge_agent.service.journal import Journal
from edge_agent.store.live import Alert
from edge_agent.times import HOUR, MINUTE, duration

Work = Callable[[threading.Event, Callable[[], None]], None]

_MOST_HUNG = 3  # Python cannot end a thread, so after this many only a new process helps
_LONGEST_WAIT_SECONDS = MINUTE

_log = logging.getLogger("edge_agent")


@dataclass
class _Run:
    stop: threading.Event
    beat_at: float
    thread: threading.Thread = field(init=False)
    error: str = "it ended"


class Worker:
    """`work(stop, beat)` runs until `stop` is set, and calls `beat` at least every `patience_seconds`.

    Without a `vital` worker, data are lost.
    """

    def __init__(
        self,
        name: str,
        work: Work,
        monotonic: Callable[[], float],
        journal: Journal,
        patience_seconds: float = MINUTE,
        vital: bool = True,
    ) -> None:
        self.name, self.vital = name, vital
        self._work, self._monotonic, self._journal = work, monotonic, journal
        self._patience_seconds = patience_seconds
        self._run: _Run | None = None
        self._hung: list[threading.Thread] = []
        self._failures = 0
        self._failed_at = self._due = -float("inf")
        self._cause = ""

    @property
    def is_beyond_help(self) -> bool:
        return len(self._hung) >= _MOST_HUNG

    def tend(self) -> None:
        """Start it where it does not run. Restarts that follow each other wait longer and longer."""
        at, run = self._monotonic(), self._run
        if run and not run.thread.is_alive():
            self._fail(at, f"died: {run.error}")
        elif run and at - run.beat_at > self._patience_seconds:
            run.stop.set()
            self._hung.append(run.thread)
            self._fail(at, f"hung for {duration(at - run.beat_at)}")
        self._hung = [thread for thread in self._hung if thread.is_alive()]
        if self._run is None and at >= self._due and not self.is_beyond_help:
            self._start(at)

    def alerts(self) -> Iterator[Alert]:
        if (self._run is None and self._failures > 1) or self.is_beyond_help:
            cure = "Restart the service. If it comes back, send the system's log to the maker."
            yield Alert(
                "worker", f"The service's work on {self.name} keeps failing: it {self._cause}.", cure, True
            )

    def ask_to_stop(self) -> None:
        if self._run:
            self._run.stop.set()

    def join(self, seconds: float) -> None:
        if self._run:
            self._run.thread.join(max(0.0, seconds))

    def _fail(self, at: float, cause: str) -> None:
        self._failures = self._failures + 1 if at - self._failed_at < HOUR else 1
        wait = 0 if self._failures == 1 else min(_LONGEST_WAIT_SECONDS, 2 ** min(self._failures - 2, 10))
        self._run, self._failed_at, self._due, self._cause = None, at, at + wait, cause
        self._journal.note("service", self.name, f"Its worker {cause}. It is started again.", logging.ERROR)

    def _start(self, at: float) -> None:
        run = _Run(threading.Event(), at)

        def beat() -> None:
            run.beat_at = self._monotonic()

        def guarded() -> None:
            try:
                self._work(run.stop, beat)
            except Exception as error:
                run.error = f"{type(error).__name__}: {error}"
                if self._failures < 3:
                    _log.exception("%s: its worker met a fault of this program", self.name)

        run.thread = threading.Thread(target=guarded, name=self.name, daemon=True)
        run.thread.start()
        self._run = run
