"""What each meter counted in each slice, from its cleaned readings."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import accumulate, pairwise
from operator import sub

from sqlite_utils import Database

from edge_agent.config.instruments import Meter
from edge_agent.counters.cleaning import LinkedRun, Swap, link_runs
from edge_agent.counters.rates import BRIDGED_SECONDS, link_rates, share_of_falls
from edge_agent.counters.runs import MEASURED_SECONDS, STANDSTILL_SECONDS, CounterLimits, Run
from edge_agent.ledger.sources.corrections import MeterCorrections, corrections_by_meter
from edge_agent.ledger.timeline import (
    STRUCK,
    Column,
    Hole,
    Quality,
    Span,
    Timeline,
    hole_after,
    hole_before,
    holes_outside,
    merged,
    outside,
)
from edge_agent.logbook.entries import HandReading, Replacement
from edge_agent.logbook.log import Log, Logged
from edge_agent.store.tables import counters, readings, valves
from edge_agent.store.tables.channels import (
    MAX_TIME,
    Channel,
    address,
    channel_at,
    reads_alike,
    stored_channels,
)

NO_READINGS = "no readings"
FAILED_READS = "failed reads"
FAILED_RATES = "failed reads, or rates above its max_per_hour"
BY_HAND = "read by hand"
RATE_READ_SELDOM = "its rate was read seldom"
JUMPED = "the counter went from"
OFF_THE_LINE = "the counter shows"
NOT_READ_AGAIN = "its readings are yet to be read with the corrected ship.toml"


@dataclass(frozen=True, slots=True)
class CounterStep:
    """What a counter counted between two runs, in its own unit. It is spread evenly over that time."""

    start: int
    end: int
    amount: float


@dataclass
class Counter:
    """What one meter counted under one set of settings (a channel).

    `totals`, `amounts` and `qualities` are filled in by `measure`.
    """

    channel: Channel
    links: list[LinkedRun]
    rejected: list[Run]  # readings that lie off the line
    failed: list[Run]
    unused: list[Logged[HandReading] | Logged[Replacement]]
    start: int = -MAX_TIME  # of the span in which it is due to count
    end: int = MAX_TIME
    steps: list[CounterStep] = field(default_factory=list)
    holes: list[Hole] = field(default_factory=list)
    totals: Column = field(default_factory=list)  # at each cut, in the meter's unit
    amounts: Column = field(default_factory=list)  # in each slice: tonnes, cubic metres or kWh
    qualities: bytearray = field(default_factory=bytearray)
    factor: float = 1.0  # turns a stored value into the meter's unit, where its scale was corrected later
    blank: list[Span] = field(default_factory=list)  # its readings count for nothing in these
    hand_steps: list[CounterStep] = field(default_factory=list)  # from hand readings in struck spans
    surplus: dict[int, float] = field(default_factory=dict)  # by slice: kWh by which its sub-meters ran ahead
    silence: str = NO_READINGS  # the cause of its hole, if it has no readings at all
    valve_seen: int | None = None  # when its changeover valve was last read
    falls: float | None = (
        None  # the share of its changes that are falls, if its values stay as low as a rate's
    )

    @property
    def meter(self) -> Meter:
        return self.channel.meter

    @cached_property
    def standstills(self) -> list[tuple[int, int]]:
        """The spans in which it was read and did not move, of an hour or more."""
        spans = [(link.run.changed_at, link.run.end) for link in self.links]
        spans += [(a.run.end, b.run.start) for a, b in pairwise(self.links) if b.step == 0]
        long = [span for span in merged(spans) if span[1] - span[0] >= STANDSTILL_SECONDS]
        return [part for span in long for part in outside(*span, self.blank)] if self.blank else long

    @cached_property
    def long_steps(self) -> list[Span]:
        """The spans whose total is known, but not how it fell in time."""
        spans = [(step.start, step.end) for step in self.steps if step.end - step.start > MEASURED_SECONDS]
        kept = [part for span in spans for part in outside(*span, self.blank)] if self.blank else spans
        return kept + [(step.start, step.end) for step in self.hand_steps]


def read_counters(
    db: Database, channels: Sequence[Channel], log: Log, start: int, end: int, horizon: int
) -> list[Counter]:
    """The channels that were fitted at some time of the span. Nothing is due after `horizon`."""
    runs = counters.runs_around(db, [channel.id for channel in channels], start, end)
    corrections = corrections_by_meter(channels, log)
    entered: dict[int, list[Logged[HandReading] | Logged[Replacement]]] = defaultdict(list)
    by_hand: list[Logged[HandReading] | Logged[Replacement]] = [*log.of(HandReading), *log.of(Replacement)]
    for item in by_hand:
        channel = channel_at(channels, item.entry.meter, item.entry.time)
        if channel and not corrections[channel.lineage].takes(item):
            entered[channel.id].append(item)
    lineages: dict[int, list[Counter]] = defaultdict(list)
    stored = {channel.id: channel.meter for channel in stored_channels(db)}
    for channel in channels:
        limits = corrections[channel.lineage].limits_for(channel)
        if not reads_alike(stored.get(channel.id, channel.meter), channel.meter):
            counter = Counter(channel, [], [], [], [], silence=NOT_READ_AGAIN)
        elif limits.is_rate:
            links = link_rates(runs[channel.id], partial(readings.rates_at_edge, db, channel.id))
            counter = Counter(channel, links, [], [run for run in runs[channel.id] if run.failed], [])
        else:
            counter = _linked(channel, limits, runs[channel.id], entered[channel.id])
            if not (limits.resets or limits.counts_down) and readings.stays_low(runs[channel.id], channel):
                counter.falls = share_of_falls(readings.first_values(db, channel))
        if channel.meter.changeover and (seen := valves.last_seen(db, channel.lineage)):
            counter.valve_seen = seen.time
        lineages[channel.lineage].append(counter)
    found: list[Counter] = []
    for number, lineage in lineages.items():
        _trace(lineage, corrections[number], horizon)
        found += [part for counter in lineage for part in _corrected(counter, corrections[number])]
    return [counter for counter in found if counter.start < end and start < counter.end]


def _corrected(whole: Counter, corrections: MeterCorrections) -> Iterator[Counter]:
    """The counter under each of the settings that it truly had, without its struck spans."""
    if not corrections.settings and not corrections.strikes:
        yield whole
        return
    for start, end, meter, factor in corrections.true_settings(whole.channel, whole.start, whole.end):
        struck = corrections.struck_spans(whole.long_steps, start, end)
        by_hand = [CounterStep(*step) for step in corrections.hand_steps(meter) if start <= step[0] < end]
        blank = [*outside(-MAX_TIME, MAX_TIME, [(start, end)]), *struck]
        holes = holes_outside(whole.holes, blank)
        holes += [Hole(step.start, step.end, Quality.ESTIMATED, BY_HAND) for step in by_hand]
        holes += holes_outside(
            (Hole(*span, Quality.MISSING, STRUCK) for span in struck), [(s.start, s.end) for s in by_hand]
        )
        yield replace(
            whole,
            channel=replace(whole.channel, meter=meter),
            rejected=[run for run in whole.rejected if outside(run.start, run.end + 1, blank)],
            unused=[item for item in whole.unused if start <= item.entry.time < end],
            start=start,
            end=end,
            holes=sorted(holes, key=lambda hole: hole.start),
            factor=factor,
            blank=blank,
            hand_steps=by_hand,
        )


def _linked(
    channel: Channel,
    limits: CounterLimits,
    runs: list[Run],
    entered: Sequence[Logged[HandReading] | Logged[Replacement]],
) -> Counter:
    """Clean one channel's runs, together with the readings and replacements that were entered by hand."""
    up = limits.upward
    by_hand = [(e.entry.time, up(e.entry.value)) for e in entered if isinstance(e.entry, HandReading)]
    swaps = [
        Swap(e.time, up(e.last), up(e.first)) for item in entered if isinstance(e := item.entry, Replacement)
    ]
    links = link_runs(runs, limits, by_hand, swaps)
    ends = {link.run.end for link in links}
    used = {link.swap.time for link in links if link.swap} | {
        link.run.end for link in links if link.run.by_hand
    }
    return Counter(
        channel,
        links,
        rejected=[run for run in runs if not run.failed and run.end not in ends],
        failed=[run for run in runs if run.failed],
        unused=[item for item in entered if item.entry.time not in used],
    )


def _trace(lineage: list[Counter], corrections: MeterCorrections, horizon: int) -> None:
    """Find the steps and holes of one meter. `lineage` holds its channels, oldest first."""
    for counter in lineage:
        since, until = counter.channel.since, counter.channel.until
        counter.start, counter.end = (
            -MAX_TIME if since is None else since,
            MAX_TIME if until is None else until,
        )
        if counter.links:
            counter.start = min(counter.start, counter.links[0].run.start)
    # Between two channels lies a restart. The time until the new channel's first reading is the old one's.
    followed = {}
    for old, new in pairwise(lineage):
        if old.links and new.links and old.channel.until == new.channel.since:
            old.end = new.start = new.links[0].run.start
            followed[old.channel.id] = new
    for counter in lineage:
        steps = [(before.run, link.run, link.step) for before, link in pairwise(counter.links)]
        if following := followed.get(counter.channel.id):
            steps.append(
                (counter.links[-1].run, following.links[0].run, _carried(counter, following, corrections))
            )
        counter.steps = [
            CounterStep(before.end, after.start, amount) for before, after, amount in steps if amount
        ]
        holes = list(_holes(counter, steps, min(counter.end, horizon), following is not None))
        counter.holes = _joined([hole for hole in holes if hole.start < hole.end])


def _carried(old: Counter, new: Counter, corrections: MeterCorrections) -> float | None:
    """What was counted while the settings were changed, in the old unit."""
    before, after = old.links[-1], new.links[0].run
    if not reads_alike(old.meter, new.meter):
        return None
    if old.meter.is_rate:
        seconds, pace = after.start - before.run.end, before.amount / (before.run.end - before.run.start or 1)
        return pace * seconds if seconds <= BRIDGED_SECONDS else None
    *_, (_, _, true_old, _) = corrections.true_settings(old.channel, old.start, old.end)
    (_, _, true_new, _), *_ = corrections.true_settings(new.channel, new.start, max(new.end, new.start + 1))
    ratio = true_new.unit_size / true_old.unit_size
    if old.meter.counter and new.meter.counter and address(old.meter) == address(new.meter):
        ratio = old.meter.counter.scale / new.meter.counter.scale
    rise, gauge = after.first * ratio - before.value, corrections.limits_for(old.channel)
    if rise < 0:
        return 0.0 if gauge.is_jitter(-rise, before.value) else None
    return rise if gauge.allows(rise, before.run.seconds_until(after.start), before.value) else None


def _holes(
    counter: Counter, steps: list[tuple[Run, Run, float | None]], until: int, is_followed: bool
) -> Iterator[Hole]:
    """The spans in which a counter was not read, or in which what it counted is not known."""
    failures = [run.start for run in counter.failed]
    if not counter.links:
        yield Hole(
            counter.start, until, Quality.MISSING, "has never answered" if failures else counter.silence
        )
        return
    first, last = counter.links[0].run.start, counter.links[-1].run.end
    yield hole_before(first, None if counter.start == -MAX_TIME else counter.start, NO_READINGS)
    causes = {link.run.start: link.cause for link in counter.links if link.cause}
    shown, is_rate = CounterLimits(counter.meter).upward, counter.meter.is_rate
    for before, after, amount in steps:
        has_failed = bisect_right(failures, before.end) < bisect_left(failures, after.start)
        cause = (FAILED_RATES if is_rate else FAILED_READS) if has_failed else NO_READINGS
        if amount is None:
            jump = f"{JUMPED} {shown(before.last):,.12g} to {shown(after.first):,.12g}"
            yield Hole(
                before.end, after.start, Quality.MISSING, cause if is_rate else causes.get(after.start, jump)
            )
        elif before.by_hand or after.by_hand:
            yield Hole(before.end, after.start, Quality.ESTIMATED, BY_HAND)
        elif after.start - before.end > MEASURED_SECONDS:
            cause = RATE_READ_SELDOM if is_rate else causes.get(after.start, cause)
            yield Hole(before.end, after.start, Quality.ESTIMATED, cause)
        elif has_failed:
            yield Hole(before.end, after.start, Quality.MEASURED, cause)
    if is_followed:
        return
    if counter.rejected and counter.rejected[-1].start > last:
        now, then = shown(counter.rejected[-1].last), shown(counter.links[-1].value)
        off = f"{OFF_THE_LINE} {now:,.12g} after {then:,.12g}"
        yield hole_after(last, until, off, is_failing=True)
    elif failures and failures[-1] > last:
        yield hole_after(last, until, FAILED_RATES if is_rate else FAILED_READS, is_failing=True)
    else:
        yield hole_after(last, until, NO_READINGS)


def _joined(holes: list[Hole]) -> list[Hole]:
    """Join holes that touch and have one cause. A meter that is read once an hour then has one long estimate,
    and not a gap for each hour.
    """
    joined: list[Hole] = []
    for hole in holes:
        last = joined[-1] if joined else None
        if last and last.end == hole.start and (last.quality, last.cause) == (hole.quality, hole.cause):
            joined[-1] = Hole(last.start, hole.end, hole.quality, hole.cause)
        else:
            joined.append(hole)
    return joined


def measure(db: Database, all_counters: Sequence[Counter], timeline: Timeline) -> None:
    """Fill in the totals, amounts and qualities of each counter on this timeline."""
    values = counters.CounterValues(db, len({counter.channel.lineage for counter in all_counters}))
    at_cuts = [values.of_all(cut) for cut in timeline.cuts] if all_counters else []
    for counter in all_counters:
        totals = _totals(counter, timeline.cuts, values, at_cuts)
        counter.totals = totals = (
            _as_corrected(counter, totals, timeline) if counter.blank or counter.factor != 1 else totals
        )
        unit = counter.meter.unit_size
        counter.amounts = [amount * unit if amount else 0.0 for amount in map(sub, totals[1:], totals)]
        counter.qualities = bytearray(timeline.size)
        timeline.paint(counter.qualities, counter.start, counter.end, Quality.MEASURED)
        for hole in counter.holes:
            timeline.paint(counter.qualities, hole.start, hole.end, hole.quality)


def amounts_between(db: Database, counter: Counter, times: list[int]) -> Column:
    """What one counter counted between each of `times` and the next, as `measure` would give it."""
    timeline = Timeline(times[0], times[-1], [*times, *(time for span in counter.blank for time in span)])
    first, last = times[0], times[-1]
    links = counter.links[
        bisect_left(counter.links, first, key=lambda k: k.run.end) : bisect_right(
            counter.links, last, key=lambda k: k.run.start
        )
    ]
    steps = counter.steps[
        bisect_left(counter.steps, first, key=lambda s: s.end) : bisect_right(
            counter.steps, last, key=lambda s: s.start
        )
    ]
    near = replace(counter, links=links, steps=steps)
    totals = _totals(near, timeline.cuts, counters.CounterValues(db, 1), [{}] * len(timeline.cuts))
    at_cuts = dict(zip(timeline.cuts, _as_corrected(counter, totals, timeline), strict=True))
    return [(at_cuts[end] - at_cuts[start]) * counter.meter.unit_size for start, end in pairwise(times)]


def _as_corrected(counter: Counter, totals: Column, timeline: Timeline) -> Column:
    """Running totals in the corrected scale, which stand still where the readings count for nothing."""
    rises = [rise * counter.factor for rise in map(sub, totals[1:], totals)]
    for span in counter.blank:
        for i in timeline.within(*span):
            rises[i] = 0.0
    for step in counter.hand_steps:
        for i in timeline.within(step.start, step.end):
            rises[i] = step.amount * timeline.seconds[i] / (step.end - step.start)
    return list(accumulate(rises, initial=totals[0] * counter.factor))


def _totals(
    counter: Counter, cuts: list[int], values: counters.CounterValues, at_cuts: list[dict[int, float]]
) -> Column:
    """The counter's running total at each cut. Inside a run it comes from the readings on each side of the
    cut. Between two runs the step is spread evenly.
    """
    totals: Column = []
    total, number = 0.0, counter.channel.id
    parts: list[tuple[int, int, float, float | None]] = [
        (s.start, s.end, s.amount, None) for s in counter.steps
    ]
    parts += [(k.run.start, k.run.end, k.amount, k.floor) for k in counter.links if k.amount]
    for start, end, amount, floor in sorted(parts, key=lambda part: part[:2]):
        first = bisect_right(cuts, start)
        last = bisect_left(cuts, end, first)
        totals += [total] * (first - len(totals))
        if floor is None:
            totals += [total + amount * (cut - start) / (end - start) for cut in cuts[first:last]]
        else:
            try:
                shown = [row[number] for row in at_cuts[first:last]]
            except KeyError:
                shown = [at_cuts[i].get(number) or values.of(number, cuts[i]) for i in range(first, last)]
            totals += [total + (value - floor) if value > floor else total for value in shown]
        total += amount
    return totals + [total] * (len(cuts) - len(totals))
