"""Entered fuel, distance and kWh held against what was measured. An entry is never ignored silently."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from edge_agent.ledger.checks.facts import Facts
from edge_agent.ledger.checks.finding import Doubted, Finding, Remedy, Severity, Stake, doubt, span_text
from edge_agent.ledger.checks.spells import disagreements
from edge_agent.ledger.sources.fills import Fill
from edge_agent.logbook.corrections import TRACK
from edge_agent.logbook.entries import EnergyFill, FuelFill
from edge_agent.times import HOUR

_DISTANCE_SHARE = 0.05  # a deck log's distance is often through the water, or from pilot to pilot
_ENERGY_SHARE = 0.05
_LEAST = {"t": 1.0, "nm": 10.0, "kWh": 500.0}
_CLOCK_HOURS = 1.0  # a noon report's times may be out by a change of zone
_DOUBTED = {"t": Doubted.FUEL, "nm": Doubted.DISTANCE, "kWh": Doubted.ENERGY}


def check_entered_figures(facts: Facts) -> Iterator[Finding]:
    """Entries that contradict the record, that do not fit their gaps, or that add nothing."""
    evidence = facts.evidence
    energy = [fill for fills in evidence.energy_fills.values() for fill in fills]
    for fills, unit, share in (
        (evidence.fuel_fills, "t", facts.account.settings.rules.reconcile_percent / 100),
        (evidence.distance_fills, "nm", _DISTANCE_SHARE),
        (energy, "kWh", _ENERGY_SHARE),
    ):
        idle = [
            fill for fill in fills if not (fill.shares or fill.too_small or fill.too_large or fill.from_tanks)
        ]
        # Noon reports are judged in runs, since their errors cancel from one day to the next.
        noons = sorted((f for f in idle if f.figures and (f.of_ship or unit == "nm")), key=lambda f: f.start)
        contradicting: set[Fill] = set()
        for chain in (noons, *([fill] for fill in idle if not fill.figures)):
            for first, last in disagreements(
                [(f.total, f.known) for f in chain], share, _floor(facts, chain, unit)
            ):
                contradicting.update(chain[first : last + 1])
                yield _contradiction(facts, chain[first : last + 1], unit)
        for fill in fills:
            if fill not in contradicting:
                yield from _of_fill(facts, fill, unit)


def _floor(facts: Facts, chain: Sequence[Fill], unit: str) -> Callable[[int, int], float]:
    def floor(first: int, last: int) -> float:
        hourly = max(fill.total * HOUR / (fill.end - fill.start) for fill in (chain[first], chain[last]))
        guessed = (
            facts.guessed_t(chain[first].start) + facts.guessed_t(chain[last].end) if unit == "t" else 0.0
        )
        return _LEAST[unit] + guessed + (_CLOCK_HOURS * hourly if chain[first].figures else 0.0)

    return floor


def _stake(facts: Facts, fills: Sequence[Fill], unit: str, amount: float) -> Stake:
    places = facts.evidence.timeline.within(fills[0].start, fills[-1].end)
    if unit == "t":
        return facts.fuel_stake(places, amount, None)
    return facts.distance_stake(places, amount) if unit == "nm" else facts.lost_kwh_stake(amount)


def _source(facts: Facts, fill: Fill, unit: str) -> str | None:
    """The source that an entry speaks of, if that is one."""
    entry = next(item.entry for item in facts.evidence.log.entries if item.id == fill.entry_id)
    if isinstance(entry, FuelFill) and entry.consumer and len(own := facts.metered(entry.consumer)) == 1:
        return own[0].name
    return entry.meter if isinstance(entry, FuelFill | EnergyFill) else TRACK if unit == "nm" else None


def _contradiction(facts: Facts, fills: Sequence[Fill], unit: str) -> Finding:
    entered, known = sum(fill.total for fill in fills), sum(fill.known for fill in fills)
    span, first = (fills[0].start, fills[-1].end), fills[0]
    who = f"Entry {first.entry_id} gives" if len(fills) == 1 else f"{len(fills)} entries give"
    text = (
        f"{who} {entered:,.1f} {unit} {span_text(*span)}, where {known:,.1f} {unit} are counted. What is "
        "entered is not used."
    )
    cure = (
        f"If the {'track' if unit == 'nm' else 'meter'} was wrong, strike it out (record strike): the entry "
        "then counts. If not, amend the entry."
    )
    if unit == "t" and entered > known:
        cure += " If a unit has no meter, enter its fuel under its own name (record fuel-used)."
    return doubt(
        "reconciliation" if first.of_ship else "contradicting-entry",
        text,
        cure,
        span,
        _stake(facts, fills, unit, entered - known),
        Remedy.STRIKE,
        Remedy.AMEND_ENTRY,
        source=_source(facts, first, unit),
        entry_id=first.entry_id,
        doubts=_DOUBTED[unit],
    )


def _of_fill(facts: Facts, fill: Fill, unit: str) -> Iterator[Finding]:
    def finding(kind: str, text: str, cure: str, stake: Stake | None = None, *more: Remedy) -> Finding:
        gives = f"Entry {fill.entry_id} gives {fill.total:,.1f} {unit} {span_text(fill.start, fill.end)}"
        return doubt(
            kind,
            gives + text,
            cure,
            (fill.start, fill.end),
            stake,
            Remedy.AMEND_ENTRY,
            *more,
            entry_id=fill.entry_id,
        )

    cure = (
        "An entry must give the total of its whole time. Amend the figure, or set its times to the gap. "
        "If what is on record is wrong, strike it out (record strike)."
    )
    if fill.too_small:
        text = (
            f", which leaves nothing for its gaps: {fill.known:,.1f} {unit} are on record for a part of "
            "that time. It is not used."
        )
        yield finding("unused-entry", text, cure, None, Remedy.STRIKE)
    elif fill.too_large:
        text = f". The {fill.remainder:,.1f} {unit} beyond what is on record are more than its gaps can hold."
        if fill.shares:
            stake = _stake(facts, [fill], unit, -fill.remainder)
            yield finding("large-entry", f"{text} They are counted all the same.", cure, stake, Remedy.STRIKE)
        else:
            stake = _stake(facts, [fill], unit, fill.remainder)
            yield finding("unused-entry", f"{text} It is not used.", cure, stake, Remedy.STRIKE)
    elif fill.beyond_meters:
        text = f". The {fill.remainder:,.1f} t beyond the meters' are counted as those of a generator with no meter."
        yield replace(
            finding(
                "beyond-meters",
                text,
                "If a meter was wrong instead, strike it out (record strike).",
                None,
                Remedy.STRIKE,
            ),
            severity=Severity.NOTE,
        )
    elif not fill.shares and fill.figures and fill.figures.has_earned and fill.of_ship:
        if not _is_entered_by_others(facts, fill):
            yield finding(
                "unused-entry",
                ". Its deductions are not used, since that time was metered.",
                "Mark the periods instead.",
            )
    elif (
        not fill.shares
        and not fill.figures
        and abs(fill.total - fill.known) > _LEAST[unit] + _DISTANCE_SHARE * fill.total
    ):
        text = f", where {fill.known:,.1f} {unit} are counted as the even share of a longer total. It is not used."
        cure = (
            "Enter hand readings at its ends (record reading), or strike out that longer time (record strike) "
            "and enter its parts."
        )
        yield finding("unused-entry", text, cure, None, Remedy.ENTER_READING, Remedy.STRIKE)
    elif not fill.shares and not fill.figures:
        text = f"Entry {fill.entry_id} adds nothing: all of its time is on record already."
        yield Finding(
            "unused-entry",
            Severity.NOTE,
            text,
            "None is needed.",
            fill.start,
            fill.end,
            None,
            fill.entry_id,
            (Remedy.AMEND_ENTRY,),
        )


def _is_entered_by_others(facts: Facts, fill: Fill) -> bool:
    return any(
        o.shares and o.of_ship and o.start < fill.end and fill.start < o.end
        for o in facts.evidence.fuel_fills
    )
