"""Findings about meters that are taken off each other: returns and sub-meters."""

from collections.abc import Iterator

from edge_agent.config.instruments import Role
from edge_agent.ledger.checks.facts import Facts
from edge_agent.ledger.checks.finding import Doubted, Finding, Remedy, doubt, span_text
from edge_agent.ledger.checks.meters import doubted_by, meter_stake
from edge_agent.ledger.checks.spells import spells, weighted_median
from edge_agent.ledger.sources.counters import Counter
from edge_agent.ledger.sources.distance import DRIFT_KN
from edge_agent.ledger.sources.fuel import Feed
from edge_agent.ledger.sources.netting import named_lineages
from edge_agent.ledger.timeline import Quality
from edge_agent.store.tables.channels import channel_at

_SMALLEST_DIFFERENCE_T, _SMALLEST_DIFFERENCE_KWH = 1.0, 1000.0
_LEAST_RETURN = 0.05  # of the supply; a line that usually returns less may well return nothing
_STUCK_HOURS = 12


def check_returns_ahead(facts: Facts) -> Iterator[Finding]:
    """More cannot come back than went in. What the consumer burnt meanwhile is then not known."""
    for feed in (feed for feed in facts.evidence.feeds if feed.overdrawn_t > _SMALLEST_DIFFERENCE_T):
        for places in spells(range(len(facts.slices)), feed.surplus_t.__contains__):
            surplus_t, span = sum(feed.surplus_t[i] for i in places), facts.span(places)
            if surplus_t <= _SMALLEST_DIFFERENCE_T:
                continue
            # A main engine at rest burns nothing, which is what is counted.
            running = [
                i
                for i in places
                if feed.role is not Role.MAIN_ENGINE
                or facts.slices[i].distance_quality is Quality.MISSING
                or facts.slices[i].distance_nm > DRIFT_KN * facts.slices[i].hours
            ]
            part = "sub-meters" if feed.downstream else "return"
            text = (
                f"The {part} of {feed.name} counted {surplus_t:,.1f} t more than its supply "
                f"{span_text(*span)}. No fuel is counted."
            )
            cure = (
                "If the supply meter was bypassed, enter the fuel (record fuel-used). If the meters are exchanged "
                "in ship.toml, or a supply is missing from returns_to, "
                "correct it and apply it to the past (record settings)."
            )
            stake = facts.fuel_stake(running, sum(feed.surplus_t[i] for i in running), feed.role)
            remedies = (Remedy.ENTER_FUEL, Remedy.STRIKE, Remedy.APPLY_SETTINGS)
            yield doubt(
                "return-ahead", text, cure, span, stake, *remedies, source=feed.name, doubts=Doubted.FUEL
            )


def check_still_returns(facts: Facts) -> Iterator[Finding]:
    """While a return meter is stuck, all that circulates counts as burnt."""
    for feed in facts.evidence.feeds:
        for back in (
            counter for counter in feed.counters if counter.meter.returns_to and counter.standstills
        ):
            yield from _still_return(facts, feed, back)


def _still_return(facts: Facts, feed: Feed, back: Counter) -> Iterator[Finding]:
    timeline = facts.evidence.timeline
    supplied = list(map(sum, zip(*(c.amounts for c in feed.supplies), strict=True)))
    share = weighted_median(
        (min(1.0, out / into), into) for out, into in zip(back.amounts, supplied, strict=True) if out and into
    )
    if share < _LEAST_RETURN:
        return
    filled = {i for fill in facts.evidence.fuel_fills if feed in fill.feeds for i in fill.shares}
    for still in back.standstills:
        places = [i for i in timeline.within(*still) if supplied[i] and i not in filled]
        fuel_t = {fuel: -share * sum(column[i] for i in places) for fuel, column in feed.tonnes.items()}
        if -sum(fuel_t.values()) > _SMALLEST_DIFFERENCE_T:
            text = (
                f"The counter of {back.meter.name} stood still {span_text(*facts.span(places))}, while "
                f"{feed.name} counted "
                f"{-sum(fuel_t.values()) / share:,.1f} t. Usually {share:.0%} of that comes back."
            )
            cure = "Enter the fuel that was truly burnt (record fuel-used)."
            stake = facts.tonnes_stake(places, fuel_t, feed.role)
            yield doubt(
                "still-return",
                text,
                cure,
                facts.span(places),
                stake,
                Remedy.ENTER_FUEL,
                Remedy.STRIKE,
                source=back.meter.name,
                doubts=Doubted.FUEL,
            )


def check_other_fuel(facts: Facts) -> Iterator[Finding]:
    """A sub-meter on another fuel than its supply is not taken off. If one of the two is wrong, fuel counts twice."""
    for feed in (feed for feed in facts.evidence.feeds if feed.other_fuel_t):
        for places in spells(range(len(facts.slices)), feed.other_fuel_t.__contains__):
            twice_t = sum(min(feed.other_fuel_t[i], sum(t[i] for t in feed.tonnes.values())) for i in places)
            if twice_t > _SMALLEST_DIFFERENCE_T:
                span = facts.span(places)
                yield doubt(
                    "other-fuel",
                    f"A sub-meter of {feed.name} was on another fuel or line {span_text(*span)}. Its "
                    f"{sum(feed.other_fuel_t[i] for i in places):,.1f} t are counted as not passing {feed.name}.",
                    "If they passed it, enter a changeover that puts both on one fuel (record fuel).",
                    span,
                    facts.tonnes_stake(places, {facts.usual_fuel(feed.role): -twice_t}, feed.role),
                    Remedy.ENTER_CHANGEOVER,
                    source=feed.name,
                    doubts=Doubted.FUEL,
                )


def check_sub_feeders(facts: Facts) -> Iterator[Finding]:
    """A load cannot draw more than its feeder. And if its meter stops, the feeder's load must fall with it."""
    evidence = facts.evidence
    for feeder in (c for c in evidence.counters if c.meter.minus and not c.meter.burns_fuel):
        for places in spells(range(len(facts.slices)), feeder.surplus.__contains__):
            if (kwh := sum(feeder.surplus[i] for i in places)) > _SMALLEST_DIFFERENCE_KWH:
                yield doubt(
                    "sub-meter-ahead",
                    f"The sub-meters of {feeder.meter.name} counted {kwh:,.0f} kWh more than it did "
                    f"{span_text(*facts.span(places))}. None of its own kWh are counted.",
                    "Check minus and the scales in ship.toml. "
                    "If a meter was wrong, strike out that time (record strike).",
                    facts.span(places),
                    meter_stake(facts, feeder.meter, places, kwh),
                    Remedy.STRIKE,
                    Remedy.APPLY_SETTINGS,
                    source=feeder.meter.name,
                    doubts=Doubted.ENERGY,
                )
        named = named_lineages(feeder, feeder.meter.minus or (), evidence.setup.channels)
        for load in (counter for counter in evidence.counters if counter.channel.lineage in named):
            yield from _stuck_load(facts, feeder, load)


def _stuck_load(facts: Facts, feeder: Counter, load: Counter) -> Iterator[Finding]:
    """One that has never counted is weighed as if it drew a tenth of the feeder's power."""
    for still in load.standstills:
        places = [
            i for i in facts.evidence.timeline.within(*still) if feeder.amounts[i] and not load.amounts[i]
        ]
        if facts.hours(places) < _STUCK_HOURS:
            continue
        first, kwh = places[0], 0.0
        if not any(load.amounts):
            kwh = sum(feeder.amounts[i] for i in places) / 10
        elif first:
            load_kw, own_kw = (c.amounts[first - 1] / facts.slices[first - 1].hours for c in (load, feeder))
            if feeder.amounts[first] / facts.slices[first].hours > own_kw + load_kw / 2:
                kwh = sum(min(feeder.amounts[i], load_kw * facts.slices[i].hours) for i in places)
        if kwh:
            yield doubt(
                "still-counter",
                f"The counter of {load.meter.name} stood still {span_text(*facts.span(places))}, but the load of "
                f"{feeder.meter.name} did not fall. About {kwh:,.0f} kWh may count under the wrong meter.",
                "If it was stuck, enter its kWh (record energy-used), or strike out that time (record strike).",
                facts.span(places),
                meter_stake(facts, feeder.meter, places, -kwh),
                Remedy.ENTER_ENERGY,
                Remedy.STRIKE,
                source=load.meter.name,
                doubts=Doubted.ENERGY,
            )


def check_late_minus(facts: Facts) -> Iterator[Finding]:
    """A sub-meter that was counting before `minus` named it most likely lay downstream then, too."""
    evidence, channels = facts.evidence, facts.evidence.setup.channels
    for counter in evidence.counters:
        later = [c for c in channels if c.lineage == counter.channel.lineage and c.id > counter.channel.id]
        named = (channel_at(channels, n, c.since or 0) for c in later for n in c.meter.minus or ())
        added = {channel.lineage for channel in named if channel}
        added -= named_lineages(counter, counter.meter.minus or (), channels)
        subs = [other for other in evidence.counters if other.channel.lineage in added]
        if places := sorted(
            {i for c in subs for i, amount in enumerate(c.amounts) if amount and counter.amounts[i]}
        ):
            name, span = later[-1].meter.name, facts.span(places)
            yield doubt(
                "changed-settings",
                f"{subs[0].meter.name} is now taken off {name}. Both still count in full {span_text(*span)}.",
                "If it was downstream then too, apply the present settings to the past (record settings).",
                span,
                meter_stake(facts, counter.meter, places, -sum(c.amounts[i] for c in subs for i in places)),
                Remedy.APPLY_SETTINGS,
                source=name,
                doubts=doubted_by(counter.meter),
            )
