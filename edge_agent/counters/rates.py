"""Meters that give only a rate, such as kg/h or kW. The rate is stored, and summed up into a counter of our own.

Such a meter does not count while nobody reads it, so an outage is missing. The rules are in docs/counters.md.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from edge_agent.counters.cleaning import LinkedRun
from edge_agent.counters.runs import BLOCK_SECONDS, MEASURED_SECONDS, STANDSTILL_SECONDS, CounterLimits, Run
from edge_agent.modbus.poller import Sample
from edge_agent.times import HOUR, MINUTE

BRIDGED_SECONDS = 5 * MINUTE  # so short a break, such as a restart, is no outage
_LONGEST_SECONDS = 4 * HOUR  # rates that are noted less often than once a watch give no total
_LATE = 2.5  # times the usual spacing: one reading may be left out, but not two
_ZERO_DRIFT = 0.02  # of the highest rate: a meter at rest may show so much below zero


class Rate(NamedTuple):
    time: int
    per_hour: float
    is_mean: bool  # of the time since the reading before, as the service stores it; else it is a moment's


def is_possible(per_hour: float, limits: CounterLimits) -> bool:
    return -_ZERO_DRIFT <= per_hour / (limits.per_second * HOUR) <= 1 + 1e-9


def amount_between(before: Rate, after: Rate) -> float:
    per_hour = after.per_hour if after.is_mean else (before.per_hour + after.per_hour) / 2
    return max(0.0, per_hour) * (after.time - before.time) / HOUR


def is_outage(seconds: int, usual: int | None) -> bool:
    """Whether so long a break between two readings is missing. `usual` is their spacing, where it is known."""
    return seconds > max(BRIDGED_SECONDS, min(_LONGEST_SECONDS, _LATE * (usual or _LONGEST_SECONDS)))


def extend_by_rate(run: Run | None, time: int, rate: Rate | None, last_two: Sequence[Rate]) -> Run:
    """The run that a further reading belongs to. Each run counts from zero. `last_two` are the latest of `run`."""
    if run is None or time // BLOCK_SECONDS != run.start // BLOCK_SECONDS or run.failed != (rate is None):
        return Run.of(time, rate and 0.0)
    if rate is not None:
        seconds, amount = time - run.end, amount_between(last_two[-1], rate)
        usual = last_two[-1].time - last_two[0].time or None
        has_stood = amount and run.end - run.changed_at > STANDSTILL_SECONDS
        if seconds > MEASURED_SECONDS or is_outage(seconds, usual) or has_stood:
            return Run.of(time, 0.0)
        if amount:
            run.last, run.changed_at = run.last + amount, time
    run.end = time
    return run


def link_rates(runs: Sequence[Run], edge: Callable[[Run, bool], Sequence[Rate]]) -> list[LinkedRun]:
    """The runs as one line. `edge` gives the first two readings of a run, or with True its last two."""
    places = [place for place, run in enumerate(runs) if not run.failed]
    links = [LinkedRun(runs[place], None, None, 0.0) for place in places]
    breaks = [0, *(after.run.start - before.run.end for before, after in pairwise(links)), 0]
    for n, (before, after) in enumerate(pairwise(links), 1):
        after.before, seconds = before, breaks[n]
        has_failed = places[n] - places[n - 1] > 1
        if seconds > (BRIDGED_SECONDS if has_failed else _LONGEST_SECONDS):
            continue
        tail, head = edge(before.run, True), edge(after.run, False)
        spacings = (
            tail[-1].time - tail[0].time or breaks[n - 1],
            head[-1].time - head[0].time or breaks[n + 1],
        )
        usual = [spacing for spacing in spacings if 0 < spacing <= _LONGEST_SECONDS]
        if not is_outage(seconds, max(usual, default=None)):
            after.step = amount_between(tail[-1], head[0])
    return links


def share_of_falls(values: Sequence[float]) -> float:
    """How many of the changes between readings are falls. A single one may be a glitch, and counts as none."""
    falls = [after < before for before, after in pairwise(values) if after != before]
    return sum(falls) / len(falls) if sum(falls) > 1 else 0.0


class RateSampler:
    """Stands in for `Sampler`: what is stored for an interval is the mean rate of all its polls."""

    def __init__(self, limits: CounterLimits) -> None:
        self._limits = limits
        self._kept: list[Sample] = []
        self._good: Sample | None = None
        self._bad: Sample | None = None  # the latest poll, if it failed or is impossible
        self._has_stored_bad = False
        self._first: Sample | None = None  # the poll that ended an outage, until it is stored
        self._seconds = self._sum = self._spacing = 0.0

    def add(self, sample: Sample) -> None:
        if sample.value is None or not is_possible(sample.value, self._limits):
            self._bad = sample
            return
        before = self._good
        if (
            before
            and before.value is not None
            and not (self._bad and sample.at - before.at > BRIDGED_SECONDS)
        ):
            # Across failed polls, the mean of the others says more than the two at the ends.
            if not (self._bad and self._spacing):
                self._spacing = sample.at - before.at
            self._seconds += self._spacing
            self._sum += (before.value + sample.value) / 2 * self._spacing
        else:
            if before:
                self._close()
                self._keep_failure()
            self._first = sample
        self._good, self._bad, self._has_stored_bad = sample, None, False

    def take(self) -> list[Sample]:
        """What to store for the interval that ends now. A lasting failure is stored once."""
        if not self._close():
            self._keep_failure()
        kept, self._kept = self._kept, []
        return kept

    def _close(self) -> bool:
        """The first poll is stored with the mean that follows it, since its value bridges the break before it."""
        ends = [sample for sample in (self._first, self._good if self._seconds else None) if sample]
        if self._seconds:
            ends = [replace(sample, value=float(f"{self._sum / self._seconds:.9g}")) for sample in ends]
        self._kept += ends
        self._first, self._seconds, self._sum = None, 0.0, 0.0
        return bool(ends)

    def _keep_failure(self) -> None:
        if self._bad and not self._has_stored_bad:
            self._kept.append(self._bad)
            self._has_stored_bad = True
