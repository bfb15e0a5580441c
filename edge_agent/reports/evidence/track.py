"""track.csv: the track that counts, thinned so that the straight lines between its points still give its miles."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from enum import StrEnum
from itertools import pairwise
from typing import NamedTuple

from sqlite_utils import Database

from edge_agent.ledger.timeline import Timeline
from edge_agent.logbook.positions import Track
from edge_agent.nav.joins import Leg, LegKind
from edge_agent.nav.position import Position, distance_nm
from edge_agent.nav.track import Stretch
from edge_agent.reports.tables.table import csv_line, number_in, optional_number_in, parsed_rows, time_in
from edge_agent.store.tables.extracts import fix_between
from edge_agent.times import HOUR, MINUTE, as_datetime

NAME = "track.csv"
_COLUMNS = ("time", "lat", "lon", "leg", "straight_nm", "total_nm")
TOLERANCE_SHARE, TOLERANCE_NM = 0.002, 0.002  # of each leg
_LONGEST_SECONDS, _SHORTEST_SECONDS = HOUR, 2 * MINUTE
_MARGIN = 0.9  # of the tolerance, so that rounding cannot tip a leg over it


class Way(StrEnum):
    """How the ship came to a point from the one before."""

    UNDER_WAY = "under way"
    STRAIGHT = "straight"  # across a break in the fixes
    AT_REST = "at rest"
    NO_TRACK = "no track"  # also a jump, which no ship could have sailed
    # The miles of these three are not those of the straight line.
    MANOEUVRING = "manoeuvring"
    DRIFT = "drift"
    RECKONED = "reckoned"


class Point(NamedTuple):
    time: int
    position: Position | None
    way: Way
    total_nm: float
    straight_nm: float | None = None  # from the point before


def agrees(miles: float, straight_nm: float | None, margin: float = 1.0) -> bool:
    """Whether the miles of a leg are those of the straight line, within the tolerance."""
    if straight_nm is None:
        return False
    return abs(miles - straight_nm) <= margin * (TOLERANCE_SHARE * straight_nm + TOLERANCE_NM)


def straight_between(before: Point, after: Point) -> float | None:
    return distance_nm(before.position, after.position) if before.position and after.position else None


def lines(db: Database, track: Track, timeline: Timeline) -> Iterator[str]:
    yield csv_line(_COLUMNS)
    before = None
    for point in _Thinner(db, track, timeline.cuts).points():
        lat, lon = (point.position.lat, point.position.lon) if point.position else (None, None)
        straight = straight_between(before, point) if before else None
        yield csv_line((as_datetime(point.time), lat, lon, point.way.value, straight, point.total_nm), 7)
        before = point


def read_track(content: bytes) -> list[Point]:
    """Raises Malformed."""

    def parse(row: list[str]) -> Point:
        time, lat, lon, way, straight, total = row
        place = Position(number_in(lat), number_in(lon)) if lat or lon else None
        if place and (abs(place.lat) > 90 or abs(place.lon) > 180):
            raise ValueError(f"{lat}, {lon}")
        return Point(time_in(time), place, Way(way), number_in(total), optional_number_in(straight))

    return list(parsed_rows(NAME, content, _COLUMNS, parse))


class _Thinner:
    """Halves each leg until its straight line gives its miles, and until it is no longer than an hour."""

    def __init__(self, db: Database, track: Track, cuts: list[int]) -> None:
        self._db, self._track, self._cuts = db, track, cuts
        kept = track.joined.kept
        self._ends = {s.start: s.first for s in kept} | {s.end: s.last for s in kept}

    def points(self) -> Iterator[Point]:
        low, high, joined = self._cuts[0], self._cuts[-1], self._track.joined
        parts: list[Stretch | Leg] = [*joined.kept, *joined.legs]
        total, last = 0.0, None
        for part in sorted(parts, key=lambda part: (part.start, part.end)):
            if part.start <= high and low <= part.end:
                first, *rest = (
                    self._of_stretch(part, total) if isinstance(part, Stretch) else self._of_leg(part, total)
                )
                if last is None or last.time < first.time:
                    yield (last := first)
                for point in rest:
                    if point.time > last.time:
                        yield (last := point._replace(way=_named(point.way, last, point)))
            total += part.distance_nm or 0.0

    def _of_leg(self, leg: Leg, total: float) -> list[Point]:
        way = Way.NO_TRACK if leg.kind is LegKind.JUMP else Way.STRAIGHT if leg.distance_nm else Way.AT_REST
        return [
            Point(leg.start, self._ends.get(leg.start), Way.NO_TRACK, total),
            Point(leg.end, self._ends.get(leg.end), way, total + (leg.distance_nm or 0.0)),
        ]

    def _of_stretch(self, stretch: Stretch, total: float) -> Iterator[Point]:
        """Its ends, the position at each cut in it, and fixes between those."""
        cuts, way = self._cuts, Way.UNDER_WAY if stretch.moving else Way.AT_REST
        start, end = max(stretch.start, cuts[0]), min(stretch.end, cuts[-1])

        def point(time: int, position: Position | None = None) -> Point:
            position = position or self._ends.get(time) or self._track.odometer.position(stretch, time)
            return Point(time, position, way, total + self._track.run_nm(stretch, time))

        def halved(before: Point, after: Point) -> Iterator[Point]:
            seconds, miles = after.time - before.time, after.total_nm - before.total_nm
            is_fine = seconds <= _SHORTEST_SECONDS or (
                seconds <= _LONGEST_SECONDS and agrees(miles, straight_between(before, after), _MARGIN)
            )
            if stretch.moving and not is_fine and (fix := fix_between(self._db, before.time, after.time)):
                middle = point(fix.time, Position(fix.lat, fix.lon))
                yield from halved(before, middle)
                yield from halved(middle, after)
            else:
                yield after

        fixed = list(map(point, [start, *cuts[bisect_right(cuts, start) : bisect_left(cuts, end)], end]))
        yield fixed[0]._replace(way=Way.NO_TRACK)
        for pair in pairwise(fixed):
            yield from halved(*pair)


def _named(way: Way, before: Point, point: Point) -> Way:
    """A leg whose miles the positions do not give has a name that says so."""
    miles = point.total_nm - before.total_nm
    if way in (Way.AT_REST, Way.NO_TRACK):
        return Way.DRIFT if miles > 0 else way
    if agrees(miles, straight_between(before, point), _MARGIN):
        return way
    return Way.MANOEUVRING if way is Way.UNDER_WAY else Way.RECKONED
