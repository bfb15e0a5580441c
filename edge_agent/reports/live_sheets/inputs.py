"""The sheet `inputs`: all that the calculation takes besides the slices. It has no formula."""

import math

from edge_agent.reports.basis import ReportData
from edge_agent.reports.live_sheets.sheet import Look, Sheet, SheetCell
from edge_agent.reports.live_sheets.terms import Places, Term, TermSheet
from edge_agent.rules.formula import Result
from edge_agent.rules.fuels import CARBON_FACTORS
from edge_agent.rules.rating import LINES, REDUCTION_PERCENT
from edge_agent.rules.ship import Use

NAME = "inputs"
_SHIP_FILE = "ship.toml"
_FACTORS = {
    "f_i": "Capacity factor of an ice-classed ship",
    "f_m": "Factor for the ice classes IA Super and IA",
    "f_c": "Cubic capacity factor of a chemical tanker",
    "f_iVSE": "Structural enhancement of a self-unloading bulk carrier",
}


def inputs_sheet(basis: ReportData, places: Places) -> Sheet:
    result = basis.result
    year = result.totals.year
    own_percent = {year: result.limits.reduction_percent} if result.limits else {}
    percent = dict(sorted((REDUCTION_PERCENT | own_percent).items()))
    preamble = [
        SheetCell("Inputs", Look.TITLE),
        SheetCell(
            "The calculation takes these blue cells and the sheet slices, and nothing else.", Look.NOTE
        ),
    ]
    blank = SheetCell(None, Look.HEAD)
    columns = [
        (SheetCell("Value", Look.FIGURES_HEAD), 14),
        *[(blank, 14)] * 2,
        *[(blank, 8)] * (len(percent) - 3),
    ]
    sheet = TermSheet(NAME, places, preamble, columns)
    _ship(sheet, result)
    _choices(sheet, result)
    _fuels(sheet, basis)
    _reference_lines(sheet, result)
    sheet.section("Reduction factors: MEPC.338(76) and MEPC.400(83), and ship.toml for a later year")
    sheet.given(Term("Z_years", "Year", "G3"), *percent)
    sheet.given(Term("Z_values", "Reduction from the reference line", "G3", "%"), *percent.values())
    return sheet.sheet


def _ship(sheet: TermSheet, result: Result) -> None:
    ship = result.ship
    sheet.section(f"The ship: {ship.type.value.replace('_', ' ')}")
    sheet.given(Term("year", "The year whose rules apply", "cii.json"), result.totals.year)
    mean = "If it changed in the year, the mean by distance"
    sheet.given(Term("DWT", f"Deadweight. {mean}", _SHIP_FILE, "t"), ship.dwt)
    sheet.given(Term("GT", f"Gross tonnage. {mean}", _SHIP_FILE, "GT"), ship.gt)
    meaning = "The capacity before a measure of the SEEMP changed it, which the required CII keeps"
    sheet.given(Term("original_capacity", meaning, _SHIP_FILE, ship.capacity_unit), ship.reference_capacity)
    for symbol, meaning, source, holds in (
        ("by_GT", "Capacity is GT for this type, not DWT", "G2", ship.capacity_unit == "GT"),
        ("tanker", "A tanker", "G5 §4.2 to 4.5", ship.is_tanker),
        ("shuttle", "A shuttle tanker", "G5 §2.9", ship.shuttle_tanker),
        ("gas_carrier", "A gas carrier or an LNG carrier", "G5 §4.3.2", ship.may_deduct(Use.CARGO_COOLING)),
    ):
        sheet.given(Term(symbol, meaning, source, "1 yes, 0 no"), int(holds))
    sheet.section("Factors from the EEDI or EEXI Technical File")
    for symbol, meaning in _FACTORS.items():
        sheet.given(Term(symbol, meaning, "G5 §4.6"), getattr(ship.factors, symbol.lower()))


def _choices(sheet: TermSheet, result: Result) -> None:
    sheet.section("The company's choices")
    meaning = 'STS or the other corrections: "sts", "others", or "best" for the lower CII'
    sheet.given(Term("choice", meaning, _SHIP_FILE), result.choices.tanker_correction)
    meaning = "The shuttle factor also covers fuel of voyage periods, which is then deducted twice"
    sheet.given(
        Term("shuttle_literal", meaning, _SHIP_FILE, "1 yes, 0 no"), int(result.choices.shuttle_literal)
    )


def _fuels(sheet: TermSheet, basis: ReportData) -> None:
    sheet.section("Carbon factors of the fuels that were burnt")
    documents = {fuel.name: fuel.document for fuel in basis.summary.inputs.own_fuels}
    for fuel in basis.fuels:
        if fuel in CARBON_FACTORS:
            term = Term("Cf", fuel, "MEPC.364(79)", "t CO2/t")
        else:
            meaning = f"{fuel}: the mean of the batches that were burnt"
            term = Term("Cf", meaning, documents.get(fuel) or _SHIP_FILE, "t CO2/t")
        sheet.given(term, basis.result.choices.carbon_factors[fuel], fuel=fuel)


def _reference_lines(sheet: TermSheet, result: Result) -> None:
    sheet.section(
        "Reference lines (MEPC.353(78)) and rating vectors (MEPC.354(78)) of this type, a column a size"
    )
    lines, unit = LINES[result.ship.type][::-1], result.ship.capacity_unit
    sheet.given(Term("sizes", "From this capacity up", "G2", unit), *(line.size for line in lines))
    sheet.given(Term("floors", "The line takes at least", "G2", unit), *(line.floor for line in lines))
    caps = (line.cap if math.isfinite(line.cap) else None for line in lines)
    sheet.given(Term("caps", "The line takes at most", "G2", unit), *caps)
    sheet.given(Term("a_values", "Parameter a", "G2"), *(line.a for line in lines))
    sheet.given(Term("c_values", "Parameter c", "G2"), *(line.c for line in lines))
    for place in range(4):
        term = Term(f"d{place + 1}_values", f"exp(d{place + 1})", "G4")
        sheet.given(term, *(line.vector[place] for line in lines))
