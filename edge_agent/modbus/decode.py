"""From a device's 16-bit words to a value in the meter's unit."""

import math
import struct
import sys
from collections.abc import Sequence

from edge_agent.config.instruments import Meter
from edge_agent.config.registers import Register

_FLOAT32_BITS = 24  # of its significand
_LARGEST = {"float32": float.fromhex("0x1.fffffep127"), "float64": sys.float_info.max}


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
    if order in ("CDAB", "DCBA"):
        words = words[::-1]
    data = struct.pack(f"{'<' if order in ('BADC', 'DCBA') else '>'}{len(words)}H", *words)
    if type_name.startswith("float"):
        number = float(struct.unpack(">f" if len(words) == 2 else ">d", data)[0])
        if abs(number) < _LARGEST[type_name]:  # false for NaN too
            return number
        raise NotAvailable(data.hex())
    signed = type_name.startswith("int")
    pattern, sign_bit = int.from_bytes(data), 1 << (8 * len(data) - 1)
    if pattern in (2 * sign_bit - 1, sign_bit - 1) or (signed and pattern == sign_bit):
        raise NotAvailable(data.hex())
    return int.from_bytes(data, signed=signed)
