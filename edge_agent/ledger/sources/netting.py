"""Taking meters off each other: a return off its supply, and a sub-meter off the meter that feeds it.

A gap in one part is a gap in the whole. A part that runs ahead of the whole gives no negative figure.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise
from operator import sub
from typing import TYPE_CHECKING

from edge_agent.config.plumbing import Plumbing
from edge_agent.counters.runs import MEASURED_SECONDS
from edge_agent.ledger.sources.counters import Counter
from edge_agent.ledger.timeline import Column, Quality, Timeline, shared_seconds
from edge_agent.store.tables.channels import MAX_TIME, Channel, channel_at
from edge_agent.times import HOUR

if TYPE_CHECKING:
    from edge_agent.ledger.sources.fuel import Feed

NETTED_WHOLE_SECONDS = 3 * HOUR  # over a longer step of one meter, only the total of the difference is known
SUB_METER_MISSING = "a meter that is taken off it has a gap"
_TANK_SECONDS = 8 * HOUR  # a meter that stays behind for longer is at fault
_DRIFT = 0.02  # of the supply: two meters in one circuit may disagree by so much


def named_lineages(counter: Counter, names: Iterable[str], channels: Sequence[Channel]) -> set[int]:
    """The meters that a counter's settings name."""
    named = (channel_at(channels, name, counter.channel.since or -MAX_TIME) for name in names)
    return {channel.lineage for channel in named if channel}


def plumbing_of_counters(counters: Sequence[Counter], channels: Sequence[Channel]) -> Plumbing[int]:
    """By lineage, with every link that held at some time of the span."""
    minus: dict[int, set[int]] = defaultdict(set)
    returns: dict[int, set[int]] = defaultdict(set)
    for counter in counters:
        meter = counter.meter
        links = returns if meter.returns_to else minus
        links[counter.channel.lineage] |= named_lineages(
            counter, meter.supplies or meter.minus or (), channels
        )
    return Plumbing(dict(minus), dict(returns))


def netted_counters(counters: Sequence[Counter], channels: Sequence[Channel]) -> list[Counter]:
    """Those that are taken off another, or have another taken off them."""
    linking = [counter for counter in counters if counter.meter.returns_to or counter.meter.minus]
    named = {n for c in linking for n in named_lineages(c, c.meter.supplies or c.meter.minus or (), channels)}
    return [c for c in counters if c.meter.returns_to or c.meter.minus or c.channel.lineage in named]


def shares(counters: Sequence[Counter], timeline: Timeline) -> list[Column]:
    """For meters side by side, each one's share of their sum in each slice. Where none counts, they share alike."""
    columns: list[Column] = [[] for _ in counters]
    for group in timeline.groups:
        weights = [sum(counter.amounts[group.start : group.stop]) for counter in counters]
        weights = weights if any(weights) else [float(c.qualities[group.start] > 0) for c in counters]
        for column, weight in zip(columns, weights, strict=True):
            column += [weight and weight / sum(weights)] * len(group)
    return columns


def net_feed(feed: "Feed", parts: Sequence[Counter], timeline: Timeline) -> None:
    """Settle a feed's columns, from which something was subtracted. `parts` are all the counters in that sum."""
    supplied = [sum(amounts) for amounts in zip(*(c.amounts for c in feed.supplies), strict=True)]
    groups = _groups(parts, timeline)
    for column in feed.tonnes.values():
        for i, tonnes in _settle(column, feed.qualities, supplied, groups, timeline).items():
            feed.surplus_t[i] = feed.surplus_t.get(i, 0.0) + tonnes
    feed.overdrawn_t = sum(feed.surplus_t.values())


def take_off_sub_meters(feed: "Feed", timeline: Timeline) -> None:
    """Subtract what the feeds downstream burnt. One that has a line of its own, or another fuel, is left out."""
    lost = set()
    for lower, start, end in feed.downstream:
        for i in timeline.within(start, end):
            if not 0 < feed.qualities[i] < Quality.MISSING:
                continue
            if shared_seconds((timeline.cuts[i], timeline.cuts[i + 1]), feed.bypassed[lower]):
                if tonnes := sum(column[i] for column in lower.tonnes.values()):
                    feed.other_fuel_t[i] = feed.other_fuel_t.get(i, 0.0) + tonnes
                continue
            is_lost = lower.qualities[i] == Quality.MISSING or i in lower.filled_with_others
            feed.qualities[i] = Quality.MISSING if is_lost else max(feed.qualities[i], lower.qualities[i])
            if is_lost:
                lost.add(i)
            for fuel, column in lower.tonnes.items():
                if feed.carries(fuel, i, timeline):
                    feed.column(fuel)[i] -= column[i]
                elif column[i]:
                    feed.other_fuel_t[i] = feed.other_fuel_t.get(i, 0.0) + column[i]
    feed.holes += timeline.missing(lost, SUB_METER_MISSING)
    parts = [*feed.counters, *(counter for lower, _, _ in feed.downstream for counter in lower.counters)]
    groups = _groups(parts, timeline)
    for column in feed.tonnes.values():
        _pay_back(column, feed.qualities, groups, timeline)
    net_feed(feed, parts, timeline)


def _pay_back(column: Column, qualities: bytearray, groups: Sequence[range], timeline: Timeline) -> None:
    """A meter that fills a tank, or counts in coarse steps, falls behind its sub-meters for some hours. That is
    taken off what it counts next.
    """

    def sign(group: range) -> int:
        if Quality.MISSING in qualities[group.start : group.stop]:
            return 0
        return -1 if sum(column[group.start : group.stop]) < 0 else 1

    debt = 0.0
    for side, some in [(side, list(some)) for side, some in groupby(groups, sign)]:
        start, stop = some[0].start, some[-1].stop
        if side < 0 and timeline.cuts[stop] - timeline.cuts[start] <= _TANK_SECONDS:
            debt -= sum(column[start:stop])
            column[start:stop] = [0.0] * (stop - start)
        elif side <= 0:
            debt = 0.0
        for group in some if side > 0 else ():
            if debt and (own := sum(column[group.start : group.stop])):
                left, debt = max(0.0, 1 - debt / own), max(0.0, debt - own)
                column[group.start : group.stop] = [column[i] * left for i in group]


def downstream_lineages(counter: Counter, plumbing: Plumbing[int], channels: Sequence[Channel]) -> set[int]:
    """The meters whose own figures are taken off this counter: those in its `minus`, and all below them."""
    named = named_lineages(counter, counter.meter.minus or (), channels) & plumbing.circuit.keys()
    circuits = {plumbing.circuit[lineage] for lineage in named}
    circuits |= {lower for circuit in circuits for lower in plumbing.downstream(circuit)}
    return {lineage for circuit in circuits for lineage in circuit} - plumbing.circuit[
        counter.channel.lineage
    ]


def net_energy(counters: Sequence[Counter], channels: Sequence[Channel], timeline: Timeline) -> None:
    """Leave in the `amounts` of each kWh meter only what no sub-meter counted. Its `totals` stay as they are."""
    meters = [counter for counter in counters if not counter.meter.burns_fuel]
    if not any(counter.meter.minus for counter in meters):
        return
    plumbing = plumbing_of_counters(meters, channels)
    for circuit in sorted(set(plumbing.circuit.values()), key=lambda c: len(plumbing.downstream(c))):
        feeders = [c for c in meters if c.channel.lineage in circuit and c.meter.minus]
        if not feeders:
            continue
        below = {lineage for c in feeders for lineage in downstream_lineages(c, plumbing, channels)}
        lower = [counter for counter in meters if counter.channel.lineage in below]
        drawn = list(map(sum, zip(timeline.zeros(), *(c.amounts for c in lower), strict=True)))
        worst = bytes(map(max, bytes(timeline.size), *(c.qualities for c in (*feeders, *lower))))
        groups = _groups([*feeders, *lower], timeline)
        for feeder, share in zip(feeders, shares(feeders, timeline), strict=True):
            own, gross = feeder.qualities, feeder.amounts
            lost = [i for i, quality in enumerate(worst) if 0 < own[i] < quality == Quality.MISSING]
            feeder.holes = [*feeder.holes, *timeline.missing(lost, SUB_METER_MISSING)]
            feeder.qualities = bytearray(mine and quality for mine, quality in zip(own, worst, strict=True))
            feeder.amounts = list(
                map(sub, gross, (kwh * part for kwh, part in zip(drawn, share, strict=True)))
            )
            _pay_back(feeder.amounts, feeder.qualities, groups, timeline)
            feeder.surplus = _settle(feeder.amounts, feeder.qualities, gross, groups, timeline)


def _settle(
    column: Column, qualities: bytearray, supplied: Column, groups: Sequence[range], timeline: Timeline
) -> dict[int, float]:
    """Make a column of differences positive. Gives, by slice, how far the parts ran ahead beyond their drift.

    That is not taken off later hours. Only over less than an hour is it carried on, since two counters do not tick
    together.
    """
    carried, surplus = 0.0, dict[int, float]()
    for group in groups:
        known = [i for i in group if qualities[i] != Quality.MISSING]
        own = sum(column[i] for i in known)
        net, gross = own - carried, sum(max(0.0, column[i]) for i in known)
        is_brief = timeline.cuts[group.stop] - timeline.cuts[group.start] < HOUR
        carried = max(0.0, -own) if is_brief else 0.0
        if own < 0 and not is_brief and -own > _DRIFT * sum(supplied[i] for i in known):
            surplus |= dict.fromkeys(known, -own / len(known))
        for i in group:
            is_known = qualities[i] != Quality.MISSING
            column[i] = max(0.0, column[i]) * net / gross if net > 0 and is_known else 0.0
    return surplus


def _groups(counters: Iterable[Counter], timeline: Timeline) -> list[range]:
    """The timeline's groups, joined wherever a long step of one of the counters spans them."""
    inside = {
        i
        for counter in counters
        for start, end in counter.long_steps
        if end - start >= NETTED_WHOLE_SECONDS
        for i in timeline.touching(start + MEASURED_SECONDS, end - MEASURED_SECONDS)[1:]
    }
    starts = [group.start for group in timeline.groups if group.start not in inside]
    return [range(first, last) for first, last in pairwise([*starts, timeline.size])]
