"""Writing a sheet with a row for each term, from formulas that are written with the terms' symbols.

The formula `MAX(0, FC - FC_deducted)` is shown as it is, and becomes `=MAX(0, G12 - G40)` in the column of a fuel.
So the formula that a verifier reads is the one that the sheet calculates. `[distance_nm]` stands for that column of
the slices' sheet, and `[fuel_t:*]` for the one of the fuel at hand. A name of a fuel only serves to find a column.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from xlsxwriter.utility import xl_col_to_name

from edge_agent.reports.live_sheets.sheet import NONE, Formula, Look, Sheet, SheetCell
from edge_agent.reports.tables.table import ReportTable

# Excel and LibreOffice have both had these for decades.
FUNCTIONS = frozenset("AND IF INDEX ISNUMBER MATCH MAX MIN OR SUM SUMIF SUMPRODUCT".split())  # noqa: SIM905
_PARTS = re.compile(r'"[^"]*"|\[(?P<column>[^\]]+)\]|(?P<word>[A-Za-z]\w*)')
_HEADS = ("Symbol", "Meaning", "Source", "Unit")
_FORMATS = {"t": "#,##0.000", "t CO2": "#,##0.000", "nm": "#,##0.0", "h": "#,##0.0", "kWh": "#,##0"}
_FORMATS |= {"DWT": "#,##0.0", "GT": "#,##0.0", "days": "#,##0.0", "%": "0.000"}


class Term(NamedTuple):
    symbol: str
    meaning: str
    source: str  # the paragraph of the rules, or the file
    unit: str = ""


@dataclass
class Places:
    """Where each symbol and each column of the slices is, and the value that is saved there."""

    slices: ReportTable
    cells: dict[tuple[str, str | None], tuple[str, str]] = field(default_factory=dict)  # by symbol and fuel
    values: dict[tuple[str, str | None], float | str] = field(default_factory=dict)
    columns_read: set[str] = field(default_factory=set)

    def address(self, symbol: str, fuel: str | None, seen_from: str) -> str:
        """Of the symbol's cell for this fuel, or of its only one. Raises KeyError for a symbol not yet defined."""
        sheet, cell = self.cells.get((symbol, fuel)) or self.cells[symbol, None]
        return cell if sheet == seen_from else f"{sheet}!{cell}"

    def resolved(self, formula: str, fuel: str | None, seen_from: str) -> str:
        def part(match: re.Match[str]) -> str:
            if match["column"]:
                return self._column(match["column"].replace("*", fuel or ""))
            if match["word"] and match["word"] not in FUNCTIONS:
                return self.address(match["word"], fuel, seen_from)
            return match[0]

        # A space is an operator in Excel, so none is left outside a text.
        return "=" + re.sub(r'("[^"]*")| ', lambda match: match[1] or "", _PARTS.sub(part, formula))

    def _column(self, name: str) -> str:
        """The slices have a column only for what occurred, so one that is absent holds nothing."""
        if name not in self.slices.columns:
            return "0"
        self.columns_read.add(name)
        letter = xl_col_to_name(self.slices.columns.index(name))
        return f"slices!${letter}$2:${letter}${max(2, len(self.slices.rows) + 1)}"


class TermSheet:
    """Rows are added from the top. `more` are the headings and widths of the columns after the unit.

    A formula is shown as text in the last of them.
    """

    def __init__(
        self, name: str, places: Places, preamble: Sequence[SheetCell], more: Sequence[tuple[SheetCell, int]]
    ):
        self._name, self._places = name, places
        self._widths = [21, 44, 19, 12, *(width for _, width in more)]
        heads = [*(SheetCell(head, Look.HEAD) for head in _HEADS), *(head for head, _ in more)]
        self._rows: list[list[SheetCell]] = [*([cell] for cell in preamble), heads]
        self._head_row = len(self._rows)

    @property
    def sheet(self) -> Sheet:
        return Sheet(
            self._name, self._widths, self._rows, self._head_row, frozenset(self._places.columns_read)
        )

    def section(self, title: str) -> None:
        blanks = [SheetCell(None, Look.SECTION)] * (len(self._widths) - 1)
        self._rows.append([SheetCell(title, Look.SECTION), *blanks])

    def given(self, term: Term, *values: float | str | None, fuel: str | None = None) -> None:
        """An input. With several values, its symbol stands for their range."""
        row, first = len(self._rows) + 1, len(_HEADS)
        cell = f"${xl_col_to_name(first)}${row}"
        if len(values) > 1:
            cell += f":${xl_col_to_name(first + len(values) - 1)}${row}"
        self._places.cells[term.symbol, fuel] = (self._name, cell)
        self._add(term, [SheetCell(NONE if value is None else value, Look.INPUT) for value in values])

    def figure(self, term: Term, formula: str, value: float | str | None, look: Look = Look.FIGURE) -> None:
        """One figure. A symbol that has a column for each fuel stands for its total here."""
        text = self._places.resolved(formula, None, self._name)
        self._add(term, [self._calculated(term, None, 0, text, value, look)], formula)

    def by_fuel(self, term: Term, formula: str, values: Mapping[str, float], has_total: bool = True) -> None:
        """The same formula for each fuel in `values`, and their total."""
        cells = [
            self._calculated(term, fuel, place, self._places.resolved(formula, fuel, self._name), value)
            for place, (fuel, value) in enumerate(values.items(), 1)
        ]
        total = SheetCell(None, Look.FIGURE)
        if has_total:
            span = f"{self._cell(1)}:{self._cell(len(cells))}" if cells else "0"
            total = self._calculated(term, None, 0, f"=SUM({span})", math.fsum(values.values()))
        self._add(term, [total, *cells], formula)

    def _cell(self, place: int) -> str:
        """In the row that is being added. Place 0 is the first figure, to the right of the unit."""
        return f"{xl_col_to_name(len(_HEADS) + place)}{len(self._rows) + 1}"

    def _calculated(
        self,
        term: Term,
        fuel: str | None,
        place: int,
        text: str,
        value: float | str | None,
        look: Look = Look.FIGURE,
    ) -> SheetCell:
        saved = self._places.values[term.symbol, fuel] = NONE if value is None else value
        self._places.cells[term.symbol, fuel] = (self._name, self._cell(place))
        return SheetCell(
            Formula(text, saved), look, _FORMATS.get(term.unit, "0.0000" if term.unit else "General")
        )

    def _add(self, term: Term, cells: list[SheetCell], formula: str | None = None) -> None:
        row = [SheetCell(term.symbol, Look.SYMBOL), *(SheetCell(text) for text in term[1:]), *cells]
        row += [SheetCell(None)] * (len(self._widths) - len(row))
        self._rows.append([*row[:-1], SheetCell(formula, Look.FORMULA_TEXT)] if formula else row)
