"""From counters to tonnes by fuel: changeovers, density and temperature, and which meters make one feed."""

from bisect import bisect_right
from collections import ChainMap, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import pairwise
from operator import add, mul

from sqlite_utils import Database

from edge_agent.config.instruments import Meter, Role
from edge_agent.config.plumbing import Plumbing
from edge_agent.counters.runs import MEASURED_SECONDS
from edge_agent.ledger.sources import conversions
from edge_agent.ledger.sources.changeovers import FuelHistory, fuel_histories
from edge_agent.ledger.sources.conversions import Conversion, Converter
from edge_agent.ledger.sources.counters import Counter
from edge_agent.ledger.sources.netting import (
    downstream_lineages,
    named_lineages,
    net_feed,
    plumbing_of_counters,
    shares,
)
from edge_agent.ledger.timeline import Column, Hole, Quality, Span, Timeline, merged, outside
from edge_agent.logbook.entries import Changeover
from edge_agent.logbook.log import Log, Logged
from edge_agent.rules.fuels import OIL_DENSITIES, volume_factor
from edge_agent.store.tables.channels import MAX_TIME, Channel
from edge_agent.store.tables.entries import delivered_densities
from edge_agent.times import DAY

UNMETERED = "fuel"  # the source's name where no meter is on the main engine
NO_DENSITY = "the fuel's density is not known"
NO_TEMPERATURE = "the fuel's temperature is not known"
NO_METER = "no flow meter is on the main engine"
NO_OWN_METER = "no flow meter measures it"

_DISTILLATE, _DISTILLATE_CELSIUS = "MGO", 35.0  # it is never heated, whatever the fuel before it was
_HEATED_CELSIUS = 60.0
# The share of the mass that is in doubt. Fuel at 120 °C is 7 % lighter than at 15 °C.
_NO_TEMPERATURE_SHARE, _GUESSED_TEMPERATURE_SHARE, _LAST_TEMPERATURE_SHARE = 0.07, 0.02, 0.005


@dataclass(eq=False)
class Feed:
    """One stream of fuel: that of a circuit of supply meters less its returns and sub-meters, or fuel that was
    entered for a consumer or for the whole ship.
    """

    name: str
    role: Role | None
    qualities: bytearray
    lineage: int | None = None
    tonnes: dict[str, Column] = field(default_factory=dict)
    counters: list[Counter] = field(default_factory=list)
    holes: list[Hole] = field(default_factory=list)  # beyond those of its counters
    overdrawn_t: float = (
        0.0  # by how much the returns and sub-meters ran ahead of the supply, beyond their drift
    )
    surplus_t: dict[int, float] = field(default_factory=dict)  # the same, by slice
    unsure_t: dict[int, float] = field(
        default_factory=dict
    )  # by slice: how far a guessed temperature may err

    batches: list["_Batch"] = field(default_factory=list)
    # The feeds that are taken off it, each with the start and the end of that.
    downstream: list[tuple["Feed", int, int]] = field(default_factory=list)
    bypassed: dict["Feed", list[Span]] = field(default_factory=dict)  # when each had a line of its own
    changeovers: dict[str, list[Logged[Changeover]]] = field(default_factory=dict)  # of each supply, by name
    other_fuel_t: dict[int, float] = field(default_factory=dict)  # by slice: what those burnt apart from it
    filled_with_others: set[int] = field(default_factory=set)  # slices whose fill does not tell its own part

    @property
    def supplies(self) -> list[Counter]:
        return [counter for counter in self.counters if not counter.meter.returns_to]

    def carries(self, fuel: str, i: int, timeline: Timeline) -> bool:
        """Whether that fuel passes its meters in slice i."""
        return (fuel in self.tonnes and self.tonnes[fuel][i] > 0) or any(
            batch.start <= timeline.cuts[i] < batch.end and batch.fuel == fuel for batch in self.batches
        )

    def column(self, fuel: str) -> Column:
        """The tonnes of `fuel` in each slice. The column is created on first use."""
        if fuel not in self.tonnes:
            self.tonnes[fuel] = [0.0] * len(self.qualities)
        return self.tonnes[fuel]

    def serves(self, role: Role) -> bool:
        """Whether it is that consumer's, or its meter covers that consumer too."""
        return role is self.role or any(role in counter.meter.consumers for counter in self.supplies)


@dataclass(frozen=True, slots=True)
class _Batch:
    """A span in which one fuel of one density passed a meter."""

    start: int
    end: int
    fuel: str
    density: float | None
    celsius: float | None  # as entered with a changeover to this fuel
    density_from: str = conversions.NOT_KNOWN


def read_feeds(
    db: Database,
    counters: Sequence[Counter],
    channels: Sequence[Channel],
    log: Log,
    timeline: Timeline,
    has_boiler: bool = True,
    converter: Converter | None = None,
) -> list[Feed]:
    """A feed for each circuit, and last the feeds of what no meter measures.

    Returns are taken off here. Sub-meters are taken off by `FuelFiller`, once their own gaps are filled.
    """
    converter = converter or Converter(db)
    meters = [counter for counter in counters if counter.meter.burns_fuel]
    plumbing = plumbing_of_counters(meters, channels)
    histories = fuel_histories(db, log, meters, channels, plumbing, timeline.cuts[0])
    # From the whole log: a batch may be burnt for years, and must weigh the same in each.
    densities = cache(partial(delivered_densities, db))
    circuits: dict[tuple[frozenset[int], Role], list[Counter]] = defaultdict(list)
    for counter in (counter for counter in meters if not counter.meter.returns_to):
        circuits[plumbing.circuit[counter.channel.lineage], counter.meter.role].append(counter)
    feeds = []
    for (circuit, role), supplies in circuits.items():
        returns = [c for c in meters if circuit & named_lineages(c, c.meter.supplies, channels)]
        first = supplies[0].channel.lineage
        name = [counter.meter.name for counter in supplies if counter.channel.lineage == first][-1]
        feeds.append(feed := Feed(name, role, bytearray(timeline.size), first, counters=supplies + returns))
        by_volume = any(counter.meter.by_volume for counter in feed.counters)
        # A return that several supplies share is of their fuels, in the proportion in which they flow.
        parts: Sequence[Column | None] = (
            shares(supplies, timeline) if len(circuit) > 1 else [None] * len(supplies)
        )
        for counter, share in zip(supplies, parts, strict=True):
            feed.changeovers[counter.meter.name] = items = histories[counter.channel.lineage].changeovers
            names = {c.meter.name for c in channels if c.lineage == counter.channel.lineage}
            # A temperature that was entered upstream is not this meter's.
            own = [
                e if (e := i.entry).meter in names else e.model_copy(update={"temperature_c": None})
                for i in items
            ]
            for batch in _batches(counter, channels, own, densities if by_volume else None):
                feed.batches.append(batch)
                _book(converter, feed, counter, 1, batch, channels, counter.meter.fuel, timeline)
                for back in returns:
                    usual_fuel = counter.meter.fuel if share is None else None
                    _book(converter, feed, _part_of(back, share), -1, batch, channels, usual_fuel, timeline)
        if returns:
            net_feed(feed, feed.counters, timeline)
    _link_sub_meters(feeds, plumbing, channels, histories)
    return [*feeds, *_unmetered(counters, channels, timeline, has_boiler)]


def _link_sub_meters(
    feeds: Sequence[Feed],
    plumbing: Plumbing[int],
    channels: Sequence[Channel],
    histories: dict[int, FuelHistory],
) -> None:
    """Tell each feed which others are taken off it, and when."""
    for feed in feeds:
        spans: dict[Feed, list[Span]] = defaultdict(list)
        for counter in (counter for counter in feed.supplies if counter.meter.minus):
            below = downstream_lineages(counter, plumbing, channels)
            for lower in (other for other in feeds if other.lineage in below):
                spans[lower].append((counter.start, counter.end))
                on_the_way = (m for m in below if m == lower.lineage or lower.lineage in plumbing.below[m])
                feed.bypassed[lower] = merged(span for m in on_the_way for span in histories[m].own_line)
        feed.downstream = [(lower, *span) for lower, some in spans.items() for span in merged(some)]


def _part_of(counter: Counter, share: Column | None) -> Counter:
    return counter if share is None else replace(counter, amounts=list(map(mul, counter.amounts, share)))


def _own_and_later(counter: Counter, channels: Sequence[Channel]) -> list[Meter]:
    """A density or a temperature that was left out of ship.toml is taken from a later version."""
    own = counter.channel
    return [own.meter, *(c.meter for c in channels if c.lineage == own.lineage and c.id > own.id)]


def _batches(
    counter: Counter,
    channels: Sequence[Channel],
    changeovers: list[Changeover],
    densities: Callable[[str], list[tuple[int, float]]] | None,
) -> Iterator[_Batch]:
    """A batch's density is the changeover's, else that of each delivery as it comes. Before the first
    delivery it is ship.toml's. `densities` is None where no volume is counted.
    """
    settings = dict(ChainMap(*(meter.densities for meter in _own_and_later(counter, channels))))
    starts = [
        (-MAX_TIME, counter.meter.fuel or "", None, None),
        *((c.time, c.fuel, c.density, c.temperature_c) for c in changeovers),
    ]
    entered_celsius: dict[str, float] = {}
    for (start, fuel, density, celsius), (end, *_) in pairwise([*starts, (MAX_TIME, "", None, None)]):
        if celsius is not None:
            entered_celsius[fuel] = celsius
        notes = densities(fuel) if densities and not density else []
        parts = [(-MAX_TIME, density or settings.get(fuel) or (notes[0][1] if notes else None)), *notes]
        for (first, part_density), (last, _) in pairwise([*parts, (MAX_TIME, None)]):
            first, last = max(first, start, counter.start), min(last, end, counter.end)
            if first < last:
                by_note = notes and (not settings.get(fuel) or first >= notes[0][0])
                origin = conversions.DELIVERY if by_note else conversions.SETTINGS
                origin = conversions.CHANGEOVER if density else origin
                yield _Batch(first, last, fuel, part_density, entered_celsius.get(fuel), origin)


def _book(
    converter: Converter,
    feed: Feed,
    counter: Counter,
    sign: int,
    batch: _Batch,
    channels: Sequence[Channel],
    usual_fuel: str | None,
    timeline: Timeline,
) -> None:
    """Add one counter's fuel of one batch to the feed, in tonnes. `sign` is -1 for a return meter.

    `usual_fuel` is None for a return that several supplies share. Its fuel may change with no changeover, so its
    temperature is taken for each group of slices, and not for each day.
    """
    part = timeline.within(batch.start, batch.end)
    if not part:
        return
    span, column = slice(part.start, part.stop), feed.column(batch.fuel)
    feed.qualities[span] = bytes(map(max, feed.qualities[span], counter.qualities[span]))
    if not counter.meter.by_volume:
        amounts = counter.amounts[span] if sign > 0 else [-amount for amount in counter.amounts[span]]
        column[span] = map(add, column[span], amounts) if any(column[span]) else amounts
        return
    setting, unsure, setting_from = _set_temperature(_own_and_later(counter, channels), batch, usual_fuel)
    density = batch.density or counter.meter.density if sign < 0 else batch.density
    density_from = batch.density_from if batch.density else conversions.SETTINGS
    is_oil = density is not None and OIL_DENSITIES[0] <= density <= OIL_DENSITIES[1]
    days: dict[int, float | None] = {}
    edges = [] if usual_fuel else [*(timeline.cuts[group.start] for group in timeline.groups), MAX_TIME]
    for i in part:
        if not counter.amounts[i]:
            continue
        volume, celsius, celsius_from = sign * counter.amounts[i], None, conversions.NOT_NEEDED
        if density is None:
            _doubt(feed, timeline, i, Quality.MISSING, NO_DENSITY)
            unknown = conversions.NOT_KNOWN
            converter.note(Conversion(counter, i, batch.fuel, volume, None, unknown, None, unknown, None))
            continue
        tonnes = volume * density / 1000
        if is_oil and not counter.meter.compensated:
            day = timeline.cuts[i] - timeline.cuts[i] % DAY
            until = day + DAY
            if place := bisect_right(edges, timeline.cuts[i]):
                day, until = edges[place - 1], min(until, edges[place])
            if day not in days:
                days[day] = converter.celsius(counter, max(day, batch.start), min(until, batch.end))
            celsius, share = (setting, unsure) if days[day] is None else (days[day], 0.0)
            celsius_from = setting_from if days[day] is None else conversions.MEASURED
            if celsius is None:
                # The last day's temperature is better than 15 °C.
                celsius = next((known for known in reversed(days.values()) if known is not None), None)
                share = _NO_TEMPERATURE_SHARE if celsius is None else _LAST_TEMPERATURE_SHARE
                celsius_from = conversions.NOT_KNOWN if celsius is None else conversions.LAST_MEASURED
            if share:
                _doubt(feed, timeline, i, Quality.ESTIMATED, NO_TEMPERATURE)
                feed.unsure_t[i] = feed.unsure_t.get(i, 0.0) + share * tonnes
            tonnes *= 1.0 if celsius is None else volume_factor(density, celsius)
        column[i] += tonnes
        converter.note(
            Conversion(counter, i, batch.fuel, volume, density, density_from, celsius, celsius_from, tonnes)
        )


def _set_temperature(
    meters: Sequence[Meter], batch: _Batch, usual_fuel: str | None
) -> tuple[float | None, float, str]:
    """The temperature where the meter gives none, the share of the mass that this leaves in doubt, and its origin.

    That of ship.toml is for the meter's usual fuel. It says little after a change to or from gas oil.
    """
    if batch.celsius is not None:
        return batch.celsius, 0.0, conversions.CHANGEOVER
    setting = next((meter.temperature_c for meter in meters if meter.temperature_c is not None), None)
    if setting is None or (batch.fuel == _DISTILLATE) == (usual_fuel == _DISTILLATE):
        return setting, 0.0, conversions.SETTINGS
    if batch.fuel != _DISTILLATE:
        return setting, _NO_TEMPERATURE_SHARE if setting < _HEATED_CELSIUS else 0.0, conversions.SETTINGS
    if setting >= _HEATED_CELSIUS:
        return _DISTILLATE_CELSIUS, _GUESSED_TEMPERATURE_SHARE, conversions.ASSUMED
    return setting, 0.0, conversions.SETTINGS


def _doubt(feed: Feed, timeline: Timeline, i: int, quality: Quality, cause: str) -> None:
    """Lower the quality of one slice of a feed, and record the cause as a hole."""
    if feed.qualities[i] < quality:
        feed.qualities[i] = quality
        last = feed.holes[-1] if feed.holes else None
        if last and last.cause == cause and timeline.cuts[i] - last.end <= 30 * DAY:
            feed.holes[-1] = Hole(last.start, timeline.cuts[i + 1], quality, cause)
        else:
            feed.holes.append(Hole(timeline.cuts[i], timeline.cuts[i + 1], quality, cause))


def _unmetered(
    counters: Sequence[Counter], channels: Sequence[Channel], timeline: Timeline, has_boiler: bool
) -> Iterator[Feed]:
    """Feeds that are missing where a consumer has no meter: the whole ship's without one on the main engine,
    the auxiliary engines', and the boiler's from when its meter was removed.
    """

    def metered(role: Role) -> list[tuple[int, int]]:
        return [(c.start, c.end) for c in counters if role in c.meter.consumers and not c.meter.returns_to]

    def feed_of(name: str, role: Role | None, spans: list[tuple[int, int]], cause: str) -> Feed:
        feed = Feed(name, role, bytearray(timeline.size))
        for start, end in spans:
            feed.holes.append(Hole(start, end, Quality.MISSING, cause))
            timeline.paint(feed.qualities, start, end, Quality.MISSING)
        return feed

    no_engine = outside(-MAX_TIME, MAX_TIME, metered(Role.MAIN_ENGINE))
    removed = [c.until for c in channels if c.meter.role is Role.BOILER and (c.until or 0) > (c.since or 0)]
    due = {
        Role.AUXILIARY_ENGINE: -MAX_TIME,
        Role.BOILER: min(filter(None, removed), default=MAX_TIME) if has_boiler else MAX_TIME,
    }
    for role, since in due.items():
        spans = [
            s
            for s in outside(since, MAX_TIME, [*no_engine, *metered(role)])
            if s[1] - s[0] > MEASURED_SECONDS
        ]
        if spans:
            yield feed_of(role.value, role, spans, NO_OWN_METER)
    yield feed_of(UNMETERED, None, no_engine, NO_METER)
