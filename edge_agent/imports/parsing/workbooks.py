"""A table saved as an xlsx workbook. This module is imported only when one is met."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from datetime import date, datetime, time, timedelta
from itertools import repeat
from typing import IO, Any

import openpyxl

from edge_agent.errors import InputError
from edge_agent.imports.parsing.faults import quoted
from edge_agent.imports.parsing.sheet import Cell, Sheet
from edge_agent.text import counted

MAX_UNPACKED_BYTES = 300_000_000
MAX_HELD_BYTES = 50_000_000  # of the texts and styles, which openpyxl holds in memory
NO_RESULT = "#NO RESULT"  # stands for a formula that was never worked out

_MAX_PARTS = 5000
_MAX_ROWS = 1_048_576
_MAX_CELLS = 50_000_000
_MAX_ROW_BYTES = 4_000_000
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_ROW = re.compile(rb"<(?:\w+:)?row[ >/]")
_AGAIN = "Open it in a spreadsheet program, and save it again as xlsx or CSV."


@contextmanager
def workbook_sheets(file: IO[bytes], name: str, wanted: str | None) -> Iterator[list[Sheet]]:
    """The sheet called `wanted`, or else all that are visible."""
    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", module="openpyxl")  # about features that a rewrite would lose
        with _explained(name):
            has_formulas, is_unworked = _survey(file, name)
            books = [
                stack.enter_context(
                    closing(openpyxl.load_workbook(file, read_only=True, data_only=results, keep_links=False))
                )
                for results in (True, False)[: 1 + has_formulas]
            ]
        titles = [sheet.title for sheet in books[0].worksheets if _is_wanted(sheet, wanted)]
        if not titles:
            have = ", ".join(quoted(sheet.title) for sheet in books[0].worksheets[:20])
            raise InputError(
                f"{name}: has no {f'sheet {quoted(wanted)}' if wanted else 'visible sheet'}. "
                f"With --sheet, name one of its {counted(len(books[0].worksheets), 'sheet')}: {have}.",
                "sheet",
            )
        yield [_sheet([book[title] for book in books], name, is_unworked) for title in titles]


def _is_wanted(sheet: Any, wanted: str | None) -> bool:
    if wanted:
        return bool(sheet.title.strip().casefold() == wanted.strip().casefold())
    return bool(sheet.sheet_state == "visible")


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception:  # openpyxl lets through whatever zipfile, the XML parser and its own classes raise
        raise InputError(f"{name}: is a damaged or unusual workbook. {_AGAIN}") from None


def _survey(file: IO[bytes], name: str) -> tuple[bool, bool]:
    """Whether there are formulas, and whether the program that saved them left working them out to the next."""
    with zipfile.ZipFile(file) as archive:
        parts = archive.infolist()
        names = {part.filename for part in parts}
        if "[Content_Types].xml" not in names or "xl/workbook.bin" in names:
            what = "an OpenDocument file" if "mimetype" in names else "a zip archive, but no xlsx workbook"
            raise InputError(f"{name}: is {what}. Save the table as xlsx or CSV.")
        held = sum(p.file_size for p in parts if not re.search("worksheets/|media/|calcChain", p.filename))
        if (
            sum(p.file_size for p in parts) > MAX_UNPACKED_BYTES
            or held > MAX_HELD_BYTES
            or len(parts) > _MAX_PARTS
        ):
            raise InputError(
                f"{name}: unpacks to more than {MAX_UNPACKED_BYTES // 10**6} MB, or has more than "
                f"{MAX_HELD_BYTES // 10**6} MB of texts and styles. Save the table as CSV."
            )
        has_formulas = is_unworked = False
        for part in (part for part in parts if part.filename.endswith((".xml", ".rels"))):
            with archive.open(part) as stream:
                tail = b""
                while chunk := stream.read(_MAX_ROW_BYTES):
                    text, tail = tail + chunk, chunk[-40:]
                    is_sheet = "worksheets/" in part.filename
                    one_row = is_sheet and len(chunk) == _MAX_ROW_BYTES and not _ROW.search(text)
                    if one_row or b"<!DOCTYPE" in text or b"\0" in text:
                        raise ValueError("no spreadsheet program writes this")
                    has_formulas = has_formulas or (is_sheet and bool(_FORMULA.search(text)))
                    is_unworked = is_unworked or bool(re.search(rb'fullCalcOnLoad="(1|true)"', text))
    return has_formulas, is_unworked


def _sheet(versions: list[Any], name: str, is_unworked: bool) -> Sheet:
    """`versions` are one sheet with the formulas' results, and, if there are any, with the formulas."""
    stated_rows = versions[0].max_row or _MAX_ROWS
    for version in versions:
        version.reset_dimensions()  # many programs state them wrongly, and rows beyond would be dropped
    number = 0

    def rows() -> Iterator[list[Cell]]:
        nonlocal number
        cells = 0
        formulas = versions[1].iter_rows() if versions[1:] else repeat(())
        with _explained(name):
            for number, (row, typed) in enumerate(zip(versions[0].iter_rows(), formulas, strict=False), 1):
                cells += len(row)
                if number > _MAX_ROWS or cells > _MAX_CELLS:
                    raise InputError(
                        f"{name}: has more than {_MAX_ROWS:,} rows or {_MAX_CELLS:,} cells, empty ones "
                        "included. Save the table as CSV."
                    )
                values = ["" if cell.value is None else _plain(cell) for cell in row]
                for place, cell in enumerate(typed):
                    if cell.data_type == "f" and _lacks_result(row[place], is_unworked):
                        values[place] = NO_RESULT
                yield values

    return Sheet(
        rows,
        lambda: number / stated_rows,
        versions[0].title,
        counts_from_1904=versions[0].parent.epoch.year == 1904,
    )


def _lacks_result(cell: Any, is_unworked: bool) -> bool:
    # A formula that gives "" has the type of a text. Programs that cannot calculate store 0.
    if cell.value is None:
        return bool(cell.data_type == "n")
    return is_unworked and cell.value == 0


def _plain(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, int | float):
        if -1 <= value <= 1 and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
            return f"{value * 100:.6f}%"
        return float(value)
    if isinstance(value, datetime):
        shows_clock = value.time() != time() or "h" in cell.number_format.lower()
        return (
            (value + timedelta(seconds=0.5)).isoformat(" ", "seconds") if shows_clock else str(value.date())
        )
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.combine(date.min, time())
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)
