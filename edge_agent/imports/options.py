"""What the user says about a file, where the file itself leaves it open."""

import codecs
import io
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass

from edge_agent.config.fields import listed
from edge_agent.errors import InputError
from edge_agent.imports.parsing.faults import quoted

ENTRY_KINDS = ("periods", "deliveries", "soundings", "noon")
RATE_TOTALS = "rates"  # the kind of an import of readings that was stored as entries
TABLE_KINDS = ("readings", "track", *ENTRY_KINDS)

DATE_ORDERS = ("dmy", "mdy", "ymd")
DECIMAL_MARKS = ("point", "comma")
GAP_MEANINGS = ("missing", "included")
RATE_HOURS = ("all", "under-way")
SAME_TIME_MEANINGS = ("add", "last")

_CHOICES = {
    "dates": DATE_ORDERS,
    "decimal": DECIMAL_MARKS,
    "gaps": GAP_MEANINGS,
    "rate_hours": RATE_HOURS,
    "same_time": SAME_TIME_MEANINGS,
}
_FORMS = {
    "column": "HEADING=NAME, with #5 as the HEADING of a fifth column that has none",
    "fuel": "NAME=FUEL, such as VLSFO=HFO",
    "cell": "TEXT=VALUE, such as IN PORT=0",
}

Progress = Callable[[float], None]  # is given the share done, 0 to 1


@dataclass(frozen=True)
class Options:
    """Each has the name of its option on the command line. None leaves it to the file."""

    dates: str | None = None  # one of DATE_ORDERS
    decimal: str | None = None  # one of DECIMAL_MARKS
    timezone: str | None = None  # of times that have no offset: +02:00, UTC+2 or Europe/Helsinki
    encoding: str | None = None
    sheet: str | None = None
    ignore: tuple[str, ...] = ()  # headings of columns to leave out
    gaps: str | None = None  # one of GAP_MEANINGS: the days between two noon reports that lie far apart
    ship: str | None = None  # the MMSI or name whose rows to read, where a track holds several ships
    column: tuple[str, ...] = ()  # each HEADING=NAME
    ignore_others: bool = False
    fuel: tuple[str, ...] = ()  # each NAME=FUEL, for a trade name or the number of a delivery note
    density: tuple[str, ...] = ()  # each FUEL=KG_PER_M3, or the figure alone
    cell: tuple[str, ...] = ()  # each TEXT=VALUE: what to read in place of a cell's text
    skip_row: tuple[str, ...] = ()  # each 17, 17-20, or 17- for the rest of the file
    year: int | None = None  # of the first noon report, where the dates have none
    same_time: str | None = None  # one of SAME_TIME_MEANINGS: noon reports that share a time
    rate_hours: str | None = None  # one of RATE_HOURS: those that the main engine's rate holds for
    fill_down: bool = False  # a noon report with no date has that of the row above
    mapping: str | None = None  # the name of saved options to use
    save_mapping: str | None = None  # the name to save these options under

    def pairs(self, option: str) -> list[tuple[str, str]]:
        """The two sides of each value of an option such as --column. Only the left side may hold a "="."""
        sides = (text.rpartition("=") for text in getattr(self, option))
        return [(left.strip(), right.strip()) for left, _, right in sides]

    def skipped_rows(self) -> list[range]:
        """The rows of --skip-row. Raises InputError."""
        spans = []
        for text in map(str, self.skip_row):
            if not (found := re.fullmatch(r"([0-9]{1,9})(-([0-9]{1,9})?)?", text.strip())):
                raise InputError(
                    f"--skip-row {quoted(text)} is not understood. Write 17, 17-20 or 17-.", "skip_row"
                )
            last = int(found[3] or found[1]) if found[3] or not found[2] else sys.maxsize - 1
            spans.append(range(int(found[1]), last + 1))
        return spans

    def __post_init__(self) -> None:
        self.skipped_rows()
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) and value not in choices:
                option = name.replace("_", "-")
                raise InputError(f"--{option} {quoted(value)} is not known. Use {listed(choices)}.", name)
        for name, form in _FORMS.items():
            for text, (left, right) in zip(getattr(self, name), self.pairs(name), strict=True):
                if not left or not (right or name == "cell"):
                    raise InputError(f"--{name} {quoted(text)} is not understood. Write it as {form}.", name)
        try:
            io.TextIOWrapper(io.BytesIO(), self.encoding or "utf-8")
            codecs.decode(b"text", self.encoding or "utf-8", "replace")
        except (LookupError, ValueError):
            raise InputError(
                f"--encoding {quoted(self.encoding)} is not known. Use a name such as utf-8, cp1251 or gbk.",
                "encoding",
            ) from None


def part_of(progress: Progress | None, start: float, end: float) -> Progress:
    """The progress of one step, which takes the whole from `start` to `end`."""

    def report(share: float) -> None:
        if progress:
            progress(start + (end - start) * min(1.0, share))

    return report
