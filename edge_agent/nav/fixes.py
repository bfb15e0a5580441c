"""Turns sentences into valid, timed fixes."""

import re
from dataclasses import dataclass

import pynmea2

from edge_agent.nav.position import Xyz, cartesian
from edge_agent.nav.sentences import OTHER_SENTENCES, Reason, SentenceReader, Tally
from edge_agent.nav.timekeeper import Timekeeper, logged_time, midnight
from edge_agent.times import HOUR, MINUTE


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


# pynmea2 gives each sentence's layout. The fields are read here, because it takes an empty position
# for 0° and an estimate for a fix, and because its objects would cost more than all the rest of an import.
_LAYOUT = {kind: getattr(pynmea2, kind).name_to_idx for kind in ("RMC", "GGA", "GLL", "GNS", "ZDA", "VTG")}
_LATITUDE_AT = {kind: layout["lat"] for kind, layout in _LAYOUT.items() if "lat" in layout}
_TIME_AT = {kind: layout["timestamp"] for kind, layout in _LAYOUT.items() if "timestamp" in layout}
_RMC_STATUS, _RMC_SPEED, _RMC_DATE, _RMC_MODE = (
    _LAYOUT["RMC"][name] for name in ("status", "spd_over_grnd", "datestamp", "mode_indicator")
)
_GLL_STATUS, _GLL_MODE = _LAYOUT["GLL"]["status"], _LAYOUT["GLL"]["faa_mode"]
_GGA_QUALITY, _GNS_MODES = _LAYOUT["GGA"]["gps_qual"], _LAYOUT["GNS"]["mode_indicator"]
_VTG_SPEED, _VTG_MODE = _LAYOUT["VTG"]["spd_over_grnd_kts"], _LAYOUT["VTG"]["faa_mode"]
_PADDING = [""] * (_RMC_MODE + 1)

_NO_FIX_MODES = frozenset("ESMN")  # estimated, simulated, manual, none
_MEASURED_MODES = frozenset("ADPRF")
_MEASURED_QUALITIES = frozenset("123459")

_is_angle = re.compile(r"[0-9]{3,5}(?:\.[0-9]*)?").fullmatch
_is_time = re.compile(r"(?:[01][0-9]|2[0-3])[0-5][0-9](?:[0-5][0-9]|60)(?:\.[0-9]*)?").fullmatch
_SOURCE_TAG = re.compile(rb"[\\,]s:([^,*\\]{1,32})")
_FRESH_SECONDS = 5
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

    def __init__(self, tally: Tally, earliest: float) -> None:
        """A date before `earliest` is taken to be rolled over."""
        self._tally = tally
        self._sentences = SentenceReader(tally)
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
        fixes = []
        for prefix, talker, kind, fields in self._sentences.feed(data):
            count = len(fields)
            fields += _PADDING
            if kind == "VTG":
                self._read_vtg(fields)
            elif kind == "ZDA":
                self._read_zda(fields, prefix, arrival)
            elif count < _LATITUDE_AT[kind] + 4:
                self._tally.reject(Reason.MALFORMED)
            elif not _claims_a_fix(kind, fields, count):
                self._tally.reject(Reason.NO_FIX)
            elif fix := self._read_fix(kind, fields, prefix, arrival):
                fix.sender = talker + source_tag(prefix) if prefix else talker
                fixes.append(fix)
        return fixes

    def _read_fix(self, kind: str, fields: list[str], prefix: bytes, arrival: float | None) -> Fix | None:
        at = _LATITUDE_AT[kind]
        lat = _degrees(fields[at], fields[at + 1], "N", "S")
        lon = _degrees(fields[at + 2], fields[at + 3], "E", "W")
        if lat is None or lon is None or not is_position(lat, lon):
            self._tally.reject(Reason.BAD_POSITION if fields[at] or fields[at + 2] else Reason.NO_FIX)
            return None
        time = self._read_time(kind, fields, prefix, arrival)
        if time is None:
            return None
        self._clock = clock = time - self._keeper.shift
        if kind == "RMC":
            self._note_speed(fields[_RMC_SPEED])
        return Fix(
            lat,
            lon,
            cartesian(lat, lon),
            clock,
            time if arrival is None else arrival,
            time if self._keeper.dated else None,
            self._speed_kn if abs(clock - self._speed_clock) <= _FRESH_SECONDS else None,
        )

    def _read_time(self, kind: str, fields: list[str], prefix: bytes, arrival: float | None) -> float | None:
        keeper, text = self._keeper, fields[_TIME_AT[kind]]
        logged = logged_time(prefix) if prefix and arrival is None and not (text and keeper.dated) else None
        if not text:
            if logged is not None and not keeper.dated:
                keeper.borrow_date(logged)
            time = keeper.untimed(logged if arrival is None else arrival)
            # Beside sentences that have a time, one that has none adds nothing.
            return None if abs(time - keeper.shift - self._timed_fix_clock) < _FRESH_SECONDS else time
        if not _is_time(text):
            self._tally.reject(Reason.BAD_TIME)
            return None
        date = fields[_RMC_DATE] if kind == "RMC" else ""
        if len(date) == 6 and (start := midnight(date[4:], date[2:4], date[:2])) is not None:
            keeper.rmc(start + _seconds(text), arrival, logged)
        else:
            keeper.time_of_day(_seconds(text), arrival)
            if logged is not None:
                keeper.borrow_date(logged)
        self._timed_fix_clock = keeper.time - keeper.shift
        return keeper.time

    def _read_zda(self, fields: list[str], prefix: bytes, arrival: float | None) -> None:
        self._tally.heard.add(OTHER_SENTENCES)
        text, day, month, year = fields[:4]
        if not _is_time(text):
            return
        logged = logged_time(prefix) if prefix and arrival is None else None
        heard_at = logged if arrival is None else arrival
        if (start := midnight(year, month, day)) is None:
            self._keeper.time_of_day(_seconds(text), heard_at)
        else:
            self._keeper.zda(start + _seconds(text), heard_at, logged)

    def _read_vtg(self, fields: list[str]) -> None:
        self._tally.heard.add(OTHER_SENTENCES)
        if fields[_VTG_SPEED + 1] == "N" and fields[_VTG_MODE] not in _NO_FIX_MODES:
            self._note_speed(fields[_VTG_SPEED])

    def _note_speed(self, text: str) -> None:
        try:
            speed_kn = float(text)
        except ValueError:
            return
        if 0 <= speed_kn < _FASTEST_REPORT_KN:
            self._speed_kn, self._speed_clock = speed_kn, self._clock


def _claims_a_fix(kind: str, fields: list[str], count: int) -> bool:
    if kind == "RMC":
        # Some receivers leave out a field, so that the mode stands where E means east.
        shifted = count == _RMC_MODE and fields[_RMC_MODE - 1] != "E"
        return fields[_RMC_STATUS] == "A" and fields[_RMC_MODE - shifted] not in _NO_FIX_MODES
    if kind == "GGA":
        return fields[_GGA_QUALITY].lstrip("0") in _MEASURED_QUALITIES
    if kind == "GLL":
        return fields[_GLL_STATUS] in ("A", "") and fields[_GLL_MODE] not in _NO_FIX_MODES
    return not _MEASURED_MODES.isdisjoint(fields[_GNS_MODES])


def _degrees(text: str, side: str, positive: str, negative: str) -> float | None:
    if not _is_angle(text):
        return None
    whole, minutes = divmod(float(text), 100)
    if minutes >= 60:
        return None
    if side == positive:
        return whole + minutes / 60
    return -(whole + minutes / 60) if side == negative else None


def _seconds(text: str) -> float:
    return int(text[:2]) * HOUR + int(text[2:4]) * MINUTE + float(text[4:])
