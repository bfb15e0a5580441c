"""Dates as mariners type them. Each function takes text in capitals, and gives the midnight that begins the day."""

import re
from datetime import UTC, datetime

from edge_agent.errors import InputError
from edge_agent.times import DAY, as_datetime

_MONTHS = (
    "JANUARY", "FEBRUARY", "MARCH", "APRIL", "MAY", "JUNE",
    "JULY", "AUGUST", "SEPTEMBER", "OCTOBER", "NOVEMBER", "DECEMBER",
)  # fmt: skip
_DAY = r"(?P<day>[0-9]{1,2})(?:ST|ND|RD|TH)?"
_YEAR = r"(?P<year>[0-9]{4}|[0-9]{2})"
# How far back a date is looked for, if it is typed with a short year, with no year, or with no month.
_SHORT_YEAR_SECONDS, _NO_YEAR_SECONDS, _NO_MONTH_SECONDS = 400 * DAY, 120 * DAY, 14 * DAY


def read_day(text: str, today: int | None) -> int | None:
    """None if it is no date. Raises InputError if it could be two. Without `today` it needs its whole year."""
    if today is not None and text in ("TODAY", "YESTERDAY"):
        return today if text == "TODAY" else today - DAY
    if found := re.fullmatch(r"([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})", text):
        return _midnight(*map(int, found.groups()))
    if found := re.fullmatch(rf"([0-9]{{1,2}})([-/.])([0-9]{{1,2}})(?:\2{_YEAR}|\.)?", text):
        first, second = int(found[1]), int(found[3])
        # With points and a year the day comes first. Otherwise some write the month first.
        is_day_first = found[2] == "." and found["year"]
        orders = [(first, second)] if is_day_first else [(first, second), (second, first)]
    elif found := re.fullmatch(
        rf"{_DAY}[-./ ]*(?P<month>[A-Z]{{3,9}})[-./, ]*{_YEAR}?", text
    ) or re.fullmatch(rf"(?P<month>[A-Z]{{3,9}})[-./ ]*{_DAY}(?:[-./, ]+{_YEAR})?", text):
        orders = [
            (int(found["day"]), n) for n, name in enumerate(_MONTHS, 1) if name.startswith(found["month"])
        ]
    else:
        return None
    year = found["year"] or ""
    days = {_in_year(year, month, day, today) for day, month in orders} - {None}
    if len(days) > 1:
        raise InputError(f'In "{text}", day and month could be either way round. Write year-month-day.')
    day = next(iter(days), None)
    if day is not None and today is not None and len(year) == 2:
        # 25.12.26 may also be 2025-12-26.
        other = _midnight(2000 + orders[0][0], orders[0][1], int(year)) if text[0].isdigit() else None
        if not _is_near(day, today) or (other != day and _is_near(other, today)):
            raise InputError(f'In "{text}", the year is not clear. Write it with four digits.')
    return day


def day_of_month(day: int, today: int) -> int | None:
    """The day of a date-time group such as 231405Z: in this month, or late in the last one."""
    date = as_datetime(today)
    before = as_datetime(today - date.day * DAY)
    last = _midnight(before.year, before.month, day)
    return last if last and today - last <= _NO_MONTH_SECONDS else _midnight(date.year, date.month, day)


def _in_year(year: str, month: int, day: int, today: int | None) -> int | None:
    if len(year) == 4:
        return _midnight(int(year), month, day)
    if today is None:
        return None
    if year:
        return _midnight(2000 + int(year), month, day)
    this_year = as_datetime(today).year
    last = _midnight(this_year - 1, month, day)
    return last if last and today - last <= _NO_YEAR_SECONDS else _midnight(this_year, month, day)


def _is_near(day: int | None, today: int) -> bool:
    return day is not None and abs(day - today) <= _SHORT_YEAR_SECONDS


def _midnight(year: int, month: int, day: int) -> int | None:
    try:
        return int(datetime(year, month, day, tzinfo=UTC).timestamp()) if 1980 <= year <= 2199 else None
    except ValueError:
        return None
