"""The layout of a report's format: its tables, their columns, and the figures of cii.json and the PDF."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from typing import Any

from edge_agent.reports.basis import ReportData
from edge_agent.reports.tables.table import CsvFile, ReportTable, unguarded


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
class Layout:
    """What one released format holds. It never changes after the release."""

    tables: Mapping[str, TableLayout]  # by file, in the order of the workbook's sheets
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
