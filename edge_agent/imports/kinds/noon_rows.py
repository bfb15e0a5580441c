"""Checks on a daily log as a whole: rows with no date, repeated rows, and columns that are no day's use."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from edge_agent.imports.kinds.noon_spans import ReportSpan, figures_in
from edge_agent.imports.parsing.faults import quoted
from edge_agent.imports.parsing.table import InputRow, InputTable
from edge_agent.imports.parsing.units import factor
from edge_agent.text import counted
from edge_agent.times import HOUR

_ROUNDING = 0.11  # of a total of figures that have one decimal
_LEAST_RISES = 4
_LEAST_STEPS = 5  # fewer may fall or rise by chance
_LARGE_NM, _LARGE_T = 1000, 60  # smaller figures are believed
_SAME_DAY_SECONDS = 12 * HOUR
_HUGE_T = 200  # in a day: few ships burn it, so that one fall is enough to ask
_MOST_EXCEPTIONS = 0.15  # bunkering raises a stock, and a new voyage sets a running total back


def reports_among(table: InputTable, rows: Sequence[InputRow], fill_down: bool) -> list[InputRow]:
    """The rows without those that repeat another, or that have no date and only add up the rows above."""
    reports: list[InputRow] = []
    repeated = 0
    # Of all rows so far, and of those since the last total.
    sums: tuple[dict[str, float], dict[str, float]] = ({}, {})
    for row in rows:
        figures = {key: cell for key, cell in figures_in(row).items() if isinstance(cell, float) and cell}
        is_undated = row.number in table.log_rows.undated
        if is_undated and (not any(figures_in(row).values()) or _is_total(figures, sums, len(reports))):
            table.pass_over(row.number)
            sums[1].clear()
        elif _is_dated_total(row, figures, sums, reports):
            if len(figures) > 1 and "distance_nm" in figures:
                table.pass_over(row.number)
                sums[1].clear()
            else:
                row.fault(
                    min(figures),
                    f"is the sum of the rows above. If it is their total, give --skip-row {row.number}. If it is a "
                    f"report, give {table.column_option(min(figures), table.columns[min(figures)].name)}.",
                )
        elif is_undated and not fill_down:
            row.fault(
                "time" if "time" in row.values else "start",
                "is empty. If such rows are further reports of the date above, give --fill-down. If this one is "
                f"no report, such as a total or a mean, give --skip-row {row.number}.",
            )
        elif row.number in table.log_rows.repeated and not is_undated:
            repeated += 1
        else:
            reports.append(row)
            for by_key in sums:
                by_key.update({key: by_key.get(key, 0) + cell for key, cell in figures.items()})
    if repeated:
        table.note(f"{counted(repeated, 'repeated row')} in the file counted once.")
    return reports


def _is_total(figures: dict[str, float], sums: Sequence[dict[str, float]], rows_above: int) -> bool:
    return rows_above > 1 and any(
        figures
        and all(abs(cell - by_key.get(key, 0)) <= min(_ROUNDING, cell / 100) for key, cell in figures.items())
        for by_key in sums
    )


def _is_dated_total(
    row: InputRow, figures: dict[str, float], sums: Sequence[dict[str, float]], above: Sequence[InputRow]
) -> bool:
    """A row of totals may have the date of the last report. After many reports, no date can make their sum a day's."""
    if not above or row.get("time") is None or above[-1].get("time") is None:
        return False
    if {"date_utc", "time_utc"} <= {column.heading.cell.casefold() for column in row.table.columns.values()}:
        # An OVD log abstract has no totals, and at a steady rate a long row equals some short ones.
        return False
    if (
        figures
        and (len(figures) == 1 or "distance_nm" not in figures)
        and row.table.columns[min(figures)].heading.told
    ):
        return False
    is_near = abs(row.get("time") - above[-1].get("time")) <= _SAME_DAY_SECONDS
    if not (is_near or len(above) > 3) or not _is_total(figures, sums, len(above)):
        return False
    return not any(all(other.get(key) == cell for key, cell in figures.items()) for other in above)


def note_empty_cells(table: InputTable, rows: Sequence[InputRow]) -> None:
    """In a row with other fuel, an empty cell counts as none. That is worth a warning on a passage."""
    keys = [key for key, column in table.columns.items() if column.fuel]
    sailed = [row for row in rows if row.get("distance_nm") and any(row.get(key) is not None for key in keys)]
    for key in keys:
        empty = [row.number for row in sailed if row.get(key) is None]
        if empty and 2 * sum(bool(row.get(key)) for row in sailed) >= len(sailed):
            table.note(
                f"Warning: the column {quoted(table.heading(key))} has no figure in {counted(len(empty), 'row')} with "
                f"a distance, first in row {empty[0]}. That counts as none burnt."
            )


def check_daily_use(table: InputTable, spans: Sequence[ReportSpan]) -> None:
    """A stock falls a little from row to row, and a running total rises. A day's use does neither for long."""
    rows = [span.rows[-1] for span in spans]
    for key in dict.fromkeys(key for row in rows for key in figures_in(row)):
        is_distance = key.startswith("distance_nm")
        unit = table.columns[key].heading.unit or "t"
        size = 1.0 if is_distance else factor(unit, "t") or factor(unit, "m3")
        values = [cell * (size or 0) for row in rows if isinstance(cell := row.get(key), float)]
        steps = [later - earlier for earlier, later in pairwise(values) if later != earlier]
        if _counts_up(values) and "unit" not in table.columns:
            _doubt(table, key, "rises by about a day's use from row to row, as a running total")
            continue
        if not steps or median(map(abs, steps)) <= 1 or "unit" in table.columns:
            continue  # a day's use may drift
        rising = sum(step > 0 for step in steps) / len(steps)
        is_steady = (
            len(steps) >= max(_LEAST_STEPS, len(values) / 3) and min(rising, 1 - rising) <= _MOST_EXCEPTIONS
        )
        is_daily = not is_distance and all(span.hours <= 36 for span in spans)
        if (is_steady and max(values) > (_LARGE_NM if is_distance else _LARGE_T)) or (
            is_daily and not rising and min(values) > _HUGE_T
        ):
            how = (
                "rises from row to row, as a running total"
                if rising > 0.5
                else "falls from row to row, as a stock"
            )
            _doubt(table, key, how)


def _counts_up(values: Sequence[float]) -> bool:
    """Whether they begin at about one step, rise by like steps, and fall only to begin again, as on a new voyage."""
    rises = [later - earlier for earlier, later in pairwise(values) if later > earlier]
    restarts = [later for earlier, later in pairwise(values) if later < earlier]
    if len(rises) < max(_LEAST_RISES, 2 * len(restarts), len(values) / 2):
        return False
    step = median(rises)
    are_alike = sum(step / 2 <= rise <= step * 2 for rise in rises) >= 0.6 * len(rises)
    return (
        are_alike and all(value <= 2 * step for value in restarts or values[:1]) and max(values) >= 2.5 * step
    )


def _doubt(table: InputTable, key: str, how: str) -> None:
    column = table.columns[key]
    if column.heading.told:
        table.note(
            f"Warning: the column {quoted(column.heading.label)} {how} does. It must be each report's own figure."
        )
        return
    table.header_fault(
        key,
        f"{how} does. If it is one, leave it out with {table.ignore_option(key)}. If it really is each report's "
        f"own figure, give {table.column_option(key, column.name)}.",
    )
