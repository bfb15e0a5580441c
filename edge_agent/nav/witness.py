"""Whether a feed's distance is borne out by the speeds that it reports, and by how much of it could be used."""

import math
from collections.abc import Iterator, Mapping, Sequence

from edge_agent.nav.fixes import Fix
from edge_agent.nav.position import METRES_PER_NM
from edge_agent.nav.sentences import Reason, Tally
from edge_agent.times import HOUR, MINUTE

_REFUSALS = (
    Reason.JUMP,
    Reason.OFF_TRACK,
    Reason.BAD_TIME,
    Reason.OUT_OF_ORDER,
    Reason.FROZEN,
    Reason.BAD_CHECKSUM,
)
_LEAST_REFUSED = 20
_LEAST_KN = 1.0  # noise at a berth reports less
_REPORTED_SHARE, _LOG_SHARE = 0.2, 0.5  # a current parts the log from the ground
_LEAST_NM = 0.3
_LOG_KN = 4.0
_REVIEW_SECONDS, _CHORD_SECONDS = 5 * MINUTE, 30


class SpeedWitness:
    """Sums what the receiver's own speed, and the speed log, make of the time between its fixes."""

    def __init__(self) -> None:
        self.reported_nm = self.log_nm = 0.0
        self._reported_seconds = self._log_seconds = self._seconds = 0.0
        self._clock: float | None = None

    def add(self, fix: Fix) -> None:
        seconds = 0.0 if self._clock is None else fix.clock - self._clock
        if seconds > 0 or seconds < -MINUTE or self._clock is None:
            self._clock = fix.clock
        if not 0 < seconds <= 30 * MINUTE:
            return
        self._seconds += seconds
        if fix.speed_kn is not None:
            self._reported_seconds += seconds
            self.reported_nm += fix.speed_kn * seconds / HOUR * (fix.speed_kn >= _LEAST_KN)
        if fix.log_kn is not None:
            self._log_seconds += seconds
            self.log_nm += fix.log_kn * seconds / HOUR

    def doubts(self, measured_nm: float) -> Iterator[str]:
        """A sentence for each speed that parts from the distance measured meanwhile."""
        for who, miles, seconds, share, least_nm in (
            (
                "The receiver's own speed",
                self.reported_nm,
                self._reported_seconds,
                _REPORTED_SHARE,
                _LEAST_KN * self._seconds / HOUR,
            ),
            ("The speed log", self.log_nm, self._log_seconds, _LOG_SHARE, _LOG_KN * self._seconds / HOUR),
        ):
            if seconds > 0.9 * self._seconds and abs(miles - measured_nm) > max(
                _LEAST_NM, least_nm, share * miles
            ):
                yield f"{who} gives {miles:,.1f} nm, and the positions {measured_nm:,.1f} nm."


def refusals(rejected: Mapping[str, int]) -> int:
    """The sentences that claimed a fix, and were not believed."""
    return sum(rejected.get(reason, 0) for reason in _REFUSALS)


def mostly_refused(refused: int, used: int) -> Iterator[str]:
    if refused >= _LEAST_REFUSED and refused > 2 * used:
        yield f"Most fixes are rejected: {refused:,} sentences, against {used:,} that are used."


class Review:
    """Judges a live feed every five minutes. `doubt` says what is wrong with it, and is empty if nothing is."""

    def __init__(self) -> None:
        self.doubt = ""
        self._begin(None, 0)

    def _begin(self, first: Fix | None, refused: int) -> None:
        self._witness, self._first, self._mark = SpeedWitness(), first, first
        self._metres, self._used, self._refused = 0.0, 0, refused

    def add(self, heard: Sequence[Fix], accepted: Sequence[Fix], tally: Tally) -> None:
        for fix in heard:
            self._witness.add(fix)
        for fix in accepted:
            self._used += 1
            if self._first is None or self._mark is None or (fix.broken and fix.after_outage):
                self._begin(fix, refusals(tally.rejected))
            elif fix.broken or fix.clock - self._mark.clock >= _CHORD_SECONDS:
                self._metres += 0.0 if fix.broken else math.dist(self._mark.xyz, fix.xyz)
                self._mark = fix
                if abs(fix.clock - self._first.clock) >= _REVIEW_SECONDS:
                    refused = refusals(tally.rejected)
                    doubts = mostly_refused(refused - self._refused, self._used)
                    self.doubt = " ".join([*doubts, *self._witness.doubts(self._metres / METRES_PER_NM)])
                    self._begin(fix, refused)
