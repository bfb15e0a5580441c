"""Ship's time: the zones that the master has set, each in force from its entry until the next."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from edge_agent.errors import InputError
from edge_agent.logbook.wording import zone
from edge_agent.times import DAY, MINUTE, as_datetime, format_time

_FAST_WATCH_SECONDS = 5 * MINUTE  # a time that lies further ahead has not happened yet


@dataclass(frozen=True)
class ShipsClock:
    """A `local` time is what the ship's clocks show, counted in seconds as if it were UTC."""

    zones: Sequence[tuple[int, int]] = ()  # from when, and the minutes ahead of UTC; in order of time

    def minutes_at(self, time: float) -> int | None:
        """None before the first zone was set."""
        place = bisect_right(self.zones, time, key=lambda change: change[0])
        return self.zones[place - 1][1] if place else None

    def local(self, time: int) -> int:
        """Raises InputError where no zone was set."""
        if (minutes := self.minutes_at(time)) is None:
            raise self._not_set()
        return time + minutes * MINUTE

    def utc(self, local: int, now: int) -> int:
        """Raises InputError if the clocks never showed that time, or have shown it twice."""
        offsets = {minutes for _, minutes in self.zones}
        found = sorted(local - m * MINUTE for m in offsets if self.minutes_at(local - m * MINUTE) == m)
        found = [time for time in found if time <= now + _FAST_WATCH_SECONDS] or found[:1]
        if len(found) == 1:
            return found[0]
        shown = f"{as_datetime(local):%H:%M}"
        if found:
            either = " or ".join(map(format_time, found))
            raise InputError(f"The clocks were put back, so {shown} came twice. Type {either}.")
        if not self.zones or local < self.local(self.zones[0][0]):
            raise self._not_set()
        raise InputError(
            f"The clocks were put forward, so there was no {shown} that day. Type the time in UTC."
        )

    def text(self, time: int) -> str:
        """14:05 ship's time (UTC+2), with its date where that is not UTC's. Empty where no zone was set."""
        if (minutes := self.minutes_at(time)) is None:
            return ""
        local = time + minutes * MINUTE
        day = "" if local // DAY == time // DAY else "%d %b "
        return f"{as_datetime(local).strftime(day + '%H:%M')} ship's time ({zone(minutes)})"

    def _not_set(self) -> InputError:
        since = f" before {format_time(self.zones[0][0])}" if self.zones else ""
        return InputError(
            f"The ship's time is not set{since}. Type the time in UTC, or with its zone, as in 14:05 UTC+2. "
            "The master sets the ship's time under System, Crew."
        )
