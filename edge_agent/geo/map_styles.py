"""What a map can show, and how each thing is told from the others without colour. Pages and PDF both follow it."""

import math
from dataclasses import dataclass
from typing import Literal

from edge_agent.geo.clipping import Point

Ink = Literal["ink", "soft", "accent", "second", "warning"]  # each drawing has its own colours for these
Shape = tuple[Point, ...]  # a symbol's outline around its place, in pixels


@dataclass(frozen=True, slots=True)
class MapStyle:
    """A style may have a line, a symbol, or both. Widths and dashes are in pixels."""

    name: str
    label: str  # in the legend
    ink: Ink
    width: float = 0.0
    dashes: tuple[float, ...] = ()
    shape: Shape = ()
    letter: str = ""  # in the symbol
    is_solid: bool = False  # the symbol is filled with its ink
    is_area: bool = False  # its line, if it has one, is the hatching

    @property
    def is_band(self) -> bool:
        """A band is pale and wide, and lies under the track."""
        return self.width > 5


def _polygon(corners: int, radius: float, turn: float = 0.0) -> Shape:
    angles = (math.tau * (n + turn) / corners for n in range(corners))
    return tuple((round(radius * math.sin(a), 1), round(-radius * math.cos(a), 1)) for a in angles)


_SQUARE, _DIAMOND, _HEXAGON = _polygon(4, 10, 0.5), _polygon(4, 10), _polygon(6, 9)
_TRIANGLE: Shape = ((0, -12), (10.5, 6.5), (-10.5, 6.5))
_ARROW: Shape = ((0, -9), (6, 6), (0, 3), (-6, 6))  # it is turned to the course

ICE_AREA = MapStyle("ice-area", "Ice on the chart", "accent", 0.9, is_area=True)
OPEN_WATER = MapStyle("open-water", "Open water (under 1/10 of ice)", "second", 1.6, (1.6, 5), is_area=True)
ICE_FREE = MapStyle("ice-free", "Ice-free on the chart", "soft", is_area=True)
ICE = MapStyle("ice", "Ice period", "accent", 9, (), _HEXAGON, "I", True)
REG_3_1 = MapStyle("reg-3-1", "Emergency (regulation 3.1)", "warning", 11, (3, 2), _DIAMOND, "R", True)
STS = MapStyle("sts", "STS operation", "second", 7, (10, 3), _SQUARE, "S")
PERIOD = MapStyle("period", "This period", "second", 9, (), _HEXAGON, "P")
BEYOND = MapStyle("beyond", "Before and after", "soft", 0.8)
TRACK = MapStyle("track", "Track", "ink", 1.6)
GAP = MapStyle("gap", "No fixes: the way is not known", "ink", 1.3, (7, 5), _polygon(12, 7.5), "–")
LEFT_OUT = MapStyle(
    "left-out", "False or struck positions, left out", "warning", 1.5, (9, 3, 2, 3), _SQUARE, "×"
)
DOUBTED = MapStyle("doubted", "In doubt", "warning", 2.6, (2, 3), _TRIANGLE, "?")
STOP = MapStyle("stop", "At rest", "ink", shape=_polygon(8, 3))
PORT = MapStyle("port", "Port", "ink", shape=_polygon(4, 5, 0.5), is_solid=True)
FIRST = MapStyle("first", "Start", "ink", shape=_polygon(12, 5.5))
LAST = MapStyle("last", "End", "ink", shape=_ARROW, is_solid=True)
STILL = MapStyle("still", "Position", "ink", shape=_polygon(12, 6), is_solid=True)

# In the order of drawing: a later one lies on top.
STYLES = (
    *(ICE_FREE, OPEN_WATER, ICE_AREA),
    *(PERIOD, STS, ICE, REG_3_1),
    *(BEYOND, TRACK, GAP, LEFT_OUT, DOUBTED),
    *(STOP, FIRST, PORT, LAST, STILL),
)
