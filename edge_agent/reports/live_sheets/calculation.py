"""The sheet `calculation`: `rules.formula` and `rules.rating` once more, as a spreadsheet's formulas.

Beside each formula stands the value that the product itself found, which is saved in the cell. The tests have
LibreOffice calculate every formula, and hold it against that value.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

from edge_agent.ledger.timeline import Quality
from edge_agent.reports.basis import ReportData, mass
from edge_agent.reports.live_sheets.sheet import Look, Sheet, SheetCell
from edge_agent.reports.live_sheets.terms import Places, Term, TermSheet
from edge_agent.rules import formula as g5
from edge_agent.rules.rating import FIRST_CII_YEAR, LINES, line_capacity, line_of
from edge_agent.rules.ship import Use
from edge_agent.rules.totals import ByFuel, added, electrical_fuel_t

NAME = "calculation"
_USES = {  # the symbol's ending, and the paragraph of appendix 1
    Use.REEFER: ("reefer", "A 1"),
    Use.CARGO_COOLING: ("cooling", "A 2"),
    Use.DISCHARGE_PUMP: ("pumps", "A 3"),
}
_G5 = (
    "CII = Σ C_F × {FC − (FC_voyage + TF + (0.75 − 0.03 y) × (FC_electrical + FC_boiler + FC_others))} "
    "÷ (f_i × f_m × f_c × f_iVSE × Capacity × (D_t − D_x))"
)
_HOW_TO_READ = (
    "Every figure is a formula over the sheets slices and inputs. [name] is a column of slices, and * is the fuel.",
    "To try a change, edit those columns, headed in blue. None follows another: in ice, change fuel_t and voyage_t.",
)


def calculation_sheet(basis: ReportData, places: Places) -> Sheet:
    summary = basis.summary
    warnings = ["DRAFT: the sheet result says why."] if summary.draft else []
    warnings += ["These data are simulated."] if summary.ship.simulated else []
    warnings += [] if summary.annual else ["This is a part of a year, so its rating is for information only."]
    preamble = [
        SheetCell(f"The CII of {summary.ship.name} in {summary.year}, by MEPC.355(78) (G5)", Look.TITLE),
        *(SheetCell(line, Look.NOTE) for line in (_G5, *_HOW_TO_READ)),
        *([SheetCell(" ".join(warnings), Look.WARNING)] if warnings else []),
    ]
    columns = [(SheetCell(head, Look.FIGURES_HEAD), 14) for head in ("Value or sum", *basis.fuels)]
    columns.append((SheetCell("  Formula", Look.HEAD), 62))
    sheet = TermSheet(NAME, places, preamble, columns)
    rows = _Rows(sheet, basis)
    rows.sums()
    rows.candidates()
    rows.numerator()
    rows.attained()
    rows.required()
    rows.rating()
    rows.electrical_check()
    return sheet.sheet


class _Rows:
    """A method for each section. A formula can name only the symbols above it, and those of the inputs."""

    def __init__(self, sheet: TermSheet, basis: ReportData) -> None:
        self._sheet, self._basis, self._result = sheet, basis, basis.result
        self._cii_unit = f"g/({basis.result.ship.capacity_unit} nm)"

    def _by_fuel(self, term: Term, formula: str, values: ByFuel, has_total: bool = True) -> None:
        self._sheet.by_fuel(
            term, formula, {fuel: values.get(fuel, 0.0) for fuel in self._basis.fuels}, has_total
        )

    def _co2(self, fuel_t: ByFuel) -> Mapping[str, float]:
        return {fuel: fuel_t[fuel] * self._result.choices.carbon_factors[fuel] for fuel in self._basis.fuels}

    def sums(self) -> None:
        sheet, totals = self._sheet, self._result.totals
        sheet.section("1. Sums of the slices")
        self._by_fuel(Term("FC", "Fuel burnt", "G5 §4", "t"), "SUM([fuel_t:*])", totals.fuel_t)
        for symbol, meaning, source, column, values in (
            ("FC_voyage", "Fuel in ice and under regulation 3.1", "G5 §4.1", "voyage_t", totals.voyage_t),
            ("FC_STS", "Fuel on STS voyages", "G5 §4.2", "sts_t", totals.sts_t),
            *(
                (f"FC_{name}", f"Fuel for electrical power: {g5.USE_LABELS[use].lower()}", f"G5 §4.3; app. 1, {part}",
                 f"electrical_t:{use}", totals.electrical_t.get(use, {}))
                for use, (name, part) in _USES.items()
            ),
            ("FC_steam", "Boiler fuel for cargo heating and discharge", "G5 §4.4", "boiler_t", totals.boiler_t),
            ("FC_engines", "Fuel of cargo pump engines in discharge", "G5 §4.5", "others_t", totals.others_t),
        ):  # fmt: skip
            self._by_fuel(Term(symbol, meaning, source, "t"), f"SUM([{column}:*])", values)
        sheet.figure(
            Term("D_t", "Distance travelled", "G5 §4", "nm"), "SUM([distance_nm])", totals.distance_nm
        )
        sheet.figure(
            Term("D_x", "Distance in voyage periods", "G5 §4.1", "nm"), "SUM([voyage_nm])", totals.voyage_nm
        )
        for what in ("fuel", "distance"):
            lacking = (p for p in self._basis.slices if getattr(p, f"{what}_quality") is Quality.MISSING)
            sheet.figure(
                Term(
                    f"{what}_missing", f"Time for which {what} is missing, and so is not in the sums", "", "h"
                ),
                f'SUMIF([{what}_quality], "missing", [hours])',
                math.fsum(piece.hours for piece in lacking),
            )

    def candidates(self) -> None:
        """The tanker factor excludes the other corrections, so both are worked out, and one is chosen."""
        sheet, result = self._sheet, self._result
        ship, totals = result.ship, result.totals
        sheet.section("2. The tanker factor, or the electrical, boiler and other corrections")
        meaning = f"The year's weight, with y = year − {FIRST_CII_YEAR}"
        weight = f"MIN(0.75, MAX(0, 0.75 - 0.03 * (year - {FIRST_CII_YEAR})))"
        sheet.figure(Term("weight", meaning, "G5 §4"), weight, result.weight)
        sts = g5.sts_factor(ship.dwt) if ship.is_tanker and not ship.shuttle_tanker else None
        sheet.figure(
            Term("AF_STS", "Factor for STS voyages", "G5 §4.2", "factor"),
            'IF(AND(tanker = 1, shuttle = 0), 6.1742 * DWT^(-0.246), "none")',
            sts,
        )
        shuttle = g5.shuttle_factor(ship.dwt) if ship.shuttle_tanker else None
        sheet.figure(
            Term("AF_shuttle", "Factor for a shuttle tanker", "G5 §4.2", "factor"),
            'IF(shuttle = 1, 5.6805 * DWT^(-0.208), "none")',
            shuttle,
        )
        factor = min(1.0, shuttle or (sts if sts and mass(totals.sts_t) > 0 else 1.0))
        sheet.figure(
            Term(
                "AF_Tanker",
                "The factor that this ship can have. At 1 it deducts nothing",
                "G5 §4.2",
                "factor",
            ),
            "MIN(1, IF(shuttle = 1, AF_shuttle, IF(AND(tanker = 1, FC_STS > 0), AF_STS, 1)))",
            factor,
        )
        covered = totals.sts_t
        if ship.shuttle_tanker:
            again = {} if result.choices.shuttle_literal else totals.voyage_t
            covered = {fuel: tonnes - again.get(fuel, 0.0) for fuel, tonnes in totals.fuel_t.items()}
        self._by_fuel(
            Term("FC_S", "The fuel that the factor covers", "G5 §4", "t"),
            "IF(shuttle = 1, FC - IF(shuttle_literal = 1, 0, FC_voyage), FC_STS)",
            covered,
        )
        voyage = g5.Deductions(voyage_t=totals.voyage_t)
        with_factor = replace(voyage, tanker_t={fuel: (1 - factor) * t for fuel, t in covered.items()})
        self._by_fuel(
            Term("CO2_if_tanker", "CO2 that counts with the tanker factor", "G5 §4.2", "t CO2"),
            "Cf * MAX(0, FC - FC_voyage - (1 - AF_Tanker) * FC_S)",
            self._co2(g5.counted_fuel_t(totals, with_factor)),
        )
        allowed = {use: fuel_t for use, fuel_t in totals.electrical_t.items() if ship.may_deduct(use)}
        self._by_fuel(
            Term("FC_power", "Fuel for the electrical power that this type may deduct", "G5 §4.3", "t"),
            "FC_reefer + gas_carrier * FC_cooling + tanker * FC_pumps",
            added(allowed.values()),
        )
        with_others = replace(voyage, electrical_by_use_t=allowed)
        if ship.is_tanker:
            with_others = replace(with_others, boiler_t=totals.boiler_t, others_t=totals.others_t)
        self._by_fuel(
            Term("CO2_if_others", "CO2 that counts with the other corrections", "G5 §4.3 to 4.5", "t CO2"),
            "Cf * MAX(0, FC - FC_voyage - weight * (FC_power + tanker * (FC_steam + FC_engines)))",
            self._co2(g5.counted_fuel_t(totals, with_others)),
        )
        sheet.figure(
            Term("applied", 'Which applies: "shuttle", "sts" or "others"', "G5 §4.2"),
            'IF(AF_Tanker >= 1, "others", IF(shuttle = 1, "shuttle", IF(OR(choice = "others", '
            'AND(choice = "best", CO2_if_others < CO2_if_tanker)), "others", "sts")))',
            result.deductions.tanker_kind or "others",
        )

    def numerator(self) -> None:
        result, applied = self._result, self._result.deductions
        self._sheet.section("3. The numerator")
        self._by_fuel(
            Term("TF", "Fuel removed for STS or shuttle operation", "G5 §4, 4.2", "t"),
            'IF(applied = "others", 0, (1 - AF_Tanker) * FC_S)',
            applied.tanker_t,
        )
        for symbol, meaning, source, offered, values in (
            ("FC_electrical", "Electrical correction", "G5 §4.3", "FC_power", applied.electrical_t),
            ("FC_boiler", "Boiler correction", "G5 §4.4", "tanker * FC_steam", applied.boiler_t),
            (
                "FC_others",
                "Correction for other consumers",
                "G5 §4.5",
                "tanker * FC_engines",
                applied.others_t,
            ),
        ):
            term = Term(symbol, f"{meaning}, before the weight", source, "t")
            self._by_fuel(term, f'IF(applied = "others", {offered}, 0)', values)
        self._by_fuel(
            Term("FC_deducted", "All that is deducted", "G5 §4", "t"),
            "FC_voyage + TF + weight * (FC_electrical + FC_boiler + FC_others)",
            g5.deducted_fuel_t(applied, result.totals.year),
        )
        counted = g5.counted_fuel_t(result.totals, applied)
        self._by_fuel(
            Term("FC_counted", "Fuel that counts", "G5 §4", "t"), "MAX(0, FC - FC_deducted)", counted
        )
        factors = result.choices.carbon_factors
        self._by_fuel(Term("C_F", "Carbon factor", "G5 §4", "t CO2/t"), "Cf", factors, has_total=False)
        emitted = self._co2(result.totals.fuel_t)
        self._by_fuel(Term("CO2_emitted", "CO2 before any correction", "G1", "t CO2"), "C_F * FC", emitted)
        term = Term("CO2_counted", "The numerator", "G5 §4", "t CO2")
        self._by_fuel(term, "C_F * FC_counted", self._co2(counted))

    def attained(self) -> None:
        sheet, result, ship = self._sheet, self._result, self._result.ship
        sheet.section("4. The denominator, and the attained CII")
        term = Term("Capacity", "The real capacity, with no cap or floor", "G5 §4", ship.capacity_unit)
        sheet.figure(term, "IF(by_GT = 1, GT, DWT)", ship.capacity)
        term = Term("factors", "The Technical File's factors", "G5 §4.6", "factor")
        sheet.figure(term, "f_i * f_m * f_c * f_iVSE", ship.factors.product)
        sheet.figure(Term("D_counted", "Distance that counts", "G5 §4", "nm"), "D_t - D_x", result.counted_nm)
        has_cii = f"year >= {FIRST_CII_YEAR}, FC > 0"
        sheet.figure(
            Term("CII_uncorrected", f"{ship.indicator} before any correction", "G1", self._cii_unit),
            f'IF(AND({has_cii}, D_t > 0.000001), CO2_emitted * 10^6 / (Capacity * D_t), "none")',
            result.uncorrected_cii,
        )
        sheet.figure(
            Term(
                "CII_attained",
                "Attained CII. There is none without fuel and distance",
                "G5 §4",
                self._cii_unit,
            ),
            f"IF(AND({has_cii}, D_counted > 0.000001), "
            'CO2_counted * 10^6 / (factors * Capacity * D_counted), "none")',
            result.attained_cii,
            Look.RESULT,
        )

    def required(self) -> None:
        sheet, result, ship = self._sheet, self._result, self._result.ship
        line, limits, unit = line_of(ship), result.limits, ship.capacity_unit
        sheet.section("5. The reference line, and the required CII")
        sheet.figure(
            Term("size", "The capacity that selects the line", "G2", unit),
            "IF(ISNUMBER(original_capacity), original_capacity, Capacity)",
            ship.reference_capacity or ship.capacity,
        )
        term = Term("line", "Its column among the lines of the sheet inputs", "G2")
        sheet.figure(term, "MATCH(size, sizes, 1)", LINES[ship.type][::-1].index(line) + 1)
        sheet.figure(
            Term("line_capacity", "That capacity, within the line's floor and cap", "G2", unit),
            "MIN(MAX(size, INDEX(floors, 1, line)), "
            "IF(ISNUMBER(INDEX(caps, 1, line)), INDEX(caps, 1, line), 10^9))",
            line_capacity(ship),
        )
        sheet.figure(Term("a", "Parameter of the line", "G2"), "INDEX(a_values, 1, line)", line.a)
        sheet.figure(Term("c", "Exponent of the line", "G2"), "INDEX(c_values, 1, line)", line.c)
        term = Term("CII_reference", "The reference line", "G2", self._cii_unit)
        sheet.figure(term, "a * line_capacity^(-c)", result.reference_cii)
        sheet.figure(
            Term("Z", "The year's reduction factor, if it is known", "G3", "%"),
            'IF(ISNUMBER(MATCH(year, Z_years, 0)), INDEX(Z_values, 1, MATCH(year, Z_years, 0)), "none")',
            limits.reduction_percent if limits else None,
        )
        sheet.figure(
            Term("CII_required", "Required CII", "G3", self._cii_unit),
            'IF(ISNUMBER(Z), CII_reference * (1 - Z / 100), "none")',
            limits.required_cii if limits else None,
            Look.RESULT,
        )

    def rating(self) -> None:
        sheet, result = self._sheet, self._result
        sheet.section("6. The boundaries, and the rating")
        for place, name in enumerate(("superior", "lower", "upper", "inferior")):
            sheet.figure(
                Term(
                    name,
                    f"The boundary between {' and '.join('ABCDE'[place : place + 2])}",
                    "G4",
                    self._cii_unit,
                ),
                f'IF(ISNUMBER(Z), CII_required * INDEX(d{place + 1}_values, 1, line), "none")',
                result.limits.boundaries[place] if result.limits else None,
            )
        for symbol, meaning, cii, value, look in (
            ("rating_uncorrected", "The rating before any correction", "CII_uncorrected", result.uncorrected_rating,
             Look.FIGURE),
            ("rating", "The rating. A CII on a boundary takes the better one", "CII_attained", result.rating,
             Look.RESULT),
        ):  # fmt: skip
            formula = (
                f'IF(AND(ISNUMBER({cii}), ISNUMBER(Z)), IF({cii} <= superior, "A", IF({cii} <= lower, "B", '
                f'IF({cii} <= upper, "C", IF({cii} <= inferior, "D", "E")))), "none")'
            )
            sheet.figure(Term(symbol, meaning, "G4; G5 §3.2"), formula, value, look)

    def electrical_check(self) -> None:
        """A slice's electrical fuel is kWh × SFOC, or less where the generators did not burn that much."""
        sheet, slices = self._sheet, self._basis.slices
        uses = [use for use in Use if any(piece.deducted_kwh.get(use) for piece in slices)]
        if uses:
            sheet.section("7. A check of the electrical fuel against its kWh. It does not enter the CII")
        for use in uses:
            (name, part), column = _USES[use], f"[deducted_kwh:{use}]"
            source, drawn = (
                f"G5 app. 1, {part}",
                [(p.deducted_kwh.get(use, 0.0), p.sfoc or 0.0) for p in slices],
            )
            if use is Use.REEFER and (days := math.fsum(piece.reefer_days for piece in slices)):
                term = Term("reefer_days", "Reefer days, each of 2.75 kW × 24 h", source, "days")
                sheet.figure(term, "SUM([reefer_days])", days)
            term = Term(f"kWh_{name}", f"Energy: {g5.USE_LABELS[use].lower()}", source, "kWh")
            sheet.figure(term, f"SUM({column})", math.fsum(kwh for kwh, _ in drawn))
            claimed = math.fsum(electrical_fuel_t(kwh, sfoc) for kwh, sfoc in drawn)
            term = Term(f"claim_{name}", "kWh × SFOC, slice by slice", source, "t")
            sheet.figure(term, f"SUMPRODUCT({column}, [sfoc]) / 10^6", claimed)
            sheet.figure(
                Term(f"unclaimed_{name}", "Not deducted, as the generators did not burn that much", "", "t"),
                f"claim_{name} - FC_{name}",
                claimed - mass(self._result.totals.electrical_t.get(use, {})),
            )
