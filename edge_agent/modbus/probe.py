"""What a meter holds at and around its configured register, and which settings give its display's value."""

import json
import math
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from decimal import Decimal

from edge_agent.config.instruments import Bus, Meter
from edge_agent.config.registers import MAX_WORDS, ORDERS, SCALE_KEYS, WORDS, Part, Register, ScaleRegister
from edge_agent.errors import InputError
from edge_agent.health import OK, Condition
from edge_agent.modbus import failures
from edge_agent.modbus.client import ModbusClient
from edge_agent.modbus.decode import NOT_AVAILABLE, SIGNED_NOT_AVAILABLE, NotAvailable, Patterns, decode
from edge_agent.modbus.failures import CannotOpen, DeviceRefused, ReadFailed
from edge_agent.modbus.requests import Request
from edge_agent.modbus.scales import read_factor

REACH = 4  # addresses on each side of the configured one
_MAX_TIMEOUTS = 4  # in a row, before a function is given up
_SCALES = tuple(float(f"1e{power}") for power in range(-6, 4))
_WALK_HOURS = 0.25  # between looking at the display and probing
_MAX_MOVED = 0.01  # of the value shown


@dataclass(frozen=True, slots=True)
class Word:
    function: int
    address: int
    value: int


@dataclass(frozen=True, slots=True)
class Decoding:
    """The words from `address` on as one type and order, unscaled. None stands for "not available"."""

    function: int
    address: int
    type: str
    order: str
    value: float | None


@dataclass(frozen=True, slots=True)
class Match:
    """Settings that give the display's value. `toml` replaces the meter's register, or profile and scale."""

    function: int
    address: int
    type: str
    order: str
    scale: float
    value: float
    configured: bool  # these are the meter's present settings
    toml: str


@dataclass(frozen=True, slots=True)
class Probe:
    """`value` and `condition` are those of the present settings. Addresses that gave nothing are left out."""

    meter: str
    value: float | None
    condition: Condition
    words: tuple[Word, ...]
    decodings: tuple[Decoding, ...]
    matches: tuple[Match, ...]  # best first


class _Survey:
    """The blocks of words that a device has given. A value is only ever taken from one of them."""

    def __init__(self, master: ModbusClient, device_id: int, patterns: Patterns) -> None:
        self.factor: float | None = None  # what the meter's scale registers come to, once they are read
        self._patterns = patterns
        self.blocks: list[tuple[int, range, tuple[int, ...]]] = []
        self._master, self._device_id = master, device_id
        self._timeouts = {3: 0, 4: 0}
        self._asked: set[tuple[int, range]] = set()

    def words(self, function: int, span: range) -> tuple[int, ...] | None:
        for its_function, block, words in self.blocks:
            if its_function == function and span.start in block and span[-1] in block:
                return words[span.start - block.start :][: len(span)]
        return None

    def read(self, function: int, span: range) -> Condition | None:
        """Ask for `span` unless that is needless or hopeless. Returns the failure, if there was one."""
        hopeless = self._timeouts[function] >= _MAX_TIMEOUTS or span.stop > 65536 or len(span) > MAX_WORDS
        if hopeless or (function, span) in self._asked or self.words(function, span):
            return None
        self._asked.add((function, span))
        try:
            words = self._master.read(Request(self._device_id, function, span.start, len(span)))
        except ReadFailed as error:
            if isinstance(error, CannotOpen):
                self._timeouts = dict.fromkeys(self._timeouts, _MAX_TIMEOUTS)
            elif not isinstance(error, DeviceRefused):
                self._timeouts[function] += 1
            return error.condition
        self._timeouts[function] = 0
        self.blocks.append((function, span, words))
        return None

    def read_scales(self, register: Register) -> Condition | None:
        """Returns the failure, if there was one."""
        try:
            self.factor = read_factor(self._master, self._device_id, register)
        except ReadFailed as error:
            return error.condition
        return None

    def value(self, register: Register) -> float | None:
        words = self.words(register.function, register.span)
        factor = self.factor if register.has_scale_register else 1.0
        try:
            return decode(register, words, factor, self._patterns) if words and factor else None
        except NotAvailable:
            return None


def probe(bus: Bus, meter: Meter, shown: float | None = None) -> Probe:
    """Read around the meter's counter. `shown` is the value on its display, in the meter's unit."""
    own = meter.counter
    if own is None or meter.device_id is None:
        raise InputError(f'meter "{meter.name}" is not polled. Give it a bus, a device_id and a register.')
    if shown is not None and not 0 < shown < math.inf:
        raise InputError(
            f"A display of {shown:g} cannot tell one setting from another. Probe once the meter has counted.",
            "shown",
        )
    near = range(max(0, own.address - REACH), min(65536, own.address + REACH + 1))
    window = range(max(0, own.span.start - REACH), min(65536, own.span.stop + REACH + 3))
    with closing(ModbusClient(bus)) as master:
        survey = _Survey(master, meter.device_id, SIGNED_NOT_AVAILABLE if meter.is_rate else NOT_AVAILABLE)
        failure = survey.read(own.function, own.span)
        if own.has_scale_register:
            scale_failure = survey.read_scales(own)
            failure = failure or scale_failure
        for function in (own.function, 7 - own.function):
            survey.read(function, window)
            for count in (len(own.span), 4, 2, 1):
                for address in sorted(near, key=lambda address: abs(address - own.address)):
                    survey.read(function, range(address, address + count))
    value = None if failure else survey.value(own)
    registers = [each for each in _registers(near) if survey.words(each.function, each.span)]
    words = {
        (function, address): word
        for function, block, block_words in reversed(survey.blocks)
        for address, word in zip(block, block_words, strict=True)
    }
    return Probe(
        meter.name,
        value,
        failure or (failures.not_available(meter.device_id) if value is None else OK),
        tuple(Word(*place, word) for place, word in sorted(words.items())),
        tuple(Decoding(r.function, r.address, r.type, r.order, survey.value(r)) for r in registers),
        () if shown is None else _matches(survey, registers, own, shown, meter.max_per_hour),
    )


def _registers(addresses: range) -> Iterator[Register]:
    for function in (3, 4):
        for address in addresses:
            for name, size in WORDS.items():
                # One word has no word order.
                for order in ("ABCD", "BADC") if size == 1 else ORDERS:
                    if address + size <= 65536:
                        yield Register(function=function, address=address, type=name, order=order)


def _matches(
    survey: _Survey, registers: list[Register], own: Register, shown: float, max_per_hour: float
) -> tuple[Match, ...]:
    last_digit = 10.0 ** min(0, int(Decimal(f"{shown:.15g}").as_tuple().exponent))
    rounding = max(last_digit, shown * 2**-23)  # a float32 holds fewer digits than some displays
    moved = min(max_per_hour * _WALK_HOURS, shown * _MAX_MOVED)
    ranked = []
    candidates = [*registers, *_with_parts(registers, own)]
    if own.has_scale_register:
        scales = {key: getattr(own, key) for key in SCALE_KEYS}
        # The scale was read with the present function and order, so these become its own where they differ.
        pinned = {
            key: ScaleRegister(**r.model_dump(include=set(ScaleRegister.model_fields)))
            for key, r in own.scale_registers.items()
        }
        candidates += [
            r.model_copy(update=scales if (r.function, r.order) == (own.function, own.order) else pinned)
            for r in candidates
        ]
    for register in candidates:
        counts = survey.value(register)
        if counts is None or counts <= 0:
            continue
        error, scale = min((abs(counts * scale - shown), scale) for scale in (own.scale, *_SCALES))
        if error > rounding + moved:
            continue
        found = register.model_copy(update={"scale": scale})
        rank = (
            math.ceil(math.log10(max(1.0, error / rounding))),  # within a digit, nearer proves nothing
            found != own,
            found.has_scale_register != own.has_scale_register,
            found.function != own.function,
            abs(found.address - own.address),
            found.plus != own.plus,
            found.type != own.type,
            found.order != own.order,
            ORDERS.index(found.order),
            -found.words,  # a narrower type would agree only until the counter outgrows it
            found.type.startswith("int"),
        )
        value = survey.value(found)
        if value is not None:
            place = (found.function, found.address, found.type, found.order)
            ranked.append((rank, Match(*place, scale, value, found == own, _toml(found))))
    return tuple(match for _, match in sorted(ranked, key=lambda pair: pair[0]))


def _with_parts(registers: list[Register], own: Register) -> Iterator[Register]:
    """A counter in several parts, moved as a whole to each address, function and order."""
    for register in registers:
        shift = register.address - own.address
        fits = own.span.start + shift >= 0 and own.span.stop + shift <= 65536
        if own.plus and register.type == own.type and fits:
            parts = tuple(Part(address=part.address + shift, times=part.times) for part in own.plus)
            yield register.model_copy(update={"plus": parts})


def _toml(register: Register) -> str:
    line = f"function = {register.function}, address = {register.address}, "
    line += f'type = "{register.type}", order = "{register.order}", scale = {register.scale:.15g}'
    if register.plus:
        parts = (f"{{ address = {part.address}, times = {part.times:.15g} }}" for part in register.plus)
        line += f", plus = [{', '.join(parts)}]"
    for key in SCALE_KEYS:
        if scale := getattr(register, key):
            pairs = (f"{name} = {json.dumps(value)}" for name, value in scale if value is not None)
            line += f", {key} = {{ {', '.join(pairs)} }}"
    return f"register = {{ {line} }}"
