"""A map's meridians and parallels, and its scale bar."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from edge_agent.geo.clipping import Box, Point, clip_line, simplify
from edge_agent.geo.projection import Mercator, Sheet

_STEPS_MINUTES = (2, 5, 10, 20, 30, 60, 120, 300, 600, 900, 1200, 1800, 2700, 3600)
_CURVE_POINTS = 72
_UNEVEN_SCALE = 1.1  # where the scale differs by more across the sheet, the bar names its latitude


@dataclass(frozen=True, slots=True)
class GridLine:
    name: str  # 56°30′N
    points: list[Point]
    is_meridian: bool


@dataclass(frozen=True, slots=True)
class ScaleBar:
    length: float  # on the sheet
    text: str  # 200 nm at 55°N


def graticule(sheet: Sheet) -> Iterator[GridLine]:
    """About six meridians and four parallels, at round angles."""
    frame, (west, south, east, north) = Box(0, 0, sheet.width, sheet.height), sheet.bounds
    south, north = max(-90.0, south - 0.02 * (north - south)), min(90.0, north + 0.02 * (north - south))
    shares = [n / _CURVE_POINTS for n in range(_CURVE_POINTS + 1)]
    is_round = east - west >= 360
    lons = _round_angles(west, min(east, west + 359.99), 8 if is_round else 7)
    lines = [(True, lon, [(lon, south), (lon, north)]) for lon in lons]
    lines += [
        (False, lat, [(west - 0.1 + share * (east - west + 0.2), lat) for share in shares])
        for lat in _round_angles(south, north, 5)
        if abs(lat) < 90
    ]
    for is_meridian, angle, line in lines:
        name = angle_text((angle + 180) % 360 - 180, "EW") if is_meridian else angle_text(angle, "NS")
        name = name if is_meridian or angle else "Equator"
        for whole in sheet.lines(line):
            for piece in clip_line(whole, frame):
                yield GridLine(name, simplify(piece, 0.2), is_meridian)


def _round_angles(low: float, high: float, most: int) -> list[float]:
    step = next((m for m in _STEPS_MINUTES if 60 * (high - low) / m <= most), _STEPS_MINUTES[-1]) / 60
    return [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


def angle_text(angle: float, letters: str) -> str:
    """56°30′N, 2°W or 180°. `letters` are those of the positive and the negative side."""
    degrees, minutes = divmod(round(60 * abs(angle)), 60)
    side = "" if degrees in (0, 180) and not minutes else letters[angle < 0]
    return f"{degrees}°{f'{minutes:02}′' if minutes else ''}{side}"


def scale_bar(sheet: Sheet) -> ScaleBar:
    """A round number of miles, up to a fifth of the sheet's width."""
    bounds, lat = sheet.bounds, sheet.place((sheet.width / 2, sheet.height / 2))[1]
    scales = [sheet.nm_per_unit(some) for some in (bounds.top, lat, bounds.bottom)]
    is_near_pole = bounds.top > 55 or bounds.bottom < -55
    where = "" if isinstance(sheet, Mercator) or is_near_pole else " along a meridian"
    if max(scales) > _UNEVEN_SCALE * min(scales):
        lat = round(lat)
        where = f" at {angle_text(lat, 'NS')}" if lat else " at the equator"
    most = sheet.nm_per_unit(lat) * sheet.width / 5
    power = 10.0 ** math.floor(math.log10(most))
    miles = next(power * factor for factor in (5, 2, 1) if power * factor <= most * (1 + 1e-9))
    return ScaleBar(miles / sheet.nm_per_unit(lat), f"{miles:,g} nm{where}")
