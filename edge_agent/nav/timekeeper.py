"""Makes one running time out of the times of day and the dates that a receiver sends."""

import re
from datetime import UTC, datetime
from functools import lru_cache

from edge_agent.times import DAY, HOUR, MINUTE

ROLLOVER_SECONDS = 1024 * 7 * DAY  # GPS counts weeks in ten bits

_ZDA_CLAIMS_TO_CHANGE_THE_DAY = 3
_RMC_OUTRANKS_ZDA_SECONDS = MINUTE
_STRAY_TIMES = 10
_KINDS = ("RMC", "GGA", "GNS", "GLL")  # the best first
_SKEW_SECONDS = 2.5
_MUTED_SENTENCES = 12

_LOGGED_ISO = re.compile(
    rb"(\d{4})[-/](\d\d)[-/](\d\d)[T ](\d\d):(\d\d):(\d\d(?:\.\d+)?)(?:([+-]\d\d):?(\d\d))?"
)
_LOGGED_YEAR_LAST = re.compile(rb"\b(\d\d?)[/.](\d\d?)[/.](\d{4})[, T]+(\d\d?):(\d\d):(\d\d(?:\.\d+)?)")
_LOGGED_POSIX = re.compile(rb"(?:^|[\\,]c:)([12]\d{9})\.?(\d{3})?\d{0,6}\b")


@lru_cache(maxsize=16)
def midnight(year: str, month: str, day: str) -> int | None:
    """The start of a date as a receiver writes it, or None if there is no such date."""
    try:
        number = int(year)
        if len(year) == 2:
            number += 1900 if number >= 80 else 2000
        if not 1980 <= number <= 2200:
            return None
        return int(datetime(number, int(month), int(day), tzinfo=UTC).timestamp())
    except (ValueError, OverflowError):
        return None


def logged_time(prefix: bytes) -> float | None:
    """The time that a logger or a tag block put before a sentence."""
    if found := _LOGGED_ISO.search(prefix):
        year, month, day, hours, minutes, seconds, zone_hours, zone_minutes = found.groups(b"0")
        start = midnight(year.decode(), month.decode(), day.decode())
        if start is None or float(seconds) >= 61:
            return None
        zone = int(zone_hours) * HOUR + int(zone_hours[:-2] + zone_minutes) * MINUTE
        return start + int(hours) * HOUR + int(minutes) * MINUTE + float(seconds) - zone
    if found := _LOGGED_POSIX.search(prefix):
        return int(found[1]) + int(found[2] or 0) / 1000
    return None


class LoggersClock:
    """Reads a logger's times. Those with the year last are taken month first, until one shows that they are not."""

    def __init__(self) -> None:
        self._is_day_first = False

    def time(self, prefix: bytes) -> float | None:
        found = _LOGGED_YEAR_LAST.search(prefix)
        if not found:
            return logged_time(prefix)
        first, second, year = (part.decode() for part in found.group(1, 2, 3))
        of_day = int(found[4]) * HOUR + int(found[5]) * MINUTE + float(found[6])
        self._is_day_first = int(first) > 12 or (self._is_day_first and int(second) <= 12)
        start = midnight(year, *((second, first) if self._is_day_first else (first, second)))
        return None if start is None else start + of_day


class SentenceClocks:
    """Notices kinds of sentence whose clocks differ, and keeps to the best kind while that is heard."""

    def __init__(self) -> None:
        self._last = ("", "", 0.0)
        self._muted: dict[tuple[str, str], int] = {}  # by talker and kind: for how many more sentences

    def is_out_of_step(self, talker: str, kind: str, seconds: float) -> bool:
        """`seconds` is the time of day of a sentence that has a fix."""
        last_talker, last_kind, last_seconds = self._last
        self._last = talker, kind, seconds
        if (
            kind != last_kind
            and talker == last_talker
            and _SKEW_SECONDS < (last_seconds - seconds) % DAY < DAY / 2
        ):
            self._muted[talker, max(kind, last_kind, key=_KINDS.index)] = _MUTED_SENTENCES
        if self._muted and (left := self._muted.get((talker, kind))):
            self._muted[talker, kind] = left - 1
            return True
        return False


class Timekeeper:
    """`time` is the newest time heard: UTC once `dated`, and before that counted from the first midnight.

    `time - shift` does not leap when the first time or the first date arrives, so legs are timed on that.
    """

    def __init__(self, earliest: float) -> None:
        """A date before `earliest` is taken to be rolled over."""
        self.time = 0.0
        self.shift = 0.0
        self.dated = False
        self._earliest = earliest
        self._timed = False
        self._arrival: float | None = None  # of the sentence that gave `time`
        self._rmc_time = -float("inf")
        self._zda_claims = 0
        self._before_leap = 0.0
        self._times_since_leap = _STRAY_TIMES

    def time_of_day(self, seconds: float, arrival: float | None) -> None:
        """Place a time that has no date beside the last one."""
        expected = self._expected(arrival)
        if not self._timed:
            self._timed = True
            self.time = _nearest(seconds, expected, DAY) if self.dated else seconds
            self.shift += self.time - expected
        elif self.dated:
            self.time = _nearest(seconds, expected, DAY)
        else:
            self.time = self._undated(seconds, expected)
        self._arrival = arrival

    def rmc(self, time: float, arrival: float | None, logged: float | None) -> None:
        """Take the date and time of a valid fix at its word."""
        self._date(time, arrival, logged)
        self._rmc_time = self.time

    def zda(self, time: float, arrival: float | None, logged: float | None) -> None:
        """Take a ZDA with care: it is sent without a fix too, and its date may lag at midnight."""
        if self.dated:
            expected = self._expected(arrival)
            same_day = _nearest(time, expected, DAY)
            if abs(same_day - self._rmc_time) < _RMC_OUTRANKS_ZDA_SECONDS:
                return
            if abs(same_day - expected) < 2 * MINUTE and abs(self._unrolled(time, None) - same_day) > HOUR:
                self._zda_claims += 1
                if self._zda_claims < _ZDA_CLAIMS_TO_CHANGE_THE_DAY:
                    time = same_day
            else:
                self._zda_claims = 0
        self._date(time, arrival, logged)

    def borrow_date(self, logged: float) -> None:
        """Date the newest time of day by a logger's clock."""
        self._rebase(_nearest(self.time, logged, DAY) if self._timed else logged)

    def untimed(self, arrival: float | None) -> float:
        """The time of a fix that carries none. With nothing else to go by, such fixes are a second apart."""
        if arrival is None and not self._timed:
            self.time += 1
        if self._arrival is None:
            self._arrival = arrival
        return self._expected(arrival)

    def _expected(self, arrival: float | None) -> float:
        if arrival is None or self._arrival is None:
            return self.time
        return self.time + arrival - self._arrival

    def _undated(self, seconds: float, expected: float) -> float:
        """A log that was off for the night has gone forward; one stray time must not cost a day, though."""
        self._times_since_leap += 1
        if self._times_since_leap < _STRAY_TIMES:
            resumed = _nearest(seconds, self._before_leap, DAY)
            if abs(resumed - self._before_leap) < MINUTE:
                return resumed
        time = _nearest(seconds, expected + 11 * HOUR, DAY)
        if abs(time - expected) > HOUR:
            self._before_leap, self._times_since_leap = expected, 0
        return time

    def _date(self, time: float, arrival: float | None, logged: float | None) -> None:
        time = self._unrolled(time, logged)
        if not self.dated:
            self.time_of_day(time % DAY, arrival)
            self._rebase(time)
        elif not self._timed:  # so far by a logger's clock alone
            self.shift += time - self._expected(arrival)
        self.time, self._arrival, self._timed = time, arrival, True

    def _rebase(self, time: float) -> None:
        self.shift += time - self.time
        self.time, self.dated = time, True

    def _unrolled(self, time: float, logged: float | None) -> float:
        if self.dated and abs(time - self.time) < DAY:
            return time
        # A time that is known already settles the matter better than any fixed date can.
        known = self.time if self.dated else logged
        if known is not None:
            near = _nearest(time, known, ROLLOVER_SECONDS)
            if abs(near - known) < 30 * DAY and (near >= time or near >= self._earliest):
                return near
        while time < self._earliest:
            time += ROLLOVER_SECONDS
        return time


def _nearest(time: float, to: float, period: int) -> float:
    return time + period * round((to - time) / period)
