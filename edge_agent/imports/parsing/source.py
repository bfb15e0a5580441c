"""Opening a file of any form, and finding the table in it."""

import hashlib
import re
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import IO

from edge_agent.config.fields import listed, suggestion
from edge_agent.errors import InputError
from edge_agent.imports.options import Options
from edge_agent.imports.parsing.faults import quoted, unreadable
from edge_agent.imports.parsing.headers import Header, plain
from edge_agent.imports.parsing.sheet import Cell, Sheet
from edge_agent.imports.parsing.text import text_sheets

MAX_COLUMNS = 1000

_TITLE_ROWS = 100
_HEAD_BYTES = 1 << 16
_GPX = re.compile(rb"(?s)[\xef\xbb\xbf\xff\xfe]*\s*(?=<).*?<(?:\w+:)?gpx[\s>]")
_WORKBOOKS = (
    b"PK\x03\x04",
    b"\xd0\xcf\x11\xe0",
)  # a zip archive (xlsx, xlsm, ods), and the container of an xls
_FOREIGN = {
    b"%PDF": "a PDF. Ask for the table as xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"<": "a web page or XML, whatever its name says. Open it in a spreadsheet program, and save it as xlsx or CSV",
}


@dataclass(frozen=True)
class FoundTable:
    sheet: Sheet
    row: int  # the header's, from 1
    header: Header
    has_rows: bool


@contextmanager
def opened(path: Path, name: str) -> Iterator[IO[bytes]]:
    """A file that can be read more than once, even where `path` is a pipe."""
    with ExitStack() as stack:
        try:
            file: IO[bytes] = stack.enter_context(path.open("rb"))
        except OSError as error:
            raise unreadable(name, error) from None
        if not file.seekable():
            pipe, file = file, stack.enter_context(tempfile.NamedTemporaryFile())
            shutil.copyfileobj(pipe, file)
            file.seek(0)
        yield file


def sha256_of(file: IO[bytes]) -> str:
    file.seek(0)
    digest = hashlib.sha256()
    while chunk := file.read(1 << 20):
        digest.update(chunk)
    return digest.hexdigest()


def is_text(head: bytes) -> bool:
    """Whether the first bytes of a file are neither those of a workbook nor of GPX."""
    return not head.startswith(_WORKBOOKS) and not _is_gpx(head)


def _is_gpx(head: bytes) -> bool:
    """Whether the first bytes of a file are those of GPX, in UTF-8 or UTF-16."""
    return bool(_GPX.match(head.replace(b"\0", b"")))


@contextmanager
def sheets_of(file: IO[bytes], name: str, options: Options, names: Iterable[str]) -> Iterator[list[Sheet]]:
    """What a file is shows in its first bytes, not in its name."""
    head = file.read(_HEAD_BYTES).removeprefix(b"\xef\xbb\xbf")
    if _is_gpx(head):
        from edge_agent.imports.parsing.formats.gpx import gpx_sheet

        yield [gpx_sheet(file, name)]
        return
    for mark, what in _FOREIGN.items():
        if head.startswith(mark):
            raise InputError(f"{name}: is {what}.")
    if head.startswith(_WORKBOOKS):
        from edge_agent.imports.parsing.workbooks import workbook_sheets

        with workbook_sheets(file, name, options.sheet) as sheets:
            yield sheets
    else:
        yield text_sheets(file, name, options.encoding, names)


def find_table(
    sheets: Sequence[Sheet], name: str, kind: str, lay_out: Callable[[Header], None], options: Options
) -> tuple[FoundTable, list[str]]:
    """The one table of this kind, and the titles of further sheets that hold such a table."""
    tried: list[FoundTable] = []
    unsound: list[InputError] = []
    for sheet in sheets:
        try:
            tried += _search(sheet, lay_out, options)
        except InputError as error:
            if not sheet.separator:
                raise
            unsound.append(error)  # quotes may make no sense under the wrong separator
    tables = [found for found in tried if not found.header.missing]
    if not tables:
        raise unsound[0] if unsound else _no_header(name, kind, tried)
    if sheets[0].separator:
        tables = [max(tables, key=lambda found: len(found.header.columns))]
    tables = [found for found in tables if found.has_rows] or tables[:1]
    chosen = [found for found in tables if plain(found.sheet.title) == kind] or tables
    if len(chosen) > 1:
        titles = listed((quoted(found.sheet.title) for found in chosen), "and")
        raise InputError(
            f"{name}: the sheets {titles} each hold such a table. Import them one by one, with --sheet NAME.",
            "sheet",
        )
    header = chosen[0].header
    for wanted in options.ignore:
        if plain(wanted) not in (plain(heading.text) for heading in header.ignored):
            cure = suggestion(wanted, (heading.text for heading in header.headings if heading.text))
            raise InputError(f"{name}: has no column {quoted(wanted)} to ignore. {cure}", "ignore")
    return chosen[0], [found.sheet.title for found in tables if found is not chosen[0]]


def _search(sheet: Sheet, lay_out: Callable[[Header], None], options: Options) -> list[FoundTable]:
    """The header, or else the row that comes nearest to one. Nothing for an empty sheet."""
    filled = ((number, row) for number, row in enumerate(sheet.rows(), 1) if _is_filled(row))
    best: list[FoundTable] = []
    for number, row in islice(filled, _TITLE_ROWS):
        header = Header(row[:MAX_COLUMNS], options.ignore)
        lay_out(header)
        if not header.missing:
            if _is_filled(row[MAX_COLUMNS:]):
                header.faults.append(
                    (header.headings[-1], f"is followed by more. Keep to {MAX_COLUMNS:,} columns.")
                )
            has_rows = bool(sheet.separator) or any(not str(r[0]).startswith("# ") for _, r in filled)
            return [FoundTable(sheet, number, header, has_rows)]
        best = [max([*best, FoundTable(sheet, number, header, False)], key=_nearness)]
    return best


def _is_filled(row: Sequence[Cell]) -> bool:
    return any(isinstance(cell, float) or cell.strip() for cell in row)


def _nearness(found: FoundTable) -> tuple[int, int]:
    return len(found.header.columns), sum(bool(heading.text) for heading in found.header.headings)


def _no_header(name: str, kind: str, tried: Sequence[FoundTable]) -> InputError:
    if not tried:
        return InputError(f"{name}: is empty. Check that it was saved or copied whole.")
    best = max(tried, key=_nearness)
    sheet = f"sheet {quoted(best.sheet.title)}, " if best.sheet.title else ""
    headings = [quoted(heading.text) for heading in best.header.headings if heading.text]
    return InputError(
        f"{name}: {sheet}row {best.row}: the header has no column {listed(best.header.missing, 'and no column')}. "
        f"It has {', '.join(headings[:12])}{', ...' * (len(headings) > 12)}. "
        f"Name the columns as in the template: edge-agent import template {kind}."
    )
