"""Sending one Modbus request at a time, and making sure that the reply belongs to it.

pymodbus builds the requests, and frames them and the replies. The waiting is done here, because its
clients take a late or misshapen reply for the answer. See `unanswered` for how late replies are handled.
"""

import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import chain

from pymodbus.pdu import ModbusPDU
from pymodbus.pdu.bit_message import ReadCoilsRequest, ReadDiscreteInputsRequest
from pymodbus.pdu.register_message import ReadHoldingRegistersRequest, ReadInputRegistersRequest

from edge_agent.config.instruments import Bus
from edge_agent.config.links import SerialLink
from edge_agent.health import InstrumentState
from edge_agent.modbus import failures, frames
from edge_agent.modbus.failures import GATEWAY_TARGET, CannotOpen, DeviceRefused, ReadFailed
from edge_agent.modbus.requests import Request
from edge_agent.modbus.transport import Transport
from edge_agent.modbus.unanswered import UnansweredRequests

OWED_SECONDS = 30.0  # a reply counts as lost after this time, or after ten timeouts if that is longer
FREEING_SECONDS = 2.0  # a gateway for one client may refuse us this long after we closed our connection
_REOPEN_SECONDS = 0.05
_LATENCY_SECONDS = 0.03  # USB adapters and serial servers pass bytes on in bursts, up to this far apart
_MAX_RECEIVED_BYTES = 4096  # for one request
_LONGEST_FRAME_BYTES = 256
_REQUEST_CLASSES: dict[int, type[ModbusPDU]] = {
    1: ReadCoilsRequest,
    2: ReadDiscreteInputsRequest,
    3: ReadHoldingRegistersRequest,
    4: ReadInputRegistersRequest,
}
_LAST_TRANSACTION = 65000


@cache
def _frame(framing: str, device_id: int, function: int, address: int, count: int) -> bytes:
    """A request is the same in every round, but for the transaction number that begins a TCP frame."""
    message = _REQUEST_CLASSES[function](dev_id=device_id, address=address, count=count)
    return frames.FRAMERS[framing].buildFrame(message)


class ModbusClient:
    """Reads registers and bits on one bus, and opens its link whenever that is needed. For one thread."""

    def __init__(self, bus: Bus) -> None:
        self._link = link = bus.link
        self.port = Transport(link)
        self._timeout_seconds = bus.timeout_seconds
        self._pause_seconds = bus.pause_seconds
        self._framing = link.framing
        self._is_tcp = link.framing == "tcp"  # else the frames are those of a serial line
        self._next_frame = frames.next_ascii_frame if link.framing == "ascii" else frames.next_rtu_frame
        self._byte_seconds = 0.0
        if isinstance(link, SerialLink):
            # RTU frames are told apart by a silence of 3.5 bytes, and at least 1.75 ms.
            self._byte_seconds = (22 if link.framing == "ascii" else 11) / link.baud
            self._pause_seconds = max(bus.pause_seconds, 3.5 * self._byte_seconds, 0.00175)
        self._transaction = 0
        self._quiet_until = 0.0
        self._freed_by = 0.0
        self._was_silent = False  # the last request on this connection got no reply
        self._unfinished = b""  # what had come of a reply when its time ran out
        self._unanswered = UnansweredRequests(max(OWED_SECONDS, 10 * bus.timeout_seconds))
        self._answered_late: set[int] = set()  # device ids

    def close(self) -> None:
        self._note_closing()
        self.port.close()

    def distrust(self) -> None:
        """Close a link that may have died unnoticed. The next read opens it again."""
        self._note_closing()
        self.port.distrust()

    def read(self, request: Request) -> tuple[int, ...]:
        """Return the 16-bit words of the requested registers, or the requested bits. Raises ReadFailed."""
        # Gateways drop idle connections and adapters are replugged, so a link that was open gets a second try.
        has_second_try = self.port.is_open
        while True:
            try:
                if not self.port.is_open:
                    self.port.open(self._timeout_seconds)
                self._clear_the_line()
                if self._unanswered.could_be_mistaken_for(request):
                    self._fence(request)
                return self._ask(request)
            except CannotOpen:
                if not self._wait_for_gateway():
                    raise
            except OSError:
                self.port.close()
                if not has_second_try and not self._wait_for_gateway():
                    raise failures.link_lost(self._link) from None
            has_second_try = False

    def _note_closing(self) -> None:
        self._was_silent = False
        if self.port.is_open and not isinstance(self._link, SerialLink):
            self._freed_by = time.monotonic() + FREEING_SECONDS

    def _wait_for_gateway(self) -> bool:
        """Wait a moment if the gateway may still be freeing our last connection. Return whether it may."""
        now = time.monotonic()
        if now >= self._freed_by:
            return False
        self.port.waiting()
        self.port.rest(now + _REOPEN_SECONDS)
        return True

    def _fence(self, request: Request) -> None:
        """Ask for a reply of another length, until no late reply can be mistaken for that of `request`."""
        self._unanswered.forget_lost(request.device_id)
        shortest = (
            8 if request.function in frames.BIT_FUNCTIONS else 1
        )  # the most that the shortest reply holds
        count = shortest + 1 if request.count <= shortest else 1
        fence = Request(request.device_id, request.function, min(request.address, 65536 - count), count)
        # Each reply removes at least the oldest unanswered request, and a timeout raises, so this ends.
        while self._unanswered.could_be_mistaken_for(request):
            with suppress(DeviceRefused):  # many meters refuse half a value, but a refusal is a reply too
                self._ask(fence)
            self._clear_the_line()

    def _clear_the_line(self) -> None:
        """Wait out the pause between requests, and read whatever has arrived since the last one."""
        if self._pause_seconds:
            self.port.rest(self._quiet_until)
        if not (received := self._unfinished + self.port.receive(0)):
            return
        self._unfinished = b""
        if self._is_tcp:
            b"".join(self._receive(deadline=0))
            return
        received += b"".join(self._receive_until_silence())
        while found := self._next_frame(received):
            received = found.rest
            if self._unanswered.match(found.device_id, found.reply):
                self._answered_late.add(found.device_id)

    def _receive_until_silence(self) -> Iterator[bytes]:
        """Yield the rest of what a device is sending. A request sent into it would be lost on the line.

        A line that never falls silent is waited for as long as a timeout and the longest frame.
        """
        silence = max(self._pause_seconds, 3.5 * self._byte_seconds + _LATENCY_SECONDS)
        end = time.monotonic() + self._timeout_seconds + _LONGEST_FRAME_BYTES * self._byte_seconds
        total = 0
        while total < _MAX_RECEIVED_BYTES and (now := time.monotonic()) < end:
            if not (data := self.port.receive(now + silence)):
                return
            total += len(data)
            yield data

    def _receive(self, deadline: float) -> Iterator[bytes]:
        """Yield bytes as they arrive, until the deadline or until there are too many."""
        total = 0
        while total < _MAX_RECEIVED_BYTES and (data := self.port.receive(deadline)):
            total += len(data)
            yield data

    def _ask(self, request: Request) -> tuple[int, ...]:
        self._transaction = self._transaction % _LAST_TRANSACTION + 1
        frame = _frame(self._framing, request.device_id, request.function, request.address, request.count)
        if self._is_tcp:
            frame = self._transaction.to_bytes(2) + frame[2:]
        # On a serial line, the request takes 8 bytes, and the reply takes 5 bytes and 2 for each register.
        deadline = time.monotonic() + self._timeout_seconds + (13 + 2 * request.count) * self._byte_seconds
        try:
            reply = (self._ask_tcp if self._is_tcp else self._ask_line)(request, frame, deadline)
        except ReadFailed as error:
            # One silence on a connection that delivers is the device's. Some gateways are slow to take a new one.
            is_silent = error.condition.state is InstrumentState.SILENT
            if is_silent and not self._was_silent and self.port.has_delivered:
                self._was_silent = True
            else:
                self.distrust()
            raise
        except BaseException:
            self.port.close()  # an abandoned request may leave half a reply behind
            raise
        finally:
            self._quiet_until = time.monotonic() + self._pause_seconds
        self._was_silent = False
        if (code := frames.exception_code(reply)) is not None:
            raise failures.exception(request.device_id, code)
        return frames.values(reply, request.count)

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

    def _ask_line(self, request: Request, frame: bytes, deadline: float) -> bytes:
        """Send the frame, and return the first reply of its device that has the right function and length."""
        self._unanswered.add(request)
        self.port.send(frame)
        device_id, received, other_device_answered = request.device_id, b"", False
        for data in chain(self._receive(deadline), [b""]):
            # Some adapters echo the request. At some addresses an echo, or most of one, is a sound reply too.
            received = (received + data).replace(frame, b"")
            if data and received.endswith((frame[:-1], frame[:-2], frame[:-3])):
                continue
            while found := self._next_frame(received):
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
            self._unfinished = received
            raise failures.garbled(self._link, device_id)
        if device_id in self._answered_late:
            self._answered_late.remove(device_id)
            raise failures.late(device_id)
        raise failures.misfit(device_id) if other_device_answered else failures.silent(self._link, device_id)
