"""The sheet `result`: the figures as they were reported, and beside them what the formulas give now."""

from edge_agent.reports.basis import ReportData
from edge_agent.reports.live_sheets.calculation import calculation_sheet
from edge_agent.reports.live_sheets.inputs import inputs_sheet
from edge_agent.reports.live_sheets.sheet import NONE, Formula, Look, Sheet, SheetCell
from edge_agent.reports.live_sheets.terms import Places
from edge_agent.reports.tables.table import Cell, ReportTable

AGREES, DIFFERS = "yes", "NO"
_SHOWN = "#,##0.0000"
# The symbol of the calculation for each item, by the words that the item begins with.
_SYMBOLS = {
    "Rating": "rating",
    "Attained CII": "CII_attained",
    "Before any correction": "CII_uncorrected",
    "Required CII": "CII_required",
    "Distance": "D_t",
}


def live_sheets(basis: ReportData, result: ReportTable, slices: ReportTable) -> list[Sheet]:
    """The workbook's first sheets. `result` has the items and values of the first of them."""
    places = Places(slices)
    inputs = inputs_sheet(basis, places)
    calculation = calculation_sheet(basis, places)
    fuels = {f"Fuel, {fuel} (t)": fuel for fuel in basis.fuels}
    rows = [[SheetCell(head, Look.HEAD) for head in result.columns]]
    rows[0] += [SheetCell(head, Look.FIGURES_HEAD) for head in ("recalculated", "agrees")]
    for number, row in enumerate(result.rows, 2):
        item, value = str(row["item"]), row["value"]
        symbol = (
            "FC"
            if item in fuels
            else next((s for words, s in _SYMBOLS.items() if item.startswith(words)), None)
        )
        cells = [SheetCell(item, Look.SYMBOL), SheetCell(value, Look.TEXT, _SHOWN if symbol else "General")]
        if symbol:
            fuel = fuels.get(item)
            live = Formula(f"={places.address(symbol, fuel, result.name)}", places.values[symbol, fuel])
            cells += [SheetCell(live, Look.FIGURE, _SHOWN), SheetCell(_agreement(number, value), Look.FIGURE)]
        rows.append(cells + [SheetCell(None)] * (len(rows[0]) - len(cells)))
    return [Sheet(result.name, (30, 80, 17, 9), rows), calculation, inputs]


def _agreement(row: int, reported: Cell) -> Formula:
    if reported is None:
        test = f'C{row}="{NONE}"'
    elif isinstance(reported, str):
        test = f"C{row}=B{row}"
    else:
        test = f"IF(ISNUMBER(C{row}),ABS(C{row}-B{row}),1)<0.000001"
    return Formula(f'=IF({test},"{AGREES}","{DIFFERS}")', AGREES)
