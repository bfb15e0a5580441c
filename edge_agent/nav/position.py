"""Positions: as mariners type and read them, and the geodesics between them on WGS84."""

import math
import re
from dataclasses import dataclass

from geographiclib.geodesic import Geodesic

from edge_agent.errors import InputError

METRES_PER_NM = 1852.0
KNOT_M_S = METRES_PER_NM / 3600

Xyz = tuple[float, float, float]

_EQUATORIAL_RADIUS_M = 6378137.0
_ECCENTRICITY_SQUARED = 0.00669437999014
_MEAN_DIAMETER_M = 2 * 6371008.8
# Up to here a chord bent onto the mean sphere is the geodesic within 2 mm, at a fraction of the cost.
_SHORT_LEG_M = 50_000.0
_STRAIGHT_DEGREES = 0.01  # over so little, a geodesic leaves the straight line by a few centimetres


@dataclass(frozen=True, slots=True)
class Position:
    """Degrees; north and east are positive."""

    lat: float
    lon: float


def cartesian(lat: float, lon: float) -> Xyz:
    """Metres from the earth's centre. In these, neither the poles nor 180° are special."""
    phi, lam = math.radians(lat), math.radians(lon)
    sine = math.sin(phi)
    normal = _EQUATORIAL_RADIUS_M / math.sqrt(1 - _ECCENTRICITY_SQUARED * sine * sine)
    from_axis = normal * math.cos(phi)
    return from_axis * math.cos(lam), from_axis * math.sin(lam), normal * (1 - _ECCENTRICITY_SQUARED) * sine


def arc_m(a: Xyz, b: Xyz) -> float:
    """The way over the surface between two `cartesian` points: exact for short legs, close for long ones."""
    return _MEAN_DIAMETER_M * math.asin(min(1.0, math.dist(a, b) / _MEAN_DIAMETER_M))


def distance_nm(a: Position, b: Position) -> float:
    """The length of the geodesic."""
    metres = arc_m(cartesian(a.lat, a.lon), cartesian(b.lat, b.lon))
    if metres > _SHORT_LEG_M:
        metres = Geodesic.WGS84.Inverse(a.lat, a.lon, b.lat, b.lon, Geodesic.DISTANCE)["s12"]
    return metres / METRES_PER_NM


def chord_nm(a: Position, b: Position) -> float:
    """The distance to within 0.5 %, at a twentieth of the cost of `distance_nm`."""
    return arc_m(cartesian(a.lat, a.lon), cartesian(b.lat, b.lon)) / METRES_PER_NM


def between(a: Position, b: Position, share: float) -> Position:
    """The position at `share` (0 to 1) of the way along the geodesic from `a` to `b`."""
    if share <= 0 or a == b:
        return a
    if share >= 1:
        return b
    north, east = b.lat - a.lat, b.lon - a.lon
    if abs(north) < _STRAIGHT_DEGREES and abs(east) < _STRAIGHT_DEGREES:
        return Position(a.lat + share * north, a.lon + share * east)
    line = Geodesic.WGS84.InverseLine(a.lat, a.lon, b.lat, b.lon)
    place = line.Position(share * line.s13)
    return Position(place["lat2"], place["lon2"])


def format_position(position: Position) -> str:
    """56°22.55′N 002°24.65′W"""
    return f"{_format_angle(position.lat, _LATITUDE)} {_format_angle(position.lon, _LONGITUDE)}"


@dataclass(frozen=True, slots=True)
class _Axis:
    name: str
    letters: str  # the positive hemisphere, then the negative
    limit: int
    digits: int
    example: str


_LATITUDE = _Axis("latitude", "NS", 90, 2, "56 22.55 N")
_LONGITUDE = _Axis("longitude", "EW", 180, 3, "002 24.65 W")

_LOOKALIKES = str.maketrans("º˚′’‘´`″”“−–", "°°'''''\"\"\"--")
_NUMBER = r"[0-9]{1,7}(?:[.,][0-9]+)?"
_ANGLE = re.compile(
    rf"""(?P<before>[NSEW+-])?\ ?(?P<degrees>{_NUMBER})
    (?:(?:\ ?[°:-]\ ?|\ )(?P<minutes>{_NUMBER})
        (?:(?:\ ?[':-]\ ?|\ )(?P<seconds>{_NUMBER})\ ?"?|\ ?')?
    |\ ?°)?
    [ ,]*(?P<after>[NSEW])?""",
    re.VERBOSE,
)
_SIGNED_DEGREES = r"[+-]?[0-9]+(?:{mark}[0-9]+)?°?"
_POINT, _COMMA = _SIGNED_DEGREES.format(mark=r"\."), _SIGNED_DEGREES.format(mark=",")
_PAIRS = tuple(
    re.compile(pattern)
    for pattern in (
        r"([^NSEW]+[NS])[ ,;/-]*([^NSEW]+[EW])",
        r"([NS][^NSEW]+?)[ ,;/]*([EW][^NSEW]+)",
        rf"({_POINT})(?: ?[,;/] ?| )({_POINT})",
        rf"({_COMMA})(?: ?[;/] ?|,? )({_COMMA})",
    )
)


def parse_position(text: str) -> Position:
    """Read latitude, then longitude. Either both have a hemisphere, or both are signed decimal degrees."""
    cleaned = _clean(text)
    halves = next((found for pair in _PAIRS if (found := pair.fullmatch(cleaned))), None)
    # "56 22.55" and "56,37" are more likely half a position than a whole one.
    if halves and (cleaned[0].isalpha() or cleaned[-1].isalpha() or _both_decimal(halves)):
        return Position(parse_latitude(halves[1]), parse_longitude(halves[2]))
    raise InputError(
        f'"{text}" is not a position. Write it as 56 22.55 N 002 24.65 W, or as 56.3758, -2.4108.', "position"
    )


def parse_latitude(text: str) -> float:
    return _parse_angle(text, _LATITUDE)


def parse_longitude(text: str) -> float:
    return _parse_angle(text, _LONGITUDE)


def _both_decimal(halves: re.Match[str]) -> bool:
    separator = halves.string[halves.end(1) : halves.start(2)]
    return separator not in (" ", ",") or all("." in half or "," in half for half in halves.groups())


def _clean(text: str) -> str:
    return " ".join(text.upper().translate(_LOOKALIKES).replace("''", '"').split())


def _parse_angle(text: str, axis: _Axis) -> float:
    def refuse(cause: str) -> InputError:
        return InputError(
            f'The {axis.name} "{text.strip()}" {cause}. Write it as {axis.example}.', "position"
        )

    found = _ANGLE.fullmatch(_clean(text))
    if not found or (found["before"] and found["after"]):
        raise refuse("cannot be read")
    side = found["before"] or found["after"] or "+"
    parts = [part.replace(",", ".") for part in found.group("degrees", "minutes", "seconds") if part]
    if side not in axis.letters and (side.isalpha() or len(parts) > 1):
        raise refuse(f"needs {axis.letters[0]} or {axis.letters[1]}")
    if any("." in part for part in parts[:-1]):
        raise refuse("has decimals before its last number")
    if len(parts) == 1 and (whole_digits := len(parts[0].partition(".")[0])) > axis.digits:
        # NMEA runs degrees and minutes together. With a digit short, the split would be a guess.
        if whole_digits != axis.digits + 2 or not side.isalpha():
            raise refuse("does not show where its degrees end")
        parts = [parts[0][: axis.digits], parts[0][axis.digits :]]
    if any(float(part) >= 60 for part in parts[1:]):
        raise refuse("has 60 or more minutes or seconds")
    degrees = sum(float(part) / 60.0**place for place, part in enumerate(parts))
    if degrees > axis.limit:
        raise refuse(f"is over {axis.limit}°")
    return -degrees if side in ("-", axis.letters[1]) else degrees


def _format_angle(angle: float, axis: _Axis) -> str:
    total = round(abs(angle) * 6000)
    degrees, hundredths = divmod(total, 6000)
    return f"{degrees:0{axis.digits}}°{hundredths / 100:05.2f}′{axis.letters[angle < 0 and total > 0]}"
