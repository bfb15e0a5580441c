"""Following the ship across the charts through one slice.

Her place is looked up every quarter of an hour. Where its zone changes, the moment is found to the minute.
"""

import threading
from collections import OrderedDict
from collections.abc import Hashable, Iterator, Sequence
from itertools import groupby, pairwise
from math import inf
from typing import NamedTuple

from sqlite_utils import Database

from edge_agent.geo.ice.chart import IceChart
from edge_agent.geo.ice.codes import IceState
from edge_agent.ledger.ice.chart_cache import load_chart
from edge_agent.ledger.ice.miles import DRIFT_NM_A_DAY, EDGE_NM, MAX_AGE_DAYS, ChartRef, Run, Zone
from edge_agent.ledger.ice.places import Places
from edge_agent.ledger.slices import Slice
from edge_agent.logbook.positions import Track
from edge_agent.nav.position import Position, chord_nm
from edge_agent.times import HOUR, MINUTE

_STEP_SECONDS = 15 * MINUTE
_ZONES = {IceState.ICE: Zone.ICE, IceState.OPEN_WATER: Zone.OPEN_WATER, IceState.LAND: Zone.LAND}
_WITHIN_EDGE = (IceState.ICE, IceState.OPEN_WATER)
# A blank may lie beyond what was surveyed, and a coast is coarse. So another chart of about that date goes first.
_WEAK_DAYS = 1.5
_MOST_SLICES = 12_000  # more than a year of hourly positions makes

_Part = tuple[int, int, Zone, float, int | None]  # a Run, with the chart's place in the slice's list
_lock = threading.Lock()
_known: OrderedDict[Hashable, tuple[_Part, ...]] = OrderedDict()


class _Point(NamedTuple):
    time: int
    place: Position | None
    zone: Zone
    chart: int | None


def runs_of(
    db: Database, track: Track, piece: Slice, charts: Sequence[ChartRef], is_marked: bool
) -> list[Run]:
    """A slice cut into runs, whose miles add up to its own. Unless it `is_marked`, nothing is "near the edge".

    The answer is kept for as long as the slice, its track and its charts stay the same.
    """
    charts = [chart for chart in charts if chart.age_days(piece.start, piece.end) <= MAX_AGE_DAYS]
    charts.sort(key=_identity)
    if not charts:
        is_blank = is_marked and not piece.distance_nm and not track.position((piece.start + piece.end) // 2)
        zone = Zone.UNTRACKED if is_blank else Zone.UNCHARTED
        return [Run(piece.start, piece.end, zone, piece.distance_nm, None)]
    places = Places(db, track)
    middle = places.at((piece.start + piece.end) // 2)
    names = tuple(map(_identity, charts))
    key = (piece.start, piece.end, piece.distance_nm, piece.distance_quality, middle, is_marked, hash(names))
    with _lock:
        if key not in _known:
            _known[key] = tuple(_Follower(db, places, piece, charts, is_marked).parts())
            if len(_known) > _MOST_SLICES:
                _known.popitem(last=False)
        _known.move_to_end(key)
        return [Run(*part[:4], None if part[4] is None else charts[part[4]]) for part in _known[key]]


def _identity(chart: ChartRef) -> tuple[int, str, int]:
    return chart.date.time if chart.date else 0, chart.attachment.entry.sha256, chart.place


class _Follower:
    def __init__(
        self, db: Database, places: Places, piece: Slice, charts: Sequence[ChartRef], is_marked: bool
    ) -> None:
        self._db, self._places, self._piece = db, places, piece
        self._charts, self._is_marked = charts, is_marked
        self._route = list(filter(None, map(places.at, self._times(_STEP_SECONDS if is_marked else HOUR))))
        self._nearby: dict[int, IceChart | None] = {}

    def parts(self) -> Iterator[_Part]:
        piece = self._piece
        if not any(chart.extent.covers(p.lat, p.lon) for chart in self._charts for p in self._route):
            yield (
                piece.start,
                piece.end,
                Zone.UNCHARTED if self._route else Zone.UNTRACKED,
                piece.distance_nm,
                None,
            )
            return
        points = [self._point(piece.start)]
        for time in self._times(_STEP_SECONDS)[1:]:
            points += self._up_to(points[-1], self._point(time))
        # The slice's miles are shared out by the length of each step. A step with no track has the mean speed.
        knots = piece.distance_nm / piece.hours
        steps = [
            (a, b, chord_nm(a.place, b.place) if a.place and b.place else knots * (b.time - a.time) / HOUR)
            for a, b in pairwise(points)
        ]
        total = sum(length for *_, length in steps)
        for (zone, chart), group in groupby(steps, lambda step: _label(step[0], step[1])):
            firsts, lasts, lengths = zip(*group, strict=True)
            start, end = firsts[0].time, lasts[-1].time
            share = sum(lengths) / total if total else (end - start) / (piece.end - piece.start)
            yield start, end, zone, share * piece.distance_nm, chart

    def _times(self, step: int) -> list[int]:
        start, end = self._piece.start, self._piece.end
        return [start, *range(start - start % step + step, end, step), end]

    def _up_to(self, first: _Point, last: _Point) -> list[_Point]:
        """The points after `first`, with more of them around a change of zone."""
        middle = (first.time + last.time) // 2 // MINUTE * MINUTE
        if first.zone is last.zone or middle <= first.time:
            return [last]
        point = self._point(middle)
        return self._up_to(first, point) + self._up_to(point, last)

    def _point(self, time: int) -> _Point:
        """By the chart that is nearest in date, of those that know the place."""
        place = self._places.at(time)
        if place is None:
            return _Point(time, None, Zone.UNTRACKED, None)
        best: tuple[int, IceChart, IceState, float] | None = None
        to_beat = inf
        for age, i in sorted((chart.age_days(time, time), i) for i, chart in enumerate(self._charts)):
            if age > min(to_beat, MAX_AGE_DAYS):
                break
            chart = self._chart(i) if self._charts[i].extent.covers(place.lat, place.lon) else None
            drawn = chart.drawn_at(place.lat, place.lon) if chart else None
            if chart and (state := drawn or chart.blank_sea) is not IceState.UNKNOWN:
                rank = age + (_WEAK_DAYS if drawn in (None, IceState.LAND) else 0)
                if rank < to_beat or (rank == to_beat and state in _WITHIN_EDGE):
                    best, to_beat = (i, chart, state, age), rank
        if best is None:
            return _Point(time, place, Zone.UNCHARTED, None)
        i, chart, state, age = best
        if state in _ZONES:
            return _Point(time, place, _ZONES[state], i)
        is_near = self._is_marked and chart.is_within(_allowance_nm(age), _WITHIN_EDGE, place.lat, place.lon)
        return _Point(time, place, Zone.NEAR_EDGE if is_near else Zone.OUTSIDE, i)

    def _chart(self, i: int) -> IceChart | None:
        if i not in self._nearby:
            chart = load_chart(self._db, self._charts[i])
            # Beside the allowance: how far she may have been from these places.
            margin_nm = _allowance_nm(MAX_AGE_DAYS) * self._is_marked + 30
            self._nearby[i] = chart and chart.near([(p.lat, p.lon) for p in self._route], margin_nm)
        return self._nearby[i]


def _allowance_nm(age_days: float) -> float:
    return EDGE_NM + DRIFT_NM_A_DAY * age_days


def _label(first: _Point, last: _Point) -> tuple[Zone, int | None]:
    return (first.zone, first.chart) if last.place else (Zone.UNTRACKED, None)
