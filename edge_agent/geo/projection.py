"""From longitude and latitude onto a sheet: Mercator, as on a chart, or a polar projection in high latitudes.

All points here are (longitude, latitude) in degrees, or (x, y) on the sheet, with y downward.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from edge_agent.geo.clipping import Box, Point, box_around

POLAR_LATITUDE = 73.0  # Mercator's scale is 3.4 times the equator's there
_MERCATOR_LIMIT = 89.0
_MARGIN = 1.22
_LEAST_NM, _AT_REST_NM = 16.0, 90.0  # of the sheet's height. Closer in, the coastline is too coarse.


@dataclass(frozen=True)
class Sheet(ABC):
    """A piece of the world, `width` by `height` units. `meridian` is the one that runs straight up."""

    width: float
    height: float
    meridian: float
    centre: Point = (0.0, 0.0)  # in the projection's plane, whose unit is a degree of arc
    scale: float = 1.0  # units for each of those degrees

    @property
    @abstractmethod
    def name(self) -> str: ...

    @abstractmethod
    def plane(self, points: Sequence[Point]) -> list[Point]:
        """The points in the projection's plane."""

    @abstractmethod
    def place(self, point: Point) -> Point:
        """The longitude and latitude of a point on the sheet."""

    @abstractmethod
    def lines(self, line: Sequence[Point]) -> Iterator[list[Point]]:
        """A line on the sheet, not yet clipped. One that leaves a world map at one side returns at the other."""

    @abstractmethod
    def rings(self, ring: Sequence[Point]) -> Iterator[list[Point]]:
        """The same for a ring, to be filled by the even-odd rule. One around a pole holds the nearer pole."""

    @abstractmethod
    def nm_per_unit(self, lat: float) -> float:
        """The scale along a meridian."""

    @property
    def bounds(self) -> Box:
        """West, south, east and north of what is shown. The longitudes may run past 180°."""
        shares = [n / 16 for n in range(17)]
        edge = [(s * self.width, y) for s in shares for y in (0, self.height)]
        edge += [(x, s * self.height) for s in shares for x in (0, self.width)]
        return box_around([self.place(point) for point in edge])

    def _fitted(self, plane: Sequence[Point]) -> list[Point]:
        scale = self.scale
        left, top = self.width / 2 - scale * self.centre[0], self.height / 2 + scale * self.centre[1]
        return [(left + scale * x, top - scale * y) for x, y in plane]

    def _unfitted(self, point: Point) -> Point:
        x, y = point[0] - self.width / 2, self.height / 2 - point[1]
        return self.centre[0] + x / self.scale, self.centre[1] + y / self.scale


@dataclass(frozen=True)
class Mercator(Sheet):
    @property
    def name(self) -> str:
        return "Mercator"

    def plane(self, points: Sequence[Point]) -> list[Point]:
        return [(_signed(lon - self.meridian), _meridional_parts(lat)) for lon, lat in points]

    def place(self, point: Point) -> Point:
        x, y = self._unfitted(point)
        return self.meridian + x, math.degrees(math.atan(math.sinh(math.radians(y))))

    def lines(self, line: Sequence[Point]) -> Iterator[list[Point]]:
        plane = unwrapped(self.plane(line))
        for shift in self._shifts(plane):
            yield self._fitted([(x + shift, y) for x, y in plane])

    def rings(self, ring: Sequence[Point]) -> Iterator[list[Point]]:
        if not (turn := _turn(ring)):
            yield from self.lines(ring)
            return
        plane = unwrapped(self.plane(ring if turn > 0 else ring[::-1]))
        coast = [(x + shift, y) for shift in (-720, -360, 0, 360) for x, y in plane]
        pole = math.copysign(_meridional_parts(90), ring[0][1])
        yield self._fitted([*coast, (coast[-1][0], pole), (coast[0][0], pole)])

    def nm_per_unit(self, lat: float) -> float:
        return 60 * math.cos(math.radians(lat)) / self.scale

    def _shifts(self, plane: Sequence[Point]) -> range:
        """The whole turns by which a line must be moved to come onto the sheet."""
        box, reach = box_around(plane), self.width / 2 / self.scale
        first = math.ceil((self.centre[0] - reach - box.right) / 360)
        return range(360 * first, math.floor(self.centre[0] + reach - box.left) + 1, 360)


@dataclass(frozen=True)
class Polar(Sheet):
    """Azimuthal equidistant: true to scale along every meridian, and able to hold the other hemisphere too."""

    pole: int = 1  # -1 for the south pole

    @property
    def name(self) -> str:
        return "Polar equidistant"

    def plane(self, points: Sequence[Point]) -> list[Point]:
        polar = ((90 - self.pole * lat, math.radians(lon - self.meridian)) for lon, lat in points)
        return [(r * math.sin(angle), -self.pole * r * math.cos(angle)) for r, angle in polar]

    def place(self, point: Point) -> Point:
        x, y = self._unfitted(point)
        lat = self.pole * (90 - min(180.0, math.hypot(x, y)))
        return self.meridian + math.degrees(math.atan2(x, -self.pole * y)), lat

    def lines(self, line: Sequence[Point]) -> Iterator[list[Point]]:
        yield self._fitted(self.plane(line))

    def rings(self, ring: Sequence[Point]) -> Iterator[list[Point]]:
        yield from self.lines(ring)
        if ring[0][1] * self.pole < 0 and _turn(ring):  # the far pole is the circle around the whole world
            yield from self.lines([(lon, -90 * self.pole) for lon in range(0, 360, 3)])

    def nm_per_unit(self, lat: float) -> float:
        return 60 / self.scale

    @property
    def bounds(self) -> Box:
        box = super().bounds
        if not Box(0, 0, self.width, self.height).holds(self._fitted([(0, 0)])[0]):
            return box
        south, north = (box.top, 90) if self.pole > 0 else (-90, box.bottom)
        return Box(self.meridian - 180, south, self.meridian + 180, north)


def sheet_for(points: Sequence[Point], width: float, height: float) -> Sheet:
    """The sheet that shows all of `points`, of which there is at least one."""
    lons = sorted(lon % 360 for lon, _ in points)
    west, east = max(pairwise([*lons, lons[0] + 360]), key=lambda gap: gap[1] - gap[0])
    meridian = _signed((west + east) / 2 + 180)  # opposite the widest band of longitude that holds no point
    if east - west < 10:
        meridian = 0.0  # round the world
    highest = max((lat for _, lat in points), key=abs)
    sheet: Sheet = Mercator(width, height, meridian)
    if abs(highest) > POLAR_LATITUDE:
        sheet = Polar(width, height, meridian, pole=1 if highest > 0 else -1)
    box = box_around(sheet.plane(points))
    nm = sheet.nm_per_unit(highest)  # in a degree of the plane, as long as the scale is 1
    least = (_AT_REST_NM if box.longer_side * nm < 2 else _LEAST_NM) / nm
    across, up = _MARGIN * (box.right - box.left), max(least, _MARGIN * (box.bottom - box.top))
    if isinstance(sheet, Mercator):
        across = min(360.0, across)
    centre = (box.left + box.right) / 2, (box.top + box.bottom) / 2
    return replace(sheet, centre=centre, scale=1 / max(across / width, up / height))


def unwrapped(points: Sequence[Point]) -> list[Point]:
    """The same points, with longitudes that run on past 180° instead of leaping: 179, -179 becomes 179, 181."""
    found, last = [], points[0][0]
    for lon, lat in points:
        last = lon if -180 <= lon - last <= 180 else lon + 360 * round((last - lon) / 360)
        found.append((last, lat))
    return found


def _turn(ring: Sequence[Point]) -> int:
    """1 for a ring that goes east around a pole, -1 for one that goes west around it, else 0."""
    return round((unwrapped([*ring, ring[0]])[-1][0] - ring[0][0]) / 360)


def _signed(degrees: float) -> float:
    return (degrees + 180) % 360 - 180


def _meridional_parts(lat: float) -> float:
    """Mercator's distance from the equator, in degrees of the equator."""
    lat = lat if -_MERCATOR_LIMIT < lat < _MERCATOR_LIMIT else math.copysign(_MERCATOR_LIMIT, lat)
    return math.degrees(math.asinh(math.tan(math.radians(lat))))
