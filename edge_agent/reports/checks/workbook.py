"""Whether report.xlsx holds every cell, every formula and every saved value that it would if it were made again."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import islice, zip_longest
from typing import Any

from openpyxl import load_workbook
from openpyxl.utils import get_column_letter

from edge_agent.reports.checks.copies import is_near
from edge_agent.reports.checks.files import LARGEST_BYTES
from edge_agent.reports.contents import WORKBOOK
from edge_agent.reports.live_sheets.sheet import Formula, Sheet
from edge_agent.reports.tables.table import Cell, Malformed, ReportTable
from edge_agent.reports.workbook import sheet_name, stored

_Rows = list[list[Any]]


@dataclass(frozen=True)
class _FoundFormula:
    """It differs from a text that only looks like a formula."""

    text: str

    def __str__(self) -> str:
        return f"the formula {self.text}"


def workbook_faults(
    content: bytes, tables: Sequence[ReportTable], sheets: Sequence[Sheet] = ()
) -> Iterator[str]:
    """`sheets` stand before the tables. Reports of the formats 1 and 2 have none."""
    lengths = {sheet.name: len(sheet.rows) for sheet in sheets}
    saved = _read(content, lengths, data_only=True) if sheets else {}
    lengths |= {sheet_name(table.name): len(table.rows) + 1 for table in tables}
    found = _read(content, lengths, data_only=False)
    if list(found) != list(lengths):
        yield f"{WORKBOOK}: its sheets should be {', '.join(lengths)}."
    whole = {name for name in lengths if name in found and len(found[name]) == lengths[name]}
    for name in lengths:
        if name in found and name not in whole:
            yield f"{WORKBOOK}: the sheet {name} should have {lengths[name]:,} rows."
    for sheet in sheets:
        if sheet.name in whole:
            yield from _sheet_faults(sheet, found[sheet.name], saved[sheet.name])
    for table in tables:
        if (name := sheet_name(table.name)) in whole:
            yield from _table_faults(table, found[name])


def _table_faults(table: ReportTable, found: _Rows) -> Iterator[str]:
    rows = [table.columns, *([row.get(column) for column in table.columns] for row in table.rows)]
    for number, (values, cells) in enumerate(zip(found, rows, strict=True), 1):
        for column, value, cell in zip_longest(table.columns, values, cells):
            if not _holds(value, expected := stored(cell, table.decimals), table.decimals):
                place = f"sheet {sheet_name(table.name)}, row {number}, {column or 'beyond the last column'}"
                yield _fault(f"{place} is", value, expected)


def _sheet_faults(sheet: Sheet, found: _Rows, saved: _Rows) -> Iterator[str]:
    for number, (cells, values, results) in enumerate(zip(sheet.rows, found, saved, strict=True), 1):
        for column, (cell, value, result) in enumerate(zip_longest(cells, values, results), 1):
            place = f"sheet {sheet.name}, cell {get_column_letter(column)}{number}"
            if column > 1 and number > sheet.head_row and cells:
                place += f" ({cells[0].content})"
            content = cell.content if cell else None
            if not isinstance(content, Formula):
                if not _holds(value, expected := stored(content, None), None):
                    yield _fault(f"{place} is", value, expected)
            elif value != (formula := _FoundFormula(content.text)):
                yield _fault(f"{place} is", value, formula)
            elif not _is_saved(result, content.value):
                yield _fault(f"{place} has the saved value", result, content.value)


def _fault(place: str, found: Any, expected: Any) -> str:
    return f'{WORKBOOK}: {place} "{str(found)[:100]}", but should be "{str(expected)[:100]}".'


def _read(content: bytes, lengths: Mapping[str, int], data_only: bool) -> dict[str, _Rows]:
    """Every sheet's name, and of those in `lengths` at most one row more than they should have."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > 5 * LARGEST_BYTES:
                raise ValueError("it is too large")
        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
            sheets: dict[str, _Rows] = {name: [] for name in book.sheetnames}
            for name in sheets.keys() & lengths.keys():
                book[name].reset_dimensions()
                sheets[name] = [
                    [_FoundFormula(str(cell.value)) if cell.data_type == "f" else cell.value for cell in row]
                    for row in islice(book[name].iter_rows(), lengths[name] + 1)
                ]
    except Exception as error:  # openpyxl lets out whatever its parsers raise
        raise Malformed(f"{WORKBOOK}: is no workbook that can be read ({str(error)[:80]}).") from None
    return sheets


def _is_saved(value: Any, expected: float | str) -> bool:
    if isinstance(expected, str) or type(value) not in (int, float):
        return bool(value == expected and isinstance(value, str))
    return math.isclose(value, expected, rel_tol=1e-9, abs_tol=1e-8)


def _holds(value: Any, expected: Cell, decimals: int | None) -> bool:
    if type(value) in (int, float) and type(expected) in (int, float):
        return is_near(value, float(expected), decimals)  # type: ignore[arg-type]
    if isinstance(expected, date) and not isinstance(expected, datetime):
        return bool(value == datetime.combine(expected, datetime.min.time()))
    if isinstance(value, str) and isinstance(expected, str):
        return _plain(value) == _plain(expected)
    return type(value) is type(expected) and bool(value == expected)


def _plain(text: str) -> str:
    """A workbook escapes the underscore of a text like _x0041_, and openpyxl does not always take that off."""
    return re.sub(r"\r\n?", "\n", text.replace("x005F_", ""))
