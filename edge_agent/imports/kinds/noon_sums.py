"""The fuel and distance of a noon report, from its rows and columns. Nothing counts twice."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from edge_agent.config.fields import listed
from edge_agent.config.instruments import FUEL_ROLES, Role
from edge_agent.imports.kinds import ovd
from edge_agent.imports.kinds.noon_columns import CONSUMERS
from edge_agent.imports.kinds.noon_spans import ReportSpan
from edge_agent.imports.parsing import subjects
from edge_agent.imports.parsing.faults import quoted
from edge_agent.imports.parsing.fuel_columns import TOTAL
from edge_agent.imports.parsing.fuels import Fuels
from edge_agent.imports.parsing.headers import TableColumn, plain
from edge_agent.imports.parsing.table import InputRow, InputTable
from edge_agent.rules.totals import added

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


def reports_of(span: ReportSpan, fuels: Fuels, same_time: str | None) -> list[Report]:
    """The reports that end at one time, which are to be added."""
    reports: list[Report] = []
    table = span.rows[0].table
    for row in span.rows:
        report = Report(row, row.total("distance_nm", "nm"), row.total("hours_under_way", "h"))
        for spelling, key, fuel_t in fuels.amounts_in(row, span.hours):
            consumer = _consumer_in(row) if key == "tonnes" else table.columns[key].consumer
            report.amounts[spelling] = key, consumer, fuel_t
        ovd.check_schemes(row, report.amounts)
        if not reports or not _join(reports[-1], report):
            reports.append(report)
    for report in reports:
        report.by_consumer = _by_consumer(report)
    figured = [report for report in reports if report.miles or any(report.burnt_t.values())]
    if len(figured) < 2:
        return reports
    numbers = f"{figured[0].row.number} and {figured[1].row.number}"
    if same_time == "last":
        table.note("Of reports that share a time, only the last in the file counts.")
        return figured[-1:]
    if any(
        "/" in (table.columns[key].heading.unit or "") for r in figured for key, _, _ in r.amounts.values()
    ):
        figured[1].row.fault(
            "time",
            f"rows {numbers} give rates for one time, which cannot be added. Name the column of their times of day.",
        )
    elif same_time or (table.has_dates_alone and not _has_twins(figured)):
        table.note_once(
            "added", f"Reports of one {'time' if same_time else 'date'} are added, as in rows {numbers}."
        )
    else:
        figured[1].row.fault(
            "time",
            f"row {figured[0].row.number} has figures for that time too. Give --same-time add if such rows are "
            "separate reports, or --same-time last if the lower one repeats or corrects the other.",
        )
    return reports


def _has_twins(reports: Sequence[Report]) -> bool:
    """Two reports of a passage never have the same figures by chance. One was probably sent or exported twice."""
    passages = [repr((report.miles, report.by_consumer)) for report in reports if report.miles]
    return len(set(passages)) < len(passages)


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
        if (
            not any(c.heading.told for c in (column, *others))
            or subjects.is_total(column.heading)
            or not others
        ):
            continue
        pairs = [(_figure(row, column), sum(_figure(row, other) for other in others)) for row in rows]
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
