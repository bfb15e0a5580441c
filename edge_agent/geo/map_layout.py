"""Laying features out as a map. The result is ready to draw: projected, clipped, simplified and labelled."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from edge_agent.geo.clipping import Box, Point, box_around, clip_line, clip_ring, hatching, simplify
from edge_agent.geo.coastline import land_rings
from edge_agent.geo.graticule import ScaleBar, graticule, scale_bar
from edge_agent.geo.map_labels import LARGE_PIXELS, SMALL_PIXELS, Label, labels_for
from edge_agent.geo.map_styles import STYLES, TRACK, MapStyle
from edge_agent.geo.projection import Sheet, sheet_for

_TOLERANCE = 0.35  # of a unit on the sheet
_BLEED = 8  # drawn beyond the frame, so that no cut edge shows
_HATCH_SPACING = 11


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
    """All lines of one style."""

    style: MapStyle
    lines: list[list[Point]]


@dataclass(frozen=True, slots=True)
class Area:
    style: MapStyle
    rings: list[list[Point]]  # filled by the even-odd rule
    hatching: list[list[Point]]


@dataclass(frozen=True, slots=True)
class Symbol:
    feature: Feature
    point: Point
    turn: float = 0.0  # degrees clockwise
    shift: Point = (0.0, 0.0)  # pixels from `point`, where another symbol is in the way
    needs_room: bool = False  # it is left off a small map


@dataclass(frozen=True)
class Map:
    sheet: Sheet
    land: list[list[Point]]
    grid: list[list[Point]]
    areas: list[Area]
    layers: list[Layer]
    symbols: list[Symbol]
    labels: list[Label]
    scale: ScaleBar

    @property
    def legend(self) -> list[MapStyle]:
        """The styles that are to be seen."""
        shown = {area.style for area in self.areas} | {layer.style for layer in self.layers}
        shown |= {symbol.feature.style for symbol in self.symbols}
        return sorted((style for style in STYLES if style in shown), key=lambda style: style is not TRACK)


def frame_for(features: Sequence[Feature], width: float, height: float) -> Sheet | None:
    """The sheet that shows the framed features, or else all. None if there is nothing to show."""
    for some in ([feature for feature in features if feature.is_framed], features):
        points = [point for feature in some for line in feature.lines for point in line]
        if points := points + [feature.place for feature in some if feature.place]:
            return sheet_for(points, width, height)
    return None


def lay_out(sheet: Sheet, features: Sequence[Feature], areas: Iterable[Feature] = ()) -> Map:
    grid = list(graticule(sheet))
    finest_nm = 1.5 * _TOLERANCE * sheet.nm_per_unit(sheet.place((sheet.width / 2, sheet.height / 2))[1])
    filled = (_area(sheet, area) for area in areas)
    symbols = _symbols(sheet, features)
    names = [(symbol.feature.name, symbol.point) for symbol in symbols if symbol.feature.name]
    return Map(
        sheet=sheet,
        land=_rings(sheet, land_rings(sheet.bounds, finest_nm), 0.0),
        grid=[line.points for line in grid],
        areas=sorted((area for area in filled if area.rings), key=lambda area: STYLES.index(area.style)),
        layers=_layers(sheet, features),
        symbols=symbols,
        labels=labels_for(sheet, [(s.point, s.shift, s.feature.style.shape) for s in symbols], names, grid),
        scale=scale_bar(sheet),
    )


def _with_bleed(sheet: Sheet) -> Box:
    return Box(-_BLEED, -_BLEED, sheet.width + _BLEED, sheet.height + _BLEED)


def _rings(sheet: Sheet, rings: Iterable[Sequence[Point]], tolerance: float) -> list[list[Point]]:
    frame = _with_bleed(sheet)
    cut = (clip_ring(part, frame) for ring in rings if len(ring) > 2 for part in sheet.rings(ring))
    thinned = (simplify(ring, tolerance) if tolerance else list(ring) for ring in cut)
    return [ring for ring in thinned if len(ring) > 2]


def _area(sheet: Sheet, feature: Feature) -> Area:
    rings = _rings(sheet, feature.lines, _TOLERANCE)
    return Area(feature.style, rings, list(hatching(rings, _HATCH_SPACING)) if feature.style.width else [])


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
