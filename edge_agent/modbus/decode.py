"""From a device's 16-bit words to a value in the meter's unit."""

import math
import struct
import sys
from collections.abc import Mapping, Sequence
from decimal import Decimal

from edge_agent.config.instruments import Meter
from edge_agent.config.registers import WORDS, Register
from edge_agent.times import HOUR

Patterns = Mapping[str, tuple[int, ...]]  # by type: the whole numbers that mean "not available"

_CODES = {
    "int16": "h",
    "uint16": "H",
    "int32": "i",
    "uint32": "I",
    "int64": "q",
    "uint64": "Q",
    "float32": "f",
    "float64": "d",
}
_FORMATS = {name: struct.Struct(">" + _CODES[name.replace("bcd", "uint")]) for name in WORDS}
_FLOAT32_BITS = 24  # of its significand
_LARGEST = {"float32": float.fromhex("0x1.fffffep127"), "float64": sys.float_info.max}
_NEAR_COUNTS = 100  # a counter that was at most this far from a pattern may have counted up to it
_COARSEST_SHARE = 0.001  # of a value: the largest step that is believed of a scale that the device gives

# Devices say "not available" with all bits set, the largest signed value, or the smallest of a signed type.
# But 32767 is the middle of a uint16's range, which a counter reaches all the time.
NOT_AVAILABLE: Patterns = {
    "int16": (-1, 2**15 - 1, -(2**15)),
    "int32": (-1, 2**31 - 1, -(2**31)),
    "int64": (-1, 2**63 - 1, -(2**63)),
    "uint16": (2**16 - 1,),
    "uint32": (2**32 - 1, 2**31 - 1),
    "uint64": (2**64 - 1, 2**63 - 1),
}
# For rates and scales. An idle flow meter rests on -1, and -1 is a usual exponent. Neither rests on 32767.
SIGNED_NOT_AVAILABLE: Patterns = {
    name: tuple(number for number in numbers if number != -1) for name, numbers in NOT_AVAILABLE.items()
} | {"uint16": (2**16 - 1, 2**15 - 1)}


class NotAvailable(ValueError):
    """The words hold a pattern by which devices say that they have no value."""


class NotDecimal(NotAvailable):
    """The words of a BCD type hold a digit above 9."""


def decode(
    register: Register, words: Sequence[int], factor: float = 1.0, patterns: Patterns = NOT_AVAILABLE
) -> float:
    """The value of `words`, which cover `register.span`, with all parts summed. Raises NotAvailable.

    `factor` is what the register's scale registers come to.
    """
    span, size = register.span, register.words
    if len(words) != len(span):
        raise ValueError(f"The register at {register.address} takes {len(span)} words, not {len(words)}.")
    start = register.address - span.start
    counts = _counts(words[start : start + size], register.type, register.order, patterns)
    for part in register.plus:
        start = part.address - span.start
        counts += _counts(words[start : start + size], register.type, register.order, patterns) * part.times
    # Dividing by 100 gives the 902.7 of the display, where multiplying by 0.01 need not.
    per_unit = 1 / register.scale / factor
    value = (
        counts / per_unit if per_unit.is_integer() else counts * register.scale * factor
    ) + register.offset
    if not math.isfinite(value):
        raise NotAvailable("not a finite number")
    return value


def counted_up_to(
    meter: Meter, words: Sequence[int], factor: float, last: float, seconds: float
) -> float | None:
    """The value of words that look like "not available", if the counter has counted up to them from `last`.

    A uint16 that read 65530 ten seconds ago, and now reads 65535, is there. One that read 1200 has failed.
    """
    register = meter.counter
    if register is None or meter.is_rate:
        return None
    try:
        value = decode(register, words, factor, patterns={})
    except NotAvailable:
        return None
    count = register.scale * factor
    counts = round((last - value if meter.counts_down else value - last) / count) % 2 ** (16 * register.words)
    return value if counts <= min(_NEAR_COUNTS, meter.max_per_hour * seconds / HOUR / count + 1) else None


def step(register: Register, value: float) -> float:
    """The smallest change that the register can show at `value`, in the meter's unit."""
    if register.has_scale_register:
        return _apparent_step(register, value)
    if register.type != "float32":
        return register.scale
    counts = abs(value - register.offset) / register.scale
    # Beside an overflow part, the part that moves stays below one overflow.
    counts = min([counts, *(part.times for part in register.plus if part.times > 1)])
    exponent = math.frexp(max(counts, 2.0**-126))[1]
    return math.ldexp(register.scale, exponent - _FLOAT32_BITS)


def wraps_at(meter: Meter) -> float | None:
    """How much the counter falls when it wraps, in the meter's unit; None where it is not known to wrap."""
    register = meter.counter
    if meter.wraps_at is not None:
        return meter.wraps_at
    if register is None or register.plus or register.has_scale_register or register.type.startswith("float"):
        return None
    if register.type.startswith("bcd"):
        return register.scale * 10.0 ** (4 * register.words)
    return math.ldexp(register.scale, 16 * register.words)


def _apparent_step(register: Register, value: float) -> float:
    """The device's scale is not stored, so the step is the value's last digit: 0.01 for 902.75, 100 for 902,700.

    A round value does not prove a coarse step, so 900,000 gives no more than 900.
    """
    counts = abs(value - register.offset) / register.scale
    if register.type == "float32":
        return register.scale * counts * 2.0 ** (1 - _FLOAT32_BITS)
    last_digit = 10.0 ** int(Decimal(f"{counts:.14g}").normalize().as_tuple().exponent)
    return register.scale * min(last_digit, max(1.0, counts * _COARSEST_SHARE))


def _counts(words: Sequence[int], type_name: str, order: str, patterns: Patterns) -> float:
    """Return the unscaled number in one part of a register. Raises NotAvailable."""
    in_order = words[::-1] if order in ("CDAB", "DCBA") else words
    byte_order = "<" if order in ("BADC", "DCBA") else ">"
    number: float = _FORMATS[type_name].unpack(struct.pack(f"{byte_order}{len(words)}H", *in_order))[0]
    if type_name in _LARGEST:
        is_available = abs(number) < _LARGEST[type_name]  # false for NaN too
    elif type_name in NOT_AVAILABLE:
        is_available = number not in patterns.get(type_name, ())
    elif (digits := f"{number:x}").isdecimal():
        return int(digits)
    else:
        raise NotDecimal(f"{digits} as {type_name}")
    if not is_available:
        raise NotAvailable(f"{number} as {type_name}")
    return number
