"""periods.csv: each marked period, with what appendix 2 of G5 asks of a voyage adjustment."""

from edge_agent.ledger.timeline import Quality
from edge_agent.logbook.entries import Mark
from edge_agent.logbook.log import Logged
from edge_agent.nav.position import Position, format_position
from edge_agent.reports.attachments import paths_of_period
from edge_agent.reports.basis import ReportData, worst
from edge_agent.reports.cii_json import PeriodEdgeJson, PeriodJson
from edge_agent.reports.tables.table import Cells, ReportTable, amount, by_fuel
from edge_agent.rules.totals import added
from edge_agent.times import as_datetime

NAME = "periods.csv"
_AT_EACH_END = ("", "_lat", "_lon", "_position", "_cut", "_entry", "_marked_by", "_verified_by", "_remark")


def periods_table(basis: ReportData) -> ReportTable:
    def row(period: PeriodJson) -> Cells:
        marked, slices = basis.marked[period.id], basis.slices_of(period)
        fuel, distance = worst(slices)
        return {
            "kind": period.kind.value,
            "grounds": period.grounds,
            **_edge("start", period.start, marked.start),
            **_edge("end", period.end, marked.end),
            "hours": sum(piece.hours for piece in slices),
            "distance_nm": amount(sum(piece.distance_nm for piece in slices), distance < Quality.MISSING),
            **by_fuel("fuel_t", added(piece.fuel_t for piece in slices), basis.fuels, fuel < Quality.MISSING),
            "distance_quality": distance.word,
            "fuel_quality": fuel.word,
            "attachments": " ".join(paths_of_period(basis, period)),
            "note": period.note,
        }

    columns = [
        *("kind", "grounds"),
        *(edge + suffix for edge in ("start", "end") for suffix in _AT_EACH_END),
        *("hours", "distance_nm", *by_fuel("fuel_t", {}, basis.fuels)),
        *("distance_quality", "fuel_quality", "attachments", "note"),
    ]
    return ReportTable(NAME, columns, list(map(row, basis.summary.periods)))


def position_text(moment: PeriodEdgeJson) -> str | None:
    return (
        None
        if moment.lat is None or moment.lon is None
        else format_position(Position(moment.lat, moment.lon))
    )


def _edge(edge: str, moment: PeriodEdgeJson | None, mark: Logged[Mark] | None) -> Cells:
    cells: Cells = {}
    if moment:
        cells |= {"": as_datetime(moment.time), "_lat": moment.lat, "_lon": moment.lon}
        cells |= {"_position": position_text(moment), "_cut": moment.cut}
    if mark:
        cells |= {"_entry": mark.id, "_marked_by": mark.author, "_verified_by": mark.verified_by}
        cells["_remark"] = mark.entry.remark
    return {edge + suffix: cell for suffix, cell in cells.items()}
