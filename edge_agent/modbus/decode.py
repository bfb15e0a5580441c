"""From a device's 16-bit words to a value in the meter's unit."""

import math
import sys
from collections.abc import Sequence
from typing import cast

from pymodbus.client.mixin import ModbusClientMixin

from edge_agent.config.instruments import Meter
from edge_agent.config.registers import WORDS, Register

_DATA_TYPES = {name: ModbusClientMixin.DATATYPE[name.upper()] for name in WORDS}
_FLOAT32_BITS = 24  # of its significand
_LARGEST = {"float32": float.fromhex("0x1.fffffep127"), "float64": sys.float_info.max}
# Devices say "not available" with all bits set, the largest signed value, or the smallest of a signed type.
_NOT_AVAILABLE = {
    "int16": (-1, 2**15 - 1, -(2**15)),
    "int32": (-1, 2**31 - 1, -(2**31)),
    "int64": (-1, 2**63 - 1, -(2**63)),
    "uint16": (2**16 - 1, 2**15 - 1),
    "uint32": (2**32 - 1, 2**31 - 1),
    "uint64": (2**64 - 1, 2**63 - 1),
}


class NotAvailable(ValueError):
    """The words hold a pattern by which devices say that they have no value."""


def decode(register: Register, words: Sequence[int]) -> float:
    """The value of `words`, which cover `register.span`, with all parts summed. Raises NotAvailable."""
    span, size = register.span, register.words
    if len(words) != len(span):
        raise ValueError(f"The register at {register.address} takes {len(span)} words, not {len(words)}.")
    start = register.address - span.start
    counts = _counts(words[start : start + size], register.type, register.order)
    for part in register.plus:
        start = part.address - span.start
        counts += _counts(words[start : start + size], register.type, register.order) * part.times
    # Dividing by 100 gives the 902.7 of the display, where multiplying by 0.01 need not.
    per_unit = 1 / register.scale
    value = (counts / per_unit if per_unit.is_integer() else counts * register.scale) + register.offset
    if not math.isfinite(value):
        raise NotAvailable("not a finite number")
    return value


def step(register: Register, value: float) -> float:
    """The smallest change that the register can show at `value`, in the meter's unit."""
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
    if register is None or register.plus or register.type.startswith("float"):
        return None
    return math.ldexp(register.scale, 16 * register.words)


def _counts(words: Sequence[int], type_name: str, order: str) -> float:
    """Return the unscaled number in one part of a register. Raises NotAvailable."""
    if order in ("BADC", "DCBA"):  # pymodbus can reverse the words, but not the two bytes of each
        words = [(word & 0xFF) << 8 | word >> 8 for word in words]
    converted = ModbusClientMixin.convert_from_registers(
        words, _DATA_TYPES[type_name], "little" if order in ("CDAB", "DCBA") else "big"
    )
    number = cast("float", converted)
    if type_name in _LARGEST:
        is_available = abs(number) < _LARGEST[type_name]  # false for NaN too
    else:
        is_available = number not in _NOT_AVAILABLE[type_name]
    if not is_available:
        raise NotAvailable(f"{number} as {type_name}")
    return number
