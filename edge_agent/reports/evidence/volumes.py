"""temperatures.csv and conversions.csv: the densities and temperatures that turned litres into tonnes."""

from collections.abc import Mapping

from sqlite_utils import Database

from edge_agent.ledger.sources.conversions import Conversion, Converter
from edge_agent.ledger.sources.counters import Counter
from edge_agent.ledger.timeline import Timeline
from edge_agent.reports.tables.table import Cell, Cells, ReportTable, number_in, parsed_rows, time_in
from edge_agent.rules.fuels import volume_factor
from edge_agent.times import as_datetime

TEMPERATURES, CONVERSIONS = "temperatures.csv", "conversions.csv"
_TEMPERATURE_COLUMNS = ("meter", "channel", "start", "end", "celsius")
_CONVERSION_COLUMNS = (
    *("meter", "channel", "start", "end", "fuel", "volume_m3", "density", "density_from"),
    *("celsius", "celsius_from", "volume_factor", "tonnes"),
)
Temperatures = Mapping[tuple[int, int, int], float]  # by channel, start and end


class Recorder(Converter):
    """Keeps each temperature and each conversion. With `given`, the temperatures are those, not the store's."""

    def __init__(self, db: Database, given: Temperatures | None = None) -> None:
        super().__init__(db)
        self._given = given
        self._temperatures: dict[tuple[int, int, int], tuple[str, float]] = {}
        self.conversions: list[Conversion] = []

    def celsius(self, counter: Counter, start: int, end: int) -> float | None:
        key = (counter.channel.id, start, end)
        celsius = super().celsius(counter, start, end) if self._given is None else self._given.get(key)
        if celsius is not None:
            self._temperatures[key] = (counter.meter.name, celsius)
        return celsius

    def note(self, conversion: Conversion) -> None:
        self.conversions.append(conversion)

    def temperatures_table(self) -> ReportTable:
        rows = [
            _row(_TEMPERATURE_COLUMNS, name, channel, as_datetime(start), as_datetime(end), celsius)
            for (channel, start, end), (name, celsius) in sorted(self._temperatures.items())
        ]
        return ReportTable(TEMPERATURES, _TEMPERATURE_COLUMNS, rows, None)

    def conversions_table(self, timeline: Timeline) -> ReportTable:
        def row(item: Conversion) -> Cells:
            factor = item.density and (
                1.0 if item.celsius is None else volume_factor(item.density, item.celsius)
            )
            return _row(
                _CONVERSION_COLUMNS,
                *(item.counter.meter.name, item.counter.channel.id),
                *map(as_datetime, timeline.cuts[item.place : item.place + 2]),
                *(item.fuel, item.volume_m3, item.density, item.density_from),
                *(item.celsius, item.celsius_from, factor, item.tonnes),
            )

        in_order = sorted(self.conversions, key=lambda item: (item.counter.channel.id, item.place))
        return ReportTable(CONVERSIONS, _CONVERSION_COLUMNS, list(map(row, in_order)))


def _row(columns: tuple[str, ...], *cells: Cell) -> Cells:
    return dict(zip(columns, cells, strict=True))


def read_temperatures(content: bytes) -> Temperatures:
    """Raises Malformed."""

    def parse(row: list[str]) -> tuple[tuple[int, int, int], float]:
        return (int(row[1]), time_in(row[2]), time_in(row[3])), number_in(row[4])

    return dict(parsed_rows(TEMPERATURES, content, _TEMPERATURE_COLUMNS, parse))
