"""Whether the miles at the slices' edges are those of the track, and the track's those of its positions."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise

from edge_agent.config.settings import TrackTable
from edge_agent.counters.runs import MEASURED_SECONDS
from edge_agent.ledger.timeline import Column, Quality, Timeline
from edge_agent.nav.position import distance_nm
from edge_agent.reports.basis import ReportData
from edge_agent.reports.evidence import edges as edges_csv
from edge_agent.reports.evidence.edges import Edges
from edge_agent.reports.evidence.track import (
    NAME,
    TOLERANCE_NM,
    TOLERANCE_SHARE,
    Point,
    Way,
    agrees,
    straight_between,
)
from edge_agent.times import HOUR, duration, iso

_ROUNDING_NM = 1e-4  # of positions with seven decimals
_SPEED_MARGIN, _SCATTER_NM = 1.5, 2.0  # so that no true leg is too fast, however poor its fixes
_UNSHOWN = (Way.MANOEUVRING, Way.DRIFT, Way.RECKONED)


def track_faults(basis: ReportData, points: Sequence[Point], edges: Edges) -> Iterator[str]:
    if any(before.time >= after.time for before, after in pairwise(points)):
        yield f"{NAME}: its times are out of order."
        return
    # The fixes may have been judged under the default, before ship.toml named a lower speed.
    top_kn = max(basis.summary.inputs.track.max_speed_kn, TrackTable().max_speed_kn)
    for number, (before, point) in enumerate(pairwise(points), 3):
        for fault in (*_leg_faults(before, point), *_speed_faults(before, point, top_kn)):
            yield f"{NAME}: row {number} ({iso(point.time)}): {fault}."
    times = [point.time for point in points]
    for cut, found in zip(edges.timeline.cuts, edges.track_nm, strict=True):
        right = _total_at(points, times, cut) if points else edges.track_nm[0]
        if abs(found - right) > _ROUNDING_NM:
            yield f"{edges_csv.NAME}: track_nm at {iso(cut)} is {found:.10g}, but {NAME} gives {right:.10g}."
    tracked = _spread(points, edges.timeline, [_tracked_seconds(*pair) for pair in pairwise(points)])
    for i, quality in enumerate(edges.track_qualities):
        # Half an hour with no fix at each end of the record is no gap.
        if quality <= Quality.MEASURED and edges.timeline.seconds[i] - tracked[i] > 2 * MEASURED_SECONDS + 1:
            yield f"{edges_csv.NAME}: the slice from {iso(edges.timeline.cuts[i])} is measured, but has no track."
    for point in points:
        shown = basis.positions.get(point.time)
        if shown and point.position and distance_nm(shown, point.position) > TOLERANCE_NM:
            yield f"slices.csv: the position at {iso(point.time)} is not the one in {NAME}."


def _leg_faults(before: Point, point: Point) -> Iterator[str]:
    miles, straight = point.total_nm - before.total_nm, straight_between(before, point)
    if (straight is None) != (point.straight_nm is None) or abs(
        (straight or 0) - (point.straight_nm or 0)
    ) > _ROUNDING_NM:
        yield f"straight_nm is {point.straight_nm or 0:.4f}, but the positions are {straight or 0:.4f} nm apart"
    elif point.way in (Way.UNDER_WAY, Way.STRAIGHT) and not agrees(miles, straight):
        yield f"{miles:.4f} nm are counted, but the positions are {straight or 0:.4f} nm apart"
    elif miles < -_ROUNDING_NM or (point.way in (Way.AT_REST, Way.NO_TRACK) and miles > _ROUNDING_NM):
        yield f'{miles:.4f} nm are counted on a leg that is "{point.way}"'


def _speed_faults(before: Point, point: Point, top_kn: float) -> Iterator[str]:
    miles, seconds = point.total_nm - before.total_nm, point.time - before.time
    if miles > _SPEED_MARGIN * top_kn * seconds / HOUR + _SCATTER_NM:
        yield f"{miles:,.1f} nm are counted in {duration(seconds)}, which is far beyond {top_kn:g} kn"


def _total_at(points: Sequence[Point], times: Sequence[int], time: int) -> float:
    place = bisect_right(times, time)
    before, after = points[max(0, place - 1)], points[min(place, len(points) - 1)]
    share = (time - before.time) / (after.time - before.time) if before is not after else 0.0
    return before.total_nm + share * (after.total_nm - before.total_nm)


def _tracked_seconds(before: Point, point: Point) -> float:
    return 0 if point.way is Way.NO_TRACK else point.time - before.time


def unshown_miles(points: Sequence[Point], timeline: Timeline) -> Column:
    """In each slice, the miles that the straight lines do not bear out.

    Only the share of the tolerance is granted here, so that many short legs cannot add up to miles unseen.
    """

    def beyond(before: Point, point: Point) -> float:
        granted = (point.straight_nm or 0.0) * (1 if point.way in _UNSHOWN else 1 + TOLERANCE_SHARE)
        return max(0.0, point.total_nm - before.total_nm - granted)

    return _spread(points, timeline, [beyond(*pair) for pair in pairwise(points)])


def straight_miles(points: Sequence[Point], timeline: Timeline) -> Column:
    """In each slice, the length of the straight lines on the legs that count."""
    lengths = [
        (point.straight_nm or 0.0) * (point.total_nm > before.total_nm) for before, point in pairwise(points)
    ]
    return _spread(points, timeline, lengths)


def _spread(points: Sequence[Point], timeline: Timeline, amounts: Sequence[float]) -> Column:
    """Share an amount for each leg among the slices, evenly over the leg's time."""
    column, cuts = timeline.zeros(), timeline.cuts
    for (before, point), amount in zip(pairwise(points), amounts, strict=True):
        for i in timeline.touching(before.time, point.time) if amount and before.time < point.time else ():
            seconds = min(cuts[i + 1], point.time) - max(cuts[i], before.time)
            column[i] += amount * seconds / (point.time - before.time)
    return column
