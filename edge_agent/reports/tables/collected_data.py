"""collected-data-summary.csv: distance, hours under way and fuel for each day, and their total."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

from edge_agent.ledger.results.dcs import distance_by_state_nm
from edge_agent.ledger.slices import Slice
from edge_agent.ledger.timeline import Quality
from edge_agent.reports.basis import ReportData, worst
from edge_agent.reports.tables.imo_style import day_of, fuel_headings, status_remarks, total_label
from edge_agent.reports.tables.table import Cells, ReportTable, amount
from edge_agent.rules.totals import added
from edge_agent.times import DAY, duration

NAME = "collected-data-summary.csv"
_FROM, _TO, _REMARKS = "Date from (dd/mm/yyyy)", "Date to (dd/mm/yyyy)", "Remarks"


def collected_data_table(basis: ReportData) -> ReportTable:
    headings = fuel_headings(basis, basis.fuels)
    rows: list[Cells] = []
    for number, group in groupby(basis.slices, lambda piece: piece.start // DAY):
        pieces, day = list(group), day_of(number * DAY)
        remarks = [*_part_of_day(pieces), *_quality_remarks(pieces)]
        rows.append({_FROM: day, _TO: day, **_figures(pieces, headings), _REMARKS: " ".join(remarks)})
    remarks = [*status_remarks(basis), *_quality_remarks(basis.slices)]
    total: Cells = {_FROM: total_label(basis), _TO: None, **_figures(basis.slices, headings)}
    total[_REMARKS] = " ".join(remarks)
    return ReportTable(NAME, list(total), [*rows, total])


def _figures(slices: Sequence[Slice], headings: dict[str, str]) -> Cells:
    """No correction reduces them. Where nothing at all is known, the cell is empty."""
    has_fuel, has_miles = (bool(slices) and quality < Quality.MISSING for quality in worst(slices))
    fuel_t = added(piece.fuel_t for piece in slices)
    under_way, not_under_way = distance_by_state_nm(slices)
    return {
        "Distance travelled (nm)": amount(under_way + not_under_way, has_miles),
        "Hours under way (h)": amount(math.fsum(piece.hours_under_way for piece in slices), has_miles),
        **{heading: amount(fuel_t.get(fuel, 0.0), has_fuel) for fuel, heading in headings.items()},
        "Distance under way (nm)": amount(under_way, has_miles),
        "Distance not under way (nm)": amount(not_under_way, has_miles),
    }


def _part_of_day(slices: Sequence[Slice]) -> Iterator[str]:
    if (seconds := slices[-1].end - slices[0].start) < DAY:
        yield f"The report covers {duration(seconds)} of this day."


def _quality_remarks(slices: Sequence[Slice]) -> Iterator[str]:
    for what, qualities in (
        ("Fuel", [piece.fuel_quality for piece in slices]),
        ("Distance", [piece.distance_quality for piece in slices]),
    ):
        for quality in (Quality.MISSING, Quality.ESTIMATED):
            spans = [p.end - p.start for p, found in zip(slices, qualities, strict=True) if found is quality]
            if spans:
                yield f"{what} is {quality.word} for {duration(sum(spans))}."
    if hours := math.fsum(piece.hours_under_way for piece in slices if piece.under_way_estimated):
        yield f"{hours:,.1f} h under way are estimated."
