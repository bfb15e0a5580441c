"""Slow movement, which only a longer look can tell apart: a drift makes miles, and a swing at anchor makes none."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from edge_agent.nav.cutting import PointReader
from edge_agent.nav.joins import Joined, Leg
from edge_agent.nav.position import METRES_PER_NM, Position, chord_nm, distance_nm
from edge_agent.nav.track import Stretch
from edge_agent.times import HOUR

_SWING_KN = 2.0  # the mean speed of a ship that turns with the tide
_SHORTEST_SWING_SECONDS = 5 * HOUR  # about a tide; shifting berth and back is over sooner
_SWINGING_KN = 0.3  # the same, over all the tides
_DRIFT_HOPS = 96
_LEAST_STEP_NM = 0.015  # more than a receiver wanders
_STRAIGHTNESS = 0.7  # of a drift: the distance made good, against the sum of its legs

_Hop = tuple[Stretch | Leg, Position, Position]


def _hops(joined: Joined) -> list[_Hop]:
    """The stretches and the legs between them, in order, each with its two ends."""
    legs, hops = iter(joined.legs), list[_Hop]()
    for before, after in pairwise(joined.kept):
        hops.append((before, before.first, before.last))
        if (before.end, before.last) != (after.start, after.first):
            hops.append((next(legs), before.last, after.first))
    return hops + [(last, last.first, last.last) for last in joined.kept[-1:]]


def _rebuilt(joined: Joined, hops: list[_Hop]) -> Joined:
    kept = tuple(part for part, _, _ in hops if isinstance(part, Stretch))
    return replace(joined, kept=kept, legs=tuple(part for part, _, _ in hops if isinstance(part, Leg)))


def with_drift(joined: Joined, rest_radius_m: float) -> Joined:
    """Each step of a drift, or of slow work in ice, lies within the rest circle. Steps that lead out of it count."""
    hops, across_nm = _hops(joined), 2.2 * rest_radius_m / METRES_PER_NM
    counted = set[int]()
    for first, (part, start, end) in enumerate(hops):
        if part.distance_nm != 0 or first in counted or chord_nm(start, end) < _LEAST_STEP_NM:
            continue
        for step in (1, -1):
            counted.update(_leading_out(hops, first, step, across_nm))
    for i in (i for i in counted if hops[i][0].distance_nm == 0):
        part, start, end = hops[i]
        hops[i] = replace(part, distance_nm=distance_nm(start, end)), start, end
    return _rebuilt(joined, hops) if counted else joined


def _leading_out(hops: list[_Hop], first: int, step: int, across_nm: float) -> range:
    """The short hops from `first` on, one way in time, if they get further than a swing could, and about straight."""
    path_nm, origin = 0.0, hops[first][1] if step > 0 else hops[first][2]
    for last in range(first, max(-1, min(len(hops), first + step * _DRIFT_HOPS)), step):
        part, start, end = hops[last]
        if part.distance_nm is None or part.distance_nm > across_nm / 2:
            break
        path_nm += part.distance_nm or chord_nm(start, end)
        if path_nm >= across_nm and (made_nm := chord_nm(origin, end if step > 0 else start)) >= across_nm:
            return range(first, last + step, step) if made_nm >= _STRAIGHTNESS * path_nm else range(0)
    return range(0)


def without_swings(joined: Joined, points: PointReader, rest_radius_m: float) -> Joined:
    """A ship anchors at the rim of her swing, so a wide swing leaves the odometer's rest circle. It makes no miles."""
    hops = _hops(joined)
    for group in _confined(hops, points, 2 * rest_radius_m / METRES_PER_NM):
        parts = [hops[i][0] for i in group]
        miles = sum(part.distance_nm or 0.0 for part in parts)
        seconds = parts[-1].end - parts[0].start
        is_long = seconds >= _SHORTEST_SWING_SECONDS and miles * HOUR <= _SWINGING_KN * seconds
        if is_long and miles > 1.5 * chord_nm(hops[group[0]][1], hops[group[-1]][2]):
            for i, part in zip(group, parts, strict=True):
                hops[i] = replace(part, distance_nm=0.0, moving=False), hops[i][1], hops[i][2]
    return _rebuilt(joined, hops)


def _confined(hops: list[_Hop], points: PointReader, across_nm: float) -> Iterator[list[int]]:
    """Runs of slow hops with miles, all of whose places lie within `across_nm` of each other."""
    group: list[int] = []
    places: list[Position] = []
    for i, (part, start, end) in enumerate(hops):
        if part.distance_nm == 0:
            continue
        # The way out of the rest circle may be booked all at once, on the first point that waited.
        most_nm = across_nm / 2 + _SWING_KN * (part.end - part.start) / HOUR
        is_slow = part.distance_nm is not None and part.distance_nm < most_nm
        own = [start, end]
        if is_slow and isinstance(part, Stretch):
            own += [points.position(part, part.start + (part.end - part.start) * n // 7) for n in range(1, 7)]
        if group and not (is_slow and all(chord_nm(a, b) <= across_nm for a in own for b in places)):
            yield group
            group, places = [], []
        if is_slow and all(chord_nm(a, b) <= across_nm for a in own for b in own[:2]):
            group.append(i)
            places = [*places[:24], *own]
    if group:
        yield group
