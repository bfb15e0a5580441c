"""Finding the circles that a spoofer draws: lap after lap on one ring, wherever they begin and end."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from edge_agent.nav.cutting import PointReader
from edge_agent.nav.position import METRES_PER_NM, Position, chord_nm
from edge_agent.nav.track import Stretch
from edge_agent.times import HOUR, MINUTE

_DETOUR_NM = 1.5  # a part of the track that is less than this longer than its chord holds no circles
_WINDOW_SECONDS = HOUR
_STEP_SECONDS = MINUTE
_SAMPLES = [n * 0.6180339887 % 1 for n in range(1, 13)]  # uneven, so that no lap time can hide between them
_LEAST_POINTS = 5
_RADII_NM = (0.05, 6.0)
_ROUNDNESS = 0.08  # of the radius; wind and current bend a real ship's circles more
_LEAST_LAPS = 2.0
_NO_SHIP_CIRCLES_KN = 20.0
_LOITERING_KN, _CROSSINGS = 8.0, 10
_STUB_SECONDS = 10 * MINUTE  # at a break, the odometer needs a while to see that the position moves
_SPELL_SECONDS = 2 * HOUR
_NM_PER_DEGREE = 60.0

Span = tuple[int, int]


@dataclass(frozen=True, slots=True)
class _Ring:
    origin: Position
    east_nm: float
    north_nm: float
    radius_nm: float

    def holds(self, place: Position) -> bool:
        x, y = _plane(self.origin, place)
        miss_nm = abs(math.hypot(x - self.east_nm, y - self.north_nm) - self.radius_nm)
        return miss_nm <= _ROUNDNESS * self.radius_nm + 20 / METRES_PER_NM


def find_circles(stretches: Sequence[Stretch], points: PointReader) -> tuple[list[Span], list[Span]]:
    """The spans that are plainly false, and those in which the ship may really have circled.

    Circles are false if they are run faster than any ship circles, or if the track does not sail into or out of them.
    """
    false: dict[Span, tuple[int, _Ring]] = {}
    doubtful = []
    for place, stretch in enumerate(stretches):
        for (start, end), ring in _circles_in(stretch, points) if stretch.distance_nm > _DETOUR_NM else ():
            knots = (points.run_nm(stretch, end) - points.run_nm(stretch, start)) * HOUR / (end - start)
            ways = {_way_on(stretches, place, ring, start, -1), _way_on(stretches, place, ring, end, 1)}
            if knots >= _NO_SHIP_CIRCLES_KN or ("break" in ways and "sailed" not in ways):
                false[start, end] = place, ring
            else:
                doubtful.append((start, end))
    spans = set(false)
    for stretch in stretches:
        is_known = any(start < stretch.end and stretch.start < end for start, end in (*spans, *doubtful))
        if stretch.knots >= _LOITERING_KN and not is_known and _goes_nowhere(stretch, points):
            if stretch.knots >= 0.8 * _NO_SHIP_CIRCLES_KN:  # its legs cut the corners
                spans.add((stretch.start, stretch.end))
            else:
                doubtful.append((stretch.start, stretch.end))
    for span, (place, ring) in false.items():
        for step in (-1, 1):
            spans.update(_on_the_same_ring(stretches, place, step, ring, span[step > 0], false))
    return sorted(spans), [(a, b) for a, b in doubtful if not any(c <= a and b <= d for c, d in spans)]


def _goes_nowhere(stretch: Stretch, points: PointReader) -> bool:
    """Whether it runs many times across one small area with no stop, as on an ellipse or a drifting circle."""
    if stretch.distance_nm < max(_CROSSINGS * chord_nm(stretch.first, stretch.last), 2 * _DETOUR_NM):
        return False
    places = [
        points.position(stretch, round(stretch.start + share * (stretch.end - stretch.start)))
        for share in _SAMPLES
    ]
    across_nm = max(chord_nm(one, other) for one in places for other in places)
    return across_nm <= 2 * _RADII_NM[1] and stretch.distance_nm >= _CROSSINGS * across_nm


def _circles_in(stretch: Stretch, points: PointReader) -> Iterator[tuple[Span, _Ring]]:
    """Halve the stretch wherever it makes a detour, down to windows that are short enough to fit a ring to."""
    windows, done = [(stretch.start, stretch.end)], stretch.start
    while windows:
        start, end = windows.pop()
        start = max(start, done)
        if start >= end:
            continue
        (run_from, origin), (run_to, goal) = _fix(stretch, points, start), _fix(stretch, points, end)
        miles, chord = run_to - run_from, chord_nm(origin, goal)
        if miles - chord < _DETOUR_NM:
            continue
        if (
            end - start <= 4 * _WINDOW_SECONDS
            and miles > 2 * chord
            and (ring := _fitted(stretch, points, start, end))
        ):
            middle = (start + end) // 2
            first, last = (
                _leaves(stretch, points, ring, middle, step) for step in (-_STEP_SECONDS, _STEP_SECONDS)
            )
            laps = (points.run_nm(stretch, last) - points.run_nm(stretch, first)) / (
                2 * math.pi * ring.radius_nm
            )
            if laps >= _LEAST_LAPS:
                yield (max(first, done), last), ring
                done = last
                windows.append((last, end))
                continue
        if end - start > _WINDOW_SECONDS // 2:
            windows += [((start + end) // 2, end), (start, (start + end) // 2)]


def _fix(stretch: Stretch, points: PointReader, time: int) -> tuple[float, Position]:
    """The miles run at the last fix up to `time`, and its position. Interpolating would cost ten times as much."""
    if time >= stretch.end:
        return stretch.distance_nm, stretch.last
    at, run_nm, lat, lon = points.neighbours(time)[0]
    return run_nm if at > stretch.start else 0.0, Position(lat, lon)


def _plane(origin: Position, place: Position) -> tuple[float, float]:
    east = (place.lon - origin.lon + 180) % 360 - 180
    return east * _NM_PER_DEGREE * math.cos(math.radians(origin.lat)), (
        place.lat - origin.lat
    ) * _NM_PER_DEGREE


def _fitted(stretch: Stretch, points: PointReader, start: int, end: int) -> _Ring | None:
    """The ring through a window's points by least squares (Kåsa's method), if all of them lie on it."""
    places = list(
        dict.fromkeys(points.fix_before(stretch, round(start + share * (end - start))) for share in _SAMPLES)
    )
    if len(places) < _LEAST_POINTS:
        return None
    plane = [_plane(places[0], place) for place in places]
    mean_x, mean_y = (sum(values) / len(plane) for values in zip(*plane, strict=True))
    centred = [(x - mean_x, y - mean_y) for x, y in plane]
    xx, yy, xy = (sum(p[i] * p[j] for p in centred) for i, j in ((0, 0), (1, 1), (0, 1)))
    along_x, along_y = (sum(p[i] * (p[0] ** 2 + p[1] ** 2) for p in centred) / 2 for i in (0, 1))
    if (determinant := xx * yy - xy * xy) <= 0.02 * (xx + yy) ** 2:
        return None  # they lie on a line
    east, north = (along_x * yy - along_y * xy) / determinant, (along_y * xx - along_x * xy) / determinant
    ring = _Ring(
        places[0], mean_x + east, mean_y + north, math.sqrt(east**2 + north**2 + (xx + yy) / len(plane))
    )
    return ring if _RADII_NM[0] <= ring.radius_nm <= _RADII_NM[1] and all(map(ring.holds, places)) else None


def _leaves(stretch: Stretch, points: PointReader, ring: _Ring, time: int, step: int) -> int:
    """The last moment on the ring, going one way from `time`."""
    limit = stretch.end if step > 0 else stretch.start
    while time != limit:
        following = min(limit, time + step) if step > 0 else max(limit, time + step)
        if not ring.holds(points.fix_before(stretch, following)):
            break
        time = following
    return time


def _touch(before: Stretch, after: Stretch) -> bool:
    return before.end == after.start and before.last == after.first


def _way_on(stretches: Sequence[Stretch], place: int, ring: _Ring, time: int, step: int) -> str:
    """How the track goes on from one end of some circles: "sailed", "break", or "unknown"."""
    while True:
        stretch = stretches[place]
        if abs((stretch.end if step > 0 else stretch.start) - time) > _STUB_SECONDS:
            return "sailed"
        if not 0 <= (place := place + step) < len(stretches):
            return "unknown"
        other = stretches[place]
        if not (_touch(stretch, other) if step > 0 else _touch(other, stretch)):
            return "unknown" if ring.holds(other.first if step > 0 else other.last) else "break"


def _on_the_same_ring(
    stretches: Sequence[Stretch],
    place: int,
    step: int,
    ring: _Ring,
    time: int,
    known: dict[Span, tuple[int, _Ring]],
) -> Iterator[Span]:
    """The arcs and stubs of the same spell, on one side of it, that are too short to be known by themselves."""
    while 0 <= (place := place + step) < len(stretches):
        other = stretches[place]
        if (
            abs((other.start if step > 0 else other.end) - time) > _SPELL_SECONDS
            or (other.start, other.end) in known
        ):
            return
        if (
            (other.moving or other.end - other.start <= _STUB_SECONDS)
            and ring.holds(other.first)
            and ring.holds(other.last)
        ):
            yield other.start, other.end
            time = other.end if step > 0 else other.start
