"""Filling holes from entries and soundings.

An entry gives the total of its whole span. What was measured in that span is taken off, and only the
remainder is spread over the time that is missing. For example, a meter counts 30 t and is then dead for the
rest of the day. An entry of 50 t for that day puts 20 t into the hole.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from edge_agent.config.instruments import Role
from edge_agent.counters.runs import MEASURED_SECONDS
from edge_agent.ledger.sources.counters import Counter
from edge_agent.ledger.sources.distance import DRIFT_KN, Sailing
from edge_agent.ledger.sources.fuel import NO_METER, Feed
from edge_agent.ledger.sources.netting import take_off_sub_meters
from edge_agent.ledger.sources.stock import Burn
from edge_agent.ledger.timeline import Column, Quality, Timeline
from edge_agent.logbook.entries import DistanceFill, EnergyFill, Figures, FuelFill, SpanEntry
from edge_agent.logbook.log import Log, Logged
from edge_agent.store.tables.channels import Channel, channel_at
from edge_agent.times import HOUR, year_of, year_start

Burnt = dict[tuple[Role | None, str], float]  # tonnes by consumer and fuel; None where it is not told

_S = TypeVar("_S", bound=SpanEntry)

STUCK_NM = 10  # no ship drifts so far at speed with its main engines stopped
_IDLE_SECONDS = 2 * HOUR  # a shorter hole may well hold next to nothing
_STOOD_STILL = "the counter stood still"
_NO_REMAINDER = 0.001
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
    beyond_meters: bool = False  # its remainder was taken to be a generator's that has no meter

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

    def __init__(self, feeds: list[Feed], timeline: Timeline, miles: Column, generators: int = 1) -> None:
        """`generators` is the number that burn the auxiliary engines' fuel."""
        self._generators = generators
        self._units: dict[tuple[Role, str], Feed] = {}  # that have no meter, though their consumer has
        self.feeds, self.timeline, self._miles = feeds, timeline, miles
        self.fills: list[Fill] = []
        self.comparisons: list[Comparison] = []
        self._entered: dict[Role | None, Feed] = {}

    def fill(self, log: Log, channels: Sequence[Channel], burns: Sequence[Burn], horizon: int) -> None:
        """The narrowest first: a meter, a consumer, the ship, the tanks; and of two alike, the shorter."""
        fills = list(_by_length(log.of(FuelFill), self.timeline))
        for number, entry in fills:
            if entry.consumer and entry.unmetered:
                self._for_unit(
                    Fill(number, entry.time, entry.end, 0), entry.consumer, entry.unmetered, entry.fuel_t
                )
        for number, entry in fills:
            if entry.meter and (channel := channel_at(channels, entry.meter, entry.time)):
                scope = [
                    f for f in self.feeds if any(c.channel.lineage == channel.lineage for c in f.supplies)
                ]
                self._overrule_standstills(scope, scope, entry)
                role = next(
                    (f.role for f in scope if any(c.start <= entry.time < c.end for c in f.counters)),
                    channel.meter.role,
                )
                self._apply(Fill(number, entry.time, entry.end, 0), _for_role(role, entry.fuel_t), scope)
        # From the foot of the plumbing up, so that what is entered for a sub-meter is taken off its supply.
        heights = {feed: _height(feed) for feed in self.feeds}
        for height in range(max(heights.values()) + 1):
            for feed in (feed for feed in heights if height and heights[feed] == height):
                take_off_sub_meters(feed, self.timeline)
            for number, entry in fills:
                if entry.consumer and not entry.unmetered:
                    scope = [feed for feed in self.feeds if feed.role is entry.consumer]
                    if height == max((heights.get(feed, 0) for feed in scope), default=0):
                        self._overrule_standstills(scope, scope, entry)
                        self._for_consumer(
                            Fill(number, entry.time, entry.end, 0), entry.consumer, entry.fuel_t
                        )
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
                self._overrule_standstills(
                    [f for f in self.feeds if f.role is Role.MAIN_ENGINE], self.feeds, span
                )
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
            (role, set(feed.qualities[part.start : part.stop]))
            for feed in self.feeds
            for counter in feed.counters
            for role in counter.meter.consumers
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

    def _overrule_standstills(self, feeds: Sequence[Feed], scope: Sequence[Feed], entry: FuelFill) -> None:
        """Where an entry differs from what is on record in `scope`, a counter of `feeds` that stood still
        measured nothing: a supply meter if the entry is the greater, and a return meter if it is the less.
        """
        part = self.timeline.within(entry.time, entry.end)
        total, known = math.fsum(entry.fuel_t.values()), math.fsum(_on_record(scope, part).values())
        if abs(total - known) <= _SHORTFALL * max(total, known):
            return
        has_holes = any(Quality.MISSING in feed.qualities[part.start : part.stop] for feed in scope)
        for feed in feeds:
            filled = {i for fill in self.fills if feed in fill.feeds for i in fill.shares}
            for counter in (c for c in feed.counters if bool(c.meter.returns_to) == (total < known)):
                still = _still_slices(counter, part, self.timeline)
                still = [i for i in still if feed.qualities[i] < Quality.MISSING and i not in filled]
                if counter.meter.returns_to:
                    still = [i for i in still if any(column[i] for column in feed.tonnes.values())]
                elif feed.role is Role.MAIN_ENGINE and not (len(still) == len(part) and feeds is scope):
                    still = [i for i in still if self._miles[i] * HOUR >= DRIFT_KN * self.timeline.seconds[i]]
                elif has_holes and feed.role is not Role.AUXILIARY_ENGINE:
                    continue  # a boiler may well be cold, so the hole has the better claim
                feed.holes += self.timeline.missing(still, _STOOD_STILL)
                for i in still:
                    feed.qualities[i] = Quality.MISSING
                    feed.surplus_t.pop(i, None)
                    for column in feed.tonnes.values():
                        column[i] = 0.0

    def _for_unit(self, fill: Fill, role: Role, name: str, fuel_t: dict[str, float]) -> None:
        """The fuel of one unit that has no meter is added to whatever its consumer's meters count."""
        if (role, name) not in self._units:
            self._units[role, name] = Feed(name, role, bytearray(self.timeline.size))
            self.feeds.append(self._units[role, name])
        feed = self._units[role, name]
        self._into_unfitted(fill, _for_role(role, fuel_t), feed, [feed], [feed])

    def _for_consumer(self, fill: Fill, role: Role, fuel_t: dict[str, float]) -> None:
        """A consumer with no meter at all is a hole too, from the moment that someone enters its fuel. So are
        generators that outnumber their meters, where the entry exceeds those.
        """
        entered = self._entered_feed(role)
        scope = [feed for feed in self.feeds if feed.role is role]
        fitted = [feed for feed in self.feeds if feed.serves(role) and feed not in self._units.values()]
        part = self.timeline.within(fill.start, fill.end)
        meters = sum(bool(feed.counters) for feed in scope)
        if (
            role is Role.AUXILIARY_ENGINE
            and meters
            and not fill.figures
            and not 0 < self._generators <= meters
        ):
            has_holes = any(Quality.MISSING in feed.qualities[part.start : part.stop] for feed in scope)
            known = math.fsum(_on_record(scope, part).values())
            fill.beyond_meters = not has_holes and known < math.fsum(fuel_t.values()) * (1 - _SHORTFALL)
        self._into_unfitted(
            fill, _for_role(role, fuel_t), entered, [entered] if fill.beyond_meters else fitted, scope
        )

    def _into_unfitted(
        self, fill: Fill, burnt: Burnt, feed: Feed, fitted: Sequence[Feed], scope: Sequence[Feed]
    ) -> None:
        """Apply an entry, with a hole in `feed` wherever none of the feeds `fitted` is in use."""
        part = self.timeline.within(fill.start, fill.end)
        unfitted = [i for i in part if not any(other.qualities[i] for other in fitted)]
        for i in unfitted:
            feed.qualities[i] = Quality.MISSING
        if not self._apply(fill, burnt, scope):
            for i in unfitted:
                feed.qualities[i] = Quality.NOT_FITTED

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
        if fill.of_ship and self._leaves_nothing(fill, missing, holes):
            fill.too_small = True
            return False
        if not fill.spread(holes, self.timeline):
            return False
        fill.feeds, remainder = missing, fill.remainder
        if all(feed.counters for feed in missing):
            # In tonnes, with a cubic metre taken as one.
            limits = (
                max(c.meter.max_per_hour * c.meter.unit_size for c in f.counters)
                * len({c.channel.lineage for c in f.supplies})
                for f in missing
            )
            fill.too_large = not fill.holds(per_hour := sum(limits), holes, self.timeline)
            if fill.from_tanks and not fill.too_large:  # the rest is the error of the soundings
                remainder = min(remainder, per_hour * sum(self.timeline.seconds[i] for i in holes) / HOUR)
        # Where only one consumer's meters are missing, the remainder can be none but its own.
        roles = {feed.role if feed.counters else None for feed in missing}
        only = roles.pop() if len(roles) == 1 else None
        for (role, fuel), tonnes in _remainder(entered, known, remainder).items():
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
                    if fill.burnt:
                        feed.filled_with_others.add(i)
        return True

    def _leaves_nothing(self, fill: Fill, missing: Sequence[Feed], holes: Sequence[int]) -> bool:
        """Whether the ship's total has no remainder for a hole in which fuel is likely to have been burnt."""
        if not fill.known or fill.remainder > _NO_REMAINDER * fill.total:
            return False
        is_long = sum(self.timeline.seconds[i] for i in holes) >= _IDLE_SECONDS
        may_have_rested = all(feed.role is Role.MAIN_ENGINE for feed in missing)
        return is_long and not (may_have_rested and sum(self._miles[i] for i in holes) < STUCK_NM)

    def _entered_feed(self, role: Role | None) -> Feed:
        if role not in self._entered:
            self._entered[role] = Feed(role or "ship", role, bytearray(self.timeline.size))
            self.feeds.append(self._entered[role])
        return self._entered[role]


def _height(feed: Feed, above: tuple[Feed, ...] = ()) -> int:
    """How many sub-meters deep the plumbing goes below a feed. Settings of two different times may form a loop."""
    lower = (other for other, _, _ in feed.downstream if other not in above)
    return max((1 + _height(other, (*above, feed)) for other in lower), default=0)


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


def fill_energy(
    counters: Sequence[Counter], channels: Sequence[Channel], log: Log, timeline: Timeline
) -> dict[int, list[Fill]]:
    """Put entered kWh into the holes of their meter, or else where it stood still. Gives the fills by lineage."""
    fills: dict[int, list[Fill]] = defaultdict(list)
    for number, entry in _by_length(log.of(EnergyFill), timeline):
        channel = channel_at(channels, entry.meter, entry.time)
        own = [
            c for c in counters if channel and c.channel.lineage == channel.lineage and not c.meter.burns_fuel
        ]
        if not own:
            continue
        part, fill = timeline.within(entry.time, entry.end), Fill(number, entry.time, entry.end, entry.kwh)
        fill.known = sum(counter.amounts[i] for counter in own for i in part)
        holes = {i: c for c in own for i in part if c.qualities[i] == Quality.MISSING}
        if not holes and fill.remainder > _SHORTFALL * fill.total:
            holes = {i: c for c in own for i in _still_slices(c, part, timeline)}
            for counter in own:
                counter.holes += timeline.missing((i for i in holes if holes[i] is counter), _STOOD_STILL)
        fill.spread(list(holes), timeline)
        for i, share in fill.shares.items():
            holes[i].amounts[i] += share * fill.remainder
            holes[i].qualities[i] = Quality.ESTIMATED
        fills[own[0].channel.lineage].append(fill)
    return fills


def _still_slices(counter: Counter, part: range, timeline: Timeline) -> list[int]:
    """Those of the slices `part` in which a counter was read and did not move."""
    return [
        i
        for span in counter.standstills
        for i in timeline.within(*span)
        if i in part and not counter.amounts[i]
    ]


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
