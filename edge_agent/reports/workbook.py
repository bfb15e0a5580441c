"""report.xlsx: a sheet with the result, and each table as a sheet with real numbers and dates."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

from edge_agent.reports.basis import ReportData
from edge_agent.reports.formats import format_1
from edge_agent.reports.tables.table import Cell, ReportTable

_FORMATS = {datetime: "yyyy-mm-dd hh:mm:ss", date: "yyyy-mm-dd", time: "hh:mm"}
_HEAD_FONT, _HEAD_FILL = Font(bold=True, color="FFFFFF"), PatternFill("solid", fgColor="16324F")
_LONGEST_TEXT = 32_767
_ROWS_FOR_WIDTH = 100


def result_table(basis: ReportData, fingerprint: str) -> ReportTable:
    """Return the first sheet. To change it, write the new one here and leave that of format 1 as it is."""
    return format_1.result_sheet(basis, fingerprint)


def sheet_name(table_name: str) -> str:
    return table_name.removesuffix(".csv")


def stored(cell: Cell, decimals: int | None) -> Cell:
    """A cell as a workbook can hold it."""
    if isinstance(cell, float):
        return cell if decimals is None else round(cell, decimals)
    if isinstance(cell, str):
        # A spreadsheet reads _x0041_ as an escape, and XML has no place for these characters.
        text = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", cell)
        return re.sub(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]", "\ufffd", text)[:_LONGEST_TEXT] or None
    return cell.replace(tzinfo=None) if isinstance(cell, datetime) else cell


def write_workbook(path: Path, tables: Iterable[ReportTable]) -> None:
    book = Workbook(write_only=True)
    book.properties.creator = "cii-edge-agent"
    for table in tables:
        sheet = book.create_sheet(sheet_name(table.name))
        sheet.freeze_panes = "B2"
        for place, column in enumerate(table.columns, 1):
            sheet.column_dimensions[get_column_letter(place)].width = _width(table, column)
        heads = [_cell(sheet, stored(column, None)) for column in table.columns]
        for head in heads:
            head.font, head.fill = _HEAD_FONT, _HEAD_FILL
        sheet.append(heads)
        for row in table.rows:
            sheet.append([_cell(sheet, stored(row.get(column), table.decimals)) for column in table.columns])
    book.save(path)


def _cell(sheet: Any, value: Cell) -> Any:
    if value is None or isinstance(value, int | float):
        return value
    cell = WriteOnlyCell(sheet, value)  # type: ignore[arg-type, unused-ignore]
    if isinstance(value, str):
        cell.data_type = "s"  # or "=1+1" would be a formula, and "#N/A" an error
        if value[0] in "=+-@":
            cell.quotePrefix = True  # type: ignore[misc, unused-ignore]
    else:
        cell.number_format = _FORMATS[type(value)]
    return cell


def _width(table: ReportTable, column: str) -> int:
    cells = [row.get(column) for row in table.rows[:_ROWS_FOR_WIDTH]]
    widths = [
        len(cell) if isinstance(cell, str) else 19 if isinstance(cell, datetime) else 11 for cell in cells
    ]
    return min(70, max([len(column), *widths])) + 2
