import tomllib
from contextlib import closing

import pytest

from edge_agent.config.instruments import Bus, Meter
from edge_agent.config.registers import ORDERS, Register
from edge_agent.errors import InputError
from edge_agent.health import OK, InstrumentState
from edge_agent.modbus.poller import Poller
from edge_agent.modbus.probe import Decoding, Word, probe
from simulators.modbus import ModbusSimulator, Point


def point(address, value, type="uint32", order="ABCD", scale=1, function=3):
    return Point(f"p{address}", 1, function, address, type, order, scale, lambda: value)


def meter(**register):
    register = {"address": 100, "type": "uint32", **register}
    return Meter(
        name="m", role="reefer", unit="kWh", max_per_hour=600, bus="b", device_id=1, register=register
    )


def bus(simulator, timeout_seconds=10):
    return Bus(name="b", url=simulator.url, timeout_seconds=timeout_seconds)


def probed(points, shown=None, **register):
    with ModbusSimulator(points, "rtu+tcp") as simulator:
        return probe(bus(simulator), meter(**register), shown)


def test_words_are_shown_under_every_type_and_order_though_the_neighbours_are_refused():
    found = probed([point(100, 0x0001_0002), point(103, 7, "uint16", function=4)])
    assert (found.value, found.condition, found.matches) == (65538, OK, ())
    assert found.words == (Word(3, 100, 1), Word(3, 101, 2), Word(4, 103, 7))
    assert Decoding(3, 100, "uint32", "CDAB", 0x0002_0001) in found.decodings
    assert Decoding(4, 103, "int16", "BADC", 0x0700) in found.decodings


def test_a_device_without_holes_is_asked_three_times():
    points = [point(n, n, "uint16", function=function) for n in range(90, 120) for function in (3, 4)]
    with ModbusSimulator(points, "tcp") as simulator:
        assert len(probe(bus(simulator), meter()).decodings) == 2 * 9 * (8 * 4 + 3 * 2)
        assert simulator.requests == 3


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize(
    ("type", "scale"), [("uint32", 0.01), ("float32", 1000), ("uint64", 1e-5), ("float64", 1)]
)
def test_the_best_match_pasted_into_ship_toml_reads_the_meter(type, scale, order):
    value = [834_567.89]
    counter = Point("p", 1, 4, 99, type, order, scale, lambda: value[0])
    with ModbusSimulator([counter, point(97, 230.1, "float32", function=4)], "tcp") as simulator:
        found = probe(bus(simulator), meter(), shown=834_567.8)
        best = found.matches[0]
        assert (found.value, found.condition.state, best.configured) == (
            None,
            InstrumentState.BAD_DATA,
            False,
        )
        assert (best.function, best.address, best.type, best.order, best.scale) == (4, 99, type, order, scale)
        value[0] = 20_000_000
        with closing(Poller(bus(simulator), [meter(**tomllib.loads(best.toml)["register"])])) as poller:
            assert poller.round()[0].value == pytest.approx(20_000_000)


def test_settings_that_are_right_come_first_whatever_their_scale():
    best = probed([point(100, 5000, scale=2.5)], shown=5000, scale=2.5).matches[0]
    assert (best.configured, best.scale, best.value) == (True, 2.5, 5000)


def test_a_counter_may_have_moved_a_little_but_not_much():
    assert probed([point(100, 500_040)], shown=500_000).matches[0].configured
    assert probed([point(100, 503_000)], shown=500_000).matches == ()


def test_a_match_keeps_the_overflow_part():
    points = [point(99, 2_345_678, "float32", "CDAB"), point(101, 3, "float32", "CDAB")]
    found = probed(points, 32_345_678, type="float32", plus=[{"address": 102, "times": 1e7}])
    assert Register(**tomllib.loads(found.matches[0].toml)["register"]) == Register(
        address=99, type="float32", order="CDAB", plus=[{"address": 101, "times": 1e7}]
    )


@pytest.mark.parametrize("address", [0, 65534])
def test_the_ends_of_the_address_range_can_be_probed(address):
    assert probed([point(address, 123_456)], 123_456, address=address).matches[0].configured


def test_a_silent_device_is_given_up_soon():
    with ModbusSimulator([point(100, 1)], "rtu+tcp") as simulator:
        simulator.fault("silent", times=None)
        found = probe(bus(simulator, 0.02), meter(), 5)
        assert (found.condition.state, found.words, found.matches) == (InstrumentState.SILENT, (), ())
        assert simulator.requests <= 8


def test_a_missing_adapter_is_no_link(tmp_path):
    assert (
        probe(Bus(name="b", url=f"serial://{tmp_path}/gone"), meter()).condition.state
        is InstrumentState.NO_LINK
    )


@pytest.mark.parametrize("shown", [0, -1, float("nan"), float("inf")])
def test_a_display_that_proves_nothing_is_refused(shown):
    with pytest.raises(InputError, match="cannot tell one setting from another"):
        probed([point(100, 0)], shown)


def test_a_meter_read_by_hand_cannot_be_probed(tmp_path):
    by_hand = Meter(name="m", role="reefer", unit="kWh", max_per_hour=1)
    with pytest.raises(InputError, match="is not polled"):
        probe(Bus(name="b", url=f"serial://{tmp_path}/gone"), by_hand)
