"""Excel's old binary workbooks (xls), read with xlrd. It holds the file and one sheet at a time in memory."""

import io
import struct
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import IO, Any

import xlrd

from edge_agent.imports.parsing.formats.cells import (
    EPOCH_1900,
    EPOCH_1904,
    MergedRange,
    SavedRow,
    SavedSheet,
    UnreadableWorkbook,
    number_cell,
    truth_cell,
)
from edge_agent.imports.parsing.sheet import NO_RESULT, Cell

# Record types, from Microsoft's [MS-XLS].
_FORMULA, _END, _RECALC_ID = 0x0006, 0x000A, 0x01C1
_BLANK_RESULTS = (bytes(8), b"\x03\0\0\0\0\0\xff\xff")  # the number 0, and an empty text


def saved_sheets(file: IO[bytes]) -> Iterator[SavedSheet]:
    try:
        book = xlrd.open_workbook_xls(
            file_contents=file.read(),
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
    except xlrd.XLRDError as error:
        # An xlsx with a password is wrapped in the same container as an xls.
        if "encrypted" in str(error) or "Can't find workbook" in str(error):
            raise UnreadableWorkbook(
                "is a workbook with a password, or an Office file that is no workbook. Save the table without one."
            ) from None
        raise
    for index, title in enumerate(book.sheet_names()):
        is_visible = book._sheet_visibility[index] == 0  # the public way would load the sheet
        yield SavedSheet(title, is_visible, book.datemode == 1, partial(_rows, book, index))


def _rows(book: Any, index: int) -> Iterator[SavedRow]:
    sheet = book.sheet_by_index(index)
    merged = defaultdict(list)
    for top, below, left, beyond in sheet.merged_cells:
        merged[top].append(MergedRange(top + 1, below, left, beyond - 1))
    unworked = _unworked_formulas(book, index)
    for row in range(sheet.nrows):
        cells = [
            NO_RESULT if (row, column) in unworked else _cell(book, cell)
            for column, cell in enumerate(sheet.row(row))
        ]
        yield SavedRow(row + 1, cells, merged.get(row, []))
    book.unload_sheet(index)


def _cell(book: Any, cell: Any) -> Cell:
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        known = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        # Excel's built-in East Asian formats of dates have no text.
        number_format = (known and known.format_str) or ("yyyy" if cell.ctype == xlrd.XL_CELL_DATE else "")
        return number_cell(cell.value, number_format, EPOCH_1904 if book.datemode else EPOCH_1900)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
    return truth_cell(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else str(cell.value)


def _unworked_formulas(book: Any, index: int) -> set[tuple[int, int]]:
    """The row and column of each formula in a sheet, if none of them was ever worked out.

    xlrd gives only results, and the format has no way to leave one out: a program that cannot calculate stores 0 or
    an empty text for all. One that can, such as Excel or LibreOffice, leaves a RecalcId record.
    """
    if any(kind == _RECALC_ID for kind, _ in _records(book.mem, book.base)):
        return set()
    places = set()
    for kind, start in _records(book.mem, book._sh_abs_posn[index]):
        if kind == _FORMULA:
            row, column, result = struct.unpack_from("<HH2x8s", book.mem, start)
            if result not in _BLANK_RESULTS:
                return set()
            places.add((row, column))
    return places


def _records(content: bytes, position: int) -> Iterator[tuple[int, int]]:
    """The type of each record up to the end of a sheet, and where its data begin."""
    kind = None
    while kind != _END:
        kind, size = struct.unpack_from("<HH", content, position)
        yield kind, position + 4
        position += 4 + size
