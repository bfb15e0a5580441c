"""Faults of a whole bus, against a gateway and a serial line that share no code with the simulator."""

import os
import select
import socket
import struct
import threading
import time
import tty
from contextlib import closing, contextmanager, suppress

import pytest
from pymodbus.framer import FramerRTU

from edge_agent.config.instruments import Bus, Meter
from edge_agent.health import InstrumentState
from edge_agent.modbus import client
from edge_agent.modbus.poller import Poller


def meters(*device_ids):
    common = {"role": "reefer", "unit": "kWh", "max_per_hour": 9, "bus": "b"}
    return [
        Meter(name=f"m{n}", device_id=n, register={"address": 0, "type": "uint32"}, **common)
        for n in device_ids
    ]


def reply_to(request):
    """Each register of a device holds the device's id, so its uint32 is that times 65,537."""
    device_id, function, _, count = struct.unpack(">BBHH", request[:6])
    return struct.pack(f">BBB{count}H", device_id, function, 2 * count, *[device_id] * count)


def rtu(body):
    return body + FramerRTU.compute_CRC(body).to_bytes(2)


@contextmanager
def running(serve):
    stop = threading.Event()
    thread = threading.Thread(target=serve, args=[stop])
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


@contextmanager
def gateway(scheme, dead, meanwhile, freeing_seconds=0.05):
    """It takes one client. While it frees that one's socket, it "refuses" or "drops" the next."""
    # This socket never listens. It keeps the port ours while the gateway refuses.
    holder = socket.socket()
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
    holder.bind(("127.0.0.1", 0))
    address = holder.getsockname()

    def serve(stop, listener=socket.create_server(address, reuse_port=True)):  # noqa: B008
        free_at = 0
        while not stop.is_set():
            if not select.select([listener], [], [], 0.01)[0]:
                continue
            with listener.accept()[0] as peer, suppress(OSError):
                if time.monotonic() < free_at:
                    continue
                if meanwhile == "refuses":
                    listener.close()
                while frame := peer.recv(12 if scheme == "tcp" else 8):
                    body = reply_to(frame[6:] if scheme == "tcp" else frame)
                    if body[0] not in dead:
                        peer.send(frame[:4] + len(body).to_bytes(2) + body if scheme == "tcp" else rtu(body))
            free_at = time.monotonic() + freeing_seconds
            if meanwhile == "refuses":
                stop.wait(freeing_seconds)
                listener = socket.create_server(address, reuse_port=True)
        listener.close()

    with holder, running(serve):
        yield f"{scheme}://127.0.0.1:{address[1]}"


def live_values(url, dead, pause=0, **bus):
    """The values of devices 1 to 4 in two rounds. These are a minute apart, so the dead are asked in both."""
    now, read = [0], client.ModbusClient.read

    def read_in_haste_if_dead(self, request):
        """The test waits out no long timeout, and a loaded machine misses no short one."""
        self._timeout_seconds = 0.05 if request.device_id in dead else 10
        return read(self, request)

    poller = Poller(Bus(name="b", url=url, **bus), meters(1, 2, 3, 4), lambda: now[0])
    with closing(poller), pytest.MonkeyPatch.context() as patch:
        patch.setattr(client.ModbusClient, "read", read_in_haste_if_dead)
        first = poller.round()
        now[0] += 60
        time.sleep(pause)
        return [{s.meter: s.value for s in samples if s.value} for samples in (first, poller.round())]


@pytest.mark.parametrize(
    ("scheme", "dead", "meanwhile"),
    [
        ("tcp", {1}, "refuses"),
        ("rtu+tcp", {2}, "drops"),
        ("tcp", {4}, "drops"),
        ("tcp", {1, 2}, "refuses"),
        ("rtu+tcp", {2, 3}, "drops"),
    ],
)
def test_dead_units_behind_a_gateway_for_one_client_cost_the_others_no_round(scheme, dead, meanwhile):
    alive = {f"m{n}": n * 65537 for n in {1, 2, 3, 4} - dead}
    with gateway(scheme, dead, meanwhile) as url:
        assert live_values(url, dead) == [alive, alive]


def test_closing_after_each_round_waits_for_the_gateway_too():
    with gateway("tcp", set(), "refuses") as url:
        assert [len(values) for values in live_values(url, (), close_after_round=True)] == [4, 4]


def test_behind_a_gateway_that_is_slower_than_our_patience_the_dead_go_last(monkeypatch):
    monkeypatch.setattr(client, "FREEING_SECONDS", 0)
    with gateway("tcp", {1, 2}, "refuses") as url:
        assert live_values(url, {1, 2}, pause=0.3)[1] == {"m3": 3 * 65537, "m4": 4 * 65537}


def test_after_a_timeout_the_next_request_waits_for_the_line_to_fall_silent():
    character_seconds = 11 / 1200
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    silences = []

    def serve(stop):
        # It takes 34 characters, and the read ends after 0.1 s and 17 characters, which makes 28.
        late = bytes(25) + rtu(reply_to(os.read(ours, 8)))
        for byte in late:
            last_sent = time.monotonic()
            os.write(ours, bytes([byte]))
            if select.select([ours], [], [], character_seconds)[0]:
                break
        request = os.read(ours, 8)
        silences.append(time.monotonic() - last_sent)
        os.write(ours, rtu(reply_to(request)))

    bus = Bus(name="b", url=f"serial://{os.ttyname(theirs)}?baud=1200", timeout_seconds=0.1)
    with running(serve), closing(Poller(bus, meters(1, 2))) as poller:
        second = poller.round()[1]
    os.close(ours)
    os.close(theirs)
    assert silences[0] >= 3.5 * character_seconds
    assert (second.value, second.condition.state) == (2 * 65537, InstrumentState.OK)
