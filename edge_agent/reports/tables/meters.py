"""meters.csv: a row for each meter under each of the settings that it had in the report's span."""

from edge_agent.modbus.decode import wraps_at
from edge_agent.reports.basis import ReportData
from edge_agent.reports.cii_json import CounterJson, ReportJson
from edge_agent.reports.tables.table import Cells, ReportTable
from edge_agent.times import as_datetime

NAME = "meters.csv"
_COLUMNS = (
    *("meter", "column", "channel", "start", "end", "role", "covers", "fuel", "unit", "kind", "unit_size"),
    *("correction", "returns_to", "minus", "density", "temperature_c", "compensated", "thermometer", "valve"),
    *(
        "max_per_hour",
        "wraps_at",
        "bus",
        "device_id",
        "function",
        "address",
        "type",
        "order",
        "scale",
        "counted",
    ),
)


def meters_table(basis: ReportData) -> ReportTable:
    def row(item: CounterJson) -> Cells:
        meter, (start, end) = item.meter, span_of(item, basis.summary)
        register = meter.counter.model_dump(include=set(_COLUMNS)) if meter.counter else {}
        valve = meter.changeover.fuels if meter.changeover else {}
        return {
            **meter.model_dump(
                include={"fuel", "unit", "density", "temperature_c", "max_per_hour", "bus", "device_id"}
            ),
            **register,
            "meter": meter.name,
            "column": item.column,
            "channel": item.channel,
            "start": as_datetime(start),
            "end": as_datetime(end),
            "role": meter.role.value,
            "covers": " + ".join(meter.covers or ()),
            "kind": kind_of(item),
            "unit_size": meter.unit_size,
            "correction": item.factor,
            "returns_to": " + ".join(meter.supplies),
            "minus": " + ".join(meter.minus or ()),
            "compensated": bool(meter.compensated) if meter.by_volume else None,
            "thermometer": bool(meter.temperature) if meter.by_volume else None,
            "valve": ", ".join(f"{position} = {fuel}" for position, fuel in valve.items()),
            "wraps_at": None if meter.is_rate else wraps_at(meter),
            "counted": counted_by(item, basis),
        }

    return ReportTable(NAME, _COLUMNS, list(map(row, basis.summary.inputs.counters)), None)


def span_of(item: CounterJson, summary: ReportJson) -> tuple[int, int]:
    """The part of the report in which these settings held."""
    return max(item.start or summary.start, summary.start), min(item.end or summary.end, summary.end)


def kind_of(item: CounterJson) -> str:
    meter = item.meter
    if meter.is_rate:
        return "rate"
    return "day counter" if meter.resets else "down counter" if meter.counts_down else "counter"


def counted_by(item: CounterJson, basis: ReportData) -> float | None:
    """In the meter's own unit, before anything is taken off or filled in. None if it was never read."""
    ends = [traced.counters.get(item.column) for traced in (*basis.traced[:1], *basis.traced[-1:])]
    return round(ends[1][1] - ends[0][0], 6) if ends and ends[0] and ends[1] else None
