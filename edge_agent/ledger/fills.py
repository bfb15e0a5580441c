"""Entries and soundings fill holes. Each speaks of a whole span, so what was measured in that span is taken
off, and only the remainder is spread over the time that is missing. Nothing counts on top of a measurement.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from edge_agent.config.instruments import Role
from edge_agent.ledger.distance import Sailing
from edge_agent.ledger.fuel import Feed
from edge_agent.ledger.stock import Burn
from edge_agent.ledger.timeline import Column, Hole, Quality, Timeline
from edge_agent.logbook.entries import DistanceFill, Figures, FuelFill, SpanEntry
from edge_agent.logbook.log import Log, Logged
from edge_agent.store.channels import Channel, channel_at

Burnt = dict[tuple[Role | None, str], float]  # tonnes by consumer and fuel; None where it is not told

_S = TypeVar("_S", bound=SpanEntry)

STUCK_NM = 10  # no ship drifts so far at speed with its main engines stopped
_SHORTFALL = 0.02  # an entry may lie this far below what was measured, and still close its hole


@dataclass(eq=False)
class Fill:
    """One entry or pair of soundings, and what it came to."""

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

    @property
    def remainder(self) -> float:
        return max(0.0, self.total - self.known)

    @property
    def stands_for_main_engine(self) -> bool:
        return any(feed.role in (None, Role.MAIN_ENGINE) for feed in self.feeds)

    def spread(self, holes: Sequence[int], timeline: Timeline) -> bool:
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

    def fill(self, log: Log, channels: Sequence[Channel], burns: Sequence[Burn]) -> None:
        """The narrowest first: a meter, a consumer, the ship, the tanks; and of two alike, the shorter."""
        fills = list(_by_length(log.of(FuelFill), self.timeline))
        for number, entry in fills:
            if entry.meter and (channel := channel_at(channels, entry.meter, entry.time)):
                scope = [feed for feed in self.feeds if feed.lineage == channel.lineage]
                self._free_if_stuck(scope, entry)
                self._apply(
                    Fill(number, entry.time, entry.end, 0), _told(channel.meter.role, entry.fuel_t), scope
                )
        for number, entry in fills:
            if entry.consumer:
                self._for_consumer(Fill(number, entry.time, entry.end, 0), entry.consumer, entry.fuel_t)
        whole: list[Logged[FuelFill | Figures]] = [*log.of(Figures)]
        whole += [item for item in log.of(FuelFill) if not item.entry.meter and not item.entry.consumer]
        for number, span in _by_length(whole, self.timeline):
            figures = span if isinstance(span, Figures) else None
            burnt = _told(None, span.fuel_t)
            for role, fuel_t in figures.consumers_t.items() if figures else ():
                burnt |= _told(role, fuel_t)
            if burnt:
                self._apply(Fill(number, span.time, span.end, 0, figures=figures), burnt, list(self.feeds))
        for burn in burns:
            if self.timeline.cuts[0] <= burn.start and burn.end <= self.timeline.cuts[-1]:
                self._from_tanks(burn)

    def _free_if_stuck(self, scope: Sequence[Feed], entry: FuelFill) -> None:
        """A main engine's counter that stood still all the while that the ship made way measured nothing."""
        part = self.timeline.within(entry.time, entry.end)
        if sum(self._miles[part.start : part.stop]) >= STUCK_NM and not any(_known(scope, part).values()):
            for feed in (feed for feed in scope if feed.role is Role.MAIN_ENGINE):
                self.timeline.paint(feed.qualities, entry.time, entry.end, Quality.MISSING)
                feed.holes.append(Hole(entry.time, entry.end, Quality.MISSING, "the counter stood still"))

    def _for_consumer(self, fill: Fill, role: Role, fuel_t: dict[str, float]) -> None:
        """A consumer with no meter at all is a hole too, from the moment that someone enters its fuel."""
        part, entered = self.timeline.within(fill.start, fill.end), self._entered_feed(role)
        scope = [feed for feed in self.feeds if feed.role is role]
        unmetered = [i for i in part if not any(feed.qualities[i] for feed in scope)]
        for i in unmetered:
            entered.qualities[i] = Quality.MISSING
        if not self._apply(fill, _told(role, fuel_t), scope):
            for i in unmetered:
                entered.qualities[i] = Quality.NOT_FITTED

    def _from_tanks(self, burn: Burn) -> None:
        part = self.timeline.within(burn.start, burn.end)
        if any(Quality.MISSING in feed.qualities[part.start : part.stop] for feed in self.feeds):
            fill = Fill(burn.entry_id, burn.start, burn.end, 0, from_tanks=True)
            self._apply(fill, _told(None, burn.fuel_t), list(self.feeds))
            return
        logged: dict[str, float] = defaultdict(float)
        for (_, fuel), tonnes in _known(self.feeds, part).items():
            logged[fuel] += tonnes
        self.comparisons.append(Comparison(burn.start, burn.end, burn.fuel_t, dict(logged)))

    def _apply(self, fill: Fill, entered: Burnt, scope: Sequence[Feed]) -> bool:
        part = self.timeline.within(fill.start, fill.end)
        known = _known(scope, part)
        fill.total, fill.known = math.fsum(entered.values()), math.fsum(known.values())
        self.fills.append(fill)
        missing = [feed for feed in scope if Quality.MISSING in feed.qualities[part.start : part.stop]]
        holes = [i for i in part if any(feed.qualities[i] == Quality.MISSING for feed in missing)]
        if not fill.spread(holes, self.timeline):
            return False
        fill.feeds = missing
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


def _told(role: Role | None, fuel_t: dict[str, float]) -> Burnt:
    return {(role, fuel): tonnes for fuel, tonnes in fuel_t.items()}


def _known(feeds: Sequence[Feed], part: range) -> Burnt:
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
    inside = [i for i in items if timeline.cuts[0] <= i.entry.time and i.entry.end <= timeline.cuts[-1]]
    for item in sorted(inside, key=lambda i: (i.entry.end - i.entry.time, i.entry.time, i.entry.kind)):
        yield item.id, item.entry


def fill_distance(sailing: Sailing, log: Log, timeline: Timeline) -> list[Fill]:
    """An entered distance replaces a straight leg as well: that is a guess, not a measurement."""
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
        fill.spread(sorted(holes), timeline)
        for i, share in fill.shares.items():
            sailing.miles[i], sailing.qualities[i] = fill.remainder * share, Quality.ESTIMATED
        filled |= fill.shares.keys()
    return fills
