"""What befalls the service: each event goes to the system's log at once, and to the store with the next commit."""

import logging
import threading
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from edge_agent.times import HOUR

PER_HOUR = 30  # for each source, so that one that flaps cannot fill the disk

_log = logging.getLogger("edge_agent")


class JournalEvent(NamedTuple):
    at: float  # on the monotonic clock
    kind: str
    source: str
    text: str


class Journal:
    def __init__(self, monotonic: Callable[[], float]) -> None:
        self.count = 0  # of all events so far
        self._monotonic = monotonic
        self._lock = threading.Lock()
        self._waiting: deque[JournalEvent] = deque(maxlen=2000)
        self._hours: dict[tuple[str, str], tuple[float, int]] = {}

    def note(self, kind: str, source: str, text: str, level: int = logging.INFO) -> None:
        at = self._monotonic()
        with self._lock:
            self.count += 1
            began, count = self._hours.get((kind, source), (at, 0))
            if at - began >= HOUR:
                began, count = at, 0
            self._hours[kind, source] = began, count + 1
            # Every correction of the clock is kept: they cannot come faster than GPS time can be steady.
            if count >= PER_HOUR and kind != "clock":
                if count > PER_HOUR:
                    return
                text = "It keeps changing. Further changes in this hour are not noted."
            self._waiting.append(JournalEvent(at, kind, source, text))
        _log.log(level, "%s: %s", source, text)

    def take(self) -> list[JournalEvent]:
        with self._lock:
            taken = list(self._waiting)
            self._waiting.clear()
        return taken
