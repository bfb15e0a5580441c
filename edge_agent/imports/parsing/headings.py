"""The heading of one column: its words, its unit, and what it says of time zones."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from edge_agent.imports.parsing.sheet import Cell
from edge_agent.imports.parsing.units import unit_of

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
_OFFSET = re.compile(r"(?i)(?:utc|gmt) ?[+−–-] ?\d[\d:.]*")
_LONGEST_WITH_UNIT = 300


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Only the letters and digits, in lower case."""
    return "".join(words_of(text))


def words_of(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold())


def unguarded(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking text for a formula."""
    return text[1:] if re.match(r"'+[=+\-@]", text) else text


def guarded(text: str) -> str:
    return f"'{text}" if re.match(r"'*[=+\-@]", text) else text


def cell_text(cell: Cell) -> str:
    """A cell on one line."""
    return f"{cell:.15g}" if isinstance(cell, float) else " ".join(cell.strip("\ufeff\0").split())


def split_unit(text: str) -> tuple[str, str | None]:
    """A name and its unit: "HFO (mt)" gives HFO and t."""
    name = unicodedata.normalize("NFKC", text)
    if len(name) < _LONGEST_WITH_UNIT:
        if (found := re.fullmatch(r"(.+?)\s*[(\[]([^()\[\]]+)[)\]]\W*", name)) and (
            unit := unit_of(found[2])
        ):
            return found[1], unit
        # Without brackets, a last W is more likely west than watts.
        for gap in re.finditer(r"(?:\s+in)?[\s_,/]+", name):
            if gap.start() and (unit := unit_of(name[gap.end() :])) and unit != "W":
                return name[: gap.start()], unit
    return name, None


@dataclass(frozen=True, eq=False)
class Heading:
    """In a header of several rows, one cell names the column, and the cells above it are its groups."""

    place: int
    text: str  # as messages show it: the groups and the cell
    name: str  # without the unit; or the name that the user gave the column
    unit: str | None
    cell: str = ""
    groups: tuple[str, ...] = ()  # from the top
    below: str = ""  # what further rows of the header add, such as a description
    told: str = ""  # the NAME of --column
    samples: tuple[str, ...] = ()  # its first cells that are not empty

    def __eq__(self, other: object) -> bool:
        """The same column, whatever its unit."""
        return isinstance(other, Heading) and self.place == other.place and self.text == other.text

    def __hash__(self) -> int:
        return self.place

    @classmethod
    def of(cls, place: int, cell: Cell) -> "Heading":
        text = cell_text(cell)
        return cls(place, text, *split_unit(text), text)

    def as_told(self, told: str) -> "Heading":
        """With the name that the user gave it. It keeps its own unit, unless that name has one in brackets."""
        name, unit = split_unit(told)
        inside = (
            unit_of(word) for word in re.findall(r"[^\s_,()\[\]]{2,}|(?<=[(\[])l\b", self.text.casefold())
        )
        of_fuel = next((unit for unit in inside if unit and re.match(r"kg|l|m3|t/|.*gal|bbl", unit)), None)
        if not told.endswith(
            (")", "]")
        ):  # the nm of distance_nm is a part of the name, and says nothing of the file
            unit = self.unit or unit
        return replace(self, name=name, unit=unit or self.unit or of_fuel, told=told)

    @property
    def label(self) -> str:
        """What a message calls the column."""
        return self.text or f"#{self.place + 1}"

    @property
    def said(self) -> str:
        """The name with any unit that is written beside it."""
        return self.told or self.cell or self.text

    @cached_property
    def words(self) -> list[str]:
        return words_of(self.name)

    @cached_property
    def full_names(self) -> list[str]:
        """The name with its nearest groups, the longest first: "Start" above "Time" gives "Start Time"."""
        groups = () if self.told else [split_unit(group)[0] for group in self.groups]
        return [" ".join((*groups[first:], self.name)) for first in range(len(groups))]

    @cached_property
    def spellings(self) -> frozenset[str]:
        return frozenset(filter(None, (plain(self.said), plain(self.name))))

    @cached_property
    def grouped_spellings(self) -> frozenset[str]:
        """A group may be read before or behind the name: "Distance" above "Observed"."""
        behind = [f"{self.name} {split_unit(self.groups[-1])[0]}"] if self.full_names else []
        return frozenset(map(plain, (*self.full_names, *behind)))

    @cached_property
    def _zone_text(self) -> str:
        """The nearest part of the heading that says anything of a zone."""
        parts = (self.told, self.cell or self.text, self.below, *reversed(self.groups))
        spaced = (re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=UTC)(?=[A-Z])", " ", part) for part in parts)
        return next((part for part in spaced if (_ZONE_WORDS | _LOCAL_WORDS) & set(words_of(part))), "")

    @property
    def is_utc(self) -> bool:
        return bool(_ZONE_WORDS.intersection(words_of(self._zone_text))) and not self.offset

    @property
    def is_local(self) -> bool:
        return bool(_LOCAL_WORDS.intersection(words_of(self._zone_text)))

    @property
    def offset(self) -> str | None:
        """UTC+2"""
        found = _OFFSET.search(self._zone_text)
        return found[0] if found else None

    @property
    def date_order(self) -> str | None:
        """From a hint such as (dd/mm/yyyy)."""
        found = re.search(r"(?i)\b(dd\Wmm\Wy|mm\Wdd\Wy)", f"{self.text} {self.below}")
        return None if not found else "dmy" if found[1][0] in "dD" else "mdy"

    @cached_property
    def time_key(self) -> str:
        """The words that are left without the zone and any hint at the format."""
        return _time_key(self.name)

    @cached_property
    def grouped_time_keys(self) -> frozenset[str]:
        return frozenset(map(_time_key, self.full_names))


def _time_key(name: str) -> str:
    words: Iterable[str] = words_of(_OFFSET.sub(" ", name))
    key = "".join(word for word in words if word not in _ZONE_WORDS | _LOCAL_WORDS | _IDLE_WORDS)
    return key.removesuffix("utc").removeprefix("utc")
