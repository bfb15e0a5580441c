"""A table's header: which of its headings is which column."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

from edge_agent.config.instruments import Role
from edge_agent.imports.parsing.faults import pasted, quoted
from edge_agent.imports.parsing.fuel_names import OTHER
from edge_agent.imports.parsing.headings import Heading, guarded, plain, unguarded
from edge_agent.imports.parsing.numbers import is_figure
from edge_agent.imports.parsing.selectors import selected, selector_of
from edge_agent.imports.parsing.sheet import Cell
from edge_agent.imports.parsing.subjects import is_stock
from edge_agent.imports.parsing.time_headings import dated_headings, speaks_of_time, time_headings

__all__ = ["REMARK_NAMES", "ColumnType", "Header", "Heading", "TableColumn", "guarded", "plain", "unguarded"]

REMARK_NAMES = "remarks comment comments note notes description"


class ColumnType(Enum):
    TIME = auto()
    NUMBER = auto()
    TEXT = auto()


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
    parts: tuple[tuple[str, Heading], ...] = ()  # of a time in several columns: each by what it holds

    @property
    def headings(self) -> list[Heading]:
        """All that it is read from."""
        return [self.heading, *filter(None, [self.clock]), *dict(self.parts).values()]

    @property
    def name(self) -> str:
        """The NAME of --column that stands for this column."""
        if self.heading.told:
            return self.heading.name
        if self.fuel == OTHER:
            return self.consumer or "tonnes"
        if self.fuel:
            return f"{self.consumer}:{self.fuel}" if self.consumer else self.fuel
        return "fuel" if self.key.endswith(" type") else self.key.removeprefix("meter ")


class Header:
    """A kind of table takes its columns from this, one by one. It is the header if none is `missing`.

    `told` are the headings and names of --column. Such a column is taken by that name, and before any other.
    Where a heading stands both for stock and for something else, `of_stock` says which of the two is meant.
    """

    def __init__(
        self,
        cells: Sequence[Cell | Heading],
        ignore: Collection[str] = (),
        told: Sequence[tuple[str, str]] = (),
        of_stock: bool = False,
    ) -> None:
        self.headings = [
            c if isinstance(c, Heading) else Heading.of(place, c) for place, c in enumerate(cells)
        ]
        self.columns: dict[str, TableColumn] = {}
        self.missing: list[str] = []
        self.faults: list[tuple[Heading, str]] = []
        self.suspects: dict[Heading, str] = {}  # unknown columns that are a fault if they hold figures
        self.evident: set[Heading] = set()  # the suspects whose heading leaves little doubt
        self.names: list[str] = []  # of the columns that the kind of table has asked for
        self.name_hint = ""  # a sentence on the further names that a column may be given
        self.is_daily_log = False  # the kind decides about rows that are repeated or have no date
        self._series: list[str] = []  # the keys of the columns that came through `add`
        found = {selector: selected(self.headings, selector) for selector in (*ignore, *dict(told))}
        self.not_found = [selector for selector, headings in found.items() if not headings]
        for selector, name in told:
            self._tell([h for h in found[selector] if is_stock(h) == of_stock] or found[selector], name)
        ignored = {heading.place for selector in ignore for heading in found[selector]}
        self.ignored = [h for h in self.headings if h.place in ignored and not h.told]
        self.left = [h for h in self.headings if h.told]
        self.left += [h for h in self.headings if h.text and not h.told and h.place not in ignored]

    def _tell(self, fitting: Sequence[Heading], name: str) -> None:
        for heading in fitting[:1]:
            if len(fitting) > 1:
                ways = " or ".join(self.column_option(other, name) for other in fitting[:6])
                self.faults.append((heading, f"is not the only one with that heading. Give {ways}."))
            elif (before := self.headings[heading.place].told) and before != name:
                self.faults.append((heading, f"is named both {quoted(before)} and {quoted(name)}. Give one."))
            self.headings[heading.place] = heading.as_told(name)

    def column_option(self, heading: Heading, name: str) -> str:
        """The option that gives a column this name, as it can be pasted into a shell."""
        return pasted("column", f"{selector_of(self.headings, heading)}={name}")

    def ignore_option(self, heading: Heading) -> str:
        return pasted("ignore", selector_of(self.headings, heading))

    def take(
        self, key: str, form: ColumnType, names: str = "", needed: bool = False, most: float | None = None
    ) -> bool:
        """`names` are further spellings, without spaces or punctuation, divided by spaces."""
        self.names.append(key)
        for heading in self.named(f"{plain(key)} {names}", plain(key)):
            self._put(TableColumn(key, heading, form, needed, most))
        if needed and key not in self.columns:
            self.missing.append(key)
        return key in self.columns

    def take_sum(self, key: str, names: str, most: float | None) -> bool:
        """A column of figures. If the user gives several columns this name, they are all taken, to be added."""
        for heading in [h for h in self.named(f"{plain(key)} {names}") if h.told][1:]:
            self._put(TableColumn(f"{key} #{heading.place + 1}", heading, ColumnType.NUMBER, most=most))
        return self.take(key, ColumnType.NUMBER, names, most=most)

    def named(self, names: str, proper: str = "") -> list[Heading]:
        """Where the `proper` name is there, the other spellings mean something else."""
        spellings = {proper, *names.split()}
        if told := [h for h in self.left if h.told and h.spellings & spellings]:
            return told
        untold = [h for h in self.left if not h.told]
        for wanted in ({proper}, spellings):
            grouped = [h for h in untold if h.grouped_spellings & wanted]
            if found := grouped or [h for h in untold if h.spellings & wanted]:
                return found
        return []

    def add(self, column: TableColumn) -> None:
        """Take one of a series of columns, such as those of the fuels or the meters."""
        self._series.append(column.key)
        self._put(column)

    def share(self, key: str, heading: Heading) -> None:
        """Take a column of text that other columns may need as well."""
        self.columns[key] = TableColumn(key, heading, ColumnType.TEXT)
        self.left = [other for other in self.left if other != heading]
        self.suspects.pop(heading, None)

    def _put(self, column: TableColumn) -> None:
        first = self.columns.get(column.key)
        if first and not column.heading.told and (first.heading.told or column.key == "remark"):
            return
        self.left.remove(column.heading)
        if first:
            self._twice(column.heading, first.heading, column)
        else:
            self.columns[column.key] = column

    def take_time(self, key: str, prefixes: str, needed: bool = True, usual_hour: int | None = 0) -> bool:
        """One column, or a date and a time of day. `prefixes` are words such as start; - stands for none."""
        self.names.append(key)
        days, clocks = time_headings(self.left, prefixes)
        if not days and needed and "-" in prefixes.split():
            dated = dated_headings(self.left)
            days = dated if len(dated) == 1 and speaks_of_time(dated[0]) else []
        for heading in days:
            self._put(
                TableColumn(key, heading, ColumnType.TIME, needed, None, next(iter(clocks), None), usual_hour)
            )
        for heading in clocks:
            self.left.remove(heading)
            if heading is not clocks[0]:
                self._twice(heading, clocks[0])
        if needed and not days:
            self.missing.append(key)
        return bool(days)

    def take_zone(self) -> None:
        """Any kind of table may give each row's offset from UTC."""
        self.take("utc_offset", ColumnType.TEXT, "timezone offset tz utcdiff")

    def need(self, key: str) -> None:
        """The column, if it is there, may have no empty cell."""
        if key in self.columns:
            self.columns[key] = replace(self.columns[key], filled=True)

    def lacks(self, column: str) -> None:
        """No column of figures was recognised. Where some seem meant as such, it is they that are at fault."""
        likely = [heading for heading in self.suspects if any(map(is_figure, heading.samples))]
        if (likely or self.faults) and not self.missing:
            self.faults += [(heading, self.suspects[heading]) for heading in likely]
        else:
            self.missing.append(column)

    def set_unit(self, key: str, unit: str | None) -> None:
        column = self.columns[key]
        self.columns[key] = replace(column, heading=replace(column.heading, unit=unit))

    def ignore_others(self) -> list[Heading]:
        """Gives the columns that --ignore-others leaves out, although they were recognised.

        A user who names the time and some of a series of columns has described the whole table. The rest of
        that series is then left out too, even where it was recognised.
        """
        series = [self.columns[key] for key in dict.fromkeys(self._series) if key in self.columns]
        series = [column for column in series if column.form is ColumnType.NUMBER]
        times = [column for column in self.columns.values() if column.form is ColumnType.TIME]
        dropped = []
        if all(any(column.heading.told for column in some) for some in (series, times)):
            dropped = [self.columns.pop(column.key).heading for column in series if not column.heading.told]
            places = {column.heading.place for column in self.columns.values()}
            self.faults = [(h, cause) for h, cause in self.faults if h.told or h.place in places]
        self.ignored += dropped
        return dropped

    def _twice(self, heading: Heading, first: Heading, column: TableColumn | None = None) -> None:
        cure = f"If one of the two is not needed, give {self.ignore_option(heading)} or {self.ignore_option(first)}."
        if column and column.fuel:
            name = column.name
            cure = f"To add the two, give {self.column_option(first, name)} {self.column_option(heading, name)}. {cure}"
        if heading.told:
            cure = "Give that name to one of the two only."
        self.faults.append(
            (heading, f"means the same as column {first.place + 1}, {quoted(first.label)}. {cure}")
        )
