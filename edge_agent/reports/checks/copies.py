"""Whether the tables, the workbook and the PDF say what they would if they were made again."""

import io
import math
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from itertools import pairwise, zip_longest
from typing import Any

from edge_agent.reports.basis import ReportData
from edge_agent.reports.checks.files import LARGEST_BYTES
from edge_agent.reports.contents import PDF, WORKBOOK
from edge_agent.reports.formats import RELEASED
from edge_agent.reports.pdf import seal
from edge_agent.reports.pdf.headline import DRAFT, headline
from edge_agent.reports.tables.table import Cell, CsvFile, Malformed, ReportTable, guarded, text_of, unguarded

_SOURCES = "slices.csv, audit.csv and cii.json"


def _is_near(found: float, expected: float, decimals: int | None) -> bool:
    """Another Python may sum in another way, and so round the last digit the other way."""
    return math.isclose(
        found, expected, rel_tol=1e-12, abs_tol=1e-9 if decimals is None else 1.01 * 10**-decimals
    )


def table_faults(found: CsvFile, table: ReportTable, sources: str = _SOURCES) -> Iterator[str]:
    columns = {guarded(column): column for column in table.columns}
    if list(found.columns) != list(columns):
        odd = sorted(set(found.columns) ^ set(columns))
        what = (
            f"the column {unguarded(odd[0])} was added or removed" if odd else "its columns are out of order"
        )
        yield f"{table.name}: {what}."
    if len(found.rows) != len(table.rows):
        yield f"{table.name}: has {len(found.rows):,} rows, but {sources} give {len(table.rows):,}."
    for number, (texts, cells) in enumerate(zip(found.rows, table.rows, strict=False), 2):
        for head, text in texts.items():
            cell = cells.get(columns.get(head, ""))
            if head in columns and not _reads_as(text, cell, table.decimals):
                expected = text_of(cell, table.decimals)
                yield f'{table.name}: row {number}, {head} is "{text[:60]}", but {sources} give "{expected[:60]}".'
                if len(found.rows) != len(table.rows):
                    return  # every later row is out of step


def _reads_as(text: str, cell: Cell, decimals: int | None) -> bool:
    if text == text_of(cell, decimals):
        return True
    try:
        return isinstance(cell, float) and _is_near(float(text), cell, decimals)
    except ValueError:
        return False


def workbook_faults(content: bytes, tables: Sequence[ReportTable]) -> Iterator[str]:
    from edge_agent.reports.workbook import sheet_name, stored

    sheets = _sheets(content, {sheet_name(table.name): table for table in tables})
    if list(sheets) != [sheet_name(table.name) for table in tables]:
        yield f"{WORKBOOK}: its sheets should be {', '.join(sheet_name(table.name) for table in tables)}."
    for table in tables:
        name = sheet_name(table.name)
        if name not in sheets:
            continue
        rows = [table.columns, *([row.get(column) for column in table.columns] for row in table.rows)]
        if len(sheets[name]) != len(rows):
            yield f"{WORKBOOK}: the sheet {name} should have {len(rows):,} rows."
            continue
        for number, (values, cells) in enumerate(zip(sheets[name], rows, strict=True), 1):
            for column, value, cell in zip_longest(table.columns, values, cells):
                if not _holds(value, expected := stored(cell, table.decimals), table.decimals):
                    yield (
                        f"{WORKBOOK}: sheet {name}, row {number}, {column or 'beyond the last column'} is "
                        f'"{str(value)[:70]}", but should be "{str(expected)[:70]}".'
                    )


def _sheets(content: bytes, tables: dict[str, ReportTable]) -> dict[str, list[tuple[Any, ...]]]:
    """Of each sheet, at most one row more than it should have."""
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > 5 * LARGEST_BYTES:
                raise ValueError("it is too large")
        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(io.BytesIO(content), read_only=True)
            sheets: dict[str, list[tuple[Any, ...]]] = {name: [] for name in book.sheetnames}
            for name in sheets.keys() & tables.keys():
                book[name].reset_dimensions()
                rows = book[name].iter_rows(values_only=True)
                sheets[name] = [row for _, row in zip(range(len(tables[name].rows) + 2), rows, strict=False)]
    except Exception as error:  # openpyxl lets out whatever its parsers raise
        raise Malformed(f"{WORKBOOK}: is no workbook that can be read ({str(error)[:80]}).") from None
    return sheets


def _holds(value: Any, expected: Cell, decimals: int | None) -> bool:
    if type(value) in (int, float) and type(expected) in (int, float):
        return _is_near(value, float(expected), decimals)  # type: ignore[arg-type]
    if type(expected) is date:
        return bool(value == datetime.combine(expected, datetime.min.time()))
    if isinstance(value, str) and isinstance(expected, str):
        # XML reads every end of line as one, and openpyxl takes off the escape of an underscore.
        return _plain(value) == _plain(expected)
    return type(value) is type(expected) and bool(value == expected)


def _plain(text: str) -> str:
    return text.replace("x005F_", "").replace("\r\n", "\n").replace("\r", "\n")


def pdf_faults(pdf: bytes, basis: ReportData, fingerprint: str) -> Iterator[str]:
    texts = seal.first_page_texts(pdf)
    printed = dict(pairwise(texts))
    if not seal.is_sealed(pdf, fingerprint):
        yield f"{PDF}: was not written with this cii.json, or one of the two was changed since."
    elif not texts:
        yield f"{PDF}: its first page cannot be read."
    figures = headline(basis, fingerprint)
    if layout := RELEASED.get(basis.summary.format):
        figures = {label: figures[today] for today, label in layout.pdf_labels.items()}
    for label, words in figures.items() if texts else ():
        if printed.get(label) != words:
            yield f'{PDF}: page 1 gives "{printed.get(label, "")[:70]}" as {label.lower()}, but it is "{words}".'
    if texts and basis.summary.draft and DRAFT not in texts:
        yield f"{PDF}: page 1 does not say that the report is a draft."
