"""Polling the meters of one bus."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass

from edge_agent.config.instruments import Bus, Meter
from edge_agent.health import OK, STARTING, Condition
from edge_agent.modbus import failures
from edge_agent.modbus.client import ModbusClient
from edge_agent.modbus.decode import NotAvailable, decode
from edge_agent.modbus.failures import CannotOpen, DeviceRefused, ReadFailed
from edge_agent.modbus.requests import Request, plan, split

MAX_BACK_OFF_SECONDS = 60.0
LAST_ROUND_SECONDS = 2.0
_BEAT_SECONDS = 2.0
_REJOIN_SECONDS = (60.0, 86400.0)  # the first and the longest wait before a split request is tried whole
_CELSIUS = (-200.0, 250.0)
_Reply = tuple[Request, tuple[int, ...], float]  # with its words and its time


@dataclass(frozen=True, slots=True)
class Sample:
    """One poll of one meter; `at` is on the poller's clock.

    A failed read has no value. Where only the temperature failed, the value stands and the condition says so.
    """

    meter: str
    at: float
    value: float | None
    celsius: float | None
    condition: Condition


@dataclass(slots=True)
class _BackOff:
    failures: int = 0
    until: float = -math.inf
    condition: Condition = STARTING

    def fail(self, why: Condition, now: float, first_seconds: float, longest_seconds: float) -> None:
        """One failure is forgiven. From the second on, the wait doubles."""
        self.failures, self.condition = self.failures + 1, why
        doubled = first_seconds * 2 ** min(self.failures - 2, 20) if self.failures > 1 else 0
        self.until = now + min(doubled, longest_seconds)

    def clear(self) -> None:
        self.failures, self.until = 0, -math.inf


class _Job:
    """A request, how it has fared, and the smaller ones that stand in for it after it failed."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.back_off = _BackOff()
        self.parts = [_Job(part) for part in split(request)]
        self.only_temperatures = all(wanted.is_temperature for wanted in request.wanted)

    def in_use(self, now: float) -> Iterator["_Job"]:
        if self.parts and (now < self.back_off.until or any(part.back_off.failures for part in self.parts)):
            for part in self.parts:
                yield from part.in_use(now)
        else:
            yield self

    @property
    def retry(self) -> _BackOff | None:
        """Its back-off, if it failed and has no parts to stand in for it."""
        return self.back_off if self.back_off.failures and not self.parts else None


class _Stopped(Exception):
    pass


class Poller:
    """Reads the meters of one bus, round by round. For one thread; the link opens with the first round."""

    def __init__(
        self, bus: Bus, meters: Sequence[Meter], clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.clock = clock
        self._bus = bus
        self._master = ModbusClient(bus)
        self._names = [meter.name for meter in meters]
        self._jobs = [_Job(request) for request in plan(meters)]
        self._devices = {job.request.device_id: _BackOff() for job in self._jobs}
        self._first_wait = max(bus.poll_seconds, bus.timeout_seconds)
        self._longest_wait = min(MAX_BACK_OFF_SECONDS, 10 * self._first_wait)
        self._link_is_down = False
        # Why each meter's counter and temperature last failed.
        self._counter_failed = dict.fromkeys(self._names, STARTING)
        self._temperature_failed = {meter.name: STARTING for meter in meters if meter.temperature}
        self._values: dict[str, tuple[float, float]] = {}  # of this round, each with its time
        self._celsius: dict[str, float] = {}

    def round(self, waiting: Callable[[], None] = lambda: None) -> list[Sample]:
        """One sample a meter, in their order. `waiting` is called at each request and in long waits."""
        self._read(waiting, retry=True)
        return [self._sample(name) for name in self._names]

    def last_round(self, waiting: Callable[[], None]) -> list[Sample]:
        """Samples of the meters that were answering and still do, within LAST_ROUND_SECONDS."""
        if self._link_is_down:
            return []
        deadline = self.clock() + LAST_ROUND_SECONDS

        def in_time() -> None:
            waiting()
            if self.clock() > deadline:
                raise _Stopped

        with suppress(_Stopped):
            self._read(in_time, retry=False)
        return [self._sample(name) for name in self._names if name in self._values]

    def close(self) -> None:
        self._master.close()

    def _read(self, waiting: Callable[[], None], retry: bool) -> None:
        self._values, self._celsius, self._link_is_down = {}, {}, False
        replies: list[_Reply] = []
        try:
            self._ask_all(waiting, retry, replies)
        finally:
            # Decoding them in one go takes less CPU than decoding each between two waits.
            for reply in replies:
                self._note_words(*reply)

    def _ask_all(self, waiting: Callable[[], None], retry: bool, replies: list[_Reply]) -> None:
        self._master.port.waiting = waiting
        now = self.clock()
        queue = deque(sorted((job for whole in self._jobs for job in whole.in_use(now)), key=self._turn))
        failed: dict[int, Condition] = {}  # the devices that cost this round a timeout
        answered: set[int] = set()
        retries_end = math.inf if retry else -math.inf
        while queue:
            job = queue.popleft()
            request, device = job.request, self._devices[job.request.device_id]
            if request.device_id in failed:
                self._note_failure(request, failed[request.device_id])
                continue
            if ailing := (device if device.failures else job.retry):
                now = self.clock()
                if now < max(self._turn(job)[:2]) or now > retries_end:
                    self._note_failure(request, ailing.condition)
                    continue
                # However many devices are dead, they leave the next round its time.
                retries_end = min(retries_end, now + self._bus.poll_seconds / 2)
            waiting()
            try:
                replies.append((request, self._master.read(request), self.clock()))
                job.back_off.clear()
            except CannotOpen as error:
                for unasked in (job, *queue):
                    self._note_failure(unasked.request, error.condition)
                if not answered and not failed:
                    self._note_link_down(error.condition)
                break
            except DeviceRefused as error:
                self._note_refusal(job, error.condition)
                queue.extendleft(job.parts)
            except ReadFailed as error:
                self._note_no_reply(job, error.condition)
                if request.device_id not in answered:
                    device.fail(error.condition, self.clock(), self._first_wait, self._longest_wait)
                failed[request.device_id] = error.condition
                continue
            answered.add(request.device_id)
            device.clear()
        if self._bus.close_after_round:
            self.close()
        elif failed and not answered:
            self._master.distrust()

    def _turn(self, job: _Job) -> tuple[float, float, bool]:
        """What answered last time goes first, then what has waited longest; counters before temperatures."""
        device = self._devices[job.request.device_id]
        return device.until, job.retry.until if job.retry else -math.inf, job.only_temperatures

    def _note_words(self, request: Request, words: tuple[int, ...], at: float) -> None:
        for wanted in request.wanted:
            span = wanted.register.span
            failed = self._temperature_failed if wanted.is_temperature else self._counter_failed
            try:
                value = decode(wanted.register, words[span.start - request.address :][: len(span)])
            except NotAvailable:
                failed[wanted.meter] = failures.not_available(request.device_id)
                continue
            if not wanted.is_temperature:
                self._values[wanted.meter] = value, at
            elif _CELSIUS[0] <= value <= _CELSIUS[1]:
                self._celsius[wanted.meter] = value
            else:
                failed[wanted.meter] = failures.impossible_temperature(request.device_id)

    def _note_refusal(self, job: _Job, condition: Condition) -> None:
        self._note_failure(job.request, condition)
        if job.parts:
            self._split(job, condition)
        else:
            job.back_off.clear()  # a refusal costs no time, so it is asked again in every round

    def _note_no_reply(self, job: _Job, condition: Condition) -> None:
        self._note_failure(job.request, condition)
        if job.parts:
            self._split(job, condition)  # some devices meet a hole with silence
        else:
            job.back_off.fail(condition, self.clock(), self._first_wait, self._longest_wait)

    def _split(self, job: _Job, why: Condition) -> None:
        first, longest = _REJOIN_SECONDS
        job.back_off.fail(why, self.clock() + first, first, longest)

    def _note_link_down(self, condition: Condition) -> None:
        """The link is tried in every round, and once it is back, so is every device: the dead ones last."""
        self._link_is_down = True
        for device in self._devices.values():
            device.until = min(device.until, self.clock())
        self._jobs = [_Job(job.request) for job in self._jobs]
        for job in self._jobs:
            self._note_failure(job.request, condition)

    def _note_failure(self, request: Request, condition: Condition) -> None:
        for wanted in request.wanted:
            failed = self._temperature_failed if wanted.is_temperature else self._counter_failed
            failed[wanted.meter] = condition

    def _sample(self, name: str) -> Sample:
        if name not in self._values:
            return Sample(name, self.clock(), None, None, self._counter_failed[name])
        (value, at), celsius = self._values[name], self._celsius.get(name)
        if celsius is None and name in self._temperature_failed:
            return Sample(name, at, value, None, failures.no_temperature(self._temperature_failed[name]))
        return Sample(name, at, value, celsius, OK)


def poll(
    poller: Poller,
    poll_seconds: float,
    on_samples: Callable[[list[Sample]], None],
    stop: threading.Event,
    beat: Callable[[], None],
) -> None:
    """Poll until `stop`, read the meters that answer once more, and close the poller.

    Rounds start on a fixed grid of the poller's clock; one that overruns skips the starts that it missed.
    `beat` is called at each request, and at least every two seconds.
    """

    def waiting() -> None:
        beat()
        if stop.is_set():
            raise _Stopped

    with closing(poller):
        due = poller.clock()
        with suppress(_Stopped):
            while True:
                waiting()
                on_samples(poller.round(waiting))
                due += poll_seconds * (1 + max(0, (poller.clock() - due) // poll_seconds))
                while (left := due - poller.clock()) > 0:
                    stop.wait(min(left, _BEAT_SECONDS))
                    waiting()
        if samples := poller.last_round(beat):
            on_samples(samples)
