import logging
import re
import shlex
import subprocess
import threading
import time
from contextlib import ExitStack, closing
from itertools import count, pairwise

import pytest

from edge_agent.config.instruments import Bus, Meter
from edge_agent.health import OK, InstrumentState
from edge_agent.modbus.poller import Poller, poll
from simulators.modbus import ModbusSimulator, Point

TRANSPORTS = ["tcp", "rtu+tcp", "pty"]
PATIENT = 10  # a timeout that no test waits out
HASTY = 0.03  # one that tests do wait out; a loaded machine may miss it, so they ask until answered


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


class Ship:
    """A simulator and a poller for uint32 counters, given as name=(device, address, value)."""

    def __init__(self, stack, transport, counters, temperature=None, extra=(), **bus):
        self.truth = {name: value for name, (_, _, value) in counters.items()}
        points = [
            Point(name, device, 3, address, "uint32", "ABCD", 1, lambda name=name: self.truth[name])
            for name, (device, address, _) in counters.items()
        ]
        self.simulator = stack.enter_context(ModbusSimulator([*points, *extra], transport))
        self.fault = self.simulator.fault
        self.bus = Bus(name="b", url=self.simulator.url, **{"timeout_seconds": PATIENT, **bus})
        fuel = {"role": "boiler", "unit": "l", "fuel": "MGO", "max_per_hour": 9, "temperature": temperature}
        self.meters = [
            Meter(name=name, bus="b", device_id=device, register={"address": at, "type": "uint32"}, **fuel)
            for name, (device, at, _) in counters.items()
        ]
        self.clock = Clock()
        self.poller = stack.enter_context(closing(Poller(self.bus, self.meters, self.clock)))

    def round(self, after=0):
        self.clock.now += after
        samples = {sample.meter: sample for sample in self.poller.round()}
        assert list(samples) == list(self.truth)
        for name, sample in samples.items():
            assert sample.value in (None, self.truth[name])
            assert sample.value is not None or (sample.condition.cause and sample.condition.cure)
        return samples

    def until(self, wanted, after=60):
        deadline = time.monotonic() + 20
        while not wanted(samples := self.round(after)):
            assert time.monotonic() < deadline, samples
        return samples

    def asked_in_a_round(self, after=0):
        before = self.simulator.requests
        self.round(after)
        return self.simulator.requests - before


def all_ok(samples):
    return all(sample.condition == OK for sample in samples.values())


ONE = {"a": (1, 0, 1111)}
TWO_DEVICES = {"a": (1, 0, 1111), "b": (2, 0, 2222)}
FAR_APART = {"a": (1, 0, 1111), "b": (1, 100, 2222), "c": (1, 200, 3333)}


@pytest.fixture
def ship():
    with ExitStack() as stack:
        yield lambda *args, **keys: Ship(stack, *args, **keys)


@pytest.mark.parametrize("transport", [*TRANSPORTS, "ascii+tcp", "ascii+pty"])
def test_neighbours_are_read_in_one_request(ship, transport):
    s = ship(transport, {"a": (1, 0, 1111), "b": (1, 2, 2222), "c": (2, 0, 3333)})
    samples = s.round(after=7)
    assert all_ok(samples)
    assert (samples["a"].at, s.simulator.requests) == (7, 2)


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_a_refused_hole_costs_no_sample_and_is_seldom_tried_again(ship, transport):
    s = ship(transport, {"a": (1, 0, 1111), "b": (1, 2, 2222), "c": (1, 8, 3333)})
    assert all_ok(s.round())
    asked = [s.asked_in_a_round(after=30) for _ in range(40)]
    assert set(asked) == {2, 3}
    assert asked.count(3) < 6


def test_a_refused_register_does_not_lose_its_neighbour_and_is_joined_again(ship):
    s = ship("tcp", {"a": (1, 0, 1111), "b": (1, 2, 2222)})
    s.fault("illegal-address", "a", times=None)
    samples = s.round()
    assert (samples["a"].value, samples["b"].value) == (None, 2222)
    s.simulator.clear()
    assert all_ok(s.round())
    assert s.asked_in_a_round(after=3600) == 1


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize(
    ("fault", "state", "cause"),
    [
        ("silent", InstrumentState.SILENT, "does not answer."),
        ("short", InstrumentState.BAD_DATA, "wrong length"),
        ("cut-off", InstrumentState.BAD_DATA, "breaks off"),
        ("garbage", InstrumentState.BAD_DATA, "garbled"),
        ("wrong-function", InstrumentState.BAD_DATA, "function"),
        ("wrong-unit", InstrumentState.BAD_DATA, "device id"),
        ("gateway-path", InstrumentState.NO_LINK, "0x0A"),
        ("gateway-target", InstrumentState.SILENT, "0x0B"),
        ("illegal-address", InstrumentState.BAD_DATA, "no register at this address"),
        ("not-available", InstrumentState.BAD_DATA, "not available"),
    ],
)
def test_a_fault_is_a_gap_with_its_cause_and_ends_by_itself(ship, transport, fault, state, cause, caplog):
    s = ship(transport, TWO_DEVICES, timeout_seconds=HASTY)
    s.fault(fault, "a", times=None)
    with caplog.at_level(logging.INFO):
        samples = s.until(lambda now: cause in now["a"].condition.cause and now["b"].value)
        assert (samples["a"].value, samples["a"].condition.state) == (None, state)
        s.until(lambda now: now["a"].condition == samples["a"].condition)
        s.simulator.clear()
        s.until(all_ok)
    assert not caplog.records


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize("fault", ["slow", "twice"])
def test_a_reply_in_pieces_or_doubled_is_read(ship, transport, fault):
    s = ship(transport, FAR_APART)
    s.fault(fault, times=None, seconds=0.01)
    assert all_ok(s.round())


@pytest.mark.parametrize("transport", [*TRANSPORTS, "ascii+pty"])
@pytest.mark.parametrize("timeouts", [1.5, 4.5])
def test_a_late_reply_never_lands_on_another_register(ship, transport, timeouts):
    s = ship(transport, FAR_APART, timeout_seconds=HASTY)
    s.fault("late", "a", times=2, seconds=timeouts * HASTY)
    s.until(all_ok)  # each round checks every value
    assert all_ok(s.until(all_ok))


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_an_unplugged_link_is_no_link_and_is_back_in_the_next_round(ship, transport):
    s = ship(transport, TWO_DEVICES)
    assert all_ok(s.round())
    s.fault("unplug")
    (condition,) = {sample.condition for _ in range(5) for sample in s.round().values()}
    assert condition.state is InstrumentState.NO_LINK
    s.fault("replug")
    assert all_ok(s.round())
    s.fault("replug")
    assert all_ok(s.round())


@pytest.mark.parametrize("transport", ["tcp", "rtu+tcp"])
def test_one_reset_costs_no_sample_and_lasting_resets_are_no_link(ship, transport):
    s = ship(transport, ONE)
    s.round()
    s.fault("connection-reset")
    assert all_ok(s.round())
    s.fault("connection-reset", times=None)
    assert "drops the connection" in s.round()["a"].condition.cause
    s.simulator.clear()
    assert all_ok(s.round())


@pytest.mark.parametrize(("poll_seconds", "timeout", "longest"), [(10, 10, 60), (1, 1, 10)])
def test_a_dead_device_is_asked_ever_less_often_up_to_a_limit(ship, poll_seconds, timeout, longest):
    s = ship("tcp", FAR_APART, poll_seconds=poll_seconds, timeout_seconds=timeout)
    s.fault("gateway-target", times=None)
    asked = [s.asked_in_a_round(after=poll_seconds) for _ in range(100)]
    waits = [(b - a) * poll_seconds for a, b in pairwise(n for n, times in enumerate(asked) if times)]
    assert max(asked) == 1
    assert waits == sorted(waits)
    assert (waits[0], waits[-1]) == (poll_seconds, longest)
    assert len({sample.condition for sample in s.round().values()}) == 1
    s.simulator.clear()
    assert all_ok(s.round(after=longest))


def test_many_dead_devices_take_turns_after_the_live_one(ship):
    s = ship("tcp", {f"m{n}": (n, 0, n) for n in range(1, 10)}, poll_seconds=4)
    for n in range(1, 9):
        s.fault("gateway-path", f"m{n}", times=None)
    s.round()
    before = s.simulator.requests

    def a_second_passes():
        s.clock.now += 1

    assert s.poller.round(a_second_passes)[-1].at == 1
    assert s.simulator.requests - before == 1 + 3
    s.simulator.clear()
    assert all_ok(s.round(after=60))


@pytest.mark.parametrize("address", [2, 50])
@pytest.mark.parametrize("fault", ["illegal-address", "not-available", "spike", "gateway-target"])
def test_a_failed_temperature_does_not_lose_the_counter(ship, fault, address):
    sensor = Point("t", 1, 3, address, "int16", "ABCD", 0.1, lambda: 85.5)
    s = ship("rtu+tcp", ONE, {"address": address, "type": "int16", "scale": 0.1}, [sensor])
    assert s.round()["a"].celsius == 85.5
    s.fault(fault, "t", times=None)
    s.round()
    for _ in range(20):
        sample = s.round(after=2)["a"]
        assert (sample.value, sample.celsius) == (1111, None)
        assert "not the temperature" in sample.condition.cause


def test_a_serial_port_in_use_is_left_alone(ship):
    s = ship("pty", ONE)
    s.fault("short")
    s.round()
    with closing(Poller(s.bus, s.meters)) as second:
        assert "is in use" in second.round()[0].condition.cause
    assert s.simulator.requests == 1
    assert all_ok(s.round())


def test_close_after_round_leaves_the_port_to_another_master(ship):
    s = ship("pty", ONE, close_after_round=True)
    s.round()
    with closing(Poller(s.bus, s.meters)) as second:
        assert second.round()[0].value == 1111


def test_a_file_that_is_no_serial_port_is_no_link(ship, tmp_path):
    (tmp_path / "file").touch()
    poller = Poller(Bus(name="b", url=f"serial://{tmp_path}/file"), ship("tcp", ONE).meters)
    assert "cannot be set up" in poller.round()[0].condition.cause


def test_the_pause_is_kept_between_requests(ship):
    s = ship("tcp", TWO_DEVICES, pause_seconds=0.05)
    start = time.monotonic()
    s.round()
    assert time.monotonic() - start >= 0.05


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize("jump", [-3e7, 3e7])
def test_a_stepped_wall_clock_fails_no_read(ship, transport, jump, monkeypatch):
    s = ship(transport, ONE)
    s.fault("slow", seconds=0.01)
    wall = count(1.8e9, jump)
    monkeypatch.setattr(time, "time", lambda: next(wall))
    assert all_ok(s.round())


@pytest.mark.parametrize("transport", ["tcp", "pty"])
def test_mbpoll_reads_the_same_values(ship, transport, tool):
    s = ship(transport, {"a": (7, 10, 123_456_789), "b": (7, 12, 90270)}, close_after_round=True)
    place = ["-p", str(s.simulator.port), "127.0.0.1"]
    if transport == "pty":
        place = ["-m", "rtu", "-P", "none", str(s.simulator.link)]
    command = [tool("mbpoll"), *shlex.split("-0 -1 -o 10 -a 7 -r 10 -c 2 -t 4:int -B"), *place]
    printed = subprocess.run(command, capture_output=True, text=True, check=True, timeout=30).stdout
    theirs = [int(value) for value in re.findall(r"^\[\d+\]:\s+(\d+)", printed, re.MULTILINE)]
    assert theirs == [sample.value for sample in s.round().values()] == [123_456_789, 90270]


class Stop(threading.Event):
    """Waiting moves the clock instead of taking time."""

    def __init__(self, clock, at):
        super().__init__()
        self.clock, self.at = clock, at

    def wait(self, timeout):
        self.clock.now = min(self.at, self.clock.now + timeout)
        if self.clock.now == self.at:
            self.set()


def test_rounds_keep_to_their_grid_skip_what_they_missed_and_end_with_one_more(ship):
    s = ship("tcp", ONE)
    rounds, beats, costs = [], [], iter([0.25, 3, 25, 0.25, 0, 0])

    def on_samples(samples):
        rounds.append(samples[0].at)
        s.clock.now += next(costs)
        beats.append(None)

    poll(s.poller, 10, on_samples, Stop(s.clock, at=67), lambda: beats.append(s.clock.now))
    assert rounds == [0, 10, 20, 50, 60, 67]
    assert max(b - a for a, b in pairwise(beats) if None not in (a, b)) <= 2


def test_the_last_round_leaves_out_a_dead_device(ship):
    s = ship("tcp", TWO_DEVICES)
    s.fault("gateway-target", "a", times=None)
    rounds = []
    poll(s.poller, 10, rounds.append, Stop(s.clock, at=5), lambda: None)
    assert [[sample.meter for sample in samples] for samples in rounds] == [["a", "b"], ["b"]]
    assert s.simulator.requests == 3


def test_a_stop_does_not_wait_for_a_long_timeout(ship):
    s = ship("rtu+tcp", ONE, timeout_seconds=30)
    s.fault("silent", times=None)
    stop, rounds = threading.Event(), []

    def beat():
        if s.simulator.requests:
            stop.set()
            s.clock.now += 1.5

    poll(s.poller, 10, rounds.append, stop, beat)
    assert rounds == []
    assert s.clock.now < 30  # waiting it out would have taken 120 beats
