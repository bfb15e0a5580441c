"""Whether cii.json says what slices.csv, the ship's particulars and the log give."""

import json
import math
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from edge_agent.ledger.results.dcs import distance_by_state_nm
from edge_agent.ledger.results.uncertainty import measured_shares
from edge_agent.ledger.slices import Slice
from edge_agent.ledger.timeline import Quality
from edge_agent.logbook.entries import Mark, PeriodKind
from edge_agent.logbook.log import Logged
from edge_agent.reports.basis import ReportData
from edge_agent.reports.cii_json import NAME, PeriodEdgeJson, PeriodJson
from edge_agent.reports.formats import RELEASED
from edge_agent.reports.tables.slices import CONSUMERS
from edge_agent.rules.explain import result_json
from edge_agent.rules.totals import added, scaled
from edge_agent.times import iso, year_start

_NOT_AMOUNTS = ("notes", "contributions", "carbon_factors")


def result_faults(basis: ReportData, document: dict[str, Any]) -> Iterator[str]:
    recomputed = result_json(basis.result)
    expected = {key: value for key, value in recomputed.items() if key not in _NOT_AMOUNTS} | _sums(basis)
    expected["inputs"] = {"totals": asdict(basis.result.totals)}
    if layout := RELEASED.get(basis.summary.format):
        expected = layout.cut_figures(expected)
    totals = expected.pop("inputs")["totals"]
    for key, value in expected.items():
        yield from _differences(key, document.get(key), value)
    for fuel in basis.fuels:
        found = document["carbon_factors"].get(fuel)
        yield from _differences(f"carbon_factors.{fuel}", found, recomputed["carbon_factors"][fuel])
    steps = [
        {step["name"]: step["change"] for step in source["contributions"]}
        for source in (document, recomputed)
    ]
    yield from _differences("contributions", *steps)
    yield from _differences("inputs.totals", document["inputs"].get("totals"), totals)
    for place, period in enumerate(basis.summary.periods):
        if period.id in basis.marked:
            slices = basis.slices_of(period)
            yield from _differences(
                f"periods[{place}].fuel_t", period.fuel_t, added(p.fuel_t for p in slices)
            )
            miles = sum(piece.distance_nm for piece in slices)
            yield from _differences(f"periods[{place}].distance_nm", period.distance_nm, miles)


def _sums(basis: ReportData) -> dict[str, Any]:
    slices = basis.slices

    def by_consumer(shares: list[float]) -> dict[str, dict[str, float]]:
        return {
            name: added(scaled(p.burnt_by(consumer), share) for p, share in zip(slices, shares, strict=True))
            for name, consumer in CONSUMERS.items()
        }

    def work(field: str) -> float | None:
        carried = [(getattr(piece.cargo, field, None), piece.distance_nm) for piece in slices]
        known = [amount * miles for amount, miles in carried if amount is not None]
        return sum(known) if known else None

    def is_laden(piece: Slice) -> bool:
        return bool(piece.cargo and (piece.cargo.tonnes or piece.cargo.teu or piece.cargo.passengers))

    suspected, has_cargo = basis.summary.suspected, any(piece.cargo for piece in slices)
    fuel_share, distance_share = measured_shares(slices, suspected.fuel_t, suspected.distance_nm)
    under_way_nm, not_under_way_nm = distance_by_state_nm(slices)
    return {
        "simulated": basis.summary.ship.simulated,
        "complete": bool(slices) and all(piece.is_complete for piece in slices),
        "energy_kwh": added(piece.energy_kwh for piece in slices),
        "reefer_days": sum(piece.reefer_days for piece in slices),
        "hours_under_way": sum(piece.hours_under_way for piece in slices),
        "estimated_hours_under_way": sum(p.hours_under_way for p in slices if p.under_way_estimated),
        "distance_under_way_nm": under_way_nm,
        "distance_not_under_way_nm": not_under_way_nm,
        "fuel_by_consumer_t": by_consumer([1.0] * len(slices)),
        "fuel_not_under_way_t": by_consumer([1 - piece.hours_under_way / piece.hours for piece in slices]),
        "laden_distance_nm": sum(p.distance_nm for p in slices if is_laden(p)) if has_cargo else None,
        "transport_work": {
            "tonne_miles": work("tonnes"),
            "teu_miles": work("teu"),
            "passenger_miles": work("passengers"),
        },
        "measured_share": {"fuel": fuel_share, "distance": distance_share},
        "missing_hours": {
            "fuel": sum(piece.hours for piece in slices if piece.fuel_quality is Quality.MISSING),
            "distance": sum(piece.hours for piece in slices if piece.distance_quality is Quality.MISSING),
        },
    }


def _differences(key: str, found: Any, expected: Any) -> Iterator[str]:
    """In a table of amounts, one that is left out is zero."""
    if isinstance(found, list) and isinstance(expected, list) and len(found) == len(expected):
        for place, pair in enumerate(zip(found, expected, strict=True)):
            yield from _differences(f"{key}[{place}]", *pair)
    elif isinstance(found, dict) and isinstance(expected, dict):
        for name in expected | found:
            nothing: Any = {} if isinstance(expected.get(name, found.get(name)), dict) else 0
            yield from _differences(f"{key}.{name}", found.get(name, nothing), expected.get(name, nothing))
    elif not _agree(found, expected):
        yield f"{NAME}: {key} is {_shown(found)}, but slices.csv and the ship's particulars give {_shown(expected)}."


def _agree(found: Any, expected: Any) -> bool:
    if type(found) in (int, float) and type(expected) in (int, float):
        return math.isclose(found, expected, rel_tol=1e-9, abs_tol=1e-8)
    return isinstance(found, bool) == isinstance(expected, bool) and bool(found == expected)


def _shown(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else json.dumps(value)[:80]


def claim_faults(basis: ReportData) -> Iterator[str]:
    """The span, the periods, and the claim to be final."""
    summary = basis.summary
    first, last = year_start(summary.year), year_start(summary.year + 1)
    if not first <= summary.start <= summary.end <= last:
        yield f"{NAME}: its start and end do not lie in {summary.year}."
    elif summary.annual and (summary.start != first or (summary.finished and summary.end != last)):
        yield f"{NAME}: claims the whole of {summary.year}, but covers {iso(summary.start)} to {iso(summary.end)}."
    listed = {period.id: period for period in summary.periods}
    for period in summary.periods:
        if not _is_as_marked(basis, period):
            yield f"{NAME}: the {period.kind} period from {iso(period.start.time)} is not as audit.csv marks it."
    for number, marked in basis.marked.items():
        ends = marked.end.entry.time if marked.end else summary.end
        if (
            number not in listed
            and not marked.dangling
            and marked.start.entry.time < summary.end
            and summary.start < ends
        ):
            yield f"{NAME}: leaves out the {marked.kind} period of entry {number} in audit.csv."
    earning = [
        p
        for p in summary.periods
        if p.kind not in (PeriodKind.SEA_PASSAGE, PeriodKind.PORT) and p.id in basis.marked
    ]
    reasons = {
        "it lists what is lacking": bool(summary.lacking),
        "its span is not over": not summary.finished,
        "fuel or distance is missing": not all(piece.is_complete for piece in basis.slices),
        "fuel or distance is suspected beyond the record": any(value for _, value in summary.suspected),
        "a mark is not verified": any(not mark.verified_by for p in earning for mark in basis.marks_of(p)),
    }
    if not summary.draft:
        yield from (f"{NAME}: claims to be no draft, but {why}." for why, holds in reasons.items() if holds)


def _is_as_marked(basis: ReportData, period: PeriodJson) -> bool:
    marked, summary = basis.marked.get(period.id), basis.summary
    if marked is None or (marked.kind, marked.start.author) != (period.kind, period.author):
        return False
    edges = (summary.start, summary.end)
    return _fits(period.start, marked.start, edges) and _fits(period.end, marked.end, edges)


def _fits(moment: PeriodEdgeJson | None, mark: Logged[Mark] | None, edges: tuple[int, int]) -> bool:
    if moment and moment.cut:
        return moment.time in edges
    if moment is None or mark is None:
        return moment is None and mark is None
    entry = mark.entry
    return moment.time == entry.time and (
        not entry.position_typed or (moment.lat, moment.lon) == (entry.lat, entry.lon)
    )
