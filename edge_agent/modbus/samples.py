"""From the replies and failures of one round to a sample for each meter."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from edge_agent.config.instruments import Meter
from edge_agent.config.registers import Register
from edge_agent.config.valve import Valve
from edge_agent.health import OK, STARTING, Condition
from edge_agent.modbus import failures
from edge_agent.modbus.decode import (
    NOT_AVAILABLE,
    SIGNED_NOT_AVAILABLE,
    NotAvailable,
    NotDecimal,
    counted_up_to,
    decode,
)
from edge_agent.modbus.requests import Request, Wanted

Reply = tuple[Request, tuple[int, ...], float, float]  # with its words, the factor of its scale, and its time

_CELSIUS = (-200.0, 250.0)


@dataclass(frozen=True, slots=True)
class Sample:
    """One poll of one meter; `at` is on the poller's clock.

    A failed read has no value. Where only the temperature or the changeover valve failed, the value stands and
    the condition says so.
    """

    meter: str
    at: float
    value: float | None
    celsius: float | None
    condition: Condition
    valve: str | None = None  # the fuel that its changeover valve stands on


class RoundResults:
    """What the last round gave for each meter of one bus, and why the rest is missing."""

    def __init__(self, meters: Sequence[Meter], clock: Callable[[], float]) -> None:
        self._clock = clock
        self._meters = {meter.name: meter for meter in meters}
        self._patterns = {m.name: SIGNED_NOT_AVAILABLE if m.is_rate else NOT_AVAILABLE for m in meters}
        # Why each meter's counter, temperature and valve last failed.
        self._counter_failed = dict.fromkeys(self._meters, STARTING)
        self._temperature_failed = {meter.name: STARTING for meter in meters if meter.temperature}
        self._valve_failed = {meter.name: STARTING for meter in meters if meter.changeover}
        self._values: dict[str, tuple[float, float]] = {}  # each with its time
        self._values_before = self._values  # those of the round before
        self._celsius: dict[str, float] = {}
        self._fuels: dict[str, str] = {}

    def note_failure(self, request: Request, condition: Condition) -> None:
        for wanted in request.wanted:
            self._fail(wanted, condition)

    def take(self, replies: Iterable[Reply]) -> None:
        """Decode all replies of a round, in place of the last round's."""
        self._values_before, self._values, self._celsius, self._fuels = self._values, {}, {}, {}
        for request, words, factor, at in replies:
            for wanted in request.wanted:
                register = wanted.register
                span = register.span
                own = words[span.start - request.address :][: len(span)]
                try:
                    if type(register) is not Register:
                        self._take_valve(wanted, own[0])
                    elif wanted.is_temperature:
                        self._take_temperature(wanted, decode(register, own, factor))
                    else:
                        value = decode(register, own, factor, self._patterns[wanted.meter])
                        self._values[wanted.meter] = value, at
                except NotDecimal:
                    self._fail(wanted, failures.not_decimal(wanted.device_id))
                except NotAvailable:
                    self._take_pattern(wanted, own, factor, at)

    def sample(self, name: str) -> Sample:
        if name not in self._values:
            sample = Sample(name, self._clock(), None, None, self._counter_failed[name])
        else:
            (value, at), celsius = self._values[name], self._celsius.get(name)
            is_missing = celsius is None and name in self._temperature_failed
            condition = failures.no_temperature(self._temperature_failed[name]) if is_missing else OK
            sample = Sample(name, at, value, celsius, condition)
        return self._with_valve(sample) if name in self._valve_failed else sample

    def _with_valve(self, sample: Sample) -> Sample:
        """An unknown fuel matters less than a missing count, and more than a missing temperature."""
        if fuel := self._fuels.get(sample.meter):
            return replace(sample, valve=fuel)
        if sample.value is None:
            return sample
        return replace(sample, condition=failures.no_valve(self._valve_failed[sample.meter]))

    def _take_temperature(self, wanted: Wanted, celsius: float) -> None:
        if _CELSIUS[0] <= celsius <= _CELSIUS[1]:
            self._celsius[wanted.meter] = celsius
        else:
            self._fail(wanted, failures.impossible_temperature(wanted.device_id))

    def _take_valve(self, wanted: Wanted, word: int) -> None:
        valve = wanted.register
        assert isinstance(valve, Valve)
        if valve.bit is not None and word == 0xFFFF:  # a failed device's "not available" would read as 1
            raise NotAvailable
        position = valve.position(word)
        if fuel := valve.fuels.get(str(position)):
            self._fuels[wanted.meter] = fuel
        else:
            self._fail(wanted, failures.unmapped_position(wanted.device_id, position))

    def _take_pattern(self, wanted: Wanted, words: Sequence[int], factor: float, at: float) -> None:
        """Words that say "not available", unless the counter has really come to them."""
        if wanted.is_counter and (before := self._values_before.get(wanted.meter)):
            value = counted_up_to(self._meters[wanted.meter], words, factor, before[0], at - before[1])
            if value is not None:
                self._values[wanted.meter] = value, at
                return
        self._fail(wanted, failures.not_available(wanted.device_id))

    def _fail(self, wanted: Wanted, condition: Condition) -> None:
        if wanted.is_counter:
            self._counter_failed[wanted.meter] = condition
        elif wanted.is_temperature:
            self._temperature_failed[wanted.meter] = condition
        else:
            self._valve_failed[wanted.meter] = condition
