"""Findings about gaps: spans for which a source gave nothing usable."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from edge_agent.counters.cleaning import UNSEEN_RESET
from edge_agent.ledger.checks.electrical import missing_kwh_stake
from edge_agent.ledger.checks.facts import Facts
from edge_agent.ledger.checks.finding import Finding, Remedy, Severity, Stake, finding_id, span_text
from edge_agent.ledger.results.gaps import LOGGER, Gap
from edge_agent.ledger.sources.counters import JUMPED, NOT_READ_AGAIN, OFF_THE_LINE
from edge_agent.ledger.sources.distance import FALSE_POSITIONS, JUMP, RECKONED
from edge_agent.ledger.sources.fuel import NO_DENSITY, NO_METER, NO_OWN_METER, NO_TEMPERATURE
from edge_agent.ledger.sources.netting import SUB_METER_MISSING
from edge_agent.ledger.timeline import STRUCK
from edge_agent.times import HOUR

_CURES = {
    SUB_METER_MISSING: "Fill the gap of that meter. That also fills this one.",
    UNSEEN_RESET: "Enter the total of that time. A counter that resets must be read every four hours.",
    NOT_READ_AGAIN: "Reload the service, or apply the meter's settings to the past.",
}


def check_gaps(facts: Facts) -> Iterator[Finding]:
    """Missing fuel or distance blocks the report. Missing kWh and a guessed temperature are weighed."""
    rates = {counter.meter.name for counter in facts.evidence.counters if counter.meter.is_rate}
    for gap in (gap for gap in facts.account.gaps if gap.cause != JUMP):  # `spoofing` tells of jumps
        if gap.treatment == "missing":
            found = _missing_rate(gap) if gap.source in rates and gap.cause not in _CURES else _missing(gap)
            # Striking kWh gives up their deduction on purpose.
            if gap.lacks == "energy" and gap.cause != STRUCK:
                yield _with_stake(facts, gap, found, missing_kwh_stake(facts, gap.source, gap.start, gap.end))
            else:
                yield found
        elif gap.treatment == "estimated":
            for finding in _estimated(gap):
                is_weighed = gap.cause == NO_TEMPERATURE
                yield _with_stake(facts, gap, finding, _unsure_mass(facts, gap)) if is_weighed else finding


def _with_stake(facts: Facts, gap: Gap, finding: Finding, stake: Stake) -> Finding:
    """A gap is cut to the account. The id comes from its whole hole, so that a month has the year's id."""
    holes = [
        hole
        for counter in facts.evidence.counters
        if counter.meter.name == gap.source
        for hole in counter.holes
    ]
    holes += [hole for feed in facts.evidence.feeds if feed.name == gap.source for hole in feed.holes]
    start = next((hole.start for hole in holes if hole.start <= gap.start < hole.end), gap.start)
    return replace(finding, stake=stake, id=finding_id(finding.kind, gap.source, start))


def _unsure_mass(facts: Facts, gap: Gap) -> Stake:
    places = facts.evidence.timeline.within(gap.start, gap.end)
    feed = next(feed for feed in facts.evidence.feeds if feed.name == gap.source)
    return facts.fuel_stake(places, -sum(feed.unsure_t.get(i, 0.0) for i in places), feed.role)


def _finding(
    gap: Gap,
    kind: str,
    severity: Severity,
    text: str,
    cure: str,
    *remedies: Remedy,
    commands: Sequence[str] = (),
) -> Finding:
    source = None if gap.source == LOGGER or gap.cause == NO_METER else gap.source
    text = f"{text} {span_text(gap.start, gap.end)}: {gap.cause}."
    return Finding(kind, severity, text, cure, gap.start, gap.end, source, None, remedies, tuple(commands))


def _distance(gap: Gap, severity: Severity, text: str) -> Finding:
    cure = "Enter the distance from the deck log (record distance)."
    return _finding(
        gap, "distance-gap", severity, text, cure, Remedy.ENTER_DISTANCE, commands=["record distance"]
    )


def _estimated(gap: Gap) -> Iterator[Finding]:
    if gap.cause == NO_TEMPERATURE:
        cure = (
            "Give the meter a temperature register or temperature_c in ship.toml, or compensated = true if it "
            "gives the volume at 15 °C. "
            "After a changeover to a hotter or colder fuel, give its temperature with that entry."
        )
        text = f"The mass of {gap.source} is an estimate"
        yield _finding(gap, "no-temperature", Severity.WARNING, text, cure, Remedy.ENTER_CHANGEOVER)
    elif gap.lacks == "distance" and gap.end - gap.start > HOUR and gap.cause != FALSE_POSITIONS:
        what = "an estimate" if gap.cause.startswith(RECKONED) else "a straight leg"
        yield _distance(gap, Severity.NOTE, f"The distance is {what}")


def _hint(gap: Gap) -> str:
    """The setting whose lack gives such gaps."""
    if gap.cause.startswith((JUMPED, OFF_THE_LINE)):
        return " In ship.toml, a day or trip counter needs resets = true, and one that counts down counts_down = true."
    return ""


def _missing_rate(gap: Gap) -> Finding:
    """A rate has no counter to read by hand."""
    found = _missing(gap)
    if Remedy.ENTER_READING not in found.remedies:
        return found
    command, remedy = (
        ("energy-used", Remedy.ENTER_ENERGY) if gap.lacks == "energy" else ("fuel-used", Remedy.ENTER_FUEL)
    )
    cure = (
        f"Enter the total of that time (record {command}). If the rate was truly so high, raise max_per_hour."
    )
    return replace(found, cure=cure, remedies=(remedy,), commands=(f"record {command}",))


def _missing(gap: Gap) -> Finding:
    by_hand = (Remedy.ENTER_READING, Remedy.ENTER_REPLACEMENT)
    if cure := _CURES.get(gap.cause):
        by_cause = {NOT_READ_AGAIN: Remedy.APPLY_SETTINGS, UNSEEN_RESET: Remedy.ENTER_ENERGY}
        remedy = by_cause.get(gap.cause, Remedy.SEE_DAY)
        if gap.lacks == "energy":
            return _finding(
                gap, "energy-gap", Severity.WARNING, f"The kWh of {gap.source} are missing", cure, remedy
            )
        remedies = [remedy] if gap.cause == NOT_READ_AGAIN else [Remedy.ENTER_FUEL]
        return _finding(
            gap, "fuel-gap", Severity.BLOCKING, f"The fuel of {gap.source} is missing", cure, *remedies
        )
    if gap.lacks == "energy":
        command = "record reading, or replacement"
        cure = (
            f"That power gives no deduction. If the display was read, enter it ({command}). "
            f"Or enter the kWh (record energy-used).{_hint(gap)}"
        )
        text = f"The kWh of {gap.source} are missing"
        return _finding(
            gap,
            "energy-gap",
            Severity.WARNING,
            text,
            cure,
            *by_hand,
            Remedy.ENTER_ENERGY,
            commands=[command, "record energy-used"],
        )
    if gap.lacks == "distance":
        return _distance(gap, Severity.BLOCKING, "The distance is missing")
    if gap.lacks == "fuel and distance":
        cure = "Enter the totals for that time (record figures), or import the noon reports."
        text, remedies = "Fuel and distance are missing", [Remedy.ENTER_TOTALS, Remedy.IMPORT_NOON]
        return _finding(
            gap, "figures-gap", Severity.BLOCKING, text, cure, *remedies, commands=["record figures"]
        )
    text = f"The fuel of {gap.source} is missing"
    if gap.source == LOGGER or gap.cause == NO_METER:
        cure = "Enter soundings at both ends and the delivery notes, or the fuel itself (record fuel-used)."
        text, remedies = "The ship's fuel is missing", [Remedy.ENTER_FUEL, Remedy.ENTER_SOUNDING]
    elif gap.cause == NO_OWN_METER:
        cure = (
            "Enter that consumer's fuel (record fuel-used), or soundings and delivery notes. If another meter "
            f'measures it too, give that meter covers = ["{gap.source}"] in ship.toml.'
        )
        remedies = [Remedy.ENTER_FUEL, Remedy.ENTER_SOUNDING]
    elif gap.cause == NO_DENSITY:
        cure, remedies = "Enter the density with the changeover or the delivery note.", [Remedy.ENTER_DENSITY]
    else:
        cure = (
            "Enter the fuel (record fuel-used), a hand reading (record reading), "
            "or a replacement (record replacement)."
        )
        cure += _hint(gap)
        remedies = [Remedy.ENTER_FUEL, *by_hand]
    commands = ["record fuel-used", "record reading", "record replacement"]
    return _finding(gap, "fuel-gap", Severity.BLOCKING, text, cure, *remedies, commands=commands)
