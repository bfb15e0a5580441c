"""report.xlsx: the sheets that calculate, and each table as a sheet with real numbers and dates."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from edge_agent.reports.basis import ReportData
from edge_agent.reports.formats import format_1
from edge_agent.reports.live_sheets.result import DIFFERS, live_sheets
from edge_agent.reports.live_sheets.sheet import Formula, Look, Sheet, SheetCell
from edge_agent.reports.tables import slices
from edge_agent.reports.tables.imo_style import DayFirstDate
from edge_agent.reports.tables.table import Cell, ReportTable

FIRST_FORMAT_WITH_FORMULAS = 3  # of the report

_DATE_FORMATS = {
    datetime: "yyyy-mm-dd hh:mm:ss",
    date: "yyyy-mm-dd",
    DayFirstDate: r"dd\/mm\/yyyy",
    time: "hh:mm",
}
_INK, _RED = "#16324F", "#B00020"
_HEAD = {"bold": True, "font_color": "#FFFFFF", "bg_color": _INK}
_RULED = {"valign": "top", "bottom": 1, "bottom_color": "#D5DBE1"}
_LOOKS: dict[Look | None, dict[str, Any]] = {
    None: {},
    Look.TITLE: {"bold": True, "font_size": 14, "font_color": _INK},
    Look.NOTE: {"font_color": "#444444"},
    Look.WARNING: {"bold": True, "font_color": _RED},
    Look.TABLE_TEXT: {"align": "left", "indent": 1},  # clear of the figure to its left
    Look.HEAD: _HEAD,
    Look.FIGURES_HEAD: _HEAD | {"align": "right", "text_wrap": True},
    Look.SECTION: {"bold": True, "font_color": _INK, "bg_color": "#DDE6EF"},
    Look.TEXT: _RULED | {"text_wrap": True, "align": "left"},
    Look.SYMBOL: _RULED | {"text_wrap": True, "bold": True},
    Look.FORMULA_TEXT: _RULED | {"text_wrap": True, "align": "left", "indent": 1, "font_color": "#444444"},
    Look.INPUT: _RULED | {"align": "right", "font_color": "#0000FF", "bg_color": "#FFFBE6"},
    Look.FIGURE: _RULED | {"align": "right"},
    Look.RESULT: _RULED | {"align": "right", "bold": True, "bg_color": "#E3F1E4"},
}
_LONGEST_TEXT = 32_767
_ROWS_FOR_WIDTH = 100
_A4 = 9
_WIDEST_PAGE = 300  # characters: a wider sheet would be too small to read on one page
_LINE_POINTS = 15
_GUIDE = (
    "The column value is what was reported. The column recalculated comes from the formulas of the sheet "
    "calculation, so it follows any change in the sheets slices and inputs. The other sheets hold plain values.",
    "The raw readings and the track are in readings.csv and track.csv, beside this workbook: "
    "they are too long for a sheet.",
)


def result_table(basis: ReportData, fingerprint: str) -> ReportTable:
    """Return the items and values of the first sheet: those of format 1, and a guide to the workbook."""
    table = format_1.result_sheet(basis, fingerprint)
    return replace(table, rows=[*table.rows, *({"item": "Note", "value": note} for note in _GUIDE)])


def first_sheets(basis: ReportData, fingerprint: str, tables: Sequence[ReportTable]) -> list[Sheet]:
    """Return the sheets that stand before those of `tables`, and that calculate from the slices among them."""
    [source] = [table for table in tables if table.name == slices.NAME]
    return live_sheets(basis, result_table(basis, fingerprint), source)


def sheet_name(table_name: str) -> str:
    return table_name.removesuffix(".csv")


def stored(cell: Cell, decimals: int | None) -> Cell:
    """A cell as a workbook can hold it."""
    if isinstance(cell, float):
        return cell if decimals is None else round(cell, decimals)
    if isinstance(cell, str):
        # XML reads every end of line as one, and has no place for these characters.
        text = re.sub(r"\r\n?", "\n", cell)
        return re.sub(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]", "\ufffd", text)[:_LONGEST_TEXT] or None
    return cell.replace(tzinfo=None) if isinstance(cell, datetime) else cell


def write_workbook(path: Path, tables: Iterable[ReportTable], sheets: Iterable[Sheet] = ()) -> None:
    """`sheets` come first. Raises OSError."""
    # Each row goes to a scratch file as soon as it is complete, so memory does not grow with the year.
    with TemporaryDirectory(dir=path.parent) as scratch:
        book = Workbook(path, {"constant_memory": True, "tmpdir": scratch})
        # With a fixed date, the same data give the same bytes.
        book.set_properties({"author": "cii-edge-agent", "created": datetime(2000, 1, 1, tzinfo=UTC)})
        writer = _Writer(book)
        for sheet in sheets:
            writer.add_sheet(sheet)
        for table in tables:
            writer.add_table(table)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError that it wraps


class _Writer:
    """Writes each cell by its type, so that no text is ever taken for a formula, a link or a number."""

    def __init__(self, book: Any) -> None:
        self._book = book
        self._inputs: set[str] = set()  # the columns of the slices that are headed as inputs
        self._formats: dict[tuple[Look | None, str, bool], Any] = {}

    def add_sheet(self, sheet: Sheet) -> None:
        self._inputs |= sheet.reads
        page = self._page(sheet.name, sheet.widths, sheet.head_row)
        page.hide_gridlines(2)
        red = self._book.add_format({"bold": True, "font_color": "#FFFFFF", "bg_color": _RED})
        rule = {"type": "cell", "criteria": "==", "value": f'"{DIFFERS}"', "format": red}
        page.conditional_format(sheet.head_row, 3, len(sheet.rows), 3, rule)
        for row, cells in enumerate(sheet.rows):
            page.set_row(row, _height(cells, sheet.widths))
            for column, cell in enumerate(cells):
                if isinstance(cell.content, Formula):
                    style = self._format(cell.look, cell.number_format)
                    page.write_formula(row, column, cell.content.text, style, cell.content.value)
                else:
                    self._put(page, row, column, stored(cell.content, None), cell.look, cell.number_format)

    def add_table(self, table: ReportTable) -> None:
        page = self._page(sheet_name(table.name), [_width(table, column) for column in table.columns], 1)
        for column, name in enumerate(table.columns):
            is_input = table.name == slices.NAME and name in self._inputs
            is_figure = any(
                isinstance(row.get(name), int | float | date) for row in table.rows[:_ROWS_FOR_WIDTH]
            )
            look = Look.INPUT if is_input else Look.FIGURES_HEAD if is_figure else Look.HEAD
            self._put(page, 0, column, stored(name, None), look)
        for row, cells in enumerate(table.rows, 1):
            for column, name in enumerate(table.columns):
                self._put(page, row, column, stored(cells.get(name), table.decimals), None)

    def _page(self, name: str, widths: Sequence[int], head_row: int) -> Any:
        page = self._book.add_worksheet(name)
        page.freeze_panes(head_row, 1)
        page.repeat_rows(head_row - 1)
        page.set_landscape()
        page.set_paper(_A4)
        if sum(widths) <= _WIDEST_PAGE:
            page.fit_to_pages(1, 0)
        for column, width in enumerate(widths):
            page.set_column(column, column, width)
        return page

    def _put(
        self, page: Any, row: int, column: int, value: Cell, look: Look | None, number_format: str = "General"
    ) -> None:
        if value is None:
            if look:
                page.write_blank(row, column, None, self._format(look))
        elif isinstance(value, str):
            # The quote keeps it text even when someone edits the cell.
            style = self._format(look or Look.TABLE_TEXT, is_quoted=value[0] in "=+-@")
            page.write_string(row, column, value, style)
        elif isinstance(value, bool):
            page.write_boolean(row, column, value, self._format(look))
        elif isinstance(value, int | float):
            page.write_number(row, column, value, self._format(look, number_format))
        else:
            page.write_datetime(row, column, value, self._format(look, _DATE_FORMATS[type(value)]))

    def _format(self, look: Look | None, number_format: str = "General", is_quoted: bool = False) -> Any:
        if (key := (look, number_format, is_quoted)) not in self._formats:
            properties = _LOOKS[look] | {"num_format": number_format, "quote_prefix": is_quoted}
            self._formats[key] = self._book.add_format(properties)
        return self._formats[key]


def _height(cells: Sequence[SheetCell], widths: Sequence[int]) -> int:
    """In points. Not every viewer fits a row to its wrapped text."""
    lines = [
        len(textwrap.wrap(cell.content, width - 3))
        for cell, width in zip(cells, widths, strict=False)
        if isinstance(cell.content, str) and _LOOKS[cell.look].get("text_wrap")
    ]
    return min(400, _LINE_POINTS * max([1, *lines]) + (7 if cells[0].look is Look.TITLE else 1))


def _width(table: ReportTable, column: str) -> int:
    cells = [row.get(column) for row in (*table.rows[:_ROWS_FOR_WIDTH], *table.rows[-_ROWS_FOR_WIDTH:])]
    widths = [
        len(cell) if isinstance(cell, str) else 19 if isinstance(cell, datetime) else 11 for cell in cells
    ]
    return min(70, max([len(column), *widths])) + 3
