"""The distance held against the main engines' fuel."""

from collections.abc import Iterator

from edge_agent.config.instruments import Role
from edge_agent.ledger.checks.facts import Facts
from edge_agent.ledger.checks.finding import Doubted, Finding, Remedy, doubt, span_text
from edge_agent.ledger.checks.main_engine import METER_REMEDIES
from edge_agent.ledger.checks.propulsion import SERVICE_KN, Block, Curve
from edge_agent.ledger.checks.spells import spells
from edge_agent.ledger.timeline import Quality
from edge_agent.logbook.corrections import TRACK
from edge_agent.logbook.entries import PeriodKind
from edge_agent.times import DAY, HOUR

_AT_REST_KN = 1.5
_SEA_LOAD = 0.6  # of the usual fuel at sea; manoeuvring and keeping station take less
_COMMON_LOAD = 0.9  # the same, where the figure holds other consumers too
_SLOWEST_SHARE = 0.3  # of her usual speed: no weather slows her so much at sea power
_SHORTEST_HOURS = 2.0
# How far the miles that the fuel gives may exceed the distance. Weather evens out over a longer time.
_LEG_MARGIN, _LONG_LEG_MARGIN, _ENTRY_MARGIN = 1.12, 1.06, 1.5
_LEAST_NM = 10.0
_HEAVY_FOR_HER_SIZE = 2.0  # assumed of a ship that has not yet shown what she burns
_LONGEST_ENTRY_SECONDS = 8 * DAY


def check_power_without_miles(facts: Facts) -> Iterator[Finding]:
    """An engine at sea power moves the ship, except in ice or an emergency."""
    ship = facts.propulsion
    curve = ship.own or ship.by_size

    is_common = any(len(counter.meter.consumers) > 1 for feed in ship.engines for counter in feed.counters)

    def is_stuck(block: Block) -> bool | None:
        first = facts.slices[block.places.start]
        if not block.is_metered or block.is_excepted or first.distance_quality > Quality.MEASURED:
            return False
        if block.knots >= _AT_REST_KN or block.hours < 1:
            return None if block.knots >= _AT_REST_KN or block.per_hour < _SEA_LOAD * curve.per_hour else True
        if is_common:  # the meter counts the ship's own load, and her cargo work, as well
            return (
                bool(ship.own)
                and not _may_work_cargo(facts, block)
                and block.per_hour >= _COMMON_LOAD * curve.per_hour
            )
        return block.per_hour >= _SEA_LOAD * curve.per_hour

    for spell in spells(ship.blocks, is_stuck):
        places = [i for block in spell for i in block.places]
        hours, tonnes, span = facts.hours(places), sum(block.tonnes for block in spell), facts.span(places)
        if hours < _SHORTEST_HOURS or not ship.engines:
            continue
        source = max(ship.engines, key=lambda f: sum(t[i] for t in f.tonnes.values() for i in places)).name
        text = (
            f"{source} counted {tonnes:,.1f} t (as HFO) {span_text(*span)}, which would drive the ship "
            f"{curve.fewest_miles(tonnes, hours):,.0f} nm. The track shows {sum(b.miles for b in spell):,.0f} nm."
        )
        cure = (
            "If the ship sailed, strike out the track (record strike) and enter the distance. "
            "If the fuel only circulated, strike out the meter and enter the true fuel, "
            "or give it its return meter in ship.toml (record settings)."
        )
        stake = facts.fuel_stake(places, -tonnes, Role.MAIN_ENGINE)
        remedies = (Remedy.STRIKE_TRACK, *METER_REMEDIES)
        yield doubt(
            "power-without-miles", text, cure, span, stake, *remedies, source=source, doubts=Doubted.FUEL
        )


def _may_work_cargo(facts: Facts, block: Block) -> bool:
    """A tanker's pumps and boiler may burn as much at the berth as her engine does at sea."""
    is_at_sea = all(PeriodKind.SEA_PASSAGE in facts.slices[i].periods for i in block.places)
    return facts.account.result.ship.is_tanker and not is_at_sea


def check_entered_days(facts: Facts) -> Iterator[Finding]:
    """A noon report with a day's fuel at sea, and next to no miles."""
    ship = facts.propulsion
    if (own := ship.own) is None:
        return

    def is_short(block: Block) -> bool:
        is_judged = block.entry_id and not block.is_metered and not block.is_excepted and block.hours <= 48
        if not is_judged or (block.has_other_fuel and not block.miles and _may_work_cargo(facts, block)):
            return False
        return block.per_hour >= _COMMON_LOAD * own.per_hour and block.knots < _SLOWEST_SHARE * own.knots

    for spell in spells(ship.blocks, is_short):
        places, tonnes = [i for block in spell for i in block.places], sum(block.tonnes for block in spell)
        miles, likely = sum(block.miles for block in spell), own.fewest_miles(tonnes, facts.hours(places))
        text = (
            f"By entry {spell[0].entry_id}, the ship made {miles:,.0f} nm on {tonnes:,.1f} t (as HFO) "
            f"{span_text(*facts.span(places))}. That fuel would drive the ship {likely:,.0f} nm."
        )
        stake = facts.distance_stake(places, likely - miles)
        cure = "Check the distance and the fuel against the logs, and amend the entry."
        yield doubt(
            "short-distance",
            text,
            cure,
            facts.span(places),
            stake,
            Remedy.AMEND_ENTRY,
            entry_id=spell[0].entry_id,
            doubts=Doubted.DISTANCE,
        )


def check_straight_legs(facts: Facts) -> Iterator[Finding]:
    """An outage is bridged by a straight leg. The fuel tells whether the ship sailed further than that."""
    evidence = facts.evidence
    entered = {i for fill in evidence.distance_fills for i in fill.shares}
    for _, hole in evidence.sailing.holes:
        places = evidence.timeline.within(hole.start, hole.end)
        if (
            hole.quality is Quality.ESTIMATED
            and hole.end - hole.start >= HOUR
            and places
            and not entered.issuperset(places)
        ):
            margin = _LONG_LEG_MARGIN if hole.end - hole.start >= DAY else _LEG_MARGIN
            if found := _shortfall(facts, places, margin):
                text = f"The track is a straight leg of {found[0]:,.0f} nm {span_text(*facts.span(places))}. {found[2]}"
                yield doubt(
                    "short-leg",
                    text,
                    "Enter the distance from the deck log (record distance).",
                    facts.span(places),
                    facts.distance_stake(places, found[1] - found[0]),
                    Remedy.ENTER_DISTANCE,
                    source=TRACK,
                    doubts=Doubted.DISTANCE,
                )


def check_entered_distances(facts: Facts) -> Iterator[Finding]:
    """A distance with a digit left out is far too short for the metered fuel."""
    for fill in facts.evidence.distance_fills:
        places = facts.evidence.timeline.within(fill.start, fill.end)
        is_judged = (
            fill.shares and fill.end - fill.start <= _LONGEST_ENTRY_SECONDS and _witness(facts, places)
        )
        if is_judged and (found := _shortfall(facts, places, _ENTRY_MARGIN)):
            yield doubt(
                "short-distance",
                f"Entry {fill.entry_id} gives {found[0]:,.0f} nm {span_text(fill.start, fill.end)}. {found[2]}",
                "Check the entry against the deck log, and amend it.",
                (fill.start, fill.end),
                facts.distance_stake(places, found[1] - found[0]),
                Remedy.AMEND_ENTRY,
                entry_id=fill.entry_id,
                doubts=Doubted.DISTANCE,
            )


def _witness(facts: Facts, places: range) -> Block | None:
    """The main engines' fuel in these slices, if it is known for about that span and for them alone."""
    start, end = facts.span(places)
    slack = max(HOUR, (end - start) // 4)
    for i in places:
        for spread in facts.spreads.get(i, ()):
            if (
                (spread.fill or spread.feed)
                and spread.is_essential
                and spread.end - spread.start > end - start + slack
            ):
                return None
    block = facts.propulsion.block_of(places)
    return block if block and not block.has_other_fuel else None


def _shortfall(facts: Facts, places: range, margin: float) -> tuple[float, float, str] | None:
    """The miles on record, the miles that are likely, and why, if the second are far more."""
    ship, pieces = facts.propulsion, [facts.slices[i] for i in places]
    if all(piece.in_voyage_period for piece in pieces):
        return None
    curve = ship.own or Curve(SERVICE_KN, _HEAVY_FOR_HER_SIZE * ship.by_size.per_hour)
    miles = sum(piece.distance_nm for piece in pieces)
    if block := _witness(facts, places):
        curves = [curve, *(ship.curves_beside(places) if block.hours >= 24 else ())]
        likely = max(some.fewest_miles(block.tonnes, block.hours) for some in curves)
        why = f"The {block.tonnes:,.1f} t (as HFO) burnt meanwhile would drive the ship {likely:,.0f} nm."
    else:
        hours = sum(p.hours for p in pieces if not p.periods & {PeriodKind.PORT, PeriodKind.SHORE_POWER})
        likely = curve.knots * hours if hours >= 12 and all(p.is_complete for p in pieces) else 0.0
        why = f"The ship could have sailed {likely:,.0f} nm, and no meter shows what the engine burnt meanwhile."
    return (miles, likely, why) if likely > margin * miles + _LEAST_NM else None
