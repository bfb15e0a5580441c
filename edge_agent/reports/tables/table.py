"""A table of the report, and its form as CSV."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from typing import TypeVar

from edge_agent.errors import AgentError

_T = TypeVar("_T")
Cell = str | float | datetime | date | time | None
Cells = dict[str, Cell]

# What a spreadsheet would take for a formula. The guard itself is guarded too, so that it can be taken off.
_NEEDS_GUARD = re.compile(r"""['\t\r\n]|[\s"]*[=+\-@＝＋－＠]""")
_NEEDS_QUOTES = re.compile(r'[",.;\t\r\n]')  # OVD wants text with a point quoted


class Malformed(AgentError):
    """A file of a report cannot be read as what it should be."""


@dataclass(frozen=True)
class ReportTable:
    """`decimals` is None where numbers must read back exactly."""

    name: str  # of its file
    columns: Sequence[str]
    rows: Sequence[Mapping[str, Cell]]
    decimals: int | None = 6


@dataclass(frozen=True)
class CsvFile:
    """A CSV file as it was read. Its text still has the guard on."""

    name: str
    columns: Sequence[str]
    rows: Sequence[dict[str, str]]


def guarded(text: str) -> str:
    return f"'{text}" if _NEEDS_GUARD.match(text) else text


def unguarded(text: str) -> str:
    return text.removeprefix("'")


def text_of(cell: Cell, decimals: int | None) -> str:
    if isinstance(cell, float):
        text = repr(cell) if decimals is None else f"{cell:.{decimals}f}".rstrip("0")
        text = f"{Decimal(text):f}" if "e" in text else text.removesuffix(".0").removesuffix(".")
        return "0" if text == "-0" else text
    match cell:
        case None:
            return ""
        case str():
            return guarded(cell)
        case bool():
            return "true" if cell else "false"
        case datetime():
            return f"{cell:%Y-%m-%dT%H:%M:%SZ}"
        case time():
            return f"{cell:%H:%M}"
    return str(cell)


def csv_bytes(table: ReportTable) -> bytes:
    rows = [table.columns, *(map(row.get, table.columns) for row in table.rows)]
    return "".join(csv_line(cells, table.decimals) for cells in rows).encode()


def csv_line(cells: Iterable[Cell], decimals: int | None = None) -> str:
    texts = ((cell, text_of(cell, decimals)) for cell in cells)
    return ",".join(_quoted(text) if isinstance(cell, str) else text for cell, text in texts) + "\n"


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def read_csv(name: str, content: bytes) -> CsvFile:
    try:
        columns, *rows = list(csv.reader(io.StringIO(content.decode(), newline=""), strict=True)) or [[]]
    except (UnicodeDecodeError, csv.Error) as error:
        raise Malformed(f"{name}: is not CSV in UTF-8 ({error}).") from None
    if not columns or len(set(columns)) < len(columns):
        raise Malformed(f"{name}: its header is empty, or names a column twice.")
    for number, row in enumerate(rows, 2):
        if len(row) != len(columns):
            raise Malformed(f"{name}: row {number} has {len(row)} cells, and the header {len(columns)}.")
    return CsvFile(name, columns, [dict(zip(columns, row, strict=True)) for row in rows])


def parsed_rows(
    name: str, content: bytes, columns: Sequence[str], parse: Callable[[list[str]], _T]
) -> Iterator[_T]:
    """Read a long file a row at a time. It must have exactly these columns. Raises Malformed."""
    rows = csv.reader(io.TextIOWrapper(io.BytesIO(content), "utf-8", newline=""), strict=True)
    try:
        if next(rows, []) != list(columns):
            raise Malformed(f"{name}: its columns should be {', '.join(columns)}.")
        for number, row in enumerate(rows, 2):
            if len(row) != len(columns):
                raise Malformed(f"{name}: row {number} has {len(row)} cells, and the header {len(columns)}.")
            try:
                yield parse(row)
            except (ValueError, KeyError) as error:
                raise Malformed(
                    f"{name}: row {number} has a cell that does not belong there ({str(error)[:60]})."
                ) from None
    except (UnicodeDecodeError, csv.Error) as error:
        raise Malformed(f"{name}: is not CSV in UTF-8 ({error}).") from None


def optional_number_in(text: str) -> float | None:
    return number_in(text) if text else None


def number_in(text: str) -> float:
    """Raises ValueError, also for what is not finite."""
    if not math.isfinite(number := float(text)):
        raise ValueError(text)
    return number


def time_in(text: str) -> int:
    """Raises ValueError for any form but the one that `text_of` writes."""
    if not re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ", text):
        raise ValueError(text)
    return int(datetime.fromisoformat(text).timestamp())


def by_fuel(prefix: str, fuel_t: Mapping[str, float], fuels: Iterable[str], is_known: bool = True) -> Cells:
    """The columns `prefix:FUEL`. What is not known stays empty, for it is not zero."""
    return {f"{prefix}:{fuel}": amount(fuel_t.get(fuel, 0.0), is_known) for fuel in fuels}


def amount(figure: float, is_known: bool) -> float | None:
    return figure if figure or is_known else None
