"""The list of the meters, each with its settings and what it counted."""

from collections.abc import Iterator

from edge_agent.config.fields import listed
from edge_agent.reports.basis import ReportData
from edge_agent.reports.cii_json import CounterJson
from edge_agent.reports.pdf.style import NONE, Story, aside, figure, grid, para, printable, section, stamp
from edge_agent.reports.tables.meters import counted_by, kind_of, span_of


def meters(basis: ReportData) -> Story:
    rows = []
    for item in basis.summary.inputs.counters:
        meter, (start, end), total = item.meter, span_of(item, basis.summary), counted_by(item, basis)
        is_throughout = (start, end) == (basis.summary.start, basis.summary.end)
        rows.append(
            (
                printable(item.column),
                " + ".join(meter.consumers).replace("_", " "),
                printable("; ".join(_settings_in_words(item))),
                "Throughout" if is_throughout else f"{stamp(start)}\n{stamp(end)}",
                NONE if total is None else f"{figure(total, 1)} {meter.counted_unit}",
            )
        )
    if not rows:
        return [*section("Meters", 60), para("The ship has no meter on record.")]
    return [
        *section("Meters", 130),
        grid(
            ("Meter", "Role", "Settings", "In use (UTC)", "Counted"), rows, (75, 75, 204, 70, 75), [4], size=7
        ),
        aside(
            "Counted is the meter's own count, before returns and sub-meters are taken off and gaps are filled. "
            "meters.csv has all settings, and readings.csv the raw readings."
        ),
    ]


def _settings_in_words(item: CounterJson) -> Iterator[str]:
    meter = item.meter
    yield f"{kind_of(item)} in {meter.unit}"
    if meter.counter:
        yield f"{meter.bus}, device {meter.device_id}, register {meter.counter.address}, scale {meter.counter.scale:g}"
    else:
        yield "imported or read by hand"
    if item.factor != 1:
        yield f"readings corrected by × {item.factor:g}"
    if meter.changeover:
        yield f"{listed(dict.fromkeys(meter.changeover.fuels.values()))}, by its valve"
    elif meter.fuel:
        yield f"{meter.fuel} until a changeover"
    if meter.supplies:
        yield f"returns to {listed(meter.supplies, 'and')}"
    if meter.minus:
        yield f"less {listed(meter.minus, 'and')}"
    if meter.density:
        yield f"{meter.density:g} kg/m³"
    if meter.temperature or meter.compensated:
        yield "measures its temperature" if meter.temperature else "gives the volume at 15 °C"
    elif meter.temperature_c is not None:
        yield f"{meter.temperature_c:g} °C"
