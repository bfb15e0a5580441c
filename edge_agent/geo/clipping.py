"""Plane geometry for maps: cutting lines and rings at the frame, and dropping points too close to be seen."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import compress, pairwise
from typing import NamedTuple

Point = tuple[float, float]

_RUN = 100  # points are simplified so many at a time, or a ferry's year would take their number squared


class Box(NamedTuple):
    left: float
    top: float  # the lesser y
    right: float
    bottom: float

    def holds(self, point: Point) -> bool:
        return self.left <= point[0] <= self.right and self.top <= point[1] <= self.bottom

    def meets(self, other: "Box") -> bool:
        across = self.left <= other.right and other.left <= self.right
        return across and self.top <= other.bottom and other.top <= self.bottom

    @property
    def longer_side(self) -> float:
        return max(self.right - self.left, self.bottom - self.top)


def box_around(points: Sequence[Point]) -> Box:
    xs, ys = zip(*points, strict=True)
    return Box(min(xs), min(ys), max(xs), max(ys))


def clip_ring(ring: Sequence[Point], box: Box) -> Sequence[Point]:
    """The part of a ring's area that lies in the box (Sutherland and Hodgman). It may run along the box's sides."""
    if not ring or not (around := box_around(ring)).meets(box):
        return []
    for side, (axis, sign) in enumerate(((0, 1), (1, 1), (0, -1), (1, -1))):
        limit = box[side]
        if not ring or sign * (around[side] - limit) >= 0:
            continue
        kept, before = [], ring[-1]
        was_inside = sign * (before[axis] - limit) >= 0
        for point in ring:
            is_inside = sign * (point[axis] - limit) >= 0
            if is_inside != was_inside:
                kept.append(_along(before, point, (limit - before[axis]) / (point[axis] - before[axis])))
            if is_inside:
                kept.append(point)
            before, was_inside = point, is_inside
        ring = kept
    return ring


def clip_line(line: Sequence[Point], box: Box) -> Iterator[list[Point]]:
    """The pieces of a line that lie in the box (Liang and Barsky)."""
    piece: list[Point] = []
    for a, b in pairwise(line):
        enters, leaves = (0.0, 1.0) if box.holds(a) and box.holds(b) else _shares_inside(a, b, box)
        if enters < leaves:
            piece = piece or [_along(a, b, enters)]
            piece.append(_along(a, b, leaves))
        if piece and (leaves < 1 or enters >= leaves):
            yield piece
            piece = []
    if piece:
        yield piece


def _shares_inside(a: Point, b: Point, box: Box) -> tuple[float, float]:
    """How far along from `a` to `b` the segment enters the box, and leaves it. No sooner, if it misses the box."""
    enters, leaves = 0.0, 1.0
    for axis in (0, 1):
        low, high, step = box[axis] - a[axis], box[axis + 2] - a[axis], b[axis] - a[axis]
        if step:
            first, last = sorted((low / step, high / step))
            enters, leaves = max(enters, first), min(leaves, last)
        elif low > 0 or high < 0:
            return 1.0, 0.0
    return enters, leaves


def _along(a: Point, b: Point, share: float) -> Point:
    return a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])


def simplify(line: Sequence[Point], tolerance: float) -> list[Point]:
    """The line with fewer points, nowhere more than `tolerance` from where it was."""
    kept = list(line[:1])
    for first in range(0, len(line) - 1, _RUN):
        run = line[first : first + _RUN + 1]
        kept += compress(run[1:], weights(run, tolerance)[1:])
    return kept


def weights(line: Sequence[Point], least: float) -> list[float]:
    """For each point, the tolerance up to which it is needed (Douglas and Peucker), or 0 if not even at `least`.

    Of (0, 0), (5, 2) and (10, 0), the middle one has the weight 2. Both ends are always needed.
    """
    found = [0.0] * len(line)
    if not line:
        return found
    found[0] = found[-1] = math.inf
    spans = [(0, len(line) - 1, math.inf)]
    while spans:
        first, last, limit = spans.pop()
        (x0, y0), (x1, y1) = line[first], line[last]
        dx, dy = x1 - x0, y1 - y0
        length, most, farthest = dx * dx + dy * dy or 1.0, least * least, 0
        for place in range(first + 1, last):
            x, y = line[place][0] - x0, line[place][1] - y0
            # The distance is from the segment, not its endless line: a ship may come back the way that she went.
            share = (x * dx + y * dy) / length
            share = 0.0 if share < 0 else 1.0 if share > 1 else share
            if (squared := (x - share * dx) ** 2 + (y - share * dy) ** 2) > most:
                most, farthest = squared, place
        if farthest:
            weight = found[farthest] = min(limit, math.sqrt(most))
            spans += [(first, farthest, weight), (farthest, last, weight)]
    return found


def hatching(rings: Sequence[Sequence[Point]], spacing: float) -> Iterator[list[Point]]:
    """Slanting lines that fill the rings by the even-odd rule. Those of neighbouring areas line up."""
    crossings: dict[int, list[Point]] = defaultdict(list)  # by the line on which x + y = n * spacing
    for ring in rings:
        for a, b in pairwise([*ring, ring[0]]):
            first, last = sum(a) / spacing, sum(b) / spacing
            for n in range(math.ceil(min(first, last)), math.ceil(max(first, last))):
                crossings[n].append(_along(a, b, (n - first) / (last - first)))
    for points in map(sorted, crossings.values()):
        yield from map(list, zip(points[::2], points[1::2], strict=True))
