"""The simulator, as pymodbus's own client sees it."""

import socket
from contextlib import contextmanager

import pytest
from pymodbus import FramerType
from pymodbus.client import ModbusSerialClient, ModbusTcpClient

from simulators.modbus import ModbusSimulator, Point


def point(value, type="uint32", order="ABCD", scale=1, wraps_at=None, name="a", function=3, address=0):
    read = value if callable(value) else lambda: value
    return Point(name, 1, function, address, type, order, scale, read, wraps_at)


@contextmanager
def served(points, transport="tcp"):
    with ModbusSimulator(points, transport) as simulator:
        if transport == "pty":
            client = ModbusSerialClient(str(simulator.link), baudrate=115200, timeout=10, retries=0)
        else:
            framer = FramerType.SOCKET if transport == "tcp" else FramerType.RTU
            client = ModbusTcpClient("127.0.0.1", port=simulator.port, framer=framer, timeout=10, retries=0)
        with client:
            yield simulator, client


def counter(client, address=0):
    high, low = client.read_holding_registers(address, count=2).registers
    return high << 16 | low


@pytest.mark.parametrize("transport", ["tcp", "rtu+tcp", "pty"])
def test_functions_are_separate_blocks_and_the_rest_is_refused(transport):
    with served([point(90270), point(7, name="b", function=4)], transport) as (simulator, client):
        assert counter(client) == 90270
        assert client.read_input_registers(0, count=2).registers == [0, 7]
        assert client.read_holding_registers(1, count=2).exception_code == 2
        assert client.write_register(0, 1).exception_code == 1
        assert simulator.requests == 4


@pytest.mark.parametrize(
    ("held", "words"),
    [
        (point(0xA1B2C3D4, order="CDAB"), [0xC3D4, 0xA1B2]),
        (point(0xA1B2C3D4, order="BADC"), [0xB2A1, 0xD4C3]),
        (point(0x01020304, "uint64", "DCBA"), [0x0403, 0x0201, 0, 0]),
        (point(123456, "float32"), [0x47F1, 0x2000]),
        (point(0.3, "uint16", scale=0.1), [3]),
        (point(0.39, "uint16", scale=0.1), [3]),
        (point(65541, "uint16"), [5]),
        (point(-2, "int16"), [0xFFFE]),
        (point(10020, "uint16", wraps_at=10000), [20]),
    ],
)
def test_a_value_is_scaled_floored_wrapped_and_ordered(held, words):
    with served([held]) as (_, client):
        assert client.read_holding_registers(0, count=len(words)).registers == words


@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        ("zero", [0, 0, 5150]),
        ("spike", [10_005_000, 10_005_000, 5150]),
        ("dip", [4999, 4999, 5150]),
        ("frozen", [5000, 5000, 5150]),
        ("not-available", [0xFFFFFFFF, 0xFFFFFFFF, 5150]),
        ("reset", [50, 100, 150]),
        ("step-back", [4050, 4100, 4150]),
        ("step-up", [10_005_050, 10_005_100, 10_005_150]),
    ],
)
def test_a_fault_of_a_counter_hits_its_target_only(fault, expected):
    total = [5000]
    with served([point(lambda: total[0]), point(7, name="b", address=2)]) as (simulator, client):
        simulator.fault(fault, "a", times=2)
        for value in expected:
            total[0] += 50
            assert (counter(client), counter(client, 2)) == (value, 7)


@pytest.mark.parametrize(("fault", "code"), [("gateway-path", 10), ("gateway-target", 11)])
def test_a_lasting_fault_ends_when_cleared(fault, code):
    with served([point(5)]) as (simulator, client):
        simulator.fault(fault, times=None)
        assert [client.read_holding_registers(0).exception_code for _ in range(3)] == [code] * 3
        simulator.clear()
        assert counter(client) == 5


def test_a_late_rtu_reply_comes_before_the_devices_next():
    with ModbusSimulator([point(90270, address=0x4100)], "rtu+tcp") as simulator:
        simulator.fault("late", seconds=0.05)
        with socket.create_connection(("127.0.0.1", simulator.port), 10) as master:
            # Both requests, and the first reply, are printed in the manual of KRAL's BEM 500.
            master.sendall(bytes.fromhex("01 03 41 00 00 02 D0 37  01 03 40 00 00 02 D1 CB"))
            with master.makefile("rb") as replies:
                assert replies.read(12) == bytes.fromhex("01 03 04 00 01 60 9E 02 5B  01 83 02")


def test_a_replugged_adapter_is_another_pty_under_the_same_link(tmp_path):
    link = tmp_path / "by-id/usb-rs485"
    with ModbusSimulator([point(5)], "pty", link=link) as simulator:
        before = link.readlink()
        simulator.fault("unplug")
        assert not link.is_symlink()
        simulator.clear()
        assert link.is_char_device()
        assert link.readlink() != before
    assert not link.is_symlink()


def test_a_file_in_the_links_place_is_kept(tmp_path):
    (tmp_path / "file").write_text("kept")
    with pytest.raises(FileExistsError):
        ModbusSimulator([], "pty", link=tmp_path / "file").start()
    assert (tmp_path / "file").read_text() == "kept"


def test_a_port_in_use_is_a_clear_error():
    with ModbusSimulator([], "tcp") as first, pytest.raises(OSError, match=f"{first.port}.*another port"):
        ModbusSimulator([], "tcp", port=first.port).start()


def test_mistakes_are_refused_by_name():
    with pytest.raises(ValueError, match='"a" and "b" overlap'):
        ModbusSimulator([point(1), point(2, name="b", address=1)], "tcp")
    with pytest.raises(ValueError, match='"fire" is not known'):
        ModbusSimulator([point(1)], "tcp").fault("fire")
    with pytest.raises(ValueError, match='no meter "z"'):
        ModbusSimulator([point(1)], "tcp").fault("zero", "z")
