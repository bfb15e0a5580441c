"""The service's own UTC: the monotonic clock plus an offset, which GPS time corrects. docs/time.md has the rules.

It reads no clock itself, and never sets the system's. `at` is always a time on the monotonic clock.
"""

from collections import deque
from collections.abc import Iterator

from edge_agent.store.live import Alert
from edge_agent.times import DAY, MINUTE, duration, format_time, parse_time

NOT_BEFORE = parse_time("2026-12-01")  # no true clock shows a time before this program was written
SILENT_WAIT_SECONDS = 2.5
SHORT_WAIT_SECONDS = 9.0
LONG_WAIT_SECONDS = 10 * MINUTE
SLEW = 0.1  # time never runs back: to lose a second, it runs this much slower for ten

_DEAD_BAND_SECONDS = 2.0
_NEAR_SECONDS = MINUTE
_WITNESS_SECONDS = 15 * MINUTE  # a PC's clock that is this near can still speak for the GPS
_LAID_UP_SECONDS = 30 * DAY
_STEADY_SPAN_SECONDS = 2.0
_STEADY_SPREAD_SECONDS = 1.5
_FRESH_SECONDS = 15.0


class Clock:
    """Nothing may be stored until `is_settled`. Until then `utc` is a guess, and may move either way."""

    def __init__(
        self, at: float, pc: float, newest: int = 0, last_run: int = 0, carried: float | None = None
    ) -> None:
        """`newest` is the store's newest record, and `last_run` when the service last wrote in it.

        `carried` is GPS time as an earlier run left it, where the machine has not restarted since.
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
            self._is_guess = not self._is_plausible(self._pc)
            self._begin(self._pc, "pc")

    @property
    def is_in_doubt(self) -> bool:
        """Whether the store itself speaks against the PC's clock."""
        pc = self._at + self._pc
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
                "If the GPS is right, set the PC's clock to UTC. If it is wrong, note that in the deck log."
            )
            yield Alert("clock", text, cure, True)
        elif self._offset - self._target > _NEAR_SECONDS:
            text = f"The log's time is {duration(self._offset - self._target)} ahead of UTC, and never runs back."
            yield Alert("clock", text, "It runs slow until it is right. Give marks their time by hand.", True)
        elif self._is_guess:
            text = f"The time is not known: the PC's clock says {shown(self._pc)}, and no GPS has given it."
            yield Alert("clock", text, "Mend the GPS, or set the PC's clock and restart the service.", True)
        elif abs(error := self._pc - self._offset) > _NEAR_SECONDS:
            text = f"The PC's clock is {duration(abs(error))} {'ahead of' if error > 0 else 'behind'} the log's time."
            cure = "The log keeps GPS time. Set the PC's clock to UTC, and check its battery."
            if self.source == "pc":
                cure = "The log has not followed it. If the PC's clock is right now, restart the service."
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
        return offset + self._at >= max(NOT_BEFORE, self._newest - _WITNESS_SECONDS)

    def _try_to_settle(self, steady: float | None, may_come: bool) -> None:
        waited, own = self._at - self._started, self._pc if self._carried is None else self._carried
        if steady is not None:
            is_near = min(abs(steady - self._pc), abs(steady - own)) <= DAY
            # Of two plausible times the earlier is the safer: the log can step forward later, but not back.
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
        if abs(error := self._pc - self._offset) > _DEAD_BAND_SECONDS:
            base = "GPS time" if self._offset == offset else "the time of its newest record"
            way = "ahead" if error > 0 else "behind"
            self._corrections.append(f"The PC's clock is {duration(abs(error))} {way}. The log takes {base}.")

    def _follow_gps(self, gps: float) -> None:
        error = abs(gps - self._target)
        # After a suspend, the PC's clock and the GPS have both moved, and by as much.
        witnesses = (abs(gps - self._pc), abs(gps - self._pc + self._pc_error))
        is_witnessed = min(witnesses) < min(_WITNESS_SECONDS, error / 2)
        is_first = self.source == "pc" and (error <= DAY or (self._is_guess and self._is_plausible(gps)))
        if error > _NEAR_SECONDS and not is_witnessed and not is_first:
            self._disputed = gps
            return
        self._disputed, self._is_guess, self.source, self._pc_error = None, False, "gps", self._pc - gps
        if error > _DEAD_BAND_SECONDS:
            self._correct(gps, "GPS time")

    def _correct(self, offset: float, name: str) -> None:
        error, self._target = offset - self._offset, offset
        if error >= 0:
            self._corrections.append(f"The log's time stepped {duration(error)} forward, to {name}.")
        else:
            text = f"The log's time is {duration(-error)} ahead of {name}, and runs slow until they agree."
            self._corrections.append(text)
