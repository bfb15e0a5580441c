"""The judged track as lines, from only as many of its points as a map can show."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from sqlite_utils import Database

from edge_agent.geo.clipping import Point
from edge_agent.nav.cutting import Row
from edge_agent.nav.position import Position, Xyz, chord_nm
from edge_agent.nav.track import Stretch
from edge_agent.store.tables.track import TrackReader

MOST_SAMPLES = 8000  # of one span, besides two at each end of a stretch
_STRAIGHT_NM = 60.0  # a longer leg is drawn in steps, along its great circle


@dataclass(frozen=True, slots=True)
class TrackPiece:
    """A part of one stretch."""

    start: int
    end: int
    points: list[Point]


class Sampler:
    """Finds points by the store's index. It reads only inside `kept`, so it never meets a false position."""

    def __init__(self, db: Database, kept: Sequence[Stretch]) -> None:
        self._db, self._kept = db, kept

    def pieces(self, cuts: Sequence[int], tolerance_nm: float, most: int = MOST_SAMPLES) -> list[TrackPiece]:
        """The track from the first of `cuts` to the last, divided at each of them.

        It lies within `tolerance_nm` of the stored points, unless that takes more than about `most` of them.
        """
        start, end = cuts[0], cuts[-1]
        own = [s for s in self._kept if s.start < max(end, start + 1) and start < max(s.end, s.start + 1)]
        step = sum(min(s.end, end) - max(s.start, start) for s in own if s.moving) / most
        found = []
        for stretch in own:
            first, last = max(stretch.start, start), min(stretch.end, end)
            for a, b in pairwise([first, *cuts[bisect_right(cuts, first) : bisect_left(cuts, last)], last]):
                reader = TrackReader(self._db)  # a new one, since it remembers all that it has read
                is_sampled = stretch.moving and b - a > step and stretch.distance_nm > tolerance_nm
                inside = _between(reader, a, b, tolerance_nm, step) if is_sampled else ()
                places = [_position(reader, stretch, a), *inside, _position(reader, stretch, b)]
                found.append(TrackPiece(a, b, along_great_circles(places)))
        return found

    def place(self, time: int) -> Point | None:
        """None where no stretch holds that time."""
        before = bisect_right(self._kept, time, key=lambda stretch: stretch.start)
        if not before or time > self._kept[before - 1].end:
            return None
        position = _position(TrackReader(self._db), self._kept[before - 1], time)
        return position.lon, position.lat


def along_great_circles(places: Sequence[Position]) -> list[Point]:
    points = [(places[0].lon, places[0].lat)]
    for a, b in pairwise(places):
        is_short = abs(a.lat - b.lat) + abs(a.lon - b.lon) < 1
        steps = 1 if is_short else max(1, math.ceil(chord_nm(a, b) / _STRAIGHT_NM))
        for step in range(1, steps):  # on a sphere, which is near enough and much quicker than the geodesic
            x, y, z = (p + (q - p) * step / steps for p, q in zip(_unit(a), _unit(b), strict=True))
            points.append((math.degrees(math.atan2(y, x)), math.degrees(math.atan2(z, math.hypot(x, y)))))
        points.append((b.lon, b.lat))
    return points


def _unit(position: Position) -> Xyz:
    lat, lon = math.radians(position.lat), math.radians(position.lon)
    return math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)


def _position(reader: TrackReader, stretch: Stretch, time: int) -> Position:
    return stretch.first if time <= stretch.start else reader.position(stretch, time)


def _between(
    reader: TrackReader, start: int, end: int, tolerance_nm: float, step: float
) -> Iterator[Position]:
    """The points strictly between two moments of one stretch that are needed to show its way.

    Each stored point has the miles run. If she ran 10.0 nm between two that are 9.9 nm apart, she was never
    more than sqrt(10.0² - 9.9²) / 2 = 0.7 nm off the straight line. Only where that is too much is the time halved.
    """
    here = reader.neighbours(start)[1]
    if here[0] >= end:
        return
    yield Position(*here[2:])
    ahead = [reader.neighbours(end - 1)[0]]
    while ahead:
        there, middle = ahead[-1], None
        if there[0] - here[0] > step and _off_straight_nm(here, there) > tolerance_nm:
            rows = reader.neighbours(int(here[0] + there[0]) // 2)
            middle = next((row for row in rows if here[0] < row[0] < there[0]), None)
        if middle:
            ahead.append(middle)
        else:
            here = ahead.pop()
            yield Position(*here[2:])


def _off_straight_nm(a: Row, b: Row) -> float:
    run, straight = b[1] - a[1], chord_nm(Position(*a[2:]), Position(*b[2:]))
    return math.sqrt(abs(run * run - straight * straight)) / 2
