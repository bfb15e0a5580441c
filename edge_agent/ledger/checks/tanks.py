"""The meters held against the tank soundings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from edge_agent.ledger.checks.facts import Facts
from edge_agent.ledger.checks.finding import Doubted, Finding, Remedy, Stake, doubt, span_text
from edge_agent.ledger.checks.spells import disagreements
from edge_agent.ledger.sources.fills import Comparison
from edge_agent.ledger.timeline import Quality, merged
from edge_agent.logbook.entries import Delivery
from edge_agent.rules.totals import added, scaled
from edge_agent.times import format_time

if TYPE_CHECKING:
    from edge_agent.ledger.account import Account

_SMALLEST_DIFFERENCE_T = 1.0
_SOUNDING_ERROR = 0.005  # of the stock, at each of the two soundings


@dataclass(frozen=True, slots=True)
class Reconciled:
    """One fuel, over the spans between soundings that meters and entries cover whole."""

    fuel: str
    tanks_t: float
    logged_t: float

    @property
    def percent(self) -> float | None:
        return 100 * (self.logged_t - self.tanks_t) / self.tanks_t if self.tanks_t else None


def reconciliation(account: "Account") -> list[Reconciled]:
    """The tonnes of each fuel according to the tanks, and according to the log."""
    spans = [c for c in account.evidence.comparisons if account.start < c.end and c.start < account.end]
    tanks, logged = added(span.tanks_t for span in spans), added(span.logged_t for span in spans)
    fuels = sorted(fuel for fuel in tanks | logged if tanks.get(fuel) or logged.get(fuel))
    return [Reconciled(fuel, tanks.get(fuel, 0.0), logged.get(fuel, 0.0)) for fuel in fuels]


def check_soundings(facts: Facts) -> Iterator[Finding]:
    """Soundings that cannot be used. What they do say must still agree with the log, or it goes unchecked."""
    evidence, share = facts.evidence, facts.account.settings.rules.reconcile_percent / 100
    for fault in evidence.tanks.faults:
        places = evidence.timeline.within(fault.since, fault.time)
        logged = added(facts.slices[i].fuel_t for i in places)
        is_judged = places and all(facts.slices[i].fuel_quality is not Quality.MISSING for i in places)
        is_bridged = any(burn.start < fault.time < burn.end for burn in evidence.tanks.burns)
        parted = {
            fuel: excess
            for fuel, tonnes in (fault.burnt_t.items() if is_judged and not is_bridged else ())
            if abs(excess := tonnes - logged.get(fuel, 0.0))
            > _SMALLEST_DIFFERENCE_T + 2 * share * abs(tonnes)
        }
        sides = "".join(
            f" By the tanks {fault.burnt_t[f]:,.1f} t of {f} were burnt, and by the log {logged.get(f, 0.0):,.1f} t."
            for f in parted
        )
        # No fuel is made on board, so a rise says only that the log's figure has no witness.
        stake = (
            facts.tonnes_stake(places, {f: max(t, -logged.get(f, 0.0)) for f, t in parted.items()})
            if parted
            else None
        )
        cure = "Amend the sounding, with 0 for a fuel that is used up, or enter the delivery note that is missing."
        span = (fault.since if parted else fault.time, fault.time)
        remedies = (Remedy.AMEND_ENTRY, Remedy.ENTER_DELIVERY)
        yield doubt(
            "sounding",
            fault.text + sides,
            cure,
            span,
            stake,
            *remedies,
            entry_id=fault.entry_id,
            doubts=Doubted.FUEL,
        )


def check_tanks(facts: Facts) -> Iterator[Finding]:
    """Any run of soundings in which the tanks and the log part by more than `reconcile_percent`."""
    spans = list(facts.evidence.comparisons)
    yield from _take_out_misread_soundings(facts, spans)
    fuels = sorted({fuel for span in spans for fuel in span.tanks_t | span.logged_t})
    parted = {fuel: _disagreements(facts, spans, fuel) for fuel in fuels}
    # A missed changeover shows in two fuels at once, and is one finding.
    for first, last in merged(run for runs in parted.values() for run in runs):
        whole = _joined(spans[first : last + 1])
        named = [fuel for fuel in fuels if any(first <= a and b <= last for a, b in parted[fuel])]
        lacking_t = added([whole.tanks_t, scaled(whole.logged_t, -1)])
        sides = (Reconciled(f, whole.tanks_t.get(f, 0.0), whole.logged_t.get(f, 0.0)) for f in named)
        yield doubt(
            "reconciliation",
            f"{'; '.join(map(_sides, sides))}, {span_text(whole.start, whole.end)}.",
            "Look for a missed changeover or delivery note, a wrong sounding or density, or a consumer with no "
            "meter. If a meter was wrong, strike out that time (record strike): the soundings then fill it.",
            (whole.start, whole.end),
            facts.tonnes_stake(facts.evidence.timeline.within(whole.start, whole.end), lacking_t),
            Remedy.SEE_ENGINE_ROOM,
            Remedy.STRIKE,
            Remedy.ENTER_CHANGEOVER,
            Remedy.ENTER_DELIVERY,
            source=max(named, key=lambda fuel: abs(lacking_t[fuel])),
            doubts=Doubted.FUEL,
        )


def _sides(fuel: Reconciled) -> str:
    percent = "" if fuel.percent is None else f", {fuel.percent:+.1f} %"
    return f"{fuel.fuel}: the meters give {fuel.logged_t:,.1f} t and the tanks {fuel.tanks_t:,.1f} t{percent}"


def _joined(spans: Sequence[Comparison]) -> Comparison:
    return Comparison(
        spans[0].start, spans[-1].end, added(s.tanks_t for s in spans), added(s.logged_t for s in spans)
    )


def _disagreements(facts: Facts, spans: Sequence[Comparison], fuel: str) -> list[tuple[int, int]]:
    def floor(first: int, last: int) -> float:
        ends = (spans[first].start, spans[last].end)
        stock_t = sum(
            stock.stock_t.get(fuel, 0.0) for stock in facts.evidence.tanks.stocks if stock.time in ends
        )
        guessed_t = sum(facts.guessed_t(time, fuel) for time in ends)
        return max(_SMALLEST_DIFFERENCE_T, _SOUNDING_ERROR * stock_t) + guessed_t

    pairs = [(span.tanks_t.get(fuel, 0.0), span.logged_t.get(fuel, 0.0)) for span in spans]
    return disagreements(pairs, facts.account.settings.rules.reconcile_percent / 100, floor)


def _take_out_misread_soundings(facts: Facts, spans: list[Comparison]) -> Iterator[Finding]:
    """Where the tanks give too much before a sounding and as much too little after it, the meters are sound.

    The two spans are joined in `spans`.
    """
    share, place = facts.account.settings.rules.reconcile_percent / 100, 0

    def excess(span: Comparison) -> float:
        return sum(span.tanks_t.values()) - sum(span.logged_t.values())

    while place < len(spans) - 1:
        before, after = spans[place : place + 2]
        least = min(abs(excess(before)), abs(excess(after)))
        place += 1
        if (
            before.end != after.start
            or least < share * sum(before.tanks_t.values())
            or abs(excess(before) + excess(after)) > least / 2
        ):
            continue
        if any(_disagreements(facts, [before], fuel) for fuel in before.tanks_t):
            place -= 1
            spans[place : place + 2] = [_joined([before, after])]
            stock = next(stock for stock in facts.evidence.tanks.stocks if stock.time == before.end)
            text = (
                f"The sounding of {format_time(stock.time)} is wrong by about {least:,.1f} t. "
                "The meters agree with the soundings before and after it."
            )
            cure = "Amend it, or the time of a delivery near it."
            yield doubt(
                "sounding",
                text,
                cure,
                (stock.time, stock.time),
                None,
                Remedy.AMEND_ENTRY,
                entry_id=stock.entry_id,
            )


def check_stock_left(facts: Facts) -> Iterator[Finding]:
    """Since the last sounding, no more can be burnt than was on board or delivered."""
    evidence = facts.evidence
    if not evidence.tanks.stocks or not facts.slices:
        return
    last, end = evidence.tanks.stocks[-1], facts.slices[-1].end
    places = evidence.timeline.within(last.time, end)
    delivered = (
        {d.entry.fuel: d.entry.signed_t} for d in evidence.log.of(Delivery) if d.entry.time > last.time
    )
    had = added([last.stock_t, *delivered])
    burnt = added(facts.slices[i].fuel_t for i in places)
    left = added([had, scaled(burnt, -1)])
    for fuel, tonnes in burnt.items():
        if tonnes > 1.05 * had.get(fuel, 0.0) + _SMALLEST_DIFFERENCE_T:
            text = (
                f"{tonnes:,.1f} t of {fuel} are counted since the sounding of {format_time(last.time)}, "
                f"but only {had.get(fuel, 0.0):,.1f} t were on board or delivered."
            )
            cure = (
                "Enter the delivery note (record delivery), or the changeover (record fuel), that is missing."
            )
            yield doubt(
                "no-stock",
                text,
                cure,
                (last.time, end),
                _as_other_fuel(facts, places, fuel, left),
                Remedy.ENTER_DELIVERY,
                Remedy.ENTER_CHANGEOVER,
                source=fuel,
            )


def _as_other_fuel(facts: Facts, places: range, fuel: str, left_t: dict[str, float]) -> Stake | None:
    """The stake if what was burnt beyond its stock was in truth another fuel, of which too much is left."""
    other = max(left_t, key=left_t.__getitem__)
    tonnes = min(-left_t[fuel], left_t[other])
    return facts.tonnes_stake(places, {other: tonnes, fuel: -tonnes}) if tonnes > 0 else None
