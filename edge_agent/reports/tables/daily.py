"""daily.csv: a row a day, UTC, with the deductions as they were applied."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from edge_agent.ledger.slices import Slice
from edge_agent.ledger.timeline import Quality
from edge_agent.logbook.entries import PeriodKind
from edge_agent.reports.basis import ReportData, some, worst
from edge_agent.reports.tables.slices import energy_cells
from edge_agent.reports.tables.table import Cells, ReportTable, amount, by_fuel
from edge_agent.rules.formula import cii_of
from edge_agent.rules.shares import Share
from edge_agent.times import DAY, as_datetime

NAME = "daily.csv"
TERMS = ("voyage_t", "tanker_t", "electrical_t", "boiler_t", "others_t")


@dataclass(frozen=True)
class Day:
    """The two CIIs run from the report's start to the day's end."""

    start: int
    slices: list[Slice]
    share: Share
    uncorrected_cii: float | None
    attained_cii: float | None


def days_of(basis: ReportData) -> Iterator[Day]:
    result = basis.result
    carbon = miles = counted_carbon = counted_miles = 0.0

    def cii(tonnes: float, capacity: float, distance_nm: float) -> float | None:
        has_one = result.uncorrected_cii is not None and carbon > 0 and distance_nm > 1e-6
        return cii_of(tonnes, capacity, distance_nm) if has_one else None

    for number, group in groupby(basis.slices, lambda piece: piece.start // DAY):
        pieces = list(group)
        share = basis.share_of(pieces)
        carbon, miles = carbon + share.co2_t, miles + share.totals.distance_nm
        counted_carbon, counted_miles = counted_carbon + share.counted_co2_t, counted_miles + share.counted_nm
        attained = cii(max(0.0, counted_carbon), result.counted_capacity, counted_miles)
        yield Day(number * DAY, pieces, share, cii(carbon, result.ship.capacity, miles), attained)


def daily_table(basis: ReportData) -> ReportTable:
    terms = {term: some(getattr(basis.result.deductions, term)) for term in TERMS}

    def row(day: Day) -> Cells:
        share, (fuel, distance) = day.share, worst(day.slices)
        has_fuel, has_miles = fuel < Quality.MISSING, distance < Quality.MISSING
        cells: Cells = {
            "date": as_datetime(day.start).date(),
            "hours": sum(piece.hours for piece in day.slices),
            "hours_under_way": amount(sum(piece.hours_under_way for piece in day.slices), has_miles),
            "periods": " ".join(
                kind.value for kind in PeriodKind if any(kind in p.periods for p in day.slices)
            ),
            "distance_nm": amount(share.totals.distance_nm, has_miles),
            **by_fuel("fuel_t", share.totals.fuel_t, basis.fuels, has_fuel),
            "distance_quality": distance.word,
            "fuel_quality": fuel.word,
            **energy_cells(day.slices, basis.summary.energy_kwh),
            "reefer_days": sum(piece.reefer_days for piece in day.slices),
            "voyage_nm": share.totals.voyage_nm,
        }
        for term, fuels in terms.items():
            cells |= by_fuel(term, getattr(share.applied, term), fuels)
        return cells | {
            "co2_t": amount(share.co2_t, has_fuel),
            "counted_co2_t": amount(share.counted_co2_t, has_fuel),
            "counted_nm": amount(share.counted_nm, has_miles),
            "uncorrected_cii_to_date": day.uncorrected_cii,
            "attained_cii_to_date": day.attained_cii,
        }

    return ReportTable(
        NAME, list(row(Day(0, [], basis.share_of([]), None, None))), list(map(row, days_of(basis)))
    )
