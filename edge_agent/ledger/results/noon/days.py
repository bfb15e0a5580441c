"""When it is noon on board, as the ship's clocks are put forward and back."""

from collections.abc import Sequence
from datetime import date

from sqlite_utils import Database

from edge_agent.errors import InputError
from edge_agent.ledger.account import LAST_YEAR
from edge_agent.logbook.log import ships_zones
from edge_agent.times import DAY, HOUR, MINUTE, as_datetime

_NOON = 12 * HOUR


class ShipsDays:
    """Ship's time through the log. The first zone that was set also holds before it, and with none it is UTC.

    Each day has one noon: the moment at which the clocks first reach or pass 12:00. Crossing the date line
    changes the date and not the clocks, so from UTC+12 to UTC-11 is a day of 23 hours like any other.
    """

    def __init__(self, zones: Sequence[tuple[int, int]]) -> None:
        """`zones` are the time of each setting and its minutes ahead of UTC, in order."""
        self.is_set = bool(zones)
        self._zones = list(zones) or [(0, 0)]
        # The same as seconds, with whole days left out of each change.
        self._shifts = [(0, self._zones[0][1] * MINUTE)]
        for time, minutes in self._zones[1:]:
            last = self._shifts[-1][1]
            self._shifts.append((time, last + (minutes * MINUTE - last + _NOON) % DAY - _NOON))

    def zone_at(self, time: int) -> int:
        """Minutes ahead of UTC."""
        return next((minutes for since, minutes in reversed(self._zones) if since <= time), self._zones[0][1])

    def date_at(self, time: int) -> date:
        return as_datetime(time + self.zone_at(time) * MINUTE).date()

    def last_noon(self, time: int) -> int:
        """The last noon at or before `time`."""
        return self._noon(self._number(time))

    def next_noon(self, time: int) -> int:
        """The first noon after `time`."""
        return self._noon(self._number(time) + 1)

    def noons_of(self, day: date) -> list[int]:
        """One as a rule. The date line gives a date two noons, or none."""
        number = self._number((day - date(1970, 1, 1)).days * DAY + _NOON)
        return [noon for near in range(-2, 3) if self.date_at(noon := self._noon(number + near)) == day]

    def noon_of(self, day: date, now: int) -> int:
        """The last noon that a date has had."""
        if not 2000 <= day.year <= LAST_YEAR:
            raise InputError(f"{day} is no date that the log can hold. Check the year.", "date")
        noons = self.noons_of(day)
        if not noons:
            raise InputError(f"The ship left out {day} at the date line. Take the day after it.", "date")
        if noons[0] > now:
            raise InputError(f"It is not yet noon of {day} in ship's time. Take an earlier day.", "date")
        return max(noon for noon in noons if noon <= now)

    def _number(self, time: int) -> int:
        """How many noons have passed since 1970."""
        shift = next((shift for since, shift in reversed(self._shifts) if since <= time), self._shifts[0][1])
        number = (time + shift - _NOON) // DAY
        while self._noon(number + 1) <= time:  # the clocks were put back over noon
            number += 1
        return number

    def _noon(self, number: int) -> int:
        shown = number * DAY + _NOON
        for (since, shift), (until, _) in zip(self._shifts, self._shifts[1:], strict=False):
            if shown - shift < until:
                return max(since, shown - shift)
        since, shift = self._shifts[-1]
        return max(since, shown - shift)


def ships_days(db: Database) -> ShipsDays:
    return ShipsDays(ships_zones(db))
