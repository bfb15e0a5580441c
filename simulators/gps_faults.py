"""How spoofers, jammers and odd receivers alter a GPS's sentences."""

from collections.abc import Collection
from math import cos, sin

from simulators import earth, nmea
from simulators.earth import Place
from simulators.plan import DAY_S

SENTENCE_FAULTS = {
    "no-fix": "Sentences come, with no position",
    "jammed": "The same, while a speed log and a gyro go on",
    "unsafe": "RMC has the navigational status U",
    "jump": "One fix lies 30 nm away",
    "spoof": "Positions lie 200 nm away, and agree with each other",
    "circles": "Positions run at 30 kn round a circle of 1 km radius, 20 nm away",
    "flicker": "The same, with 2 true minutes in each 30",
    "pinned": "The position stays at one place, 20 nm away",
    "frozen": "The position stays where it was",
    "slow-renewal": "The position is renewed only every 10 s",
    "skewed-gga": "GGA's clock is 18 s ahead of the others'",
    "week-rollover": "Dates are 1024 weeks early",
    "weeks-ahead": "Dates are 1024 weeks ahead",
    "wrong-date": "Dates are 400 days ahead",
    "wrong-time": "The time is 20 h ahead",
    "bad-checksums": "Every checksum is wrong",
}

_OFF_NM = {"jump": 30.0, "spoof": 200.0}
_OFF_S = {
    "week-rollover": -7168 * DAY_S,
    "weeks-ahead": 7168 * DAY_S,
    "wrong-date": 400 * DAY_S,
    "wrong-time": 72_000,
}
_HOLDING = ("circles", "flicker", "pinned", "frozen", "slow-renewal")
_AWAY_M, _RADIUS_M, _CIRCLING_M_S = 20 * 1852, 1000.0, 30 * 1852 / 3600


class Spoiler:
    """Remembers where the ship was when a fault began."""

    def __init__(self) -> None:
        self._held: tuple[float, Place] | None = None

    def spoil(self, t: float, sentence: str, faults: Collection[str], off_nm: float = 0.0) -> list[str]:
        """What is sent instead of `sentence`, which speaks of the time `t`."""
        more = nmea.log_and_gyro(sentence) if "jammed" in faults else []
        if place := self._false_place(t, sentence, faults):
            sentence = nmea.placed(sentence, place)
        seconds = sum(off for kind, off in _OFF_S.items() if kind in faults)
        seconds += 18 * ("skewed-gga" in faults and sentence[3:6] == "GGA")
        miles = off_nm + sum(off for kind, off in _OFF_NM.items() if kind in faults)
        sentence = nmea.restamped(sentence, t + seconds) if seconds else sentence
        sentence = nmea.displaced(sentence, miles) if miles else sentence
        sentence = nmea.unsafe(sentence) if "unsafe" in faults else sentence
        sentence = nmea.without_fix(sentence) if "no-fix" in faults or "jammed" in faults else sentence
        return [
            nmea.with_bad_checksum(some) if "bad-checksums" in faults else some for some in (sentence, *more)
        ]

    def _false_place(self, t: float, sentence: str, faults: Collection[str]) -> Place | None:
        kind = next((kind for kind in _HOLDING if kind in faults), None)
        if kind is None:
            self._held = None
            return None
        if (true := nmea.place_of(sentence)) is None:
            return None
        if self._held is None or (kind == "slow-renewal" and t - self._held[0] >= 10):
            self._held = t, true
        since, place = self._held
        if kind in ("frozen", "slow-renewal"):
            return place
        if kind == "flicker" and (t - since) % 1800 >= 1680:
            return None
        angle = 0.0 if kind == "pinned" else (t - since) * _CIRCLING_M_S / _RADIUS_M
        return earth.moved(earth.moved(place, -_AWAY_M, 0), _RADIUS_M * cos(angle), _RADIUS_M * sin(angle))
