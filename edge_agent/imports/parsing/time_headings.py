"""Which of a header's columns hold a time: one column, or a date and a time of day."""

import re
from collections.abc import Callable, Sequence

from edge_agent.imports.parsing.dates import is_date, is_date_alone
from edge_agent.imports.parsing.headings import Heading, plain

_WHOLE = ("datetime", "timestamp", "timedate", "when", "at", "")
_DAY = ("date", "dated", "day", "datum")
_CLOCK = ("time",)


def time_headings(headings: Sequence[Heading], prefixes: str) -> tuple[list[Heading], list[Heading]]:
    """The columns with the date, and those with its time of day. More than one of either is a fault.

    `prefixes` are words such as start; - stands for none. What the user has named goes before any guess.
    """
    stems = [stem.strip("-") for stem in prefixes.split()]

    def having(among: Sequence[Heading], kinds: Sequence[str]) -> list[Heading]:
        keys = {key for stem in stems for kind in kinds for key in (stem + kind, kind + stem)}
        return [h for h in among if h.grouped_time_keys & keys - {""}] or [
            h for h in among if h.time_key in keys and (h.time_key or (h.name and (h.is_utc or h.offset)))
        ]

    # A column of ports may be headed "To".
    untold = [h for h in headings if not h.told and (not h.samples or _any(h, re.compile(r"\d").search))]
    days, clocks = _guessed([having(untold, kinds) for kinds in (_WHOLE, _DAY, _CLOCK)])
    told = having([h for h in headings if h.told], (*_WHOLE, *_DAY, *_CLOCK))
    if len(told) > 1:
        told.sort(key=lambda heading: (not _any(heading, is_date), "date" not in heading.time_key))
        return told[:1], told[1:]
    if told and told[0].samples and not _any(told[0], is_date):
        dated = [h for h in days if _any(h, is_date)]
        return (dated, told) if dated else (told, [])
    if told:
        beside = [h for h in clocks or days if not _any(h, is_date) and _any(h, _is_clock)]
        fitting = [h for h in beside if not _clash(h, told[0])]
        return told, fitting if all(map(is_date_alone, told[0].samples)) else []
    return days, [h for h in clocks if h.groups in (days[0].groups, ()) or h.is_utc]


def dated_headings(headings: Sequence[Heading]) -> list[Heading]:
    """The columns whose first cells are dates, those whose heading speaks of time first."""
    dated = [h for h in headings if not h.told and h.samples and is_date(h.samples[0])]
    return sorted(dated, key=lambda heading: not speaks_of_time(heading))


def speaks_of_time(heading: Heading) -> bool:
    """Whether a heading such as "BaseDateTime" may be the row's own time, and not that of another event."""
    name = plain(heading.text)
    return bool(re.search("date|time", name)) and not re.search(
        "bunker|deliver|et[ad]|next|last|creat|updat", name
    )


def _guessed(groups: list[list[Heading]]) -> tuple[list[Heading], list[Heading]]:
    """`groups` are the columns named like a whole time, a day and a time of day. UTC goes before local time."""
    in_utc = [[heading for heading in group if heading.is_utc] for group in groups]
    if in_utc[0] or all(utc or not group for utc, group in zip(in_utc[1:], groups[1:], strict=True)):
        groups = in_utc if any(in_utc) else groups
    wholes, days, clocks = groups
    days = [heading for heading in days if "date" in heading.time_key] or days
    if wholes and days and not clocks and not wholes[0].time_key:
        return days, [heading for heading in wholes if heading not in days]  # Date, UTC
    if wholes:
        return wholes, []
    return (days, clocks) if days else (clocks, [])


def _any(heading: Heading, fits: Callable[[str], object]) -> bool:
    return any(map(fits, heading.samples))


def _is_clock(text: str) -> bool:
    return bool(re.match(r"\d\d?:\d\d|\d{3,4}\b", text))


def _clash(one: Heading, other: Heading) -> bool:
    """Whether one is in UTC and the other in local time."""
    return one.is_utc != other.is_utc and (one.is_local or other.is_local)
