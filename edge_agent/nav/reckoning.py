"""Dead reckoning: while the GPS is out, the own AIS or the speed log and the gyro carry the ship on."""

import math
from collections import deque
from dataclasses import dataclass

import pynmea2

from edge_agent.nav.position import METRES_PER_NM, Position, chord_nm
from edge_agent.nav.track import BY_AIS, BY_GROUND_LOG, BY_WATER_LOG, ESTIMATES
from edge_agent.times import HOUR, MINUTE

_OUTAGE_SECONDS = 20  # without a fix, before reckoning begins
_STEP_SECONDS = 10
_FRESH_SECONDS = MINUTE
_AIS_FRESH_SECONDS = 4 * MINUTE  # at anchor, it reports every three minutes
_FASTEST_KN = 60.0
_DEAD_RECKONED = (61, 62, 63)  # in an AIS report's second: a position that is manual, estimated or lacking


@dataclass(frozen=True, slots=True)
class Reckoned:
    time: float
    place: Position
    basis: str  # one of track.ESTIMATES
    is_first: bool  # no leg leads to it


class Reckoner:
    """Listens to one or several feeds. All times are on one clock: that of arrival, or a file's own."""

    def __init__(self) -> None:
        self.is_fitted = False  # whether any such instrument has been heard
        self._speeds: dict[str, tuple[float, float]] = {}  # by basis: the time, and knots
        self._heading: float | None = None
        self._ais: tuple[float, Position] | None = None
        self._water_nm: deque[tuple[float, float]] = deque(maxlen=36)
        self._vlw_only = True
        self._fixed: tuple[float, Position] | None = None
        self._last: Reckoned | None = None

    def note_fix(self, time: float, lat: float, lon: float) -> None:
        self._fixed, self._last = (time, Position(lat, lon)), None

    def log_knots(self, time: float) -> float | None:
        """The speed log's speed, if it is fresh."""
        fresh = (self._speeds[basis] for basis in ESTIMATES if basis in self._speeds)
        return next((knots for at, knots in fresh if abs(time - at) <= _FRESH_SECONDS), None)

    def hear(self, sentence: bytes, time: float) -> None:
        """Take a sentence whose checksum is sound. One that cannot be read is passed over."""
        self.is_fitted = True
        try:
            if sentence[3:6] == b"VDO":
                self._hear_ais(sentence, time)
            elif sentence[3:6] == b"THS":  # pynmea2 does not know it
                _, heading, mode = sentence.partition(b"*")[0].split(b",")[:3]
                self._set_heading(float(heading) if mode == b"A" else None)
            else:
                self._hear_instrument(pynmea2.parse(sentence.decode("latin-1")), time)
        except (ValueError, TypeError, ArithmeticError):
            return

    def _set_heading(self, degrees: float | None) -> None:
        if degrees is not None and 0 <= degrees <= 360:
            self._heading = degrees

    def _set_speed(self, basis: str, time: float, knots: float) -> None:
        if abs(knots) <= _FASTEST_KN:
            self._speeds[basis] = time, abs(knots)

    def _hear_instrument(self, sentence: pynmea2.TalkerSentence, time: float) -> None:
        kind = sentence.sentence_type
        if kind == "HDT":
            self._set_heading(float(sentence.heading))
        elif kind == "VBW":
            self._vlw_only = False
            if sentence.data_validity_grnd_spd == "A" and sentence.lon_grnd_spd is not None:
                self._set_speed(
                    BY_GROUND_LOG,
                    time,
                    math.hypot(float(sentence.lon_grnd_spd), float(sentence.trans_grnd_spd or 0)),
                )
            if sentence.data_validity_water_spd == "A":
                self._set_speed(BY_WATER_LOG, time, float(sentence.lon_water_spd))
        elif kind == "VHW":
            self._set_speed(BY_WATER_LOG, time, float(sentence.water_speed_knots))
            self._vlw_only = False
        elif kind == "VLW" and self._vlw_only:
            self._hear_water_miles(float(sentence.trip_distance), time)

    def _hear_water_miles(self, miles: float, time: float) -> None:
        """Tenths of a mile give a speed only over some minutes."""
        readings = self._water_nm
        if readings and (miles < readings[-1][1] or time < readings[-1][0]):
            readings.clear()
        if not readings or time - readings[-1][0] >= _STEP_SECONDS:
            readings.append((time, miles))
        if time - readings[0][0] >= MINUTE:
            self._set_speed(BY_WATER_LOG, time, (miles - readings[0][1]) * HOUR / (time - readings[0][0]))

    def _hear_ais(self, sentence: bytes, time: float) -> None:
        if self._fixed and time - self._fixed[0] < _OUTAGE_SECONDS / 2:
            return  # decoding is slow, and the library large
        import pyais
        from pyais.exceptions import AISBaseException

        try:
            report = pyais.decode(sentence).asdict()
        except AISBaseException:
            return
        lat, lon = report.get("lat"), report.get("lon")
        is_measured = (
            report.get("msg_type") in (1, 2, 3, 18, 19) and report.get("second") not in _DEAD_RECKONED
        )
        if (
            is_measured
            and isinstance(lat, float)
            and isinstance(lon, float)
            and abs(lat) <= 90
            and abs(lon) <= 180
        ):
            place = Position(lat, lon)
            is_stuck = self._ais and self._ais[1] == place and (self.log_knots(time) or 0.0) > 3
            if not is_stuck:
                self._ais = time, place

    def advance(self, time: float) -> list[Reckoned]:
        """The points that are due, if the GPS is out."""
        last, fixed = self._last, self._fixed
        if (fixed and time - fixed[0] < _OUTAGE_SECONDS) or (last and time - last.time < _STEP_SECONDS):
            return []
        known = (last.time, last.place) if last else fixed
        basis, place = self._step(time, known)
        if place is None:
            return []
        is_joined = known is not None and time - known[0] <= _AIS_FRESH_SECONDS
        is_joined = (
            is_joined
            and known is not None
            and chord_nm(known[1], place) * HOUR <= _FASTEST_KN * (time - known[0])
        )
        points = []
        if known and is_joined and (last is None or last.basis != basis):
            points.append(Reckoned(known[0] + 1, known[1], basis, True))
        self._last = Reckoned(time, place, basis, not is_joined)
        return [*points, self._last]

    def _step(self, time: float, known: tuple[float, Position] | None) -> tuple[str, Position | None]:
        is_by_ais = self._last is None or self._last.basis == BY_AIS or self.log_knots(time) is None
        if (
            self._ais
            and is_by_ais
            and time - self._ais[0] <= (_FRESH_SECONDS if self._speeds else _AIS_FRESH_SECONDS)
        ):
            return BY_AIS, self._ais[1]
        for basis in (BY_GROUND_LOG, BY_WATER_LOG):
            at, knots = self._speeds.get(basis, (-math.inf, 0.0))
            if known and time - at <= _FRESH_SECONDS:
                return basis, _sailed(
                    known[1], self._heading or 0.0, knots * min(time - known[0], _AIS_FRESH_SECONDS) / HOUR
                )
        return "", None


def _sailed(start: Position, degrees: float, miles: float) -> Position:
    """With the radii of WGS84 at that latitude, so that the odometer measures these very miles again."""
    sine, metres = math.sin(math.radians(start.lat)), miles * METRES_PER_NM
    bulge = 1 - 0.00669438 * sine**2
    north = metres * math.cos(math.radians(degrees)) * bulge**1.5 / 6_335_439
    east = (
        metres
        * math.sin(math.radians(degrees))
        * bulge**0.5
        / 6_378_137
        / max(0.01, math.cos(math.radians(start.lat)))
    )
    return Position(
        max(-89.0, min(89.0, start.lat + math.degrees(north))),
        (start.lon + math.degrees(east) + 180) % 360 - 180,
    )
