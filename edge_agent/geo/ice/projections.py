"""The planes in which charts are drawn: degrees, Mercator, Lambert conformal conic and polar stereographic.

The formulas are those for the ellipsoid. A shift of datum is ignored: it is some hundred metres at most.
"""

from dataclasses import dataclass
from math import atan, atan2, copysign, cos, degrees, exp, hypot, log, pi, radians, sin, sqrt, tan

_NEAR_POLE = 90 - 1e-9


@dataclass(frozen=True)
class Ellipsoid:
    radius: float = 6378137.0  # at the equator, in the chart's unit of length
    inverse_flattening: float = 298.257223563  # 0 for a sphere

    @property
    def eccentricity(self) -> float:
        flattening = 1 / self.inverse_flattening if self.inverse_flattening else 0.0
        return sqrt(flattening * (2 - flattening))

    def parallel_radius(self, lat: float) -> float:
        return self.radius * cos(radians(lat)) / sqrt(1 - (self.eccentricity * sin(radians(lat))) ** 2)

    def isometric(self, lat: float) -> float:
        """The isometric latitude: the meridional parts, in radians."""
        e, phi = self.eccentricity, radians(max(-_NEAR_POLE, min(_NEAR_POLE, lat)))
        return log(tan(pi / 4 + phi / 2)) - e / 2 * log((1 + e * sin(phi)) / (1 - e * sin(phi)))

    def latitude(self, isometric: float) -> float:
        e, phi, grown = self.eccentricity, 0.0, exp(max(-40.0, min(40.0, isometric)))
        for _ in range(5):  # each round gains two digits
            phi = 2 * atan(grown * ((1 + e * sin(phi)) / (1 - e * sin(phi))) ** (e / 2)) - pi / 2
        return degrees(phi)


class Plane:
    """Plain degrees: x is the longitude and y the latitude. Each projection is a subclass."""

    @property
    def turn(self) -> float:
        """The x of 360° of longitude. It is 0 in a plane that does not repeat from west to east."""
        return 360.0

    def xy(self, lat: float, lon: float) -> tuple[float, float]:
        return lon, lat

    def lat_lon(self, x: float, y: float) -> tuple[float, float]:
        return y, x

    def miles_per_unit(self, lat: float) -> tuple[float, float]:
        """Along x and along y, at a latitude."""
        return 60 * max(cos(radians(lat)), 1e-6), 60.0


DEGREES = Plane()


@dataclass(frozen=True)
class _Conformal(Plane):
    earth: Ellipsoid
    meridian: float
    origin: tuple[float, float]  # x and y: of the equator on that meridian, or of the cone's tip
    size: float

    def miles_per_unit(self, lat: float) -> tuple[float, float]:
        south = max(-89.9, min(89.9, lat)) - 0.005
        (x1, y1), (x2, y2) = self.xy(south, self.meridian), self.xy(south + 0.01, self.meridian)
        miles = 0.6 / hypot(x2 - x1, y2 - y1)
        return miles, miles

    def _east(self, lon: float) -> float:
        return radians((lon - self.meridian + 180) % 360 - 180)


@dataclass(frozen=True)
class _Cylinder(_Conformal):
    @property
    def turn(self) -> float:
        return 2 * pi * self.size

    def xy(self, lat: float, lon: float) -> tuple[float, float]:
        return self.origin[0] + self.size * self._east(lon), self.origin[
            1
        ] + self.size * self.earth.isometric(lat)

    def lat_lon(self, x: float, y: float) -> tuple[float, float]:
        east, north = (x - self.origin[0]) / self.size, (y - self.origin[1]) / self.size
        return self.earth.latitude(north), self.meridian + degrees(east)


@dataclass(frozen=True)
class _Cone(_Conformal):
    opening: float  # the cone's constant: 1 is the flat disc around the North Pole. In the south, it and `size` are < 0

    @property
    def turn(self) -> float:
        return 0.0

    def xy(self, lat: float, lon: float) -> tuple[float, float]:
        radius = self.size * exp(-self.opening * self.earth.isometric(lat))
        angle = self.opening * self._east(lon)
        return self.origin[0] + radius * sin(angle), self.origin[1] - radius * cos(angle)

    def lat_lon(self, x: float, y: float) -> tuple[float, float]:
        east, south = (x - self.origin[0]) / self.size, (self.origin[1] - y) / self.size
        isometric = -log(max(hypot(east, south), 1e-30)) / self.opening
        return self.earth.latitude(isometric), self.meridian + degrees(atan2(east, south) / self.opening)


def mercator(
    earth: Ellipsoid,
    meridian: float,
    true_lat: float = 0,
    scale: float = 1,
    false: tuple[float, float] = (0, 0),
) -> Plane:
    """`true_lat` is where the scale is `scale`. `false` is the false easting and northing."""
    return _Cylinder(earth, meridian, false, scale * earth.parallel_radius(true_lat))


def polar_stereographic(
    earth: Ellipsoid, meridian: float, true_lat: float, scale: float = 1, false: tuple[float, float] = (0, 0)
) -> Plane:
    """The sign of `true_lat` chooses the pole."""
    lat, side = min(abs(true_lat), 89.9999), copysign(1, true_lat)
    size = scale * earth.parallel_radius(lat) * exp(earth.isometric(lat))
    return _Cone(earth, meridian, false, side * size, side)


def lambert_conic(
    earth: Ellipsoid,
    meridian: float,
    parallels: tuple[float, float],
    origin_lat: float,
    scale: float = 1,
    false: tuple[float, float] = (0, 0),
) -> Plane:
    first, second = parallels
    opening = sin(radians(first))
    if abs(first - second) > 1e-9:
        ratio = earth.parallel_radius(first) / earth.parallel_radius(second)
        opening = log(ratio) / (earth.isometric(second) - earth.isometric(first))
    size = scale * earth.parallel_radius(first) * exp(opening * earth.isometric(first)) / opening
    to_tip = 0.0 if abs(origin_lat) >= 90 else size * exp(-opening * earth.isometric(origin_lat))
    return _Cone(earth, meridian, (false[0], false[1] + to_tip), size, opening)
