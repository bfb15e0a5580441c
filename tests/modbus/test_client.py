"""The exchange of frames, against a scripted port, so that each order of events is exact."""

import struct
import time
from itertools import count

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymodbus.framer import FramerRTU

from edge_agent.config.instruments import Bus, Meter
from edge_agent.health import OK, InstrumentState
from edge_agent.modbus import client
from edge_agent.modbus.failures import ReadFailed
from edge_agent.modbus.poller import Poller
from edge_agent.modbus.requests import Request


class ScriptedPort:
    """`answer(frame)` gives the pieces that arrive before the timeout."""

    is_open = True
    has_delivered = False

    def __init__(self, answer):
        self.answer, self.pieces, self.sent = answer, iter(()), []

    def send(self, frame):
        self.sent.append(frame)
        self.pieces = iter(self.answer(frame))

    def receive(self, deadline):
        return next(self.pieces, b"")

    def close(self):
        pass

    distrust = close


def scripted(make, scheme, answer, *args):
    port = ScriptedPort(answer)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(client, "Transport", lambda link: port)
        return make(Bus(name="b", url=f"{scheme}://127.0.0.1:1"), *args), port


def rtu(body):
    return body + FramerRTU.compute_CRC(body).to_bytes(2)


def own_addresses(frame):
    """The reply of a device in which each register holds its address."""
    device, function, address, size = struct.unpack(">BBHH", frame[:6])
    return rtu(struct.pack(f">BBB{size}H", device, function, 2 * size, *range(address, address + size)))


def meter(**register):
    return Meter(name="m", role="reefer", unit="kWh", max_per_hour=1, bus="b", device_id=1, register=register)


KRAL_REQUEST = bytes.fromhex("01 03 41 00 00 02 D0 37")
KRAL_REPLY = bytes.fromhex("01 03 04 00 01 60 9E 02 5B")


@pytest.mark.parametrize(
    "pieces",
    [
        [KRAL_REPLY],
        [KRAL_REQUEST[:3], KRAL_REQUEST[3:] + KRAL_REPLY],
        [b"\x00\x01\x03\xfa", KRAL_REPLY[:4], KRAL_REPLY[4:] + b"\xff"],
    ],
    ids=["clean", "echoed", "amid noise"],
)
def test_the_frames_in_krals_manual_give_its_value(pieces):
    poller, port = scripted(Poller, "rtu+tcp", lambda _: pieces, [meter(address=0x4100, type="int32")])
    assert poller.round()[0].value == 90270
    assert port.sent == [KRAL_REQUEST]


@pytest.mark.parametrize("address", [801, 1024], ids=["a reply of three bytes", "with a zero, of two words"])
@pytest.mark.parametrize("before", [b"", b"\x00", b"\xff\x01"])
def test_an_echo_amid_stray_bytes_is_never_the_reply(address, before):
    reader, port = scripted(client.ModbusClient, "rtu+tcp", lambda f: [before + f + b"\0", own_addresses(f)])
    assert reader.read(Request(1, 3, address, 2)) == (address, address + 1)
    port.answer = lambda frame: [before + frame + b"\0"]
    with pytest.raises(ReadFailed):
        reader.read(Request(1, 3, address, 2))


def test_an_echo_whose_first_seven_bytes_are_a_sound_reply_is_waited_out():
    requests = (rtu(struct.pack(">BBHH", d, 3, a, 1)) for d in range(1, 9) for a in range(512, 768))
    frame = next(frame for frame in requests if rtu(frame[:5]) == frame[:7])
    request = Request(frame[0], 3, int.from_bytes(frame[2:4]), 1)
    reader, port = scripted(client.ModbusClient, "rtu+tcp", lambda f: [f[:7], f[7:], own_addresses(f)])
    assert reader.read(request) == (request.address,)
    port.answer = lambda f: [f[:7]]  # no echo, and the device does hold that value
    assert reader.read(request) == (frame[3] << 8,)


@pytest.mark.parametrize("echo", [b"", b"\0:1103006B00037E\r\n"])
def test_ascii_frames_with_an_lrc_worked_by_hand(echo):
    # 0x11 + 0x03 + 0x6B + 0x03 = 0x82, and 0x100 - 0x82 = 0x7E. The reply's bytes add up to 0xAB.
    reader, port = scripted(
        client.ModbusClient, "ascii+tcp", lambda _: [echo + b":110306022B", b"0000006455\r\n"]
    )
    assert reader.read(Request(17, 3, 107, 3)) == (555, 0, 100)
    assert port.sent == [b":1103006B00037E\r\n"]
    port.answer = lambda _: [b":110306022C0000006455\r\n"]
    with pytest.raises(ReadFailed, match="garbled"):
        reader.read(Request(17, 3, 107, 3))


def test_coils_come_lowest_bit_first_and_a_late_one_is_not_taken_for_its_neighbour():
    replies = iter([[], [rtu(b"\x01\x01\x01\x01"), rtu(b"\x01\x01\x02\0\0")], [rtu(b"\x01\x01\x01\x06")]])
    reader, _ = scripted(client.ModbusClient, "rtu+tcp", lambda _: next(replies))
    with pytest.raises(ReadFailed):
        reader.read(Request(1, 1, 0, 1))
    assert reader.read(Request(1, 1, 40, 3)) == (0, 1, 1)


def test_any_one_flipped_bit_is_bad_data():
    for bit in range(8 * len(KRAL_REPLY)):
        reply = (int.from_bytes(KRAL_REPLY) ^ 1 << bit).to_bytes(len(KRAL_REPLY))
        poller, _ = scripted(Poller, "rtu+tcp", lambda _, r=reply: [r], [meter(address=0x4100, type="int32")])
        assert poller.round()[0].condition.state is InstrumentState.BAD_DATA


@settings(max_examples=300)
@given(
    st.lists(st.tuples(st.sampled_from([0, 10, 20]), st.sampled_from([1, 2, 2, 4])), min_size=8, max_size=25),
    st.lists(st.tuples(st.sampled_from([False, False, True]), st.integers(0, 3)), min_size=8, max_size=25),
    st.booleans(),
)
def test_however_replies_are_delayed_or_lost_none_is_taken_for_another(reads, fates, refuses_halves):
    held, fates = [], iter(fates)

    def answer(frame):
        lost, released = next(fates, (False, 100))
        if not lost:
            held.append(rtu(b"\x01\x83\x02") if refuses_halves and frame[5] == 1 else own_addresses(frame))
        arrived, held[:] = held[:released], held[released:]
        return arrived

    reader, _ = scripted(client.ModbusClient, "rtu+tcp", answer)
    for address, size in reads:
        try:
            words = reader.read(Request(1, 3, address, size))
        except ReadFailed:
            continue
        assert words == tuple(range(address, address + size))


def test_a_device_that_always_answers_late_is_named_as_such():
    held = [[]]

    def answer(frame):
        held.append([own_addresses(frame)])
        return held.pop(0)

    poller, _ = scripted(Poller, "rtu+tcp", answer, [meter(address=0, type="uint32")])
    poller.round()
    assert "only after the timeout" in poller.round()[0].condition.cause


def test_a_device_that_ignores_the_fence_is_read_again_once_the_reply_counts_as_lost(monkeypatch):
    frames = count()
    reader, _ = scripted(
        client.ModbusClient,
        "rtu+tcp",
        lambda frame: [own_addresses(frame)] if next(frames) and frame[5] == 2 else [],
    )
    for _ in range(3):
        with pytest.raises(ReadFailed):
            reader.read(Request(1, 3, 10, 2))
    later = time.monotonic() + 31
    monkeypatch.setattr(time, "monotonic", lambda: later)
    assert reader.read(Request(1, 3, 10, 2)) == (10, 11)


def test_a_reply_of_another_transaction_is_passed_over():
    body = bytes.fromhex("0000 0005 01 03 02")
    reader, _ = scripted(
        client.ModbusClient, "tcp", lambda f: [b"\xee\xee" + body + b"\0\1", f[:2] + body + b"\0\2"]
    )
    assert reader.read(Request(1, 3, 0, 1)) == (2,)


def test_a_late_reply_that_a_gateway_passes_off_as_the_next_is_not_taken():
    held = [b"\x01\x83\x0b"]

    def answer(frame):
        held.append(own_addresses(frame[6:])[:-2])
        body = held.pop(0)
        return [frame[:4] + len(body).to_bytes(2) + body]

    reader, _ = scripted(client.ModbusClient, "tcp", answer)
    for address in (10, 20):
        with pytest.raises(ReadFailed):
            reader.read(Request(1, 3, address, 2))


@pytest.mark.parametrize("scheme", ["tcp", "rtu+tcp", "ascii+tcp"])
def test_an_endless_flood_ends_the_read(scheme):
    flood = iter(lambda: bytes.fromhex("eeee 0000 0003 01 83 02") * 100, None)
    poller, port = scripted(Poller, scheme, lambda _: flood, [meter(address=0, type="uint32")])
    port.pieces = flood
    assert poller.round()[0].condition.state is InstrumentState.BAD_DATA


@settings(max_examples=300)
@given(
    st.sampled_from(["tcp", "rtu+tcp", "ascii+tcp"]),
    st.sampled_from([b"", b"\x01", b"\x01\x03", b"\x01\x03\x04", b"\x01\x83"]),
    st.binary(max_size=5) | st.binary(min_size=1, max_size=300),
    st.booleans(),
)
def test_any_reply_gives_a_sample(scheme, start, rest, framed):
    def answer(frame):
        body = start + rest
        if framed and scheme == "ascii+tcp":
            return [b":%s%02X\r\n" % (body.hex().encode(), -sum(body) % 256)]
        if framed:
            return [frame[:4] + len(body).to_bytes(2) + body if scheme == "tcp" else rtu(body)]
        return [body]

    poller, _ = scripted(Poller, scheme, answer, [meter(address=0, type="float32")])
    for _ in range(2):
        (sample,) = poller.round()
        assert (sample.value is not None) == (sample.condition == OK)
