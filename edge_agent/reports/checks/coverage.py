"""What `verify` checked and what it could not, in tonnes, kWh and miles. Nothing is left out in silence."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from edge_agent.config.fields import listed
from edge_agent.config.instruments import Role
from edge_agent.ledger.sources import conversions
from edge_agent.ledger.sources.counters import Counter
from edge_agent.ledger.status import UNTOLD
from edge_agent.ledger.timeline import Quality
from edge_agent.reports.basis import ReportData, mass
from edge_agent.reports.checks.track import straight_miles, unshown_miles
from edge_agent.reports.evidence.recount import Recount
from edge_agent.reports.evidence.track import TOLERANCE_NM, TOLERANCE_SHARE, Point
from edge_agent.rules.totals import added

_LEAST = 0.0005  # what would print as 0.000


@dataclass(frozen=True)
class Portion:
    """A part of the report's figures. Those of fuel, of energy and of distance each add up to the report's total."""

    is_checked: bool
    quantity: str  # fuel, energy, distance, conversion, deduction or missing
    source: str  # a fixed key for what it rests on
    amount: float
    unit: str
    text: str  # follows the amount and the unit
    consumer: str | None = None

    def __str__(self) -> str:
        return f"{self.amount:,.3f} {self.unit} {self.text}."


def coverage(basis: ReportData, counted: Recount | None, points: Sequence[Point] | None) -> list[Portion]:
    """`counted` and `points` are None where the report has no such evidence, or where it could not be used."""
    number = basis.summary.format
    why = (
        "its evidence has a fault"
        if basis.summary.has_evidence
        else f"format {number} holds no readings and no track"
    )
    portions = [
        *(_fuel(basis, counted) if counted else _fuel_unchecked(basis, why)),
        *_energy(basis, counted, why),
        *_distance(basis, counted, points, why),
        *_beyond_the_evidence(basis),
    ]
    return [portion for portion in portions if portion.amount >= _LEAST]


def _fuel_unchecked(basis: ReportData, why: str) -> Iterator[Portion]:
    for consumer, tonnes in _by_consumer(basis, metered_only=False).items():
        text = f"of fuel for {consumer} are taken from slices.csv, since {why}"
        yield Portion(False, "fuel", "slices", tonnes, "t", text, consumer)


def _by_consumer(basis: ReportData, metered_only: bool) -> dict[str, float]:
    tonnes: dict[str, float] = defaultdict(float)
    for item in basis.traced:
        for part, sign in (
            (item.piece.burnt_t, 1),
            (item.entered_t, -metered_only),
            (item.tanks_t, -metered_only),
        ):
            for (role, _), amount in part.items():
                tonnes[role.value if role else UNTOLD] += sign * amount
    return tonnes


def _is_thinned(counter: Counter, counted: Recount) -> bool:
    return counter.meter.is_rate and counter.channel.id not in counted.whole_rates


def _summed_on_board(names: set[str]) -> str:
    return (
        f"rest on the rates of {listed(sorted(names), 'and')}, which are too many to give. "
        "Their sums from on board were used, and held against max_per_hour"
    )


def _fuel(basis: ReportData, counted: Recount) -> Iterator[Portion]:
    inside = slice(counted.inside.start, counted.inside.stop)
    for consumer, tonnes in _by_consumer(basis, metered_only=True).items():
        names, summed = set[str](), 0.0
        for feed in (feed for feed in counted.feeds if feed.role == consumer):
            parts = [*feed.counters, *(c for lower, _, _ in feed.downstream for c in lower.counters)]
            if thinned := {counter.meter.name for counter in parts if _is_thinned(counter, counted)}:
                names |= thinned
                summed = min(tonnes, summed + sum(sum(column[inside]) for column in feed.tonnes.values()))
        text = f"of fuel for {consumer}, recomputed from the raw readings"
        yield Portion(True, "fuel", "readings", tonnes - summed, "t", text, consumer)
        if names:
            text = f"of fuel for {consumer} {_summed_on_board(names)}"
            yield Portion(False, "fuel", "rate_sums", summed, "t", text, consumer)
    entered, tanks = (
        math.fsum(sum(getattr(t, key).values()) for t in basis.traced) for key in ("entered_t", "tanks_t")
    )
    yield Portion(
        True,
        "fuel",
        "entries",
        entered,
        "t",
        "of fuel that no meter gave, recomputed from the crew's entries",
    )
    text = "of fuel that no meter gave, recomputed from soundings and delivery notes"
    yield Portion(True, "fuel", "tanks", tanks, "t", text)
    warmed = math.fsum(
        abs(item.tonnes - item.volume_m3 * item.density / 1000)
        for item in counted.volumes.conversions
        if item.place in counted.inside and item.tonnes and item.density
        if item.celsius_from in (conversions.MEASURED, conversions.LAST_MEASURED)
    )
    text = "of correction for temperature rest on the means in temperatures.csv, which were formed on board"
    yield Portion(False, "conversion", "temperatures", warmed, "t", text)


def _energy(basis: ReportData, counted: Recount | None, why: str) -> Iterator[Portion]:
    by_role: dict[Role, float] = added(piece.energy_kwh for piece in basis.slices)
    total = math.fsum(by_role.values())
    if counted is None:
        yield Portion(False, "energy", "slices", total, "kWh", f"are taken from slices.csv, since {why}")
        return
    thinned = [c for c in counted.counters if not c.meter.burns_fuel and _is_thinned(c, counted)]
    summed = math.fsum(counter.amounts[i] for counter in thinned for i in counted.inside)
    entered = math.fsum(
        share * fill.remainder
        for fill in counted.energy_fills
        for i, share in fill.shares.items()
        if i in counted.inside
    )
    entered = min(entered, total - summed)  # a feeder's entry holds its sub-meters' kWh too
    yield Portion(
        True, "energy", "readings", total - summed - entered, "kWh", "recomputed from the raw readings"
    )
    yield Portion(True, "energy", "entries", entered, "kWh", "recomputed from the crew's entries")
    if thinned:
        text = _summed_on_board({counter.meter.name for counter in thinned})
        yield Portion(False, "energy", "rate_sums", summed, "kWh", text)


def _distance(
    basis: ReportData, counted: Recount | None, points: Sequence[Point] | None, why: str
) -> Iterator[Portion]:
    total = basis.result.totals.distance_nm
    if counted is None or points is None:
        yield Portion(False, "distance", "slices", total, "nm", f"are taken from slices.csv, since {why}")
        return
    filled = {i for fill in counted.distance_fills for i, share in fill.shares.items() if share}
    entered = math.fsum(counted.miles[i] for i in counted.inside if i in filled)
    tracked = [i for i in counted.inside if i not in filled and counted.miles[i]]
    unshown, straight = (
        math.fsum(column[i] for i in tracked)
        for column in (unshown_miles(points, counted.timeline), straight_miles(points, counted.timeline))
    )
    text = (
        f"held against the track, each leg within {TOLERANCE_SHARE * 100:g} % + {TOLERANCE_NM:g} nm. "
        f"Its straight lines come to {straight:,.3f} nm"
    )
    yield Portion(True, "distance", "track", total - entered - unshown, "nm", text)
    yield Portion(
        True, "distance", "entries", entered, "nm", "that no track gave, recomputed from the crew's entries"
    )
    text = "of manoeuvring, drift and dead reckoning lie beyond the straight lines of the track"
    yield Portion(False, "distance", "odometer", unshown, "nm", text)


def _beyond_the_evidence(basis: ReportData) -> Iterator[Portion]:
    deducted = mass(basis.share_of(basis.slices).deducted_t)
    text = (
        "of deductions are held against the log and against what was burnt and drawn, but not recomputed"
        if basis.summary.has_evidence
        else "of deductions are held against the marks only where no noon report or other figures are entered"
    )
    yield Portion(False, "deduction", "slices", deducted, "t", text)
    for what in ("fuel", "distance", "energy"):
        hours = math.fsum(p.hours for p in basis.slices if getattr(p, f"{what}_quality") is Quality.MISSING)
        yield Portion(
            False, "missing", what, hours, "h", f"lack some or all of their {what}, which is not counted"
        )
