"""Dates and fuels as the IMO's summaries write them."""

from collections.abc import Iterable
from datetime import date

from edge_agent.reports.basis import ReportData
from edge_agent.times import as_datetime

# The fuels that have a column of their own, in the IMO's order. Any other is given with its Cf.
_IMO_NAMES = {
    "MGO": "DO/GO",
    "LFO": "LFO",
    "HFO": "HFO",
    "PROPANE": "LPG(P)",
    "BUTANE": "LPG(B)",
    "LNG": "LNG",
}


class DayFirstDate(date):
    """A date that is shown as dd/mm/yyyy. In the workbook it is still a real date."""

    def __str__(self) -> str:
        return self.strftime("%d/%m/%Y")


def day_of(time: int) -> DayFirstDate:
    moment = as_datetime(time)
    return DayFirstDate(moment.year, moment.month, moment.day)


def fuel_headings(basis: ReportData, fuels: Iterable[str]) -> dict[str, str]:
    """The heading of each fuel's column, such as "DO/GO (t)" or "Other: METHANOL, Cf 1.375 (t)"."""
    wanted, factors = set(fuels), basis.result.choices.carbon_factors
    headings = {fuel: f"{name} (t)" for fuel, name in _IMO_NAMES.items() if fuel in wanted}
    for fuel in sorted(wanted - headings.keys()):
        cf = f"{factors[fuel]:.6g}" if fuel in factors else "not known"
        headings[fuel] = f"Other: {fuel}, Cf {cf} (t)"
    return headings


def total_label(basis: ReportData) -> str:
    """Only a calendar year that is over has an annual total."""
    if not basis.summary.annual:
        return "Total of this part of the year"
    return "Annual total" if basis.summary.finished else "Total so far"


def status_remarks(basis: ReportData) -> list[str]:
    """What a reader must know who is given one summary without the rest of the report."""
    summary = basis.summary
    remarks = [f"{summary.ship.name}, IMO {summary.ship.imo}."]
    remarks += ["DRAFT."] if summary.draft else []
    return remarks + (["These data are simulated."] if summary.ship.simulated else [])
