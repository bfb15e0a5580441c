"""The layout of a report's format: its tables, their columns, and the figures of cii.json and the PDF."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, time
from fnmatch import fnmatchcase
from typing import Any

from edge_agent.reports.basis import ReportData
from edge_agent.reports.tables.table import Cell, CsvFile, Malformed, ReportTable, number_in, unguarded

_ROUNDING = 1e-6  # of a cell with six decimals


@dataclass(frozen=True)
class TableLayout:
    """In a name, `*` stands for any text: "fuel_t:*" is one column for each fuel."""

    columns: tuple[str, ...]
    rows: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # of a fixed list: its keys, by column
    wording: tuple[str, ...] = ()  # columns of our own prose, which a later format may reword

    def cut(self, table: ReportTable) -> ReportTable:
        """Return today's table without the columns and rows that later formats added."""
        rows = [
            row
            for row in table.rows
            if all(_is_among(str(row[column]), keys) for column, keys in self.rows.items())
        ]
        return replace(table, columns=[c for c in table.columns if _is_among(c, self.columns)], rows=rows)

    def as_worded(self, table: ReportTable, found: CsvFile) -> ReportTable:
        """Return the table with the prose of `found`. The file's hash in cii.json still protects that prose."""
        if len(found.rows) != len(table.rows):
            return table
        rows = [
            {**row, **{column: unguarded(texts.get(column, "")) for column in self.wording}}
            for row, texts in zip(table.rows, found.rows, strict=True)
        ]
        return replace(table, rows=rows)


@dataclass(frozen=True)
class TotalsLayout:
    """A table that today's code no longer makes in this way. It is checked by its hash and its totals only."""

    columns: tuple[str, ...]
    texts: tuple[str, ...]  # the columns of text; the others hold numbers, dates or times of day
    totals: Callable[[ReportData], Mapping[tuple[str, ...], float]]  # what each group of columns adds up to

    def as_found(self, found: CsvFile) -> ReportTable:
        """Return the file's own cells, which its sheet in the workbook must repeat. Raises Malformed."""

        def cell(number: int, column: str, text: str) -> Cell:
            try:
                return unguarded(text) if _is_among(column, self.texts) else _typed(text)
            except ValueError:
                raise Malformed(
                    f'{found.name}: row {number}, {column}: "{text[:40]}" does not belong there.'
                ) from None

        rows = [{c: cell(n, c, text) for c, text in row.items()} for n, row in enumerate(found.rows, 2)]
        return ReportTable(found.name, found.columns, rows)

    def faults(self, table: ReportTable, basis: ReportData) -> Iterator[str]:
        for column in table.columns:
            if not _is_among(column, self.columns):
                yield f"{table.name}: the column {column} was added or removed."
        for columns, expected in self.totals(basis).items():
            cells = [cell for row in table.rows for c in columns if isinstance(cell := row.get(c), float)]
            if abs(math.fsum(cells) - expected) > _ROUNDING * (len(cells) + 1):
                yield (
                    f"{table.name}: {' + '.join(columns)} adds up to {math.fsum(cells):.10g}, "
                    f"but slices.csv and audit.csv give {expected:.10g}."
                )


@dataclass(frozen=True)
class Layout:
    """What one released format holds. It never changes after the release."""

    tables: Mapping[str, TableLayout | TotalsLayout]  # by file, in the order of the workbook's sheets
    figures: tuple[str, ...]  # the keys of cii.json that are recomputed; "a.b" is the key b within a
    result_sheet: Callable[[ReportData, str], ReportTable]  # makes the workbook's first sheet
    pdf_labels: Mapping[str, str]  # the figures on page one: today's label, and the label in this format

    def cut_figures(self, figures: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
        """Return today's figures for cii.json without the keys that later formats added."""
        kept = {}
        for key, value in figures.items():
            if prefix + key in self.figures:
                kept[key] = value
            elif any(name.startswith(f"{prefix}{key}.") for name in self.figures):
                kept[key] = self.cut_figures(value, f"{prefix}{key}.")
        return kept


def _is_among(name: str, patterns: Iterable[str]) -> bool:
    return any(fnmatchcase(name, pattern) for pattern in patterns)


def _typed(text: str) -> Cell:
    """Raises ValueError."""
    if ":" in text:
        return time.fromisoformat(text)
    if text.count("-") == 2:
        return date.fromisoformat(text)
    return number_in(text) if text else None
