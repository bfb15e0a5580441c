"""gaps.csv: where a source gave nothing, and how that was treated."""

from edge_agent.reports.basis import Basis
from edge_agent.reports.table import Cells, Table
from edge_agent.times import HOUR, as_datetime

NAME = "gaps.csv"
_COLUMNS = ("source", "lacks", "start", "end", "hours", "cause", "treatment", "detail")


def gaps_table(basis: Basis) -> Table:
    rows: list[Cells] = [
        dict(gap)
        | {
            "start": as_datetime(gap.start),
            "end": as_datetime(gap.end),
            "hours": (gap.end - gap.start) / HOUR,
        }
        for gap in basis.summary.gaps
    ]
    return Table(NAME, _COLUMNS, rows)
