"""Which changeovers hold for each meter: its own, and those of the meter that feeds it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from sqlite_utils import Database

from edge_agent.config.plumbing import Plumbing
from edge_agent.ledger.sources.counters import Counter
from edge_agent.ledger.timeline import Span
from edge_agent.logbook.entries import Changeover
from edge_agent.logbook.log import Log, Logged, entries_of
from edge_agent.store.tables.channels import MAX_TIME, Channel, channel_at
from edge_agent.times import HOUR

_TOGETHER_SECONDS = (
    3 * HOUR
)  # two changeovers to one fuel that lie so close are one change of the whole system


@dataclass
class FuelHistory:
    """That of one meter."""

    first_fuel: str | None = None
    changeovers: list[Logged[Changeover]] = field(default_factory=list)
    own_line: list[Span] = field(default_factory=list)  # it was not fed through the meter above it


def fuel_histories(
    db: Database,
    log: Log,
    counters: Sequence[Counter],
    channels: Sequence[Channel],
    plumbing: Plumbing[int],
    start: int,
) -> dict[int, FuelHistory]:
    """By lineage. `start` is that of the timeline."""
    items = log.of(Changeover)
    if any(plumbing.below.values()):  # a sub-meter may have gone onto its own line long ago
        known = {item.id for item in items}
        earlier = [item for item in entries_of(db, Changeover, None, 0, start) if item.id not in known]
        items = sorted([*earlier, *items], key=lambda item: (item.entry.time, item.id))
    found: dict[int, FuelHistory] = defaultdict(FuelHistory)
    for counter in reversed(counters):
        found[counter.channel.lineage].first_fuel = counter.meter.fuel
    for item in items:
        if own := channel_at(channels, item.entry.meter, item.entry.time):
            found[own.lineage].changeovers.append(item)
    valved = {channel.lineage for channel in channels if channel.meter.changeover}
    above = {sub: [m for m, below in plumbing.below.items() if sub in below] for sub in plumbing.below}
    for sub in sorted(above.keys() - valved, key=lambda sub: len(above[sub])):
        nearest = min(above[sub], key=lambda meter: len(plumbing.below[meter]), default=None)
        if nearest is not None and len(plumbing.circuit[nearest]) == 1:
            found[sub] = _following(found[sub], found[nearest])
    return found


def _following(sub: FuelHistory, supply: FuelHistory) -> FuelHistory:
    """A sub-meter follows its supply until it is put on another fuel, and again once it is put on the supply's."""
    result, supplys_fuel, fuel = FuelHistory(sub.first_fuel), supply.first_fuel, sub.first_fuel
    apart_since = None if fuel == supplys_fuel else -MAX_TIME
    own_at, own = -MAX_TIME, {item.id for item in sub.changeovers}
    for item in sorted([*supply.changeovers, *sub.changeovers], key=lambda i: (i.entry.time, i.id in own)):
        time = item.entry.time
        if item.id in own:
            fuel, own_at = item.entry.fuel, time
            result.changeovers.append(item)
        else:
            supplys_fuel = item.entry.fuel
        if apart_since is not None and fuel == supplys_fuel and time - own_at <= _TOGETHER_SECONDS:
            result.own_line.append((apart_since, time))
            apart_since = None
        if apart_since is None and item.id not in own:
            fuel = supplys_fuel
            result.changeovers.append(item)
        elif apart_since is None and fuel != supplys_fuel:
            apart_since = time
    if apart_since is not None:
        result.own_line.append((apart_since, MAX_TIME))
    return result
