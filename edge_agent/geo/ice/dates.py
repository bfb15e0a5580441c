"""The date of a chart. Neither format has one place for it, so it is sought in the content, metadata and name."""

import io
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple
from xml.parsers.expat import ExpatError

from edge_agent.safe_xml import feed, new_parser
from edge_agent.times import as_datetime, format_time

# Elements and fields that hold it, in small letters. The time for which a chart is valid comes before that of issue.
DATE_NAMES = (
    *("validtime", "validdate", "valid_date", "chartdate", "chart_date", "date_carte", "caldate", "begdate"),
    *(
        "timeposition",
        "beginposition",
        "datasetreferencedate",
        "sourcedate",
        "sordat",
        "issuedate",
        "pubdate",
        "date",
    ),
)
_YEAR, _MONTH, _DAY = r"(?P<y>19[6-9]\d|20\d\d)", r"(?P<m>0[1-9]|1[0-2])", r"(?P<d>[0-3]\d)"
_CLOCK = r"(?:[T_ -]?(?P<H>[01]\d|2[0-3]):?(?P<M>[0-5]\d)(?::?[0-5]\d)?|[01]\d|2[0-3])?"
_MONTH_NAME = (
    "(?P<m>jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?"
    "|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)"
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_PATTERNS = (
    rf"(?<!\d){_YEAR}(?P<s>[-_./]?){_MONTH}(?P=s){_DAY}{_CLOCK}(?!\d)",
    rf"(?<!\d){_DAY}\.{_MONTH}\.{_YEAR}(?!\d)",
    rf"(?<!\d)(?P<d>1[3-9]|[23]\d)[-_]?{_MONTH}[-_]?{_YEAR}(?!\d)",  # only a day that cannot be a month
    rf"(?i)(?<!\d)(?P<d>[0-3]?\d)[-_ .]?{_MONTH_NAME}[-_ .]?{_YEAR}(?!\d)",
    rf"(?i)(?<![a-z]){_MONTH_NAME}[-_ .]?(?P<d>[0-3]?\d),?[-_ .]{_YEAR}(?!\d)",
    rf"(?i)arc(?:tic)?(?P<y>[0-4]\d){_MONTH}{_DAY}(?!\d)",  # ARCTIC210304, of the US National Ice Center
)


class ChartDate(NamedTuple):
    time: int  # noon UTC, where only the day is known
    has_clock: bool
    source: str  # content, metadata or name

    def __str__(self) -> str:
        return format_time(self.time) if self.has_clock else f"{as_datetime(self.time):%Y-%m-%d}"


def date_in(text: str, source: str) -> ChartDate | None:
    for pattern in _PATTERNS:
        for match in re.finditer(pattern, text):
            parts = match.groupdict()
            year, clock = int(parts["y"]), (int(parts.get("H") or 12), int(parts.get("M") or 0))
            month = int(parts["m"]) if parts["m"].isdigit() else _MONTHS.index(parts["m"][:3].casefold()) + 1
            with suppress(ValueError):
                moment = datetime(year + 2000 * (year < 100), month, int(parts["d"]), *clock, tzinfo=UTC)
                return ChartDate(int(moment.timestamp()), bool(parts.get("H")), source)
    return None


def date_in_name(path: str) -> ChartDate | None:
    """From the file's own name, or else from the nearest folder that has one."""
    return next(filter(None, (date_in(part, "name") for part in reversed(re.split(r"[/\\]", path)))), None)


def date_among(values: Iterable[tuple[str, str]], source: str) -> ChartDate | None:
    """From pairs of a name in DATE_NAMES and its text: the most frequent date under the best name."""
    dated = Counter((name, date) for name, text in values if (date := date_in(text[:40], source)))
    best = min(dated, key=lambda pair: (DATE_NAMES.index(pair[0]), -dated[pair], -pair[1].time), default=None)
    return best[1] if best else None


def date_in_metadata(content: bytes) -> ChartDate | None:
    """From an FGDC or ISO file, or an exchange catalogue. A damaged one gives no date.

    Dates of publication are passed over, since such a file also gives them for every standard that it cites.
    """
    parser, path, values = new_parser(), list[str](), list[tuple[str, str]]()

    def text(data: str) -> None:
        name = next((name for name in reversed(path[-2:]) if name in DATE_NAMES), None)
        if name and name not in ("date", "pubdate") and "srcinfo" not in path:
            values.append((name, data.strip()))

    parser.StartElementHandler = lambda name, _: path.append(name.rpartition(":")[2].lower())
    parser.EndElementHandler = lambda _: path.pop()
    parser.CharacterDataHandler = text
    try:
        for _ in feed(parser, io.BytesIO(content)):
            pass
    except (ExpatError, ValueError, LookupError):
        return None
    return date_among(values, "metadata")
