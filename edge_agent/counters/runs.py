"""The first step of cleaning a counter: its readings fall into runs, within which nothing is in doubt.

Nothing is judged here. Whether a run is a glitch or the counter's new line often shows only later, so
`cleaning.py` decides that each time figures are wanted.
"""

from dataclasses import dataclass
from functools import cached_property

from edge_agent.config.instruments import Meter
from edge_agent.modbus import decode
from edge_agent.times import DAY, HOUR, MINUTE

MEASURED_SECONDS = 30 * MINUTE  # readings further apart give an exact total, but an estimated split
BLOCK_SECONDS = 10 * DAY  # no run crosses a multiple of this, so a back-fill rebuilds only its own blocks
SLACK_SECONDS = 10  # times are whole seconds, and a register lags its meter
CATCH_UP_SECONDS = 5 * MINUTE  # some meters refresh their register this seldom
STANDSTILL_SECONDS = HOUR  # a longer standstill ends its run, so that it can be found without a scan
DIP_SECONDS = MINUTE  # a fall is jitter up to this much counting,
DIP_SHARE = 0.02  # and up to this share of the value


class CounterLimits:
    """What one meter's counter can do."""

    def __init__(self, meter: Meter) -> None:
        self.per_second = meter.max_per_hour / HOUR
        self.is_rate, self.resets, self.counts_down = meter.is_rate, meter.resets, meter.counts_down
        self._meter = meter

    def upward(self, value: float) -> float:
        """A reading as the cleaning takes it. A counter that counts down is negated, so that it rises."""
        return 0.0 - value if self.counts_down else value

    @cached_property
    def wraps_at(self) -> float | None:
        return decode.wraps_at(self._meter)

    def step(self, value: float) -> float:
        """The smallest change that the counter shows. A display read by hand may show whole units only."""
        register = self._meter.counter
        return decode.step(register, value) if register else min(1.0, self.per_second * HOUR)

    def allows(self, amount: float, seconds: float, value: float) -> bool:
        """Whether the counter can rise by `amount`, to `value`, in `seconds`."""
        excess = amount - self.per_second * (seconds + SLACK_SECONDS)
        return excess <= 0 or excess <= self.step(value) * 1.001

    def is_jitter(self, fall: float, value: float) -> bool:
        small = min(self.per_second * DIP_SECONDS, DIP_SHARE * abs(value))
        return fall <= small or (not self.resets and fall <= self.step(value) * 1.001)


@dataclass(slots=True)
class Run:
    """Readings close in time, each a possible step from the one before. A failed read is a run of its own."""

    start: int
    end: int
    first: float
    last: float  # the high-water mark
    changed_at: int  # when `last` was first seen
    # The run that follows a break ends with its first value, so that the next value can be held against
    # the old line as well.
    leading: bool = True
    failed: bool = False
    by_hand: bool = False

    @classmethod
    def of(cls, time: int, value: float | None, leading: bool = True, by_hand: bool = False) -> "Run":
        return cls(time, time, value or 0.0, value or 0.0, time, leading, value is None, by_hand)

    def seconds_until(self, time: int) -> int:
        """How long the counter may have been counting unseen at `time`."""
        return time - max(self.changed_at, self.end - CATCH_UP_SECONDS)


def extend(run: Run | None, time: int, value: float | None, gauge: CounterLimits) -> Run:
    """The run that a further reading belongs to: `run` itself, grown, or a new one."""
    if run is None or time // BLOCK_SECONDS != run.start // BLOCK_SECONDS or run.failed != (value is None):
        return Run.of(time, value)
    if value is None:
        run.end = time
        return run
    rise = value - run.last
    if time - run.end > MEASURED_SECONDS:
        return Run.of(time, value)
    if rise > 0:
        if not gauge.allows(rise, run.seconds_until(time), value):
            return Run.of(time, value)
        if run.leading or time - run.changed_at > STANDSTILL_SECONDS:
            return Run.of(time, value, leading=False)
        run.last, run.changed_at = value, time
    elif rise < 0 and not gauge.is_jitter(-rise, value):
        return Run.of(time, value)
    run.end = time
    return run
