"""The rows below a header that hold data: not comments, captions, totals, or the header again."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice

from edge_agent.imports.options import Options
from edge_agent.imports.parsing.faults import Faults
from edge_agent.imports.parsing.header_rows import is_comment
from edge_agent.imports.parsing.headers import ColumnType
from edge_agent.imports.parsing.headings import cell_text, plain, words_of
from edge_agent.imports.parsing.numbers import is_figure, is_number
from edge_agent.imports.parsing.search import FoundTable
from edge_agent.imports.parsing.sheet import Cell
from edge_agent.text import counted

PADDING = " \t\r\n\0\x1a\xa0\u2007\u202f\u3000\ufeff\u200b"

_SUMS = re.compile(r"(?i)\b(sub)?(totals?|ttl|sum|average|avg|mean|summe|gesamt)\b")
_WHOLE_DATE = re.compile(r"\d[-/. ]\w+[-/. ]\d|\d:\d\d")


def stripped(cell: Cell) -> Cell:
    return cell if isinstance(cell, float) else cell.strip(PADDING)


class DataRows:
    """Gives each row's number, and its cells, as many as the header has."""

    def __init__(self, found: FoundTable, options: Options, faults: Faults) -> None:
        self._found, self._faults, self._unwanted = found, faults, options.skipped_rows()
        self._left_out: list[int] = []
        self._headings, self._columns = found.header.headings, found.header.columns
        self._width = len(self._headings)
        self._split_figure: tuple[int, int] | None = None
        self._has_full_rows = False
        self._beyond: set[int] = set()  # the places of figures at the right of the header
        self.skipped: list[int] = []
        times = (c for c in self._columns.values() if c.form is ColumnType.TIME and c.filled)
        self.time_place = next(times).heading.place

    def __iter__(self) -> Iterator[tuple[int, Sequence[Cell]]]:
        width, first, place = self._width, self._found.row, self.time_place
        for number, row in enumerate(islice(self._found.sheet.rows(), first, None), first + 1):
            if self._unwanted and any(number in span for span in self._unwanted):
                self._left_out += [number] * any(map(stripped, row))
                continue
            if (
                len(row) == width
                and str(row[place])[:1].isdigit()
                and str(row[0])[:1] != "#"
                and self._is_timed(row)
            ):
                self._has_full_rows = True
                yield number, row
                continue
            cells = [stripped(cell) for cell in row] + [""] * (width - len(row))
            if not self._is_data(number, cells):
                continue
            self._has_full_rows |= len(row) <= width
            if len(row) > width:
                self._check_overlong(number, cells)
            yield number, cells[:width]
        if self._split_figure and self._has_full_rows:
            self._too_many_cells(*self._split_figure)

    def notes(self) -> list[str]:
        notes = []
        for numbers, what in ((self.skipped, "of totals or plain text"), (self._left_out, "as asked")):
            if numbers:
                rows = ", ".join(map(str, sorted(numbers)[:10])) + ", ..." * (len(numbers) > 10)
                notes.append(f"Passed over {counted(len(numbers), 'row')} {what}: {rows}.")
        if self._beyond:
            notes.append(
                f"Warning: column {min(self._beyond) + 1} has figures further down, and no heading. It is not used."
            )
        return notes

    def _is_timed(self, row: Sequence[Cell]) -> bool:
        """A row such as "2026 total" begins like a date."""
        return not self._found.header.is_daily_log or not _SUMS.search(str(row[self.time_place]))

    def _is_data(self, number: int, cells: Sequence[Cell]) -> bool:
        filled = [cell for cell in cells if cell != ""]
        time = str(cells[self.time_place])
        has_time = bool(re.match(r"\d", time) or _WHOLE_DATE.search(time)) and not _SUMS.search(time)
        first = str(filled[0]) if filled else "# "
        if is_comment(first) and (not has_time or first == time or first.startswith("# ")):
            return False
        if has_time:
            return True
        if self._is_header_again(cells):
            return False
        texts = [cell for cell in filled if isinstance(cell, str) and not is_number(cell)]
        if len(texts) == len(filled) > 1 and self._heads_times(time):
            self._faults.add(
                number,
                "",
                f"is the header of another table. To read only the table above it, give --skip-row '{number}-'. "
                "For the one below, skip the rows above in the same way.",
            )
            self._faults.raise_any()
        is_dated = any(_WHOLE_DATE.search(text) for text in texts[1:])
        is_total = _SUMS.search(time) or (texts and _SUMS.search(texts[0]) and not is_dated)
        if is_total or self._is_caption(cells, filled):
            self.skipped.append(number)
            return False
        return True

    def _heads_times(self, text: str) -> bool:
        return (
            bool(re.match(r"(?i)date|time", text))
            or plain(text) == plain(self._headings[self.time_place].cell) != ""
        )

    def _is_header_again(self, cells: Sequence[Cell]) -> bool:
        """As where files were joined, or each month has its own header."""
        pairs = [
            (cell_text(c), heading) for c, heading in zip(cells, self._headings, strict=False) if c != ""
        ]
        return len(pairs) > 1 and all(
            plain(text) in plain(f"{h.text} {h.below}") and words_of(text) for text, h in pairs
        )

    def _is_caption(self, cells: Sequence[Cell], filled: Sequence[Cell]) -> bool:
        """Whether a row that has no time holds no figure either, such as "Voyage 12" or "In port, Rotterdam"."""
        if len(filled) == 1 and not is_number(filled[0]) and not re.search(r"^#|\d[-/.:]\w", str(filled[0])):
            return True
        if not self._found.header.is_daily_log:
            return len(filled) == 1 and not re.search(r"\d|^#", str(filled[0]))
        places = [
            column.heading.place for column in self._columns.values() if column.form is ColumnType.NUMBER
        ]
        places += [heading.place for heading in self._found.header.suspects]
        return not any(is_figure(cells[place]) or str(cells[place]).startswith("#") for place in places)

    def _check_overlong(self, number: int, cells: Sequence[Cell]) -> None:
        """In a file that commas divide, a decimal comma without quotes makes two cells of one."""
        beyond = [place for place in range(self._width, len(cells)) if cells[place] != ""]
        if self._found.sheet.separator != ",":
            self._beyond.update(place for place in beyond[:20] if is_figure(cells[place]))
            return
        figures = {
            column.heading.place for column in self._columns.values() if column.form is ColumnType.NUMBER
        }
        split = [
            p for p in sorted(figures) if re.fullmatch(r"-?\d+,\d+(\.\d+)?", f"{cells[p]},{cells[p + 1]}")
        ]
        if beyond or any(self._is_for_text(place + 1) for place in split):
            self._too_many_cells(number, len(cells))
        elif split:
            self._split_figure = self._split_figure or (number, len(cells))

    def _is_for_text(self, place: int) -> bool:
        remark = self._columns.get("remark")
        return (
            place >= self._width
            or not self._headings[place].said
            or bool(remark and remark.heading.place == place)
        )

    def _too_many_cells(self, number: int, count: int) -> None:
        self._faults.add(
            number,
            "",
            f"has {count} cells, and the header {self._width}. Put quotes around any figure or text that holds a "
            "comma, or save the file with semicolons.",
        )
