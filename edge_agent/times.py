"""Times are whole POSIX seconds, UTC. This module reads and writes them."""

import re
from datetime import UTC, datetime, timedelta

from edge_agent.errors import InputError

MINUTE = 60
HOUR = 3600
DAY = 86400

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def as_datetime(time: float) -> datetime:
    return _EPOCH + timedelta(seconds=time)


def iso(time: float) -> str:
    """2026-02-03T14:05:00Z"""
    return as_datetime(time).strftime("%Y-%m-%dT%H:%M:%SZ")


def format_time(time: float) -> str:
    """2026-02-03 14:05 UTC, for sentences."""
    return as_datetime(time).strftime("%Y-%m-%d %H:%M UTC")


def duration(seconds: float) -> str:
    """45 s, 12 min, 3 h 05 min or 4 d 07 h."""
    whole = round(seconds)
    if whole < MINUTE:
        return f"{whole} s"
    if whole < HOUR:
        return f"{whole // MINUTE} min"
    if whole < 2 * DAY:
        return f"{whole // HOUR} h {whole % HOUR // MINUTE:02} min"
    return f"{whole // DAY} d {whole % DAY // HOUR:02} h"


def year_start(year: int) -> int:
    return int(datetime(year, 1, 1, tzinfo=UTC).timestamp())


def year_of(time: float) -> int:
    return as_datetime(time).year


def parse_time(text: str, field: str = "time") -> int:
    """Read an ISO 8601 time. Without an offset it is UTC; a date alone is its midnight."""
    cleaned = re.sub(r"\s*(UTC|Z)$", "Z", text.strip().upper())
    try:
        moment = datetime.fromisoformat(cleaned)
    except ValueError:
        raise InputError(f'"{text}" is not a time. Write it as 2026-02-03T14:05:00Z.', field) from None
    if not 1980 <= moment.year <= 2200:
        raise InputError(f'"{text}" lies in the year {moment.year}. Check the year.', field)
    return int((moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp())
