"""Whether a GML chart gives the latitude or the longitude first. Its label is often wrong, so its numbers tell."""

from collections.abc import Sequence
from itertools import pairwise, product
from math import ceil

from edge_agent.geo.clipping import Box
from edge_agent.geo.coastline import land_rings
from edge_agent.geo.ice.chart import LatLon, RawRing
from edge_agent.geo.ice_seas import may_have_ice

_CELLS_A_DEGREE = 10
_FEWEST_POINTS = 40  # the corners of a few boxes may lie on a coast by chance


def is_latitude_first(rings: Sequence[RawRing], icy: Sequence[RawRing]) -> bool | None:
    """None if the numbers do not tell. `icy` are those of the rings that hold ice.

    A latitude is at most 90. Ice lies in seas that freeze: "65 24" is in the Bay of Bothnia, since 24°N 65°E is in
    the Arabian Sea. And a chart's outlines follow a coast: "48 -62" is in the Gulf of St Lawrence, if they do there.
    """
    beyond = [any(max(-min(ring[axis]), max(ring[axis])) > 90.01 for ring in rings) for axis in (0, 1)]
    if any(beyond) or not rings:
        return beyond[1]
    points = _some_points(icy or rings)
    lead = sum(_may_be_sea_ice(a, b) - _may_be_sea_ice(b, a) for a, b in points) / len(points)
    if abs(lead) > 0.1:
        return lead > 0
    points = _some_points(rings)
    if len(points) < _FEWEST_POINTS:
        return None
    as_given, swapped = _share_on_a_coast(points), _share_on_a_coast([(b, a) for a, b in points])
    is_clear = max(as_given, swapped) > 0.15 + 3 * min(as_given, swapped)
    return as_given > swapped if is_clear else None


def _some_points(rings: Sequence[RawRing]) -> list[LatLon]:
    chosen = rings[:: len(rings) // 200 + 1]
    each = max(10, 200 // len(chosen))
    return [(a[i], b[i]) for a, b in chosen for i in range(0, len(a), len(a) // each + 1)]


def _may_be_sea_ice(lat: float, lon: float) -> bool:
    is_antarctic_land = lat < -79 or (lat < -70.5 and -5 < lon < 160)
    return may_have_ice(lat, lon) and not is_antarctic_land


def _share_on_a_coast(points: Sequence[LatLon]) -> float:
    """Of these points, to within about a tenth of a degree."""
    lats, lons = zip(*points, strict=True)
    bounds = Box(min(lons) - 1, min(lats) - 1, max(lons) + 1, max(lats) + 1)
    coast = set()
    for ring in land_rings(bounds, 1):
        for (lon1, lat1), (lon2, lat2) in pairwise(ring):
            if bounds.holds(((lon1 + 180) % 360 - 180, lat1)):
                steps = ceil(max(abs(lon2 - lon1), abs(lat2 - lat1)) * _CELLS_A_DEGREE) + 1
                coast |= {
                    _cell(lat1 + (lat2 - lat1) * i / steps, lon1 + (lon2 - lon1) * i / steps)
                    for i in range(steps)
                }
    cells, around = [_cell(*point) for point in points], list(product((-1, 0, 1), repeat=2))
    return sum(any((row + i, column + j) in coast for i, j in around) for row, column in cells) / len(cells)


def _cell(lat: float, lon: float) -> tuple[int, int]:
    return round(lat * _CELLS_A_DEGREE), round((lon + 180) % 360 * _CELLS_A_DEGREE)
