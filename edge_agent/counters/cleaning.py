"""The second step of cleaning a counter: its runs are linked into one line, and the rest set aside.

The rules, with an example each, are in docs/counters.md.
"""

from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from edge_agent.counters import resets
from edge_agent.counters.runs import MEASURED_SECONDS, CounterLimits, Run
from edge_agent.times import DAY, HOUR

_EARLIER_LINES = 8
_EXCURSION_SECONDS = DAY  # how long a moving line stays in doubt against the one before it
_AGREEMENT = 0.1
_FROZEN_SECONDS = DAY  # how long a value may freeze, and still be believed when it catches up
_REPLACEMENT_SECONDS = DAY  # how far the typed time of a replacement may be out
_TOP_PACE = 1.25  # times the highest pace that a counter has shown

RESET = "the counter was reset"
UNDATED_RESET = "the counter was reset, at a moment that is not known"
UNSEEN_RESET = "the counter may have been reset unseen"
UNSEEN_WRAP = "the counter may have wrapped unseen"


class Swap(NamedTuple):
    """A meter exchanged or reset."""

    time: int
    last: float
    first: float


@dataclass(slots=True, eq=False, repr=False)
class LinkedRun:
    """A run on the line, and how it follows from the run before."""

    run: Run
    before: "LinkedRun | None"
    step: float | None  # counted between the two runs; None where that is unknown
    floor: float  # the run counts from this value up: above its first, after a dip
    swap: Swap | None = None
    total: float = 0.0  # at the run's end
    cause: str | None = None  # why the step is unknown or an estimate, where the readings do not show it

    def __post_init__(self) -> None:
        self.total = (self.before.total if self.before else 0.0) + (self.step or 0.0) + self.amount

    @property
    def value(self) -> float:
        return max(self.floor, self.run.last)

    @property
    def amount(self) -> float:
        return self.value - self.floor


def link_runs(
    runs: Sequence[Run],
    gauge: CounterLimits,
    by_hand: Sequence[tuple[int, float]] = (),
    swaps: Sequence[Swap] = (),
) -> list[LinkedRun]:
    """The runs that count, in order. A reading `by_hand` is taken only where the meter gave none."""
    read = [run for run in runs if not run.failed]
    links = _line(read, gauge, swaps)
    if not by_hand:
        return links
    starts = [link.run.start for link in links]

    def is_covered(time: int) -> bool:
        place = bisect_right(starts, time) - 1
        if place < 0 or time <= links[place].run.end:
            return place >= 0
        after = links[place + 1] if place + 1 < len(links) else None
        return bool(
            after and after.step is not None and after.run.start - links[place].run.end <= MEASURED_SECONDS
        )

    added = {time: value for time, value in sorted(by_hand) if not is_covered(time)}
    times = list(added)
    clear = [run for run in read if bisect_left(times, run.start) == bisect_right(times, run.end)]
    clear += [Run.of(time, value, by_hand=True) for time, value in added.items()]
    return _line(sorted(clear, key=lambda run: run.start), gauge, swaps)


def _line(runs: Sequence[Run], gauge: CounterLimits, swaps: Sequence[Swap]) -> list[LinkedRun]:
    links = _across_resets(runs, gauge, swaps) if gauge.resets else _Linker(gauge, swaps).link(runs)
    if gauge.wraps_at:
        _drop_unseen_wraps(links, gauge, gauge.wraps_at)
    return links


def _across_resets(runs: Sequence[Run], gauge: CounterLimits, swaps: Sequence[Swap]) -> list[LinkedRun]:
    """Each count from zero is cleaned by itself. A reset that was entered as a replacement is left to that."""
    starts = [
        place
        for place in resets.find_resets(runs, gauge)
        if not any(runs[place - 1].end - HOUR <= swap.time <= runs[place].start + HOUR for swap in swaps)
    ]
    counts = [_Linker(gauge, swaps).link(runs[a:b]) for a, b in pairwise([0, *starts, len(runs)])]
    edges = [([k.run for k in old[-2:]], [k.run for k in new[:2]]) for old, new in pairwise(counts)]
    part = resets.part_before_resets(edges)
    for (old, new), edge in zip(pairwise(counts), edges, strict=True):
        new[0].before, new[0].step = old[-1], resets.counted_across(*edge, 0.5 if part is None else part)
        new[0].cause = UNDATED_RESET if part is None else RESET
    links = [link for count in counts for link in count]
    for before, link in pairwise(links):
        if link.run.start - before.run.end > resets.LONGEST_STEP_SECONDS and not link.swap:
            link.step, link.cause = None, UNSEEN_RESET
    return links


def _drop_unseen_wraps(links: Sequence[LinkedRun], gauge: CounterLimits, wraps_at: float) -> None:
    """A step is unknown if one more wrap would fit into it, at a pace that this counter has shown."""
    steps = [
        (link, link.step, link.run.start - before.run.end)
        for before, link in pairwise(links)
        if link.step is not None
    ]
    roomy = {link for link, step, seconds in steps if step + wraps_at <= gauge.per_second * seconds}
    if not roomy:
        return
    paces = [step / seconds for link, step, seconds in steps if seconds and link not in roomy]
    paces += [link.amount / (link.run.end - link.run.start) for link in links if link.amount]
    top = _TOP_PACE * max(paces, default=0.0) or gauge.per_second
    for link, step, seconds in steps:
        if link in roomy and step + wraps_at <= top * seconds:
            link.step, link.cause = None, UNSEEN_WRAP


def _is_dip(tip: LinkedRun, runs: Sequence[Run]) -> bool:
    """A fall that the counter made good within half an hour."""
    fall, risen = tip.value - runs[0].first, runs[-1].last - runs[0].first
    if not 0 < fall <= risen:
        return False
    seconds = (runs[-1].changed_at - runs[0].end) * fall / risen
    return seconds + runs[0].start - tip.run.end <= MEASURED_SECONDS


class _Linker:
    def __init__(self, gauge: CounterLimits, swaps: Sequence[Swap]) -> None:
        self.gauge = gauge
        self.swaps = sorted(swaps)
        self.tip: LinkedRun | None = None
        self.earlier: deque[LinkedRun] = deque(maxlen=_EARLIER_LINES)  # the tips of lines that were left
        self.pending: list[Run] = []  # off the line, and all of one value: that proves nothing yet

    def link(self, runs: Sequence[Run]) -> list[LinkedRun]:
        for run in runs:
            if self.tip is None:
                self.tip = LinkedRun(run, None, None, run.first)
            else:
                self._take(self.tip, run)
        links, link = [], self.tip
        while link:
            links.append(link)
            link = link.before
        return links[::-1]

    def _take(self, tip: LinkedRun, run: Run) -> None:
        if swapped := self._swapped(tip, run):
            self.earlier.clear()
            self._accept(swapped)
            return
        held = self.pending[-1] if self.pending else None
        continues = (
            held is not None and self._onward(LinkedRun(held, None, None, held.first), run) is not None
        )
        direct = None if self._is_swapped_between(tip, run) else self._onward(tip, run)
        # After a step up, the time that passes would soon make the step itself look possible.
        if direct and not (held and continues and held.last > tip.value):
            self._accept(direct)
        elif held and continues:
            self.pending.append(run)
            if run.last > held.last:
                self._prove(tip)
        elif found := self._returned(tip, run) or (run.first != 0 and self._wrapped(tip, run)):
            self._accept(found)
        else:
            self.pending = [run]
            if run.last > run.first:
                self._prove(tip)

    def _accept(self, link: LinkedRun) -> None:
        if self.tip and link.before is not self.tip:
            self.earlier.append(self.tip)
        self.tip, self.pending = link, []

    def _prove(self, tip: LinkedRun) -> None:
        """The pending runs have moved, so they are a line: the old one after a dip or a wrap, or a new one."""
        runs = self.pending
        link = self._wrapped(tip, runs[0]) if runs[0].first == 0 else None
        if link is None and runs[0].first == 0:
            # Zeros may be a dead meter as well as a reset one, so only the last of them is believed.
            zero = max(place for place, run in enumerate(runs) if run.first == 0)
            if runs[zero].last == 0:
                runs = [Run.of(runs[zero].end, 0.0), *runs[zero + 1 :]]
        elif link is None and (self._was_spike(tip, runs[0]) or _is_dip(tip, runs)):
            link = LinkedRun(runs[0], tip, 0.0, tip.value)
        if link is None:
            self.earlier.append(tip)
            link = self._caught_up(tip, runs) or LinkedRun(runs[0], tip, None, runs[0].first)
        for run in runs[1:]:
            link = LinkedRun(run, link, max(0.0, run.first - link.value), max(run.first, link.value))
        self.tip, self.pending = link, []

    def _caught_up(self, tip: LinkedRun, runs: Sequence[Run]) -> LinkedRun | None:
        """A value that froze, as in a gateway's cache, and then jumped to where its pace would have led."""
        moved = tip
        while moved.before and moved.step == 0 and not moved.amount:
            moved = moved.before
        first, last, since = runs[0], runs[-1], moved.run.changed_at
        rise, seconds = first.first - tip.value, first.start - since
        if rise <= 0 or seconds > _FROZEN_SECONDS or not self.gauge.allows(rise, seconds, first.first):
            return None
        expected = (last.last - first.first) * seconds / (last.changed_at - first.end or 1)
        if not (moved.amount or moved.step) or not expected / 2 <= rise <= expected * 2:
            return None
        return LinkedRun(first, replace(moved, run=replace(moved.run, end=since)), rise, first.first)

    def _onward(self, tip: LinkedRun, run: Run) -> LinkedRun | None:
        rise = run.first - tip.value
        if rise < 0:
            is_held = run.first >= tip.run.last or self.gauge.is_jitter(-rise, run.first)
            return LinkedRun(run, tip, 0.0, tip.value) if is_held else None
        possible = self.gauge.allows(rise, tip.run.seconds_until(run.start), run.first)
        return LinkedRun(run, tip, rise, run.first) if possible else None

    def _was_spike(self, tip: LinkedRun, run: Run) -> bool:
        """Whether the run only takes back a part of the last rise, which was then a spike within the limit."""
        lowest = tip.floor - (0.0 if tip.amount or tip.swap else tip.step or 0.0)
        if tip.run.changed_at != tip.run.end or not lowest <= run.first < tip.value:
            return False
        return self.gauge.allows(
            tip.value - run.first, min(run.start - tip.run.end, MEASURED_SECONDS), run.first
        )

    def _wrapped(self, tip: LinkedRun, run: Run) -> LinkedRun | None:
        wraps_at = self.gauge.wraps_at
        if wraps_at is None or run.first >= tip.value or self._is_swapped_between(tip, run):
            return None
        rise = run.first + wraps_at - tip.value
        possible = rise > 0 and self.gauge.allows(rise, tip.run.seconds_until(run.start), run.first)
        return LinkedRun(run, tip, rise, run.first) if possible else None

    def _returned(self, tip: LinkedRun, run: Run) -> LinkedRun | None:
        """The run as the continuation of a line that was left."""
        if run.first == 0:
            return None
        for old in self._doubted(tip):
            link = self._onward(old, run)
            if link is None or old.value == 0:
                continue
            counted = tip.total - old.total
            spike = old is tip.before and tip.amount == 0
            short = tip.run.end - old.run.end <= _EXCURSION_SECONDS
            if spike or short or abs((link.step or 0.0) - counted) <= _AGREEMENT * counted:
                return link
        return None

    def _doubted(self, tip: LinkedRun) -> Iterator[LinkedRun]:
        # A value seen only briefly may be a spike that an outage or a wrap made look possible.
        brief = tip.amount == 0 and tip.run.end - tip.run.start <= MEASURED_SECONDS
        if brief and tip.before and tip.step and not tip.swap:
            outage = tip.run.start - tip.before.run.end > MEASURED_SECONDS
            if outage or tip.value < tip.before.value:
                yield tip.before
        yield from reversed(self.earlier)

    def _is_swapped_between(self, tip: LinkedRun, run: Run) -> bool:
        """Across a long silence with a replacement in it, the two values belong to different counters."""
        return run.start - tip.run.end > MEASURED_SECONDS and any(
            tip.run.end < swap.time <= run.start for swap in self.swaps
        )

    def _swapped(self, tip: LinkedRun, run: Run) -> LinkedRun | None:
        for swap in self.swaps:
            if not tip.run.end - _REPLACEMENT_SECONDS <= swap.time <= run.start + _REPLACEMENT_SECONDS:
                continue
            if not self._is_swapped_between(tip, run) and self._onward(tip, run):
                return None
            parts = (swap.last - tip.value, run.first - swap.first)
            rise = sum(max(0.0, part) for part in parts)
            fits = all(part >= 0 or self.gauge.is_jitter(-part, tip.value) for part in parts)
            if fits and self.gauge.allows(rise, tip.run.seconds_until(run.start), tip.value):
                self.swaps.remove(swap)
                return LinkedRun(run, tip, rise, max(run.first, swap.first), swap)
        return None
