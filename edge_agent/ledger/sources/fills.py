"""Filling holes from entries and soundings.

An entry gives the total of its whole span. What was measured in that span is taken off, and only the
remainder is spread over the time that is missing. For example, a meter counts 30 t and is then dead for the
rest of the day. An entry of 50 t for that day puts 20 t into the hole.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import TypeVar

from edge_agent.config.instruments import UNITS, Role
from edge_agent.counters.runs import MEASURED_SECONDS
from edge_agent.ledger.sources.distance import Sailing
from edge_agent.ledger.sources.fuel import NO_METER, Feed
from edge_agent.ledger.sources.stock import Burn
from edge_agent.ledger.timeline import Column, Hole, Quality, Timeline
from edge_agent.logbook.entries import DistanceFill, Figures, FuelFill, SpanEntry
from edge_agent.logbook.log import Log, Logged
from edge_agent.store.tables.channels import Channel, channel_at
from edge_agent.times import HOUR, year_of, year_start

Burnt = dict[tuple[Role | None, str], float]  # tonnes by consumer and fuel; None where it is not told

_S = TypeVar("_S", bound=SpanEntry)

STUCK_NM = 10  # no ship drifts so far at speed with its main engines stopped
_SHORTFALL = 0.02  # an entry may lie this far below what was measured, and still close its hole


@dataclass(eq=False)
class Fill:
    """One entry, or one pair of soundings, and what it added to the slices."""

    entry_id: int
    start: int
    end: int
    total: float  # tonnes or miles, as entered
    from_tanks: bool = False
    figures: Figures | None = None
    known: float = 0.0  # what was on record for the span already
    shares: dict[int, float] = field(default_factory=dict)  # of the remainder, by slice
    burnt: Burnt = field(default_factory=dict)  # the remainder
    feeds: list[Feed] = field(default_factory=list)  # whose holes it closed
    too_small: bool = False
    too_large: bool = False  # more is left over than its holes can hold
    of_ship: bool = False  # as opposed to one meter's or one consumer's

    @property
    def remainder(self) -> float:
        return max(0.0, self.total - self.known)

    @property
    def stands_for_main_engine(self) -> bool:
        return any(feed.role in (None, Role.MAIN_ENGINE) for feed in self.feeds)

    def holds(self, per_hour: float, holes: Sequence[int], timeline: Timeline) -> bool:
        """Whether the remainder fits into the slices `holes`, at no more than `per_hour`."""
        room = per_hour * sum(timeline.seconds[i] for i in holes) / HOUR
        return self.remainder <= room + _SHORTFALL * self.total

    def margins(self, timeline: Timeline, horizon: int) -> list[int]:
        """The slices from its ends to New Year or the present, where that is at most half an hour away."""
        first, last = year_start(year_of(self.start)), min(horizon, year_start(year_of(self.end - 1) + 1))
        spans = ((first, self.start), (self.end, last)) if self.shares else ()
        return [
            i for start, end in spans if end - start <= MEASURED_SECONDS for i in timeline.within(start, end)
        ]

    def spread(self, holes: Sequence[int], timeline: Timeline) -> bool:
        """Divide the remainder among the slices `holes` by their length. Returns whether it was used."""
        self.too_small = bool(holes) and self.total < self.known * (1 - _SHORTFALL) - 1e-9
        if not self.too_small:
            seconds = sum(timeline.seconds[i] for i in holes)
            self.shares = {i: timeline.seconds[i] / seconds for i in holes}
        return bool(self.shares)


@dataclass(frozen=True)
class Comparison:
    """A span between two soundings that the meters and entries cover whole."""

    start: int
    end: int
    tanks_t: dict[str, float]
    logged_t: dict[str, float]


class FuelFiller:
    """Fills `feeds` in place, and adds feeds for what no meter stands for."""

    def __init__(self, feeds: list[Feed], timeline: Timeline, miles: Column) -> None:
        self.feeds, self.timeline, self._miles = feeds, timeline, miles
        self.fills: list[Fill] = []
        self.comparisons: list[Comparison] = []
        self._entered: dict[Role | None, Feed] = {}

    def fill(self, log: Log, channels: Sequence[Channel], burns: Sequence[Burn], horizon: int) -> None:
        """The narrowest first: a meter, a consumer, the ship, the tanks; and of two alike, the shorter."""
        fills = list(_by_length(log.of(FuelFill), self.timeline))
        for number, entry in fills:
            if entry.meter and (channel := channel_at(channels, entry.meter, entry.time)):
                scope = [feed for feed in self.feeds if feed.lineage == channel.lineage]
                self._free_if_stuck(scope, entry)
                self._apply(
                    Fill(number, entry.time, entry.end, 0), _for_role(channel.meter.role, entry.fuel_t), scope
                )
        for number, entry in fills:
            if entry.consumer:
                self._free_if_stuck([feed for feed in self.feeds if feed.role is entry.consumer], entry)
                self._for_consumer(Fill(number, entry.time, entry.end, 0), entry.consumer, entry.fuel_t)
        for number, noon in _by_length(log.of(Figures), self.timeline):
            for role in self._beside_the_meters(noon):
                self._for_consumer(
                    Fill(number, noon.time, noon.end, 0, figures=noon), role, noon.consumers_t[role]
                )
        whole: list[Logged[FuelFill | Figures]] = [*log.of(Figures)]
        whole += [item for item in log.of(FuelFill) if not item.entry.meter and not item.entry.consumer]
        for number, span in _by_length(whole, self.timeline):
            figures = span if isinstance(span, Figures) else None
            burnt = _for_role(None, span.fuel_t)
            for role, fuel_t in figures.consumers_t.items() if figures else ():
                burnt |= _for_role(role, fuel_t)
            if isinstance(span, FuelFill):
                self._free_if_stuck([feed for feed in self.feeds if feed.role is Role.MAIN_ENGINE], span)
            if burnt:
                fill = Fill(number, span.time, span.end, 0, figures=figures, of_ship=True)
                self._apply(fill, burnt, list(self.feeds))
        for burn in burns:
            if self.timeline.cuts[0] <= burn.start and burn.end <= self.timeline.cuts[-1]:
                self._from_tanks(burn)
        for fill in self.fills:
            self._close_beside(fill, horizon)

    def _close_beside(self, fill: Fill, horizon: int) -> None:
        """Close what is left of two holes that are none: the minute after 23:59 on 31 December, and the lack
        of a main engine's meter where its fuel was entered.
        """
        if any(feed.role is Role.MAIN_ENGINE for feed in fill.feeds):
            for feed in self.feeds:
                if any(hole.cause == NO_METER for hole in feed.holes) and not any(
                    feed is f for f in fill.feeds
                ):
                    fill.feeds.append(feed)
        margins = fill.margins(self.timeline, horizon)
        for feed in fill.feeds:
            for i in (*fill.shares, *margins):
                if feed.qualities[i] == Quality.MISSING:
                    feed.qualities[i] = Quality.ESTIMATED
                    fill.shares.setdefault(i, 0.0)

    def _beside_the_meters(self, figures: Figures) -> list[Role]:
        """The consumers that the figures tell of and no meter measures, on a day when the meters ran."""
        part = self.timeline.within(figures.time, figures.end)
        seen = [
            (feed.role, set(feed.qualities[part.start : part.stop])) for feed in self.feeds if feed.counters
        ]
        ran = any(
            role is Role.MAIN_ENGINE and some & {Quality.MEASURED, Quality.ESTIMATED} for role, some in seen
        )
        fitted = {role for role, some in seen if any(some)}
        return (
            [role for role in figures.consumers_t if role not in fitted]
            if ran and not figures.has_earned
            else []
        )

    def _free_if_stuck(self, scope: Sequence[Feed], entry: FuelFill) -> None:
        """An engine's counter that stood still while the ship made way measured nothing."""
        engines = [f for f in scope if f.counters and f.role in (Role.MAIN_ENGINE, Role.AUXILIARY_ENGINE)]
        columns = [column for feed in engines for column in feed.tonnes.values()]
        part, cuts = self.timeline.within(entry.time, entry.end), self.timeline.cuts
        for moved, group in groupby(part, lambda i: any(column[i] for column in columns)):
            still = list(group)
            if moved or sum(self._miles[i] for i in still) < STUCK_NM:
                continue
            for feed in engines:
                if read := [i for i in still if 0 < feed.qualities[i] < Quality.MISSING]:
                    start, end = cuts[read[0]], cuts[read[-1] + 1]
                    self.timeline.paint(feed.qualities, start, end, Quality.MISSING)
                    feed.holes.append(Hole(start, end, Quality.MISSING, "the counter stood still"))

    def _for_consumer(self, fill: Fill, role: Role, fuel_t: dict[str, float]) -> None:
        """A consumer with no meter at all is a hole too, from the moment that someone enters its fuel."""
        part, entered = self.timeline.within(fill.start, fill.end), self._entered_feed(role)
        scope = [feed for feed in self.feeds if feed.role is role]
        unmetered = [i for i in part if not any(feed.qualities[i] for feed in scope)]
        for i in unmetered:
            entered.qualities[i] = Quality.MISSING
        if not self._apply(fill, _for_role(role, fuel_t), scope):
            for i in unmetered:
                entered.qualities[i] = Quality.NOT_FITTED

    def _from_tanks(self, burn: Burn) -> None:
        """Fill the holes between two soundings. Where there are none, keep the soundings as a check."""
        part = self.timeline.within(burn.start, burn.end)
        if any(Quality.MISSING in feed.qualities[part.start : part.stop] for feed in self.feeds):
            fill = Fill(burn.entry_id, burn.start, burn.end, 0, from_tanks=True, of_ship=True)
            self._apply(fill, _for_role(None, burn.fuel_t), list(self.feeds))
            return
        logged: dict[str, float] = defaultdict(float)
        for (_, fuel), tonnes in _on_record(self.feeds, part).items():
            logged[fuel] += tonnes
        self.comparisons.append(Comparison(burn.start, burn.end, burn.fuel_t, dict(logged)))

    def _apply(self, fill: Fill, entered: Burnt, scope: Sequence[Feed]) -> bool:
        """Put the remainder of an entry into the holes of the feeds in `scope`. Returns whether it was used."""
        part = self.timeline.within(fill.start, fill.end)
        known = _on_record(scope, part)
        fill.total, fill.known = math.fsum(entered.values()), math.fsum(known.values())
        self.fills.append(fill)
        missing = [feed for feed in scope if Quality.MISSING in feed.qualities[part.start : part.stop]]
        holes = [i for i in part if any(feed.qualities[i] == Quality.MISSING for feed in missing)]
        if not fill.spread(holes, self.timeline):
            return False
        fill.feeds = missing
        if all(feed.counters for feed in missing):
            # In tonnes, with a cubic metre taken as one.
            limits = (max(c.meter.max_per_hour * UNITS[c.meter.unit] for c in f.counters) for f in missing)
            fill.too_large = not fill.holds(sum(limits), holes, self.timeline)
        # Where only one consumer is missing, the remainder can be none but its own.
        roles = {feed.role for feed in missing}
        only = roles.pop() if len(roles) == 1 else None
        for (role, fuel), tonnes in _remainder(entered, known, fill.remainder).items():
            fill.burnt[role or only, fuel] = fill.burnt.get((role or only, fuel), 0.0) + tonnes
        for (role, fuel), tonnes in fill.burnt.items():
            feed = missing[0] if len(missing) == 1 and missing[0].role is role else self._entered_feed(role)
            column = feed.column(fuel)
            for i, share in fill.shares.items():
                column[i] += tonnes * share
                feed.qualities[i] = Quality.ESTIMATED
        for feed in missing:
            for i in holes:
                if feed.qualities[i] == Quality.MISSING:
                    feed.qualities[i] = Quality.ESTIMATED
        return True

    def _entered_feed(self, role: Role | None) -> Feed:
        if role not in self._entered:
            self._entered[role] = Feed(role or "ship", role, bytearray(self.timeline.size))
            self.feeds.append(self._entered[role])
        return self._entered[role]


def _for_role(role: Role | None, fuel_t: dict[str, float]) -> Burnt:
    """Key an entry's tonnes by consumer and fuel."""
    return {(role, fuel): tonnes for fuel, tonnes in fuel_t.items()}


def _on_record(feeds: Sequence[Feed], part: range) -> Burnt:
    """The tonnes that the feeds already have in some slices."""
    known: Burnt = defaultdict(float)
    for feed in feeds:
        for fuel, column in feed.tonnes.items():
            known[feed.role, fuel] += sum(column[part.start : part.stop])
    return known


def _remainder(entered: Burnt, known: Burnt, tonnes: float) -> Burnt:
    """`tonnes`, divided as the entry's parts exceed what is known of each."""
    excess: Burnt = {}
    for (role, fuel), amount in entered.items():
        if role is None:
            had = sum(t for (r, f), t in known.items() if f == fuel and (r is None or (r, f) not in entered))
        else:
            had = known.get((role, fuel), 0.0)
        if amount > had:
            excess[role, fuel] = amount - had
    whole = sum(excess.values())
    return {key: amount * tonnes / whole for key, amount in excess.items()}


def _by_length(items: Sequence[Logged[_S]], timeline: Timeline) -> Iterator[tuple[int, _S]]:
    """The entries that lie within the timeline, shortest first, each with its id."""
    inside = [i for i in items if timeline.cuts[0] <= i.entry.time and i.entry.end <= timeline.cuts[-1]]
    for item in sorted(inside, key=lambda i: (i.entry.end - i.entry.time, i.entry.time, i.entry.kind)):
        yield item.id, item.entry


def fill_distance(
    sailing: Sailing, log: Log, timeline: Timeline, in_port: Collection[int], top_kn: float, horizon: int
) -> list[Fill]:
    """An entered distance replaces a straight leg as well: that is a guess, not a measurement.

    The slices `in_port` get none of it, as long as the others can hold it all.
    """
    fills, filled = [], set[int]()
    spans: list[Logged[DistanceFill | Figures]] = [*log.of(DistanceFill), *log.of(Figures)]
    for number, entry in _by_length(spans, timeline):
        if entry.distance_nm is None:
            continue
        fill = Fill(number, entry.time, entry.end, entry.distance_nm)
        fill.figures = entry if isinstance(entry, Figures) else None
        part = timeline.within(entry.time, entry.end)
        holes = {i for i in part if sailing.qualities[i] != Quality.MEASURED and i not in filled}
        fill.known = sum(sailing.miles[i] for i in part if i not in holes)
        fills.append(fill)
        if holes and not fill.holds(top_kn, sorted(holes), timeline):
            fill.too_large = True
            continue
        at_sea = sorted(i for i in holes if i not in in_port)
        if fill.spread(
            at_sea if at_sea and fill.holds(top_kn, at_sea, timeline) else sorted(holes), timeline
        ):
            fill.shares = dict.fromkeys(sorted(holes), 0.0) | fill.shares
        for i, share in fill.shares.items():
            sailing.miles[i], sailing.qualities[i] = fill.remainder * share, Quality.ESTIMATED
        filled |= fill.shares.keys()
    for fill in fills:
        for i in fill.margins(timeline, horizon):
            if sailing.qualities[i] == Quality.MISSING:
                sailing.qualities[i], fill.shares[i] = Quality.ESTIMATED, 0.0
    return fills
