"""Simulated counters, as the registers of a Modbus device show them."""

import math
import struct
from collections.abc import Callable
from dataclasses import dataclass

COUNTER_FAULTS = {
    "zero": "The counter reads 0",
    "spike": "The counter reads far too much",
    "dip": "The counter reads a little less than it did last time",
    "frozen": "The counter stands still, then catches up",
    "not-available": "The register holds the pattern for 'not available'",
    "reset": "The counter starts again from 0, for good",
    "step-up": "The counter jumps up, for good",
    "step-back": "The counter loses a fifth of its total, for good",
}

_FORMATS = {
    "int16": ">h",
    "uint16": ">H",
    "int32": ">i",
    "uint32": ">I",
    "int64": ">q",
    "uint64": ">Q",
    "float32": ">f",
    "float64": ">d",
    "bcd16": ">H",
    "bcd32": ">I",
    "bcd64": ">Q",
    "bit": ">H",  # a coil or a discrete input, which takes one address
}
_ORDERS = ("ABCD", "CDAB", "BADC", "DCBA")


@dataclass(frozen=True, slots=True)
class Point:
    """One value of one device. `value()` gives it in display units; the register holds value / scale.

    A scale register or a valve is a point of its own. Functions 1 and 2 take the type "bit".
    """

    name: str
    device_id: int
    function: int
    address: int
    type: str
    order: str
    scale: float
    value: Callable[[], float]
    wraps_at: float | None = None

    def __post_init__(self) -> None:
        functions = (1, 2) if self.type == "bit" else (3, 4)
        for key, known in (("function", functions), ("type", tuple(_FORMATS)), ("order", _ORDERS)):
            if getattr(self, key) not in known:
                raise ValueError(f'point "{self.name}": {key} {getattr(self, key)!r} is not one of {known}.')

    @property
    def addresses(self) -> range:
        return range(self.address, self.address + struct.calcsize(_FORMATS[self.type]) // 2)


class Counter:
    """A point, with the faults that it has been given. Not thread-safe."""

    def __init__(self, point: Point) -> None:
        self.point = point
        self._bits = 16 * len(point.addresses)
        self._is_float = point.type.startswith("float")
        self._is_bcd = point.type.startswith("bcd")
        self._shift = 0.0
        self._last_shown: float | None = None
        self._fault: str | None = None
        self._times: int | None = None

    def fault(self, kind: str, times: int | None) -> None:
        shown = self._shown()
        if kind == "reset":
            self._shift -= shown
        elif kind == "step-back":
            self._shift -= shown / 5
        elif kind == "step-up":
            self._shift += self._far_above(shown) - shown
        else:
            self._fault, self._times = kind, times
            if self._last_shown is None:
                self._last_shown = shown

    def clear(self) -> None:
        self._fault = None

    def read(self) -> list[int]:
        """The words as they go on the wire. Each call uses up one time of a passing fault."""
        fault = self._fault
        if fault and self._times is not None:
            self._times -= 1
            if self._times == 0:
                self.clear()
        if self.point.type == "bit":
            return [int(fault != "zero" and bool(self.point.value()))]
        if fault == "not-available":
            first = b"\x7f" if self.point.type.startswith(("int", "float")) else b"\xff"
            return self._ordered(first.ljust(self._bits // 8, b"\xff"))
        last = self._last_shown or 0.0
        if fault == "zero":
            shown = 0.0
        elif fault == "spike":
            shown = self._far_above(last)
        elif fault == "dip":
            shown = max(0.0, last - max(self.point.scale, last * 1e-6))
        elif fault == "frozen":
            shown = last
        else:
            shown = self._last_shown = self._shown()
        return self._ordered(self._packed(shown / self.point.scale))

    def _shown(self) -> float:
        shown = self.point.value() + self._shift
        return shown % self.point.wraps_at if self.point.wraps_at else shown

    def _far_above(self, shown: float) -> float:
        """Far enough to be impossible, yet short of the point where the counter would wrap."""
        usable_bits = self._bits - self.point.type.startswith("int")
        counts = 10.0 ** (self._bits // 4) if self._is_bcd else 2.0**usable_bits
        top = self.point.wraps_at or (math.inf if self._is_float else counts * self.point.scale)
        return shown + min(max(shown, 1e7 * self.point.scale, 1e6), (top - shown % top) / 2)

    def _packed(self, counts: float) -> bytes:
        if self._is_float:
            return struct.pack(_FORMATS[self.point.type], counts)
        whole = math.floor(round(counts, 6))  # 0.3 / 0.1 is a hair under 3
        if self._is_bcd:
            digits = self._bits // 4
            return bytes.fromhex(f"{whole % 10**digits:0{digits}d}")
        return (whole % (1 << self._bits)).to_bytes(self._bits // 8, "big")

    def _ordered(self, data: bytes) -> list[int]:
        within_word = "<" if self.point.order in ("BADC", "DCBA") else ">"
        words = list(struct.unpack(f"{within_word}{len(data) // 2}H", data))
        return words[::-1] if self.point.order in ("CDAB", "DCBA") else words
