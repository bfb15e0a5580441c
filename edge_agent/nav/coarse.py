"""Tracks whose positions were rounded, as to 0.01°.

Such a track climbs in steps from one point of the grid to the next. With a position each minute, a straight
passage at 12 kn comes out 26 % too long. With one each 20 minutes, the rounding hardly matters.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from edge_agent.times import MINUTE

Place = tuple[float, float, float]  # time, lat, lon

_NOISE_DEGREES = 2e-5  # of a number that was kept as float32
_LEAST_TURNS = 10


@dataclass(frozen=True)
class Grid:
    name: str
    degrees: float
    spacing_seconds: int  # in which a ship at 5 kn crosses a few of its squares


_GRIDS = (
    Grid("1′", 1 / 60, 30 * MINUTE),
    Grid("0.01°", 0.01, 20 * MINUTE),
    Grid("0.1′", 1 / 600, 5 * MINUTE),
    Grid("0.001°", 0.001, 3 * MINUTE),
)


def grid_of(places: Iterable[Place]) -> Grid | None:
    """The grid on which all the positions lie, if they are close enough in time to zigzag on it."""
    grids, turns = list(_GRIDS), dict.fromkeys(_GRIDS, 0)
    before, step = None, (0.0, 0.0)
    for time, lat, lon in places:
        grids = [grid for grid in grids if _is_on(grid, lat) and _is_on(grid, lon)]
        if not grids:
            return None
        if before:
            last, step = step, (lat - before[1], lon - before[2])
            if max(abs(step[0] - last[0]), abs(step[1] - last[1])) > 4 * _NOISE_DEGREES:
                for grid in grids:
                    turns[grid] += time - before[0] < grid.spacing_seconds
        before = time, lat, lon
    return grids[0] if turns[grids[0]] >= _LEAST_TURNS else None


def _is_on(grid: Grid, degrees: float) -> bool:
    return abs(degrees - round(degrees / grid.degrees) * grid.degrees) <= _NOISE_DEGREES


def thinned(places: Iterable[Place], spacing_seconds: int) -> Iterator[Place]:
    """One position in each `spacing_seconds`, and the last before a silence or the end."""
    kept = skipped = None
    for place in places:
        if skipped and place[0] - skipped[0] > spacing_seconds:
            yield skipped
        if kept is None or place[0] - kept[0] >= spacing_seconds:
            yield (kept := place)
            skipped = None
        else:
            skipped = place
    if skipped:
        yield skipped
