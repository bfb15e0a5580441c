"""The rows of a daily log that is kept by hand: some have no date or no year, some are repeated or still blank."""

import re
from collections.abc import Sequence

from edge_agent.imports.parsing.data_rows import stripped
from edge_agent.imports.parsing.dates import month_without_year
from edge_agent.imports.parsing.headers import ColumnType, Header
from edge_agent.imports.parsing.numbers import is_figure
from edge_agent.imports.parsing.sheet import Cell

_SAME_AS_ABOVE = ("", '"', "〃")
_HALF_A_YEAR = 6


class LogRows:
    """Sorts the rows by their numbers. `year` is --year: that of the first row, where the dates have none."""

    def __init__(self, header: Header, time_place: int, year: int | None) -> None:
        self.repeated: set[int] = set()  # they equal an earlier row in every cell
        self.undated: set[int] = set()  # they were given the date of the row above
        self.blank: set[int] = set()  # they have no figure but zero
        self._time_place, self._year = time_place, year
        self._figure_places = [
            c.heading.place for c in header.columns.values() if c.form is ColumnType.NUMBER
        ]
        self._seen: set[int] = set()
        self._date: Cell = ""
        self._month: int | None = None

    def date_of(self, number: int, row: Sequence[Cell]) -> Cell:
        """Take in the next row. Gives its date, or else that of the row above."""
        fingerprint = hash(tuple(map(stripped, row)))
        if fingerprint in self._seen:
            self.repeated.add(number)
        self._seen.add(fingerprint)
        if not any(is_figure(stripped(row[place])) for place in self._figure_places):
            self.blank.add(number)
        date = stripped(row[self._time_place])
        if date in _SAME_AS_ABOVE and self._date:
            self.undated.add(number)
        else:
            self._date = self._with_year(date)
        return self._date

    def _with_year(self, date: Cell) -> Cell:
        """From December to January is a year on, and the other way round a year back."""
        month = month_without_year(str(date))
        if not month or not self._year:
            return date
        if self._month and abs(month - self._month) > _HALF_A_YEAR:
            self._year += 1 if month < self._month else -1
        self._month = month
        return re.sub(r"^(\w+)\W+(\w+)\.?", rf"\1 \2 {self._year}", str(date))
