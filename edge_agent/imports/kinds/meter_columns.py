"""A table of counter readings: long, with a row a reading, or wide, with a column a meter."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any

from edge_agent.config.fields import squeezed, suggestion
from edge_agent.config.instruments import RATE_UNITS, Meter
from edge_agent.imports.parsing.faults import quoted
from edge_agent.imports.parsing.headers import ColumnType, Header, TableColumn, plain, unguarded
from edge_agent.imports.parsing.numbers import NumberWithUnit
from edge_agent.imports.parsing.table import InputTable, is_yes
from edge_agent.imports.parsing.time_parts import take_time_parts
from edge_agent.imports.parsing.units import factor, scaled, unit_of
from edge_agent.store.tables.channels import MAX_TIME, Channel, channel_at

_VALUE_NAMES = "reading counter countervalue counterreading meterreading metervalue total totaliser totalizer"
_ROW_NUMBERS = ("", "no", "nr", "id", "row", "index", "day", "week", "unnamed0")
_CELSIUS = (-170, 200)
_LARGEST = 1e20

# Time, channel, value, temperature, row, and the column's place.
Cellful = tuple[int, int, float | None, float | None, int, int]


@dataclass(frozen=True, slots=True)
class _Target:
    """Where the readings under one name go, between two changes of settings."""

    start: int
    end: int
    channel: Channel
    today: Meter  # as the meter was last set under that name


class KnownMeters:
    """The meters that the store knows, under every name that they have had."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        self.channels = channels
        self.names = list(dict.fromkeys(channel.meter.name for channel in channels))
        self._changes = sorted({time for c in channels for time in (c.since, c.until) if time is not None})

    def name_of(self, typed: str) -> str | None:
        for simplified in (str, squeezed, plain):
            found = {squeezed(n): n for n in self.names if simplified(n) == simplified(typed) != ""}
            if found:
                return found.popitem()[1] if len(found) == 1 else None
        return None

    def cure(self, typed: str) -> str:
        names = [channel.meter.name for channel in self.channels if channel.until is None]
        return suggestion(typed, names) if names else "Add each meter to it as a [[meter]]."

    def target(self, name: str, time: int) -> _Target:
        channel = channel_at(self.channels, name, time)
        assert channel is not None
        own = [
            c
            for c in self.channels
            if c.lineage == channel.lineage and squeezed(c.meter.name) == squeezed(name)
        ]
        start = max((change for change in self._changes if change <= time), default=-MAX_TIME)
        end = min((change for change in self._changes if change > time), default=MAX_TIME)
        return _Target(start, end, channel, own[-1].meter)

    def lay_out(self, header: Header) -> None:
        take_time_parts(header, "time") or header.take_time("time", "- reading")
        is_wide = any(self.name_of(heading.said) for heading in header.left)
        if not (is_wide and not header.named(f"value {_VALUE_NAMES}")) and header.take(
            "meter", ColumnType.TEXT, "metername name tag meterid"
        ):
            if not header.take("value", ColumnType.NUMBER, _VALUE_NAMES):
                header.missing.append("value")
            header.take("unit", ColumnType.TEXT, "units uom")
            header.take("celsius", ColumnType.NUMBER, "temperature temp temperaturec", most=_CELSIUS[1])
            header.take("read_failed", ColumnType.TEXT)
            return
        had = {self.name_of(name) for heading in header.headings for name in (heading.said, heading.name)}
        free = [name for name in self.names if name not in had]
        for heading in list(header.left):
            if name := self.name_of(unguarded(heading.said)):
                header.add(TableColumn(f"meter {name}", heading, ColumnType.NUMBER))
                if plain(heading.said) != plain(heading.name) and heading not in header.left:
                    header.set_unit(f"meter {name}", None)  # "pump l" may be the whole of a name
            elif name := self.name_of(unguarded(heading.name)):
                header.add(TableColumn(f"meter {name}", heading, ColumnType.NUMBER))
            elif plain(heading.text) not in _ROW_NUMBERS:
                named = f" Name its meter, as in {header.column_option(heading, free[0])}." if free else ""
                header.suspects[heading] = f"is no meter of ship.toml. {self.cure(heading.name)}{named}"
        if not any(key.startswith("meter ") for key in header.columns):
            known = f" ({', '.join(self.names[:6])}{', ...' * (len(self.names) > 6)})" * bool(self.names)
            header.missing.append(f"meter, nor a column named after a meter of ship.toml{known}")


class ReadingCells:
    """The readings in a table. An empty cell is none."""

    def __init__(self, table: InputTable, meters: KnownMeters) -> None:
        self._table, self._meters = table, meters
        self._targets: dict[str | None, _Target] = {}
        self._unknown: set[str | None] = set()
        self.empty = 0
        self.conversions: dict[tuple[str, str, str], None] = {}  # meter, from and to

    def __iter__(self) -> Iterator[Cellful]:
        none = repeat(None)
        for rows, values in self._table.chunks():
            if "meter" in values:
                more = (values.get(key, none) for key in ("unit", "celsius", "read_failed"))
                cells = zip(rows, values["time"], values["meter"], values["value"], *more, strict=False)
                yield from self._column(self._table.columns["value"], cells)
            for key in (key for key in values if key.startswith("meter ")):
                name = repeat(key.removeprefix("meter "))
                cells = zip(rows, values["time"], name, values[key], none, none, none, strict=False)
                yield from self._column(self._table.columns[key], cells)

    def _column(self, column: TableColumn, cells: Iterable[tuple[Any, ...]]) -> Iterator[Cellful]:
        place, headed, targets = column.heading.place, column.heading.unit, self._targets
        for row, time, name, value, unit, celsius, failed in cells:
            if value is None and not (failed and self._has_failed(row, failed)):
                self.empty += 1
                continue
            target = targets.get(name)
            if not (target and target.start <= time < target.end) and not (
                target := self._find(row, name, time)
            ):
                continue
            unit = unit or headed or target.today.unit
            if value is not None and not (
                type(value) is float and 0 <= value <= _LARGEST and unit == target.channel.meter.unit
            ):
                value = self._converted(row, column, value, unit, target)
                if value is None:
                    continue
            if celsius is not None:
                celsius = self._celsius(row, celsius, target.channel.meter)
            yield time, target.channel.id, value, celsius, row, place

    def _has_failed(self, row: int, text: str) -> bool:
        with self._table.faults.at(row, self._table.heading("read_failed")):
            return is_yes(text)
        return False

    def _find(self, row: int, typed: str | None, time: int) -> _Target | None:
        if typed in self._unknown:
            return None
        if typed and (name := self._meters.name_of(typed)):
            self._targets[typed] = self._meters.target(name, time)
            return self._targets[typed]
        cause = "is empty. Name the meter."
        if typed:
            self._unknown.add(typed)  # once is enough
            cause = f"{quoted(typed)} is no meter of ship.toml. {self._meters.cure(typed)}"
        self._table.faults.add(row, self._table.heading("meter"), cause)
        return None

    def _converted(
        self, row: int, column: TableColumn, cell: float | NumberWithUnit, unit: str, target: _Target
    ) -> float | None:
        value, unit = cell if isinstance(cell, NumberWithUnit) else (cell, unit)
        meter = target.channel.meter
        by = factor(unit_of(unit) or "", meter.unit)
        rate = None if by else next((r for r in RATE_UNITS if factor(unit_of(unit) or "", r)), None)
        if rate and not meter.is_rate:
            cause = (
                f'is a rate, and "{meter.name}" counted in {meter.unit} at that time. If the meter gives only a '
                f'rate, give it a unit such as "{rate}" in ship.toml.'
            )
        elif by is None:
            cause = (
                f'is in {quoted(unit)}, and "{meter.name}" counted in {meter.unit} at that time. '
                f"Give the value in {meter.unit}, and say so in the heading or in a column unit."
            )
        elif not 0 <= value <= _LARGEST and not (meter.counter or meter.is_rate or meter.counts_down):
            cause = f"{quoted(value)} is no possible value of a counter. Give it as the display shows it."
        else:
            if by != 1:
                self.conversions[meter.name, unit_of(unit) or "", meter.unit] = None
            return scaled(value, by)
        self._table.faults.add(row, column.heading.text, cause)
        return None

    def _celsius(self, row: int, cell: float | NumberWithUnit, meter: Meter) -> float | None:
        value, unit = cell if isinstance(cell, NumberWithUnit) else (cell, "°C")
        if unit not in ("°C", "°") or not (meter.temperature or _CELSIUS[0] <= value <= _CELSIUS[1]):
            cause = f"{quoted(value)} is no temperature of fuel. Give it in °C."
            self._table.faults.add(row, self._table.heading("celsius"), cause)
        return value
