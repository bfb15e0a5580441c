"""readings.csv: the raw readings on each side of every cut, and at both ends of every run.

Within a run a counter only rises, so the readings between those add nothing to any figure. Every wrap, reset, false
value and outage ends a run. So these rows are enough to clean each counter again, by the rules of docs/counters.md.
A rate adds up from all its readings, so those are all given, as far as `_MOST_RATES` allows.

`load` puts the rows into an empty store. From that store, `lines` gives the same file again.
"""

import time as clock
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from sqlite_utils import Database

from edge_agent.counters.cleaning import LinkedRun
from edge_agent.counters.rates import Rate, amount_between, is_possible
from edge_agent.counters.runs import MEASURED_SECONDS, CounterLimits, Run
from edge_agent.ledger.sources.counters import Counter
from edge_agent.ledger.timeline import Timeline
from edge_agent.reports.tables.table import (
    Malformed,
    csv_line,
    optional_number_in,
    parsed_rows,
    text_of,
    time_in,
)
from edge_agent.store.tables import extracts
from edge_agent.store.tables.batches import LIVE
from edge_agent.store.tables.channels import Channel
from edge_agent.store.tables.counters import runs_around
from edge_agent.store.tables.extracts import StoredReading
from edge_agent.times import iso

NAME = "readings.csv"
COLUMNS = ("meter", "channel", "time", "value", "celsius", "source", "run", "held", "step", "total", "note")
_MOST_RATES = 1_100_000  # two meters at one a minute for a year
_POLLED, _BY_HAND, _IMPORT = "polled", "hand", "import "
_ROUNDING = 1 + 1e-6


def rates_that_fit(db: Database, channels: Sequence[Channel], timeline: Timeline) -> set[int]:
    """The rate meters whose every reading is given: those of fuel first, and of those the ones with the fewest."""
    rates = {channel.id: channel.meter for channel in channels if channel.meter.is_rate}
    counts = extracts.count_readings(db, rates, timeline.cuts[0], timeline.cuts[-1]) if rates else {}
    whole, room = set(), _MOST_RATES
    for number in sorted(rates, key=lambda number: (not rates[number].burns_fuel, counts.get(number, 0))):
        if counts.get(number, 0) <= room:
            whole.add(number)
            room -= counts.get(number, 0)
    return whole


def lines(
    db: Database,
    channels: Sequence[Channel],
    counters: Sequence[Counter],
    timeline: Timeline,
    whole: Collection[int],
) -> Iterator[str]:
    """The file's lines. `whole` are the rate meters whose every reading is given."""
    yield csv_line(COLUMNS)
    cuts, links = timeline.cuts, {counter.channel.id: counter.links for counter in counters}
    runs = runs_around(db, [channel.id for channel in channels], cuts[0], cuts[-1])
    for channel in channels:
        line = _Line(channel, links.get(channel.id))
        entered = [link.run for link in links.get(channel.id, ()) if link.run.by_hand][::-1]
        head = csv_line((channel.meter.name, channel.id))[:-1]
        for number, run in enumerate(runs[channel.id], 1):
            inside = cuts[bisect_right(cuts, run.start) : bisect_left(cuts, run.end)]
            is_whole = channel.id in whole and not run.failed and run.start < cuts[-1] and cuts[0] < run.end
            readings = _readings_of(db, channel, run, inside, is_whole)
            telling = _around(readings, inside) if is_whole else None
            for reading in readings:
                while entered and entered[-1].start < reading.time:
                    yield f"{head},{line.by_hand(entered.pop())}\n"
                is_telling = telling is None or reading.time in telling
                yield f"{head},{line.stored(reading, number, run, is_whole, is_telling)}\n"
        yield from (f"{head},{line.by_hand(run)}\n" for run in reversed(entered))


def _readings_of(
    db: Database, channel: Channel, run: Run, cuts: list[int], is_whole: bool
) -> list[StoredReading]:
    if is_whole:
        return extracts.readings_between(db, channel.id, run.start, run.end)
    ends = {run.start, run.changed_at, run.end}
    found = [reading for time in ends for reading in extracts.readings_between(db, channel.id, time, time)]
    if not run.failed and run.start < run.end:
        # The spacing of a rate's first two and last two readings tells an outage from the usual wait.
        for time in (*cuts, run.start, run.end - 1) if channel.meter.is_rate else cuts:
            found += extracts.readings_around(db, channel.id, time)
    return sorted({reading.time: reading for reading in found}.values())


def _around(readings: list[StoredReading], cuts: list[int]) -> set[int]:
    """The times of the first reading, the last, and those on each side of each cut."""
    times = [reading.time for reading in readings]
    places = [bisect_right(times, cut) for cut in cuts]
    return {times[0], times[-1], *(times[place - side] for place in places for side in (0, 1))}


class _Line:
    """Tells of each reading of one channel what the cleaning made of it. `links` is None outside the timeline."""

    def __init__(self, channel: Channel, links: Sequence[LinkedRun] | None) -> None:
        self._limits, self._links = CounterLimits(channel.meter), links
        self._starts = [link.run.start for link in links or ()]
        self._totals = []  # at the start of each link
        total = links[0].run.first if links else 0.0
        for link in links or ():
            self._totals.append(total := total + (link.step or 0.0))
            total += link.amount

    def by_hand(self, run: Run) -> str:
        value = text_of(self._limits.upward(run.first), None)
        return f"{iso(run.start)},{value},,{_BY_HAND},,,{self._judged(run.start, run.first)}"

    def stored(self, reading: StoredReading, number: int, run: Run, is_whole: bool, is_telling: bool) -> str:
        limits, value = self._limits, reading.value
        source = _POLLED if reading.batch == LIVE else f"{_IMPORT}{reading.batch}"
        moment = clock.strftime("%Y-%m-%dT%H:%M:%SZ", clock.gmtime(reading.time))
        cells = f"{moment},{text_of(value, None)},{text_of(reading.celsius, None)},{source},{number}"
        if run.failed or value is None:
            return f"{cells},,,,{'failed read' if value is None else 'impossible rate'}"
        held = value if reading.held is None else reading.held
        if limits.is_rate:
            shown = None if is_whole or reading.time == run.start else held
        else:
            shown = None if held == limits.upward(value) else limits.upward(held)
        return f"{cells},{text_of(shown, None)},{self._judged(reading.time, held) if is_telling else ',,'}"

    def _judged(self, time: int, held: float) -> str:
        """The cells `step`, `total` and `note`."""
        if self._links is None:
            return ",,outside the report"
        place = bisect_right(self._starts, time) - 1
        if place < 0 or time > (link := self._links[place]).run.end:
            return ",,set aside"
        total = text_of(self._totals[place] + max(0.0, held - link.floor), 6)
        if time > link.run.start:
            return f",{total},"
        return f"{text_of(link.step, 6)},{total},{self._joint(self._links[place - 1], link) if place else 'first'}"

    def _joint(self, before: LinkedRun, link: LinkedRun) -> str:
        """How a run follows from the one before it. It is empty for a plain rise."""
        if link.step is None:
            return "gap"
        if link.swap:
            return "replacement"
        if self._limits.is_rate:
            return ""
        if link.cause:
            return "reset"
        if link.run.first >= before.value:
            return ""
        return "wrap" if link.floor == link.run.first else "dip"


class _Row(NamedTuple):
    channel: int
    run: int  # 0 for a reading by hand, which is taken from the log
    reading: StoredReading


def _parse(row: list[str]) -> _Row:
    _, channel, time, value, celsius, source, run, held, *_ = row
    batch = LIVE if source in (_POLLED, _BY_HAND) else int(source.removeprefix(_IMPORT))
    figures = map(optional_number_in, (value, celsius, held))
    return _Row(
        int(channel), 0 if source == _BY_HAND else int(run), StoredReading(time_in(time), batch, *figures)
    )


def load(db: Database, content: bytes, channels: Sequence[Channel], timeline: Timeline) -> set[int]:
    """Put the readings and their runs into an empty store. Gives the rate meters whose every reading is there.

    Raises Malformed, also for readings that cannot be of one run.
    """
    limits = {channel.id: CounterLimits(channel.meter) for channel in channels}
    whole = {channel.id for channel in channels if channel.meter.is_rate}
    latest: dict[int, int] = {}
    rows = (row for row in parsed_rows(NAME, content, COLUMNS, _parse) if row.run)
    for (channel, _), group in groupby(rows, lambda row: row[:2]):
        if channel not in limits:
            raise Malformed(f"{NAME}: has readings of channel {channel}, which cii.json does not list.")
        readings = [row.reading for row in group]
        for reading in readings:
            if reading.time <= latest.get(channel, -1):
                raise _unfit(channel, reading, "is out of order")
            latest[channel] = reading.time
        run, as_stored = _run_of(channel, readings, limits[channel])
        if not run.failed:
            _check_cuts(channel, readings, timeline.cuts)
        extracts.put_run(db, channel, run, as_stored)
        if (
            run.start < timeline.cuts[-1]
            and timeline.cuts[0] < run.end
            and any(r.held is not None for r in readings)
        ):
            whole.discard(channel)
    return whole


def _check_cuts(channel: int, readings: list[StoredReading], cuts: list[int]) -> None:
    """Each cut within a run needs a reading close by on both sides. Raises Malformed."""
    times = [reading.time for reading in readings]
    for cut in cuts[bisect_right(cuts, times[0]) : bisect_left(cuts, times[-1])]:
        place = bisect_right(times, cut)
        if times[place - 1] < cut and max(cut - times[place - 1], times[place] - cut) > MEASURED_SECONDS:
            raise Malformed(
                f"{NAME}: channel {channel} lacks a reading beside {iso(cut)}: a row was removed."
            )


def _run_of(
    channel: int, readings: list[StoredReading], limits: CounterLimits
) -> tuple[Run, list[StoredReading]]:
    """The run, and its readings with what each counts as."""
    first = readings[0]
    is_failed = [r.value is None or (limits.is_rate and not is_possible(r.value, limits)) for r in readings]
    run = Run.of(
        first.time, None if is_failed[0] else 0.0 if limits.is_rate else limits.upward(first.value or 0.0)
    )
    as_stored = []
    for before, reading, has_failed in zip([first, *readings], readings, is_failed, strict=False):
        if has_failed != run.failed:
            raise _unfit(channel, reading, "cannot be of one run with the reading before it")
        held = run.last if run.failed or reading is first else _held(channel, run, before, reading, limits)
        if held > run.last:
            run.last, run.changed_at = held, reading.time
        run.end = reading.time
        as_stored.append(reading._replace(held=None if run.failed else held))
    return run, as_stored


def _held(
    channel: int, run: Run, before: StoredReading, reading: StoredReading, limits: CounterLimits
) -> float:
    """What a reading counts as: the highest value of its run so far, or what its run's rates have come to."""
    value = reading.value or 0.0
    if not limits.is_rate:
        held = limits.upward(value if reading.held is None else reading.held)
        fall = held - limits.upward(value)
        if held < run.last or fall < 0 or (fall and not limits.is_jitter(fall, value)):
            raise _unfit(channel, reading, "falls within its run, in which a counter only rises")
        return held
    if reading.held is None:
        rates = (Rate(r.time, r.value or 0.0, r.batch == LIVE) for r in (before, reading))
        return run.last + amount_between(*rates)
    if not 0 <= reading.held - run.last <= limits.per_second * (reading.time - before.time) * _ROUNDING:
        raise _unfit(channel, reading, "has a sum that no possible rate gives")
    return reading.held


def _unfit(channel: int, reading: StoredReading, why: str) -> Malformed:
    return Malformed(f"{NAME}: the reading of channel {channel} at {iso(reading.time)} {why}.")
