"""gaps.csv: where a source gave nothing, and how that was treated."""

from edge_agent.reports.basis import ReportData
from edge_agent.reports.tables.table import Cells, ReportTable
from edge_agent.times import HOUR, as_datetime

NAME = "gaps.csv"
_COLUMNS = ("source", "lacks", "start", "end", "hours", "cause", "treatment", "detail")


def gaps_table(basis: ReportData) -> ReportTable:
    rows: list[Cells] = [
        dict(gap)
        | {
            "start": as_datetime(gap.start),
            "end": as_datetime(gap.end),
            "hours": (gap.end - gap.start) / HOUR,
        }
        for gap in basis.summary.gaps
    ]
    return ReportTable(NAME, _COLUMNS, rows)
