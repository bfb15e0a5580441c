"""Evidence that gives the total of a span, but not how it fell in time.

Entries, soundings, a counter's step over an outage and a straight leg are all spread evenly. Where one
crosses the edge of a period, the part inside the period is a guess.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from edge_agent.config.instruments import Role
from edge_agent.ledger.sources.evidence import Evidence
from edge_agent.ledger.sources.fills import Burnt, Fill
from edge_agent.ledger.sources.fuel import Feed
from edge_agent.nav.joins import LegKind
from edge_agent.times import DAY

# Figures that reach further than this beyond a period say nothing of what was burnt within it.
_COARSE_SECONDS = DAY


@dataclass(frozen=True, eq=False)
class Spread:
    """One such total. It has a `fill` or a `feed`, or else it is a distance."""

    start: int
    end: int
    fill: Fill | None = None
    feed: Feed | None = None
    distance_entry: int | None = None  # its id, where the distance was entered

    @property
    def is_essential(self) -> bool:
        """Whether it gives the distance or the main engine's fuel, without which a period is not known at all."""
        if self.fill:
            return self.fill.stands_for_main_engine
        return self.feed is None or self.feed.serves(Role.MAIN_ENGINE)

    def is_too_coarse_for(self, start: int, end: int) -> bool:
        return self.start < start - _COARSE_SECONDS or self.end > end + _COARSE_SECONDS

    def burnt(self, i: int) -> Burnt:
        """What it puts into slice i."""
        if self.fill:
            return {key: tonnes * self.fill.shares[i] for key, tonnes in self.fill.burnt.items()}
        feed = self.feed
        return {(feed.role, fuel): column[i] for fuel, column in feed.tonnes.items()} if feed else {}


def spreads_by_slice(evidence: Evidence) -> dict[int, list[Spread]]:
    found: dict[int, list[Spread]] = defaultdict(list)
    for spread, places in _spreads(evidence):
        for i in places:
            # Of a supply and its return, the longer step stands for the feed.
            if not (spread.feed and any(other.feed is spread.feed for other in found[i])):
                found[i].append(spread)
    return found


def _spreads(evidence: Evidence) -> Iterator[tuple[Spread, list[int]]]:
    timeline = evidence.timeline
    for fill in evidence.fuel_fills:
        yield Spread(fill.start, fill.end, fill), [i for i, share in fill.shares.items() if share]
    for fill in evidence.distance_fills:
        yield (
            Spread(fill.start, fill.end, distance_entry=fill.entry_id),
            [i for i, share in fill.shares.items() if share],
        )
    entered = {i for fill in evidence.distance_fills for i in fill.shares}
    for leg in evidence.sailing.track.joined.legs:
        if leg.kind is LegKind.BRIDGED and leg.distance_nm:
            yield (
                Spread(leg.start, leg.end),
                [i for i in timeline.within(leg.start, leg.end) if i not in entered],
            )
    for feed in evidence.feeds:
        filled = {i for fill in evidence.fuel_fills if feed in fill.feeds for i in fill.shares}
        steps = [span for counter in feed.counters for span in counter.long_steps]
        for start, end in sorted(steps, key=lambda span: span[0] - span[1]):
            yield Spread(start, end, feed=feed), [i for i in timeline.within(start, end) if i not in filled]
