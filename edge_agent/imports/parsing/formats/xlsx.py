"""Excel's xlsx and xlsm workbooks, read with openpyxl. Macros are never opened.

openpyxl's own loop over a sheet keeps something of every row, and gives a formula or its result but not both.
So the loop is ours, and openpyxl reads each cell.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, time, timedelta
from functools import partial
from typing import IO, Any
from xml.etree.ElementTree import Element, iterparse

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.utils.cell import coordinate_to_tuple
from openpyxl.worksheet._reader import DATA_TAG, FORMULA_TAG, ROW_TAG, WorkSheetParser

from edge_agent.imports.parsing.formats.cells import (
    MergedRange,
    SavedRow,
    SavedSheet,
    duration_cell,
    number_cell,
    truth_cell,
)
from edge_agent.imports.parsing.sheet import NO_RESULT, Cell
from edge_agent.safe_xml import CheckedArchive

_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+):([A-Z]+\d+)["']""")


def saved_sheets(file: IO[bytes]) -> Iterator[SavedSheet]:
    workbook = _Workbook(file)
    for sheet, link in workbook.reader.parser.find_sheets():
        if link.Type.endswith("/worksheet"):
            is_visible, from_1904 = sheet.state in ("visible", None), workbook.epoch.year == 1904
            yield SavedSheet(sheet.name, is_visible, from_1904, partial(workbook.rows, link.target))


class _Workbook:
    """The parts that all sheets share: texts, number formats and the epoch."""

    def __init__(self, file: IO[bytes]) -> None:
        self.reader: Any = ExcelReader(file, read_only=True, data_only=True, keep_links=False)
        self._archive = self.reader.archive = CheckedArchive(file)
        self.reader.read_manifest()
        self.reader.read_strings()
        self.reader.read_workbook()
        book: Any = self.reader.wb
        apply_stylesheet(self._archive, book)
        self.epoch = book.epoch
        formats = BUILTIN_FORMATS | dict(enumerate(book._number_formats, BUILTIN_FORMATS_MAX_SIZE))
        self._formats = {n: formats.get(style.numFmtId, "") for n, style in enumerate(book._cell_styles)}
        # A program that cannot calculate stores 0 for a formula, and asks the next one to work it out.
        settings = self._archive.read(self.reader.parser.workbook_part_name)
        self._is_unworked = bool(re.search(rb'fullCalcOnLoad="(1|true)"', settings))

    def rows(self, part: str) -> Iterator[SavedRow]:
        merged = self._merged_ranges(part)
        parser: Any = WorkSheetParser(part, self.reader.shared_strings, data_only=True)
        parent = Element(DATA_TAG)
        with self._archive.open(part) as stream:
            for event, element in iterparse(stream, ("start", "end")):
                if event == "start":
                    parent = element if element.tag == DATA_TAG else parent
                elif element.tag == ROW_TAG:
                    number, found = parser.parse_row(element)
                    cells: list[Cell] = []
                    for cell, source in zip(found, element, strict=True):
                        if (value := self._cell(cell, source)) != "":
                            cells += [""] * (cell["column"] - len(cells))
                            cells[cell["column"] - 1] = value
                    yield SavedRow(number, cells, merged.get(number, []))
                    parser.row_dimensions.clear()
                    parent.clear()

    def _merged_ranges(self, part: str) -> dict[int, list[MergedRange]]:
        """By their top row. The file lists them only after the last row."""
        merged, tail = defaultdict(list), b""
        with self._archive.open(part) as stream:
            while chunk := stream.read(1 << 20):
                text = tail + chunk
                for found in _MERGED.finditer(text):
                    if found.end() > len(tail):
                        (top, left), (bottom, right) = (
                            coordinate_to_tuple(c.decode()) for c in found.groups()
                        )
                        merged[top].append(MergedRange(top, bottom, left - 1, right - 1))
                tail = text[-100:]
        return merged

    def _cell(self, cell: dict[str, Any], source: Element) -> Cell:
        value = cell["value"]
        # A formula that gives "" has no value either, but it has the type of a text.
        lacks_result = cell["data_type"] == "n" and (value is None or (value == 0 and self._is_unworked))
        if lacks_result and source.find(FORMULA_TAG) is not None:
            return NO_RESULT
        if value is None or isinstance(value, str):
            return value or ""
        if isinstance(value, bool):
            return truth_cell(value)
        if isinstance(value, date | time):  # from the few programs that write ISO 8601 for a count of days
            return str(value)
        if isinstance(value, timedelta):
            return duration_cell(value / timedelta(days=1), self.epoch)
        return number_cell(value, self._formats.get(cell["style_id"], ""), self.epoch)
