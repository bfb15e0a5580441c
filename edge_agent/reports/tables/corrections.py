"""corrections.csv: the entries in force that overrule an instrument, stand in for one, or answer a finding."""

from edge_agent.logbook.corrections import Explanation, MeterSettings, ParticularsChange, Strike
from edge_agent.logbook.entries import DistanceFill, EnergyFill, FuelFill, Replacement
from edge_agent.reports.basis import ReportData
from edge_agent.reports.tables.table import Cells, ReportTable
from edge_agent.times import as_datetime

NAME = "corrections.csv"
_COLUMNS = (
    "entry",
    "kind",
    "source",
    "start",
    "end",
    "text",
    "reason",
    "entered_by",
    "entered_at",
    "verified_by",
)
_KINDS = (
    Strike,
    MeterSettings,
    ParticularsChange,
    Replacement,
    FuelFill,
    EnergyFill,
    DistanceFill,
    Explanation,
)


def corrections_table(basis: ReportData) -> ReportTable:
    summary, rows = basis.summary, list[Cells]()
    for item in basis.log.entries:
        entry = item.entry
        if isinstance(entry, _KINDS) and entry.time <= summary.end and summary.start <= entry.until:
            named = (getattr(entry, key, None) for key in ("source", "meter", "consumer"))
            rows.append(
                {
                    "entry": item.id,
                    "kind": entry.kind,
                    "source": next((str(name) for name in named if name), None),
                    "start": as_datetime(entry.time),
                    "end": as_datetime(entry.until),
                    "text": entry.summary(),
                    "reason": entry.remark,
                    "entered_by": item.author,
                    "entered_at": as_datetime(basis.histories[item.id].rows[0].recorded_at),
                    "verified_by": item.verified_by,
                }
            )
    return ReportTable(NAME, _COLUMNS, rows)
