"""Turns parsed sentences into valid, timed fixes.

Whether a sentence holds a fix is judged here, because pynmea2's `is_valid` accepts estimated positions and
refuses good NMEA 4.1 fixes. Angles, times and dates are converted here from the text of their fields:
pynmea2 reads an empty position as 0°, refuses a leap second, and its conversions would make an import too
slow.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

import pynmea2

from edge_agent.nav.position import Xyz, cartesian
from edge_agent.nav.reckoning import Reckoner
from edge_agent.nav.sentences import OTHER_SENTENCES, Reason, SentenceReader, Tally, field, field_text
from edge_agent.nav.timekeeper import LoggersClock, SentenceClocks, Timekeeper, midnight
from edge_agent.times import DAY, HOUR, MINUTE


@dataclass(slots=True)
class Fix:
    """One position on its way to the odometer. It is not frozen, as the stages fill it in."""

    lat: float
    lon: float
    xyz: Xyz
    clock: float  # the receiver's own seconds, on which legs and speeds are judged
    time: float  # what a track point made of this fix will say
    utc: float | None = None
    speed_kn: float | None = None  # as the receiver reports it
    sender: str = ""  # the talker and any s: tag
    scatter_m: float = 0.0  # how far fixes lately fell from where they were expected
    broken: bool = False  # no leg may be measured from the fix before
    after_outage: bool = False  # and the only reason is a silence
    log_kn: float | None = None  # the speed log's, where the feed has one
    estimate: str = ""  # what it was reckoned by, if it is no fix: one of track.ESTIMATES


_NO_FIX_MODES = frozenset("ESMN")  # estimated, simulated, manual, none
_MEASURED_MODES = frozenset("ADPRF")
_MEASURED_QUALITIES = frozenset({1, 2, 3, 4, 5, 9})  # of GGA; 6 is estimated, 7 manual and 8 simulated

_is_angle = re.compile(r"[0-9]{3,5}(?:\.[0-9]*)?").fullmatch
_is_time = re.compile(r"(?:[01][0-9]|2[0-3])[0-5][0-9](?:[0-5][0-9]|60)(?:\.[0-9]*)?").fullmatch
_SOURCE_TAG = re.compile(rb"[\\,]s:([^,*\\]{1,32})")
_FRESH_SECONDS = 5
_NAV_STATUS = 12  # its place among the fields of RMC
_REFUSAL_LASTS = 60  # sentences
_FASTEST_REPORT_KN = 200


def source_tag(prefix: bytes) -> str:
    """The sender that an IEC 61162-450 tag block names, or an empty string."""
    found = _SOURCE_TAG.search(prefix)
    return found[1].decode("latin-1") if found else ""


def is_position(lat: float, lon: float) -> bool:
    """Whether this can be a fix. 0°N 0°E is what receivers send when they have none."""
    return abs(lat) <= 90 and abs(lon) <= 180 and (lat != 0 or lon != 0)


class FixReader:
    """Reads one feed. Whatever it cannot use is counted in `tally`."""

    def __init__(
        self,
        tally: Tally,
        earliest: float,
        reckoner: Reckoner | None = None,
        false_dates: Mapping[str, float] | None = None,
    ) -> None:
        """A date before `earliest` is taken to be rolled over. With a `reckoner`, outages give estimated fixes.

        `false_dates` has the seconds to add to the time of an RMC with such a date.
        """
        self._tally, self._reckoner, self._false_dates = tally, reckoner, false_dates or {}
        self._sentences = SentenceReader(tally, self._read_motion if reckoner else None)
        self._logger = LoggersClock()
        self._clocks = SentenceClocks()
        self._fixes: list[Fix] = []
        self._arrival: float | None = None
        self._heard_time = 0.0  # in a file: the newest time, also of sentences that have no fix
        self._heard_logged: float | None = None
        self._rmc_refusals = 0  # how many more positions with no status of their own are not believed
        self._keeper = Timekeeper(earliest)
        self._speed_kn: float | None = None
        self._speed_clock = 0.0
        self._timed_fix_clock = -float("inf")
        self._clock = 0.0

    def feed(self, data: bytes, arrival: float | None) -> list[Fix]:
        """The fixes that `data` completes.

        Their `time` is `arrival`. A file has none: there it is the receiver's time, and a logger's
        times stand in for any that the receiver leaves out.
        """
        self._fixes, self._arrival = [], arrival
        fixes, reckoner = self._fixes, self._reckoner
        for prefix, sentence in self._sentences.parse(data):
            kind = sentence.sentence_type
            if kind == "VTG":
                self._read_vtg(sentence)
            elif kind == "ZDA":
                self._read_zda(sentence, prefix, arrival)
            elif len(sentence.data) <= sentence.name_to_idx["lon_dir"]:
                self._tally.reject(Reason.MALFORMED)
            elif not _claims_a_fix(sentence):
                self._tally.reject(Reason.NO_FIX)
                self._rmc_refusals = self._rmc_refusals if kind == "GLL" else _REFUSAL_LASTS
                self._note_time(field_text(sentence, "timestamp"))
            elif self._rmc_refusals and kind == "GLL" and not field(sentence, "status"):
                self._rmc_refusals -= 1
                self._tally.reject(Reason.NO_FIX)
            elif fix := self._read_fix(sentence, prefix, arrival):
                fix.sender = sentence.talker + source_tag(prefix) if prefix else sentence.talker
                fixes.append(fix)
                self._rmc_refusals, self._heard_time, self._heard_logged = 0, fix.time, None
                if reckoner and reckoner.is_fitted:
                    reckoner.note_fix(fix.time, fix.lat, fix.lon)
                    fix.log_kn = reckoner.log_knots(fix.time)
                    self._heard_logged = self._logger.time(prefix) if prefix and arrival is None else None
        return fixes

    def _note_time(self, text: str) -> None:
        """A receiver that has no fix still tells the time, which is all that a file has to reckon by."""
        if (
            self._reckoner
            and self._reckoner.is_fitted
            and self._heard_logged is None
            and (seconds := _seconds(text)) is not None
        ):
            ahead = (seconds - self._heard_time) % DAY
            self._heard_time += ahead if ahead < HOUR else 0.0

    def _read_motion(self, prefix: bytes, sentence: bytes) -> None:
        assert self._reckoner
        if self._arrival is None and prefix and (logged := self._logger.time(prefix)) is not None:
            self._heard_time += max(0.0, logged - (self._heard_logged or logged))
            self._heard_logged = logged
        time = self._heard_time if self._arrival is None else self._arrival
        self._reckoner.hear(sentence, time)
        for point in self._reckoner.advance(time) if time else ():
            lat, lon = point.place.lat, point.place.lon
            fix = Fix(
                lat,
                lon,
                cartesian(lat, lon),
                point.time,
                point.time,
                broken=point.is_first,
                estimate=point.basis,
            )
            fix.utc = point.time if self._arrival is None and self._keeper.dated else None
            fix.clock -= self._keeper.shift if self._arrival is None else 0.0
            self._fixes.append(fix)

    def _read_fix(self, sentence: pynmea2.TalkerSentence, prefix: bytes, arrival: float | None) -> Fix | None:
        first = sentence.name_to_idx["lat"]
        lat_text, lat_side, lon_text, lon_side = sentence.data[first : first + 4]
        if (place := _place(lat_text, lat_side, lon_text, lon_side)) is None:
            self._tally.reject(Reason.BAD_POSITION if lat_text or lon_text else Reason.NO_FIX)
            return None
        time = self._read_time(sentence, prefix, arrival)
        if time is None:
            return None
        self._clock = clock = time - self._keeper.shift
        if sentence.sentence_type == "RMC":
            self._note_speed(field(sentence, "spd_over_grnd"))
        return Fix(
            *place,
            clock,
            time if arrival is None else arrival,
            time if self._keeper.dated else None,
            self._speed_kn if abs(clock - self._speed_clock) <= _FRESH_SECONDS else None,
        )

    def _read_time(
        self, sentence: pynmea2.TalkerSentence, prefix: bytes, arrival: float | None
    ) -> float | None:
        keeper, text = self._keeper, field_text(sentence, "timestamp")
        is_needed = not text or not keeper.dated or sentence.sentence_type != "RMC"
        logged = self._logger.time(prefix) if prefix and arrival is None and is_needed else None
        if not text:
            if logged is not None and not keeper.dated:
                keeper.borrow_date(logged)
            time = keeper.untimed(logged if arrival is None else arrival)
            # Beside sentences that have a time, one that has none adds nothing.
            return None if abs(time - keeper.shift - self._timed_fix_clock) < _FRESH_SECONDS else time
        if (seconds := _seconds(text)) is None:
            self._tally.reject(Reason.BAD_TIME)
            return None
        if self._clocks.is_out_of_step(sentence.talker, sentence.sentence_type, seconds):
            return None
        date = field_text(sentence, "datestamp") if sentence.sentence_type == "RMC" else ""
        if len(date) == 6 and (start := midnight(date[4:], date[2:4], date[:2])) is not None:
            keeper.rmc(start + seconds + self._false_dates.get(date, 0), arrival, logged)
        else:
            keeper.time_of_day(seconds, logged if arrival is None else arrival)
            if logged is not None and not keeper.dated:
                keeper.borrow_date(logged)
        self._timed_fix_clock = keeper.time - keeper.shift
        return keeper.time

    def _read_zda(self, sentence: pynmea2.ZDA, prefix: bytes, arrival: float | None) -> None:
        self._tally.heard.add(OTHER_SENTENCES)
        text = field_text(sentence, "timestamp")
        if (seconds := _seconds(text)) is None:
            return
        self._note_time(text)
        logged = self._logger.time(prefix) if prefix and arrival is None else None
        heard_at = logged if arrival is None else arrival
        start = midnight(
            field_text(sentence, "year"), field_text(sentence, "month"), field_text(sentence, "day")
        )
        if start is None:
            self._keeper.time_of_day(seconds, heard_at)
        else:
            self._keeper.zda(start + seconds, heard_at, logged)

    def _read_vtg(self, sentence: pynmea2.VTG) -> None:
        self._tally.heard.add(OTHER_SENTENCES)
        in_knots = field_text(sentence, "spd_over_grnd_kts_sym") == "N"
        if in_knots and field_text(sentence, "faa_mode") not in _NO_FIX_MODES:
            speed_kn = field(sentence, "spd_over_grnd_kts")
            if isinstance(speed_kn, Decimal) and speed_kn.is_finite():
                self._note_speed(float(speed_kn))

    def _note_speed(self, speed_kn: float | str | None) -> None:
        """Remember a reported speed, unless its field was empty, unreadable or impossible."""
        if isinstance(speed_kn, float) and 0 <= speed_kn < _FASTEST_REPORT_KN:
            self._speed_kn, self._speed_clock = speed_kn, self._clock


def _claims_a_fix(sentence: pynmea2.TalkerSentence) -> bool:
    """Whether the receiver says that it measured this position, and did not estimate or simulate it."""
    kind = sentence.sentence_type
    if kind == "RMC":
        data, mode = sentence.data, field_text(sentence, "mode_indicator")
        # Some receivers leave out a field, so that the mode stands in the place of the magnetic
        # variation's direction. An E in that place means east, not estimated.
        if not mode and len(data) == sentence.name_to_idx["mode_indicator"] and data[-1] != "E":
            mode = data[-1]
        # Of the navigational status, only U condemns a fix: V merely says that the receiver does not judge it.
        is_unsafe = len(data) > _NAV_STATUS and data[_NAV_STATUS] == "U"
        return field_text(sentence, "status") == "A" and mode not in _NO_FIX_MODES and not is_unsafe
    if kind == "GGA":
        return field(sentence, "gps_qual") in _MEASURED_QUALITIES
    if kind == "GLL":
        return field(sentence, "status") in ("A", "") and field(sentence, "faa_mode") not in _NO_FIX_MODES
    # GNS has one letter for each satellite system. One measured system is enough.
    return not _MEASURED_MODES.isdisjoint(field(sentence, "mode_indicator"))


@lru_cache(maxsize=1)  # the sentences of one second repeat it
def _place(lat_text: str, lat_side: str, lon_text: str, lon_side: str) -> tuple[float, float, Xyz] | None:
    lat, lon = _degrees(lat_text, lat_side, "N", "S"), _degrees(lon_text, lon_side, "E", "W")
    return (
        None if lat is None or lon is None or not is_position(lat, lon) else (lat, lon, cartesian(lat, lon))
    )


def _degrees(text: str, side: str, positive: str, negative: str) -> float | None:
    if not _is_angle(text):
        return None
    whole, minutes = divmod(float(text), 100)
    if minutes >= 60:
        return None
    if side == positive:
        return whole + minutes / 60
    return -(whole + minutes / 60) if side == negative else None


@lru_cache(maxsize=1)
def _seconds(text: str) -> float | None:
    """The time of day, if it is one."""
    return int(text[:2]) * HOUR + int(text[2:4]) * MINUTE + float(text[4:]) if _is_time(text) else None
