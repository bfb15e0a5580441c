"""A table of rates for meters that ship.toml has as counters. Rates are no values of a counter, so each day's total
is entered for that meter, and counts where the counter has a gap.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from edge_agent.config.instruments import Meter
from edge_agent.counters.rates import Rate, amount_between, is_outage, is_possible
from edge_agent.counters.runs import CounterLimits
from edge_agent.imports.entries import MAX_ROWS, Draft, drafted, import_entries
from edge_agent.imports.job import ImportJob, ImportSummary
from edge_agent.imports.kinds.meter_columns import KnownMeters
from edge_agent.imports.options import RATE_TOTALS
from edge_agent.imports.parsing.table import InputRow, InputTable
from edge_agent.imports.parsing.units import factor
from edge_agent.logbook.entries import Changeover, EnergyFill, FuelFill
from edge_agent.logbook.log import entries_of
from edge_agent.rules.totals import added
from edge_agent.times import DAY

_REMARK = "Derived from imported rates, by trapezoids."
_Step = tuple[InputRow, Rate, Rate]


def rate_columns(table: InputTable, meters: KnownMeters, now: int) -> dict[str, Meter]:
    """The columns that hold the rate of a counter, each with its meter."""
    found = {}
    for key, column in table.columns.items():
        if key.startswith("meter "):
            meter = meters.target(key.removeprefix("meter "), now).today
            if not (meter.is_rate or meter.by_volume) and factor(column.heading.unit or "", meter.rate_unit):
                found[key] = meter
    return found


def import_rate_totals(job: ImportJob, table: InputTable, columns: dict[str, Meter]) -> ImportSummary:
    advice = "To store the rates themselves, give the meter a unit such as kg/h or kW in ship.toml."
    for key in (key for key in table.columns if key.startswith("meter ") and key not in columns):
        cure = f"Import it afterwards. For now, add {table.ignore_option(key)}."
        table.header_fault(key, f"cannot be stored together with the rates of a counter. {cure}")
    if table.row_count > MAX_ROWS:
        table.faults.add(table.row_count, "", f"has over {MAX_ROWS:,} rows of a counter's rates. {advice}")
    table.faults.raise_any()
    rows = sorted(table.rows(), key=lambda row: row.values["time"])
    with job.store.reading() as db:
        changeovers = [item.entry for item in entries_of(db, Changeover)]
    drafts, notes = list[Draft](), []
    for key, meter in columns.items():
        spans = list(_day_spans(rows, key, meter))
        own = [changeover for changeover in changeovers if changeover.meter == meter.name]
        drafts += [draft for span in spans for draft in _entry(span, meter, own)]
        total = sum(amount_between(before, after) for span in spans for _, before, after in span)
        notes.append(
            f"{meter.name}: its rates come to {total:,.6g} {meter.unit}. That is entered, and counts only where its "
            "counter has a gap."
        )
    return import_entries(replace(job, kind=RATE_TOTALS), table, drafts, [*notes, advice])


def _day_spans(rows: Sequence[InputRow], key: str, meter: Meter) -> Iterator[list[_Step]]:
    """The steps between readings, divided at each midnight and each outage."""
    rates = []
    for row in rows:
        if (per_hour := row.amount(key, meter.rate_unit)) is None:
            continue
        if not is_possible(per_hour, CounterLimits(meter)):
            row.fault(key, f'is below zero, or above the max_per_hour of "{meter.name}". Check the unit.')
        rates.append((row, Rate(row.values["time"], per_hour, False)))
    steps = [
        (row, before, after) for (_, before), (row, after) in pairwise(rates) if after.time > before.time
    ]
    lengths = sorted(after.time - before.time for _, before, after in steps)

    def day(step: _Step) -> int | None:
        return (
            None
            if is_outage(step[2].time - step[1].time, lengths[len(lengths) // 2])
            else step[1].time // DAY
        )

    return (list(group) for number, group in groupby(steps, day) if number is not None)


def _entry(span: Sequence[_Step], meter: Meter, changeovers: Sequence[Changeover]) -> list[Draft]:
    row, start, end = span[0][0], span[0][1].time, span[-1][2].time
    fields = {"time": start, "end": end, "meter": meter.name, "remark": _REMARK}
    fuels, times = [meter.fuel or "", *(c.fuel for c in changeovers)], [c.time for c in changeovers]
    amounts = added(
        {
            fuels[bisect_right(times, (before.time + after.time) / 2)]: amount_between(before, after)
            * meter.unit_size
        }
        for _, before, after in span
    )
    if meter.burns_fuel:
        return drafted(row, FuelFill, fuel_t=amounts, **fields)
    return drafted(row, EnergyFill, kwh=sum(amounts.values()), **fields)
