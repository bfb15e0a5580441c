"""The service's own UTC: the monotonic clock plus an offset, which GPS time corrects. docs/time.md has the rules.

It reads no clock itself, and never sets the system's. `at` is always a time on the monotonic clock.
"""

from collections import deque
from collections.abc import Iterator

from edge_agent.store.live import Alert
from edge_agent.times import DAY, HOUR, MINUTE, duration, format_time, parse_time

NOT_BEFORE = parse_time("2026-12-01")  # no true clock shows a time before this program was written
SILENT_WAIT_SECONDS = 2.5
SHORT_WAIT_SECONDS = 9.0
LONG_WAIT_SECONDS = 10 * MINUTE
SLEW = 0.1  # to lose a second, time runs this much slower for ten

_DEAD_BAND_SECONDS = 2.0
_LONGEST_SLEW_SECONDS = HOUR
_CONFIRMING_SECONDS, _CONVINCING_SECONDS = DAY, HOUR  # of steady GPS time that the PC does not bear out
_LASTING_SECONDS = 10 * MINUTE
_CREEP_SECONDS, _DRIFT_SHARE = (
    30.0,
    2e-4,
)  # how far GPS time may part from the monotonic clock, at once and in time
_NEAR_SECONDS = MINUTE
_WITNESS_SECONDS = 15 * MINUTE  # a PC's clock that is this near can still speak for the GPS
_LAID_UP_SECONDS = 30 * DAY
_STEADY_SPAN_SECONDS = 2.0
_STEADY_SPREAD_SECONDS = 1.5
_FRESH_SECONDS = 15.0


class Clock:
    """Nothing may be stored until `is_settled`. Until then `utc` is a guess, and may move either way."""

    def __init__(
        self,
        at: float,
        pc: float,
        newest: int = 0,
        last_run: int = 0,
        carried: float | None = None,
        floor: int | None = None,
        pc_error: float = 0.0,
    ) -> None:
        """`newest` is the store's newest record, and `last_run` when the service last wrote in it.

        `carried` is GPS time as an earlier run left it, where the machine has not restarted since.
        `floor` is the newest record whose time is confirmed, and `pc_error` how far ahead the PC last was.
        """
        self.is_settled = False
        self.source = "pc"
        self._started = self._at = at
        self._newest, self._last_run = newest, last_run
        self._carried = None if carried is None else carried - at
        self._pc = pc - at  # every clock is held as its offset from the monotonic one
        self._offset = self._target = max(self._pc if self._carried is None else self._carried, newest - at)
        self._is_guess = False  # the base came from no plausible clock
        self._pc_error = 0.0  # when GPS time last agreed with ours
        self._heard: deque[tuple[float, float]] = deque()
        self._disputed: float | None = None  # a steady GPS offset that was not followed
        self._corrections: list[str] = []
        self._floor = newest if floor is None else floor
        self._known_error = pc_error if abs(pc_error) > _NEAR_SECONDS else 0.0
        self._followed_since = self._disputed_since = at
        self._anchor: tuple[float, float] | None = (
            None  # GPS time at some moment, from which it must not creep
        )
        self.is_confirmed = False  # two sources have agreed on the time, or the GPS has kept it for a day
        self.wanted_step: float | None = None  # to be taken once what was recorded meanwhile is redated
        self.wanted_by = ""

    @property
    def pc_error(self) -> float | None:
        """How far the PC's clock is ahead of GPS time, once the error has lasted or is a time zone's."""
        error = self._pc - self._target
        is_zone = abs(error) <= 14 * HOUR and abs((error + HOUR / 4) % (HOUR / 2) - HOUR / 4) <= 3 * MINUTE
        if not is_zone and self._at - self._followed_since < _LASTING_SECONDS:
            return None
        return (
            self._pc - self._target
            if self.source == "gps" and self._heard and self._disputed is None
            else None
        )

    def step(self, seconds: float) -> None:
        """What was recorded has been moved by `seconds`, so the clock moves too."""
        self._target = self._offset = self._offset + seconds
        self.wanted_step, self._pc_error = None, self._pc - self._offset
        self._anchor, self._followed_since = (self._at, self._offset), self._at
        way = "forward" if seconds > 0 else "back"
        self._corrections.append(
            f"The log's time stepped {duration(abs(seconds))} {way}, to {self.wanted_by}."
        )

    def utc(self, at: float) -> float:
        return at + self._offset

    def observe(self, at: float, pc: float, gps: tuple[float, float] | None, may_come: bool) -> list[str]:
        """Gives a sentence for each correction. `gps` is the newest GPS time and its arrival.

        `may_come` says whether any receiver is configured and has not shown itself dead.
        """
        elapsed, self._at, self._pc = at - self._at, at, pc - at
        steady = self._steady(gps)
        if not self.is_settled:
            self._try_to_settle(steady, may_come)
        elif steady is not None:
            self._follow_gps(steady)
        elif self.source == "pc" and _DEAD_BAND_SECONDS < abs(self._pc - self._target) <= _NEAR_SECONDS:
            self._correct(self._pc, "the PC's clock")
        if self._offset - self._target < _LONGEST_SLEW_SECONDS:
            self._offset = max(self._target, self._offset - SLEW * elapsed)
        corrections, self._corrections = self._corrections, []
        return corrections

    def settle(self) -> None:
        """Stop waiting for the GPS."""
        if self.is_settled:
            return
        if self._carried is not None:
            self._begin(self._carried, "gps")
        else:
            usual = self._pc - self._known_error
            own = usual if self._follows_the_log(usual) else self._pc
            self._is_guess = not self._is_plausible(own)
            self._begin(own, "pc")

    @property
    def lead_seconds(self) -> float:
        """By how much the newest record made the log start ahead of the time that it believes."""
        return self._offset - self._target

    @property
    def pc_ahead_seconds(self) -> float:
        """Of the time that is believed, whatever gave that."""
        return self._pc - self._target

    def _follows_the_log(self, offset: float) -> bool:
        return offset + self._at >= max(NOT_BEFORE, self._newest - _NEAR_SECONDS)

    @property
    def is_in_doubt(self) -> bool:
        """Whether the store itself speaks against the PC's clock."""
        pc = (
            self._at
            + self._pc
            - (self._known_error if self._follows_the_log(self._pc - self._known_error) else 0)
        )
        if self._carried is not None:
            return False
        return pc < self._newest - _WITNESS_SECONDS or 0 < self._last_run < pc - _LAID_UP_SECONDS

    def alerts(self) -> Iterator[Alert]:
        def shown(offset: float) -> str:
            return format_time(max(0, offset + self._at))

        if not self.is_settled:
            if self._at - self._started > SHORT_WAIT_SECONDS:
                text = f"The PC's clock says {shown(self._pc)}, which does not fit the log. Waiting for GPS time."
                yield Alert("clock", text, "Check the GPS. Give marks their time by hand meanwhile.", True)
        elif self._disputed is not None:
            text = f"The GPS says {shown(self._disputed)}, but the log keeps {shown(self._offset)}."
            cure = (
                "Check the time by radio or another receiver. If the GPS is right, set the PC's clock to UTC."
            )
            if self.is_confirmed and abs(self._pc - self._offset - self._pc_error) <= _NEAR_SECONDS:
                text += " The GPS's time has leapt, and the PC's has not."
                cure = "Suspect spoofing. Do not set any clock by this GPS. Note it in the deck log."
            yield Alert("clock", text, cure, True)
        elif self._offset - self._target > _NEAR_SECONDS:
            text = (
                f"The log's time is {duration(self._offset - self._target)} ahead of UTC: its store holds "
                "records of the future."
            )
            cure = "Stop the service, run edge-agent clock mend, and start it. Give marks their time by hand meanwhile."
            yield Alert("clock", text, cure, True)
        elif self._is_guess:
            text = f"The time is not known: the PC's clock says {shown(self._pc)}, and no GPS has given it."
            yield Alert("clock", text, "Mend the GPS, or set the PC's clock and restart the service.", True)
        elif abs(error := self._pc - self._offset) > _NEAR_SECONDS:
            text = f"The PC's clock is {duration(abs(error))} {'ahead of' if error > 0 else 'behind'} the log's time."
            cure = "The log keeps GPS time. Check that by radio or another receiver, then set the PC's clock to UTC."
            if self.source == "pc":
                cure = "The log has not followed it. If the PC's clock is right now, restart the service."
            if self.source == "pc" and self._known_error:
                cure = (
                    "The log allows for the error that the PC had when the GPS was last heard. Mend the "
                    "GPS, which settles it."
                )
            yield Alert("clock", text, cure)

    def _steady(self, gps: tuple[float, float] | None) -> float | None:
        """The GPS's offset, where it has kept pace with the monotonic clock."""
        heard = self._heard
        if gps and (not heard or gps[1] > heard[-1][0]):
            offset = gps[0] - gps[1]
            if any(abs(offset - earlier) > _STEADY_SPREAD_SECONDS for _, earlier in heard):
                heard.clear()
            heard.append((gps[1], offset))
            while len(heard) > 3 and heard[-1][0] - heard[1][0] >= _STEADY_SPAN_SECONDS:
                heard.popleft()
        if len(heard) < 3 or heard[-1][0] - heard[0][0] < _STEADY_SPAN_SECONDS:
            return None
        # A sentence is only ever late, so the greatest offset is the truest.
        return max(offset for _, offset in heard) if self._at - heard[-1][0] < _FRESH_SECONDS else None

    def _is_plausible(self, offset: float) -> bool:
        return offset + self._at >= max(NOT_BEFORE, self._floor - _WITNESS_SECONDS)

    def _try_to_settle(self, steady: float | None, may_come: bool) -> None:
        waited, own = self._at - self._started, self._pc if self._carried is None else self._carried
        if steady is not None:
            is_near = min(abs(steady - self._pc), abs(steady - own)) <= DAY
            # Of two plausible times, far apart, the earlier is the likelier: a spoofer's dates run ahead.
            if is_near or (self._is_plausible(steady) and (steady < own or not self._is_plausible(own))):
                self._begin(self._pc if abs(steady - self._pc) <= _DEAD_BAND_SECONDS else steady, "gps")
                return
        witness = self._heard[-1][1] if self._heard else self._carried
        wait = SHORT_WAIT_SECONDS if may_come else SILENT_WAIT_SECONDS
        is_witnessed = witness is not None and abs(witness - self._pc) <= _DEAD_BAND_SECONDS
        if is_witnessed or waited >= (LONG_WAIT_SECONDS if self.is_in_doubt else wait):
            self.settle()

    def _begin(self, offset: float, source: str) -> None:
        self.is_settled, self.source, self._pc_error = True, source, self._pc - offset
        self._offset = max(offset, self._newest - self._at)
        self._target = offset if source == "gps" or not self._is_guess else self._offset
        self._followed_since = self._at
        if abs(error := self._pc - self._offset) > _DEAD_BAND_SECONDS:
            base = "GPS time" if source == "gps" else "the PC's time less its last known error"
            base = base if self._offset == offset else "up from its last record"
            way = "ahead" if error > 0 else "behind"
            self._corrections.append(f"The PC's clock is {duration(abs(error))} {way}. The log takes {base}.")

    def _follow_gps(self, gps: float) -> None:
        error = abs(gps - self._target)
        since, anchor = self._anchor or (self._at, gps)
        has_crept = abs(gps - anchor) > _CREEP_SECONDS + _DRIFT_SHARE * (self._at - since)
        if (error > _NEAR_SECONDS or has_crept) and not self._is_believed(gps, error):
            if self._disputed is None or abs(gps - self._disputed) > _NEAR_SECONDS:
                self._disputed_since = self._at
            self._disputed, self.wanted_step = gps, None
            return
        if self._anchor is None or has_crept or self._at - since > DAY:
            self._anchor = self._at, gps
        # After a suspend, the PC's clock and the GPS have both moved, and what was recorded before is right.
        has_pc_moved = abs(self._pc - self._target - self._pc_error) > _NEAR_SECONDS
        is_suspend = (
            has_pc_moved and gps > self._target and abs(self._pc - gps - self._pc_error) < _WITNESS_SECONDS
        )
        if self.source == "pc":
            self._followed_since = self._at
        self._disputed, self._is_guess, self.source = None, False, "gps"
        if error > _NEAR_SECONDS and not self.is_confirmed and not is_suspend and self._is_plausible(gps):
            self.wanted_step, self.wanted_by = gps - self._offset, "GPS time"
            return
        self.wanted_step, self._pc_error = None, self._pc - gps
        if error > _DEAD_BAND_SECONDS:
            self._correct(gps, "GPS time")
        is_borne_out = (
            abs(self._pc_error) <= _NEAR_SECONDS or self._at - self._followed_since >= _CONFIRMING_SECONDS
        )
        self.is_confirmed = self.is_confirmed or (is_borne_out and self.lead_seconds <= _NEAR_SECONDS)

    def _is_believed(self, gps: float, error: float) -> bool:
        """Whether GPS time that differs from the log's has a witness, or has nothing better against it."""
        if self.wanted_step is not None and abs(gps - self._offset - self.wanted_step) <= _NEAR_SECONDS:
            return True
        errors = (0.0, self._pc_error, self._known_error)
        if min(abs(self._pc - known - gps) for known in errors) < min(_WITNESS_SECONDS, error / 2):
            return True
        if self.is_confirmed or not self._is_plausible(gps):
            return False
        lasted = 0.0 if self._disputed is None else self._at - self._disputed_since
        if self.source == "pc":
            return error <= DAY or self._is_guess or gps < self._target or lasted >= _CONVINCING_SECONDS
        # Of two GPS times that the PC bears out neither of, the one that has lasted longer is the likelier.
        is_near = abs(gps - self._pc) <= max(DAY, abs(self._target - self._pc))
        return is_near and lasted >= max(_NEAR_SECONDS / 2, self._disputed_since - self._followed_since)

    def _correct(self, offset: float, name: str) -> None:
        error, self._target = offset - self._offset, offset
        if error >= 0:
            self._corrections.append(f"The log's time stepped {duration(error)} forward, to {name}.")
        else:
            text = f"The log's time is {duration(-error)} ahead of {name}, and runs slow until they agree."
            self._corrections.append(text)
