"""audit.csv: every version of every entry. It holds the whole log, since the chain begins with row 1."""

from collections.abc import Callable
from typing import Any

from edge_agent.reports.basis import ReportData
from edge_agent.reports.tables.table import CsvFile, Malformed, ReportTable, time_in, unguarded
from edge_agent.store.tables.entries import EntryRow
from edge_agent.times import as_datetime

NAME = "audit.csv"
_COLUMNS = tuple(field for field in EntryRow._fields if field != "token")
_TIMES = ("time", "until", "recorded_at")
_READERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("seq", "id", "version", "batch"), int),
    **dict.fromkeys(_TIMES, time_in),
}


def audit_table(basis: ReportData) -> ReportTable:
    rows = [
        row._asdict() | {field: as_datetime(getattr(row, field)) for field in _TIMES} for row in basis.rows
    ]
    return ReportTable(NAME, _COLUMNS, rows)


def read_audit(found: CsvFile) -> list[EntryRow]:
    """Raises Malformed."""
    # A field with a default may be lacking: it came with a later format.
    if not set(_COLUMNS) - EntryRow._field_defaults.keys() <= set(found.columns) <= set(_COLUMNS):
        raise Malformed(f"{NAME}: its columns should be {', '.join(_COLUMNS)}.")
    rows = []
    for number, cells in enumerate(found.rows, 2):
        fields = {}
        for column, text in cells.items():
            try:
                fields[column] = _READERS.get(column, unguarded)(text)
            except ValueError:
                raise Malformed(
                    f'{NAME}: row {number}, {column}: "{text[:40]}" does not belong there.'
                ) from None
        rows.append(EntryRow(token=None, **fields))
    return rows
