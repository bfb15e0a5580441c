"""One ice chart: its polygons, its date, and what it says of a place.

The polygons stay in the plane in which they were drawn, and a position is brought into that plane. So a straight
edge stays straight, and reading a projected chart needs no arithmetic for each point.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from math import copysign, hypot, inf, isfinite
from typing import NamedTuple

from edge_agent.geo.ice.codes import IceState
from edge_agent.geo.ice.dates import ChartDate
from edge_agent.geo.ice.limits import FETCH_AGAIN, ChartError
from edge_agent.geo.ice.projections import DEGREES, Plane
from edge_agent.geo.ice.rings import Box, Ring, unwrapped

LatLon = tuple[float, float]
RawRing = tuple[Sequence[float], Sequence[float]]  # x and y, as the file gives them
_RANK = {state: rank for rank, state in enumerate(IceState)}
_BYTES_A_RING = 500
_BY_THE_POLE = 89.9999  # in degrees the pole itself is on a polygon's upper edge, which counts as outside


class Area(NamedTuple):
    """A place is in it if it is inside an odd number of the rings. That serves for holes and for several parts."""

    state: IceState
    rings: tuple[Ring, ...]


class Outline(NamedTuple):
    """An area in degrees, to be drawn with the even-odd rule.

    Each ring is closed. Its longitudes never jump, so they may pass 180°; one round a pole is closed over the pole.
    """

    state: IceState
    rings: list[list[LatLon]]


@dataclass(frozen=True)
class Extent:
    """The rectangle that a chart takes up in its plane. It is small, and can be kept when the chart is not."""

    plane: Plane
    box: Box

    def covers(self, lat: float, lon: float) -> bool:
        x, y = self.plane.xy(lat, lon)
        return bool(self.box.shifts(Box(x, y, x, y), self.plane.turn))

    def miles_from(self, lat: float, lon: float) -> float:
        """From a place to the rectangle. It is rough beyond a few hundred miles."""
        (x, y), (across, up), turn = self.plane.xy(lat, lon), self.plane.miles_per_unit(lat), self.plane.turn
        left, bottom, right, top = self.box
        if turn:
            x += turn * round(((left + right) / 2 - x) / turn)
        return hypot(max(left - x, 0, x - right) * across, max(bottom - y, 0, y - top) * up)

    @property
    def middle(self) -> LatLon:
        left, bottom, right, top = self.box
        lat, lon = self.plane.lat_lon((left + right) / 2, (bottom + top) / 2)
        return lat, (lon + 180) % 360 - 180


@dataclass(frozen=True)
class IceChart:
    name: str  # of its file in the zip; empty for a file that is not zipped
    format: str  # SIGRID-3 or S-411
    date: ChartDate | None
    extent: Extent
    areas: tuple[Area, ...]  # in the order of IceState
    blank_sea: IceState  # of sea that is in its extent but in no polygon: ice-free if it draws only the ice
    notes: tuple[str, ...] = ()  # sentences: what had to be assumed

    def state_at(self, lat: float, lon: float) -> IceState:
        return self.drawn_at(lat, lon) or IceState.UNKNOWN

    def drawn_at(self, lat: float, lon: float) -> IceState | None:
        """None for a place that is in no polygon."""
        x, y = self.extent.plane.xy(min(lat, _BY_THE_POLE), lon)
        spot, turn = Box(x, y, x, y), self.extent.plane.turn
        for state, rings in self.areas:
            near = (ring for ring in rings if ring.box.bottom <= y <= ring.box.top)
            if sum(ring.contains(x + shift, y) for ring in near for shift in ring.box.shifts(spot, turn)) % 2:
                return state
        return None

    def miles_to(self, states: Collection[IceState], lat: float, lon: float, limit_nm: float) -> float:
        """From a place to the nearest outline of an area in one of these states. Infinite beyond `limit_nm`."""
        return min(self._distances(states, lat, lon, limit_nm), default=inf)

    def is_within(self, miles: float, states: Collection[IceState], lat: float, lon: float) -> bool:
        """Whether such an outline is that near. It is quicker than `miles_to`."""
        return next(self._distances(states, lat, lon, miles), None) is not None

    def _distances(
        self, states: Collection[IceState], lat: float, lon: float, limit_nm: float
    ) -> Iterator[float]:
        """Ever smaller ones."""
        plane = self.extent.plane
        (x, y), scale = plane.xy(lat, lon), plane.miles_per_unit(lat)
        reach = self._box_around([(lat, lon)], limit_nm)
        for ring in (ring for area in self.areas if area.state in states for ring in area.rings):
            for shift in ring.box.shifts(reach, plane.turn):
                for miles in ring.distances(x + shift, y, scale, limit_nm):
                    yield (limit_nm := miles)

    def near(self, places: Iterable[LatLon], margin_nm: float = 0.0) -> "IceChart":
        """The chart without the rings that are far from all these places. It gives the same answers there, sooner."""
        box, turn = self._box_around(places, margin_nm), self.extent.plane.turn
        kept = (Area(a.state, tuple(r for r in a.rings if r.box.shifts(box, turn))) for a in self.areas)
        return replace(self, areas=tuple(area for area in kept if area.rings))

    def outlines(self, detail_nm: float = 0.0) -> Iterator[Outline]:
        """The areas in the order in which to paint them. Points closer together than `detail_nm` are left out."""
        for state, rings in reversed(self.areas):
            if drawn := [points for ring in rings if len(points := self._in_degrees(ring, detail_nm)) > 3]:
                yield Outline(state, drawn)

    @cached_property
    def size_bytes(self) -> int:
        """About what it takes in memory."""
        return sum(_BYTES_A_RING + 12 * len(ring.xs) for area in self.areas for ring in area.rings)

    def _box_around(self, places: Iterable[LatLon], margin_nm: float) -> Box:
        plane, boxes = self.extent.plane, []
        for lat, lon in places:
            (x, y), (across, up) = plane.xy(lat, lon), plane.miles_per_unit(lat)
            wide, high = min(margin_nm / across, plane.turn / 2 or inf), margin_nm / up
            boxes.append(Box(x - wide, y - high, x + wide, y + high))
        return _enclosing(boxes)

    def _in_degrees(self, ring: Ring, detail_nm: float) -> list[LatLon]:
        plane = self.extent.plane
        across, up = plane.miles_per_unit(
            min((plane.lat_lon(ring.xs[0], y)[0] for y in ring.box[1::2]), key=abs)
        )
        kept = [(ring.xs[0], ring.ys[0])]
        for x, y in zip(ring.xs[1:-1], ring.ys[1:-1], strict=True):
            if hypot((x - kept[-1][0]) * across, (y - kept[-1][1]) * up) >= detail_nm:
                kept.append((x, y))
        kept.append(kept[0])
        points = [plane.lat_lon(*kept[0])]
        for start, end in pairwise(kept):
            points += _along(plane, start, end)
        if plane.turn:
            return points
        lats, lons = zip(*points, strict=True)
        xs, ys = unwrapped(lons, lats, 360, copysign(90, sum(lats)))
        return list(zip(ys, xs, strict=True))


def _along(
    plane: Plane, start: tuple[float, float], end: tuple[float, float], depth: int = 10
) -> list[LatLon]:
    """The points of a straight edge after its start, at most 2° apart, so that it keeps its course on any map."""
    (lat1, lon1), (lat2, lon2) = plane.lat_lon(*start), plane.lat_lon(*end)
    east = lon2 - lon1 if plane.turn else (lon2 - lon1 + 180) % 360 - 180
    if not depth or max(abs(east), abs(lat2 - lat1)) <= 2:
        return [(lat2, lon2)]
    middle = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
    return _along(plane, start, middle, depth - 1) + _along(plane, middle, end, depth - 1)


def area_of(state: IceState, raw_rings: Iterable[RawRing], plane: Plane) -> Area:
    """Rings of fewer than three points enclose nothing, and are left out."""
    rings = []
    for xs, ys in raw_rings:
        if len(xs) < 3:
            continue
        xs, ys = list(xs), list(ys)  # a list is much quicker to go through several times
        ring = Ring(xs, ys)
        if not isfinite(sum(xs) + sum(ys)) or max(map(abs, ring.box)) > 1e9:
            raise ChartError(f"is damaged: a polygon has a coordinate that is no position. {FETCH_AGAIN}")
        if plane is DEGREES and not _fits_degrees(ring.box):
            raise ChartError(
                f"has coordinates such as {xs[0]:.0f}, {ys[0]:.0f}, which are not degrees, and names no projection. "
                "Use the whole chart as the ice service gives it: a shapefile needs its own .prj file."
            )
        if plane.turn and ring.box.right - ring.box.left > plane.turn / 2:
            pole = copysign(90, sum(plane.lat_lon(0, y)[0] for y in ring.box[1::2]))
            ring = Ring(*unwrapped(xs, ys, plane.turn, plane.xy(pole, 0)[1]))
        rings.append(ring)
    return Area(state, tuple(rings))


def chart_of(
    name: str,
    format: str,
    date: ChartDate | None,
    plane: Plane,
    areas: Iterable[Area],
    notes: Iterable[str] = (),
) -> IceChart:
    ranked = sorted((area for area in areas if area.rings), key=lambda area: _RANK[area.state])
    if not ranked:
        raise ChartError(f"has no polygons, so it shows neither ice nor water. {FETCH_AGAIN}")
    box = _narrowest([ring.box for area in ranked for ring in area.rings], plane.turn)
    if plane is not DEGREES and _fits_degrees(box):
        raise ChartError(f"names a projection, but its coordinates look like degrees. {FETCH_AGAIN}")
    states = {area.state for area in ranked}
    draws_only_ice = IceState.ICE_FREE not in states and states & {IceState.ICE, IceState.OPEN_WATER}
    blank_sea = IceState.ICE_FREE if draws_only_ice else IceState.UNKNOWN
    return IceChart(name, format, date, Extent(plane, box), tuple(ranked), blank_sea, tuple(notes))


def _fits_degrees(box: Box) -> bool:
    return max(-box.left, box.right) <= 360.01 and max(-box.bottom, box.top) <= 90.01


def _enclosing(boxes: Sequence[Box]) -> Box:
    if not boxes:
        return Box(0, inf, 0, -inf)
    lefts, bottoms, rights, tops = zip(*boxes, strict=True)
    return Box(min(lefts), min(bottoms), max(rights), max(tops))


def _narrowest(boxes: Sequence[Box], turn: float) -> Box:
    """The box around all. In a plane that repeats, it leaves out the widest gap, which need not be at 180°."""
    whole = _enclosing(boxes)
    if not turn or whole.right - whole.left <= turn / 2:
        return whole
    spans = sorted((box.left % turn, box.left % turn + box.right - box.left) for box in boxes)
    reached, gaps = max(right for _, right in spans) - turn, []
    for left, right in spans:
        gaps.append((left - reached, left))
        reached = max(reached, right)
    width, left = max(gaps)
    return whole._replace(left=left, right=left + turn - max(width, 0))
