"""dcs.csv: the items of the IMO's data collection system (MARPOL Annex VI, appendix IX), a row each."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from edge_agent.ledger.results.dcs import distance_by_state_nm
from edge_agent.reports.basis import ReportData, some
from edge_agent.reports.tables.daily import TERMS
from edge_agent.reports.tables.table import Cell, ReportTable
from edge_agent.rules.ship import PASSENGER_TYPES, ShipType
from edge_agent.rules.totals import added
from edge_agent.times import as_datetime

NAME = "dcs.csv"
SHIP, CONSUMPTION, INTENSITY, CORRECTIONS = "Ship", "Consumption", "Carbon intensity", "G5 parameters"

# The four groups of MEPC.385(81), and fuel that is known for the whole ship only.
CONSUMER_GROUPS = {
    "main_engine": ("Main engines", ("main_engine",)),
    "auxiliary_engine": ("Auxiliary engines", ("auxiliary_engine",)),
    "boiler": ("Boilers", ("boiler",)),
    "other": ("Other consumers", ("cargo_pump_engine", "other")),
    "unspecified": ("Not told by consumer", ("unspecified",)),
}
DATES, DATES_NOTE = "Dates", "regulation_28_note"
_TERM_LABELS = ("FC_voyage", "TF", "FC_electrical", "FC_boiler", "FC_others")


class Item(NamedTuple):
    section: str
    item: str
    label: str
    value: Cell
    unit: str = ""
    fuel: str = ""


def dcs_table(basis: ReportData) -> ReportTable:
    columns = ("section", "item", "label", "fuel", "value", "unit")
    return ReportTable(NAME, columns, [item._asdict() for item in dcs_items(basis)])


def dcs_items(basis: ReportData) -> list[Item]:
    summary = basis.summary
    return [
        Item("Report", "status", "Status", "draft" if summary.draft else "final"),
        Item("Report", "complete", "No fuel or distance is missing", summary.complete),
        Item("Report", "annual", "Covers the calendar year", summary.annual),
        Item("Report", "simulated", "The data are simulated", summary.ship.simulated),
        *(Item(SHIP, *item) for item in _ship(basis)),
        *_dates(basis),
        *_consumption(basis),
        *_intensity(basis),
        *_corrections(basis),
    ]


def _ship(basis: ReportData) -> list[tuple[str, str, Cell, str]]:
    ship, (first, last) = basis.summary.ship, _days(basis)
    return [
        ("imo", "IMO number", ship.imo, ""),
        ("name", "Name", ship.name, ""),
        ("company", "Company", ship.company, ""),
        ("flag", "Flag", ship.flag, ""),
        ("year_of_delivery", "Year of delivery", ship.year_of_delivery, ""),
        ("type", "Ship type", ship.type.value, ""),
        ("gt", "Gross tonnage", ship.gt, "GT"),
        ("nt", "Net tonnage", ship.nt, "NT"),
        ("dwt", "Deadweight", ship.dwt, "t"),
        ("main_engine_kw", "Rated power, main engines", ship.main_engine_kw, "kW"),
        ("auxiliary_engine_kw", "Rated power, auxiliary engines", ship.auxiliary_engine_kw, "kW"),
        ("eedi", "Attained EEDI", ship.eedi, "g/(t nm)"),
        ("eexi", "Attained EEXI", ship.eexi, "g/(t nm)"),
        ("ice_class", "Ice class", ship.ice_class, ""),
        ("innovative_technology", "Innovative technology", ship.innovative_technology, ""),
        ("start_date", "Start date", first, ""),
        ("end_date", "End date", last, ""),
    ]


def _days(basis: ReportData) -> tuple[date, date]:
    """The first and the last day that the report covers."""
    summary = basis.summary
    return as_datetime(summary.start).date(), as_datetime(max(summary.start, summary.end - 1)).date()


def _dates(basis: ReportData) -> Iterator[Item]:
    """The two pairs of dates of MEPC.407(84).

    A change of company or flag splits the fuel report (regulation 27), and leaves the CII (regulation 28) the
    calendar year's. So the pairs differ in a report of a part of the year, whose own CII is not the one to file.
    """
    summary, year = basis.summary, basis.summary.year
    first, last = _days(basis)
    yield Item(DATES, "regulation_27_start_date", "Fuel (regulation 27), start date", first)
    yield Item(DATES, "regulation_27_end_date", "Fuel (regulation 27), end date", last)
    is_new = not summary.annual and summary.ship.year_of_delivery == year
    if not summary.annual:
        first, last = date(year, 1, 1), date(year, 12, 31)
    yield Item(
        DATES, "regulation_28_start_date", "CII (regulation 28), start date", None if is_new else first
    )
    yield Item(DATES, "regulation_28_end_date", "CII (regulation 28), end date", last)
    if not summary.annual:
        note = (
            "This report covers the dates of regulation 27 only. "
            f"Take the CII and the rating of regulation 28 from the report of the whole of {year}."
        )
        if is_new:
            note += " The ship was delivered in that year: give the date of delivery as the start."
        yield Item(DATES, DATES_NOTE, "Note", note)
    elif summary.ship.year_of_delivery == year:
        note = f"The ship was delivered in {year}: give the date of delivery as the start of both pairs of dates."
        yield Item(DATES, DATES_NOTE, "Note", note)


def _consumption(basis: ReportData) -> Iterator[Item]:
    summary, result = basis.summary, basis.result
    for fuel in basis.fuels:
        yield Item(CONSUMPTION, "fuel_t", "Fuel burnt", result.totals.fuel_t[fuel], "t", fuel)
        yield Item(CONSUMPTION, "cf", "Cf", result.choices.carbon_factors[fuel], "t CO2/t", fuel)
        yield Item(CONSUMPTION, "method", "Method", ", ".join(summary.fuel_methods.get(fuel, ())), "", fuel)
    for suffix, words, consumers_t in (
        ("t", "", summary.fuel_by_consumer_t),
        ("not_under_way_t", ", not under way", summary.fuel_not_under_way_t),
    ):
        for key, (label, consumers) in CONSUMER_GROUPS.items():
            fuel_t = added(consumers_t.get(consumer, {}) for consumer in consumers)
            for fuel in some(added(summary.fuel_by_consumer_t.get(consumer, {}) for consumer in consumers)):
                yield Item(CONSUMPTION, f"{key}_{suffix}", label + words, fuel_t.get(fuel, 0.0), "t", fuel)
    work, miles = summary.transport_work, result.totals.distance_nm
    has_miles = bool(miles) or summary.complete
    yield Item(CONSUMPTION, "distance_nm", "Distance travelled", miles if has_miles else None, "nm")
    for state, part in zip(("under way", "not under way"), distance_by_state_nm(basis.slices), strict=True):
        key = f"distance_{state.replace(' ', '_')}_nm"
        yield Item(CONSUMPTION, key, f"Distance {state}", part if has_miles else None, "nm")
    hours = summary.hours_under_way if has_miles or summary.hours_under_way else None
    yield Item(CONSUMPTION, "hours_under_way", "Hours under way", hours, "h")
    yield Item(CONSUMPTION, "laden_distance_nm", "Laden distance", summary.laden_distance_nm, "nm")
    yield Item(CONSUMPTION, "shore_power_kwh", "Shore power", summary.energy_kwh.get("shore_power"), "kWh")
    yield Item(CONSUMPTION, "tonne_miles", "Transport work", work.get("tonne_miles"), "t nm")
    if result.ship.type is ShipType.CONTAINER_SHIP or work.get("teu_miles"):
        yield Item(CONSUMPTION, "teu_miles", "Transport work, containers", work.get("teu_miles"), "TEU nm")
    if result.ship.type in PASSENGER_TYPES or work.get("passenger_miles"):
        label = "Transport work, passengers"
        yield Item(CONSUMPTION, "passenger_miles", label, work.get("passenger_miles"), "passenger nm")


def _intensity(basis: ReportData) -> Iterator[Item]:
    result = basis.result
    unit = f"g/({result.ship.capacity_unit} nm)"
    part = "" if basis.summary.annual else ", this part of the year only"
    yield Item(INTENSITY, "indicator", "Applicable CII", result.ship.indicator)
    yield Item(
        INTENSITY, "required_cii", "Required CII", result.limits.required_cii if result.limits else None, unit
    )
    yield Item(
        INTENSITY, "uncorrected_cii", "Attained CII before any correction", result.uncorrected_cii, unit
    )
    yield Item(INTENSITY, "attained_cii", "Attained CII" + part, result.attained_cii, unit)
    # A part of a year has no rating to put on a form.
    yield Item(INTENSITY, "rating", "Rating", result.rating if basis.summary.annual else None)


def _corrections(basis: ReportData) -> Iterator[Item]:
    result, applied = basis.result, basis.result.deductions
    yield Item(CORRECTIONS, "voyage_nm", "Dx", applied.distance_nm, "nm")
    for term, label in zip(TERMS, _TERM_LABELS, strict=True):
        for fuel, tonnes in some(getattr(applied, term)).items():
            yield Item(CORRECTIONS, f"deducted_{term}", label, tonnes, "t", fuel)
    if applied.tanker_kind:
        label = "AF_Tanker,STS" if applied.tanker_kind == "sts" else "AF_Tanker,Shuttle"
        yield Item(CORRECTIONS, f"{applied.tanker_kind}_factor", label, applied.tanker_factor)
    yield Item(CORRECTIONS, "weight", "0.75 - 0.03 y", result.weight)
    for name, factor in vars(result.ship.factors).items():
        yield Item(CORRECTIONS, name, name.replace("vse", "VSE"), factor)
