"""The ship's own load: what the generators made, less what the cargo's meters counted.

It changes little from day to day. So it rises when one of those meters sticks, and falls when one counts too much.
"""

from collections.abc import Iterator

from edge_agent.config.instruments import Role
from edge_agent.ledger.checks.facts import Facts
from edge_agent.ledger.checks.finding import Doubted, Finding, Remedy, doubt, span_text
from edge_agent.ledger.checks.spells import spells, weighted_median
from edge_agent.ledger.sources.counters import Counter
from edge_agent.ledger.timeline import Quality
from edge_agent.logbook.entries import PeriodKind, Reefers
from edge_agent.rules.ship import Use
from edge_agent.rules.totals import electrical_fuel_t

_LEAST_SHARE = 0.3  # of her usual own load; in port she may well need only half
_STUCK_SHARE = 0.5  # of a still meter's usual power must show in her own load
_TELLING_SHARE = 0.25  # of her own load; a smaller consumer is lost in its changes
_SHORTEST_HOURS = 12.0
_CURE = "Strike out that time (record strike), and enter the kWh if they are known (record energy-used)."


def check_own_load(facts: Facts) -> Iterator[Finding]:
    """Only where the generators' output and the cargo's power are both measured."""
    uses = {Role(use.value) for use in Use if facts.account.result.ship.may_deduct(use)}
    meters = [counter for counter in facts.evidence.counters if counter.meter.role in uses]
    own_kw = (
        dict(_own_load(facts, uses)) if meters and not facts.account.result.deductions.tanker_kind else {}
    )
    at_sea = [i for i in own_kw if facts.slices[i].hours_under_way]
    running = [
        i
        for i in at_sea
        if all(c.amounts[i] or not c.qualities[i] for c in meters if c.meter.role is not Role.DISCHARGE_PUMP)
    ]
    usual_kw = weighted_median((own_kw[i], facts.slices[i].hours) for i in running)
    if usual_kw <= 0:
        return
    for places in spells(
        own_kw, lambda i: own_kw[i] < _LEAST_SHARE * usual_kw if facts.slices[i].deducted_kwh else None
    ):
        counter = max(meters, key=lambda c: sum(c.amounts[i] for i in places))
        yield from _finding(facts, "too-much-power", counter, places, own_kw, usual_kw)
    for counter in (c for c in meters if c.meter.role is not Role.DISCHARGE_PUMP):
        its_kw = weighted_median(
            (counter.amounts[i] / facts.slices[i].hours, facts.slices[i].hours) for i in running
        )
        judged = (
            [i for i in at_sea if counter.qualities[i] and _has_cargo(facts, i)]
            if its_kw > _TELLING_SHARE * usual_kw
            else []
        )
        stuck = {i for i in judged if not counter.amounts[i] and own_kw[i] > usual_kw + _STUCK_SHARE * its_kw}
        for places in spells(judged, stuck.__contains__):
            yield from _finding(facts, "still-counter", counter, places, own_kw, usual_kw)


def _has_cargo(facts: Facts, i: int) -> bool:
    piece = facts.slices[i]
    counts = [item.entry.count for item in facts.evidence.log.of(Reefers) if item.entry.time <= piece.start]
    return counts[-1:] != [0] and not (piece.cargo and not piece.cargo.tonnes and not piece.cargo.teu)


def _own_load(facts: Facts, uses: set[Role]) -> Iterator[tuple[int, float]]:
    """In kW, by slice. The output is the generators' kWh where all are metered, else that of their fuel."""
    generators, burnt = facts.account.settings.generators, facts.heavy_t(Role.AUXILIARY_ENGINE)
    names = {
        counter.meter.name for counter in facts.evidence.counters if counter.meter.role is Role.GENERATOR
    }
    is_metered = all((generator.meter or generator.name) in names for generator in generators)
    feeds = facts.metered(Role.AUXILIARY_ENGINE)
    is_plain = all(g.drawn_from is Role.AUXILIARY_ENGINE for g in generators) and all(
        len(counter.meter.consumers) == 1 for feed in feeds for counter in feed.counters
    )
    if not generators or not (is_metered or (feeds and is_plain)):
        return
    per_kwh = electrical_fuel_t(1.0, generators[0].sfoc_in_use)
    for i, piece in enumerate(facts.slices):
        made = piece.energy_kwh.get(Role.GENERATOR, 0.0) if is_metered else burnt[i] / per_kwh
        is_measured = piece.energy_quality is Quality.MEASURED and (
            is_metered or piece.fuel_quality is Quality.MEASURED
        )
        is_excepted = (
            piece.in_voyage_period
            or PeriodKind.SHORE_POWER in piece.periods
            or Role.SHORE_POWER in piece.energy_kwh
        )
        if made and is_measured and piece.hours >= 1 and not is_excepted:
            yield i, (made - sum([piece.energy_kwh.get(role, 0.0) for role in uses])) / piece.hours


def _finding(
    facts: Facts, kind: str, counter: Counter, places: list[int], own_kw: dict[int, float], usual_kw: float
) -> Iterator[Finding]:
    hours, span = facts.hours(places), facts.span(places)
    if hours >= _SHORTEST_HOURS:
        mean_kw = sum(own_kw[i] * facts.slices[i].hours for i in places) / hours
        text = (
            f"{counter.meter.name} counted {sum(counter.amounts[i] for i in places):,.0f} kWh {span_text(*span)}. "
            f"That leaves {mean_kw:,.0f} kW of the generators' output for the ship itself, which "
            f"usually needs {usual_kw:,.0f} kW."
        )
        stake = facts.lost_kwh_stake((mean_kw - usual_kw) * hours)
        remedies = (Remedy.STRIKE, Remedy.ENTER_ENERGY)
        yield doubt(
            kind,
            text,
            f"The meter may be wrong. {_CURE}",
            span,
            stake,
            *remedies,
            source=counter.meter.name,
            doubts=Doubted.ENERGY,
        )
