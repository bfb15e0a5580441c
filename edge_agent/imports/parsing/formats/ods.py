"""OpenDocument spreadsheets (ods), read as a stream of XML.

The libraries for it build a whole sheet in memory, with every repeat of a row or a cell spelt out.
"""

import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial
from typing import IO
from xml.etree.ElementTree import Element, iterparse

from edge_agent.imports.parsing.formats.cells import (
    EPOCH_1900,
    MergedRange,
    SavedRow,
    SavedSheet,
    UnreadableWorkbook,
    date_cell,
    duration_cell,
    percent_cell,
    truth_cell,
)
from edge_agent.imports.parsing.sheet import NO_RESULT, Cell
from edge_agent.safe_xml import CheckedArchive

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
_SHEET, _ROW, _CELL, _COVERED = (
    _TABLE + name for name in ("table", "table-row", "table-cell", "covered-table-cell")
)
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": " ", f"{_TEXT}line-break": "\n"}
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?")
_ERROR = re.compile(r"#[A-Z]|Err:\d")
_MAX_COLUMNS = 16_384


def saved_sheets(file: IO[bytes]) -> Iterator[SavedSheet]:
    with zipfile.ZipFile(file) as archive:
        manifest = "META-INF/manifest.xml"
        if manifest in archive.namelist() and b"encryption-data" in archive.read(manifest):
            raise UnreadableWorkbook("is a workbook with a password. Save the table without one.")
    hidden_styles, epoch = set(), EPOCH_1900
    with CheckedArchive(file).open("content.xml") as stream:
        elements = _elements(stream)
        for has_ended, element in elements:
            if element.tag == f"{_STYLE}style" and has_ended:
                if any(child.get(f"{_TABLE}display") == "false" for child in element):
                    hidden_styles.add(element.get(f"{_STYLE}name"))
            elif element.tag == f"{_TABLE}null-date":
                epoch = datetime.fromisoformat(element.get(f"{_TABLE}date-value", str(epoch)))
            elif element.tag == _SHEET and not has_ended:
                is_visible = element.get(f"{_TABLE}style-name") not in hidden_styles
                rows = partial(_rows, elements, epoch)
                yield SavedSheet(element.get(f"{_TABLE}name", ""), is_visible, epoch.year == 1904, rows)


def _elements(stream: IO[bytes]) -> Iterator[tuple[bool, Element]]:
    """Each element as it begins (False) and ends (True). A row comes only whole, and is then forgotten."""
    parents: list[Element] = []
    row = None
    for event, element in iterparse(stream, ("start", "end")):
        if row is None and element.tag == _ROW:
            row = element
        elif element is row:
            yield True, row
            parents[-1].remove(row)
            row = None
        elif row is None:
            if event == "start":
                parents.append(element)
            else:
                parents.pop()
            yield event == "end", element


def _rows(elements: Iterator[tuple[bool, Element]], epoch: datetime) -> Iterator[SavedRow]:
    """Up to the end of the sheet that has just begun."""
    number = 1
    for _, element in elements:
        if element.tag == _SHEET:
            return
        if element.tag == _ROW:
            cells, merged = _row(element, number, epoch)
            repeats = _count(element, "number-rows-repeated")
            for repeat in range(repeats if cells else 1):
                yield SavedRow(number + repeat, list(cells), [] if repeat else merged)
            number += repeats


def _row(row: Element, number: int, epoch: datetime) -> tuple[list[Cell], list[MergedRange]]:
    cells: list[Cell] = []
    merged, column = [], 0
    for element in row:
        if element.tag not in (_CELL, _COVERED):
            continue
        repeats = _count(element, "number-columns-repeated")
        if element.tag == _CELL and (cell := _cell(element, epoch)) != "":
            if column + repeats > _MAX_COLUMNS:
                raise UnreadableWorkbook(
                    f"row {number}: has more than {_MAX_COLUMNS:,} columns. Save the table as CSV."
                )
            cells += [""] * (column - len(cells)) + [cell] * repeats
            height, width = (_count(element, f"number-{way}-spanned") for way in ("rows", "columns"))
            if height * width > 1:
                merged.append(MergedRange(number, number + height - 1, column, column + width - 1))
        column += repeats
    return cells, merged


def _count(element: Element, attribute: str) -> int:
    return max(1, int(element.get(_TABLE + attribute, 1)))


def _cell(element: Element, epoch: datetime) -> Cell:
    """A cell has a value of some type, and paragraphs with the text that it shows. A comment is neither."""
    kind, said = element.get(f"{_OFFICE}value-type"), element.attrib
    paragraphs = [_text(paragraph) for paragraph in element.findall(f"{_TEXT}p")]
    shown = "\n".join(paragraphs)
    if f"{_TABLE}formula" in said:
        if _ERROR.match(shown):  # some programs store the value 0 beside it
            return "#" + shown.removeprefix("#")
        if not paragraphs and kind in (None, "float") and not float(said.get(f"{_OFFICE}value") or 0):
            return NO_RESULT
    if kind in ("float", "currency", "percentage") and (text := said.get(f"{_OFFICE}value")):
        return percent_cell(float(text)) if kind == "percentage" else float(text)
    if kind == "date":
        return _date(said[f"{_OFFICE}date-value"], epoch, ":" in shown)
    if kind == "time" and (found := _DURATION.fullmatch(said[f"{_OFFICE}time-value"])):
        days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
        days += (hours + (minutes + seconds / 60) / 60) / 24
        return duration_cell(-days if found[1] else days, epoch)
    if kind == "boolean":
        return truth_cell(said[f"{_OFFICE}boolean-value"].lower() in ("true", "1"))
    return said.get(f"{_OFFICE}string-value") or shown


def _date(text: str, epoch: datetime, shows_clock: bool) -> str:
    moment = datetime.fromisoformat(text)
    if moment.tzinfo:
        return text
    days = (moment - epoch) / timedelta(days=1)
    return duration_cell(days, epoch) if 0 <= days < 1 else date_cell(days, epoch, shows_clock)


def _text(element: Element) -> str:
    inner = (_SPACES.get(child.tag, "") + _text(child) + (child.tail or "") for child in element)
    return (element.text or "") + "".join(inner)
