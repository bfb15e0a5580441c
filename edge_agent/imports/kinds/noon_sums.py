"""The fuel and distance of a noon report, from its rows and columns. Nothing counts twice."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from edge_agent.config.fields import listed
from edge_agent.config.instruments import FUEL_ROLES, Role
from edge_agent.imports.kinds import ovd
from edge_agent.imports.kinds.noon_columns import CONSUMERS
from edge_agent.imports.kinds.noon_spans import ReportSpan
from edge_agent.imports.options import Options
from edge_agent.imports.parsing import subjects
from edge_agent.imports.parsing.faults import quoted
from edge_agent.imports.parsing.fuel_columns import TOTAL
from edge_agent.imports.parsing.fuels import Fuels
from edge_agent.imports.parsing.headers import TableColumn, plain
from edge_agent.imports.parsing.table import InputRow, InputTable
from edge_agent.imports.parsing.units import factor
from edge_agent.rules.totals import added

_ROUNDING_HOURS = 0.05
_ROUNDING_T = 0.15  # of consumers' fuel that is given with one decimal


@dataclass
class Report:
    """One report. It takes several rows in a table that has a row for each fuel."""

    row: InputRow
    miles: float | None = None
    hours_under_way: float | None = None
    amounts: dict[str, tuple[str, Role | None, dict[str, float]]] = field(
        default_factory=dict
    )  # key, consumer, tonnes
    by_consumer: dict[Role | None, dict[str, float]] = field(
        default_factory=dict
    )  # None: not told by consumer

    @property
    def burnt_t(self) -> dict[str, float]:
        return rounded(self.by_consumer.values())


def rounded(parts: Iterable[Mapping[str, float]]) -> dict[str, float]:
    return {fuel: round(tonnes, 9) for fuel, tonnes in added(parts).items()}


def _under_way(row: InputRow, hours: float) -> float | None:
    """OVD's columns of time add up to the whole, so its hours in ice are not among those of sailing."""
    sailing, ice = row.total("hours_under_way", "h"), row.amount("ice_hours", "h") or 0.0
    is_apart = sailing is not None and sailing + ice <= hours + 0.02 and row.total("distance_nm", "nm")
    return (sailing or 0.0) + ice if is_apart else sailing


def reports_of(span: ReportSpan, fuels: Fuels, options: Options) -> list[Report]:
    """The reports that end at one time, which are to be added."""
    reports: list[Report] = []
    table = span.rows[0].table
    for row in span.rows:
        report = Report(row, row.total("distance_nm", "nm"), _under_way(row, span.hours))
        for spelling, key, fuel_t in fuels.amounts_in(row, span.hours):
            consumer = _consumer_in(row) if key == "tonnes" else table.columns[key].consumer
            if _is_rate(table.columns[key]) and any(fuel_t.values()):
                share = _share_of_hours(report, key, consumer, span.hours, options.rate_hours)
                fuel_t = {fuel: tonnes * share for fuel, tonnes in fuel_t.items()}
            report.amounts[spelling] = key, consumer, fuel_t
        ovd.check_schemes(row, report.amounts)
        if not reports or not _join(reports[-1], report):
            reports.append(report)
    for report in reports:
        report.by_consumer = _by_consumer(report)
    figured = [report for report in reports if report.miles or any(report.burnt_t.values())]
    if len(figured) > 1 and options.same_time == "last":
        table.note("Of reports that share a time, only the last in the file counts.")
        return figured[-1:]
    if len(figured) > 1:
        _check_sum(figured, is_asked=options.same_time == "add")
    return reports


def _is_rate(column: TableColumn) -> bool:
    return any(factor(column.heading.unit or "", rate) for rate in ("t/h", "m3/h"))


def _share_of_hours(
    report: Report, key: str, consumer: Role | None, hours: float, rate_hours: str | None
) -> float:
    """The share of a report's hours that a rate counts for. Ships often scale a short run's fuel to 24 hours."""
    row, under_way = report.row, report.hours_under_way
    column = f"The rate in the column {quoted(row.table.heading(key))}"
    if consumer not in (None, Role.MAIN_ENGINE) or under_way is None or rate_hours == "all":
        row.table.note(f"{column} counts for all hours of each report.")
    elif rate_hours:
        row.table.note(f"{column} counts for the hours under way.")
        return under_way / hours
    elif under_way < hours - _ROUNDING_HOURS:
        row.table.header_fault(
            key,
            "is a rate, and some reports were not under way all the time. Give --rate-hours under-way if it is the "
            "rate while under way, or --rate-hours all if it is the mean of all hours.",
        )
    return 1.0


def _check_sum(reports: Sequence[Report], is_asked: bool) -> None:
    """Whether reports of one time may be added. Those of one date may, unless two have the same distance."""
    table, first, second = reports[0].row.table, reports[0].row, reports[1].row
    rates = [
        key for report in reports for key, _, _ in report.amounts.values() if _is_rate(table.columns[key])
    ]
    twins = next(
        ((a.row, b.row) for a, b in pairwise(sorted(reports, key=_miles)) if _miles(a) == _miles(b) > 0), None
    )
    if rates:
        option = table.column_option(rates[0], f"{table.columns[rates[0]].name} (t)")
        second.fault(
            rates[0],
            f"row {first.number} has a rate for that time too, and rates cannot be added. Name the column of the "
            f"times of day with --column. If the figures are really tonnes burnt, give {option}.",
        )
    elif is_asked or (table.has_dates_alone and not twins):
        what = "date" if table.has_dates_alone else "time"
        table.note_once(
            "added", f"Reports of one {what} are added, as in rows {first.number} and {second.number}."
        )
    elif twins and table.has_dates_alone:
        twins[1].fault(
            "distance_nm",
            f"row {twins[0].number} has the same distance on that date. Give --same-time add if they are separate "
            f"reports, or --skip-row {twins[0].number} if this one repeats or corrects it."
            + " If the rows are of different consumers, name that column with --column."
            * ("tonnes" in table.columns),
        )
    else:
        second.fault(
            "time",
            f"row {first.number} has figures for that time too. Give --same-time add if such rows are separate "
            f"reports, or --same-time last if the lower one always corrects the other.",
        )


def _miles(report: Report) -> float:
    return report.miles or 0.0


def _join(report: Report, more: Report) -> bool:
    """Take in a row that only adds other fuels to `report`. It may say the same distance again."""
    table = more.row.table
    says_again = ("tonnes" in table.columns or not table.has_dates_alone) and more.miles == report.miles
    if (
        not table.has_dates_alone
        and "tonnes" not in table.columns
        and more.amounts == report.amounts
        and says_again
    ):
        return True
    if report.amounts.keys() & more.amounts.keys() or not (says_again or None in (report.miles, more.miles)):
        return False
    report.amounts |= more.amounts
    report.miles = more.miles if report.miles is None else report.miles
    report.hours_under_way = report.hours_under_way or more.hours_under_way
    return True


def _is_total(column: TableColumn, table: InputTable) -> bool:
    """Whether a column for a fuel alone includes the other columns of that fuel.

    Columns that the user has named with a fuel alone are added, also to one that has that fuel as its heading.
    """
    if column.heading.told:
        return column.key.startswith(f"fuel {TOTAL}")
    others = [
        c for c in table.columns.values() if c.fuel == column.fuel and c.heading.told and not c.consumer
    ]
    return subjects.is_total(column.heading) or not others


def _by_consumer(report: Report) -> dict[Role | None, dict[str, float]]:
    row, table = report.row, report.row.table
    totals: list[dict[str, float]] = []
    parts: dict[Role | None, list[dict[str, float]]] = {role: [] for role in (None, *FUEL_ROLES)}
    for key, consumer, fuel_t in report.amounts.values():
        is_total = consumer is None and _is_total(table.columns[key], table)
        (totals if is_total else parts[consumer]).append(fuel_t)
    told = added(fuel_t for some in parts.values() for fuel_t in some)
    for fuel, tonnes in added(totals).items():
        rest = round(tonnes - told.get(fuel, 0), 9)
        if fuel in told:
            table.note(f"The figure for {fuel} alone is read as the total, which includes the consumers'.")
        if rest < -_ROUNDING_T:
            row.fault(
                "",
                f"the consumers burnt {told[fuel]:g} t of {fuel}, and the total is {tonnes:g} t. Check the row. "
                + _cure_for_total(table, fuel),
            )
        if rest > 0 or fuel not in told:
            parts[None].append({fuel: rest})
    return {role: rounded(some) for role, some in parts.items() if some}


def _cure_for_total(table: InputTable, fuel: str) -> str:
    keys = [k for k, c in table.columns.items() if c.fuel == fuel and not c.consumer and not c.heading.told]
    return f"To go by the consumers alone, give {table.ignore_option(keys[0])}." if keys else "Correct it."


def check_totals(table: InputTable, rows: Sequence[InputRow]) -> None:
    """Ask where a column for a fuel alone may be either the total of columns that the user named, or a part."""
    columns = [column for column in table.columns.values() if column.fuel]
    for column in (c for c in columns if not c.consumer and not c.key.startswith(f"fuel {TOTAL}")):
        others = [other for other in columns if other.fuel == column.fuel and other is not column]
        pairs = [(_figure(row, column), sum(_figure(row, other) for other in others)) for row in rows]
        if others and not column.heading.told and _adds_up_the_days(pairs):
            table.header_fault(
                column.key,
                f"is the other columns of {column.fuel} summed from day to day. Leave it out with "
                f"{table.ignore_option(column.key)}.",
            )
        if (
            not any(c.heading.told for c in (column, *others))
            or subjects.is_total(column.heading)
            or not others
        ):
            continue
        is_sum = any(own for own, _ in pairs) and all(abs(own - rest) <= _ROUNDING_T for own, rest in pairs)
        is_taken_as_total = _is_total(column, table)
        if (is_taken_as_total and not is_sum) or (is_sum and len(others) > 1 and not is_taken_as_total):
            total, part = (
                table.column_option(column.key, f"{r}:{column.fuel}") for r in (TOTAL, Role.MAIN_ENGINE)
            )
            table.header_fault(
                column.key,
                f"may include the other columns of {column.fuel}. Give {total} if it does. If it is in addition, "
                f"name its consumer, as in {part}.",
            )


def _adds_up_the_days(pairs: Sequence[tuple[float, float]]) -> bool:
    """Each pair is a row's total and the sum of its parts. A running total adds the parts to the row before."""
    carried = [
        abs(total - before - parts) <= _ROUNDING_T
        for (before, _), (total, parts) in pairwise(pairs)
        if before > 2 * _ROUNDING_T and parts
    ]
    return sum(carried) >= max(2, len(carried) / 2)


def _figure(row: InputRow, column: TableColumn) -> float:
    cell = row.get(column.key)
    return cell if isinstance(cell, float) else 0.0


def _consumer_in(row: InputRow) -> Role | None:
    text = row.get("consumer")
    if text and plain(text) not in CONSUMERS and plain(text) != TOTAL:
        row.fault(
            "consumer",
            f"{quoted(text)} is not known. Use {listed(FUEL_ROLES)}. {row.table.cure_for_cell(text, Role.OTHER)}",
        )
    return CONSUMERS.get(plain(text or ""))
