"""The closed outlines of a chart, in the chart's own plane: what lies inside one, and how far away it is."""

from array import array
from collections.abc import Iterator, Sequence
from math import ceil, floor, hypot, isqrt
from typing import NamedTuple


class Box(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float

    def shifts(self, other: "Box", turn: float) -> list[float]:
        """What may be added to the x of `other` so that it touches this box, in a plane that repeats after `turn`."""
        if other.top < self.bottom or other.bottom > self.top:
            return []
        if not turn:
            return [0.0] if other.left <= self.right and self.left <= other.right else []
        first, last = ceil((self.left - other.right) / turn), floor((self.right - other.left) / turn)
        return [k * turn for k in range(first, last + 1)]


class Ring:
    """It takes 8 bytes a point. Which way round it runs does not matter, and it may cross itself."""

    __slots__ = ("_runs", "box", "xs", "ys")

    def __init__(self, xs: Sequence[float], ys: Sequence[float]) -> None:
        self.xs, self.ys = array("f", xs), array("f", ys)
        if (xs[0], ys[0]) != (xs[-1], ys[-1]):
            self.xs.append(xs[0])
            self.ys.append(ys[0])
        # Rounded as the points are.
        self.box = Box(*array("f", (min(xs), min(ys), max(xs), max(ys))))
        self._runs: list[tuple[int, int, Box]] | None = None

    def contains(self, x: float, y: float) -> bool:
        """Whether a line from the point to the right crosses the ring an odd number of times."""
        xs, ys, is_inside = self.xs, self.ys, False
        for first, last, (_, bottom, right, top) in self._indexed():
            if bottom <= y <= top and x <= right:
                for i in range(first, last):
                    y1, y2 = ys[i], ys[i + 1]
                    if (y1 > y) != (y2 > y) and x < xs[i] + (y - y1) * (xs[i + 1] - xs[i]) / (y2 - y1):
                        is_inside = not is_inside
        return is_inside

    def distances(self, x: float, y: float, scale: tuple[float, float], limit: float) -> Iterator[float]:
        """From the point to ever nearer edges within `limit`, with x and y multiplied by `scale`."""
        (across, up), xs, ys = scale, self.xs, self.ys
        runs = [
            (hypot(max(left - x, 0, x - right) * across, max(bottom - y, 0, y - top) * up), first, last)
            for first, last, (left, bottom, right, top) in self._indexed()
        ]
        for at_least, first, last in sorted(runs):
            if at_least > limit:
                break
            for i in range(first, last):
                ax, ay = (xs[i] - x) * across, (ys[i] - y) * up
                dx, dy = (xs[i + 1] - xs[i]) * across, (ys[i + 1] - ys[i]) * up
                along = max(0.0, min(1.0, -(ax * dx + ay * dy) / (dx * dx + dy * dy or 1.0)))
                if (distance := hypot(ax + along * dx, ay + along * dy)) < limit:
                    yield (limit := distance)

    def _indexed(self) -> list[tuple[int, int, Box]]:
        """Runs of edges with their boxes, so that a search skips most of a long ring."""
        edges = len(self.xs) - 1
        if edges <= 64:
            return [(0, edges, self.box)]
        if self._runs is None:
            self._runs = list(self._cut(edges, max(64, isqrt(edges))))
        return self._runs

    def _cut(self, edges: int, step: int) -> Iterator[tuple[int, int, Box]]:
        for first in range(0, edges, step):
            last = min(first + step, edges)
            xs, ys = self.xs[first : last + 1], self.ys[first : last + 1]
            yield first, last, Box(min(xs), min(ys), max(xs), max(ys))


def unwrapped(
    xs: Sequence[float], ys: Sequence[float], turn: float, pole_y: float
) -> tuple[list[float], list[float]]:
    """A ring with no jump at 180°: 179, -179 becomes 179, 181. One that goes round a pole is closed over it.

    An edge takes the short way, unless it is a side of a band that was cut open at 180°: (180, 70), (180, 80),
    (-180, 80), (-180, 70).
    """
    points = [point for i, point in enumerate(zip(xs, ys, strict=True)) if point != (xs[i - 1], ys[i - 1])]
    if not points:
        return list(xs), list(ys)
    count, shift = len(points), 0.0
    new_xs, new_ys = [points[0][0]], [points[0][1]]
    for i in range(count):
        before, here, there, after = (points[(i + step) % count][0] for step in (-1, 0, 1, 2))
        is_side = abs(abs(there - here) - turn) < turn * 1e-6 and before == here and after == there
        if not is_side:
            shift -= turn * round((there - here) / turn)
        new_xs.append(there + shift)
        new_ys.append(points[(i + 1) % count][1])
    if abs(shift) > turn / 2:
        new_xs += [new_xs[-1], new_xs[0], new_xs[0]]
        new_ys += [pole_y, pole_y, new_ys[0]]
    return new_xs, new_ys
