"""Numbers and times as mariners type them. What could mean two things is refused, never guessed."""

import re
import unicodedata
from datetime import UTC, datetime
from decimal import Decimal

from edge_agent.errors import InputError
from edge_agent.times import DAY, HOUR, as_datetime, parse_time

# A time of day that lies ahead is last night's only if that is recent. Ship's time typed for UTC would
# otherwise pass, a day early.
_LAST_NIGHT_SECONDS = 8 * HOUR
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_CLOCK = r"([0-9]{1,2}(?=[:.H])|[0-9]{2})[:.H]?([0-9]{2})(?::([0-9]{2}))?"
_GROUPED = r"[1-9][0-9]{{0,2}}(?:{}[0-9]{{3}})+"


def parse_number(text: str, is_large: bool = False) -> float:
    """`is_large` is for a figure that is never given to three decimals, so that 45.000 is as unclear as 45,000."""
    cleaned = _cleaned(text).replace("’", " ").replace("'", " ").replace("−", "-")
    sign, digits = (-1, cleaned[1:]) if cleaned.startswith("-") else (1, cleaned.removeprefix("+"))
    if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", digits) or (
        is_large and re.fullmatch(r"[1-9][0-9]{0,2}\.[0-9]{3}", digits)
    ):
        whole, part = re.split("[.,]", digits)
        small = f"{whole}.{part}0" if is_large else f"{whole}.{part}"
        raise InputError(f'"{text}" can be read in two ways. Write {whole}{part}, or {small}.')
    if re.fullmatch(r"[0-9]{1,25}(?:[.,][0-9]*)?|[.,][0-9]+", digits):
        return sign * float(digits.replace(",", "."))
    for group, point in ((" ", ".,"), (",", "."), (".", ",")):
        if found := re.fullmatch(rf"({_GROUPED.format(re.escape(group))})(?:[{point}]([0-9]*))?", digits):
            return sign * float(f"{found[1].replace(group, '')}.{found[2] or 0}")
    raise InputError(f'"{text}" is not a number. Write it as 1250.5, without the unit.')


def parse_count(text: str) -> int:
    digits = _cleaned(text)
    if len(digits) > 12 or not re.fullmatch(rf"[0-9]+|{_GROUPED.format('[ ,.]')}", digits):
        raise InputError(f'"{text}" is not a whole number. Write it as 120.')
    return int(re.sub("[ ,.]", "", digits))


def parse_moment(text: str, now: int) -> int:
    """14:05 or 1405 today, or a date and a time. UTC, unless an ISO 8601 offset says otherwise."""
    cleaned = re.sub(r" ?(UTC|GMT|Z)$", "", _cleaned(text))
    if re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9:]{5,8}[+-][0-9]{2}(:?[0-9]{2})?", cleaned):
        return parse_time(cleaned)
    found = re.fullmatch(rf"(?:(.+?)(?:,? |T))?{_CLOCK}", cleaned)
    seconds = _seconds_of_day(*found.group(2, 3, 4)) if found else None
    if found and seconds is not None:
        if found[1] is None:
            today = now - now % DAY + seconds
            return today - DAY if today > now and now - (today - DAY) <= _LAST_NIGHT_SECONDS else today
        if (day := _day(found[1], text)) is not None:
            return day + seconds
    if _day(cleaned, text) is not None:
        raise InputError(f'"{text}" has no time of day. Add it, as in {text.strip()} 14:05.')
    raise InputError(f'"{text}" is not a time. Write it as {as_datetime(now):%Y-%m-%d %H:%M}, in UTC.')


def parse_day(text: str) -> int:
    """The midnight that begins it."""
    if (day := _day(_cleaned(text), text)) is None:
        raise InputError(f'"{text}" is not a date. Write it as 2026-02-03.')
    return day


def moment_text(time: int) -> str:
    """What `parse_moment` reads back to the second."""
    return as_datetime(time).strftime("%Y-%m-%d %H:%M:%S" if time % 60 else "%Y-%m-%d %H:%M")


def number_text(number: float, is_large: bool = False) -> str:
    """What `parse_number` reads back exactly."""
    text = f"{Decimal(repr(number)).normalize():f}"
    return text + "0" if is_large and re.search(r"\.[0-9]{3}$", text) else text


def _cleaned(text: str) -> str:
    """With the digits of any script as ASCII, and every kind of space as one blank."""
    return " ".join("".join(str(unicodedata.decimal(c, c)) for c in text).upper().split())


def _seconds_of_day(hours: str, minutes: str, seconds: str | None) -> int | None:
    total = int(hours) * HOUR + int(minutes) * 60 + int(seconds or 0)
    return total if int(minutes) < 60 and int(seconds or 0) < 60 and total <= DAY else None


def _day(cleaned: str, typed: str) -> int | None:
    if found := re.fullmatch(r"([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})", cleaned):
        year, month, day = map(int, found.groups())
    elif found := re.fullmatch(r"([0-9]{1,2})([-/.])([0-9]{1,2})\2([0-9]{4})", cleaned):
        day, month, year = map(int, found.group(1, 3, 4))
        if found[2] != "." and month > 12:
            day, month = month, day
        elif found[2] != "." and day <= 12 and day != month:
            raise InputError(f'In "{typed}", day and month could be either way round. Write year-month-day.')
    elif found := re.fullmatch(r"([0-9]{1,2})[-. ]*([A-Z]{3})[A-Z]*[-. ]*([0-9]{4})", cleaned):
        day, month, year = (
            int(found[1]),
            _MONTHS.index(found[2]) + 1 if found[2] in _MONTHS else 0,
            int(found[3]),
        )
    else:
        return None
    try:
        return int(datetime(year, month, day, tzinfo=UTC).timestamp()) if 1980 <= year <= 2199 else None
    except ValueError:
        return None
