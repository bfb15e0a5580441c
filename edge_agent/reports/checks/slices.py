"""Whether slices.csv is possible in itself, and borne out by its counters and by the log."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import groupby, pairwise

from edge_agent.config.instruments import Generator, Role
from edge_agent.ledger.slices import Slice
from edge_agent.ledger.timeline import merged
from edge_agent.logbook.corrections import ParticularsChange
from edge_agent.logbook.entries import EnergyFill, Figures, FuelFill, PeriodKind, Reefers
from edge_agent.reports.basis import ReportData, TracedSlice, mass
from edge_agent.reports.tables.slices import NAME
from edge_agent.rules.ship import Ship, Use
from edge_agent.rules.totals import ByFuel, added, electrical_fuel_t, reefer_kwh
from edge_agent.times import DAY, iso

_SLACK = 1e-6
_Span = tuple[int, int]


def slice_faults(basis: ReportData) -> Iterator[str]:
    yield from _cover_faults(basis)
    ship, marked = basis.summary.ship.for_rules, _marked(basis)
    figures = [(item.entry.time, item.entry.end) for item in basis.log.of(Figures)]
    fills = [(item.entry.time, item.entry.end) for item in basis.log.of(FuelFill)]
    has_figures, is_entered = _test(figures), _test(figures + fills)
    has_entered_kwh = _test([(item.entry.time, item.entry.end) for item in basis.log.of(EnergyFill)])
    most_reefers = max((item.entry.count for item in basis.log.of(Reefers)), default=0)
    # Shore power needs no mark where its meter shows it. It only takes deductions away.
    metered = (
        {PeriodKind.SHORE_POWER} if any(Role.SHORE_POWER in p.energy_kwh for p in basis.slices) else set()
    )
    for number, item in enumerate(basis.traced, 2):
        piece = item.piece
        faults = list(_own_faults(piece))
        if not basis.summary.has_evidence:
            faults += _counter_faults(basis, item, has_entered_kwh(piece))
        if piece.reefer_days > most_reefers * piece.hours / 24 + _SLACK:
            faults.append("reefer_days is more than any count of reefers in audit.csv gives")
        kinds = {kind for kind, holds in marked.items() if holds(piece)}
        if kinds != piece.periods - (metered - kinds):
            faults.append(f'periods should be "{" ".join(sorted(kinds))}" by the marks in audit.csv')
        if item.entered_t and not is_entered(piece):
            faults.append("entered_t has no entry in audit.csv")
        # With evidence, `checks.deductions` knows which slices take their deductions from entered figures.
        if not basis.summary.has_evidence and not has_figures(piece):
            faults += period_faults(piece, ship)
        yield from (f"{NAME}: row {number} ({iso(piece.start)}): {fault}." for fault in faults)
    if not basis.summary.has_evidence:
        yield from _electrical_faults(basis, has_figures)


def _cover_faults(basis: ReportData) -> Iterator[str]:
    summary, time = basis.summary, basis.summary.start
    for number, piece in enumerate(basis.slices, 2):
        if piece.start != time:
            yield f"{NAME}: row {number} starts at {iso(piece.start)}, not {iso(time)}: a row was removed or added."
        if piece.start // DAY != (piece.end - 1) // DAY:
            yield f"{NAME}: row {number} crosses midnight, which no slice does."
        time = piece.end
    if time != summary.end:
        yield f"{NAME}: ends at {iso(time)}, and the report at {iso(summary.end)}: rows were removed or added."
    for number, (before, after) in enumerate(pairwise(basis.traced), 3):
        for name in sorted(before.counters.keys() | after.counters.keys()):
            if before.counters.get(name, (None, None))[1] != after.counters.get(name, (None, None))[0]:
                yield f"{NAME}: row {number}: the counter {name} does not start where it ended in the row before."


def _test(spans: list[_Span]) -> Callable[[Slice], bool]:
    """Whether a slice lies in one of the spans."""
    whole = merged(span for span in spans if span[0] < span[1])
    starts = [start for start, _ in whole]
    return lambda piece: (i := bisect_right(starts, piece.start)) > 0 and piece.end <= whole[i - 1][1]


def _marked(basis: ReportData) -> dict[PeriodKind, Callable[[Slice], bool]]:
    spans: dict[PeriodKind, list[_Span]] = defaultdict(list)
    for period in basis.marked.values():
        if not period.dangling:
            end = period.end.entry.time if period.end else basis.summary.end
            spans[period.kind].append((period.start.entry.time, end))
    return {kind: _test(some) for kind, some in spans.items()}


def _differ(one: ByFuel, other: ByFuel) -> bool:
    return _exceeds(one, other) or _exceeds(other, one)


def _exceeds(part: ByFuel, whole: ByFuel) -> bool:
    return any(tonnes > whole.get(fuel, 0.0) + _SLACK for fuel, tonnes in part.items())


def _own_faults(piece: Slice) -> Iterator[str]:
    deductions = [piece.voyage_t, piece.sts_t, piece.boiler_t, piece.others_t, *piece.electrical_t.values()]
    figures = [piece.distance_nm, piece.voyage_nm, piece.hours_under_way, piece.reefer_days]
    figures += [*piece.burnt_t.values(), *(tonnes for part in deductions for tonnes in part.values())]
    if min(figures) < -_SLACK:
        yield "a figure is negative"
    if _differ(piece.fuel_t, added({fuel: tonnes} for (_, fuel), tonnes in piece.burnt_t.items())):
        yield "fuel_t is not the sum of burnt_t"
    if piece.hours_under_way > piece.hours + _SLACK:
        yield "hours_under_way is more than its hours"
    if piece.voyage_nm > piece.distance_nm + _SLACK or any(
        _exceeds(part, piece.fuel_t) for part in deductions
    ):
        yield "more is deducted than was sailed or burnt"


def _counter_faults(basis: ReportData, item: TracedSlice, has_entered_kwh: bool) -> Iterator[str]:
    """For a report with no readings. Litres need a density, and returns and sub-meters are netted over several
    slices. Those are left out.
    """
    meters = {fitted.column: fitted.meter for fitted in basis.summary.inputs.counters}
    unfit = {m.role for m in meters.values() if m.by_volume or m.returns_to or m.minus}
    unfit |= {m.role for m in meters.values() if any(m.name in other.supplies for other in meters.values())}
    unfit |= {m.role for m in meters.values() if has_entered_kwh and not m.burns_fuel}
    counted: dict[Role | None, float] = defaultdict(float)
    slack: dict[Role | None, float] = defaultdict(lambda: _SLACK)
    for column, meter in meters.items():
        first, last = item.counters.get(column, (0.0, 0.0))
        counted[meter.role] += (last - first) * meter.unit_size
        slack[meter.role] += 4 * math.ulp(last) * meter.unit_size
    booked: dict[Role | None, float] = defaultdict(float, item.piece.energy_kwh.items())
    for part, sign in ((item.piece.burnt_t, 1), (item.entered_t, -1), (item.tanks_t, -1)):
        for (role, _), tonnes in part.items():
            booked[role] += sign * tonnes
    for role in sorted({*counted, *booked} - unfit, key=str):
        if abs(max(0.0, counted[role]) - booked[role]) > slack[role]:
            yield f"the {role or 'other'} counters give {counted[role]:.10g}, but {booked[role]:.10g} is booked"


def period_faults(piece: Slice, ship: Ship) -> Iterator[str]:
    """Each deduction needs its period, and is at most what its consumer burnt or drew."""
    periods, cargo_work = piece.periods, (piece.sts_t, piece.boiler_t, piece.others_t, piece.electrical_t)
    if piece.in_voyage_period:
        if PeriodKind.REG_3_1 not in periods and not (PeriodKind.ICE in periods and ship.ice_class):
            yield "in_voyage_period is true, but no period allows it"
        if any(cargo_work):
            yield "a voyage period earns no other correction"
    fuel_t, miles = (piece.fuel_t, piece.distance_nm) if piece.in_voyage_period else ({}, 0.0)
    if _exceeds(piece.voyage_t, fuel_t) or abs(piece.voyage_nm - miles) > _SLACK:
        yield "voyage_t and voyage_nm are not the fuel and the distance of a voyage period"
    if piece.sts_t and PeriodKind.STS not in periods:
        yield "sts_t lies outside an STS period"
    heats = PeriodKind.CARGO_HEATING in periods or (
        PeriodKind.DISCHARGE in periods and ship.steam_cargo_pumps
    )
    if _exceeds(piece.boiler_t, piece.burnt_by(Role.BOILER) if heats else {}):
        yield "boiler_t is more than the boiler burnt for the cargo"
    if _exceeds(
        piece.others_t, piece.burnt_by(Role.CARGO_PUMP_ENGINE) if PeriodKind.DISCHARGE in periods else {}
    ):
        yield "others_t is more than the cargo pump engines burnt in a discharge"
    for use, kwh in piece.deducted_kwh.items():
        by_count = reefer_kwh(piece.reefer_days) if use is Use.REEFER else 0.0
        if kwh > max(by_count, piece.energy_kwh.get(Role(use.value), 0.0)) + _SLACK:
            yield f"deducted_kwh:{use} is more than was drawn"


def generators_of(basis: ReportData) -> list[Generator]:
    """Those of the report's end, and those from before each change of the particulars."""
    former = (generator for item in basis.log.of(ParticularsChange) for generator in item.entry.generators)
    return [*basis.summary.inputs.generators, *former]


def _electrical_faults(basis: ReportData, has_figures: Callable[[Slice], bool]) -> Iterator[str]:
    """A deduction may be shared among neighbouring slices, but never across midnight. So whole days are held."""
    highest = max((generator.sfoc_in_use for generator in generators_of(basis)), default=0.0)
    for day, group in groupby(basis.slices, lambda piece: piece.start // DAY):
        pieces = list(group)
        if pieces[-1].end - pieces[0].start < DAY or any(map(has_figures, pieces)):
            continue
        tonnes = sum(mass(fuel_t) for piece in pieces for fuel_t in piece.electrical_t.values())
        most = sum(electrical_fuel_t(sum(p.deducted_kwh.values()), min(p.sfoc or 0, highest)) for p in pieces)
        if tonnes > most + _SLACK:
            yield (
                f"{NAME}: on {iso(day * DAY)[:10]}, electrical_t is {tonnes:.10g} t, "
                f"but the kWh and the generators' SFOC give {most:.10g} t."
            )
