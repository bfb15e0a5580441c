"""Finds the spells in a file for which the receiver gave a false date, before the file is read for its fixes."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby, pairwise
from operator import itemgetter

from edge_agent.nav.timekeeper import midnight
from edge_agent.times import DAY, HOUR, MINUTE

_RMC = re.compile(rb"RMC,(\d{6})[^,]*,A,(\d{4}\.\d)[^,]*,[NS],(\d{5}\.\d)[^,]*,[EW],[^,]*,[^,]*,(\d{6})")
_SEAM_SECONDS = 2 * MINUTE
_SEAM_MINUTES_OF_ARC = 2.0
_MOST_SPELLS = 10_000


@dataclass
class _Spell:
    """Fixes whose dates follow each other."""

    dates: set[str]
    start: int
    end: int
    first: tuple[float, float]  # latitude and longitude, in minutes of arc
    last: tuple[float, float]
    fixes: int

    def leads_to(self, other: "_Spell") -> bool:
        """Whether the time of day and the position run on, whatever the date does."""
        is_near = all(abs(a - b) <= _SEAM_MINUTES_OF_ARC for a, b in zip(self.last, other.first, strict=True))
        return is_near and (other.start - self.end) % DAY <= _SEAM_SECONDS


def false_dates(chunks: Iterable[bytes]) -> dict[str, float]:
    """By the date as RMC writes it: the seconds that bring its fixes to their true time.

    A time that only leaps forward may be a break in the recording. One that leaps back has been false.
    """
    spells, shifts = _spells(chunks), dict[str, float]()

    def move(spell: _Spell, seconds: int) -> None:
        shifts.update(dict.fromkeys(spell.dates, seconds))
        spell.start, spell.end = spell.start + seconds, spell.end + seconds

    for before, spell, after in zip(spells, spells[1:], spells[2:], strict=False):
        gap, length = after.start - before.end, spell.end - spell.start
        is_outside = spell.end > after.start + HOUR or spell.start < before.end - HOUR
        if is_outside and 0 <= gap - length <= HOUR and spell.dates.isdisjoint(before.dates | after.dates):
            days = DAY * -((spell.start - before.end) // DAY)
            move(spell, days if spell.end + days <= after.start else before.end + 1 - spell.start)
    for before, after in pairwise(spells):
        if (
            after.start < before.end - HOUR
            and before.leads_to(after)
            and before.dates.isdisjoint(after.dates)
        ):
            days = DAY * -((after.start - before.end) // DAY)
            if before.fixes >= after.fixes:
                move(after, days)
            elif before is spells[0]:
                move(before, -days)
    return shifts


def _spells(chunks: Iterable[bytes]) -> list[_Spell]:
    spells: list[_Spell] = []
    for chunk in chunks:
        for date, group in groupby(_RMC.findall(chunk), itemgetter(3)):
            rows, text = list(group), date.decode()
            if (day := midnight(text[4:], text[2:4], text[:2])) is None or len(spells) > _MOST_SPELLS:
                continue
            start, end = (
                day + int(t[:2]) * HOUR + int(t[2:4]) * MINUTE + int(t[4:]) for t in (rows[0][0], rows[-1][0])
            )
            spell = _Spell({text}, start, end, _arc(rows[0]), _arc(rows[-1]), len(rows))
            if spells and -MINUTE <= start - spells[-1].end <= HOUR:
                last = spells[-1]
                last.dates.add(text)
                last.end, last.last, last.fixes = end, spell.last, last.fixes + spell.fixes
            else:
                spells.append(spell)
    return spells


def _arc(row: tuple[bytes, ...]) -> tuple[float, float]:
    lat, lon = (60 * (float(text) // 100) + float(text) % 100 for text in row[1:3])
    return lat, lon
