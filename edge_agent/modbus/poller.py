"""Polling the meters of one bus."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass

from edge_agent.config.instruments import Bus, Meter
from edge_agent.health import STARTING, Condition
from edge_agent.modbus.client import ModbusClient
from edge_agent.modbus.failures import CannotOpen, DeviceRefused, ReadFailed
from edge_agent.modbus.requests import Request, plan, split
from edge_agent.modbus.samples import Reply, RoundResults, Sample
from edge_agent.modbus.scales import read_scaled

__all__ = ["LAST_ROUND_SECONDS", "MAX_BACK_OFF_SECONDS", "Poller", "Sample", "poll"]

MAX_BACK_OFF_SECONDS = 60.0
LAST_ROUND_SECONDS = 2.0
_BEAT_SECONDS = 2.0
_REJOIN_SECONDS = (60.0, 86400.0)  # the first and the longest wait before a split request is tried whole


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
        self.has_no_counter = not any(wanted.is_counter for wanted in request.wanted)
        self.scaled = request.wanted[0].scaled_register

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
        self._results = RoundResults(meters, clock)

    def round(self, waiting: Callable[[], None] = lambda: None) -> list[Sample]:
        """One sample a meter, in their order. `waiting` is called at each request and in long waits."""
        self._read(waiting, retry=True)
        return [self._results.sample(name) for name in self._names]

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
        return [sample for sample in map(self._results.sample, self._names) if sample.value is not None]

    def close(self) -> None:
        self._master.close()

    def _read(self, waiting: Callable[[], None], retry: bool) -> None:
        self._link_is_down = False
        replies: list[Reply] = []
        try:
            self._ask_all(waiting, retry, replies)
        finally:
            # Decoding them in one go takes less CPU than decoding each between two waits.
            self._results.take(replies)

    def _ask_all(self, waiting: Callable[[], None], retry: bool, replies: list[Reply]) -> None:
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
                self._results.note_failure(request, failed[request.device_id])
                continue
            if ailing := (device if device.failures else job.retry):
                now = self.clock()
                if now < max(self._turn(job)[:2]) or now > retries_end:
                    self._results.note_failure(request, ailing.condition)
                    continue
                # However many devices are dead, they leave the next round its time.
                retries_end = min(retries_end, now + self._bus.poll_seconds / 2)
            waiting()
            try:
                if job.scaled is None:
                    replies.append((request, self._master.read(request), 1.0, self.clock()))
                else:
                    replies.append((request, *read_scaled(self._master, request, job.scaled), self.clock()))
                job.back_off.clear()
            except CannotOpen as error:
                for unasked in (job, *queue):
                    self._results.note_failure(unasked.request, error.condition)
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
        """What answered last time goes first, then what has waited longest; counters before the rest."""
        device = self._devices[job.request.device_id]
        return device.until, job.retry.until if job.retry else -math.inf, job.has_no_counter

    def _note_refusal(self, job: _Job, condition: Condition) -> None:
        self._results.note_failure(job.request, condition)
        if job.parts:
            self._split(job, condition)
        else:
            job.back_off.clear()  # a refusal costs no time, so it is asked again in every round

    def _note_no_reply(self, job: _Job, condition: Condition) -> None:
        self._results.note_failure(job.request, condition)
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
            self._results.note_failure(job.request, condition)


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
