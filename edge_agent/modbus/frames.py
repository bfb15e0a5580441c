"""Finding Modbus replies in the received bytes, with pymodbus's framers and a guard around each.

A reply here is a function code and its data (the PDU), without the frame around it.
"""

import re
import struct
from typing import NamedTuple

from pymodbus.framer import FramerAscii, FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU
from pymodbus.pdu.utils import unpack_bitstring

from edge_agent.modbus.failures import GATEWAY_PATH, GATEWAY_TARGET

DECODER = DecodePDU(is_server=False)
RTU_FRAMER = FramerRTU(DECODER)
TCP_FRAMER = FramerSocket(DECODER)
ASCII_FRAMER = FramerAscii(DECODER)
FRAMERS = {"rtu": RTU_FRAMER, "tcp": TCP_FRAMER, "ascii": ASCII_FRAMER}
BIT_FUNCTIONS = (1, 2)  # coils and discrete inputs; 3 and 4 read registers

_EXCEPTION_BIT = 0x80  # set in the function code of an exception reply
_RTU_FUNCTION = re.compile(b"[\x01-\x04\x81-\x84]")  # the read functions, and their exceptions
_RTU_FRAME_BYTES = 3  # the device id before the reply, and the CRC after it
_TCP_HEADER_BYTES = 7


class Frame(NamedTuple):
    device_id: int
    transaction: int  # always 0 on RTU and ASCII
    reply: bytes
    rest: bytes  # what was received after this frame


class NotModbusTcp(ValueError):
    """The received bytes do not begin with a Modbus TCP header."""


def next_tcp_frame(received: bytes) -> Frame | None:
    """Return the first frame, or None while it is incomplete. Raises NotModbusTcp.

    The header is checked first, because the framer would wait for any length that a bad header names.
    """
    if len(received) < _TCP_HEADER_BYTES:
        return None
    protocol, length = received[2:4], int.from_bytes(received[4:6])
    if protocol != b"\0\0" or not 3 <= length <= 254:
        raise NotModbusTcp
    used, device_id, transaction, reply = TCP_FRAMER.decode(received)
    return Frame(device_id, transaction, reply, received[used:]) if used else None


def plain_tcp_reply(received: bytes, request: bytes) -> bytes | None:
    """The usual case, told quickly: `received` is the whole answer to the frame `request`, and nothing else."""
    size = data_bytes(request[7], request[-1])
    header = request[:5] + bytes((size + 3, request[6], request[7], size))
    return received[_TCP_HEADER_BYTES:] if len(received) == 9 + size and received.startswith(header) else None


def next_rtu_frame(received: bytes) -> Frame | None:
    """Return the first complete frame with a correct CRC, or None. Noise before it is skipped.

    The framer gives up at noise that looks like the start of a frame, and loses the good frame behind it.
    So it is tried at each place where a reply could start.
    """
    for function in _RTU_FUNCTION.finditer(received, 1):
        candidate = received[function.start() - 1 :]
        _, device_id, _, reply = RTU_FRAMER.decode(candidate)
        if reply:
            # The framer's own count of used bytes may include the start of the next frame.
            return Frame(device_id, 0, reply, candidate[len(reply) + _RTU_FRAME_BYTES :])
    return None


def next_ascii_frame(received: bytes) -> Frame | None:
    """Return the first complete frame with a correct LRC, or None. Noise before it is skipped."""
    while True:
        used, device_id, _, reply = ASCII_FRAMER.decode(received)
        received = received[used:]
        if len(reply) >= 2:
            return Frame(device_id, 0, reply, received)
        if not used:
            return None


def data_bytes(function: int, count: int) -> int:
    """How many bytes of data answer a read of `count` registers or bits."""
    return 2 * count if function > 2 else (count + 7) // 8


def values(reply: bytes, count: int) -> tuple[int, ...]:
    """The 16-bit words of a reply that fits, or its bits as 0 and 1."""
    if reply[0] in BIT_FUNCTIONS:
        return tuple(map(int, unpack_bitstring(reply[2:])[:count]))
    return struct.unpack_from(f">{count}H", reply, 2)


def fits(reply: bytes, function: int, count: int) -> bool:
    """Whether `reply` can answer a read of `count` values. pymodbus checks neither function nor length."""
    if reply[0] == function | _EXCEPTION_BIT:
        return len(reply) == 2
    return reply[0] == function and reply[1] == data_bytes(function, count) == len(reply) - 2


def exception_code(reply: bytes) -> int | None:
    return reply[1] if reply[0] & _EXCEPTION_BIT else None


def is_from_gateway(reply: bytes) -> bool:
    """Whether a gateway made this reply itself. The device's own reply may then still come."""
    return exception_code(reply) in (GATEWAY_PATH, GATEWAY_TARGET)
