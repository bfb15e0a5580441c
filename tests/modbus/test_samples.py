"""Registers that need more than a type: patterns that a counter reaches, scale registers, and valves."""

import tomllib
from contextlib import ExitStack, closing

import pytest

from edge_agent.config.instruments import Bus, Meter
from edge_agent.health import OK, InstrumentState
from edge_agent.modbus.poller import Poller
from edge_agent.modbus.probe import probe
from simulators.modbus import ModbusSimulator, Point

FUELS = {"0": "HFO", "1": "MGO"}


class Device:
    """A meter whose counter is at address 0. The test sets `held`: each point's raw number, by its address."""

    def __init__(self, stack, register, others=(), transport="rtu+tcp", **keys):
        """`others` are further points, as (device, function, address, type)."""
        self.held, self.now = {}, 0
        places = [(1, 3, 0, register["type"]), *others]
        points = [Point(f"p{p[2]}", *p, "ABCD", 1, lambda at=p[2]: self._number(at)) for p in places]
        self.simulator = stack.enter_context(ModbusSimulator(points, transport))
        self.bus = Bus(name="b", url=self.simulator.url, timeout_seconds=10)
        keys = {"role": "boiler", "unit": "kg", "fuel": "HFO", "max_per_hour": 3600} | keys
        self.meter = Meter(name="m", bus="b", device_id=1, register={"address": 0, **register}, **keys)
        self.poller = stack.enter_context(closing(Poller(self.bus, [self.meter], lambda: self.now)))

    def read(self, held):
        self.held |= held
        self.now += 10
        return self.poller.round()[0]

    def _number(self, address):
        held = self.held[address]
        return held.pop(0) if isinstance(held, list) else held


@pytest.fixture
def device():
    with ExitStack() as stack:
        yield lambda *args, **keys: Device(stack, *args, **keys)


@pytest.mark.parametrize(
    ("type", "keys", "held", "values"),
    [
        ("uint16", {}, [32767, 32767], [32767, 32767]),
        ("uint16", {}, [65530, 65535, 65535, 3], [65530, 65535, 65535, 3]),
        ("uint16", {}, [65500, 65535, 65535], [65500, None, None]),  # 35 kg in 10 s, at 1 kg a second
        ("uint16", {}, [0, 65535], [0, None]),
        ("uint16", {"wraps_at": 10000}, [5533, 65535], [5533, None]),
        ("uint16", {"counts_down": True}, [2, 65535], [2, 65535]),
        ("int16", {}, [32760, 32767, -32768], [32760, 32767, -32768]),
        ("int32", {}, [0, -1], [0, None]),
        ("uint32", {}, [2**31 - 3, 2**31 - 1, 5, 2**31 - 1], [2**31 - 3, 2**31 - 1, 5, None]),
        ("int16", {"unit": "kg/h"}, [-1, 32766, 32767, -32768], [-1, 32766, None, None]),
        ("uint16", {"unit": "kg/h"}, [32767, 65535], [None, None]),
    ],
)
def test_a_pattern_for_not_available_is_a_value_where_the_meter_really_comes_to_it(
    device, type, keys, held, values
):
    meter = device({"type": type}, **keys)
    assert [meter.read({0: number}).value for number in held] == values


@pytest.mark.parametrize(
    ("key", "type", "number", "value"),
    [
        ("exponent", "int16", -1, 9027.5),
        ("exponent", "int16", 3, 90_275_000),
        ("exponent", "int16", -32768, None),  # SunSpec's "not implemented"
        ("exponent", "int16", 11, None),
        ("exponent", "float32", 0.5, None),
        ("decimals", "uint16", 2, 902.75),
        ("decimals", "int16", -1, None),
        ("multiplier", "uint16", 40, 3_611_000),
        ("multiplier", "float32", 0.1, 9027.5),
        ("multiplier", "uint16", 0, None),
        ("multiplier", "uint16", 65535, None),
        ("multiplier", "int16", -1, None),
        ("multiplier", "float32", float("nan"), None),
    ],
)
def test_a_scale_far_from_its_value_gives_the_value_or_a_failed_read(device, key, type, number, value):
    meter = device(
        {"type": "uint32", key: {"function": 4, "address": 9000, "type": type}}, [(1, 4, 9000, type)]
    )
    sample = meter.read({0: 90275, 9000: number})
    assert sample.value == value
    assert value or f"no possible {key}" in sample.condition.cause


def test_a_scale_that_fails_or_changes_under_the_read_gives_no_value_and_no_old_one_is_used(device):
    meter = device({"type": "uint16", "exponent": {"address": 1}}, [(1, 3, 1, "int16")])
    assert meter.read({0: 9999, 1: -1}).value == 999.9
    assert meter.read({0: 1000, 1: [-1, 0]}).value is None
    assert meter.read({1: 0}).value == 1000
    meter.simulator.fault("illegal-address", "p1")
    sample = meter.read({})
    assert sample.value is None and "exponent cannot be read" in sample.condition.cause
    assert meter.read({}).value == 1000


def test_probe_keeps_the_scale_register_and_finds_bcd(device):
    meter = device({"type": "bcd32", "exponent": {"address": 50}}, [(1, 3, 50, "int16")])
    meter.held = {0: 12_345_678, 50: -2}
    found = probe(meter.bus, meter.meter, 123_456.78)
    assert (found.value, found.matches[0].configured) == (123_456.78, True)
    wrong = meter.meter.model_copy(
        update={"counter": meter.meter.counter.model_copy(update={"type": "uint32"})}
    )
    best = tomllib.loads(probe(meter.bus, wrong, 123_456.78).matches[0].toml)["register"]
    assert (best["type"], best["scale"], best["exponent"]) == ("bcd32", 1, {"address": 50, "type": "int16"})


@pytest.mark.parametrize(
    ("transport", "place", "valve", "held"),
    [
        ("tcp", (1, 1, 7, "bit"), {}, [0, 1]),
        ("pty", (9, 2, 7, "bit"), {"device_id": 9}, [0, 1]),
        ("ascii+tcp", (1, 1, 7, "bit"), {}, [0, 1]),
        ("rtu+tcp", (1, 3, 2, "uint16"), {"bit": 2}, [0b1011, 0b0100]),
        ("tcp", (1, 4, 7, "uint16"), {"fuels": {"10": "HFO", "20": "MGO"}}, [10, 20]),
    ],
)
def test_a_valve_is_a_coil_an_input_a_register_or_a_bit(device, transport, place, valve, held):
    valve = {"function": place[1], "address": place[2], "fuels": FUELS} | valve
    meter = device({"type": "uint32"}, [place], transport, changeover=valve)
    samples = [meter.read({0: 5, place[2]: number}) for number in held]
    assert [(s.value, s.valve, s.condition) for s in samples] == [(5, "HFO", OK), (5, "MGO", OK)]


@pytest.mark.parametrize(
    ("valve", "number", "fault", "cause"),
    [
        ({}, 2, None, "gives 2, for which changeover names no fuel"),
        ({"bit": 0}, 0xFFFF, None, "not available"),
        ({}, 1, "gateway-target", "does not answer"),
    ],
)
def test_an_unknown_position_is_no_fuel_and_keeps_the_count(device, valve, number, fault, cause):
    valve = {"device_id": 9, "function": 3, "address": 7, "fuels": FUELS} | valve
    meter = device({"type": "uint32"}, [(9, 3, 7, "uint16")], changeover=valve)
    assert meter.read({0: 5, 7: 1}).valve == "MGO"
    if fault:
        meter.simulator.fault(fault, "p7")
    sample = meter.read({7: number})
    assert (sample.value, sample.valve, sample.condition.state) == (5, None, InstrumentState.BAD_DATA)
    assert "valve's position is not known" in sample.condition.cause and cause in sample.condition.cause
