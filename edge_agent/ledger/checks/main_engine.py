"""The main engines' fuel held against the ship's speed: far too little, and far too much."""

from collections.abc import Iterator, Sequence

from edge_agent.config.instruments import Role
from edge_agent.ledger.checks.facts import Facts
from edge_agent.ledger.checks.finding import Doubted, Finding, Remedy, doubt, span_text
from edge_agent.ledger.checks.propulsion import (
    SAILING_KN,
    SERVICE_KN,
    SIZE_LEAST,
    SIZE_MOST,
    Block,
    Propulsion,
)
from edge_agent.ledger.checks.spells import spells
from edge_agent.ledger.sources.fuel import Feed

_OWN_LEAST = 0.75  # of the usual fuel: in ballast, with a clean hull
_OWN_MOST = 1.5  # of the usual fuel at her usual speed or more: laden, in a gale
_TWIN_LEAST = 0.65  # where one of two engines counts nothing, half is what a stuck meter leaves
_FAIR_CURRENT_KN = 1.2  # allowed for at any speed
_STRONG_CURRENT_KN = 4.0  # the Gulf Stream or the Agulhas, where she is faster than usual
_LONGEST_ENTRY_HOURS = 8 * 24  # the mean speed of a longer one says little
_SHORTEST_HOURS = 1.0  # a ship carries her way for a while after the engine stops
_SHORTEST_OWN_HOURS = 3.0  # a tide carries her for so long

CURE_A_METER = (
    "If the meter was stuck, bypassed or wrong, strike out that time (record strike) and enter the true fuel "
    "(record fuel-used). If ship.toml was wrong, correct it and apply it to the past (record settings)."
)
METER_REMEDIES = (Remedy.STRIKE, Remedy.ENTER_FUEL, Remedy.APPLY_SETTINGS)


def check_too_little_fuel(facts: Facts) -> Iterator[Finding]:
    """One engine of two, or one fuel of a dual-fuel engine, may rest. All together must drive the ship."""
    ship = facts.propulsion

    def is_low(block: Block) -> bool | None:
        if block.knots < SAILING_KN:
            return None
        return block.per_hour < _least(ship, block) or (False if block.hours >= _SHORTEST_HOURS else None)

    for spell in spells(ship.blocks, is_low):
        is_plain = any(b.per_hour < SIZE_LEAST * ship.by_size.at(b.knots) for b in spell)
        if sum(block.hours for block in spell) >= (_SHORTEST_HOURS if is_plain else _SHORTEST_OWN_HOURS):
            longest = max(spell, key=lambda block: block.miles)
            still = ship.still_engines(longest) if longest.is_metered else []
            usual_t = sum((ship.own or ship.by_size).at(block.knots) * block.hours for block in spell)
            yield _finding(facts, "still-counter" if still else "too-little-fuel", spell, usual_t, still)


def _least(ship: Propulsion, block: Block) -> float:
    """The least that the ship can burn in an hour at the speed of `block`."""
    least, own = SIZE_LEAST * ship.by_size.at(block.knots), ship.own
    if own is None or not (block.is_metered or block.hours <= _LONGEST_ENTRY_HOURS):
        return least
    usual_kn = min(block.knots, own.knots)
    through_water = max(usual_kn - _FAIR_CURRENT_KN, block.knots - _STRONG_CURRENT_KN)
    twin = _TWIN_LEAST * own.at(usual_kn) if block.is_metered and ship.has_still_twin(block) else 0.0
    return max(least, _OWN_LEAST * own.at(through_water), twin)


def check_too_much_fuel(facts: Facts) -> Iterator[Finding]:
    """Weather slows a ship, but her engine gives no more than its power. Ice and emergencies may use all of it."""
    ship = facts.propulsion

    is_common = any(len(counter.meter.consumers) > 1 for feed in ship.engines for counter in feed.counters)

    def is_high(block: Block) -> bool | None:
        most = SIZE_MOST * ship.by_size.at(max(block.knots, SERVICE_KN))
        has_other_fuel = block.has_other_fuel or is_common
        may_work_cargo = has_other_fuel and facts.account.result.ship.is_tanker and block.knots < SAILING_KN
        if ship.own and not block.is_excepted and not may_work_cargo and block.hours <= _LONGEST_ENTRY_HOURS:
            # A slow steamer has power in hand, and uses it when the weather slows her.
            is_slowed = SAILING_KN <= block.knots < 0.9 * ship.own.knots
            margin = _OWN_MOST * (1.5 if has_other_fuel or is_slowed else 1.0)
            most = min(most, margin * ship.own.at(max(block.knots, ship.own.knots)))
        if block.per_hour > most:
            return True
        return False if block.knots >= SAILING_KN and block.hours >= _SHORTEST_HOURS else None

    for spell in spells(ship.blocks, is_high):
        if sum(block.hours for block in spell) >= _SHORTEST_OWN_HOURS or any(
            block.tonnes > SIZE_MOST * ship.by_size.per_hour * max(1.0, block.hours) for block in spell
        ):
            usual_t = sum((ship.own or ship.by_size).at(block.knots) * block.hours for block in spell)
            yield _finding(facts, "too-much-fuel", spell, usual_t, [])


def _finding(
    facts: Facts, kind: str, spell: Sequence[Block], usual_t: float, still: Sequence[Feed]
) -> Finding:
    ship, places = facts.propulsion, [i for block in spell for i in block.places]
    hours, miles, tonnes = (sum(getattr(b, name) for b in spell) for name in ("hours", "miles", "tonnes"))
    span, stake = facts.span(places), facts.fuel_stake(places, usual_t - tonnes, Role.MAIN_ENGINE)
    who = "she usually burns" if ship.own else "a ship of this size burns about"
    sides = (
        f"made {miles:,.0f} nm at {miles / hours:.1f} kn on {tonnes:,.1f} t, where {who} {usual_t:,.1f} t "
        "(both as HFO)"
    )
    longest = max(spell, key=lambda block: block.hours)
    if longest.entry_id and not still:
        text = f"By entry {longest.entry_id}, {span_text(*span)} the ship {sides}."
        cure = "Check the entry's figures and times, and amend it."
        return doubt(
            kind, text, cure, span, stake, Remedy.AMEND_ENTRY, entry_id=longest.entry_id, doubts=Doubted.FUEL
        )
    if still:
        source = max(still, key=lambda feed: sum(map(sum, feed.tonnes.values()))).name
        text = f"The counter of {source} stood still {span_text(*span)}, while the ship {sides}."
        cure = "If the ship was not towed, the meter is stuck or bypassed. Enter its fuel (record fuel-used)."
        remedies: tuple[Remedy, ...] = (Remedy.ENTER_FUEL, Remedy.STRIKE)
    else:
        source = max(ship.engines, key=lambda f: sum(t[i] for t in f.tonnes.values() for i in places)).name
        text = f"By {source} and the track, {span_text(*span)} the ship {sides}."
        cure, remedies = CURE_A_METER, METER_REMEDIES
    cure += " If the track was false, strike that out."
    return doubt(
        kind, text, cure, span, stake, *remedies, Remedy.STRIKE_TRACK, source=source, doubts=Doubted.FUEL
    )
