"""Distance over ground, with none at a berth or at anchor. docs/distance.md explains the method."""

import math
from collections import deque

from edge_agent.nav.antenna import SHORTEST_OUTAGE_SECONDS
from edge_agent.nav.fixes import Fix
from edge_agent.nav.path import SmoothedPath
from edge_agent.nav.position import KNOT_M_S, METRES_PER_NM, Xyz, arc_m
from edge_agent.nav.track import TrackPoint
from edge_agent.nav.trail import (
    PROGRESS_M,
    PROGRESS_SECONDS,
    Lookback,
    TrailPoint,
    made_good_kn,
    way_in,
    way_out,
)
from edge_agent.times import HOUR, MINUTE

LONGEST_WAY_OUT_SECONDS = 2 * HOUR

_SAMPLE_SECONDS = 5
_TIME_SLACK = 0.01  # receivers' times have two decimals, which floats do not hold exactly

_NO_SWING_KN = 4.5  # no ship swings at anchor this fast
_LEAVING_KN = 3.0  # when the track ends, a ship at this speed is taken to be leaving its rest
_NEVER_RESTED_KN = 2.0  # and at this one, if it has not been seen at rest
_STIRRING_KN = 1.0
_DRIFT_KN = 0.5
_STIRRING_M = 15.0
_BRIEF_BREAK_M = 2000.0  # further than this in a minute is a jump, after which nothing is known
_SHORTEST_RUN_SECONDS = 4


class Odometer:
    """Turns the fixes of one antenna at a time into track points.

    Points wait while it is unclear whether the ship is under way, for at most `delay_seconds`, so that
    distance is booked at the time when it was sailed.
    """

    def __init__(self, rest_radius_m: float, point_seconds: float, delay_seconds: float) -> None:
        self.moving = False
        self._radius_m = rest_radius_m
        self._point_seconds = point_seconds
        self._sample_seconds = min(_SAMPLE_SECONDS, point_seconds) - _TIME_SLACK
        self._delay_seconds = delay_seconds
        self._points: list[TrackPoint] = []
        self._time = -math.inf  # of the newest point
        self._newest: Fix | None = None
        self._open, self._source = False, ""
        self._rested = False  # whether the ship has been seen to lie still here
        # At rest, the middle of the circle. Under way, the place from which progress is measured.
        self._centre: Xyz = (0.0, 0.0, 0.0)
        self._reach_m = 0.0  # the distance from there at the last progress
        self._progress_clock = 0.0

    def add(self, fix: Fix, source: str) -> list[TrackPoint]:
        """The points that can be booked now. Across a break, `source` may change."""
        if fix.estimate:
            source = f"{source} ({fix.estimate})"
        if not self._open or source != self._source or (fix.broken and not self._is_replayed_outage(fix)):
            self._finish()
            self._begin(fix, source)
        elif fix.clock - self._trail[-1].fix.clock >= self._sample_seconds:
            self._take(fix)
        self._newest = fix
        return self._booked() if self._points else []

    def close(self) -> list[TrackPoint]:
        """Book the last fix and any credit that is due. The next fix begins a new stretch."""
        self._finish()
        return self._booked()

    def _booked(self) -> list[TrackPoint]:
        points, self._points = self._points, []
        return points

    def _is_replayed_outage(self, fix: Fix) -> bool:
        """A fast replay leaves no time in which an outage could be bridged later, so its leg counts now."""
        if not fix.after_outage or self._newest is None:
            return False
        first, last = self._first, self._newest
        replayed = last.clock - first.clock > 3 * (last.time - first.time) + SHORTEST_OUTAGE_SECONDS
        return replayed and fix.time - last.time < SHORTEST_OUTAGE_SECONDS

    def _begin(self, fix: Fix, source: str) -> None:
        # Else a service that keeps being restarted would store nothing but points at rest.
        is_fast = self._newest is None and (fix.speed_kn or 0.0) >= _NO_SWING_KN
        self._carry_over(fix)
        sample = TrailPoint(fix, 0.0, fix.speed_kn)
        self._open, self._source, self._first = True, source, fix
        self._path = SmoothedPath(fix)
        self._trail = deque([sample])  # the samples since the last one that is known to be sailed to
        self._waiting: deque[TrailPoint] = deque()  # those of them that are to become points
        self._half_minute = Lookback(MINUTE / 2, sample)
        self._two_minutes = Lookback(2 * MINUTE, sample)
        self._due_clock = fix.clock
        self._paid_m = 0.0
        self._book(sample, None, self.moving or is_fast)

    def _carry_over(self, fix: Fix) -> None:
        """Keep what is known of the ship's state across a break, as far as it still holds."""
        last = self._newest
        if last is None:
            self._centre = fix.xyz
            return
        seconds = fix.time - last.time
        brief = seconds <= SHORTEST_OUTAGE_SECONDS
        inside = math.dist(fix.xyz, self._centre) <= self._radius_m
        gone_m = arc_m(last.xyz, fix.xyz)
        sailed_on = gone_m <= _BRIEF_BREAK_M if brief else gone_m > _DRIFT_KN * KNOT_M_S * seconds
        if self.moving and sailed_on:
            self._progress_clock += fix.clock - last.clock
            if not inside:
                self._measure_from(fix)
            return
        self._rested = self._rested and inside and not self.moving
        if self.moving or brief or not inside:  # another antenna swings on another circle
            self._centre = fix.xyz
        self.moving = False

    def _take(self, fix: Fix) -> None:
        sample = TrailPoint(fix, self._path.extend(fix))
        self._trail.append(sample)
        self._half_minute.push(sample)
        self._two_minutes.push(sample)
        recent_kn = made_good_kn(self._half_minute.fix, fix)
        sample.speed_kn = recent_kn if fix.speed_kn is None else fix.speed_kn
        if fix.clock - self._due_clock >= self._point_seconds - _TIME_SLACK:
            self._due_clock = fix.clock
            self._waiting.append(sample)
        outside = math.dist(fix.xyz, self._centre) > self._radius_m
        clear = outside or (recent_kn >= _NO_SWING_KN and self._outruns_a_swing(fix))
        if not self.moving:
            if clear:
                self._get_under_way(sample)
            else:
                self._rest(sample)
        elif clear:
            self._sail_to(sample)
            self._measure_from(fix)
        elif (reach_m := math.dist(fix.xyz, self._centre)) >= self._reach_m + PROGRESS_M:
            self._sail_to(sample)
            self._reach_m, self._progress_clock = reach_m, fix.clock
        elif fix.clock - self._progress_clock >= PROGRESS_SECONDS:
            self._come_to_rest()
            self._rest(sample)

    def _outruns_a_swing(self, fix: Fix) -> bool:
        """Poor reception can fake a speed for a while. It must last, or the receiver must report it too."""
        recent, older = self._half_minute.fix, self._two_minutes.fix
        if fix.clock - older.clock >= MINUTE and made_good_kn(older, fix) >= _NO_SWING_KN:
            return True
        least_seconds = MINUTE / 2 if self._rested and not self.moving else _SHORTEST_RUN_SECONDS
        reported_kn = min(recent.speed_kn or 0.0, fix.speed_kn or 0.0)
        return reported_kn >= _NO_SWING_KN and fix.clock - recent.clock >= least_seconds - _TIME_SLACK

    def _measure_from(self, fix: Fix) -> None:
        self._centre, self._reach_m, self._progress_clock = fix.xyz, 0.0, fix.clock

    def _rest(self, sample: TrailPoint) -> None:
        """Book the waiting points as rest, but for those that may turn out to be the way out."""
        fix, older = sample.fix, self._two_minutes.fix
        seen_seconds = fix.clock - older.clock
        if fix.speed_kn is None:
            stirring = seen_seconds < MINUTE / 2 and not self._rested
        else:
            stirring = fix.speed_kn >= _STIRRING_KN
        stirring = stirring or math.dist(older.xyz, fix.xyz) > _STIRRING_M + fix.scatter_m
        if not stirring and seen_seconds >= MINUTE:
            self._rested = True
        self._rest_until(fix.clock - self._delay_seconds if stirring else fix.clock)
        while fix.clock - self._trail[0].fix.clock > LONGEST_WAY_OUT_SECONDS:
            self._trail.popleft()

    def _rest_until(self, clock: float) -> None:
        while self._waiting and self._waiting[0].fix.clock <= clock:
            self._book(self._waiting.popleft(), 0.0, False)

    def _get_under_way(self, sample: TrailPoint) -> None:
        """Credit the way out."""
        start = way_out(self._trail)
        self._rest_until(start.fix.clock)
        if start.fix.clock > self._booked_clock:
            self._book(start, 0.0, False)
        self._paid_m = start.path_m
        if made_good_kn(start.fix, sample.fix) < _DRIFT_KN:
            # A drift too slow to show a start has at least made the straight line out of the circle.
            self._paid_m = min(start.path_m, sample.path_m - math.dist(self._centre, sample.fix.xyz))
        self.moving = True
        self._sail_to(sample)
        self._measure_from(sample.fix)

    def _sail_to(self, sample: TrailPoint) -> None:
        while self._waiting and self._waiting[0].fix.clock <= sample.fix.clock:
            self._pay(self._waiting.popleft())
        while self._trail[0] is not sample:
            self._trail.popleft()

    def _stop_at(self, sample: TrailPoint) -> None:
        self._sail_to(sample)
        if sample.fix.clock > self._booked_clock:
            self._pay(sample)

    def _come_to_rest(self) -> None:
        self._stop_at(way_in(self._trail))
        self.moving, self._rested = False, True
        self._centre = self._trail[-1].fix.xyz

    def _finish(self) -> None:
        if not self._open or self._newest is None:
            return
        self._open = False
        if self._newest is not self._trail[-1].fix:
            self._take(self._newest)
        last = self._trail[-1]
        if not self.moving and self._is_leaving(last.fix):
            self._get_under_way(last)
        if self.moving:
            recent = self._half_minute.fix
            if recent is last.fix or made_good_kn(recent, last.fix) >= _DRIFT_KN:
                self._stop_at(last)
                return
            self._come_to_rest()
        self._rest_until(last.fix.clock)
        if last.fix.clock > self._booked_clock:
            self._book(last, 0.0, False)

    def _is_leaving(self, fix: Fix) -> bool:
        """Whether a track that ends inside the circle ends under way."""
        least_kn = _LEAVING_KN if self._rested else _NEVER_RESTED_KN
        since = self._half_minute.fix if self._rested else self._two_minutes.fix
        if made_good_kn(since, fix) < least_kn:
            return False
        borne_out = fix.speed_kn is not None and fix.speed_kn >= least_kn
        doubted = fix.speed_kn is not None and not borne_out
        least_m = 0.0 if borne_out else 2 * PROGRESS_M if doubted else _STIRRING_M + 3 * fix.scatter_m
        return math.dist(since.xyz, fix.xyz) > least_m

    def _pay(self, sample: TrailPoint) -> None:
        leg_m = max(0.0, sample.path_m - self._paid_m)
        self._paid_m += leg_m
        self._book(sample, leg_m / METRES_PER_NM, True)

    def _book(self, sample: TrailPoint, leg_nm: float | None, moving: bool) -> None:
        fix = sample.fix
        self._time, self._booked_clock = max(self._time, fix.time), fix.clock
        self._points.append(
            TrackPoint(self._time, fix.lat, fix.lon, leg_nm, moving, sample.speed_kn, self._source)
        )
