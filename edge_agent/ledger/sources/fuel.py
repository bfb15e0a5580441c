"""From counters to tonnes by fuel: changeovers, density and temperature, and return meters."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import pairwise
from operator import add

from sqlite_utils import Database

from edge_agent.config.instruments import Role
from edge_agent.ledger.sources.counters import Counter
from edge_agent.ledger.timeline import Column, Hole, Quality, Timeline, merged
from edge_agent.logbook.entries import Changeover
from edge_agent.logbook.log import Log
from edge_agent.rules.fuels import OIL_DENSITIES, volume_factor
from edge_agent.store.tables.channels import MAX_TIME, Channel, channel_at
from edge_agent.store.tables.counters import celsius_of, mean_celsius
from edge_agent.store.tables.entries import delivered_densities
from edge_agent.times import DAY

UNMETERED = "fuel"  # the source's name where no meter is on the main engine
NO_DENSITY = "the fuel's density is not known"
NO_TEMPERATURE = "the fuel's temperature is not known"
NO_METER = "no flow meter is on the main engine"


@dataclass
class Feed:
    """One stream of fuel: that of a supply meter less its returns, or fuel that was entered for a consumer or
    for the whole ship.
    """

    name: str
    role: Role | None
    qualities: bytearray
    lineage: int | None = None
    tonnes: dict[str, Column] = field(default_factory=dict)
    counters: list[Counter] = field(default_factory=list)
    holes: list[Hole] = field(default_factory=list)  # beyond those of its counters
    overdrawn_t: float = 0.0  # by how much the return meters ran ahead of the supply, at the end

    def column(self, fuel: str) -> Column:
        """The tonnes of `fuel` in each slice. The column is created on first use."""
        if fuel not in self.tonnes:
            self.tonnes[fuel] = [0.0] * len(self.qualities)
        return self.tonnes[fuel]


@dataclass(frozen=True, slots=True)
class _Batch:
    """A span in which one fuel of one density passed a meter."""

    start: int
    end: int
    fuel: str
    density: float | None


def read_feeds(
    db: Database, counters: Sequence[Counter], channels: Sequence[Channel], log: Log, timeline: Timeline
) -> list[Feed]:
    """A feed for each supply meter, and last the feed of whatever no meter measures."""
    changeovers: dict[int, list[Changeover]] = defaultdict(list)
    for item in log.of(Changeover):
        if channel := channel_at(channels, item.entry.meter, item.entry.time):
            changeovers[channel.lineage].append(item.entry)
    # From the whole log: a batch may be burnt for years, and must weigh the same in each.
    densities = cache(partial(delivered_densities, db))
    returns: dict[int, list[Counter]] = defaultdict(list)
    for counter in counters:
        name, time = counter.meter.returns_to, counter.channel.since or -MAX_TIME
        if name and (supply := channel_at(channels, name, time)):
            returns[supply.lineage].append(counter)
    feeds: dict[tuple[int, Role], Feed] = {}
    for counter in counters:
        meter, lineage = counter.meter, counter.channel.lineage
        if not meter.burns_fuel or meter.returns_to:
            continue
        feed = feeds.setdefault(
            (lineage, meter.role), Feed("", meter.role, bytearray(timeline.size), lineage)
        )
        feed.name = meter.name
        later = [channel for channel in channels if channel.id >= counter.channel.id]
        by_volume = any(part.meter.by_volume for part in (counter, *returns[lineage]))
        for batch in _batches(counter, later, changeovers[lineage], densities if by_volume else None):
            for part, sign in ((counter, 1), *((back, -1) for back in returns[lineage])):
                _book(db, feed, part, sign, batch, later, timeline)
        feed.counters += [
            counter,
            *(back for back in returns[lineage] if not any(back is c for c in feed.counters)),
        ]
    for feed in feeds.values():
        if returns[feed.lineage or 0]:
            _net(feed, timeline)
    return [*feeds.values(), _unmetered(counters, timeline)]


def _batches(
    counter: Counter,
    later: Sequence[Channel],
    changeovers: list[Changeover],
    densities: Callable[[str], list[tuple[int, float]]] | None,
) -> Iterator[_Batch]:
    """A batch's density is the changeover's; else that of the last delivery before it; else ship.toml's;
    else that of each delivery as it comes. `densities` is None where no volume is counted.
    """
    own = [channel.meter for channel in later if channel.lineage == counter.channel.lineage]
    settings = {meter.fuel: meter.density for meter in reversed(own) if meter.density}
    starts = [
        (-MAX_TIME, counter.meter.fuel or "", None),
        *((c.time, c.fuel, c.density) for c in changeovers),
    ]
    for (start, fuel, density), (end, *_) in pairwise([*starts, (MAX_TIME, "", None)]):
        notes = densities(fuel) if densities and not density else []
        place = bisect_right(notes, (start, math.inf))
        density = density or (notes[place - 1][1] if place else None) or settings.get(fuel)
        parts = [(start, density)] if density or not notes else [(start, notes[0][1]), *notes]
        for (first, density), (last, _) in pairwise([*parts, (end, None)]):
            yield _Batch(max(first, counter.start), min(last, end, counter.end), fuel, density)


def _book(
    db: Database,
    feed: Feed,
    counter: Counter,
    sign: int,
    batch: _Batch,
    later: Sequence[Channel],
    timeline: Timeline,
) -> None:
    """Add one counter's fuel of one batch to the feed, in tonnes. `sign` is -1 for a return meter."""
    part = timeline.within(batch.start, batch.end)
    if not part:
        return
    span, column = slice(part.start, part.stop), feed.column(batch.fuel)
    feed.qualities[span] = bytes(map(max, feed.qualities[span], counter.qualities[span]))
    if not counter.meter.by_volume:
        amounts = counter.amounts[span] if sign > 0 else [-amount for amount in counter.amounts[span]]
        column[span] = map(add, column[span], amounts)
        return
    own = (channel.meter for channel in later if channel.lineage == counter.channel.lineage)
    setting = next((meter.temperature_c for meter in own if meter.temperature_c is not None), None)
    density = batch.density or counter.meter.density if sign < 0 else batch.density
    is_oil = density is not None and OIL_DENSITIES[0] <= density <= OIL_DENSITIES[1]
    days: dict[int, float | None] = {}
    for i in part:
        if not counter.amounts[i]:
            continue
        day = timeline.cuts[i] - timeline.cuts[i] % DAY
        if is_oil and day not in days:
            days[day] = _celsius(db, counter, max(day, batch.start), min(day + DAY, batch.end))
        celsius = setting if days.get(day) is None else days[day]
        if density is None:
            _doubt(feed, timeline, i, Quality.MISSING, NO_DENSITY)
            continue
        if is_oil and celsius is None:
            # Taking the nearest day's temperature is better than 15 °C, which overstates hot fuel by 7 %.
            celsius = next((known for known in reversed(days.values()) if known is not None), None)
            _doubt(feed, timeline, i, Quality.ESTIMATED, NO_TEMPERATURE)
        factor = volume_factor(density, celsius) if is_oil and celsius is not None else 1.0
        column[i] += sign * counter.amounts[i] * density / 1000 * factor


def _celsius(db: Database, counter: Counter, start: int, end: int) -> float | None:
    """The mean temperature of what passed a meter in a span, weighted by volume."""
    if (celsius := mean_celsius(db, counter.channel.id, start, end)) is not None:
        return celsius
    volume = degree_volume = 0.0
    for step in counter.steps[bisect_right(counter.steps, start, key=lambda step: step.end) :]:
        if step.start >= end:
            break
        if (celsius := celsius_of(db, counter.channel.id, step.start, step.end)) is not None:
            amount = step.amount * (min(end, step.end) - max(start, step.start)) / (step.end - step.start)
            volume, degree_volume = volume + amount, degree_volume + amount * celsius
    return degree_volume / volume if volume else None


def _doubt(feed: Feed, timeline: Timeline, i: int, quality: Quality, cause: str) -> None:
    """Lower the quality of one slice of a feed, and record the cause as a hole."""
    if feed.qualities[i] < quality:
        feed.qualities[i] = quality
        last = feed.holes[-1] if feed.holes else None
        if last and last.cause == cause and timeline.cuts[i] - last.end <= 30 * DAY:
            feed.holes[-1] = Hole(last.start, timeline.cuts[i + 1], quality, cause)
        else:
            feed.holes.append(Hole(timeline.cuts[i], timeline.cuts[i + 1], quality, cause))


def _net(feed: Feed, timeline: Timeline) -> None:
    """A return that runs ahead of its supply is no negative fuel: it is owed, and comes off what follows."""
    for column in feed.tonnes.values():
        owed = 0.0
        for group in timeline.groups:
            known = [i for i in group if feed.qualities[i] != Quality.MISSING]
            net = sum(column[i] for i in known) - owed
            owed, gross = max(0.0, -net), sum(max(0.0, column[i]) for i in known)
            for i in group:
                column[i] = max(0.0, column[i]) * net / gross if net > 0 and i in known else 0.0
        feed.overdrawn_t += owed


def _unmetered(counters: Sequence[Counter], timeline: Timeline) -> Feed:
    """A feed that is missing wherever no meter is on the main engine."""
    feed = Feed(UNMETERED, None, bytearray(timeline.size))
    metered = merged((c.start, c.end) for c in counters if c.meter.role is Role.MAIN_ENGINE)
    for (_, start), (end, _) in pairwise([(0, -MAX_TIME), *metered, (MAX_TIME, 0)]):
        if start < end:
            feed.holes.append(Hole(start, end, Quality.MISSING, NO_METER))
            timeline.paint(feed.qualities, start, end, Quality.MISSING)
    return feed
