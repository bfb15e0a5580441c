"""Laying features out as a map. The result is ready to draw: projected, clipped, simplified and labelled."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from edge_agent.geo.clipping import Box, Point, box_around, clip_line, clip_ring, simplify
from edge_agent.geo.coastline import land_rings
from edge_agent.geo.graticule import GridLine, ScaleBar, graticule, scale_bar
from edge_agent.geo.map_styles import STYLES, MapStyle
from edge_agent.geo.projection import Sheet, sheet_for

SMALL_PIXELS, LARGE_PIXELS = 320, 620  # labels are placed so that they stay apart on a map of these widths
_TOLERANCE = 0.35  # of a unit on the sheet
_BLEED = 8  # drawn beyond the frame, so that no cut edge shows
_LETTER_PIXELS, _LINE_PIXELS = 6.8, 14.0


@dataclass(frozen=True, slots=True)
class Feature:
    """Something to show. Its points are (longitude, latitude)."""

    style: MapStyle
    lines: Sequence[Sequence[Point]] = ()  # for an area, its rings
    place: Point | None = None  # of its symbol
    title: str = ""  # a sentence about it
    name: str = ""  # written beside the symbol
    entry_id: int | None = None
    comes_from: Point | None = None  # the symbol points away from here
    is_framed: bool = True  # the map must show all of it


@dataclass(frozen=True, slots=True)
class Layer:
    """Lines of one style, or the rings of one area."""

    style: MapStyle
    lines: list[list[Point]]


@dataclass(frozen=True, slots=True)
class Symbol:
    feature: Feature
    point: Point
    turn: float = 0.0  # degrees clockwise
    shift: Point = (0.0, 0.0)  # pixels from `point`, where another symbol is in the way
    needs_room: bool = False  # it is left off a small map


@dataclass(frozen=True, slots=True)
class Label:
    """`shift` leads from `point` to the text's baseline, in pixels, whatever the size of the map."""

    text: str
    point: Point
    shift: Point
    anchor: Literal["start", "middle", "end"]
    is_name: bool  # of a port, and not of a meridian or parallel
    needs_room: bool = False  # it is left off a small map


@dataclass(frozen=True)
class Map:
    sheet: Sheet
    land: list[list[Point]]
    grid: list[list[Point]]
    areas: list[Layer]
    layers: list[Layer]
    symbols: list[Symbol]
    labels: list[Label]
    scale: ScaleBar

    @property
    def legend(self) -> list[MapStyle]:
        """The styles that are to be seen."""
        shown = {layer.style for layer in (*self.areas, *self.layers)} | {
            s.feature.style for s in self.symbols
        }
        return sorted((style for style in STYLES if style in shown), key=lambda style: style.name != "track")


def frame_for(features: Sequence[Feature], width: float, height: float) -> Sheet | None:
    """The sheet that shows the framed features, or else all. None if there is nothing to show."""
    for some in ([feature for feature in features if feature.is_framed], features):
        points = [point for feature in some for line in feature.lines for point in line]
        if points := points + [feature.place for feature in some if feature.place]:
            return sheet_for(points, width, height)
    return None


def lay_out(sheet: Sheet, features: Sequence[Feature], areas: Iterable[Feature] = ()) -> Map:
    bounds, grid = sheet.bounds, list(graticule(sheet))
    finest_nm = 1.5 * _TOLERANCE * sheet.nm_per_unit(sheet.place((sheet.width / 2, sheet.height / 2))[1])
    filled = (Layer(area.style, _rings(sheet, area.lines, _TOLERANCE)) for area in areas)
    symbols = _symbols(sheet, features)
    return Map(
        sheet=sheet,
        land=_rings(sheet, land_rings(lambda box: is_in_sight(box, bounds), finest_nm), 0.0),
        grid=[line.points for line in grid],
        areas=sorted((area for area in filled if area.lines), key=lambda area: STYLES.index(area.style)),
        layers=_layers(sheet, features),
        symbols=symbols,
        labels=_labels(sheet, symbols, grid),
        scale=scale_bar(sheet),
    )


def is_in_sight(box: Box, bounds: Box) -> bool:
    """Whether two boxes of longitude and latitude meet, give or take whole turns and a little at the edge."""
    spare = 0.05 * bounds.longer_side
    west, east = bounds.left - spare, bounds.right + spare
    meets_east_west = math.ceil((west - box.right) / 360) <= math.floor((east - box.left) / 360)
    holds_a_pole = box.right - box.left > 359
    south = -90 if holds_a_pole and box.bottom < 0 else box.top
    north = 90 if holds_a_pole and box.top > 0 else box.bottom
    return meets_east_west and south <= bounds.bottom + spare and bounds.top - spare <= north


def _with_bleed(sheet: Sheet) -> Box:
    return Box(-_BLEED, -_BLEED, sheet.width + _BLEED, sheet.height + _BLEED)


def _rings(sheet: Sheet, rings: Iterable[Sequence[Point]], tolerance: float) -> list[list[Point]]:
    frame = _with_bleed(sheet)
    cut = (clip_ring(part, frame) for ring in rings if len(ring) > 2 for part in sheet.rings(ring))
    thinned = (simplify(ring, tolerance) if tolerance else list(ring) for ring in cut)
    return [ring for ring in thinned if len(ring) > 2]


def _layers(sheet: Sheet, features: Sequence[Feature]) -> list[Layer]:
    frame = _with_bleed(sheet)
    found: dict[MapStyle, list[list[Point]]] = defaultdict(list)
    for feature in features:
        for whole in (whole for line in feature.lines if line for whole in sheet.lines(line)):
            for piece in clip_line(whole, frame):
                if box_around(piece).longer_side > 0.05:
                    found[feature.style].append(simplify(piece, _TOLERANCE))
    return [Layer(style, found[style]) for style in STYLES if style in found]


def _symbols(sheet: Sheet, features: Sequence[Feature]) -> list[Symbol]:
    """Of symbols of one style that would cover each other, only the first is shown.

    One with a letter steps aside from the others, so that a period in port hides neither the port nor a doubt.
    """
    frame, pixel = Box(0, 0, sheet.width, sheet.height), sheet.width / LARGE_PIXELS
    shown: list[Symbol] = []
    for feature in sorted(features, key=lambda f: (bool(f.style.letter), STYLES.index(f.style))):
        style, room = feature.style, pixel * (20 if feature.style.letter else 2 if feature.name else 6)
        for before, point in (
            sheet.lines([feature.comes_from or feature.place, feature.place]) if feature.place else ()
        ):
            alike = (math.dist(other.point, point) for other in shown if other.feature.style is style)
            if not frame.holds(point) or (nearest := min(alike, default=math.inf)) < room:
                continue
            taken = {other.shift for other in shown if style.letter and math.dist(other.point, point) < room}
            away = 1 if point[1] < 0.2 * sheet.height else -1  # up, unless that is off the map
            shifts = ((0, 0), (0, 20 * away), (-20, 14 * away), (20, 14 * away), (-24, -4 * away))
            turn = math.degrees(math.atan2(point[0] - before[0], before[1] - point[1] + 1e-12))
            needs_room = bool(style.letter) and nearest < room * LARGE_PIXELS / SMALL_PIXELS
            shift = next((shift for shift in shifts if shift not in taken), shifts[-1])
            shown.append(Symbol(feature, point, turn, shift, needs_room))
    return shown


def _labels(sheet: Sheet, symbols: Sequence[Symbol], grid: Sequence[GridLine]) -> list[Label]:
    """Each label takes the first of its places that is free: on a small map if it can, else on a large one."""
    wanted = [_places_of_name(symbol) for symbol in symbols if symbol.feature.name]
    wanted += [_places_of_angle(sheet, line) for line in grid]
    rooms = [_Room(sheet, pixels, symbols) for pixels in (SMALL_PIXELS, LARGE_PIXELS)]
    found: list[Label] = []
    for places in wanted:
        if any(label.text == place.text for label in found for place in places[:1]):
            continue
        for some in (rooms, rooms[1:]):
            if label := next((label for label in places if all(room.fits(label) for room in some)), None):
                for room in some:
                    room.take(label)
                found.append(replace(label, needs_room=some is not rooms))
                break
    return found


def _places_of_name(symbol: Symbol) -> list[Label]:
    name, point = symbol.feature.name, symbol.point
    return [
        Label(name, point, (11, 4), "start", True),
        Label(name, point, (-11, 4), "end", True),
        Label(name, point, (0, 22), "middle", True),
        Label(name, point, (0, -13), "middle", True),
        Label(name, point, (11, 20), "start", True),
        Label(name, point, (-11, 20), "end", True),
    ]


def _places_of_angle(sheet: Sheet, line: GridLine) -> list[Label]:
    """Where the line meets the frame: a meridian at the bottom first, and a parallel at the left."""
    ends = sorted((line.points[0], line.points[-1]), key=lambda p: -p[1] if line.is_meridian else p[0])
    places = []
    for x, y in ends:
        if x < 0.5:
            places.append(Label(line.name, (x, y), (4, -4), "start", False))
        elif x > sheet.width - 0.5:
            places.append(Label(line.name, (x, y), (-4, -4), "end", False))
        elif y < 0.5 or y > sheet.height - 0.5:
            places.append(Label(line.name, (x, y), (0, 13 if y < 0.5 else -5), "middle", False))
    if not places:  # a parallel that is a whole circle
        places = [Label(line.name, point, (0, 4), "middle", False) for point in line.points[::4]]
    return places


class _Room:
    """What is taken up on the map, when that is `pixels` wide."""

    def __init__(self, sheet: Sheet, pixels: float, symbols: Sequence[Symbol]) -> None:
        self._zoom = pixels / sheet.width
        self._frame = Box(0, 0, pixels, self._zoom * sheet.height)
        self._taken = []
        for symbol in symbols:
            x, y = self._at(symbol.point, symbol.shift)
            if (reach := max(abs(dx) for dx, _ in symbol.feature.style.shape)) > 3:
                self._taken.append(Box(x - reach, y - reach, x + reach, y + reach))

    def fits(self, label: Label) -> bool:
        box = self._box(label)
        is_inside = self._frame.holds(box[:2]) and self._frame.holds(box[2:])
        return is_inside and not any(map(box.meets, self._taken))

    def take(self, label: Label) -> None:
        self._taken.append(self._box(label))

    def _at(self, point: Point, shift: Point) -> Point:
        return self._zoom * point[0] + shift[0], self._zoom * point[1] + shift[1]

    def _box(self, label: Label) -> Box:
        (x, y), width = self._at(label.point, label.shift), _LETTER_PIXELS * len(label.text)
        left = x - width * {"start": 0, "middle": 0.5, "end": 1}[label.anchor]
        return Box(left, y - 0.8 * _LINE_PIXELS, left + width, y + 0.2 * _LINE_PIXELS)
