"""The auxiliary engines and the boiler: something always makes the ship's power, and most ships have a boiler."""

from collections.abc import Iterator, Sequence

from edge_agent.config.instruments import Role
from edge_agent.ledger.checks.facts import Facts
from edge_agent.ledger.checks.finding import Doubted, Finding, Remedy, doubt, span_text
from edge_agent.ledger.checks.main_engine import CURE_A_METER, METER_REMEDIES
from edge_agent.ledger.checks.spells import spells, weighted_median
from edge_agent.ledger.sources.fills import Fill
from edge_agent.ledger.sources.fuel import Feed
from edge_agent.ledger.sources.shore_power import SHORE_KW
from edge_agent.ledger.timeline import Column, Quality, shared_seconds
from edge_agent.logbook.entries import PeriodKind
from edge_agent.rules.fuels import as_heavy_fuel
from edge_agent.rules.totals import electrical_fuel_t
from edge_agent.text import counted
from edge_agent.times import DAY, HOUR

_LEAST_SHARE = 0.15  # of their usual fuel: the lights and pumps of an idle ship take more
_KWH_SHARE = 0.8  # of the fuel that the generators' kWh need; an engine never beats its test bed by so much
_RATING_TIMES, _USUAL_TIMES = 2.0, 8.0  # the most: of the fuel at full load, or without ratings of the usual
_SHORTEST_HOURS = 2.0  # a blackout is over sooner
_COLD_HOURS = 24.0  # cargo is heated in bouts, but not with a boiler that is cold for a day
_BOILER_REST_HOURS = 5 * 24  # at rest there is no exhaust heat, so a boiler has fired by then
_BOILER_SHARE = 0.05  # of the main engine's fuel at 15 kn, for a boiler at rest


def _hotel_t_per_hour(facts: Facts) -> float:
    """A guess at the auxiliaries' fuel by the ship's size: 250 kW, and 2.5 % of the main engine's."""
    return 0.05 + 0.025 * facts.propulsion.by_size.per_hour


def check_auxiliaries(facts: Facts) -> Iterator[Finding]:
    """Generators may take turns. All may rest only on shore power, or while a shaft generator turns."""
    feeds = facts.metered(Role.AUXILIARY_ENGINE)
    if not feeds:
        return
    slices, burnt, generators = (
        facts.slices,
        facts.heavy_t(Role.AUXILIARY_ENGINE),
        facts.account.settings.generators,
    )
    hours, untold = [piece.hours for piece in slices], facts.heavy_t(None)
    known = facts.is_known([feed for feed in facts.evidence.feeds if feed.role is Role.AUXILIARY_ENGINE])
    guess = _hotel_t_per_hour(facts)
    rates = [(t / h, h) for t, h, is_known in zip(burnt, hours, known, strict=True) if is_known]
    usual = weighted_median(pair for pair in rates if pair[0] > _LEAST_SHARE * guess) or guess
    others = [facts.heavy_t(role) for role in {g.drawn_from for g in generators} - {Role.AUXILIARY_ENGINE}]
    needed = _fuel_for_kwh(facts)

    def is_low(i: int) -> bool | None:
        piece = slices[i]
        if not known[i] or untold[i]:
            return False
        if burnt[i] >= max(_LEAST_SHARE * usual * hours[i], _KWH_SHARE * needed[i]):
            return False if hours[i] >= 1 else None
        if needed[i] > _LEAST_SHARE * guess * hours[i]:
            return burnt[i] < _KWH_SHARE * needed[i] and _is_even(facts, i)
        is_ashore = piece.energy_kwh.get(Role.SHORE_POWER, 0.0) > SHORE_KW * hours[i]
        return (
            None
            if is_ashore or PeriodKind.SHORE_POWER in piece.periods or any(t[i] for t in others)
            else True
        )

    for places in spells(range(len(slices)), is_low):
        if facts.hours(places) >= _SHORTEST_HOURS:
            yield _too_little(facts, feeds, places, usual, sum(needed[i] for i in places))

    own = [g for g in generators if g.drawn_from is Role.AUXILIARY_ENGINE]
    full_load = sum(electrical_fuel_t(g.rated_kw, g.sfoc_in_use) for g in own)
    most = _RATING_TIMES * full_load if own else _USUAL_TIMES * usual
    if any(len(counter.meter.consumers) > 1 for feed in feeds for counter in feed.counters):
        return
    for places in spells(
        range(len(slices)), lambda i: burnt[i] > most * hours[i] or (None if hours[i] < 1 else False)
    ):
        tonnes, long = sum(burnt[i] for i in places), facts.hours(places)
        if tonnes > most * max(long, _SHORTEST_HOURS):
            source, span = _busiest(feeds, places).name, facts.span(places)
            likely_t = min(usual, full_load or usual) * long
            limit = (
                f"At full load the generators of ship.toml burn {full_load * long:,.1f} t"
                if own
                else f"They usually burn {likely_t:,.1f} t"
            )
            text = f"By {source}, the auxiliary engines burnt {tonnes:,.1f} t (as HFO) {span_text(*span)}. {limit}."
            stake = facts.fuel_stake(places, likely_t - tonnes, Role.AUXILIARY_ENGINE)
            yield doubt(
                "too-much-fuel",
                text,
                CURE_A_METER,
                span,
                stake,
                *METER_REMEDIES,
                source=source,
                doubts=Doubted.FUEL,
            )


def _is_even(facts: Facts, i: int) -> bool:
    """Whether fuel and kWh of a slice can be compared: neither is a coarse total, or no fuel was counted at all."""
    is_coarse = facts.slices[i].energy_quality is Quality.ESTIMATED or any(
        spread.feed and spread.feed.role is Role.AUXILIARY_ENGINE for spread in facts.spreads.get(i, ())
    )
    return not is_coarse or not facts.heavy_t(Role.AUXILIARY_ENGINE)[i]


def _fuel_for_kwh(facts: Facts) -> Column:
    """What the metered kWh of the auxiliary generators need in each slice."""
    needed = facts.evidence.timeline.zeros()
    for generator in facts.account.settings.generators:
        for counter in facts.evidence.counters:
            is_own = counter.meter.role is Role.GENERATOR and counter.meter.name == (
                generator.meter or generator.name
            )
            if is_own and generator.drawn_from is Role.AUXILIARY_ENGINE:
                per_kwh = electrical_fuel_t(1.0, generator.sfoc_in_use) * min(
                    1.0, as_heavy_fuel(facts.usual_fuel(generator.drawn_from))
                )
                needed = [tonnes + kwh * per_kwh for tonnes, kwh in zip(needed, counter.amounts, strict=True)]
    return needed


def _busiest(feeds: Sequence[Feed], places: Sequence[int]) -> Feed:
    return max(feeds, key=lambda feed: sum(t[i] for t in feed.tonnes.values() for i in places))


def _too_little(
    facts: Facts, feeds: Sequence[Feed], places: list[int], usual: float, needed_t: float
) -> Finding:
    span, tonnes = facts.span(places), sum(facts.heavy_t(Role.AUXILIARY_ENGINE)[i] for i in places)
    fitted = [feed for feed in feeds if feed.qualities[places[0]]] or feeds
    still = [feed for feed in fitted if not any(t[i] for t in feed.tonnes.values() for i in places)]
    # Of several that stand still, the one that ran last is the one that stuck.
    source = (
        _busiest(still, range(max(0, places[0] - 2), places[0])) if still else _busiest(fitted, places)
    ).name
    likely_t = max(needed_t, tonnes) if needed_t else usual * facts.hours(places)
    witness = (
        f"the generators' kWh need {needed_t:,.1f} t"
        if needed_t
        else f"no shore power or shaft generator is on record, and they would burn about {likely_t:,.1f} t"
    )
    counted = f"The auxiliary engines counted {tonnes:,.1f} t (as HFO) {span_text(*span)}, but {witness}."
    cure = (
        "If shore power was used, mark it. If a shaft generator carried the load, add it to ship.toml. "
        + (
            "If not, the meter is stuck or bypassed: enter its fuel (record fuel-used)."
            if still
            else CURE_A_METER
        )
    )
    return doubt(
        "still-counter" if still else "too-little-fuel",
        f"The counter of {source} stood still. {counted}" if still else counted,
        cure,
        span,
        facts.fuel_stake(places, likely_t - tonnes, Role.AUXILIARY_ENGINE),
        *((Remedy.ENTER_FUEL, Remedy.STRIKE) if still else METER_REMEDIES),
        source=source,
        doubts=Doubted.FUEL,
    )


def check_entered_days(facts: Facts) -> Iterator[Finding]:
    """Noon reports that give the whole ship next to no fuel, as for days in port that nobody counted."""
    slices, guess = facts.slices, _hotel_t_per_hour(facts)
    days = [
        f
        for f in facts.evidence.fuel_fills
        if f.of_ship and f.shares and not f.from_tanks and f.end - f.start <= 8 * DAY
    ]
    burnt = {
        fill: fill.total * HOUR / (fill.end - fill.start)
        for fill in sorted(days, key=lambda fill: fill.start)
    }

    def is_cold(fill: Fill) -> bool | None:
        pieces = [slices[i] for i in fill.shares]
        if any(PeriodKind.SHORE_POWER in p.periods or Role.SHORE_POWER in p.energy_kwh for p in pieces):
            return False
        return burnt[fill] < _LEAST_SHARE * guess or (
            None if any(piece.hours_under_way for piece in pieces) else False
        )

    for fills in spells(burnt, is_cold):
        places = [i for fill in fills for i in fill.shares]
        if (hours := facts.hours(places)) >= _COLD_HOURS / 2:
            tonnes, span = sum(fill.total for fill in fills), (fills[0].start, fills[-1].end)
            text = (
                f"{counted(len(fills), 'entry')} from entry {fills[0].entry_id} on give the whole ship "
                f"{tonnes:,.1f} t in {hours:,.0f} h, "
                f"{span_text(*span)}. The generators alone would burn about {guess * hours:,.1f} t."
            )
            cure = "If shore power was used, mark it. If not, amend the entries."
            stake = facts.fuel_stake(places, guess * hours - tonnes, None)
            yield doubt(
                "too-little-fuel", text, cure, span, stake, Remedy.AMEND_ENTRY, entry_id=fills[0].entry_id
            )


def check_boiler_while_heating(facts: Facts) -> Iterator[Finding]:
    """A cold boiler is no fault, except while it is said to heat the cargo or to drive the pumps."""
    feeds = facts.metered(Role.BOILER)
    if (
        not feeds
        or not facts.evidence.spans[PeriodKind.CARGO_HEATING] + facts.evidence.spans[PeriodKind.DISCHARGE]
    ):
        return
    kinds = {
        PeriodKind.CARGO_HEATING,
        *([PeriodKind.DISCHARGE] if facts.account.result.ship.steam_cargo_pumps else []),
    }
    burnt, known, slices = facts.heavy_t(Role.BOILER), facts.is_known(feeds), facts.slices
    filled = {i for fill in facts.evidence.fuel_fills if set(fill.feeds) & set(feeds) for i in fill.shares}
    working = [i for i, piece in enumerate(slices) if known[i] and piece.periods & kinds and i not in filled]
    usual = weighted_median((burnt[i] / slices[i].hours, slices[i].hours) for i in working if burnt[i])
    for places in spells(working, lambda i: not burnt[i]):
        span, hours = facts.span(places), facts.hours(places)
        if hours >= _COLD_HOURS:
            likely_t = (usual or _BOILER_SHARE * facts.propulsion.by_size.per_hour) * hours
            text = (
                f"The counter of {feeds[0].name} stood still {span_text(*span)}, during cargo work that is marked "
                f"and would take about {likely_t:,.1f} t."
            )
            cure = "If the boiler fired, enter its fuel (record fuel-used). If not, amend the period."
            stake = facts.fuel_stake(places, likely_t, Role.BOILER)
            yield doubt(
                "still-counter",
                text,
                cure,
                span,
                stake,
                Remedy.ENTER_FUEL,
                Remedy.STRIKE,
                source=feeds[0].name,
                doubts=Doubted.FUEL,
            )


def check_boiler_has_a_meter(facts: Facts) -> Iterator[Finding]:
    """Where the flow meters stand for the whole ship, the boiler's fuel must be in one of them, or be entered."""
    evidence, has_boiler = facts.evidence, facts.account.settings.ship.has_boiler
    if has_boiler is False or not facts.propulsion.engines:
        return
    covered = [feed for feed in evidence.feeds if feed.serves(Role.BOILER) or feed.role is None]
    none = bytes(len(facts.slices))
    is_covered = bytes(map(max, none, none, *(feed.qualities for feed in covered)))
    known = facts.is_known(facts.propulsion.engines)
    places = [i for i in range(len(facts.slices)) if known[i] and not is_covered[i]]
    if facts.hours(places) < _COLD_HOURS:
        return
    sounded = [(c.start, c.end) for c in evidence.comparisons]
    unseen = [i for i in places if not shared_seconds(facts.span([i]), sounded)]
    firing = [
        i
        for i in unseen
        if not facts.slices[i].hours_under_way or PeriodKind.CARGO_HEATING in facts.slices[i].periods
    ]
    is_evident = has_boiler or bool(evidence.spans[PeriodKind.CARGO_HEATING])
    hours = facts.hours(firing)
    likely_t = _BOILER_SHARE * facts.propulsion.by_size.per_hour * hours
    text = f"No meter or entry gives the boiler's fuel {span_text(*facts.span(places))}."
    cure = (
        'Enter it (record fuel-used). Or say in ship.toml that a meter covers it (covers = ["boiler"]), '
        "or that the ship has none (has_boiler = false)."
    )
    stake = (
        facts.fuel_stake(firing, likely_t, Role.BOILER)
        if hours >= (1 if is_evident else _BOILER_REST_HOURS)
        else None
    )
    yield doubt(
        "no-boiler-meter", text, cure, facts.span(places), stake, Remedy.ENTER_FUEL, source=Role.BOILER.value
    )
