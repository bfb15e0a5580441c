"""Follows one antenna through a feed that may also hold wild fixes and a second receiver."""

import math
from collections import deque

from edge_agent.nav.fixes import Fix
from edge_agent.nav.position import KNOT_M_S, Xyz, arc_m
from edge_agent.nav.sentences import Reason, Tally
from edge_agent.times import MINUTE

SHORTEST_OUTAGE_SECONDS = MINUTE
_LONGEST_SPACING_SECONDS = 30 * MINUTE
_SPACINGS_IN_AN_OUTAGE = 5

# Fixes that do not continue the track are held. This many, over this long, begin a new one.
_PROOF_FIXES = 3
PROOF_SECONDS = 4
_MOST_HELD = 200

_UNDER_WAY_KN = 3.0
_FROZEN_SECONDS = MINUTE  # under way, no position stays the same for longer
_LONGEST_REPEAT_SECONDS = 10 * MINUTE
_ECHO_SECONDS = 3  # a fix up to this much older than the last one only repeats it
_ROUNDING_M = 30.0  # positions in hundredths of a minute move in steps nearly this long
_GATE_M = 3.0
_GATE_SCATTERS = 3.0
_ACCELERATION_M_S2 = 0.8
_DENSE_SECONDS = 5  # over longer intervals a miss shows the helm, not the receiver
_MOST_SCATTER_M = 15.0
_SHIP_LENGTH_M = 400.0
_RIVALRY_OF_A_SECOND_ANTENNA = 2.0


class Antenna:
    """Passes on each fix that lies where the last ones pointed, and holds the others until they agree.

    A fix that must not be joined to the one before is marked `broken`.
    """

    def __init__(self, tally: Tally, max_speed_kn: float) -> None:
        self._tally = tally
        self._max_speed_m_s = max_speed_kn * KNOT_M_S
        self._last: Fix | None = None
        self._velocity: Xyz = (0.0, 0.0, 0.0)
        self._scatter_m = 0.0
        self._rivalry = 0.0  # rises with each fix from close beside the track, and fades with each on it
        self._intervals: deque[float] = deque(maxlen=9)
        self._held: list[Fix] = []
        self._heard_clock = 0.0  # of the newest fix that was passed on, which may repeat `_last`
        self._still_clock = 0.0  # since when the position has not changed

    @property
    def spacing_seconds(self) -> float:
        """The usual time between fixes."""
        return sorted(self._intervals)[(len(self._intervals) - 1) // 2] if self._intervals else 0.0

    @property
    def outage_seconds(self) -> float:
        """A longer silence is an outage."""
        far_over_usual = _SPACINGS_IN_AN_OUTAGE * self.spacing_seconds
        return min(_LONGEST_SPACING_SECONDS, max(SHORTEST_OUTAGE_SECONDS, far_over_usual))

    @property
    def still_seconds(self) -> float:
        """For how long the position has been exactly the same."""
        return self._heard_clock - self._still_clock

    @property
    def velocity(self) -> Xyz:
        """In metres a second."""
        return self._velocity

    @property
    def speed_kn(self) -> float:
        return math.hypot(*self._velocity) / KNOT_M_S

    @property
    def newest_held(self) -> Fix | None:
        return self._held[-1] if self._held else None

    def add(self, fix: Fix) -> list[Fix]:
        """The fixes that are accepted now that `fix` has come."""
        accepted: list[Fix] = []
        self._place(fix, accepted, proved=False)
        held = self._held
        if len(held) >= _PROOF_FIXES and (
            abs(held[-1].clock - held[0].clock) >= PROOF_SECONDS or len(held) > _MOST_HELD
        ):
            self._begin_anew(accepted)
        return accepted

    def settle(self) -> list[Fix]:
        """Decide on the held fixes, as no more are coming."""
        accepted: list[Fix] = []
        while self._held:
            first, last = self._held[0], self._last
            if last is None or self._reachable(last, first, _ROUNDING_M) or len(self._held) >= _PROOF_FIXES:
                self._begin_anew(accepted, alone=last is None or first.sender == last.sender)
            else:
                self._discard([self._held.pop(0)])
        return accepted

    def _place(self, fix: Fix, accepted: list[Fix], proved: bool) -> None:
        last, held = self._last, self._held
        if last is not None and fix.sender == last.sender:
            seconds, silence = fix.clock - last.clock, fix.clock - self._heard_clock
            if fix.xyz == last.xyz and not held and self._is_repeat(fix, silence, accepted):
                return
            if -_ECHO_SECONDS < seconds <= 0:
                if fix.xyz != last.xyz and _miss_m(last, self._velocity, fix) > self._gate_m(0):
                    self._discard([fix])
                return
            # After an outage nothing is expected, so the time itself may be what is wild.
            outage = silence > SHORTEST_OUTAGE_SECONDS and silence > self.outage_seconds
            if seconds > 0 and (proved or not outage) and self._follow(last, fix, seconds):
                if held:
                    self._discard(held)
                    held.clear()
                fix.broken = fix.after_outage = outage
                accepted.append(fix)
                return
        if not held or (held[-1].clock, held[-1].xyz) != (fix.clock, fix.xyz):
            held.append(fix)

    def _is_repeat(self, fix: Fix, silence: float, accepted: list[Fix]) -> bool:
        """Deal with a fix at exactly the last position, unless it is to be followed as any other.

        Some feeds renew the position less often than they send it. A repeat says nothing of where the next must lie.
        """
        assert self._last
        if -_ECHO_SECONDS < silence <= 0:
            return True
        if (fix.speed_kn or 0.0) >= _UNDER_WAY_KN and fix.clock - self._still_clock > _FROZEN_SECONDS:
            self._tally.reject(Reason.FROZEN)
            return True
        longest = _LONGEST_REPEAT_SECONDS if self.speed_kn >= _UNDER_WAY_KN else _FROZEN_SECONDS
        if not 0 < silence <= SHORTEST_OUTAGE_SECONDS or fix.clock - self._last.clock > longest:
            return False
        fix.scatter_m, self._heard_clock = self._scatter_m, fix.clock
        self._intervals.append(silence)
        accepted.append(fix)
        return True

    def _moved_to(self, fix: Fix) -> None:
        if self._last is None or fix.xyz != self._last.xyz:
            self._still_clock = fix.clock
        self._last, self._heard_clock = fix, fix.clock

    def _gate_m(self, seconds: float) -> float:
        return _GATE_M + _GATE_SCATTERS * self._scatter_m + _ACCELERATION_M_S2 / 2 * seconds * seconds

    def _follow(self, last: Fix, fix: Fix, seconds: float) -> bool:
        """Move on to `fix` if it continues the track."""
        (x0, y0, z0), (x, y, z), (vx, vy, vz) = last.xyz, fix.xyz, self._velocity
        dx, dy, dz = x - x0 - vx * seconds, y - y0 - vy * seconds, z - z0 - vz * seconds
        miss_m = math.hypot(dx, dy, dz)
        gain = 1 / (seconds + 2)  # smooths the velocity over about two seconds
        velocity = (vx + gain * dx, vy + gain * dy, vz + gain * dz)
        is_off = miss_m > _GATE_M and miss_m > self._gate_m(seconds)
        if is_off or math.hypot(*velocity) > self._max_speed_m_s + self._scatter_m:
            return False
        if seconds <= _DENSE_SECONDS:
            self._scatter_m = min(_MOST_SCATTER_M, self._scatter_m + 0.1 * (miss_m - self._scatter_m))
        # Two antennas close together are now and then mistaken for each other, and that is no turn.
        fix.scatter_m = _MOST_SCATTER_M if self._rivalry > _RIVALRY_OF_A_SECOND_ANTENNA else self._scatter_m
        self._intervals.append(fix.clock - self._heard_clock)
        self._moved_to(fix)
        self._velocity = velocity
        self._rivalry *= 0.9
        return True

    def _begin_anew(self, accepted: list[Fix], alone: bool = False) -> None:
        """Start from the oldest held fix if a later one bears it out, or if it may stand `alone`."""
        first, *others = self._held
        later = [fix for fix in others if fix.sender == first.sender and fix.clock > first.clock]
        courses = [_course(first, fix, later) for fix in later[-3:] if self._reachable(first, fix, _GATE_M)]
        if not courses and (later or not alone):
            self._discard([self._held.pop(0)])
            return
        miss_m, self._velocity = min(courses, default=(0.0, self._velocity))
        last = self._last
        if last and later and later[-1].xyz == first.xyz and self._reachable(last, first, 0.0):
            self._velocity = _course(last, first, [])[1]  # its repeats give no course
        if later and later[0].clock - first.clock <= _DENSE_SECONDS:
            self._scatter_m = max(self._scatter_m, min(_MOST_SCATTER_M, miss_m))
        if later and not self._intervals:
            self._intervals.append((later[-1].clock - first.clock) / len(later))
        self._mark_break(first)
        self._moved_to(first)
        self._held = []
        accepted.append(first)
        for fix in others:
            self._place(fix, accepted, proved=True)

    def _mark_break(self, fix: Fix) -> None:
        last = self._last
        fix.scatter_m = self._scatter_m
        if last is None or last.sender != fix.sender or not self._reachable(last, fix, _ROUNDING_M):
            fix.broken = True
            return
        seconds = fix.clock - self._heard_clock
        fix.after_outage = seconds > self.outage_seconds
        fix.broken = fix.after_outage or self._rivalry > _RIVALRY_OF_A_SECOND_ANTENNA
        self._intervals.append(seconds)

    def _reachable(self, start: Fix, end: Fix, slack_m: float) -> bool:
        seconds = end.clock - start.clock
        return seconds > 0 and arc_m(start.xyz, end.xyz) <= self._max_speed_m_s * seconds + slack_m

    def _discard(self, fixes: list[Fix]) -> None:
        last = self._last
        for fix in fixes:
            if last is not None and fix.sender != last.sender:
                if fix.xyz != last.xyz:  # else it is one receiver, speaking as both GP and GN
                    self._tally.reject(Reason.SECOND_RECEIVER)
            elif last is None or math.dist(fix.xyz, last.xyz) > _SHIP_LENGTH_M:
                self._tally.reject(Reason.JUMP)
            elif abs(fix.clock - last.clock) > SHORTEST_OUTAGE_SECONDS:
                self._tally.reject(Reason.BAD_TIME)
            else:
                self._rivalry += 1
                self._tally.reject(Reason.OFF_TRACK)


def _miss_m(start: Fix, velocity: Xyz, fix: Fix) -> float:
    seconds = fix.clock - start.clock
    return math.dist(fix.xyz, [at + speed * seconds for at, speed in zip(start.xyz, velocity, strict=True)])


def _course(start: Fix, end: Fix, fixes: list[Fix]) -> tuple[float, Xyz]:
    """How closely a quarter of `fixes` lie on the line from `start` to `end`, and the velocity along it.

    A line from one antenna to another passes close to none of them.
    """
    x, y, z = ((b - a) / (end.clock - start.clock) for a, b in zip(start.xyz, end.xyz, strict=True))
    misses = sorted(_miss_m(start, (x, y, z), fix) for fix in fixes if fix is not end)
    return (misses[len(misses) // 4] if misses else 0.0), (x, y, z)
