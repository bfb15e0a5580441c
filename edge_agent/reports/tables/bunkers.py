"""bunkers.csv: the opening stock, delivery notes, soundings and the closing stock, a row for each fuel."""

from edge_agent.logbook.entries import Delivery, Sounding
from edge_agent.logbook.log import Logged
from edge_agent.reports.attachments import paths_by_entry
from edge_agent.reports.basis import ReportData
from edge_agent.reports.stock import OnBoard, at_both_ends, deliveries_of
from edge_agent.reports.tables.table import Cells, ReportTable
from edge_agent.times import as_datetime, format_time

NAME = "bunkers.csv"
_COLUMNS = (
    *("time", "record", "fuel", "tonnes", "number", "port", "density", "sulphur_percent"),
    *("entry", "entered_by", "verified_by", "attachments", "remark"),
)


def bunkers_table(basis: ReportData) -> ReportTable:
    summary, attached, (opening, closing) = basis.summary, paths_by_entry(basis), at_both_ends(basis)
    entries: list[Logged[Delivery | Sounding]] = [*deliveries_of(basis)]
    entries += [item for item in basis.log.of(Sounding) if summary.start <= item.entry.time <= summary.end]
    rows = _stock("opening stock", summary.start, opening)
    for item in sorted(entries, key=lambda item: item.entry.time):
        entry = item.entry
        cells: Cells = {"time": as_datetime(entry.time), "entry": item.id, "remark": entry.remark}
        cells |= {"entered_by": item.author, "verified_by": item.verified_by}
        cells["attachments"] = " ".join(attached.get(item.id, ()))
        if isinstance(entry, Sounding):
            rows += [cells | {"record": "sounding", "fuel": f, "tonnes": t} for f, t in entry.stock_t.items()]
        else:
            cells |= entry.model_dump(include={"fuel", "number", "port", "density", "sulphur_percent"})
            rows.append(
                cells | {"record": "landed" if entry.landed else "delivery", "tonnes": entry.signed_t}
            )
    return ReportTable(NAME, _COLUMNS, rows + _stock("closing stock", summary.end, closing))


def _stock(record: str, time: int, on_board: OnBoard | None) -> list[Cells]:
    if on_board is None:
        return []
    sounding = on_board.sounding
    cells: Cells = {"time": as_datetime(time), "record": record, "entry": sounding.entry_id}
    if sounding.time != time:
        cells["remark"] = f"Worked out from the sounding of {format_time(sounding.time)}."
    return [cells | {"fuel": fuel, "tonnes": tonnes} for fuel, tonnes in on_board.stock_t.items()]
