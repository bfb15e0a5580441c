"""Slow movement, which only a longer look can tell apart: a drift makes miles, and a swing at anchor makes none."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from edge_agent.nav.cutting import PointReader
from edge_agent.nav.joins import Joined, Leg, LegKind
from edge_agent.nav.position import METRES_PER_NM, Position, chord_nm, distance_nm
from edge_agent.nav.track import Stretch
from edge_agent.times import HOUR

_SWING_KN = 2.0  # the mean speed of a ship that turns with the tide
_SHORTEST_SWING_SECONDS = 5 * HOUR  # about a tide; shifting berth and back is over sooner
_DRIFT_LEGS = 48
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
    """On a sparse track each step of a drift lies within the rest circle. Steps that lead out of it count."""
    hops = _hops(joined)
    steps = [
        i
        for i, (part, a, b) in enumerate(hops)
        if isinstance(part, Leg) and part.kind is LegKind.BRIDGED and a != b
    ]
    if all(hops[i][0].distance_nm for i in steps):
        return joined
    lengths = [chord_nm(*hops[i][1:]) for i in steps]
    across_nm, counted = 2.2 * rest_radius_m / METRES_PER_NM, set[int]()
    for first in (n for n, i in enumerate(steps) if not hops[i][0].distance_nm):
        path_nm = 0.0
        for last in range(first, min(len(steps), first + _DRIFT_LEGS)):
            path_nm += lengths[last]
            if steps[last] - steps[first] > 2 * (last - first) or (
                last > first and hops[steps[last]][0].distance_nm
            ):
                break
            if (
                path_nm >= across_nm
                and (made_nm := chord_nm(hops[steps[first]][1], hops[steps[last]][2])) >= across_nm
            ):
                counted.update(steps[first : last + 1] if made_nm >= _STRAIGHTNESS * path_nm else ())
                break
    for i in counted:
        leg, start, end = hops[i]
        hops[i] = replace(leg, distance_nm=distance_nm(start, end)), start, end
    return _rebuilt(joined, hops)


def without_swings(joined: Joined, points: PointReader, rest_radius_m: float) -> Joined:
    """A ship anchors at the rim of her swing, so a wide swing leaves the odometer's rest circle. It makes no miles."""
    hops = _hops(joined)
    for group in _confined(hops, points, 2 * rest_radius_m / METRES_PER_NM):
        parts = [hops[i][0] for i in group]
        miles = sum(part.distance_nm or 0.0 for part in parts)
        is_long = parts[-1].end - parts[0].start >= _SHORTEST_SWING_SECONDS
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
