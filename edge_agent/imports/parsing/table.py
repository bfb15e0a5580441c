"""A table's rows as times, numbers and texts.

It is read twice: first to learn from all its cells how dates and numbers are written, then to read them so.
In between, the cells wait in a temporary file.
"""

import marshal
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from itertools import compress, islice
from typing import IO, Any

from edge_agent.config.fields import listed
from edge_agent.errors import InputError
from edge_agent.imports.options import Options, Progress, part_of
from edge_agent.imports.parsing.dates import DateOrder, TimeColumn, with_clock
from edge_agent.imports.parsing.faults import Faults, quoted
from edge_agent.imports.parsing.headers import ColumnType, Heading, TableColumn, plain, unguarded
from edge_agent.imports.parsing.numbers import Notation, NumberWithUnit, cure_for, decide_marks, is_number
from edge_agent.imports.parsing.sheet import Cell
from edge_agent.imports.parsing.source import FoundTable
from edge_agent.imports.parsing.units import factor, scaled, unit_of
from edge_agent.imports.parsing.zones import with_zone, zone_of
from edge_agent.text import counted, reads_as_western

_CHUNK_CELLS = 8000
_SUMS = re.compile(r"(?i)(grand |sub-?)?(totals?|sum|average|mean)\b")
_PADDING = " \t\r\n\0\x1a\xa0\u2007\u202f\u3000\ufeff\u200b"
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
            self.fault(
                key, f"is in {quoted(unit)}, which cannot be turned into {wanted}. Give it in {wanted}."
            )
            return None
        return round(scaled(value, by), 9)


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
        self._header.take("utc_offset", ColumnType.TEXT, "timezone offset tz utcdiff")
        self._zone_column = self._header.columns.pop("utc_offset", None)
        self._calendar = DateOrder(now, found.sheet.counts_from_1904)
        self._notes: list[str] = []
        self._skipped: list[int] = []
        self._figures: Counter[int] = Counter()  # in columns that are not used, by place
        self._width = len(self._header.headings)
        self._overlong: tuple[int, int] | None = None
        self._has_full_rows = False
        for heading, cause in self._header.faults:
            faults.add(found.row, heading.text, cause)
        faults.raise_any()
        self._timings = {
            column.key: TimeColumn(column.heading.text, self._calendar, self._zone_of(column))
            for column in self.columns.values()
            if column.form is ColumnType.TIME
        }
        self._notations: dict[str, Notation] = {}

    @property
    def columns(self) -> dict[str, TableColumn]:
        return self._header.columns

    def heading(self, key: str) -> str:
        return self.columns[key].heading.text if key in self.columns else ""

    def survey(self, max_rows: int) -> None:
        """The first reading. Raises InputError where the table is ambiguous."""
        rows = self._data_rows()
        size = max(1, _CHUNK_CELLS // self._width)
        while chunk := list(islice(rows, size)):
            self._survey_chunk(chunk)
            part_of(self._progress, 0, 0.4)(self._found.sheet.share_read())
            if self.row_count > max_rows:
                raise InputError(
                    f"{self.faults.name}: has more than {max_rows:,} rows. Divide it, such as by year."
                )
        if self._overlong and self._has_full_rows:
            self._too_many_cells(*self._overlong)
        for heading, cause in self._header.suspects.items():
            if self._figures[heading.place] > 0:
                self.faults.add(
                    self._found.row,
                    heading.text,
                    f"{cause} To leave the column out, give --ignore {quoted(heading.text)}.",
                )
        sheet, options = self._found.sheet, self._options
        hinted = next(filter(None, (self.columns[key].heading.date_order for key in self._timings)), None)
        undecided = Faults(self.faults.name)
        self._notes += self._calendar.decide(options.dates or hinted, not sheet.separator, undecided)
        self._notes += decide_marks(
            list(self._notations.values()), options.decimal, sheet.separator, undecided
        )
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
        self._notes.append(sentence)

    def notes(self) -> list[str]:
        """Complete once the rows have been read."""
        notes = list(self._notes)
        for zone in dict.fromkeys(timing.zone for timing in self._timings.values() if timing.bare):
            notes.append(f"Times without an offset are taken as {zone}.")
        if self._zone_column:
            notes.append(
                f"The column {quoted(self._zone_column.heading.text)} is read as hours ahead of UTC."
            )
        hours = {
            0 if t.has_clocks else self.columns[k].usual_hour
            for k, t in self._timings.items()
            if t.dates_alone
        }
        notes += [
            f"Dates without a time of day are taken at {hour:02}:00." for hour in sorted(hours, key=str)
        ]
        unused = [
            quoted(h.text) for h in self._header.headings if h in self._header.left + self._header.ignored
        ]
        unused += [
            f"{p + 1} (no heading)" for p, n in sorted(self._figures.items()) if n > 0 and not self._named(p)
        ]
        if unused:
            more = [f"{len(unused) - 12} more"] * (len(unused) > 12)
            notes.append(f"Columns not used: {listed(unused[:12] + more, 'and')}.")
        if self._skipped:
            rows = ", ".join(map(str, self._skipped[:10])) + ", ..." * (len(self._skipped) > 10)
            notes.append(f"Passed over {counted(len(self._skipped), 'row')} of totals or plain text: {rows}.")
        return notes

    def _named(self, place: int) -> bool:
        return place < self._width and bool(self._header.headings[place].text)

    def _zone_of(self, column: TableColumn) -> tzinfo | None:
        by_row = self._zone_column is not None
        return zone_of(column, self._options.timezone, by_row, self.faults.name, self._found.row)

    def _data_rows(self) -> Iterator[tuple[int, Sequence[Cell]]]:
        """Each as wide as the header."""
        width, first = self._width, self._found.row
        place = next(c.heading.place for c in self.columns.values() if c.form is ColumnType.TIME and c.filled)
        for number, row in enumerate(islice(self._found.sheet.rows(), first, None), first + 1):
            if len(row) == width and str(row[place])[:1].isdigit():
                self._has_full_rows = True
                yield number, row
                continue
            cells = [_stripped(cell) for cell in row] + [""] * (width - len(row))
            if not re.match(r"\d", str(cells[place])) and not self._is_data(number, cells):
                continue
            self._has_full_rows |= len(row) <= width
            if len(row) > width:
                self._check_overlong(number, cells)
            yield number, cells[:width]

    def _is_data(self, number: int, cells: Sequence[Cell]) -> bool:
        filled = [cell for cell in cells if cell != ""]
        first = str(filled[0]) if filled else "# "
        if first.startswith(("# ", "```")) or (
            len(filled) == 1 and re.match(r"#\w+[ :]", first) and first != "#NO RESULT"
        ):
            return False
        if list(map(plain, map(str, filled))) == [plain(h.text) for h in self._header.headings if h.text]:
            return False  # the header again, where files were joined
        texts = [cell for cell in filled if isinstance(cell, str) and not is_number(cell)]
        if not self._has_full_rows and len(texts) == len(filled) and self._take_units(cells):
            return False
        is_text = len(filled) == 1 and not re.search(r"\d|^#", first)
        if is_text or (
            texts and _SUMS.match(texts[0]) and not any(re.search(r"\d[-/.:]\w", t) for t in texts[1:])
        ):
            self._skipped.append(number)
            return False
        return True

    def _take_units(self, cells: Sequence[Cell]) -> bool:
        """Whether this is a row of units below the header."""
        said = {key: str(cells[column.heading.place]) for key, column in self.columns.items()}
        figures = {key: text for key, text in said.items() if self.columns[key].form is ColumnType.NUMBER}
        if any(
            re.search(r"\d", said[key]) and not re.match(r"(?i)\W*(utc|gmt)", said[key])
            for key in self._timings
        ):
            return False
        if not any(unit_of(text) or text == "-" for text in figures.values()):
            return False
        for key, text in figures.items():
            if text.strip("-"):
                self._header.set_unit(key, unit_of(text) or text)
        for key, timing in self._timings.items():
            column = self.columns[key]
            below = " ".join(str(cells[h.place]) for h in (column.heading, column.clock) if h)
            heading = Heading.of(column.heading.place, f"{column.heading.text} {below}".strip())
            timing.zone = self._zone_of(TableColumn(key, heading, ColumnType.TIME, clock=column.clock))
        return True

    def _check_overlong(self, number: int, cells: Sequence[Cell]) -> None:
        """In a file that commas divide, a decimal comma without quotes makes two cells of one."""
        beyond = [place for place in range(self._width, len(cells)) if cells[place] != ""]
        if self._found.sheet.separator != ",":
            self._figures.update(place for place in beyond[:20] if is_number(cells[place]))
            return
        figures = {
            column.heading.place for column in self.columns.values() if column.form is ColumnType.NUMBER
        }
        split = [
            p for p in sorted(figures) if re.fullmatch(r"-?\d+,\d+(\.\d+)?", f"{cells[p]},{cells[p + 1]}")
        ]
        if beyond or any(self._is_for_text(place + 1) for place in split):
            self._too_many_cells(number, len(cells))
        elif split:
            self._overlong = self._overlong or (number, len(cells))

    def _is_for_text(self, place: int) -> bool:
        return not self._named(place) or self.heading("remark") == self._header.headings[place].text

    def _too_many_cells(self, number: int, count: int) -> None:
        self.faults.add(
            number,
            "",
            f"has {count} cells, and the header {self._width}. Put quotes around any figure or text that holds a "
            "comma, or save the file with semicolons.",
        )

    def _survey_chunk(self, chunk: Sequence[tuple[int, Sequence[Cell]]]) -> None:
        by_place = list(zip(*(row for _, row in chunk), strict=True))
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
                notation = self._notations.setdefault(key, Notation(column.heading.text, most))
                notation.survey(rows, cells[key])
        for heading in self._header.headings:
            if heading in self._header.suspects or not heading.text:
                filled = [cell for cell in map(_stripped, by_place[heading.place]) if cell not in ("", "-")]
                self._figures[heading.place] += sum(2 if is_number(cell) else -1 for cell in filled)
        self.row_count += len(rows)
        self._sizes.append(self._spool.write(marshal.dumps((rows, cells))))

    def _cells(self, column: TableColumn, by_place: Sequence[Sequence[Any]]) -> list[Any]:
        raw = by_place[column.heading.place]
        is_text = bool(self._found.sheet.separator)
        cells: list[Any] = [cell.strip(_PADDING) for cell in raw] if is_text else list(map(_stripped, raw))
        if column.form is not ColumnType.TIME:
            return cells
        texts = {cell: self._calendar.as_text(cell) for cell in set(cells)}
        cells = [texts[cell] for cell in cells]
        if column.clock:
            cells = list(map(with_clock, cells, map(_stripped, by_place[column.clock.place])))
        if self._zone_column and self._timings[column.key].zone is None:
            zones = map(_stripped, by_place[self._zone_column.heading.place])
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
                    self.faults.add(row, column.heading.text, str(error))
            values.append(known.get(cell))
        return values

    def _read_cell(self, column: TableColumn, cell: Cell) -> Any:
        value: Any = None
        if column.form is ColumnType.NUMBER:
            value = self._notations[column.key].read(cell)
        elif column.form is ColumnType.TIME and cell != "":
            value = self._timings[column.key].read(str(cell), column.usual_hour)
        elif cell != "":
            value = self._text(cell)
        if value is None and column.filled:
            raise ValueError("is empty. Fill it in, or remove the row.")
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
            if not any("cp1252" in note for note in self._notes):
                self._notes.append(
                    f"The file is not UTF-8, and is read as Western European (cp1252): {quoted(cell)}."
                )
        return unguarded(unicodedata.normalize("NFC", cell).replace("\xa0", " "))


def _stripped(cell: Cell) -> Cell:
    return cell if isinstance(cell, float) else cell.strip(_PADDING)
