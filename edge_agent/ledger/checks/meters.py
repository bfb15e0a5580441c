"""Findings about single meters: impossible readings, dead counters, and corrected settings."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise

from edge_agent.config.instruments import Meter
from edge_agent.ledger.checks.facts import Facts
from edge_agent.ledger.checks.finding import Doubted, Finding, Remedy, Severity, Stake, doubt, span_text
from edge_agent.ledger.timeline import Quality
from edge_agent.logbook.corrections import MeterSettings
from edge_agent.logbook.entries import HandReading, Replacement
from edge_agent.rules.ship import Use
from edge_agent.store.tables.channels import address, reads_alike
from edge_agent.text import counted
from edge_agent.times import DAY, format_time

_RACING_READINGS = 3
_DEAD_HOURS = 24
_USUAL_KG_PER_LITRE = 0.92
_COLD_TO_HOT = 1.07  # the density of heavy fuel at 15 °C, against that in a hot meter


def check_readings(facts: Facts) -> Iterator[Finding]:
    """Readings that were rejected, and hand readings that do not fit."""
    account = facts.account
    for counter in account.evidence.counters:
        name = counter.meter.name
        if runs := [
            run for run in counter.rejected if account.start <= run.start < account.end and not run.by_hand
        ]:
            text = (
                f"{name} gave impossible values {counted(len(runs), 'time')}, the last at "
                f"{format_time(runs[-1].start)}."
            )
            cure = "They are stored, and not counted. If it goes on, check the wiring and max_per_hour."
            yield Finding(
                "rejected-readings",
                Severity.NOTE,
                text,
                cure,
                runs[-1].start,
                None,
                name,
                remedies=(Remedy.SEE_DAY,),
            )
        for item in counter.unused:
            time = item.entry.time
            is_covered = any(link.run.start <= time <= link.run.end for link in counter.links)
            if account.start <= time < account.end and not (
                is_covered and isinstance(item.entry, HandReading)
            ):
                text = (
                    f"Entry {item.id}, for {name} at {format_time(time)}, does not fit its "
                    "counter yet, and is not used."
                )
                cure = "Check its figures and time. After a reset, it is used once the next reading fits it."
                yield Finding(
                    "unused-entry",
                    Severity.WARNING,
                    text,
                    cure,
                    time,
                    None,
                    name,
                    item.id,
                    (Remedy.AMEND_ENTRY,),
                )


def check_racing_counters(facts: Facts) -> Iterator[Finding]:
    """A counter that climbs faster than max_per_hour is rejected, but its rise may fit the longer step around it."""
    for counter in (
        counter for counter in facts.evidence.counters if len(counter.rejected) >= _RACING_READINGS
    ):
        meter, times = counter.meter, [run.start for run in counter.rejected]
        for before, after in pairwise(counter.links):
            span = before.run.end, after.run.start
            runs = counter.rejected[bisect_right(times, span[0]) : bisect_left(times, span[1])]
            places = facts.evidence.timeline.within(*span)
            if len(runs) < _RACING_READINGS or not all(
                before.value < run.last <= after.run.first for run in runs
            ):
                continue
            if amount := sum(counter.amounts[i] for i in places):
                text = f"{meter.name} rose faster than max_per_hour allows {span_text(*span)}. That rise is counted."
                cure = (
                    "If the meter was wrong, strike out that time (record strike). "
                    "If it was right, raise max_per_hour in ship.toml."
                )
                doubts = doubted_by(meter)
                yield doubt(
                    "racing-counter",
                    text,
                    cure,
                    span,
                    meter_stake(facts, meter, places, -amount),
                    Remedy.STRIKE,
                    source=meter.name,
                    doubts=doubts,
                )


def doubted_by(meter: Meter) -> Doubted:
    """What is in doubt if this meter is."""
    return Doubted.FUEL if meter.burns_fuel else Doubted.ENERGY


def meter_stake(facts: Facts, meter: Meter, places: Sequence[int], amount: float) -> Stake:
    """If a meter had counted so many more tonnes or kWh."""
    if meter.burns_fuel:
        return facts.fuel_stake(places, -amount if meter.returns_to else amount, meter.role)
    return Stake() if meter.role.value not in set(Use) else facts.lost_kwh_stake(amount)


def check_dead_counters(facts: Facts) -> Iterator[Finding]:
    """A main engine's twin, or its return meter, that has counted nothing at all while the ship sailed for a day."""
    engines = facts.propulsion.engines
    for feed in engines:
        for counter in (counter for counter in feed.counters if counter.links and not any(counter.amounts)):
            meter = counter.meter
            if any(any(c.amounts) for c in feed.counters if c.channel.lineage == counter.channel.lineage):
                continue
            twins = [
                f for f in engines if f is not feed and any(c.meter.fuel == meter.fuel for c in f.counters)
            ]
            others = [feed] if meter.returns_to else twins
            filled = {i for fill in facts.evidence.fuel_fills if feed in fill.feeds for i in fill.shares}
            burnt = {
                i: sum(t[i] for f in others for t in f.tonnes.values())
                for i, q in enumerate(counter.qualities)
                if 0 < q < Quality.MISSING
            }
            places = [
                i
                for i, tonnes in burnt.items()
                if tonnes and i not in filled and facts.slices[i].hours_under_way
            ]
            if facts.hours(places) >= _DEAD_HOURS:
                tonnes, span = sum(burnt[i] for i in places), facts.span(places)
                text = (
                    f"The counter of {meter.name} has not moved at all {span_text(*span)}, while "
                    f"{others[0].name} counted {tonnes:,.1f} t."
                )
                cure = (
                    "If it is in use, the meter is stuck or bypassed. Enter the true fuel (record fuel-used)."
                )
                stake = facts.fuel_stake(
                    places, -tonnes / 2 if meter.returns_to else tonnes / len(others), feed.role
                )
                yield doubt(
                    "still-counter",
                    text,
                    cure,
                    span,
                    stake,
                    Remedy.ENTER_FUEL,
                    Remedy.STRIKE,
                    source=meter.name,
                    doubts=Doubted.FUEL,
                )


def check_changed_settings(facts: Facts) -> Iterator[Finding]:
    """A scale or a return that was corrected in ship.toml was most likely wrong before, too."""
    evidence = facts.evidence
    answered = [(item.entry.meter, item.entry.until) for item in evidence.log.of(MeterSettings)]
    answered += [(item.entry.meter, item.entry.time) for item in evidence.log.of(Replacement)]
    for counter in evidence.counters:
        own = [
            c
            for c in evidence.setup.channels
            if c.lineage == counter.channel.lineage and c.id >= counter.channel.id
        ]
        names, then = {channel.meter.name for channel in own}, counter.meter
        change = next((new for _, new in pairwise(own) if _other_meaning(then, new.meter)), None)
        places = [i for i, amount in enumerate(counter.amounts) if amount] if change else []
        if (
            not change
            or not places
            or any(name in names and abs(time - (change.since or 0)) <= DAY for name, time in answered)
        ):
            continue
        what, factor = _other_meaning(then, change.meter) or ("", 1.0)
        # A new fuel or density may as well be a new batch, so it is only pointed out.
        stake = None if factor == 1 else meter_stake(facts, then, places, sum(counter.amounts) * (factor - 1))
        text = (
            f"The {what} of {change.meter.name} was changed in ship.toml on {format_time(change.since or 0)}. "
            f"Its readings {span_text(*facts.span(places))} still count with the earlier setting."
        )
        cure = "If that was wrong, apply the present settings to the past (record settings)."
        doubts = doubted_by(then)
        yield doubt(
            "changed-settings",
            text,
            cure,
            facts.span(places),
            stake,
            Remedy.APPLY_SETTINGS,
            source=change.meter.name,
            doubts=doubts,
        )


def _other_meaning(old: Meter, new: Meter) -> tuple[str, float] | None:
    """The setting that makes the same register mean something else, and the factor by which it does."""
    if old.counter and new.counter and address(old) != address(new):
        return None
    if bool(old.returns_to) != bool(new.returns_to):
        return "returns_to", -1.0
    if not reads_alike(old, new):
        return None
    if bool(old.compensated) != bool(new.compensated) and (old.temperature or old.temperature_c):
        return "compensated", _COLD_TO_HOT
    if old.counter and new.counter and old.counter.scale_registers != new.counter.scale_registers:
        return None  # the device's own scale is not on record, so the two cannot be compared
    scale = new.counter.scale / old.counter.scale if old.counter and new.counter else 1.0
    factor = scale * new.unit_size / old.unit_size
    if old.by_volume != new.by_volume:
        factor *= _USUAL_KG_PER_LITRE if new.by_volume else 1 / _USUAL_KG_PER_LITRE
    if abs(factor - 1) > 1e-6:
        return "unit" if scale == 1 else "scale", factor
    if old.role is not new.role and not old.burns_fuel:
        return "role", 2.0
    changed = (
        key
        for key in ("fuel", "density", "temperature_c")
        if getattr(old, key) not in (None, getattr(new, key))
    )
    return next(((key, 1.0) for key in changed), None)
