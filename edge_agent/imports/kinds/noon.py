"""A table of noon reports, or an OVD log abstract. Each row gives fuel and distance since the row before."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from edge_agent.config.instruments import FUEL_ROLES
from edge_agent.config.settings import Settings
from edge_agent.imports.entries import Draft, drafted
from edge_agent.imports.kinds import noon_columns, ovd
from edge_agent.imports.kinds.noon_rows import check_daily_use, note_empty_cells, reports_among
from edge_agent.imports.kinds.noon_spans import ReportSpan, ReportSpans
from edge_agent.imports.kinds.noon_sums import Report, check_totals, reports_of, rounded
from edge_agent.imports.kinds.own_rows import own_rows
from edge_agent.imports.options import Options
from edge_agent.imports.parsing.faults import quoted
from edge_agent.imports.parsing.fuels import Fuels
from edge_agent.imports.parsing.headers import Header
from edge_agent.imports.parsing.table import InputTable
from edge_agent.logbook.entries import Figures
from edge_agent.logbook.wording import tonnes_by_fuel
from edge_agent.rules.totals import added
from edge_agent.text import counted

_CLOCK_CHANGE_HOURS = (
    1.05  # a day on which the clocks went back has 25 hours, though its noons are written 24 apart
)


class Noon:
    """`starts` gives, by its end, the start of each span that the log has figures for."""

    def __init__(
        self,
        settings: Settings,
        gaps: str | None,
        starts: Mapping[int, int],
        fuels: Fuels | None = None,
        options: Options = Options(),  # noqa: B008
    ) -> None:
        self._fuels, self._ship = fuels or Fuels(settings), settings.ship.for_rules
        self._imo = settings.ship.imo
        self._gaps, self._starts, self._options = gaps, starts, options

    def lay_out(self, header: Header) -> None:
        noon_columns.lay_out(header, self._fuels)

    def read(self, table: InputTable) -> tuple[list[Draft], list[str]]:
        rows = own_rows(table, table.rows(), self._imo, self._options.ship)
        rows = reports_among(table, rows, self._options.fill_down)
        table.faults.raise_any()  # a row that was left out would look like a missing day
        spans = ReportSpans(table, self._gaps, self._starts).of(rows)
        check_daily_use(table, spans)
        note_empty_cells(table, rows)
        check_totals(table, rows)
        reports = [reports_of(span, self._fuels, self._options) for span in spans]
        table.faults.raise_any()
        emergencies = ovd.emergency_rows(rows)
        drafts = [
            draft
            for span, same, hours in zip(spans, reports, _hours_under_way(spans, reports), strict=True)
            for draft in self._draft(span, same, hours, emergencies)
        ]
        figures = [entry for draft in drafts for entry in draft.entries if isinstance(entry, Figures)]
        return drafts, list(_totals(figures))

    def _draft(
        self, span: ReportSpan, reports: Sequence[Report], under_way: float | None, emergencies: set[int]
    ) -> list[Draft]:
        by_consumer = {
            role: fuel_t
            for role in (None, *FUEL_ROLES)
            if (fuel_t := rounded(report.by_consumer.get(role, {}) for report in reports))
        }
        miles = [report.miles for report in reports if report.miles is not None]
        if not by_consumer and not miles:
            return []
        earned = [
            ovd.earned(
                r.row, self._fuels, self._ship, span.hours, r.burnt_t, r.miles, r.row.number in emergencies
            )
            for r in reports
        ]
        remarks = dict.fromkeys(filter(None, (row.get("remark") for row in span.rows)))
        return drafted(
            reports[0].row,
            Figures,
            time=span.start,
            end=span.end,
            fuel_t=by_consumer.pop(None, {}),
            consumers_t=by_consumer,
            distance_nm=round(sum(miles), 9) if miles else None,
            hours_under_way=under_way,
            remark="\n".join(remarks) or None,
            **_summed(earned),
        )


def _summed(parts: Sequence[Any]) -> Any:
    """The sum of figures, or of mappings of them to any depth."""
    if not isinstance(parts[0], dict):
        return round(sum(parts), 9)
    keys = dict.fromkeys(key for part in parts for key in part)
    return {key: _summed([part[key] for part in parts if key in part]) for key in keys}


def _hours_under_way(spans: Sequence[ReportSpan], reports: Sequence[Sequence[Report]]) -> list[float | None]:
    """Each span's hours under way.

    A date alone is taken at noon, so the reports of one date may have more hours than their span. The rest then
    goes to the nearest spans that have room: 24 h to noon and 6 h to an arrival, then 0 h, become 24 h and 6 h.
    """
    said = [[r.hours_under_way for r in same if r.hours_under_way is not None] for same in reports]
    hours = [min(sum(some), span.hours) for some, span in zip(said, spans, strict=True)]
    for place, (span, some) in enumerate(zip(spans, said, strict=True)):
        row, rest = span.rows[0], sum(some) - hours[place]
        if rest > (24 if row.table.has_dates_alone else _CLOCK_CHANGE_HOURS):
            row.fault(
                "hours_under_way",
                f"{quoted(sum(some))} is more than the {span.hours:.4g} h of the report. Correct it, or import the "
                f"file without these hours, with {row.table.ignore_option('hours_under_way')}.",
            )
        for other in (place + 1, place - 1, place + 2, place - 2) if row.table.has_dates_alone else ():
            if rest > 0 and 0 <= other < len(spans) and said[other]:
                moved = min(rest, spans[other].hours - hours[other])
                hours[other], rest = hours[other] + moved, rest - moved
        if rest > 0.05:
            row.table.note_once(
                "hours", f"Hours under way beyond a report's span are left out, as in row {row.number}."
            )
    return [round(value, 9) if some else None for value, some in zip(hours, said, strict=True)]


def _totals(figures: Sequence[Figures]) -> Iterator[str]:
    if not figures:
        return
    fuel_t = added(part for entry in figures for part in (entry.fuel_t, *entry.consumers_t.values()))
    fuel_t = {fuel: tonnes for fuel, tonnes in fuel_t.items() if tonnes} or fuel_t
    yield f"In all: {tonnes_by_fuel(fuel_t)}, and {sum(entry.distance_nm or 0 for entry in figures):,.1f} nm."
    for what, count in (
        ("fuel", sum(not entry.fuel_t and not entry.consumers_t for entry in figures)),
        ("distance", sum(entry.distance_nm is None for entry in figures)),
    ):
        if count:
            yield f"No {what} is given in {counted(count, 'row')}: that is unknown, not zero."
    parts = (part for e in figures for part in (e.voyage_t, e.sts_t, e.boiler_t, e.others_t, e.electrical_t))
    if any(parts):
        yield "What the rows earn under G5 was taken over, as parts of their fuel and distance."
    yield "The figures count only where nothing was measured."
