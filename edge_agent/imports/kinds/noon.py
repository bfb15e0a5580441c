"""A table of noon reports, or an OVD log abstract. Each row gives fuel and distance since the row before."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from edge_agent.config.fields import listed
from edge_agent.config.instruments import FUEL_ROLES, Role
from edge_agent.config.settings import Settings
from edge_agent.imports.entries import Draft, drafted
from edge_agent.imports.kinds import ovd
from edge_agent.imports.kinds.bunkers import BURNT_WORDS, DELIVERED_WORDS, FUEL_NAMES, IDLE_WORDS, STOCK_WORDS
from edge_agent.imports.parsing.faults import quoted
from edge_agent.imports.parsing.fuels import TONNES_NAMES, Fuels
from edge_agent.imports.parsing.headers import REMARK_NAMES, ColumnType, Header, plain
from edge_agent.imports.parsing.table import InputRow, InputTable
from edge_agent.logbook.entries import Figures
from edge_agent.logbook.wording import tonnes_by_fuel
from edge_agent.rules.totals import added
from edge_agent.text import counted
from edge_agent.times import DAY, HOUR, MINUTE, duration, format_time

_CONSUMERS = {
    name: role
    for role, names in {
        Role.MAIN_ENGINE: "me main mainengine mainengines",
        Role.AUXILIARY_ENGINE: "ae aux auxiliary auxengine auxengines auxiliaryengine auxiliaryengines dg ge "
        "generator generators",
        Role.BOILER: "boiler boilers blr auxboiler",
        Role.CARGO_PUMP_ENGINE: "cargopumpengine cargopumpengines",
        Role.OTHER: "other others inertgas igg incinerator gcu",
    }.items()
    for name in names.split()
}
# The CII takes the distance over ground, so a column that says so comes first.
_OVER_GROUND = (
    "distanceoverground distanceog distancegps gpsdistance observeddistance distanceobserved obsdistance"
)
_DISTANCE_NAMES = (
    "distance dist miles nm distancesailed distancetravelled distancetraveled distancerun daysrun"
)
_SINCE_NAMES = "timesincepreviousreport timesincelastreport hourssincelastreport hourssincepreviousreport"
_UNDER_WAY_NAMES = "timeelapsedsailing steamingtime steaminghours hourssteamed timeunderway underway steaming"
_LONGEST_DAY = 36 * HOUR  # between two noon reports, whatever the ship's clocks did
_ROUNDING_SECONDS = 4 * MINUTE  # of hours that are given with one decimal
_ROUNDING_T = 0.15  # of consumers' fuel that is given with one decimal


@dataclass(frozen=True)
class _Report:
    row: InputRow
    end: int
    fuel_t: dict[str, float]
    consumers_t: dict[Role, dict[str, float]]
    miles: float | None

    @property
    def burnt_t(self) -> dict[str, float]:
        return {fuel: round(t, 9) for fuel, t in added([self.fuel_t, *self.consumers_t.values()]).items()}


class Noon:
    """`starts` gives, by its end, the start of each span that the log has figures for."""

    def __init__(self, settings: Settings, gaps: str | None, starts: Mapping[int, int]) -> None:
        self._fuels, self._ship = Fuels(settings), settings.ship.for_rules
        self._gaps, self._starts = gaps, starts
        self._notes: list[str] = []

    def lay_out(self, header: Header) -> None:
        # "From" and "To" alone are ports, in a table that has a column of time as well.
        is_timed = header.take_time("time", "- report noon", needed=False, usual_hour=12)
        if not is_timed:
            header.take_time("time", "end to until", usual_hour=12)
        header.need("time")
        header.take_time(
            "start", "start since" if is_timed else "start since from", needed=False, usual_hour=12
        )
        header.take("hours_since", ColumnType.NUMBER, _SINCE_NAMES, most=999)
        header.take("hours_under_way", ColumnType.NUMBER, _UNDER_WAY_NAMES, most=999)
        names = _OVER_GROUND if header.named(_OVER_GROUND) else _DISTANCE_NAMES
        has_distance = header.take(
            "distance_nm", ColumnType.NUMBER, names, most=None if "start" in header.columns else 999
        )
        header.take("remark", ColumnType.TEXT, REMARK_NAMES)
        header.take("imo", ColumnType.TEXT, "imonumber imono")
        ovd.take_parts(header, self._fuels)
        most = 30_000 if "start" in header.columns else 999
        amounts = f"tonnes {TONNES_NAMES} consumption consumed fuelconsumption fuelconsumed burnt"
        if header.named(amounts) and header.take("fuel", ColumnType.TEXT, FUEL_NAMES):
            header.take("tonnes", ColumnType.NUMBER, amounts, most=most)
            header.take("unit", ColumnType.TEXT, "units uom")
            header.take("consumer", ColumnType.TEXT)
        foreign = STOCK_WORDS | DELIVERED_WORDS
        has_fuel = self._fuels.take_columns(header, IDLE_WORDS | BURNT_WORDS, foreign, _CONSUMERS, most)
        if not has_distance:
            for heading in header.left:
                if heading.unit in ("nm", "km") or {"distance", "dist", "miles"} & set(heading.words):
                    header.suspects[heading] = "may be the distance over ground. If so, name it distance_nm."
        if not (has_fuel or has_distance or "tonnes" in header.columns):
            header.lacks("distance_nm, nor one named after a fuel, such as HFO")

    def read(self, table: InputTable) -> tuple[list[Draft], list[str]]:
        rows = list(table.rows())
        self._fuels.check_ship(rows)
        by_time: dict[int, list[InputRow]] = defaultdict(list)
        for row in rows:
            by_time[row.get("time")].append(row)
        reports = [self._report(by_time[time]) for time in sorted(by_time)]
        table.faults.raise_any()  # a row that was left out would look like a missing day
        drafts = [
            draft
            for place, report in enumerate(reports)
            if (start := self._start(reports, place)) is not None
            for draft in self._draft(report, start)
        ]
        figures = [entry for draft in drafts for entry in draft.entries if isinstance(entry, Figures)]
        return drafts, [*_totals(figures), *dict.fromkeys(self._notes)]

    def _report(self, rows: Sequence[InputRow]) -> _Report:
        parts: dict[str, tuple[InputRow, Role | None, dict[str, float]]] = {}
        first = next((row for row in rows if row.get("distance_nm") is not None), rows[0])
        for row in rows:
            if row.get("distance_nm") not in (None, first.get("distance_nm")):
                row.fault("distance_nm", f"row {first.number} has another distance for that time. Keep one.")
            for spelling, key, fuel_t in self._fuels.amounts_in(row):
                consumer = _consumer_in(row) if key == "tonnes" else row.table.columns[key].consumer
                other, _, said = parts.setdefault(spelling, (row, consumer, fuel_t))
                if other is not row and (said != fuel_t or key == "tonnes"):
                    row.fault(
                        key, f"row {other.number} has that fuel for that time too. Keep one of the two."
                    )
        by_role = {
            role: {fuel: round(tonnes, 9) for fuel, tonnes in fuel_t.items()}
            for role in (None, *FUEL_ROLES)
            if (fuel_t := added(t for _, consumer, t in parts.values() if consumer is role))
        }
        consumers_t = {role: fuel_t for role, fuel_t in by_role.items() if role}
        fuel_t = self._untold(first, by_role.get(None, {}), added(consumers_t.values()))
        return _Report(first, first.get("time"), fuel_t, consumers_t, first.amount("distance_nm", "nm"))

    def _untold(
        self, row: InputRow, totals: Mapping[str, float], told: Mapping[str, float]
    ) -> dict[str, float]:
        """Beside columns for consumers, a column for the fuel alone is their total."""
        rest = {fuel: round(tonnes - told.get(fuel, 0), 9) for fuel, tonnes in totals.items()}
        for fuel in (fuel for fuel in rest if fuel in told):
            self._notes.append(
                f"The figure for {fuel} alone is read as the total, which includes the consumers'."
            )
            if rest[fuel] < -_ROUNDING_T:
                row.fault(
                    "",
                    f"the consumers burnt {told[fuel]:g} t of {fuel}, and the total is {totals[fuel]:g} t. Correct it.",
                )
        return {fuel: tonnes for fuel, tonnes in rest.items() if tonnes > 0 or fuel not in told}

    def _start(self, reports: Sequence[_Report], place: int) -> int | None:
        """None where the row has no figures, or is at fault."""
        report, before = reports[place], reports[place - 1] if place else None
        row, end = report.row, report.end
        if not report.burnt_t and report.miles is None:
            return None
        hours = row.amount("hours_since", "h")
        start: int | None = row.get("start")
        if start is None and hours:
            start = end - round(hours * 60) * MINUTE
            start = before.end if before and abs(start - before.end) <= _ROUNDING_SECONDS else start
        if start is None:
            return self._after(before, report) if before else self._first(reports)
        key = "start" if row.get("start") else "hours_since"
        if start >= end:
            row.fault(key, "does not put the start before the end. Check both.")
        elif before and start < before.end:
            row.fault(
                key,
                f"reaches back beyond row {before.row.number}, so that time would count twice. Check both.",
            )
        else:
            return start
        return None

    def _after(self, before: _Report, report: _Report) -> int | None:
        if report.end - before.end <= _LONGEST_DAY or self._gaps == "included":
            return before.end
        if self._gaps == "missing":
            return report.end - DAY
        report.row.fault(
            "time",
            f"comes {duration(report.end - before.end)} after row {before.row.number}. Give --gaps missing if it "
            "reports one day and the days between are missing, or --gaps included if it reports all that time.",
        )
        return None

    def _first(self, reports: Sequence[_Report]) -> int | None:
        report = reports[0]
        if report.end in self._starts:
            return self._starts[report.end]
        if not any(report.burnt_t.values()) and not report.miles:
            return None  # it only says when the figures begin
        if self._gaps == "included" and reports[1:] and reports[1].end - report.end > _LONGEST_DAY:
            report.row.fault(
                "time", "is the first, so its start is not known. Put a row with only that time above it."
            )
            return None
        earlier = [end for end in self._starts if report.end - DAY - 2 * HOUR <= end < report.end]
        start = max(earlier, default=report.end - DAY)
        self._notes.append(
            f"Row {report.row.number} has no row before it, and is taken to begin at {format_time(start)}."
        )
        return start

    def _draft(self, report: _Report, start: int) -> list[Draft]:
        row, hours = report.row, (report.end - start) / HOUR
        under_way = row.amount("hours_under_way", "h")
        if under_way is not None and under_way > hours + 1.05:
            row.fault(
                "hours_under_way",
                f"{quoted(under_way)} is more than the {hours:.4g} h of the report. Correct it.",
            )
        return drafted(
            row,
            Figures,
            time=start,
            end=report.end,
            fuel_t=report.fuel_t,
            consumers_t=report.consumers_t,
            distance_nm=report.miles,
            # A day on which the clocks went back has 25 hours, though its noons may be written 24 apart.
            hours_under_way=under_way and min(under_way, round(hours, 9)),
            remark=row.get("remark"),
            **ovd.earned(row, self._fuels, self._ship, hours, report.burnt_t, report.miles),
        )


def _consumer_in(row: InputRow) -> Role | None:
    text = row.get("consumer")
    if text and plain(text) not in _CONSUMERS:
        row.fault("consumer", f"{quoted(text)} is not known. Use {listed(FUEL_ROLES)}.")
    return _CONSUMERS.get(plain(text or ""))


def _totals(figures: Sequence[Figures]) -> Iterator[str]:
    if not figures:
        return
    fuel_t = added(part for entry in figures for part in (entry.fuel_t, *entry.consumers_t.values()))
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
