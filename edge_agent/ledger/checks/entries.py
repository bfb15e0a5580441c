"""Entries held against the ship's size, her stock of fuel and G5; and entries that are lacking."""

from collections.abc import Iterator
from dataclasses import replace

from edge_agent.ledger.checks.facts import Facts
from edge_agent.ledger.checks.finding import Doubted, Finding, Remedy, Severity, Stake, doubt, span_text
from edge_agent.ledger.sources.fuel import Feed
from edge_agent.logbook.entries import Cargo, Changeover, Delivery, Figures, Sounding
from edge_agent.logbook.log import Logged
from edge_agent.rules.totals import added
from edge_agent.times import DAY, format_time

_FIRST_YEAR_WITH_CARGO = 2026
_PASSAGE_NM = 20
_BUNKER_SHARE = 0.4  # of the deadweight; few ships' fuel tanks hold half as much
_OILS = {"HFO", "LFO", "MGO"}
_BATCH_SECONDS = 60 * DAY  # after a new delivery, the old batch is burnt by then
_DENSITY_SHARE = 0.005
_VOYAGE_TIMES = 10.0  # the fuel for a mile in ice, at most, against that for the other miles
_MOST_DEDUCTED = 0.6  # of an entry's fuel, for cargo power and heating


def check_sizes(facts: Facts) -> Iterator[Finding]:
    """A delivery, a stock or a cargo that the ship cannot hold. It is usually in kg or litres."""
    account, dwt = facts.account, facts.account.settings.ship.dwt
    log = account.evidence.log
    amounts = [
        *((item, item.entry.tonnes, _BUNKER_SHARE) for item in log.of(Delivery)),
        *((item, sum(item.entry.stock_t.values()), _BUNKER_SHARE) for item in log.of(Sounding)),
        *((item, item.entry.tonnes, 1.05) for item in log.of(Cargo)),
    ]
    for item, tonnes, share in amounts:
        if tonnes > share * dwt and account.start <= (time := item.entry.time) <= account.end:
            text = f"Entry {item.id} ({item.entry.label.lower()}) gives {tonnes:,.0f} t, on a ship of {dwt:,.0f} DWT."
            found = doubt(
                "too-large",
                text,
                "Check its unit, and amend it.",
                (time, time),
                None,
                Remedy.AMEND_ENTRY,
                entry_id=item.id,
            )
            is_impossible = tonnes > dwt and not isinstance(item.entry, Cargo)
            yield replace(found, severity=Severity.BLOCKING) if is_impossible else found


def check_changeovers(facts: Facts) -> Iterator[Finding]:
    """A changeover needs that fuel on board, and its density does not outlast its batch."""
    evidence = facts.evidence
    changeovers = evidence.log.of(Changeover)
    stocked = {item.entry.fuel for item in evidence.log.of(Delivery)}
    stocked |= {fuel for item in evidence.log.of(Sounding) for fuel, t in item.entry.stock_t.items() if t}
    settings = facts.account.settings
    named = {meter.fuel for meter in settings.meters} | (
        set() if stocked else _OILS | {f.name for f in settings.fuels}
    )
    for place, item in enumerate(changeovers if facts.slices else ()):
        entry = item.entry
        later = (other.entry.time for other in changeovers[place + 1 :] if other.entry.meter == entry.meter)
        end = next(later, facts.slices[-1].end)
        feed = next((f for f in evidence.feeds if any(c.meter.name == entry.meter for c in f.counters)), None)
        if feed is None or end < entry.time:
            continue
        if entry.fuel not in stocked | named:
            places = evidence.timeline.within(entry.time, end)
            tonnes = sum(feed.column(entry.fuel)[i] for i in places) if entry.fuel in feed.tonnes else 0.0
            usual = feed.counters[0].meter.fuel or "HFO"
            text = (
                f"Entry {item.id} puts {entry.meter} on {entry.fuel}, but no delivery note or sounding has that fuel. "
                f"{tonnes:,.1f} t are counted as it."
            )
            cure = "Amend the changeover, or enter the delivery note (record delivery)."
            stake = facts.tonnes_stake(places, {usual: tonnes, entry.fuel: -tonnes}, feed.role)
            yield doubt(
                "never-bunkered",
                text,
                cure,
                (entry.time, end),
                stake,
                Remedy.AMEND_ENTRY,
                Remedy.ENTER_DELIVERY,
                entry_id=item.id,
                doubts=Doubted.FUEL,
            )
        elif entry.density and entry.fuel in feed.tonnes and any(c.meter.by_volume for c in feed.counters):
            yield from _stale_density(facts, feed, item, end)


def _stale_density(facts: Facts, feed: Feed, item: Logged[Changeover], end: int) -> Iterator[Finding]:
    entry, density = item.entry, item.entry.density or 0.0
    notes = [
        d.entry for d in facts.evidence.log.of(Delivery) if d.entry.fuel == entry.fuel and d.entry.density
    ]
    notes = [note for note in notes if entry.time < note.time < end]
    if not notes or not (places := facts.evidence.timeline.within(notes[0].time + _BATCH_SECONDS, end)):
        return
    newer = sum((note.density or 0.0) * note.tonnes for note in notes) / sum(note.tonnes for note in notes)
    if abs(newer / density - 1) > _DENSITY_SHARE:
        text = (
            f"{entry.meter} still counts {density:g} kg/m³ from the changeover of {format_time(entry.time)}, "
            f"{span_text(*facts.span(places))}. The deliveries since have {newer:.0f} kg/m³."
        )
        tonnes = sum(feed.tonnes[entry.fuel][i] for i in places) * (newer / density - 1)
        stake = facts.tonnes_stake(places, {entry.fuel: tonnes}, feed.role)
        cure = "Enter a changeover for the day when the new batch came into use (record fuel)."
        yield doubt(
            "stale-density",
            text,
            cure,
            facts.span(places),
            stake,
            Remedy.ENTER_CHANGEOVER,
            source=entry.meter,
            entry_id=item.id,
            doubts=Doubted.FUEL,
        )


def check_entered_deductions(facts: Facts) -> Iterator[Finding]:
    """Voyage fuel comes with its distance (G5 4.1), and the cargo does not take most of a ship's fuel."""
    for item in facts.evidence.log.of(Figures):
        entry = item.entry
        if not entry.has_earned:
            continue
        pieces = [facts.slices[i] for i in facts.evidence.timeline.within(entry.time, entry.end)]
        total_t = sum(added([entry.fuel_t, *entry.consumers_t.values()]).values())
        voyage_t, other_nm = (
            sum(entry.voyage_t.values()),
            sum(p.distance_nm for p in pieces) - entry.voyage_nm,
        )
        cargo_t = sum(added([*entry.electrical_t.values(), entry.boiler_t, entry.others_t]).values())
        gives, span = f"Entry {item.id} deducts", (entry.time, entry.end)
        # A day of drifting in an emergency has fuel and no miles. Its whole span then has none.
        if other_nm > _PASSAGE_NM and voyage_t * other_nm > _VOYAGE_TIMES * entry.voyage_nm * (
            total_t - voyage_t
        ):
            text = (
                f"{gives} {voyage_t:,.1f} t for ice or regulation 3.1, with {entry.voyage_nm:,.0f} nm. G5 "
                "deducts that fuel only with its distance."
            )
            stake = Stake(
                facts.co2_t(added(piece.voyage_t for piece in pieces if not piece.in_voyage_period))
            )
            yield doubt(
                "voyage-fuel",
                text,
                "Amend the entry, and give the miles of those periods.",
                span,
                stake,
                Remedy.AMEND_ENTRY,
                entry_id=item.id,
            )
        elif other_nm > 5 * 24 * _PASSAGE_NM and cargo_t > _MOST_DEDUCTED * total_t:
            text = f"{gives} {cargo_t:,.1f} t of its {total_t:,.1f} t for cargo power and heating."
            stake = facts.deduction_stake(
                t for p in pieces for t in (*p.electrical_t.values(), p.boiler_t, p.others_t)
            )
            yield doubt(
                "large-deduction",
                text,
                "Check the entry, and amend it.",
                span,
                stake,
                Remedy.AMEND_ENTRY,
                entry_id=item.id,
            )


def check_cargo_entered(facts: Facts) -> Iterator[Finding]:
    """From 2026 the IMO collects transport work, which needs the cargo of every passage."""
    account = facts.account
    if account.year < _FIRST_YEAR_WITH_CARGO:
        return
    if (miles := sum([piece.distance_nm for piece in account.slices if piece.cargo is None])) >= _PASSAGE_NM:
        text = f"No cargo is entered for {miles:,.0f} nm, so the transport work is missing."
        cure = "Enter the cargo on each departure, with 0 in ballast (record cargo)."
        yield Finding(
            "no-cargo",
            Severity.WARNING,
            text,
            cure,
            remedies=(Remedy.ENTER_CARGO,),
            commands=("record cargo",),
        )
