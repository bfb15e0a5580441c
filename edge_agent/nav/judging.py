"""From stored stretches to the track that counts. docs/distance.md has the rules."""

from collections.abc import Sequence
from dataclasses import replace

from edge_agent.nav.circles import find_circles
from edge_agent.nav.cutting import Cutter
from edge_agent.nav.joins import Joined, Leg, LegKind, join
from edge_agent.nav.position import distance_nm
from edge_agent.nav.slow import with_drift, without_swings
from edge_agent.nav.track import BY_AIS, Stretch
from edge_agent.times import HOUR

_CURRENT_SHARE = 0.1  # a log may differ from the distance over ground by so much
_LEAST_KN = 1.0  # a log at the berth shows the tide


def judge_track(
    stretches: Sequence[Stretch],
    cutter: Cutter,
    max_speed_kn: float = 50,
    rest_radius_m: float = 700,
    struck: Sequence[tuple[int, int]] = (),
) -> Joined:
    """Leave out what is struck or plainly false, join the rest, and carry it through outages by the log."""
    fixed = [stretch for stretch in stretches if not stretch.estimate]
    false, doubtful = find_circles(fixed, cutter.points)
    circles = [
        cutter.part(s, max(start, s.start), min(end, s.end))
        for start, end in false
        for s in fixed
        if (start < s.end and s.start < end) or start <= s.start == s.end <= end
    ]
    left = [part for stretch in fixed for part in cutter.without(stretch, struck)] if struck else fixed
    if false:
        left = [part for stretch in left for part in _without_circles(cutter, stretch, false)]
    joined = join(left, max_speed_kn, rest_radius_m)
    joined = without_swings(with_drift(joined, rest_radius_m), cutter.points, rest_radius_m)
    aside = tuple(sorted((*joined.set_aside, *circles), key=lambda stretch: stretch.start))
    reckoned = [part for stretch in stretches if stretch.estimate for part in cutter.without(stretch, struck)]
    return replace(
        joined,
        set_aside=aside,
        doubtful=tuple(sorted((*doubtful, *joined.doubtful))),
        legs=_with_estimates(joined, reckoned),
    )


def _without_circles(cutter: Cutter, stretch: Stretch, false: Sequence[tuple[int, int]]) -> list[Stretch]:
    """A true stretch that only touches a circle is kept whole."""
    own = [
        (a, b)
        for a, b in false
        if (a < stretch.end and stretch.start < b) or a <= stretch.start == stretch.end <= b
    ]
    return list(cutter.without(stretch, own))


def _with_estimates(joined: Joined, reckoned: Sequence[Stretch]) -> tuple[Leg, ...]:
    """A leg over an outage takes in what was reckoned. After the last fix, that is all that there is."""
    if not reckoned:
        return joined.legs
    sailed = [part for part in reckoned if part.distance_nm]
    legs = [
        _as_reckoned(leg, [p for p in sailed if leg.start <= p.start and p.end <= leg.end])
        for leg in joined.legs
    ]
    first, last = (joined.kept[0].start, joined.kept[-1].end) if joined.kept else (0, 0)
    # A log that shows nothing may be stuck, so with no fix to bear it out that time stays missing.
    outer = (part for part in sailed if (part.start >= last or part.end <= first) and part.knots >= _LEAST_KN)
    legs += [
        Leg(part.start, part.end, part.distance_nm, LegKind.BRIDGED, True, part.estimate) for part in outer
    ]
    return tuple(sorted(legs, key=lambda leg: leg.start))


def _as_reckoned(leg: Leg, parts: Sequence[Stretch]) -> Leg:
    straight, path, seconds = (
        leg.distance_nm or 0.0,
        sum(part.distance_nm for part in parts),
        leg.end - leg.start,
    )
    if (
        not parts
        or leg.kind is not LegKind.BRIDGED
        or (not straight and path * HOUR < 3 * _LEAST_KN * seconds)
    ):
        return leg
    turns = max(0.0, path - sum(distance_nm(part.first, part.last) for part in parts))
    covered = sum(part.end - part.start for part in parts) / seconds
    # Without a gyro the reckoned points lead due north.
    has_heading = any(abs(part.start_lon - part.end_lon) > 1e-6 for part in parts) or turns > 0.01 * path
    if covered > 0.9 and (parts[0].estimate == BY_AIS or turns > _CURRENT_SHARE * path):
        miles = max(straight, path / covered)
    elif has_heading:
        miles = straight + turns  # a steady current, or a log that reads high, cancels
    else:
        miles = path if path > straight * (1 + _CURRENT_SHARE) else straight
    return replace(leg, distance_nm=miles, moving=True, estimate=parts[0].estimate)
