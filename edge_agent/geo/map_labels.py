"""Placing a map's labels so that none covers another, or a symbol."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from edge_agent.geo.clipping import Box, Point
from edge_agent.geo.graticule import GridLine
from edge_agent.geo.map_styles import Shape
from edge_agent.geo.projection import Sheet

SMALL_PIXELS, LARGE_PIXELS = 320, 620  # labels are placed so that they stay apart on a map of these widths
_LETTER_PIXELS, _LINE_PIXELS = 6.8, 14.0
Obstacle = tuple[
    Point, Point, Shape
]  # a symbol: its point on the sheet, its shift in pixels, and its outline


@dataclass(frozen=True, slots=True)
class Label:
    """`shift` leads from `point` to the text's baseline, in pixels, whatever the size of the map."""

    text: str
    point: Point
    shift: Point
    anchor: Literal["start", "middle", "end"]
    is_name: bool  # of a port, and not of a meridian or parallel
    needs_room: bool = False  # it is left off a small map


def labels_for(
    sheet: Sheet, symbols: Sequence[Obstacle], names: Sequence[tuple[str, Point]], grid: Sequence[GridLine]
) -> list[Label]:
    """Each label takes the first of its places that is free: on a small map if it can, else on a large one."""
    wanted = [_places_of_name(*name) for name in names]
    wanted += [_places_of_angle(sheet, line) for line in grid]
    rooms = [_Room(sheet, pixels, symbols) for pixels in (SMALL_PIXELS, LARGE_PIXELS)]
    found: list[Label] = []
    for places in wanted:
        if any(label.text == place.text for label in found for place in places[:1]):
            continue
        tries = [(label, some) for some in (rooms, rooms[1:]) for label in places]
        if places and not places[0].is_name:  # angles keep to one edge, even if a small map then has fewer
            tries.sort(key=lambda pair: places.index(pair[0]))
        for label, some in tries:
            if all(room.fits(label) for room in some):
                for room in some:
                    room.take(label)
                found.append(replace(label, needs_room=some is not rooms))
                break
    return found


def _places_of_name(name: str, point: Point) -> list[Label]:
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

    def __init__(self, sheet: Sheet, pixels: float, symbols: Sequence[Obstacle]) -> None:
        self._zoom = pixels / sheet.width
        self._frame = Box(0, 0, pixels, self._zoom * sheet.height)
        self._taken = []
        for point, shift, shape in symbols:
            x, y = self._at(point, shift)
            if (reach := max(abs(dx) for dx, _ in shape)) > 3:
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
