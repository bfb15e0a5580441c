"""Times as people write them. The order of day and month is decided from all the dates of a table."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from edge_agent.errors import InputError
from edge_agent.imports.options import DATE_ORDERS
from edge_agent.imports.parsing.faults import Faults, quoted
from edge_agent.imports.parsing.numbers import cure_for
from edge_agent.imports.parsing.sheet import Cell
from edge_agent.logbook.checks import CLOCK_SLACK_SECONDS
from edge_agent.times import DAY, HOUR, format_time, year_of, year_start

EARLIEST = year_start(2000)

_FIRST_DCS_YEAR = 2019  # a two-digit number before it is more likely a day than a year
_DAY_ZERO = date(1970, 1, 1).toordinal()
_SERIAL_OF_1970, _DAYS_TO_1904 = 25569, 1462
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_OTHER_MONTHS = {"mrz": 3, "mär": 3, "mrt": 3, "mai": 5, "maj": 5, "mei": 5, "okt": 10, "dez": 12, "des": 12}
_OFFSET = r"(?P<sign>[+-]) ?(?P<hours>\d\d?)(?::?(?P<minutes>[0-5]\d))?"
_STAMP = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
    r"(?P<date>\d{8}|\d\d[a-z]{3}\d\d(?:\d\d)?"
    r"|(?:\d{4}|\d\d?|[a-zä]{3,9})(?:[-/.]|\.? )(?:\d\d?|[a-zä]{3,9})(?:[-/.]|[.,]? )(?:\d{4}|\d\d?))\.?"
    r"(?:(?:t|_|,? (?:at |- |/ |klo |kl\. )?)"
    r"(?:(?P<h>\d\d?)[:.h](?P<m>[0-5]\d)(?:[:.](?P<s>[0-5]\d|60)(?:[.,](?P<tenth>\d)\d*)?)?"
    r"|(?P<run>\d\d[0-5]\d(?:[0-5]\d)?)|(?P<hour>\d\d?)(?= ?[ap]\.?m))"
    r"(?: ?(?P<half>[ap])\.?m\.?| ?hrs| ?h)?)?"
    rf" ?\(?(?P<zone>z|utc|gmt|lt)? ?(?:(?<![/.]\d\d)(?:{_OFFSET}))?\)?",
    re.ASCII,
)
# Whole columns of these, a cell a line, need no closer look.
_ISO_UTC = re.compile(r"(?:\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d)?+(?:Z|[+-]\d\d:\d\d)\n)++", re.ASCII)
_ISO_BARE = re.compile(r"(?:\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d)?+\n)++", re.ASCII)
_NUMBER = re.compile(r"\d{5,14}(?:[.,]\d+)?", re.ASCII)
_WORDS = str.maketrans({"年": "-", "月": "-", "日": " ", "−": "-", "–": "-", "‑": "-", "‐": "-"})


class FutureTime(ValueError):
    """A time that has not come yet."""


def read_zone(text: str) -> tzinfo:
    """+02:00, UTC+2 or Europe/Helsinki. Raises InputError."""
    cleaned = text.strip().translate(_WORDS)
    if re.fullmatch(r"(?i)utc|gmt|z|[+-]?0", cleaned):
        return UTC
    if number := re.fullmatch(r"(?i)(?:utc|gmt)? ?([+-]?\d\d?(?:[.,](?:0|00|5|50|75))?)", cleaned):
        seconds = float(number[1].replace(",", ".")) * HOUR
    elif offset := re.fullmatch(rf"(?i)(?:utc|gmt)? ?{_OFFSET}(?::00)?", cleaned):
        seconds = _offset_seconds(offset)
    else:
        seconds = DAY
    if abs(seconds) <= 14 * HOUR:
        return timezone(timedelta(seconds=seconds))
    try:
        return ZoneInfo(cleaned)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"{quoted(text)} is no time zone. Write it as +02:00, UTC-5 or Europe/Helsinki.", "timezone"
        ) from None


def _offset_seconds(found: re.Match[str]) -> int:
    return (int(found["hours"]) * HOUR + int(found["minutes"] or 0) * 60) * (
        -1 if found["sign"] == "-" else 1
    )


@dataclass
class DateOrder:
    """The order of the parts of a table's dates."""

    now: int
    counts_from_1904: bool = False
    order: str = "dmy"
    # Dates whose meaning depends on the order, with the row and the heading where each was first seen.
    unsettled: dict[str, tuple[int, str]] = field(default_factory=dict)
    settled_days: set[tuple[str, str]] = field(default_factory=set)  # month and day of ISO dates
    has_serials: bool = False

    def as_text(self, cell: Cell) -> str:
        """A cell that counts days or seconds as ISO text; any other as it is."""
        text = f"{cell:.10f}".rstrip("0").rstrip(".") if isinstance(cell, float) else cell
        if not _NUMBER.fullmatch(text):
            return text
        number = float(text.replace(",", "."))
        if len(text) in (12, 14) and text.isdigit():
            return f"{text[:8]} {text[8:]}"
        if 30_000 < number < 100_000:
            self.has_serials = True
            seconds = round((number - _SERIAL_OF_1970 + _DAYS_TO_1904 * self.counts_from_1904) * DAY)
            moment = datetime.fromtimestamp(seconds, UTC)
            return f"{moment:%Y-%m-%d}" if number.is_integer() else f"{moment:%Y-%m-%d %H:%M:%S}"
        seconds = round(number / 1000 if number > 1e12 else number)
        return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%SZ}" if 1e9 <= seconds < 1e10 else text

    def decide(self, given: str | None, in_workbook: bool, faults: Faults) -> list[str]:
        """Set `order`. Gives sentences on what was decided."""
        notes = ["Dates that are plain numbers are read as a spreadsheet's count of days."] * self.has_serials
        dates = {text: days for text in self.unsettled if (days := self._plausible(text))}
        if given or not dates:
            self.order = given or self.order
            return notes
        fitting = [order for order in DATE_ORDERS if all(order in days for days in dates.values())]
        two_ways = next((text for text, days in dates.items() if len({days[o] for o in fitting}) > 1), None)
        if not fitting:
            first = min(dates, key=lambda text: len(dates[text]))
            other = next((text for text in dates if not dates[text].keys() & dates[first].keys()), first)
            faults.add(
                *self.unsettled[other],
                f"{quoted(other)} and {quoted(first)} (row {self.unsettled[first][0]}) have day and month in "
                "different orders. Write them alike. --dates dmy or --dates mdy names the cells that differ.",
            )
        elif two_ways and not ("dmy" in fitting and all("." in text for text in dates)):
            ways = {dates[two_ways][order]: order for order in reversed(fitting)}
            meanings = (date.fromordinal(day + _DAY_ZERO) for day in reversed(ways))
            faults.add(
                *self.unsettled[two_ways],
                f"{quoted(two_ways)} is ambiguous: it may be {' or '.join(f'{d.day} {d:%B %Y}' for d in meanings)}, "
                f"and no other date shows which. Give {' or '.join(f'--dates {o}' for o in reversed(ways.values()))}.",
            )
        elif in_workbook and self._looks_swapped(dates):
            faults.add(
                *self.unsettled[min(dates)],
                f"{quoted(min(dates))} is text, while the dates up to the 12th are cells: the spreadsheet has "
                f"probably exchanged their day and month. Check them; if they are right, give --dates {fitting[0]}.",
            )
        else:
            self.order, example = fitting[0], two_ways or next(iter(dates))
            day = date.fromordinal(dates[example][self.order] + _DAY_ZERO)
            notes.append(
                f"Dates are read {_ORDER_NAMES[self.order]}: {quoted(example)} is {day.day} {day:%B %Y}."
            )
        return notes

    def _plausible(self, text: str) -> dict[str, int]:
        days = dict(_days(text))
        if "ymd" in days and not _FIRST_DCS_YEAR <= year_of(days["ymd"] * DAY) <= year_of(self.now):
            del days["ymd"]
        return days

    def _looks_swapped(self, dates: dict[str, dict[str, int]]) -> bool:
        return (
            any(month != day for month, day in self.settled_days)
            and all(int(day) <= 12 for _, day in self.settled_days)
            and not any({"dmy", "mdy"} <= days.keys() for days in dates.values())
        )


@dataclass
class TimeColumn:
    """One column of times. `zone` is for those without an offset; None where the heading says local time."""

    heading: str
    calendar: DateOrder
    zone: tzinfo | None
    has_clocks: bool = False
    bare: int = 0  # how many had no offset
    dates_alone: int = 0

    def survey(self, rows: Sequence[int], cells: Sequence[str]) -> None:
        calendar = self.calendar
        lines = "\n".join(cells) + "\n"
        if _ISO_UTC.fullmatch(lines) or _ISO_BARE.fullmatch(lines):
            self.has_clocks = True
            calendar.settled_days.update((day[:2], day[3:]) for day in {cell[5:10] for cell in cells})
            return
        for row, cell in zip(rows, cells, strict=True):
            if found := _split(cell):
                text = found["date"]
                self.has_clocks = self.has_clocks or bool(found["h"] or found["run"] or found["hour"])
                if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
                    calendar.settled_days.add((text[5:7], text[8:]))
                elif text not in calendar.unsettled and _is_unsettled(text):
                    calendar.unsettled[text] = (row, self.heading)

    def read_all(self, cells: Sequence[str]) -> list[int] | None:
        """The quick way. None where a cell needs `read`."""
        lines = "\n".join(cells) + "\n"
        is_bare = self.zone is UTC and bool(_ISO_BARE.fullmatch(lines))
        if not is_bare and not _ISO_UTC.fullmatch(lines):
            return None
        try:
            known = {
                cell: int(datetime.fromisoformat(cell + "Z" * is_bare).timestamp()) for cell in set(cells)
            }
        except ValueError:
            return None
        if min(known.values()) < EARLIEST or max(known.values()) > self.calendar.now:
            return None
        self.bare += len(cells) * is_bare
        return [known[cell] for cell in cells]

    def read(self, cell: str, usual_hour: int | None) -> int:
        """`usual_hour` is the time of day where the whole column has none. Raises ValueError."""
        found = _split(cell)
        days = _days(found["date"]) if found else {}
        if not found or not days:
            cure = cure_for(
                cell, "Write it as 2026-02-03 14:05, or with an offset as 2026-02-03T16:05+02:00."
            )
            raise ValueError(f"{quoted(cell)} is not a time. {cure}")
        if self.calendar.order not in days:
            raise ValueError(
                f"{quoted(cell)} is no date with the {_ORDER_NAMES[self.calendar.order]}. Correct it."
            )
        seconds = _seconds_of_day(found, cell)
        if seconds is None and not self.has_clocks and usual_hour is None:
            raise ValueError(f"{quoted(cell)} has no time of day. Add it, as in 2026-02-03 14:05.")
        if seconds is None:
            self.dates_alone += 1
            seconds = 0 if self.has_clocks else (usual_hour or 0) * HOUR
        local = days[self.calendar.order] * DAY + seconds
        if local < EARLIEST - DAY:
            raise ValueError(f"{quoted(cell)} is too long ago. Check the year.")
        time = local - self._offset(found, cell, local)
        if time > self.calendar.now + CLOCK_SLACK_SECONDS:
            raise FutureTime(
                f"{quoted(cell)} is in the future: it is now {format_time(self.calendar.now)}. "
                "Check the date, and give --timezone if the times are not UTC."
            )
        return time

    def _offset(self, found: re.Match[str], cell: str, local: int) -> int:
        if found["sign"]:
            if abs(offset := _offset_seconds(found)) > 14 * HOUR:
                raise ValueError(f"{quoted(cell)} has an offset that no time zone has. Correct it.")
            return offset
        if found["zone"] not in (None, "lt"):
            return 0
        if self.zone is None or (found["zone"] and self.zone is UTC):
            raise ValueError(
                f"{quoted(cell)} is local time. Give its zone with --timezone, or add a column utc_offset."
            )
        self.bare += 1
        if isinstance(self.zone, timezone):
            return int(self.zone.utcoffset(None).total_seconds())
        moment = datetime.fromtimestamp(min(local, 2**33), UTC).replace(tzinfo=self.zone)
        if (shift := moment.utcoffset()) != moment.replace(fold=1).utcoffset() or shift is None:
            raise ValueError(
                f"{quoted(cell)} falls in the hour when the clocks changed in {self.zone}. "
                "Add its offset, as in +02:00."
            )
        return int(shift.total_seconds())


def with_clock(day: str, clock: Cell) -> str:
    """A date and a time of day from two columns."""
    text = f"{clock:.15g}" if isinstance(clock, float) else clock
    if len(text) > 9 and _split(text):
        return text
    if text == "0" or (len(text) == 3 and text.isdigit()):
        text = text.zfill(4)  # 0600 in a cell that drops the zero
    if text.casefold() == "noon":
        text = "12:00"
    if re.fullmatch(r"0\.\d{3,}|0\.5", text):  # a spreadsheet's share of a day
        text = "{:02}:{:02}".format(*divmod(round(float(text) * 24 * 60), 60))
    if not day or not text:
        return f"{day} (no time of day)" if day else text
    return f"{re.sub(r'[T ]00:00(:00)?$', '', day)} {text}"


def is_date(text: str) -> bool:
    """Whether a cell holds a date, with or without a time of day, or a spreadsheet's count of days."""
    return bool((found := _split(DateOrder(0).as_text(text))) and _days(found["date"]))


def month_without_year(text: str) -> int | None:
    """The month of a date such as 13-Mar, which is how a spreadsheet saves a column that shows no year."""
    found = re.fullmatch(r"\d\d?[-/. ]+([a-zä]{3,9})\.?( \d\d?:\d\d.*)?", text.casefold())
    return _month(found[1]) if found and _days(f"1 {found[1]} 2000") else None


def is_date_alone(text: str) -> bool:
    """Whether a cell holds no time of day, or only the midnight that a spreadsheet adds."""
    found = _split(re.sub(r"[T ]00:00(:00)?$", "", DateOrder(0).as_text(text)))
    return not (found and (found["h"] or found["run"] or found["hour"]))


@lru_cache(maxsize=256)
def _split(cell: str) -> re.Match[str] | None:
    if len(cell) > 80:
        return None
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_WORDS)
    text = " ".join(cell.casefold().removeprefix("'").split())
    if "t" in text or "d" in text:
        text = re.sub(r"(?<=\d)(?:st|nd|rd|th)\b", "", text)
    return _STAMP.fullmatch(text)


def _seconds_of_day(found: re.Match[str], cell: str) -> int | None:
    if run := found["run"]:
        hour, minute, second = int(run[:2]), int(run[2:4]), int(run[4:] or 0)
    elif found["h"] or found["hour"]:
        hour, minute, second = int(found["h"] or found["hour"]), int(found["m"] or 0), int(found["s"] or 0)
    elif found["sign"]:  # more likely a time of day behind a dash
        raise ValueError(f"{quoted(cell)} is not a time. Write it as 2026-02-03 14:05.")
    else:
        return None
    if found["half"] and hour <= 12:
        hour = hour % 12 + 12 * (found["half"] == "p")
    seconds = hour * HOUR + minute * 60 + second + ((found["tenth"] or "0") >= "5")
    if seconds > DAY or (found["half"] == "a" and hour > 12):
        raise ValueError(f"{quoted(cell)} has no possible time of day. Correct it.")
    return seconds


def _is_unsettled(text: str) -> bool:
    days = _days(text)
    return bool(days) and (len(days) < len(DATE_ORDERS) or len(set(days.values())) > 1)


@lru_cache(maxsize=4096)
def _days(text: str) -> dict[str, int]:
    """Days since 1970, in each order that makes a date of `text`."""
    parts = [text[:4], text[4:6], text[6:]] if text.isdigit() else re.findall(r"\d+|[a-zä]+", text)
    first, second, third = parts
    if len(first) == 4 and first.isdigit():
        ways = dict.fromkeys(DATE_ORDERS, (first, second, third))
    elif first.isalpha():
        ways = dict.fromkeys(DATE_ORDERS, (third, first, second))
    elif second.isalpha():
        ways = dict.fromkeys(DATE_ORDERS, (third, second, first))
    else:
        ways = {"dmy": (third, second, first), "mdy": (third, first, second), "ymd": (first, second, third)}
    days = {}
    for order, (year, month, day) in ways.items():
        try:
            if len(year) in (2, 4):
                when = date(int(year) + 2000 * (len(year) == 2), _month(month), int(day))
                days[order] = when.toordinal() - _DAY_ZERO
        except ValueError:
            continue
    return days


def _month(text: str) -> int:
    named = (number for number, name in enumerate(_MONTHS, 1) if name.startswith(text))
    return _OTHER_MONTHS.get(text) or next(named, 0) or int(text)
