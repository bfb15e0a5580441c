"""One Modbus request at a time, and the certainty that a reply belongs to it.

pymodbus frames the requests and checks the CRC. Its clients are not used: they time out by the wall
clock, check neither length nor function, and hand a late RTU reply to the next request.

An RTU reply does not say which address it answers. It shows only its device, function and length.
So each request that got no reply is remembered as owed, and no request whose reply would look the same
is sent until the debt is settled. A device answers in order, so any later reply from it settles the debt;
we get one by a *fence*, a read of another length whose value is thrown away.
"""

import re
import struct
import time
from contextlib import suppress
from dataclasses import dataclass

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from edge_agent.config.instruments import Bus
from edge_agent.config.links import SerialLink
from edge_agent.modbus import failures
from edge_agent.modbus.failures import GATEWAY_PATH, GATEWAY_TARGET, DeviceRefused, ReadFailed
from edge_agent.modbus.requests import Request
from edge_agent.modbus.transport import Transport

OWED_SECONDS = 30.0  # or ten timeouts, if that is longer; then a reply is taken as lost
_MAX_HEARD = 4096  # bytes for one request; the longest reply has 260
_ERROR = 0x80
_MBAP = struct.Struct(">HHHB")  # transaction, protocol, length, device
_RTU_FUNCTION = re.compile(b"[\x03\x04\x83\x84]")


@dataclass(frozen=True, slots=True, eq=False)
class _Owed:
    function: int
    count: int
    until: float


class ModbusClient:
    """Reads registers on one bus, and opens its link whenever that is needed. For one thread."""

    def __init__(self, bus: Bus) -> None:
        self._link = link = bus.link
        self.port = Transport(link)
        self._timeout_seconds = bus.timeout_seconds
        self._pause_seconds = bus.pause_seconds
        self._byte_seconds = 0.0
        if isinstance(link, SerialLink):
            # RTU frames are told apart by a silence of 3.5 bytes, and at least 1.75 ms.
            self._byte_seconds = 11 / link.baud
            self._pause_seconds = max(bus.pause_seconds, 3.5 * self._byte_seconds, 0.00175)
        self._rtu = isinstance(link, SerialLink) or link.scheme == "rtu+tcp"
        self._framer = (FramerRTU if self._rtu else FramerSocket)(DecodePDU(is_server=False))
        self._transaction = 0
        self._quiet_until = 0.0
        self._owed: dict[int, list[_Owed]] = {}  # by device, oldest first
        self._heard_late: set[int] = set()

    def close(self) -> None:
        self.port.close()

    def read(self, request: Request) -> tuple[int, ...]:
        """The words asked for. Raises ReadFailed."""
        # Gateways drop idle connections and adapters are replugged, so an old link earns a second try.
        for _ in range(2 if self.port.is_open else 1):
            if not self.port.is_open:
                self.port.open(self._timeout_seconds)
            try:
                self._clear_the_line()
                if self._owed.get(request.device_id):
                    self._fence(request)
                return self._ask(request)
            except OSError:
                self.port.close()
        raise failures.link_lost(self._link)

    def _fence(self, request: Request) -> None:
        owed, now = self._owed[request.device_id], time.monotonic()
        owed[:] = [debt for debt in owed if debt.until > now]
        count = 2 if request.count == 1 else 1
        fence = Request(request.device_id, request.function, min(request.address, 65536 - count), count)
        # Each reply settles at least the oldest debt, so this ends.
        while any((debt.function, debt.count) == (request.function, request.count) for debt in owed):
            with suppress(DeviceRefused):  # many meters refuse half a value, which is as good an answer
                self._ask(fence)
            self._clear_the_line()

    def _clear_the_line(self) -> None:
        """Keep the pause between requests, and take in whatever came unasked."""
        if self._pause_seconds:
            self.port.rest(self._quiet_until)
        heard = b""
        while len(heard) < _MAX_HEARD and (data := self.port.receive(0)):
            heard += data
        while heard and self._rtu and (found := _rtu_frame(heard)):
            device_id, reply, heard = found
            if self._settle(device_id, reply):
                self._heard_late.add(device_id)

    def _ask(self, request: Request) -> tuple[int, ...]:
        device_id, count = request.device_id, request.count
        self._transaction = self._framer.next_transaction_id(self._transaction)
        message = struct.pack(">BHH", request.function, request.address, count)
        frame = self._framer.encode(message, device_id, self._transaction)
        deadline = time.monotonic() + self._timeout_seconds + (13 + 2 * count) * self._byte_seconds
        try:
            if self._rtu:
                reply = self._ask_rtu(request, frame, deadline)
            else:
                reply = self._ask_tcp(request, frame, deadline)
        except ReadFailed:
            self.port.distrust()
            raise
        except BaseException:
            self.port.close()  # an abandoned request may leave half a reply behind
            raise
        finally:
            self._quiet_until = time.monotonic() + self._pause_seconds
        if reply[0] & _ERROR:
            raise failures.exception(device_id, reply[1])
        return struct.unpack_from(f">{count}H", reply, 2)

    def _ask_tcp(self, request: Request, frame: bytes, deadline: float) -> bytes:
        self.port.send(frame)
        device_id, heard, total = request.device_id, b"", 0
        while total < _MAX_HEARD and (data := self.port.receive(deadline)):
            heard, total = heard + data, total + len(data)
            while len(heard) >= _MBAP.size:
                transaction, protocol, length, sender = _MBAP.unpack_from(heard)
                if protocol != 0 or not 3 <= length <= 254:
                    raise failures.garbled(self._link, device_id)
                if len(heard) < 6 + length:
                    break
                reply, heard = heard[_MBAP.size : 6 + length], heard[6 + length :]
                if transaction != self._transaction:
                    continue
                if sender != device_id or not _fits(reply, request.function, request.count):
                    raise failures.misfit(device_id)
                if reply[0] & _ERROR and reply[1] == GATEWAY_TARGET:
                    self._owe(request)  # the gateway may pass off the late RTU reply as the next one
                elif self._owed and not _from_gateway(reply):
                    self._owed.get(device_id, []).clear()
                return reply
        raise (failures.garbled if total else failures.silent)(self._link, device_id)

    def _ask_rtu(self, request: Request, frame: bytes, deadline: float) -> bytes:
        self._owe(request)
        self.port.send(frame)
        device_id, heard, total, stranger = request.device_id, b"", 0, False
        while total < _MAX_HEARD and (data := self.port.receive(deadline)):
            heard, total = (heard + data).removeprefix(frame), total + len(data)  # some adapters echo
            while found := _rtu_frame(heard):
                sender, reply, heard = found
                was_owed = self._settle(sender, reply)
                if sender == device_id and _fits(reply, request.function, request.count):
                    self._heard_late.discard(device_id)
                    return reply
                if was_owed:
                    self._heard_late.add(sender)
                elif sender == device_id:
                    raise failures.misfit(device_id)
                else:
                    stranger = True
        if heard:
            raise failures.garbled(self._link, device_id)
        if device_id in self._heard_late:
            self._heard_late.remove(device_id)
            raise failures.late(device_id)
        raise failures.misfit(device_id) if stranger else failures.silent(self._link, device_id)

    def _owe(self, request: Request) -> None:
        until = time.monotonic() + max(OWED_SECONDS, 10 * self._timeout_seconds)
        self._owed.setdefault(request.device_id, []).append(_Owed(request.function, request.count, until))

    def _settle(self, device_id: int, reply: bytes) -> bool:
        """Take `reply` as the answer to the oldest request that it fits; any before that one are lost."""
        owed = self._owed.get(device_id, [])
        for place, debt in enumerate(owed):
            if _fits(reply, debt.function, debt.count):
                if not _from_gateway(reply):
                    del owed[: place + 1]
                return True
        return False


def _fits(reply: bytes, function: int, count: int) -> bool:
    if reply[0] == function | _ERROR:
        return len(reply) == 2
    return reply[0] == function and reply[1] == 2 * count == len(reply) - 2


def _from_gateway(reply: bytes) -> bool:
    return bool(reply[0] & _ERROR) and reply[1] in (GATEWAY_PATH, GATEWAY_TARGET)


def _rtu_frame(heard: bytes) -> tuple[int, bytes, bytes] | None:
    """The first sound reply among any noise: its device, its function and data, and what follows it."""
    for function in _RTU_FUNCTION.finditer(heard, 1, len(heard) - 3):
        at = function.start()
        end = at + 2 + (0 if heard[at] & _ERROR else heard[at + 1])
        crc = heard[end : end + 2]
        if len(crc) == 2 and FramerRTU.check_CRC(heard[at - 1 : end], int.from_bytes(crc)):
            return heard[at - 1], heard[at:end], heard[end + 2 :]
    return None
