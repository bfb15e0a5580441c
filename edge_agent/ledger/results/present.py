"""The present rates of fuel and power: the means of the last minutes, through the same plumbing as the year.

A rate is never stale, and never zero for a meter that is dead or stuck. It is then None, with the reason.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

from sqlite_utils import Database

from edge_agent.config.instruments import ENERGY_ROLES, Role
from edge_agent.counters.runs import CounterLimits
from edge_agent.ledger.account import Account
from edge_agent.ledger.checks.finding import Doubted, Severity
from edge_agent.ledger.sources.counters import Counter, measure
from edge_agent.ledger.sources.fills import FuelFiller
from edge_agent.ledger.sources.fuel import Feed, read_feeds
from edge_agent.ledger.sources.netting import named_lineages, net_energy
from edge_agent.ledger.timeline import Quality, Timeline
from edge_agent.logbook.entries import PeriodKind, Reefers
from edge_agent.logbook.log import Log
from edge_agent.times import DAY, HOUR, MINUTE

SHORTEST_SECONDS, LONGEST_SECONDS = 10 * MINUTE, 3 * HOUR  # of the span that a mean is taken over
_FRESH_SECONDS = 12 * MINUTE  # the age of a last reading, unless readings are stored more seldom
_STEPS_AT_FULL_RATE = 100  # in a span: one step of the counter is then 3 % at a third of the highest rate
_FEWEST_STEPS_AT_FULL_RATE = 30
_UNDER_POWER_KN = 6.0  # no current carries a ship faster for long
_RETURN_AHEAD = 1.1  # of the supply: more than two meters' errors and temperatures explain
_LASTING_SECONDS = 7 * DAY  # a doubt this old that is still only a warning is too small to spoil a rate
_STUCK = "The counter does not move"


@dataclass(frozen=True)
class Rate:
    """Fuel in t/day where `role` is None, else that role's power in whole kW."""

    role: Role | None
    meters: tuple[str, ...]  # all that it depends on
    value: float | None = None
    seconds: int = 0  # the span of the mean
    reason: str = ""  # why there is no value
    culprit: str = ""  # the meter that `reason` speaks of
    without: tuple[Role, ...] = ()  # consumers that are left out, since they are read by hand or not at all


class _Unknown(Exception):
    def __init__(self, reason: str, culprit: str = "") -> None:
        self.reason, self.culprit = reason, culprit


def present_rates(db: Database, account: Account, speed_kn: float | None = None) -> list[Rate]:
    """The fuel, then the power of each role that has a meter. `account` is that of the running year."""
    fitted = [counter for counter in account.evidence.counters if counter.start <= account.now < counter.end]
    powers = [_power(db, account, role, fitted) for role in ENERGY_ROLES]
    found = [rate for rate in powers if rate]
    is_ashore = any(rate.role is Role.SHORE_POWER and rate.value for rate in found) or any(
        period.kind is PeriodKind.SHORE_POWER and period.end is None for period in account.periods
    )
    found = [
        replace(rate, value=None, reason=_STUCK) if _should_draw(rate, account, is_ashore) else rate
        for rate in found
    ]
    fuel = _fuel(
        db, account, [counter for counter in fitted if counter.meter.burns_fuel], speed_kn, is_ashore
    )
    return [fuel, *found] if fuel else found


def _fuel(
    db: Database, account: Account, fitted: Sequence[Counter], speed_kn: float | None, is_ashore: bool
) -> Rate | None:
    evidence, left_out = account.evidence, set[Role | None]()
    for feed in evidence.feeds:
        if any(_is_read_by_hand(c) for c in feed.counters if c.end > account.now) or (
            not feed.counters and any(hole.start <= account.now < hole.end for hole in feed.holes)
        ):
            left_out.add(feed.role)
    counters = [counter for counter in fitted if counter.meter.role not in left_out]
    if not counters or left_out & {None, Role.MAIN_ENGINE}:
        return None
    rate = Rate(None, _names(counters), without=tuple(sorted(filter(None, left_out))))
    try:
        timeline, counters = _measured(db, account, counters, Doubted.FUEL)
        channels = evidence.setup.channels
        feeds = [feed for feed in read_feeds(db, counters, channels, evidence.log, timeline) if feed.counters]
        FuelFiller(feeds, timeline, timeline.zeros()).fill(Log([]), channels, [], account.now)
        _check_feeds(feeds, is_ashore or Role.AUXILIARY_ENGINE in left_out)
        _check_still_counting(feeds, timeline, speed_kn, is_ashore or _may_stop_auxiliaries(account, feeds))
    except _Unknown as unknown:
        return replace(rate, reason=unknown.reason, culprit=unknown.culprit)
    seconds = sum(timeline.seconds)
    return replace(rate, value=sum(map(_tonnes, feeds)) * DAY / seconds, seconds=seconds)


def _power(db: Database, account: Account, role: Role, fitted: Sequence[Counter]) -> Rate | None:
    channels = account.evidence.setup.channels
    counters = [counter for counter in fitted if counter.meter.role is role]
    for counter in counters:  # it grows by the sub-meters, and then by theirs
        below = named_lineages(counter, counter.meter.minus or (), channels)
        below -= {known.channel.lineage for known in counters}
        counters += [lower for lower in fitted if lower.channel.lineage in below]
    if not counters or any(map(_is_read_by_hand, counters)):
        return None
    rate = Rate(role, _names(counters))
    try:
        timeline, counters = _measured(db, account, counters, Doubted.ENERGY)
    except _Unknown as unknown:
        return replace(rate, reason=unknown.reason, culprit=unknown.culprit)
    net_energy(counters, channels, timeline)
    kwh, seconds = sum(sum(c.amounts) for c in counters if c.meter.role is role), sum(timeline.seconds)
    return replace(rate, value=round(kwh * HOUR / seconds), seconds=seconds)


def _measured(
    db: Database, account: Account, counters: Sequence[Counter], what: Doubted
) -> tuple[Timeline, list[Counter]]:
    """The last span in which all of `counters` were read, and copies of them that are measured on it."""
    interval = account.settings.store.interval_seconds
    for counter in counters:
        if not counter.links or account.now - counter.links[-1].run.end > max(_FRESH_SECONDS, 2 * interval):
            raise _Unknown("No recent reading", counter.meter.name)
    _check_findings(account, _names(counters), what)
    end, step_seconds = min(counter.links[-1].run.end for counter in counters), _step_seconds(counters)
    if step_seconds * _FEWEST_STEPS_AT_FULL_RATE > LONGEST_SECONDS:
        raise _Unknown("The counters move in too large steps")
    start = end - min(LONGEST_SECONDS, max(SHORTEST_SECONDS, round(step_seconds * _STEPS_AT_FULL_RATE)))
    for counter in counters:
        start = max(start, counter.start, counter.links[0].run.start)
        for hole in counter.holes:
            if hole.quality is not Quality.MEASURED and hole.start < account.now <= hole.end:
                raise _Unknown("No good reading", counter.meter.name)
            if hole.quality is not Quality.MEASURED and hole.start < end:
                start = max(start, hole.end)
    if end - start < max(2 * MINUTE, step_seconds * _FEWEST_STEPS_AT_FULL_RATE):
        raise _Unknown("Waiting for more readings")
    # The year's cuts hold the changeovers. As soft cuts they leave returns to be taken off over the whole span.
    timeline = Timeline(start, end, (), [*account.evidence.timeline.cuts, _last_part(start, end)])
    copies = [replace(counter) for counter in counters]
    measure(db, copies, timeline)
    return timeline, copies


def _last_part(start: int, end: int) -> int:
    """Where the last third of a span begins. A counter that sticks shows there, before it spoils much of the mean."""
    return end - (end - start) // 3


def _step_seconds(counters: Sequence[Counter]) -> float:
    """How long the counters need for one step each, at their highest rates."""
    steps = per_second = 0.0
    for counter in counters:
        limits, size = CounterLimits(counter.meter), counter.meter.unit_size
        per_second += limits.per_second * size
        steps += 0.0 if limits.is_rate else limits.step(counter.links[-1].value) * size
    return steps / per_second


def _check_findings(account: Account, names: Collection[str], what: Doubted) -> None:
    """The year's checks see further back, and so know of meters that are stuck while others count."""
    for finding in account.findings:
        if finding.doubts is not what or finding.explanation or (finding.end or 0) < account.now - HOUR / 2:
            continue
        is_small = finding.severity is not Severity.BLOCKING
        if is_small and (finding.start or 0) < account.now - _LASTING_SECONDS:
            continue
        if what is Doubted.FUEL or finding.source in names:
            raise _Unknown("The readings are in doubt", next((n for n in names if n == finding.source), ""))


def _check_feeds(feeds: Sequence[Feed], may_burn_nothing: bool) -> None:
    for feed in feeds:
        if Quality.MISSING in feed.qualities:
            cause = feed.holes[0].cause if feed.holes else "no good reading"
            raise _Unknown(cause[0].upper() + cause[1:], feed.name)
        supplied = sum(sum(counter.amounts) for counter in feed.supplies)
        returned = sum(sum(counter.amounts) for counter in feed.counters if counter.meter.returns_to)
        if returned > _RETURN_AHEAD * supplied:
            raise _Unknown("More comes back than is supplied", feed.name)
    if not may_burn_nothing and not any(map(_tonnes, feeds)):
        raise _Unknown("No fuel counter moves")


def _check_still_counting(
    feeds: Sequence[Feed], timeline: Timeline, speed_kn: float | None, may_stop_auxiliaries: bool
) -> None:
    """Counters that stand still at the end of the span, though fuel must pass them."""
    last = timeline.within(_last_part(timeline.cuts[0], timeline.cuts[-1]), timeline.cuts[-1])

    def moves(counters: Iterable[Counter]) -> bool:
        return any(counter.amounts[i] for counter in counters for i in last)

    for feed in feeds:
        returns = [counter for counter in feed.counters if counter.meter.returns_to]
        if moves(feed.supplies) and not moves(returns) and any(counter.totals[-1] for counter in returns):
            raise _Unknown(_STUCK, returns[0].meter.name)
    driving = [feed for feed in feeds if feed.serves(Role.MAIN_ENGINE)]
    is_driven = any(tonnes[i] for feed in driving for tonnes in feed.tonnes.values() for i in last)
    if driving and (speed_kn or 0) >= _UNDER_POWER_KN and not is_driven:
        raise _Unknown("No fuel is counted, but the ship moves", driving[0].name)
    # Their fuel may be little for their counters' steps, so these are given the whole span.
    auxiliaries = [feed for feed in feeds if feed.serves(Role.AUXILIARY_ENGINE)]
    if auxiliaries and not may_stop_auxiliaries and not any(map(_tonnes, auxiliaries)):
        raise _Unknown(_STUCK, auxiliaries[0].name)


def _may_stop_auxiliaries(account: Account, feeds: Sequence[Feed]) -> bool:
    """Whether she has other power: from a generator that they do not drive, or as the master has explained."""
    names = {feed.name for feed in feeds if feed.serves(Role.AUXILIARY_ENGINE)}
    return any(g.drawn_from is not Role.AUXILIARY_ENGINE for g in account.settings.generators) or any(
        finding.explanation and finding.source in names for finding in account.findings
    )


def _should_draw(rate: Rate, account: Account, is_ashore: bool) -> bool:
    """Whether a power of zero cannot be true: of the generators without shore power, or of reefers in use."""
    if rate.value != 0:
        return False
    counts = account.evidence.log.of(Reefers)
    has_reefers = bool(counts and counts[-1].entry.count)
    return (rate.role is Role.GENERATOR and not is_ashore) or (rate.role is Role.REEFER and has_reefers)


def _is_read_by_hand(counter: Counter) -> bool:
    return not counter.meter.bus and (not counter.links or counter.links[-1].run.by_hand)


def _tonnes(feed: Feed) -> float:
    return sum(map(sum, feed.tonnes.values()))


def _names(counters: Sequence[Counter]) -> tuple[str, ...]:
    return tuple(counter.meter.name for counter in counters)
