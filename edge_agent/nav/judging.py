"""From stored stretches to the track that counts. docs/distance.md has the rules."""

from collections.abc import Sequence
from dataclasses import replace

from edge_agent.nav.circles import find_circles
from edge_agent.nav.cutting import Cutter
from edge_agent.nav.joins import Joined, Leg, LegKind, join
from edge_agent.nav.position import chord_nm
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
    return replace(joined, set_aside=aside, doubtful=tuple(doubtful), legs=_with_estimates(joined, reckoned))


def _without_circles(cutter: Cutter, stretch: Stretch, false: Sequence[tuple[int, int]]) -> list[Stretch]:
    """A true stretch that only touches a circle is kept whole."""
    own = [
        (a, b)
        for a, b in false
        if (a < stretch.end and stretch.start < b) or a <= stretch.start == stretch.end <= b
    ]
    return list(cutter.without(stretch, own))


def _with_estimates(joined: Joined, reckoned: Sequence[Stretch]) -> tuple[Leg, ...]:
    """A leg over an outage takes in the turns that the log and the gyro saw. After the last fix, the log is all."""
    if not reckoned:
        return joined.legs
    legs = []
    for leg in joined.legs:
        own = [
            part for part in reckoned if leg.start <= part.start and part.end <= leg.end and part.distance_nm
        ]
        if own and leg.kind is LegKind.BRIDGED:
            straight, path = leg.distance_nm or 0.0, sum(part.distance_nm for part in own)
            turns = path - sum(chord_nm(part.first, part.last) for part in own)
            covered = sum(part.end - part.start for part in own) / (leg.end - leg.start)
            # With a heading the turns are known, and the current cancels. Without one, only the log's total is.
            miles = (
                straight + turns
                if turns > 0.01 * path
                else path
                if path > straight * (1 + _CURRENT_SHARE)
                else straight
            )
            if covered > 0.9 and (own[0].estimate == BY_AIS or turns > _CURRENT_SHARE * path):
                miles = max(straight, path / covered)
            if straight or path * HOUR > 3 * _LEAST_KN * (leg.end - leg.start):
                leg = replace(leg, distance_nm=miles, moving=True, estimate=own[0].estimate)
        legs.append(leg)
    first, last = (joined.kept[0].start, joined.kept[-1].end) if joined.kept else (0, 0)
    for part in reckoned:
        if part.start >= last or part.end <= first:
            is_sailed = part.knots >= _LEAST_KN
            legs.append(
                Leg(
                    part.start,
                    part.end,
                    part.distance_nm * is_sailed,
                    LegKind.BRIDGED,
                    is_sailed,
                    part.estimate,
                )
            )
    return tuple(sorted(legs, key=lambda leg: leg.start))
