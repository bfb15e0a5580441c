"""Modbus meters on TCP, or with RTU or ASCII frames over TCP or a pty, which misbehave on request."""

import random
import shutil
import struct
import tempfile
import threading
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self

from pymodbus.constants import ExcCodes
from pymodbus.framer import FramerAscii, FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from simulators.modbus_counters import COUNTER_FAULTS, Counter, Point
from simulators.modbus_line import Answer, Line

__all__ = ["FAULTS", "ModbusSimulator", "Point"]

FAULTS = COUNTER_FAULTS | {
    "silent": "No reply",
    "late": "The reply comes after the given seconds",
    "slow": "The reply trickles in over the given seconds",
    "short": "A well-formed reply that lacks its last register",
    "cut-off": "The reply breaks off half-way",
    "garbage": "Noise instead of the reply",
    "twice": "The reply comes twice",
    "wrong-function": "The reply names the other read function",
    "wrong-unit": "The reply names another device",
    "gateway-path": "Exception 0x0A: the gateway has no path to the device",
    "gateway-target": "Exception 0x0B: the device does not answer the gateway",
    "illegal-address": "Exception 2: the device has no such register",
    "connection-reset": "The TCP connection is reset; on a pty, no reply",
    "unplug": "The port or the adapter is gone, until replug",
    "replug": "The port is back; an adapter comes back as another pty under the same link",
}

_OTHER_FUNCTION = {1: 2, 2: 1, 3: 4, 4: 3}
_EXCEPTIONS = {
    "gateway-path": ExcCodes.GATEWAY_PATH_UNAVIABLE,
    "gateway-target": ExcCodes.GATEWAY_NO_RESPONSE,
    "illegal-address": ExcCodes.ILLEGAL_ADDRESS,
}


@dataclass(slots=True)
class _LineFault:
    kind: str
    target: str | None
    times: int | None
    seconds: float


class ModbusSimulator:
    """The devices of one bus. `requests` counts what they were asked, answered or not.

    For a pty, `link` stands for a name in /dev/serial/by-id; without one, a temporary link is made.
    """

    def __init__(
        self,
        points: Iterable[Point],
        transport: Literal["tcp", "rtu+tcp", "pty", "ascii+tcp", "ascii+pty"],
        port: int = 0,
        link: Path | None = None,
    ) -> None:
        self.points = tuple(points)
        self.transport = transport
        self.port = port
        self.link = link.absolute() if link else None
        self.requests = 0
        self._counters = [Counter(point) for point in self.points]
        self._devices = {point.device_id for point in self.points}
        self._at: dict[tuple[int, int, int], Counter] = {}
        for counter in self._counters:
            point = counter.point
            for address in point.addresses:
                other = self._at.setdefault((point.device_id, point.function, address), counter)
                if other is not counter:
                    raise ValueError(f'points "{other.point.name}" and "{point.name}" overlap at {address}.')
        self._is_pty, self._is_ascii = transport.endswith("pty"), transport.startswith("ascii")
        framer = FramerSocket if transport == "tcp" else FramerAscii if self._is_ascii else FramerRTU
        self._framer = framer(DecodePDU(is_server=True))
        self._faults: list[_LineFault] = []
        self._noise = random.Random(355)
        self._line: Line | None = None
        self._started = False
        self._last_pty = ""
        self._scratch: Path | None = None
        self._lock = threading.Lock()  # over counters and faults
        self._plug = threading.RLock()  # over the line, whose thread takes the other lock

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def url(self) -> str:
        """What a [[bus]] in ship.toml takes."""
        if not (self.link if self._is_pty else self.port):
            raise RuntimeError("The simulator has no address yet. Start it first.")
        if self._is_pty:
            return f"{'ascii+' * self._is_ascii}serial://{self.link}?baud=115200&parity=N"
        return f"{self.transport}://127.0.0.1:{self.port}"

    def start(self) -> None:
        """Returns once the devices answer. Raises OSError where the port is taken."""
        with self._plug:
            if self._line:
                return
            line = Line(self._framer, self.transport != "tcp", self._answer)
            try:
                if not self._is_pty:
                    self.port = line.listen(self.port)
                else:
                    if self.link is None:
                        self._scratch = Path(tempfile.mkdtemp(prefix="modbus-simulator-"))
                        self.link = self._scratch / "rs485"
                    self._last_pty = line.open_pty(self.link, unlike=self._last_pty)
            except OSError:
                line.close()
                raise
            self._line, self._started = line, True

    def stop(self) -> None:
        with self._plug:
            self._unplug()
            self._started = False
            if self._scratch:
                shutil.rmtree(self._scratch, ignore_errors=True)

    def fault(
        self, kind: str, target: str | None = None, times: int | None = 1, seconds: float = 2.0
    ) -> None:
        """Spoil the next `times` reads of the point named `target`, or of any; with None, until `clear`.

        A fault of the line hits each request that covers the target.
        """
        if kind not in FAULTS:
            raise ValueError(f'The fault "{kind}" is not known. Use one of: {", ".join(FAULTS)}.')
        if times is not None and times < 1:
            raise ValueError(f"A fault cannot happen {times} times. Give 1 or more.")
        counters = [counter for counter in self._counters if target in (None, counter.point.name)]
        if target is not None and not counters:
            names = ", ".join(point.name for point in self.points)
            raise ValueError(f'This bus has no meter "{target}". Use one of: {names}.')
        if kind in ("unplug", "replug"):
            with self._plug:
                self._unplug()
                if kind == "replug":
                    self.start()
            return
        with self._lock:
            if kind in COUNTER_FAULTS:
                for counter in counters:
                    counter.fault(kind, times)
            else:
                self._faults.append(_LineFault(kind, target, times, seconds))

    def clear(self) -> None:
        """End every fault, and plug in again. A counter that was reset or stepped stays on its new line."""
        with self._lock:
            self._faults.clear()
            for counter in self._counters:
                counter.clear()
        with self._plug:
            if self._started:
                self.start()

    def _unplug(self) -> None:
        if self._line:
            self._line.close()
            self._line = None

    def _answer(self, device_id: int, transaction: int, request: bytes) -> Answer:
        function = request[0]
        address, count = struct.unpack(">HH", request[1:5].ljust(4, b"\0"))
        addresses = range(address, address + min(count, 126))
        counters = [self._at.get((device_id, function, each)) for each in addresses]
        with self._lock:
            self.requests += 1
            fault = self._take_fault({counter.point.name for counter in counters if counter})
            kind, seconds = (fault.kind, fault.seconds) if fault else ("", 0.0)
            known = device_id in self._devices
            if kind in ("silent", "connection-reset") or not (known or self.transport == "tcp"):
                return Answer(reset=kind == "connection-reset")
            refusal = _EXCEPTIONS.get(kind) or _refusal(known, function, counters)
            if refusal:
                reply = bytes([function | 0x80, refusal])
            else:
                words = _words(addresses, [counter for counter in counters if counter])
                words = words[:-1] if kind == "short" else words
                data = _packed_bits(words) if function < 3 else struct.pack(f">{len(words)}H", *words)
                function = _OTHER_FUNCTION[function] if kind == "wrong-function" else function
                reply = bytes([function, len(data)]) + data
        frame = self._framer.encode(
            reply, device_id ^ 0x40 if kind == "wrong-unit" else device_id, transaction
        )
        return Answer(self._pieces(frame, kind, seconds))

    def _pieces(self, frame: bytes, kind: str, seconds: float) -> tuple[tuple[float, bytes], ...]:
        match kind:
            case "late":
                return ((seconds, frame),)
            case "slow":
                return tuple((seconds * (n + 1) / len(frame), bytes([byte])) for n, byte in enumerate(frame))
            case "twice":
                return ((0, frame * 2),)
            case "cut-off":
                return ((0, frame[: len(frame) // 2]),)
            case "garbage":
                return ((0, self._noise.randbytes(len(frame))),)
        return ((0, frame),)

    def _take_fault(self, names: set[str]) -> _LineFault | None:
        for fault in self._faults:
            if fault.target is None or fault.target in names:
                if fault.times is not None:
                    fault.times -= 1
                self._faults = [other for other in self._faults if other.times != 0]
                return fault
        return None


def _refusal(device_known: bool, function: int, counters: list[Counter | None]) -> ExcCodes | None:
    if not device_known:
        return ExcCodes.GATEWAY_NO_RESPONSE
    if function not in _OTHER_FUNCTION:
        return ExcCodes.ILLEGAL_FUNCTION
    if not 1 <= len(counters) <= 125:
        return ExcCodes.ILLEGAL_VALUE
    return ExcCodes.ILLEGAL_ADDRESS if None in counters else None


def _packed_bits(bits: list[int]) -> bytes:
    """Eight to a byte, the first in the lowest place."""
    return sum(bit << place for place, bit in enumerate(bits)).to_bytes((len(bits) + 7) // 8, "little")


def _words(addresses: range, counters: list[Counter]) -> list[int]:
    held: dict[int, int] = {}
    for counter in dict.fromkeys(counters):
        held.update(zip(counter.point.addresses, counter.read(), strict=True))
    return [held[address] for address in addresses]
