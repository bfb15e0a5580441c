"""Whether the slices hold what the raw readings, the temperatures and the log give."""

import csv
import io
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import zip_longest
from typing import Any

from sqlite_utils import Database

from edge_agent.ledger.status import UNTOLD
from edge_agent.ledger.timeline import Quality
from edge_agent.reports import cii_json
from edge_agent.reports.basis import Burnt, ReportData, TracedSlice
from edge_agent.reports.cii_json import CounterJson, counter_json, named_counters
from edge_agent.reports.evidence import edges, readings
from edge_agent.reports.evidence.recount import Recount, as_shown, filled_by_slice
from edge_agent.reports.tables import slices
from edge_agent.times import iso

SOURCES = "readings.csv, the meters' settings and audit.csv"
_SLACK = 1e-6  # tonnes, kWh or miles, in one slice


def reading_faults(db: Database, content: bytes, counted: Recount) -> Iterator[str]:
    """The file must be what its own raw values give: the same choice of rows, steps, totals and notes."""
    found = csv.reader(io.TextIOWrapper(io.BytesIO(content), "utf-8", newline=""))
    made = csv.reader(
        readings.lines(db, counted.channels, counted.counters, counted.timeline, counted.whole_rates)
    )
    for number, (cells, expected) in enumerate(zip_longest(found, made), 1):
        if cells == expected:
            continue
        if not cells or not expected or cells[1:3] != expected[1:3]:
            yield f"{readings.NAME}: row {number} is not the reading that belongs there: a row was removed or added."
            return
        column, text, right = next(
            c for c in zip(readings.COLUMNS, cells, expected, strict=True) if c[1] != c[2]
        )
        yield (
            f'{readings.NAME}: row {number} ({expected[0]}, {expected[2]}), {column} is "{text[:40]}", '
            f'but the values give "{right}".'
        )


def meter_faults(basis: ReportData, counted: Recount) -> Iterator[str]:
    """The settings in force, from which meters.csv is made, must follow from the channels and the corrections."""
    summary = basis.summary
    named = named_counters(counted.counters, summary.start, summary.end)
    expected = [CounterJson.model_validate(counter_json(*item)) for item in named.items()]
    for found, right in zip_longest(summary.inputs.counters, expected):
        if found != right:
            name = (found or right).column
            yield f"{cii_json.NAME}: the settings of {name} are not what its channels and audit.csv give."


def recount_faults(basis: ReportData, counted: Recount) -> Iterator[str]:
    summary, cuts = basis.summary, counted.timeline.cuts
    if [(p.start, p.end) for p in basis.slices] != [(cuts[i], cuts[i + 1]) for i in counted.inside]:
        yield f"{edges.NAME}: its times are not the edges of the rows of {slices.NAME}."
        return
    yield from _uncut(counted)
    filled = filled_by_slice(counted.fuel_fills)
    named = named_counters(counted.counters, summary.start, summary.end)
    totals = {name: column for name, counter in named.items() if (column := as_shown(counter))}
    for number, (i, item) in enumerate(zip(counted.inside, basis.traced, strict=True), 2):
        faults = [
            *_fuel_faults(item, counted, i),
            *_unequal("entered_t", _by_name(item.entered_t), _by_name(filled.get((i, False), {}))),
            *_unequal("tanks_t", _by_name(item.tanks_t), _by_name(filled.get((i, True), {}))),
            *_energy_faults(item, counted, i),
        ]
        for side, edge in enumerate(("counter_start", "counter_end")):
            found = {name: ends[side] for name, ends in item.counters.items()}
            faults += _unequal(edge, found, {name: column[i + side] for name, column in totals.items()})
        if abs(item.piece.distance_nm - counted.miles[i]) > _SLACK:
            faults.append(
                f"distance_nm is {item.piece.distance_nm:.10g}, but {edges.NAME} and audit.csv give "
                f"{counted.miles[i]:.10g}"
            )
        faults += _flattered("distance", item.piece.distance_quality, [counted.distance_qualities[i]])
        yield from (f"{slices.NAME}: row {number} ({iso(item.piece.start)}): {fault}." for fault in faults)


def _uncut(counted: Recount) -> Iterator[str]:
    """A gap that began within a slice would not show in the slice's quality."""
    cuts = counted.timeline.cuts
    known = set(cuts)
    for counter in counted.counters:
        for hole in (hole for hole in counter.holes if hole.quality is not Quality.MEASURED):
            for time in (hole.start, hole.end):
                if cuts[0] < time < cuts[-1] and time not in known:
                    yield f"{edges.NAME}: lacks {iso(time)}, where a gap of {counter.meter.name} begins or ends."


def _fuel_faults(item: TracedSlice, counted: Recount, i: int) -> Iterator[str]:
    burnt: dict[Any, float] = defaultdict(float)
    measured = 0.0
    for feed in counted.feeds:
        for fuel, column in feed.tonnes.items():
            burnt[feed.role, fuel] += column[i]
            measured += column[i] * (feed.qualities[i] <= Quality.MEASURED)
    yield from _unequal("burnt_t", _by_name(item.piece.burnt_t), _by_name(burnt))
    yield from _flattered("fuel", item.piece.fuel_quality, (feed.qualities[i] for feed in counted.feeds))
    if item.piece.measured_t > measured + _SLACK:
        yield f"measured_t is {item.piece.measured_t:.10g}, but only {measured:.10g} t were measured"


def _energy_faults(item: TracedSlice, counted: Recount, i: int) -> Iterator[str]:
    meters = [counter for counter in counted.counters if not counter.meter.burns_fuel]
    drawn: dict[str, float] = defaultdict(float)
    for counter in meters:
        drawn[counter.meter.role.value] += counter.amounts[i]
    found = {role.value: kwh for role, kwh in item.piece.energy_kwh.items()}
    yield from _unequal("energy_kwh", found, {role: max(0.0, kwh) for role, kwh in drawn.items()})
    yield from _flattered("energy", item.piece.energy_quality, (counter.qualities[i] for counter in meters))


def _by_name(burnt: Burnt) -> dict[str, float]:
    return {f"{role or UNTOLD}:{fuel}": max(0.0, tonnes) for (role, fuel), tonnes in burnt.items()}


def _unequal(prefix: str, found: Mapping[str, float], expected: Mapping[str, float]) -> Iterator[str]:
    for name in sorted({*found, *expected}):
        figure, right = found.get(name, 0.0), expected.get(name, 0.0)
        if not math.isclose(figure, right, rel_tol=1e-12, abs_tol=_SLACK):
            yield f"{prefix}:{name} is {figure:.12g}, but {SOURCES} give {right:.12g}"


def _flattered(what: str, found: Quality, qualities: Iterable[int]) -> Iterator[str]:
    """A finding may lower a measured figure to an estimate, and findings are not made again."""
    worst = Quality(max(qualities, default=Quality.NOT_FITTED))
    if found not in (worst, max(worst, Quality.ESTIMATED)):
        yield f"{what}_quality is {found.word}, but by the evidence it is {worst.word}"
