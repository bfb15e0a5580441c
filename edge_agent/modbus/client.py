"""Sending one Modbus request at a time, and making sure that the reply belongs to it.

pymodbus builds the requests, and frames them and the replies. The waiting is done here, because its
clients take a late or misshapen reply for the answer. See `unanswered` for how late replies are handled.
"""

import struct
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import chain

from pymodbus.pdu.register_message import ReadHoldingRegistersRequest, ReadInputRegistersRequest

from edge_agent.config.instruments import Bus
from edge_agent.config.links import SerialLink
from edge_agent.modbus import failures, frames
from edge_agent.modbus.failures import GATEWAY_TARGET, DeviceRefused, ReadFailed
from edge_agent.modbus.requests import Request
from edge_agent.modbus.transport import Transport
from edge_agent.modbus.unanswered import UnansweredRequests

OWED_SECONDS = 30.0  # a reply counts as lost after this time, or after ten timeouts if that is longer
_MAX_RECEIVED_BYTES = 4096  # for one request; the longest reply has 260
_REQUEST_CLASSES = {3: ReadHoldingRegistersRequest, 4: ReadInputRegistersRequest}
_LAST_TRANSACTION = 65000


@cache
def _frame(is_rtu: bool, device_id: int, function: int, address: int, count: int) -> bytes:
    """A request is the same in every round, but for the transaction number that begins a TCP frame."""
    message = _REQUEST_CLASSES[function](dev_id=device_id, address=address, count=count)
    return (frames.RTU_FRAMER if is_rtu else frames.TCP_FRAMER).buildFrame(message)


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
        self._transaction = 0
        self._quiet_until = 0.0
        self._unanswered = UnansweredRequests(max(OWED_SECONDS, 10 * bus.timeout_seconds))
        self._answered_late: set[int] = set()  # device ids

    def close(self) -> None:
        self.port.close()

    def read(self, request: Request) -> tuple[int, ...]:
        """Return the 16-bit words of the requested registers. Raises ReadFailed."""
        # Gateways drop idle connections and adapters are replugged, so a link that was open gets a second try.
        for _ in range(2 if self.port.is_open else 1):
            if not self.port.is_open:
                self.port.open(self._timeout_seconds)
            try:
                self._clear_the_line()
                if self._unanswered.could_be_mistaken_for(request):
                    self._fence(request)
                return self._ask(request)
            except OSError:
                self.port.close()
        raise failures.link_lost(self._link)

    def _fence(self, request: Request) -> None:
        """Read another number of registers, until no late reply can be mistaken for that of `request`."""
        self._unanswered.forget_lost(request.device_id)
        # Each reply removes at least the oldest unanswered request, and a timeout raises, so this ends.
        while self._unanswered.could_be_mistaken_for(request):
            count = 2 if request.count == 1 else 1
            fence = Request(request.device_id, request.function, min(request.address, 65536 - count), count)
            with suppress(DeviceRefused):  # many meters refuse half a value, but a refusal is a reply too
                self._ask(fence)
            self._clear_the_line()

    def _clear_the_line(self) -> None:
        """Wait out the pause between requests, and read whatever has arrived since the last one."""
        if self._pause_seconds:
            self.port.rest(self._quiet_until)
        if not (received := self.port.receive(0)):
            return
        received += b"".join(self._receive(deadline=0))
        while self._rtu and (found := frames.next_rtu_frame(received)):
            received = found.rest
            if self._unanswered.match(found.device_id, found.reply):
                self._answered_late.add(found.device_id)

    def _receive(self, deadline: float) -> Iterator[bytes]:
        """Yield bytes as they arrive, until the deadline or until there are too many."""
        total = 0
        while total < _MAX_RECEIVED_BYTES and (data := self.port.receive(deadline)):
            total += len(data)
            yield data

    def _ask(self, request: Request) -> tuple[int, ...]:
        self._transaction = self._transaction % _LAST_TRANSACTION + 1
        frame = _frame(self._rtu, request.device_id, request.function, request.address, request.count)
        if not self._rtu:
            frame = self._transaction.to_bytes(2) + frame[2:]
        # On a serial line, the request takes 8 bytes, and the reply takes 5 bytes and 2 for each register.
        deadline = time.monotonic() + self._timeout_seconds + (13 + 2 * request.count) * self._byte_seconds
        try:
            reply = (self._ask_rtu if self._rtu else self._ask_tcp)(request, frame, deadline)
        except ReadFailed:
            self.port.distrust()
            raise
        except BaseException:
            self.port.close()  # an abandoned request may leave half a reply behind
            raise
        finally:
            self._quiet_until = time.monotonic() + self._pause_seconds
        if (code := frames.exception_code(reply)) is not None:
            raise failures.exception(request.device_id, code)
        return struct.unpack_from(f">{request.count}H", reply, 2)

    def _ask_tcp(self, request: Request, frame: bytes, deadline: float) -> bytes:
        """Send the frame, and return the reply that has its transaction number."""
        self.port.send(frame)
        device_id, received, failure = request.device_id, b"", failures.silent
        first = self.port.receive(deadline)
        if reply := frames.plain_tcp_reply(first, frame):
            self._unanswered.forget_device(device_id)
            return reply
        with suppress(frames.NotModbusTcp):
            for data in chain([first], self._receive(deadline)) if first else ():
                received, failure = received + data, failures.garbled
                while found := frames.next_tcp_frame(received):
                    sender, transaction, reply, received = found
                    if transaction != self._transaction:
                        continue
                    if sender != device_id or not frames.fits(reply, request.function, request.count):
                        raise failures.misfit(device_id)
                    if not frames.is_from_gateway(reply):
                        self._unanswered.forget_device(device_id)
                    elif frames.exception_code(reply) == GATEWAY_TARGET:
                        # The gateway may give the device's late RTU reply as the answer to the next request.
                        self._unanswered.add(request)
                    return reply
        raise failure(self._link, device_id)

    def _ask_rtu(self, request: Request, frame: bytes, deadline: float) -> bytes:
        """Send the frame, and return the first reply of its device that has the right function and length."""
        self._unanswered.add(request)
        self.port.send(frame)
        device_id, received, other_device_answered = request.device_id, b"", False
        for data in self._receive(deadline):
            received = (received + data).removeprefix(frame)  # some adapters echo the request
            while found := frames.next_rtu_frame(received):
                sender, _, reply, received = found
                was_expected = self._unanswered.match(sender, reply)
                if sender == device_id and frames.fits(reply, request.function, request.count):
                    self._answered_late.discard(device_id)
                    return reply
                if was_expected:
                    self._answered_late.add(sender)
                elif sender == device_id:
                    raise failures.misfit(device_id)
                else:
                    other_device_answered = True
        if received:
            raise failures.garbled(self._link, device_id)
        if device_id in self._answered_late:
            self._answered_late.remove(device_id)
            raise failures.late(device_id)
        raise failures.misfit(device_id) if other_device_answered else failures.silent(self._link, device_id)
