"""Short legs on the WGS84 ellipsoid, quick enough for years of track."""

from math import atan2, cos, degrees, hypot, radians, sin, sqrt

Place = tuple[float, float]  # latitude and longitude in degrees

METRES_PER_NM = 1852.0
_EQUATOR_M = 6_378_137.0
_ECCENTRICITY_SQUARED = 0.00669437999014


def _metres_per_degree(lat: float) -> tuple[float, float]:
    """Northward and eastward."""
    flattened = 1 - _ECCENTRICITY_SQUARED * sin(radians(lat)) ** 2
    normal = radians(_EQUATOR_M / sqrt(flattened))
    return normal * (1 - _ECCENTRICITY_SQUARED) / flattened, normal * cos(radians(lat))


def _offset_m(a: Place, b: Place) -> tuple[float, float]:
    north, east = _metres_per_degree((a[0] + b[0]) / 2)
    return (b[0] - a[0]) * north, ((b[1] - a[1] + 180) % 360 - 180) * east


def distance_nm(a: Place, b: Place) -> float:
    """By the mid-latitude's radii, so only for legs of a few hours."""
    return hypot(*_offset_m(a, b)) / METRES_PER_NM


def course(a: Place, b: Place) -> float:
    north, east = _offset_m(a, b)
    return degrees(atan2(east, north)) % 360


def moved(place: Place, north_m: float, east_m: float) -> Place:
    north, east = _metres_per_degree(place[0])
    return place[0] + north_m / north, (place[1] + east_m / east + 180) % 360 - 180


def between(a: Place, b: Place, part: float) -> Place:
    """The place `part` of the way along the great circle."""
    if part <= 0 or a == b:
        return a
    if part >= 1:
        return b
    x = y = z = 0.0
    for (lat, lon), weight in ((a, 1 - part), (b, part)):
        flat = weight * cos(radians(lat))
        x += flat * cos(radians(lon))
        y += flat * sin(radians(lon))
        z += weight * sin(radians(lat))
    return degrees(atan2(z, hypot(x, y))), degrees(atan2(y, x))
