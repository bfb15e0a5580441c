"""Whether the log and the evidence allow each deduction of slices.csv. For reports that hold their evidence.

The deductions are not recomputed, so most of these checks are upper limits.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from itertools import groupby

from edge_agent.config.instruments import Role
from edge_agent.ledger.slices import Slice
from edge_agent.ledger.timeline import Quality
from edge_agent.logbook.corrections import ParticularsChange
from edge_agent.logbook.entries import Figures, PeriodKind, Reefers
from edge_agent.reports.basis import ReportData, mass
from edge_agent.reports.checks.slices import generators_of, period_faults
from edge_agent.reports.evidence.recount import Recount
from edge_agent.reports.tables.slices import NAME
from edge_agent.rules.ship import Use
from edge_agent.rules.totals import added, electrical_fuel_t, reefer_kwh
from edge_agent.times import DAY, HOUR, iso

_SLACK = 1e-6
_AT_SEA_KN = 5.0  # no stay in port holds a slice that was measured at this speed

_Slices = Mapping[int, Slice]  # the report's own, by their place in the timeline
_Faults = Iterator[tuple[int, str]]  # each with its slice's place


def deduction_faults(basis: ReportData, counted: Recount) -> Iterator[str]:
    slices = dict(zip(counted.inside, basis.slices, strict=True))
    entries, settled = _settled(counted)
    worked_out = {i: piece for i, piece in slices.items() if i not in settled}
    ship = basis.summary.ship.for_rules
    faults = [
        *((i, fault) for i, piece in worked_out.items() for fault in period_faults(piece, ship)),
        *_voyage_faults(basis, counted, worked_out),
        *_reefer_faults(basis, counted, slices),
        *_source_faults(basis, counted, worked_out),
        *_sfoc_faults(basis, counted, worked_out),
    ]
    for i, fault in sorted(faults, key=lambda item: item[0]):
        yield f"{NAME}: row {i - counted.inside.start + 2} ({iso(slices[i].start)}): {fault}."
    allowed = added(map(_amounts, entries))
    for column, amount in added(_amounts(piece) for i, piece in slices.items() if i in settled).items():
        if amount > (most := allowed.get(column, 0.0)) + _SLACK:
            yield f"{NAME}: {column} adds up to {amount:.10g} within entered figures, but audit.csv gives {most:.10g}."


def _settled(counted: Recount) -> tuple[list[Figures], set[int]]:
    """The entered figures that bring deductions of their own, and the slices that take theirs from those."""
    fills = [fill for fill in counted.fuel_fills if not fill.from_tanks and (fill.of_ship or fill.figures)]
    entries, places = [], set[int]()
    for fill in fills:
        if fill.figures and fill.figures.has_earned and fill.total:
            part = counted.timeline.within(fill.start, fill.end)
            entries.append(fill.figures)
            places.update(fill.shares, (i for other in fills for i in other.shares if i in part))
    return entries, places


def _amounts(source: Slice | Figures) -> dict[str, float]:
    terms = {name: getattr(source, name) for name in ("voyage_t", "sts_t", "boiler_t", "others_t")}
    terms |= {f"electrical_t:{use}": fuel_t for use, fuel_t in source.electrical_t.items()}
    tonnes = {f"{name}:{fuel}": t for name, fuel_t in terms.items() for fuel, t in fuel_t.items()}
    return {"voyage_nm": source.voyage_nm, **tonnes}


def _voyage_faults(basis: ReportData, counted: Recount, slices: _Slices) -> _Faults:
    """Taking out a period can also raise the CII, so a measured one must not be left in."""
    kinds = {PeriodKind.REG_3_1}
    if basis.summary.ship.ice_class and not basis.log.of(ParticularsChange):
        kinds.add(PeriodKind.ICE)
    steps = (span for counter in counted.counters for span in counter.long_steps if span[1] - span[0] > DAY)
    coarse = {i for span in steps for i in counted.timeline.within(*span)}
    for i, piece in slices.items():
        is_measured = piece.fuel_quality is piece.distance_quality is Quality.MEASURED and i not in coarse
        if is_measured and kinds & piece.periods and not piece.in_voyage_period:
            yield i, "in_voyage_period is false, but it lies in a period that is taken out"


def _reefer_faults(basis: ReportData, counted: Recount, slices: _Slices) -> _Faults:
    """At sea the count in force holds. In port, a count up to the departure may be a part of the mean."""
    entries = [item.entry for item in basis.log.of(Reefers)]
    times, counts = [entry.time for entry in entries], [0, *(entry.count for entry in entries)]
    meters = (counter for counter in counted.counters if counter.meter.role is Role.REEFER)
    metered = {i for counter in meters for i in counted.timeline.within(counter.start, counter.end)}
    for is_at_sea, group in groupby(slices, lambda i: _is_at_sea(slices[i])):
        places = list(group)
        # A stay may reach beyond the report.
        first = bisect_right(times, slices[places[0]].start) if places[0] - 1 in slices else 0
        last = bisect_right(times, slices[places[-1]].end) if places[-1] + 1 in slices else len(times)
        for i in places:
            piece = slices[i]
            most = counts[bisect_right(times, piece.start)] if is_at_sea else max(counts[first : last + 1])
            if piece.reefer_days and i in metered:
                yield i, "reefer_days are counted, though a meter gives the reefers' kWh"
            elif piece.reefer_days > most * piece.hours / 24 + _SLACK:
                yield i, f"reefer_days is more than the {most:,} reefers in audit.csv give"


def _is_at_sea(piece: Slice) -> bool:
    is_fast = piece.distance_quality is Quality.MEASURED and piece.distance_nm > _AT_SEA_KN * piece.hours
    return is_fast and piece.hours_under_way > 0 and PeriodKind.PORT not in piece.periods


def _source_faults(basis: ReportData, counted: Recount, slices: _Slices) -> _Faults:
    """The electrical deduction is of the generators' own fuel, and no tonne is deducted twice."""
    drawn_from = {generator.drawn_from for generator in generators_of(basis)}
    roles = {None, *drawn_from, *(feed.role for feed in counted.feeds if any(map(feed.serves, drawn_from)))}
    for i, piece in slices.items():
        if PeriodKind.SHORE_POWER in piece.periods and (piece.electrical_t or piece.deducted_kwh):
            yield i, "kWh are deducted on shore power"
        spent = {Role.BOILER: piece.boiler_t, Role.CARGO_PUMP_ENGINE: piece.others_t}
        for fuel, tonnes in added(piece.electrical_t.values()).items():
            left = math.fsum(piece.burnt_t.get((role, fuel), 0.0) for role in roles)
            left -= math.fsum(fuel_t.get(fuel, 0.0) for role, fuel_t in spent.items() if role in roles)
            if tonnes > left + _SLACK:
                yield i, f"electrical_t is more {fuel} than the generators' consumers burnt"


def _sfoc_faults(basis: ReportData, counted: Recount, slices: _Slices) -> _Faults:
    """A deduction may be shared among the slices from one hard cut to the next, also across the report's edge."""
    highest = max((generator.sfoc_in_use for generator in generators_of(basis)), default=0.0)
    reefers = max((item.entry.count for item in basis.log.of(Reefers)), default=0)
    meters = [counter for counter in counted.counters if counter.meter.role.value in tuple(Use)]
    for group in counted.timeline.groups:
        if not (own := [i for i in group if i in slices]):
            continue
        most = math.fsum(
            electrical_fuel_t(sum(slices[i].deducted_kwh.values()), min(slices[i].sfoc or 0, highest))
            for i in own
        )
        for i in (i for i in group if i not in slices):
            by_count = reefer_kwh(reefers * counted.timeline.seconds[i] / HOUR / 24)
            most += electrical_fuel_t(by_count + sum(max(0.0, meter.amounts[i]) for meter in meters), highest)
        tonnes = math.fsum(mass(fuel_t) for i in own for fuel_t in slices[i].electrical_t.values())
        if tonnes > most + _SLACK:
            yield (
                own[0],
                f"electrical_t is {tonnes:.10g} t, but the kWh and the generators' SFOC give {most:.10g} t",
            )
