"""The length of a line of fixes, with the receiver's noise left out and the ship's turns kept in."""

import math
from collections.abc import Sequence

from edge_agent.nav.fixes import Fix
from edge_agent.nav.position import Xyz, arc_m

# Noise lengthens a leg by the square of (noise / leg), so legs are long: 3 m on 200 m adds 0.02 %.
_LEG_M = 200.0
_LONGEST_LEG_SECONDS = 120
# A leg is bent through a fix that lies further off it than noise explains.
_BEND_M = 10.0
_BEND_SCATTERS = 3.0


class SmoothedPath:
    def __init__(self, first: Fix) -> None:
        self._closed_m = 0.0
        self._leg = [first.xyz]
        self._leg_clock = first.clock

    def extend(self, fix: Fix) -> float:
        """The metres from the first fix to this one."""
        leg = self._leg
        leg.append(fix.xyz)
        if math.dist(leg[0], fix.xyz) < _LEG_M and fix.clock - self._leg_clock < _LONGEST_LEG_SECONDS:
            return self._closed_m + math.dist(leg[0], fix.xyz)
        self._closed_m += _bent_length_m(leg, max(_BEND_M, _BEND_SCATTERS * fix.scatter_m))
        self._leg, self._leg_clock = [fix.xyz], fix.clock
        return self._closed_m


def _bent_length_m(points: Sequence[Xyz], tolerance_m: float) -> float:
    """The length of the Douglas-Peucker outline of `points`."""
    start, end = points[0], points[-1]
    if len(points) > 2:
        offset_m, at = max((_offset_m(points[i], start, end), i) for i in range(1, len(points) - 1))
        if offset_m > tolerance_m:
            return _bent_length_m(points[: at + 1], tolerance_m) + _bent_length_m(points[at:], tolerance_m)
    return arc_m(start, end)


def _offset_m(point: Xyz, start: Xyz, end: Xyz) -> float:
    """The distance from `point` to the nearest part of the leg."""
    from_start, from_end, length = math.dist(point, start), math.dist(point, end), math.dist(start, end)
    along = (from_start**2 - from_end**2 + length**2) / (2 * length) if length else 0.0
    if not 0 < along < length:
        return min(from_start, from_end)
    return math.sqrt(max(0.0, from_start**2 - along**2))
