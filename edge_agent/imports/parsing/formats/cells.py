"""What the readers of xlsx, xls and ods share: their result, and the cell that a formatted number stands for."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from edge_agent.imports.parsing.sheet import Cell
from edge_agent.times import DAY

EPOCH_1900, EPOCH_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)  # noqa: DTZ001

_LONGEST_CLOCK_DAYS = 2  # 25:00 may be typed under the format h:mm. It then shows as 1:00, and holds 25 hours
_FIRST_DATE_DAYS = 30_000  # about 1982: no count of hours is as large
# Text in quotes, an escaped or a padding character, and a colour, condition or locale in brackets.
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?!h+\]|m+\]|s+\])[^\]]*\]|general')


class UnreadableWorkbook(Exception):
    """The message gives the cause and the cure, and follows the file's name."""


class MergedRange(NamedTuple):
    """Rows count from 1, and columns from 0. Both ends belong to the range."""

    top: int
    bottom: int
    left: int
    right: int


class SavedRow(NamedTuple):
    number: int  # from 1
    cells: list[Cell]
    merged: list[MergedRange]  # those that begin in this row


@dataclass(frozen=True)
class SavedSheet:
    """A sheet as its file has it. Its rows can be read once, and only before the next sheet is taken."""

    title: str
    is_visible: bool
    counts_from_1904: bool
    rows: Callable[[], Iterator[SavedRow]]  # in order; empty ones may be left out


def number_cell(value: float, number_format: str, epoch: datetime) -> Cell:
    """A number under one of Excel's formats: 0.5 is "12:00:00" under h:mm, and "50.000000%" under 0%."""
    codes = _codes(number_format)
    if "%" in codes:
        return percent_cell(value)
    if not codes:
        return float(value)
    if "[" in codes or (abs(value) < _LONGEST_CLOCK_DAYS and "h" in codes) or 0 <= value < 1:
        return duration_cell(value, epoch)
    return date_cell(value, epoch, "h" in codes)


@lru_cache(maxsize=1024)
def _codes(number_format: str) -> str:
    """The characters of a format that make it a date, a time, elapsed time ("[") or a percentage."""
    return "".join(re.findall(r"[dmyhs%\[]", _LITERALS.sub("", number_format.lower()).partition(";")[0]))


def percent_cell(value: float) -> Cell:
    return f"{value * 100:.6f}%" if -1 <= value <= 1 else float(value)


def date_cell(days: float, epoch: datetime, shows_clock: bool) -> str:
    """Midnight is a time of day only where the cell shows a clock."""
    try:
        seconds = round(days * DAY)
        moment = epoch + timedelta(seconds=seconds)
    except (OverflowError, ValueError):
        return "#VALUE!"
    return moment.isoformat(" ") if shows_clock or seconds % DAY else str(moment.date())


def duration_cell(days: float, epoch: datetime) -> str:
    """A time of day or a count of hours, as 25:30:00. A whole date may hide behind a clock's format."""
    if not abs(days) < _FIRST_DATE_DAYS:
        return date_cell(days, epoch, shows_clock=True)
    minutes, seconds = divmod(round(abs(days) * DAY), 60)
    return f"{'-' * (days < 0)}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def truth_cell(value: object) -> str:
    return "TRUE" if value else "FALSE"
