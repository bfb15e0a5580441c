"""The noon report of one day."""

from dataclasses import dataclass
from itertools import pairwise

from sqlite_utils import Database

from edge_agent.config.settings import Settings
from edge_agent.config.ship import ShipTable
from edge_agent.errors import InputError
from edge_agent.ledger.results.noon.days import ShipsDays, ships_days
from edge_agent.ledger.results.noon.on_board import Bunkers, OnBoard
from edge_agent.ledger.results.noon.sums import Sums, joined, sums_between
from edge_agent.ledger.sources.corrections import struck_track
from edge_agent.logbook.corrections import Strike
from edge_agent.logbook.log import Log, entries_of
from edge_agent.logbook.positions import Track
from edge_agent.nav.position import Position
from edge_agent.nav.track import TrackPoint
from edge_agent.rules.totals import ByFuel
from edge_agent.store.tables import counters
from edge_agent.times import DAY, format_time, year_start

_FIRST_TIME = year_start(2000) + 31 * DAY


@dataclass(frozen=True)
class NoonReport:
    ship: ShipTable
    clock: ShipsDays
    day: Sums
    position: Position | None  # at the day's end
    delivered_t: ByFuel
    on_board: OnBoard
    days_before: list[Sums]  # the newest first

    @property
    def is_noon_to_noon(self) -> bool:
        end = self.day.end
        return self.clock.last_noon(end) == end and self.clock.last_noon(end - 1) == self.day.start


def latest_time(db: Database, now: int) -> int:
    """The present, or the newest record if this PC's clock is behind that."""
    return max(now, counters.newest_record(db))


def noon_report(
    db: Database,
    settings: Settings,
    now: int,
    end: int | None = None,
    *,
    is_24_hours: bool = False,
    days_before: int = 0,
    latest: TrackPoint | None = None,
) -> NoonReport:
    """The ship's day up to the last noon at or before `end`, or else the 24 hours to `end` itself.

    `latest` is the service's newest fix, which is not stored yet.
    """
    clock, present = ships_days(db), latest_time(db, now)
    end = present if end is None else end
    if end > present:
        raise InputError(
            f"{format_time(end)} is in the future. Give a time up to {format_time(present)}.", "at"
        )
    if end < _FIRST_TIME:
        raise InputError(f"{format_time(end)} is before any log. Check the year.", "at")
    ends = [end if is_24_hours else clock.last_noon(end)]
    oldest = counters.oldest_record(db) or present
    while len(ends) == 1 or (len(ends) < days_before + 2 and ends[-1] > oldest):
        ends.append(ends[-1] - DAY if is_24_hours else clock.last_noon(ends[-1] - 1))
    end, start = ends[:2]
    bunkers = Bunkers(db, end, present)
    parts = sums_between(db, settings, present, [*ends, *(sounding.time for sounding in bunkers.soundings)])
    days = [joined([p for p in parts if first <= p.start < last]) for last, first in pairwise(ends)]
    track = Track(db, settings, start, end, struck_track(Log(entries_of(db, Strike))))
    return NoonReport(
        ship=settings.ship,
        clock=clock,
        day=days[0],
        position=track.position(end, latest),
        delivered_t=bunkers.delivered_t(start, end),
        on_board=bunkers.on_board(parts),
        days_before=days[1:],
    )
