"""Finding a table in a file: its sheet, and the rows of its header."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, takewhile

from edge_agent.config.fields import listed, suggestion
from edge_agent.errors import InputError
from edge_agent.imports.options import Options
from edge_agent.imports.parsing.dates import is_date
from edge_agent.imports.parsing.faults import pasted, printable, quoted
from edge_agent.imports.parsing.fuel_names import is_trade_name
from edge_agent.imports.parsing.header_rows import (
    Row,
    can_name,
    has_stock_group,
    headings_of,
    is_comment,
    is_data,
    is_title,
)
from edge_agent.imports.parsing.headers import ColumnType, Header
from edge_agent.imports.parsing.headings import Heading, cell_text, plain
from edge_agent.imports.parsing.selectors import number_in
from edge_agent.imports.parsing.sheet import Sheet
from edge_agent.imports.parsing.subjects import is_quantity
from edge_agent.imports.parsing.time_headings import dated_headings
from edge_agent.imports.parsing.units import unit_of

MAX_COLUMNS = 1000

_TITLE_ROWS = 100
_MOST_HEADINGS = 4000  # of all rows that are tried as the header, which keeps a wide file of text quick
_COMMENT_ROWS = 5000
_MORE_HEADER_ROWS = 4  # above the row of names, and below it
_SAMPLE_ROWS = 8

LayOut = Callable[[Header], None]


@dataclass(frozen=True)
class FoundTable:
    sheet: Sheet
    row: int  # the header's last, from 1; 0 in a table that has no header
    header: Header
    has_rows: bool
    first_rows: Sequence[Row] = ()
    header_rows: int = 1


@dataclass(frozen=True)
class _Line:
    number: int
    cells: Row
    is_data: bool
    is_comment: bool


def find_table(
    sheets: Sequence[Sheet],
    name: str,
    kind: str,
    lay_out: LayOut,
    options: Options,
    may_lack: Collection[str] = (),
) -> tuple[FoundTable, list[str]]:
    """The one table of this kind, and the titles of further sheets that hold such a table.

    `may_lack` are the columns of a saved mapping, which this file need not have.
    """
    tables = likeliest_tables(sheets, name, kind, lay_out, options)
    chosen = [found for found in tables if plain(found.sheet.title) == kind] or tables
    header = chosen[0].header
    for selector in header.not_found if not header.missing or header.columns else ():
        if selector not in may_lack and not is_trade_name(selector):
            option = "ignore" if selector in options.ignore else "column"
            cure = suggestion(
                selector, (printable(heading.text) for heading in header.headings if heading.text)
            )
            raise InputError(
                f"{name}: has no column {quoted(selector)}{' to ignore' * (option == 'ignore')}. {cure}",
                option,
            )
    if header.missing:
        raise _no_header(name, kind, chosen[0])
    if len(chosen) > 1:
        ways = listed(pasted("sheet", printable(found.sheet.title)) for found in chosen)
        raise InputError(
            f"{name}: several sheets hold such a table. Import them one by one, with {ways}.", "sheet"
        )
    return chosen[0], [found.sheet.title for found in tables if found is not chosen[0]]


def likeliest_tables(
    sheets: Sequence[Sheet], name: str, kind: str, lay_out: LayOut, options: Options
) -> list[FoundTable]:
    """The table of each sheet that has one; or else the one that lacks least. Raises InputError."""
    tried: list[FoundTable] = []
    unsound: list[InputError] = []
    for sheet in sheets:
        try:
            tried += _search(sheet, kind, lay_out, options)
        except InputError as error:
            if not sheet.separator:
                raise
            unsound.append(error)  # quotes may make no sense under the wrong separator
    tables = [found for found in tried if not found.header.missing]
    if not tables and (unsound or not tried):
        raise (
            unsound[0]
            if unsound
            else InputError(f"{name}: is empty. Check that it was saved or copied whole.")
        )
    if not tables or sheets[0].separator:
        return [max(tables or tried, key=_nearness)]
    tables = [found for found in tables if found.has_rows] or tables[:1]
    tables = [found for found in tables if not found.header.not_found] or tables
    return [found for found in tables if len(found.header.columns) > 1] or tables


def _search(sheet: Sheet, kind: str, lay_out: LayOut, options: Options) -> list[FoundTable]:
    """The first header, or else what comes nearest to one. Nothing for an empty sheet."""
    lines = _first_lines(sheet, options)
    by_number = any(number_in(selector) for selector, _ in options.pairs("column"))
    best: list[FoundTable] = []
    tried = 0
    for headings, last, count, data in _readings(lines, sheet.separator == ","):
        if tried > _MOST_HEADINGS or (best and not best[0].header.missing and last > best[0].row):
            break
        tried += sum(bool(heading.text) for heading in headings)
        header = Header(headings[:MAX_COLUMNS], options.ignore, options.pairs("column"), kind == "soundings")
        lay_out(header)
        if (by_number or not count) and not header.missing and not _begins_with_time(header, data):
            header.missing.append("with times")  # a column's number fits any row, even a title
        if any(heading.text for heading in headings[MAX_COLUMNS:]):
            header.faults.append(
                (header.headings[-1], f"is followed by more. Keep to {MAX_COLUMNS:,} columns.")
            )
        _ask_about_title_unit(header, (line for line in lines if line.number <= last - count))
        found = FoundTable(sheet, last, header, bool(sheet.separator or data), data, count)
        # Of equally good rows of one header, the lowest names the columns.
        best = [max([found, *best] if best and best[0].row == last else [*best, found], key=_nearness)]
    return best


def _ask_about_title_unit(header: Header, titles: Iterable[_Line]) -> None:
    """A title such as "All figures in litres" speaks against tonnes for a column of fuel that has no unit."""
    bare = [c for c in header.columns.values() if (c.fuel or c.key == "tonnes") and not c.heading.unit]
    if bare and "unit" not in header.columns:
        words = (word for line in titles for word in re.findall(r"(?i)\bin (\w+)", " ".join(line.cells)))
        if unit := next((u for u in map(unit_of, words) if u != "t" and is_quantity(u)), None):
            for column in bare:
                ways = (header.column_option(column.heading, f"{column.name} ({u})") for u in (unit, "t"))
                header.faults.append(
                    (column.heading, f"may be in {unit}, as the title says. Give {listed(ways)}.")
                )


def _first_lines(sheet: Sheet, options: Options) -> list[_Line]:
    """The first rows that are not empty. Of a run of comments the last few are kept, as one may be the header."""
    lines: list[_Line] = []
    skipped = options.skipped_rows()
    filled = (
        (number, cells)
        for number, row in enumerate(sheet.rows(), 1)
        if any(cells := [cell_text(cell) for cell in row[: MAX_COLUMNS + 1]])
        and not any(number in span for span in skipped)
    )
    for number, cells in islice(filled, _COMMENT_ROWS):
        comment = is_comment(next(filter(None, cells)))
        if comment and len(lines) > 2 and all(line.is_comment for line in lines[-3:]):
            del lines[-3]
        lines.append(_Line(number, cells, not comment and is_data(cells), comment))
        if len(lines) >= _TITLE_ROWS + _SAMPLE_ROWS:
            break
    return lines


def _readings(lines: Sequence[_Line], by_commas: bool) -> Iterator[tuple[list[Heading], int, int, list[Row]]]:
    """Each way to read a header: its headings, its last row, its number of rows, and the first rows of data."""
    has_begun = False
    for place, line in enumerate(lines[:_TITLE_ROWS]):
        later = [other for other in lines[place + 1 :] if not other.is_comment]
        below = list(takewhile(_continues_header, later[:_MORE_HEADER_ROWS]))
        if line.is_comment and below:
            continue
        above = [] if line.is_comment else _groups_above(lines, place)
        is_first_data = line.is_data and any(map(is_date, line.cells)) and sum(map(bool, line.cells)) > 1
        if is_first_data:
            data = [other.cells for other in (line, *later) if other.is_data][:_SAMPLE_ROWS]
            before = lines[place - 1] if place else line
            has_header = not (before.is_data or before.is_comment) and 2 * sum(map(bool, before.cells)) > len(
                line.cells
            )
            is_headless, has_begun = (
                not has_begun and not has_header,
                has_begun or len(line.cells) >= max(map(len, data)),
            )
            if is_headless and has_begun:
                yield headings_of([], [], [], data), line.number - 1, 0, data
        elif can_name(line.cells, above, [other.cells for other in below]):
            data = [other.cells for other in later if other.is_data][:_SAMPLE_ROWS]
            rows = [*above, line.cells, *(other.cells for other in below)]
            if by_commas:  # a cell beyond the header may be half of a figure with a decimal comma
                data = [cells[: max(map(len, rows))] for cells in data]
            headings = headings_of(above, line.cells, rows[len(above) + 1 :], data)
            yield headings, (below or [line])[-1].number, len(rows), data


def _continues_header(line: _Line) -> bool:
    """A lone text in the first column is a caption, such as the month's name."""
    return not line.is_data and any(line.cells[1:])


def _groups_above(lines: Sequence[_Line], place: int) -> list[Row]:
    above: list[Row] = []
    for upper in range(place - 1, max(-1, place - 1 - _MORE_HEADER_ROWS), -1):
        line, lower = lines[upper], lines[upper + 1]
        is_apart = line.is_data or line.number + 1 < lower.number
        if line.is_comment or (
            (is_apart or is_title(line.cells, lower.cells)) and not has_stock_group(line.cells)
        ):
            break
        above.insert(0, line.cells)
    return above


def _begins_with_time(header: Header, data: Sequence[Row]) -> bool:
    places = [column.heading.place for column in header.columns.values() if column.form is ColumnType.TIME]
    return not data or any(place < len(data[0]) and is_date(data[0][place]) for place in places)


def _nearness(found: FoundTable) -> tuple[bool, int, int, int]:
    header = found.header
    named = sum(bool(heading.text) for heading in header.headings)
    return not header.missing, -len(header.not_found), len(header.columns), named or len(header.headings) - 1


def _no_header(name: str, kind: str, found: FoundTable) -> InputError:
    header = found.header
    sheet = f"sheet {quoted(found.sheet.title)}, " if found.sheet.title else ""
    headings = [quoted(heading.label) for heading in header.headings if heading.text or heading.samples]
    dated = dated_headings(header.left or header.headings) if "time" in header.missing else []
    example = f", such as {header.column_option(dated[0], 'time')}" if dated else ""
    return InputError(
        f"{name}: {sheet}row {max(1, found.row)}: the header has no column "
        f"{listed(header.missing, 'and no column')}. "
        f"It has {', '.join(headings[:12])}{', ...' * (len(headings) > 12)}. "
        f"Say what each column holds with --column{example}. The names are those of: edge-agent import template {kind}."
    )
