"""A row taken as a table's header: which of its headings is which column."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

from edge_agent.config.instruments import Role
from edge_agent.imports.parsing.faults import quoted
from edge_agent.imports.parsing.sheet import Cell
from edge_agent.imports.parsing.units import unit_of

REMARK_NAMES = "remarks comment comments note notes description"

_ZONE_WORDS = {"utc", "gmt", "z", "zulu"}
_LOCAL_WORDS = {
    "lt",
    "local",
    "smt",
    "ship",
    "ships",
    "cet",
    "cest",
    "eet",
    "eest",
    "bst",
    "est",
    "ist",
    "sgt",
}
_IDLE_WORDS = {"of", "and", "the", "s", "dd", "mm", "mmm", "yy", "yyyy", "hh", "ss", "hhmm", "yyyymmdd", "h"}
_WHOLE_TIME = ("datetime", "timestamp", "timedate", "when", "at", "")


class ColumnType(Enum):
    TIME = auto()
    NUMBER = auto()
    TEXT = auto()


def plain(text: str) -> str:
    """Only the letters and digits, in lower case."""
    return "".join(_words(text))


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold())


def unguarded(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking text for a formula."""
    return text[1:] if re.match(r"'+[=+\-@]", text) else text


def guarded(text: str) -> str:
    return f"'{text}" if re.match(r"'*[=+\-@]", text) else text


@dataclass(frozen=True)
class Heading:
    place: int
    text: str
    name: str  # without the unit
    unit: str | None

    @classmethod
    def of(cls, place: int, cell: Cell) -> "Heading":
        text = f"{cell:.15g}" if isinstance(cell, float) else " ".join(cell.strip("\ufeff\0").split())
        name = unicodedata.normalize("NFKC", text)
        for pattern in (r"(.+?)\s*[(\[]([^()\[\]]+)[)\]]\W*", r"(.+?)(?:\s+in)?[\s_,/]+([^\s_,]+)"):
            if len(name) < 300 and (found := re.fullmatch(pattern, name)) and (unit := unit_of(found[2])):
                return cls(place, text, found[1], unit)
        return cls(place, text, name, None)

    @property
    def words(self) -> list[str]:
        return _words(self.name)

    @property
    def is_utc(self) -> bool:
        return bool(_ZONE_WORDS.intersection(self.words)) and not self.offset

    @property
    def is_local(self) -> bool:
        return bool(_LOCAL_WORDS.intersection(self.words))

    @property
    def offset(self) -> str | None:
        """UTC+2"""
        found = re.search(r"(?i)(?:utc|gmt) ?[+−–-] ?\d[\d:.]*", self.name)
        return found[0] if found else None

    @property
    def date_order(self) -> str | None:
        """From a hint such as (dd/mm/yyyy)."""
        found = re.search(r"(?i)\b(dd\Wmm\Wy|mm\Wdd\Wy)", self.name)
        return None if not found else "dmy" if found[1][0] in "dD" else "mdy"

    @property
    def time_key(self) -> str:
        """The words that are left without the zone and any hint at the format."""
        words = _words(self.name.replace(self.offset or "\0", " "))
        key = "".join(word for word in words if word not in _ZONE_WORDS | _LOCAL_WORDS | _IDLE_WORDS)
        return key.removesuffix("utc")


@dataclass(frozen=True)
class TableColumn:
    key: str
    heading: Heading
    form: ColumnType
    filled: bool = False  # an empty cell is a fault
    most: float | None = None  # of a number: the largest that it can be
    clock: Heading | None = None  # of a time: the column with its time of day
    usual_hour: int | None = None  # of a time: its hour, where the table gives dates alone
    fuel: str | None = None  # of tonnes: the fuel and the consumer that the heading names
    consumer: Role | None = None


class Header:
    """A kind of table takes its columns from this, one by one. It is the header if none is `missing`."""

    def __init__(self, cells: Sequence[Cell], ignore: Collection[str] = ()) -> None:
        self.headings = [Heading.of(place, cell) for place, cell in enumerate(cells)]
        self.ignored = [h for h in self.headings if h.text and plain(h.text) in map(plain, ignore)]
        self.left = [heading for heading in self.headings if heading.text and heading not in self.ignored]
        self.columns: dict[str, TableColumn] = {}
        self.missing: list[str] = []
        self.faults: list[tuple[Heading, str]] = []
        self.suspects: dict[Heading, str] = {}  # unknown columns that are a fault if they hold figures

    def take(
        self, key: str, form: ColumnType, names: str = "", needed: bool = False, most: float | None = None
    ) -> bool:
        """`names` are further spellings, without spaces or punctuation, divided by spaces."""
        for heading in self.named(f"{plain(key)} {names}", plain(key)):
            self.add(TableColumn(key, heading, form, needed, most))
        if needed and key not in self.columns:
            self.missing.append(key)
        return key in self.columns

    def named(self, names: str, proper: str = "") -> list[Heading]:
        """Where the `proper` name is there, the other spellings mean something else."""
        for spellings in ([proper], names.split()):
            if found := [
                h for h in self.left if {plain(h.text), plain(h.name)} & set(filter(None, spellings))
            ]:
                return found
        return []

    def add(self, column: TableColumn) -> None:
        self.left.remove(column.heading)
        if first := self.columns.get(column.key):
            self._twice(column.heading, first.heading)
        else:
            self.columns[column.key] = column

    def take_time(self, key: str, prefixes: str, needed: bool = True, usual_hour: int | None = 0) -> bool:
        """One column, or a date and a time of day. `prefixes` are words such as start; - stands for none."""
        stems = [stem.strip("-") for stem in prefixes.split()]

        def having(*kinds: str) -> list[Heading]:
            keys = {key for stem in stems for kind in kinds for key in (stem + kind, kind + stem)}
            return [h for h in self.left if h.time_key in keys and (h.time_key or h.is_utc or h.offset)]

        groups = [having(*_WHOLE_TIME), having("date", "day", "datum"), having("time")]
        in_utc = [[heading for heading in group if heading.is_utc] for group in groups]
        if in_utc[0] or all(utc or not group for utc, group in zip(in_utc[1:], groups[1:], strict=True)):
            groups = in_utc if any(in_utc) else groups
        wholes, days, clocks = groups
        days = [heading for heading in days if "date" in heading.time_key] or days
        if wholes and days and not clocks and not wholes[0].time_key:
            wholes, clocks = [], wholes  # Date, UTC
        elif wholes:
            days, clocks = [], []
        found = wholes or days or clocks
        clock = clocks[0] if days and clocks else None
        for heading in found:
            self.add(TableColumn(key, heading, ColumnType.TIME, needed, None, clock, usual_hour))
        for heading in clocks if clock else ():
            self.left.remove(heading)
            if clock and heading is not clock:
                self._twice(heading, clock)
        if needed and not found:
            self.missing.append(key)
        return bool(found)

    def need(self, key: str) -> None:
        """The column, if it is there, may have no empty cell."""
        if key in self.columns:
            self.columns[key] = replace(self.columns[key], filled=True)

    def lacks(self, column: str) -> None:
        """No column of figures was recognised. Where some seem meant as such, it is they that are at fault."""
        if self.suspects and not self.missing and len(self.suspects) == len(self.left):
            self.faults += self.suspects.items()
        else:
            self.missing.append(column)

    def set_unit(self, key: str, unit: str | None) -> None:
        column = self.columns[key]
        self.columns[key] = replace(column, heading=replace(column.heading, unit=unit))

    def _twice(self, heading: Heading, first: Heading) -> None:
        self.faults.append(
            (
                heading,
                f"means the same as column {first.place + 1}, {quoted(first.text)}. Rename or remove one of the two"
                + ("." if plain(first.text) == plain(heading.text) else ", or leave it out with --ignore."),
            )
        )
