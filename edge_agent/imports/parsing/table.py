"""A table's rows as times, numbers and texts.

It is read twice: first to learn from all its cells how dates and numbers are written, then to read them so.
In between, the cells wait in a temporary file.
"""

import marshal
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from itertools import compress, islice
from typing import IO, Any

from edge_agent.config.fields import listed
from edge_agent.errors import InputError
from edge_agent.imports.options import Options, Progress, part_of
from edge_agent.imports.parsing.data_rows import PADDING, DataRows, stripped
from edge_agent.imports.parsing.dates import (
    DateOrder,
    FutureTime,
    TimeColumn,
    is_date,
    month_without_year,
    with_clock,
)
from edge_agent.imports.parsing.faults import Faults, pasted, printable, quoted
from edge_agent.imports.parsing.headers import ColumnType, Header, TableColumn
from edge_agent.imports.parsing.headings import cell_text, unguarded
from edge_agent.imports.parsing.log_rows import LogRows
from edge_agent.imports.parsing.numbers import Notation, NumberWithUnit, cure_for, decide_marks
from edge_agent.imports.parsing.search import FoundTable
from edge_agent.imports.parsing.sheet import Cell
from edge_agent.imports.parsing.time_parts import joined_times
from edge_agent.imports.parsing.units import factor, scaled, unit_of
from edge_agent.imports.parsing.unused_columns import UnusedColumns
from edge_agent.imports.parsing.zones import with_zone, zone_of
from edge_agent.text import reads_as_western
from edge_agent.times import year_of

WHOLE_DAYS = "whole days"  # the subject of a note that says how dates alone are read

_CHUNK_CELLS = 8000
_YES = {"yes": True, "y": True, "true": True, "1": True, "x": True, "no": False, "n": False, "false": False}
_YES |= {"0": False, "": False}


def is_yes(text: str | None) -> bool:
    """Raises ValueError."""
    try:
        return _YES[(text or "").casefold().strip("-.").removesuffix(".0")]
    except KeyError:
        raise ValueError(f"{quoted(text)} is neither yes nor no. Write one of the two.") from None


@dataclass(frozen=True, slots=True)
class InputRow:
    """None stands for an empty cell, and for a column that the table lacks."""

    number: int
    values: dict[str, Any]
    table: "InputTable"

    def get(self, key: str) -> Any:
        return self.values.get(key)

    def fault(self, key: str, cause: str) -> None:
        self.table.faults.add(self.number, self.table.heading(key), cause)

    def amount(self, key: str, wanted: str, unit: str | None = None) -> float | None:
        """The figure in the unit `wanted`. `unit` is what the row says that it is in."""
        value = self.values.get(key)
        if value is None:
            return None
        unit = unit or self.table.columns[key].heading.unit or wanted
        value, unit = value if isinstance(value, NumberWithUnit) else (value, unit)
        by = factor(unit_of(unit) or "", wanted)
        if by is None:
            cure = "USgal or impgal" if unit == "gal" else f"if it is really in {wanted}, that unit"
            self.fault(
                key,
                f"is in {quoted(unit)}, which cannot be turned into {wanted}. With --column, give {cure} in brackets "
                "behind the column's name.",
            )
            return None
        return round(scaled(value, by), 9)

    def total(self, key: str, wanted: str) -> float | None:
        """The sum of the columns that `Header.take_sum` took. None where all are empty."""
        keys = [other for other in self.values if other.partition(" #")[0] == key]
        amounts = [amount for other in keys if (amount := self.amount(other, wanted)) is not None]
        return round(sum(amounts), 9) if amounts else None


class InputTable:
    """Faults go to `faults`, and their rows are left out. What was decided or passed over goes to `notes`."""

    def __init__(
        self,
        found: FoundTable,
        options: Options,
        now: int,
        faults: Faults,
        spool: IO[bytes],
        progress: Progress,
    ) -> None:
        self.faults = faults
        self.row_count = 0
        self._header, self._found, self._options = found.header, found, options
        self._spool, self._progress, self._sizes = spool, progress, list[int]()
        self._header.take_zone()
        self._zone_column = self._header.columns.pop("utc_offset", None)
        self._calendar = DateOrder(now, found.sheet.counts_from_1904)
        self._notes: dict[str, str] = {}  # by subject
        self._replacements = {_comparable(text): value for text, value in options.pairs("cell")}
        self._unused = UnusedColumns(self._header, options.ignore_others)
        self._data = DataRows(found, options, faults)
        self.log_rows = LogRows(self._header, self._data.time_place, options.year)
        self._check_header()
        self._timings = {
            column.key: TimeColumn(column.heading.label, self._calendar, self._zone_of(column))
            for column in self.columns.values()
            if column.form is ColumnType.TIME
        }
        self._notations: dict[str, Notation] = {}

    @property
    def columns(self) -> dict[str, TableColumn]:
        return self._header.columns

    def heading(self, key: str) -> str:
        return self.columns[key].heading.label if key in self.columns else ""

    @property
    def header(self) -> Header:
        return self._header

    @property
    def has_dates_alone(self) -> bool:
        return not any(timing.has_clocks for timing in self._timings.values())

    def column_option(self, key: str, name: str) -> str:
        return self._header.column_option(self.columns[key].heading, name)

    def ignore_option(self, key: str) -> str:
        return self._header.ignore_option(self.columns[key].heading)

    def cure_for_row(self, number: int) -> str:
        return f"Correct it. If the row does not belong to the table, give --skip-row {number}."

    def cure_for_cell(self, text: str, value: str) -> str:
        """Offers to read `value` wherever a cell has `text`."""
        if not text.isprintable() or len(text) > 60:
            return ""
        return f"To read such cells as another value, give it as in {pasted('cell', f'{text}={value}')}."

    def header_fault(self, key: str, cause: str) -> None:
        self.faults.add(self._header_row, self.heading(key), cause)

    def pass_over(self, number: int) -> None:
        """The kind of table has found that a row is no data."""
        self._data.skipped.append(number)

    @property
    def _header_row(self) -> int:
        return max(1, self._found.row)

    def _check_header(self) -> None:
        header = self._header
        for heading, cause in header.faults:
            self.faults.add(self._header_row, heading.label, cause + self._unused.cure(heading))
        for heading in (heading for heading in header.left if heading.told):
            names = listed(dict.fromkeys(name for name in header.names if name != "utc_offset"))
            cause = f"cannot be read as {quoted(heading.told)}. Use {names}, or a name as in the template."
            self.faults.add(self._header_row, heading.label, cause + header.name_hint)
        self.faults.raise_any()

    def survey(self, max_rows: int) -> None:
        """The first reading. Raises InputError where the table is ambiguous."""
        rows = iter(self._data)
        size = max(1, _CHUNK_CELLS // len(self._header.headings))
        while chunk := list(islice(rows, size)):
            self._survey_chunk(chunk)
            part_of(self._progress, 0, 0.4)(self._found.sheet.share_read())
            if self.row_count > max_rows:
                raise InputError(
                    f"{self.faults.name}: has more than {max_rows:,} rows. Divide it, such as by year."
                )
        for heading, cause in self._unused.questions():
            self.faults.add(self._header_row, heading.label, cause)
        sheet, options = self._found.sheet, self._options
        hinted = next(filter(None, (self.columns[key].heading.date_order for key in self._timings)), None)
        undecided = Faults(self.faults.name)
        notes = self._calendar.decide(options.dates or hinted, not sheet.separator, undecided)
        notes += decide_marks(list(self._notations.values()), options.decimal, sheet.separator, undecided)
        self._notes |= {note: note for note in notes}
        if undecided:
            self.faults.extend(undecided)
            self.faults.raise_any()

    def chunks(self) -> Iterator[tuple[list[int], dict[str, list[Any]]]]:
        """The second reading: the numbers of some rows, and their values by column."""
        self._spool.seek(0)
        for done, size in enumerate(self._sizes):
            rows, cells = marshal.loads(self._spool.read(size))
            bad: set[int] = set()
            values = {key: self._read(self.columns[key], rows, cells[key], bad) for key in self.columns}
            if bad:
                good = [row not in bad for row in rows]
                rows, values = (
                    list(compress(rows, good)),
                    {k: list(compress(v, good)) for k, v in values.items()},
                )
            yield rows, values
            part_of(self._progress, 0.4, 1)((done + 1) / len(self._sizes))

    def rows(self) -> Iterator[InputRow]:
        for numbers, values in self.chunks():
            for number, *cells in zip(numbers, *values.values(), strict=True):
                yield InputRow(number, dict(zip(values, cells, strict=True)), self)

    def note(self, sentence: str) -> None:
        self.note_once(sentence, sentence)

    def note_once(self, subject: str, sentence: str) -> None:
        """Only the first sentence on a subject is kept."""
        self._notes.setdefault(subject, sentence)

    def notes(self) -> list[str]:
        """Complete once the rows have been read."""
        notes = list(self._notes.values())
        for zone in dict.fromkeys(timing.zone for timing in self._timings.values() if timing.bare):
            notes.append(f"Times without an offset are taken as {zone}.")
        if self._zone_column:
            notes.append(
                f"The column {quoted(self._zone_column.heading.text)} is read as hours ahead of UTC."
            )
        hours = {
            0 if t.has_clocks else self.columns[k].usual_hour
            for k, t in self._timings.items()
            if t.dates_alone and WHOLE_DAYS not in self._notes
        }
        notes += [
            f"Dates without a time of day are taken at {hour:02}:00." for hour in sorted(hours, key=str)
        ]
        if (count := self._found.header_rows) > 1:
            notes.append(f"The header has {count} rows, and ends with row {self._found.row}.")
        read = filter(None, (*self.columns.values(), self._zone_column))
        return notes + self._unused.notes(read) + self._data.notes()

    def _zone_of(self, column: TableColumn) -> tzinfo | None:
        by_row = self._zone_column is not None
        return zone_of(column, self._options.timezone, by_row, self.faults.name, self._found.row)

    def _survey_chunk(self, chunk: Sequence[tuple[int, Sequence[Cell]]]) -> None:
        by_place = list(zip(*(row for _, row in chunk), strict=True))
        if self._header.is_daily_log:
            by_place[self._data.time_place] = tuple(self.log_rows.date_of(*numbered) for numbered in chunk)
        cells = {key: self._cells(column, by_place) for key, column in self.columns.items()}
        rows = [number for number, _ in chunk]
        if any("" in cells[key] for key in self._timings):
            used = [any(cell != "" for cell in row) for row in zip(*cells.values(), strict=True)]
            rows, cells = list(compress(rows, used)), {k: list(compress(v, used)) for k, v in cells.items()}
        for key, column in self.columns.items():
            if column.form is ColumnType.TIME:
                self._timings[key].survey(rows, cells[key])
            elif column.form is ColumnType.NUMBER:
                most = column.most and column.most * (
                    1000 if column.heading.unit == "kg" or "unit" in cells else 1
                )
                notation = self._notations.setdefault(key, Notation(column.heading.label, most))
                notation.survey(rows, cells[key])
        self._unused.survey(by_place)
        self.row_count += len(rows)
        self._sizes.append(self._spool.write(marshal.dumps((rows, cells))))

    def _cells(self, column: TableColumn, by_place: Sequence[Sequence[Any]]) -> list[Any]:
        raw = by_place[column.heading.place]
        is_text = bool(self._found.sheet.separator)
        cells: list[Any] = [cell.strip(PADDING) for cell in raw] if is_text else list(map(stripped, raw))
        if self._replacements:
            cells = [self._replacements.get(_comparable(cell), cell) for cell in cells]
        if column.form is not ColumnType.TIME:
            return cells
        texts = {cell: self._calendar.as_text(cell) for cell in set(cells)}
        cells = [texts[cell] for cell in cells]
        if column.parts:
            cells = joined_times(column.parts, by_place)
        elif column.clock:
            clocks = list(map(stripped, by_place[column.clock.place]))
            if column.clock.told and all(
                re.fullmatch(r"[01]?\d|2[0-4]", text) for text in column.clock.samples
            ):
                clocks = [re.sub(r"^\d\d?$", r"\g<0>:00", cell_text(cell)) for cell in clocks]  # whole hours
            cells = list(map(with_clock, cells, clocks))
        if self._zone_column and self._timings[column.key].zone is None:
            zones = map(stripped, by_place[self._zone_column.heading.place])
            cells = [with_zone(cell, zone) for cell, zone in zip(cells, zones, strict=True)]
        return cells

    def _read(self, column: TableColumn, rows: Sequence[int], cells: list[Any], bad: set[int]) -> list[Any]:
        quick: list[Any] | None = None
        if column.form is ColumnType.TIME:
            quick = self._timings[column.key].read_all(cells)
        elif column.form is ColumnType.NUMBER:
            quick = self._notations[column.key].read_all(cells)
        if quick is not None and not (column.filled and None in quick):
            return quick
        values, known = [], dict[Cell, Any]()
        for row, cell in zip(rows, cells, strict=True):
            if cell not in known:
                try:
                    known[cell] = self._read_cell(column, cell)
                except ValueError as error:
                    bad.add(row)
                    if isinstance(error, FutureTime) and row in self.log_rows.blank:
                        self.note_once(
                            "future", f"Blank rows with dates to come are passed over, such as row {row}."
                        )
                    else:
                        cause = f"{error} {self._way_round(column, row, str(cell))}"
                        self.faults.add(row, column.heading.label, cause.strip())
            values.append(known.get(cell))
        return values

    def _way_round(self, column: TableColumn, row: int, cell: str) -> str:
        """How to import the file as it is, in spite of a cell that cannot be read."""
        if column.form is ColumnType.NUMBER and column.filled:
            return "--cell can give it another value." * bool(cell)
        if column.form is ColumnType.NUMBER and cell.startswith("#"):
            return f"To read such cells as empty, give {pasted('cell', f'{printable(cell[:60])}=')}."
        if column.form is ColumnType.NUMBER and cell:
            return (
                "--cell can give it another value."
                if re.search(r"\d", cell)
                else self.cure_for_cell(cell, "0")
            )
        if column.form is not ColumnType.TIME or is_date(cell):
            return ""
        if self._header.is_daily_log and month_without_year(cell):
            return f"If only the year is missing, give the first row's, as in --year {year_of(self._calendar.now)}."
        if (
            column.clock
            and not column.parts
            and any(is_date(cell[: gap.start()]) for gap in re.finditer(" ", cell))
        ):
            return f"To go by the dates alone, give {self._header.ignore_option(column.clock)}."
        if re.search(r"\d[-/.:]\w", cell):
            return "--cell can give it another value."
        return f"If the row does not belong to the table, give --skip-row {row}."

    def _read_cell(self, column: TableColumn, cell: Cell) -> Any:
        value: Any = None
        if column.form is ColumnType.NUMBER:
            value = self._notations[column.key].read(cell)
        elif column.form is ColumnType.TIME and cell != "":
            value = self._timings[column.key].read(str(cell), column.usual_hour)
        elif cell != "":
            value = self._text(cell)
        if value is None and column.filled:
            raise ValueError("is empty. Fill it in.")
        return value

    def _text(self, cell: Cell) -> str:
        if isinstance(cell, float):
            return f"{cell:.15g}"
        if cell == "#NO RESULT":
            raise ValueError(f"has no text. {cure_for(cell, '')}")
        if self._found.sheet.code_page_assumed and not cell.isascii():
            if not reads_as_western(cell):
                raise ValueError(
                    f"{quoted(cell)} is in a code page that the file does not name. Give it with --encoding, "
                    "such as cp1250, cp1251, cp1253, gbk, cp932 or cp949, or save the file as CSV UTF-8."
                )
            self.note_once(
                "code page",
                f"The file is not UTF-8, and is read as Western European (cp1252): {quoted(cell)}.",
            )
        return unguarded(unicodedata.normalize("NFC", cell).replace("\xa0", " "))


def _comparable(cell: Cell) -> str:
    """For --cell. It takes "-0,20" and "-0.2" for the same, but not "1.200" and "1.2"."""
    text = cell_text(cell).casefold()
    return f"{float(text.replace(',', '.')):.15g}" if re.fullmatch(r"-?\d+[.,]\d\d?", text) else text
