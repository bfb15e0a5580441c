"""One live feed: its fixes, and what is wrong with it when there are none."""

import math
from collections import deque

from edge_agent.health import OK, STARTING, Condition, InstrumentState
from edge_agent.nav.antenna import PROOF_SECONDS, Antenna
from edge_agent.nav.fixes import Fix, FixReader
from edge_agent.nav.reckoning import Reckoner
from edge_agent.nav.sentences import AIS, OTHER_SENTENCES, Reason, Tally
from edge_agent.nav.witness import Review

_SILENCE_SECONDS = 10
_SPACINGS_IN_A_SILENCE = 2.5
_RECENT_FIXES = 400  # enough to cover a failover from a receiver at 20 Hz

# More than any serial line carries. The burst lets a backlog or a short replay through.
_BYTES_PER_SECOND = 50_000
_BURST_BYTES = 16_000_000

_STALE_FIXES = "stale fixes"
_COMPARE_FIXES = (
    "The distance may be wrong. Compare the position with another means of fixing, and check the feed."
)
_CHECK_THE_LINE = "Check the baud rate, the polarity of the pair and the cable's screen."
# The first of these that was heard lately explains a feed without fixes.
_FAULTS: tuple[tuple[tuple[str, ...], str, str], ...] = (
    (
        (Reason.FROZEN,),
        "The position stands still, while the receiver reports a speed.",
        "Restart the receiver, and any multiplexer that repeats it.",
    ),
    (
        (Reason.TOO_MUCH_DATA,),
        "Far more data arrive than a receiver sends.",
        "Check that the link leads to the receiver, and that the network has no loop.",
    ),
    (
        (Reason.JUMP,),
        "The positions jump faster than the ship can sail.",
        "Suspect jamming or spoofing. Compare them with another means of fixing.",
    ),
    (
        (Reason.NO_FIX, Reason.BAD_POSITION),
        "The receiver has no fix, or sends estimated or simulated positions.",
        "Check its display and its antenna, and that it is not in simulator mode.",
    ),
    (
        (_STALE_FIXES, Reason.BAD_TIME),
        "The receiver's time stands still or cannot be read.",
        "Restart the receiver, and any multiplexer that repeats it.",
    ),
    (
        (Reason.BAD_CHECKSUM, Reason.NO_CHECKSUM, Reason.MALFORMED),
        "The sentences arrive corrupted.",
        _CHECK_THE_LINE,
    ),
    (
        (OTHER_SENTENCES,),
        "NMEA sentences arrive, but none with a position.",
        "Turn on RMC, GGA, GLL or GNS on this output.",
    ),
    (
        (AIS,),
        "Only AIS messages arrive.",
        "Connect the GPS receiver's output, or turn on RMC on this one.",
    ),
)
_NOT_NMEA = Condition(
    InstrumentState.BAD_DATA,
    "Data arrive, but they are not NMEA 0183. On a serial line the baud rate is probably wrong.",
    "Try baud=4800, 9600 and 38400, swap the two wires, and check that the output is set to NMEA.",
)
_SILENT = Condition(
    InstrumentState.SILENT,
    "Nothing arrives from the receiver.",
    "Check that it is switched on, that its NMEA output is enabled, and the cable.",
)


class Receiver:
    def __init__(
        self, name: str, max_speed_kn: float, earliest: float, reckoner: Reckoner | None = None
    ) -> None:
        self.name = name
        self.tally = Tally()
        self.antenna = Antenna(self.tally, max_speed_kn)
        self.recent: deque[Fix] = deque(maxlen=_RECENT_FIXES)
        self.steady_since = -math.inf  # the end of its last silence
        self.broke_at = -math.inf  # when its track last jumped, or came back from an outage
        self._reader = FixReader(self.tally, earliest, reckoner)
        self.reckoned: list[Fix] = []  # estimates, until the navigator takes them
        self._review = Review()
        self._first_asked: float | None = None
        self._first_data = math.inf
        self._last_data = -math.inf
        self._heard: dict[str, float] = {}
        self._allowance = float(_BURST_BYTES)

    def feed(self, data: bytes, arrival: float) -> list[Fix]:
        """The fixes that are accepted now."""
        if not data:
            return []
        earned = max(0.0, arrival - self._last_data) * _BYTES_PER_SECOND
        self._allowance = min(_BURST_BYTES, self._allowance + earned)
        self._first_data, self._last_data = min(self._first_data, arrival), arrival
        accepted: list[Fix] = []
        if len(data) > self._allowance:
            self.tally.reject(Reason.TOO_MUCH_DATA)
        else:
            self._allowance -= len(data)
            heard = self._reader.feed(data, arrival)
            self.reckoned += [fix for fix in heard if fix.estimate]
            fixes = [fix for fix in heard if not fix.estimate]
            for fix in fixes:
                accepted += self.antenna.add(fix)
            self._review.add(fixes, accepted, self.tally)
            if fixes and not accepted:
                self._heard[_STALE_FIXES] = arrival
        for kind in self.tally.heard:
            self._heard[kind] = arrival
        self.tally.heard.clear()
        return self._remember(accepted)

    def settle(self, now: float = math.inf) -> list[Fix]:
        """The held fixes that are accepted, if nothing has come since to prove or disprove them."""
        held = self.antenna.newest_held
        if held is None or now - held.time <= max(PROOF_SECONDS, self.antenna.spacing_seconds * 1.5):
            return []
        return self._remember(self.antenna.settle())

    def has_fix(self, now: float) -> bool:
        return bool(self.recent) and now - self.recent[-1].time <= self._silence_seconds()

    def condition(self, now: float) -> Condition:
        if self._first_asked is None:
            self._first_asked = now
        if self.has_fix(now):
            doubt = self._review.doubt
            return Condition(InstrumentState.BAD_DATA, doubt, _COMPARE_FIXES) if doubt else OK
        lately = now - self._silence_seconds()
        if not self.recent and min(self._first_asked, self._first_data) > lately:
            return OK if self.antenna.newest_held else STARTING
        if self._last_data < lately:
            return _SILENT
        held = self.antenna.newest_held
        if held and held.time > lately > self._heard.get(Reason.JUMP, -math.inf):
            return OK  # it is back, and its first fixes are being proved
        for kinds, cause, cure in _FAULTS:
            if any(self._heard.get(kind, -math.inf) >= lately for kind in kinds):
                return Condition(InstrumentState.BAD_DATA, cause, cure)
        return _NOT_NMEA

    def _silence_seconds(self) -> float:
        usual = _SPACINGS_IN_A_SILENCE * self.antenna.spacing_seconds
        return min(self.antenna.outage_seconds, max(_SILENCE_SECONDS, usual))

    def _remember(self, fixes: list[Fix]) -> list[Fix]:
        if fixes and self.recent and not self.has_fix(fixes[0].time):
            self.steady_since = fixes[0].time
        for fix in fixes:
            self.broke_at = fix.time if fix.broken and self.recent else self.broke_at
        self.recent.extend(fixes)
        return fixes
