"""Numbers and times as mariners type them. What could mean two things is refused, never guessed."""

import re
import unicodedata
from collections.abc import Iterator
from decimal import Decimal

from edge_agent.errors import InputError
from edge_agent.times import DAY, HOUR, MINUTE, as_datetime, year_of
from edge_agent.web.ships_clock import ShipsClock
from edge_agent.web.typed_days import day_of_month, read_day

# A time of day that lies ahead is last night's only if that is recent. Ship's time typed for UTC would
# otherwise pass, a day early.
_LAST_NIGHT_SECONDS = 8 * HOUR
_CLOCK = (
    r"(?P<hours>[0-9]{1,2}(?=[:.H])|[0-9]{2})[:.H]?(?P<minutes>[0-9]{2})(?::(?P<seconds>[0-9]{2}))?"
    r"(?: ?(?P<half>[AP]M)| ?H(?:RS)?)?"
)
_DAY_AND_MONTH = r"[0-9]{1,2}[-./][0-9]{1,2}|[0-9]{1,2}[-./ A-Z]+|[A-Z]+[-./ ]*[0-9]{1,2}[A-Z]*"
_OFFSET = r"(?P<sign>[+-])(?P<ahead>[0-9]{1,2})(?::?(?P<part>[0-5][0-9]))?"
_SHIP = r"(?P<ship>LT|SMT|LOCAL(?: TIME)?|SHIP(?:['’]?S)?(?: TIME)?)"
_ZONE = re.compile(rf" ?(?<![A-Z])(?:{_SHIP}|(?:UTC|GMT)(?: ?{_OFFSET})?|Z)(?![A-Z])")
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


def parse_moment(text: str, now: int, clock: ShipsClock | None = None, is_ships_time: bool = False) -> int:
    """14:05 or 1405 today, a date and a time, or a date-time group such as 231405Z.

    A zone in the text (UTC, Z, LT, UTC+2) counts first. Without one it is ship's time if `is_ships_time`, else UTC.
    """
    cleaned = _cleaned(text).replace("−", "-")
    if cleaned == "NOW":
        return now
    # The offset of ISO 8601 is read as UTC+02:00 is. It needs a date before it: 14:05-15 may be a span.
    cleaned = re.sub(r"^([0-9-]{10}[T ][0-9:]{5,8})(?=[+-][0-9]{2})", r"\1UTC", cleaned)
    if said := _ZONE.search(cleaned):
        cleaned = f"{cleaned[: said.start()]} {cleaned[said.end() :].strip()}".strip()
        is_ships_time = bool(said["ship"])
    if not is_ships_time:
        minutes = int(said["ahead"]) * 60 + int(said["part"] or 0) if said and said["sign"] else 0
        minutes *= -1 if said and said["sign"] == "-" else 1
        if not -12 * 60 <= minutes <= 14 * 60:
            raise InputError(f'"{text}" has no such zone. Zones run from UTC-12 to UTC+14.')
        clock = ShipsClock([(0, minutes)])
    clock = clock or ShipsClock()
    return clock.utc(_local_time(cleaned, text.strip(), clock.local(now), bool(said)), now)


def names_ships_time(text: str) -> bool | None:
    """True if the text itself says ship's time, False if it names UTC or another zone, and None if it names none."""
    said = _ZONE.search(_cleaned(text))
    return bool(said["ship"]) if said else None


def parse_day(text: str, now: int | None = None) -> int:
    """The midnight that begins it. With `now`, the year may be short or left out."""
    if (day := read_day(_cleaned(text), now and now - now % DAY)) is None:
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


def _local_time(cleaned: str, typed: str, now: int, has_zone: bool) -> int:
    """The time on the clock that is meant, which shows `now` at present."""
    today = now - now % DAY
    if (found := re.fullmatch(_CLOCK, cleaned)) and (seconds := _seconds_of_day(found)) is not None:
        first, second = int(found["hours"]), int(found["minutes"])
        if re.fullmatch(r"[0-9]+\.[0-9]+", cleaned) and 1 <= min(first, second) <= 12 and second <= 31:
            raise InputError(
                f'"{typed}" could be a date or a time. For a time, write {first:02}:{second:02}. '
                f"For a date, write it with its time, as in {as_datetime(now):%d %b %H:%M}."
            )
        time = today + seconds
        return time - DAY if time > now and now - (time - DAY) <= _LAST_NIGHT_SECONDS else time
    _refuse_year_for_time(cleaned, typed, now)
    times = set(_dated(cleaned, today, has_zone))
    if len(times) == 1:
        return times.pop()
    if not times and read_day(cleaned, today) is not None:
        raise InputError(f'"{typed}" has no time of day. Add it, as in {typed} 14:05.')
    fault = "can be read in two ways" if times else "is not a time"
    raise InputError(f'"{typed}" {fault}. Write it as {as_datetime(now):%H:%M, or as %Y-%m-%d %H:%M}.')


def _refuse_year_for_time(cleaned: str, typed: str, now: int) -> None:
    """In "23 Dec 2026", 2026 may be the year or the time. In "23 Dec 2130" it can only be the time."""
    found = re.fullmatch(rf"(?:{_DAY_AND_MONTH})[.,]? (20[0-9]{{2}})", cleaned)
    if found and int(found[1]) <= year_of(now) + 1:
        raise InputError(
            f'"{typed}" has no time of day, if {found[1]} is the year. Add the time, as in {typed} 14:05. '
            f"If it is the time, write 20:{found[1][2:]}."
        )


def _dated(cleaned: str, today: int, has_zone: bool) -> Iterator[int]:
    """Each way in which the text is a date and a time: the date first, the time first, or a date-time group."""
    patterns = [rf"(?P<date>.+?)(?:,? (?:AT )?|T){_CLOCK}", rf"{_CLOCK},? (?P<date>.+)"]
    if has_zone:  # without its Z or LT, 231405 may as well be 23:14:05
        patterns.append(rf"(?P<date>[0-9]{{2}})(?=[0-9]{{4}}\b){_CLOCK}(?P<month> [A-Z].*)?")
    for pattern in patterns:
        if (found := re.fullmatch(pattern, cleaned)) and (seconds := _seconds_of_day(found)) is not None:
            date, is_group = (
                found["date"] + (found.groupdict().get("month") or ""),
                "month" in found.groupdict(),
            )
            day = day_of_month(int(date), today) if is_group and date.isdigit() else read_day(date, today)
            if day is not None:
                yield day + seconds


def _seconds_of_day(found: re.Match[str]) -> int | None:
    hours, minutes, seconds = (int(found[name] or 0) for name in ("hours", "minutes", "seconds"))
    if found["half"]:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + (12 if found["half"] == "PM" else 0)
    total = hours * HOUR + minutes * MINUTE + seconds
    return total if minutes < 60 and seconds < 60 and total <= DAY else None
