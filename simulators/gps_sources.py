"""What a simulated receiver says: a ship's positions, or a recording."""

import re
import threading
import time
from collections.abc import Callable
from math import exp, sqrt
from pathlib import Path
from random import Random
from typing import Protocol

from simulators import earth, nmea
from simulators.model import Sailing
from simulators.plan import DAY_S

Stamped = tuple[float, str]  # a sentence, and the POSIX time that it speaks of

_NOISE_MEMORY_S = 60.0
_LONGEST_PAUSE_S = 600.0  # a longer leap in a recording is the receiver finding its time, not an outage
_SENTENCE = re.compile(r"[$!][A-Z][A-Z0-9]{2,7},[^$!*\r\n]*(?:\*[0-9A-Fa-f]{0,2})?")


class Source(Protocol):
    finished: threading.Event

    def due(self) -> list[Stamped]:
        """The sentences to send now."""


class SailingSource:
    """A ship's position at the time on `clock`, with an error that wanders as a receiver's does."""

    def __init__(
        self, voyage: Sailing, clock: Callable[[], float] = time.time, noise_m: float | None = None
    ) -> None:
        self.finished = threading.Event()  # never set: a ship sails on
        self._voyage, self._clock = voyage, clock
        self._noise_m = voyage.model.gps_noise_m if noise_m is None else noise_m
        self._random = Random(voyage.model.key)
        self._north_m = self._east_m = self._last = 0.0

    def due(self) -> list[Stamped]:
        t = round(self._clock(), 2)  # as the sentences give it
        kept = exp(-abs(t - self._last) / _NOISE_MEMORY_S)
        spread_m = self._noise_m * sqrt(1 - kept**2)
        self._north_m = kept * self._north_m + self._random.gauss(0, spread_m)
        self._east_m = kept * self._east_m + self._random.gauss(0, spread_m)
        self._last = t
        lat, lon, knots, course = self._voyage.position(t)
        knots = abs(knots + self._random.gauss(0, 0.03 * self._noise_m))
        place = earth.moved((lat, lon), self._north_m, self._east_m)
        return [(t, sentence) for sentence in nmea.epoch(t, place, knots, course)]


class ReplaySource:
    """A recording, played once from the first call of `due`, and restamped to begin at the time on `clock`.

    The stamps keep the recording's spacing, so the speeds that they imply stay true. With `speed` above 1
    they therefore run ahead of the clock; a clock set back by `duration_s` keeps them in the past.
    A logger's prefixes and tag blocks are dropped, as they hold the old times.
    """

    def __init__(
        self,
        path: Path,
        clock: Callable[[], float] = time.time,
        speed: float = 1.0,
        pace: Callable[[], float] = time.monotonic,
    ) -> None:
        if not speed > 0:
            raise ValueError(f"A recording cannot play at the speed {speed}. Give a number above 0.")
        self.finished = threading.Event()
        self._clock, self._speed, self._pace = clock, speed, pace
        self._lines: list[tuple[float, float, str]] = []  # when to send, its stamp, the sentence
        self._sent = 0
        self._began: tuple[float, float] | None = None  # by the pace and by the clock
        last = None
        send_s = stamp_s = latest_s = 0.0
        for sentence in _SENTENCE.findall(path.read_text("latin-1")):
            if (now := nmea.seconds_of_day(sentence)) is not None:
                if last is None:
                    stamp_s = latest_s = now % 1
                else:
                    stamp_s += (now - last + DAY_S / 2) % DAY_S - DAY_S / 2
                last, ahead_s = now, stamp_s - latest_s
                send_s += ahead_s if 0 < ahead_s <= _LONGEST_PAUSE_S else 0.0
                if ahead_s > 0 or ahead_s < -_LONGEST_PAUSE_S:
                    latest_s = stamp_s
            self._lines.append((send_s, stamp_s, sentence))
        if last is None:
            raise ValueError(f"{path} has no NMEA sentence with a time. Give a recording of a GPS receiver.")
        self.duration_s = stamp_s

    def due(self) -> list[Stamped]:
        if self._sent == len(self._lines):
            self.finished.set()  # only now, when the last sentences have gone out
            return []
        self._began = self._began or (self._pace(), self._clock() // 1)
        played_s, origin = (self._pace() - self._began[0]) * self._speed, self._began[1]
        sentences = []
        while self._sent < len(self._lines) and self._lines[self._sent][0] <= played_s:
            _, stamp_s, sentence = self._lines[self._sent]
            sentences.append((origin + stamp_s, nmea.restamped(sentence, origin + stamp_s)))
            self._sent += 1
        return sentences
