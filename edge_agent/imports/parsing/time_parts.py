"""A time that a logger has spread over columns of bare numbers.

These are a year, month, day, hour, minute and second; a year and its day; or a date and a time of day without
their separators, as in NMEA's 180724 and 060007.00.
"""

import re
from collections.abc import Sequence
from datetime import date, timedelta

from edge_agent.imports.parsing.dates import is_date, is_date_alone
from edge_agent.imports.parsing.headers import ColumnType, Header, TableColumn
from edge_agent.imports.parsing.headings import Heading, cell_text
from edge_agent.imports.parsing.position_columns import split_words
from edge_agent.imports.parsing.sheet import Cell

_NAMES = {
    "year": "year yr yyyy yy",
    "month": "month mon mo mm",
    "day": "day dd dy",
    "day_of_year": "dayofyear doy jday julianday yday yearday",
    "hour": "hour hours hr hh",
    "minute": "minute minutes min mn mm",
    "second": "second seconds sec ss",
}
_IDLE_WORDS = {"utc", "gmt", "z", "gps", "local", "lt"}
_PACKED_DATE = re.compile(r"\d{6}|\d{3,4}20\d\d")
_PACKED_CLOCK = re.compile(r"(\d{1,6})(\.\d*)?")


def take_time_parts(header: Header, key: str, usual_hour: int | None = None) -> bool:
    """Take such columns as the time `key`, unless one column has the whole of it, or `take_time` can join them.

    With a `usual_hour`, a year, a month and a day are enough.
    """
    left = sorted(header.left, key=lambda h: (not h.told, not h.is_utc, h.is_local, h.place))
    if any(map(_holds_whole_times, left)):
        return False
    days, clocks = _day_parts(left), _clock_parts(left)
    is_usual = set(days) == {"date"} and set(clocks) == {"clock"}
    lacks_clock = not clocks and (usual_hour is None or "year" not in days)
    if not days or lacks_clock or is_usual or {*days.values()} & {*clocks.values()}:
        return False
    parts = days | clocks
    for heading in parts.values():
        header.left.remove(heading)
    day, clock = next(iter(days.values())), next(iter(clocks.values()), None)
    header.columns[key] = TableColumn(
        key, day, ColumnType.TIME, True, clock=clock, usual_hour=usual_hour, parts=tuple(parts.items())
    )
    return True


def _holds_whole_times(heading: Heading) -> bool:
    first = heading.samples[0] if heading.samples else ""
    is_named = bool(heading.told or re.search("date|time", heading.time_key))
    return is_named and len(first) > 9 and is_date(first) and not is_date_alone(first)


def _words(heading: Heading) -> list[str]:
    text = heading.text if heading.told in ("", "time") else heading.told
    return [word for word in split_words(text) if word not in _IDLE_WORDS]


def _named(headings: Sequence[Heading], parts: str) -> dict[str, Heading]:
    """Each of `parts`, or nothing."""
    found = {
        part: next((h for h in headings if "".join(_words(h)) in _NAMES[part].split()), None)
        for part in parts.split()
    }
    return {part: heading for part, heading in found.items() if heading} if all(found.values()) else {}


def _day_parts(headings: Sequence[Heading]) -> dict[str, Heading]:
    for heading in headings:
        if "date" in _words(heading) and heading.samples:
            if all(
                _PACKED_DATE.fullmatch(text) and (len(text) == 6 or not is_date(text))
                for text in heading.samples
            ):
                return {"packed_date": heading}
            if not heading.samples[0].isdigit() or len(heading.samples[0]) == 8:
                return {"date": heading}
    return _named(headings, "year month day") or _named(headings, "year day_of_year")


def _clock_parts(headings: Sequence[Heading]) -> dict[str, Heading]:
    for heading in headings:
        words = _words(heading)
        if heading.samples and "date" not in words and ("time" in words or (not words and heading.is_utc)):
            packed = [_PACKED_CLOCK.fullmatch(text) for text in heading.samples]
            if all(packed) and any(found and len(found[1]) > 4 for found in packed):
                return {"packed_clock": heading}
            if re.match(r"\d\d?:\d\d|\d{4}$", heading.samples[0]):
                return {"clock": heading}
    if not (hour := _named(headings, "hour")):
        return {}
    # A "mm" before the hour is the month, and a "min" further on belongs to the latitude.
    after = [h for h in headings if h.told or 0 < h.place - hour["hour"].place <= 2]
    minute = _named(after, "minute")
    return hour | minute | _named(after, "second") if minute else {}


def joined_times(parts: Sequence[tuple[str, Heading]], by_place: Sequence[Sequence[Cell]]) -> list[str]:
    """Each row's time as text. Cells that make no time are left as they are, for the reader of times to refuse."""
    names = [name for name, _ in parts]
    rows = zip(*(map(cell_text, by_place[heading.place]) for _, heading in parts), strict=True)
    return [_joined(dict(zip(names, cells, strict=True))) if any(cells) else "" for cells in rows]


def _joined(cells: dict[str, str]) -> str:
    try:
        has_clock = cells.keys() & {"hour", "clock", "packed_clock"}
        return f"{_date(cells)} {_clock(cells)}" if has_clock else _date(cells)
    except (ValueError, OverflowError):
        return " | ".join(cells.values())


def _date(cells: dict[str, str]) -> str:
    """A packed date only gets its separators. The table's dates as a whole then show their order."""
    if "date" in cells:
        return cells["date"].removesuffix(" 00:00:00")
    if "packed_date" in cells:
        text = cells["packed_date"]
        text = text.zfill(6 if len(text) <= 6 else 8)
        return f"{text[:2]}/{text[2:4]}/{text[4:]}"
    year = _whole(cells["year"])
    year += 2000 * (year < 100)
    if "day_of_year" in cells:
        day = date(year, 1, 1) + timedelta(days=_whole(cells["day_of_year"]) - 1)
        if day.year != year:
            raise ValueError("no day of that year")
        return str(day)
    return str(date(year, _whole(cells["month"]), _whole(cells["day"])))


def _clock(cells: dict[str, str]) -> str:
    if "hour" in cells:
        second = float(cells.get("second", "0").replace(",", "."))
        return f"{_whole(cells['hour']):02}:{_whole(cells['minute']):02}:{second:06.3f}"
    if cells.get("clock"):
        return cells["clock"]
    if not (found := _PACKED_CLOCK.fullmatch(cells.get("packed_clock", ""))):
        raise ValueError("no time of day")
    text = found[1].zfill(6)
    return f"{text[:2]}:{text[2:4]}:{text[4:]}{(found[2] or '').rstrip('.')}"


def _whole(text: str) -> int:
    return int(re.sub(r"\.0*$", "", text))
