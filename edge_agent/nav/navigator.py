"""Live NMEA from several receivers in, one track out."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from edge_agent.health import Condition, InstrumentState
from edge_agent.nav.comparing import Comparison
from edge_agent.nav.fixes import Fix
from edge_agent.nav.odometer import Odometer
from edge_agent.nav.receiver import Receiver
from edge_agent.nav.reckoning import Reckoner
from edge_agent.nav.timekeeper import ROLLOVER_SECONDS
from edge_agent.nav.track import TrackPoint
from edge_agent.times import DAY, MINUTE, parse_time

LONGEST_DELAY_SECONDS = 10 * MINUTE  # how long a point may wait to learn whether it was sailed

_STEADY_SECONDS = 30  # a preferred receiver that has failed gives fixes for this long before it is used again
# Without word of today's date, a rollover is corrected up to 1024 weeks after this.
_EARLIEST_DATE = parse_time("2008-08-01")


class Navigator:
    """Follows the most preferred receiver that has a fix. It has no clock, and is not thread-safe.

    Points are timed by `arrival`. Legs and speeds are judged on the receiver's own times.
    """

    def __init__(
        self,
        sources: Sequence[str],
        rest_radius_m: float = 700,
        max_speed_kn: float = 50,
        point_seconds: float = 30,
        today: float | None = None,
    ) -> None:
        """`today` is UTC to within a year, and tells a rolled-over date from a true one."""
        earliest = max(_EARLIEST_DATE, (today or 0) + 366 * DAY - ROLLOVER_SECONDS)
        reckoner = Reckoner()  # one for all, as the speed log may come on a feed of its own
        self._receivers = {name: Receiver(name, max_speed_kn, earliest, reckoner) for name in sources}
        self._comparison = Comparison(list(self._receivers.values()))
        self._reckoned_at = -math.inf
        self._odometer = Odometer(rest_radius_m, point_seconds, LONGEST_DELAY_SECONDS)
        self._in_use: Receiver | None = None
        self._newest: Fix | None = None
        self._gps_time: tuple[float, float] | None = None

    @property
    def latest(self) -> TrackPoint | None:
        """The newest fix in use, however old. Its leg is 0: distance comes only with the points."""
        fix, receiver = self._newest, self._in_use
        if fix is None or receiver is None:
            return None
        speed_kn = receiver.antenna.speed_kn if fix.speed_kn is None else fix.speed_kn
        return TrackPoint(fix.time, fix.lat, fix.lon, 0.0, self._odometer.moving, speed_kn, receiver.name)

    @property
    def gps_time(self) -> tuple[float, float] | None:
        """The UTC of the newest dated fix from the receiver in use, and its arrival."""
        return self._gps_time

    def feed(self, source: str, data: bytes, arrival: float) -> list[TrackPoint]:
        """Take bytes from a receiver, cut anywhere."""
        receiver = self._receivers[source]
        points = self._use(receiver, receiver.feed(data, arrival), arrival)
        while receiver.reckoned:
            fix = receiver.reckoned.pop(0)
            points += self._odometer.add(fix, receiver.name)
            self._reckoned_at = fix.time
        return points

    def tick(self, now: float) -> list[TrackPoint]:
        """Notice silence, and fail over. Call it about once a second."""
        points = []
        for receiver in self._receivers.values():
            points += self._use(receiver, receiver.settle(now), now)
        newest = max(self._newest.time if self._newest else -math.inf, self._reckoned_at)
        if now - newest > (self._in_use.antenna.outage_seconds if self._in_use else MINUTE):
            points += self._odometer.close()
        return points

    def flush(self) -> list[TrackPoint]:
        """The last fix and any credit that is due, at shutdown."""
        points = []
        for receiver in self._receivers.values():
            if fixes := receiver.settle():
                points += self._use(receiver, fixes, fixes[-1].time)
        return points + self._odometer.close()

    def condition(self, source: str, now: float) -> Condition:
        receiver = self._receivers[source]
        own, apart = receiver.condition(now), self._comparison.apart_nm.get(receiver)
        if receiver in self._comparison.distrusted and receiver.has_fix(now):
            where = (
                f"{apart[1]:,.1f} nm from that of {apart[0]}"
                if apart
                else "unconfirmed since it left the other's"
            )
            cure = (
                "Suspect spoofing or a fault. Compare both with another means of fixing. It is used again "
                "once they agree."
            )
            return Condition(InstrumentState.BAD_DATA, f"Its position is {where}, and is not used.", cure)
        return own

    def rejected(self, source: str) -> Mapping[str, int]:
        """How much of what the receiver sent was not used, by reason."""
        return dict(self._receivers[source].tally.rejected)

    def _use(self, receiver: Receiver, fixes: list[Fix], now: float) -> list[TrackPoint]:
        if self._in_use is None and fixes:
            self._in_use = receiver
        if fixes and len(self._receivers) > 1:
            self._comparison.update(now)
        is_followed = receiver is self._in_use and receiver not in self._comparison.distrusted
        points = self._sail(receiver, fixes) if is_followed else []
        best = self._best(now)
        if best is None or best is self._in_use or self._newest is None:
            return points
        # The other receiver was heard all along, so the track goes on from where this one stopped.
        missed = [fix for fix in best.recent if fix.time > self._newest.time]
        if missed:
            self._in_use, self._gps_time = best, None
            points += self._sail(best, [replace(missed[0], broken=True, after_outage=False), *missed[1:]])
        return points

    def _best(self, now: float) -> Receiver | None:
        working = [
            receiver
            for receiver in self._receivers.values()
            if receiver.has_fix(now) and receiver not in self._comparison.distrusted
        ]
        for receiver in working:
            if receiver is self._in_use or now - receiver.steady_since >= _STEADY_SECONDS:
                return receiver
        return working[0] if working else None

    def _sail(self, receiver: Receiver, fixes: list[Fix]) -> list[TrackPoint]:
        points = []
        for fix in fixes:
            points += self._odometer.add(fix, receiver.name)
            self._newest = fix
            if fix.utc is not None:
                self._gps_time = (fix.utc, fix.time)
        return points
