"""Holding live receivers against each other: when two part, the one that left the ship's way is not believed."""

import math
from collections import deque
from collections.abc import Sequence

from edge_agent.nav.position import METRES_PER_NM, Xyz
from edge_agent.nav.receiver import Receiver
from edge_agent.times import HOUR, MINUTE

_APART_M = 600.0  # two antennas on the largest ship, and the way that she makes between their fixes
_SAMPLE_SECONDS = 5.0
_MEMORY_SECONDS = 5 * MINUTE
_FROZEN_SECONDS = 20  # a receiver that works shows some noise within this time
_ALONE_SECONDS = 6 * HOUR  # with no other receiver for so long, a distrusted one is used again
_CIRCLING_DEGREES, _CIRCLING_KN = 540.0, 8.0

_Sample = tuple[float, Xyz, Xyz]  # time, place and velocity


class Comparison:
    """`distrusted` are the receivers not to follow, and `apart_nm` how far each lies from another."""

    def __init__(self, receivers: Sequence[Receiver]) -> None:
        self.distrusted: dict[Receiver, float] = {}  # with the time when another last contradicted it
        self.apart_nm: dict[Receiver, tuple[str, float]] = {}
        self._receivers = receivers
        self._agreed: deque[_Sample] = deque(maxlen=int(_MEMORY_SECONDS / _SAMPLE_SECONDS))
        self._turned: dict[
            Receiver, tuple[float, Xyz, float]
        ] = {}  # time, velocity, and degrees without a pause

    def update(self, now: float) -> None:
        working = [receiver for receiver in self._receivers if receiver.has_fix(now)]
        places = {receiver: _ahead(_sample(receiver), now) for receiver in working}
        self.apart_nm = {
            one: (other.name, math.dist(places[one], places[other]) / METRES_PER_NM)
            for one in working
            for other in working
            if math.dist(places[one], places[other]) > _APART_M
        }
        if self.apart_nm:
            self._choose(working, places, now)
            return
        if len(working) > 1:
            self.distrusted = {r: at for r, at in self.distrusted.items() if r not in working}
        self.distrusted = {r: at for r, at in self.distrusted.items() if now - at < _ALONE_SECONDS}
        trusted = [receiver for receiver in working if receiver not in self.distrusted]
        if trusted and (not self._agreed or now - self._agreed[-1][0] >= _SAMPLE_SECONDS):
            self._agreed.append(_sample(trusted[0]))

    def _choose(self, working: Sequence[Receiver], places: dict[Receiver, Xyz], now: float) -> None:
        """The choice stands until they agree again, unless the chosen one runs in circles."""
        circling = [receiver for receiver in working if self._is_circling(receiver, now)]
        trusted = [receiver for receiver in working if receiver not in circling] or list(working)
        trusted = [receiver for receiver in trusted if receiver not in self.distrusted] or trusted
        votes = {
            r: sum(math.dist(places[r], place) <= _APART_M for place in places.values()) for r in trusted
        }
        since = self._agreed[-1][0] - _MEMORY_SECONDS / 5 if self._agreed else now
        expected = _ahead(self._agreed[0], now) if self._agreed and now - self._agreed[0][0] < HOUR else None

        def faults(receiver: Receiver) -> tuple[float, ...]:
            """Of two that have both jumped, the nearer to the earlier course is better. Else the preferred one is."""
            has_jumped = receiver.broke_at > since
            miss_m = math.dist(places[receiver], expected) if has_jumped and expected else 0.0
            return -votes[receiver], has_jumped, receiver.antenna.still_seconds >= _FROZEN_SECONDS, miss_m

        best = min(trusted, key=faults)
        self.distrusted = {r: at for r, at in self.distrusted.items() if r not in working}
        self.distrusted |= {r: now for r in working if math.dist(places[r], places[best]) > _APART_M}

    def _is_circling(self, receiver: Receiver, now: float) -> bool:
        velocity = receiver.antenna.velocity
        then, before, degrees = self._turned.setdefault(receiver, (now, velocity, 0.0))
        if now - then >= 6 * _SAMPLE_SECONDS:
            lengths = math.hypot(*velocity) * math.hypot(*before)
            cosine = sum(a * b for a, b in zip(velocity, before, strict=True)) / lengths if lengths else 1.0
            turn = math.degrees(math.acos(max(-1.0, min(1.0, cosine))))
            degrees = degrees + turn if turn > 3 and receiver.antenna.speed_kn >= _CIRCLING_KN else 0.0
            self._turned[receiver] = now, velocity, degrees
        return degrees >= _CIRCLING_DEGREES


def _sample(receiver: Receiver) -> _Sample:
    return receiver.recent[-1].time, receiver.recent[-1].xyz, receiver.antenna.velocity


def _ahead(sample: _Sample, time: float) -> Xyz:
    then, (x, y, z), (vx, vy, vz) = sample
    return x + vx * (time - then), y + vy * (time - then), z + vz * (time - then)
