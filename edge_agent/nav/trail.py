"""The recent samples of a track, and where in them the ship got under way or came to rest."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from edge_agent.nav.fixes import Fix
from edge_agent.nav.position import KNOT_M_S
from edge_agent.times import MINUTE

# A ship is under way while it keeps getting this much further from where it was, within this time.
PROGRESS_M = 50.0
PROGRESS_SECONDS = 5 * MINUTE

_SAME_PLACE_M = 5.0
_SAME_PLACE_A_MINUTE_LATER_M = 15.0
_SAME_MOMENT_SECONDS = 15
# Movement without a standstill that ends outside the circle was a manoeuvre. If it took longer, a swing.
_LONGEST_MANOEUVRE_SECONDS = 45 * MINUTE


@dataclass(slots=True)
class TrailPoint:
    fix: Fix
    path_m: float
    speed_kn: float | None = None


class Lookback:
    """The newest sample that is at least `seconds` old, or else the first."""

    def __init__(self, seconds: float, first: TrailPoint) -> None:
        self._seconds = seconds
        self._samples = deque([first])

    @property
    def fix(self) -> Fix:
        return self._samples[0].fix

    def push(self, sample: TrailPoint) -> None:
        samples = self._samples
        samples.append(sample)
        while sample.fix.clock - samples[1].fix.clock >= self._seconds:
            samples.popleft()


def made_good_kn(start: Fix, end: Fix) -> float:
    seconds = end.clock - start.clock
    return math.dist(start.xyz, end.xyz) / seconds / KNOT_M_S if seconds > 0 else 0.0


def way_out(trail: Sequence[TrailPoint]) -> TrailPoint:
    """Where the ship that is now under way last lay still, or else last turned on its swing."""
    backwards = list(reversed(trail))
    now, mark = backwards[0].fix, 0
    for at, sample in enumerate(backwards):
        if _apart_m(sample, backwards[mark]) > PROGRESS_M:
            mark = at
            if now.clock - sample.fix.clock > _LONGEST_MANOEUVRE_SECONDS:
                return _furthest(backwards)
        elif backwards[mark].fix.clock - sample.fix.clock >= PROGRESS_SECONDS:
            break
    # `sample` lies in the standstill, or is the first of the trail.
    near_m = _near_m(backwards)
    start = next(later for later in backwards[mark:] if _apart_m(later, sample) <= near_m)
    return sample if start.fix.clock - sample.fix.clock <= _SAME_MOMENT_SECONDS else start


def way_in(trail: Sequence[TrailPoint]) -> TrailPoint:
    """Where the ship stopped, given that its last progress was at the start of `trail`."""
    return _furthest(trail, PROGRESS_M)


def _furthest(samples: Sequence[TrailPoint], limit_m: float = math.inf) -> TrailPoint:
    """The earliest of `samples` to get as far from the first as they do while progress lasts."""
    first, *others = samples
    reaches = [(first, 0.0)]
    progress_m, progress_clock = 0.0, first.fix.clock
    for sample in others:
        reach_m = _apart_m(sample, first)
        reaches.append((sample, reach_m))
        if reach_m >= progress_m + PROGRESS_M:
            progress_m, progress_clock = reach_m, sample.fix.clock
        elif abs(sample.fix.clock - progress_clock) >= PROGRESS_SECONDS:
            break
    furthest_m = min(limit_m, max(reach_m for _, reach_m in reaches))
    near_m = _near_m(samples)
    return next(sample for sample, reach_m in reaches if reach_m >= furthest_m - near_m)


def _apart_m(a: TrailPoint, b: TrailPoint) -> float:
    return math.dist(a.fix.xyz, b.fix.xyz)


def _near_m(samples: Sequence[TrailPoint]) -> float:
    """How far apart two of these may be although the ship has not moved."""
    first, last = samples[0].fix, samples[-1].fix
    sparse = abs(last.clock - first.clock) >= MINUTE * (len(samples) - 1)
    return _SAME_PLACE_A_MINUTE_LATER_M if sparse else _SAME_PLACE_M + first.scatter_m
