"""edges.csv: the moments at which the timeline is cut, with the miles that the track had come to at each."""

from dataclasses import dataclass, replace
from itertools import pairwise

from edge_agent.ledger.sources.distance import Sailing, measure_distance
from edge_agent.ledger.timeline import Column, Quality, Timeline
from edge_agent.reports.tables.table import Cells, Malformed, ReportTable, number_in, parsed_rows, time_in
from edge_agent.times import as_datetime

NAME = "edges.csv"
_COLUMNS = ("time", "cut", "track_nm", "track_quality")
_HARD, _SOFT = "hard", "soft"
_QUALITIES = {quality.word: quality for quality in Quality} | {"": Quality.NOT_FITTED}


@dataclass(frozen=True)
class Edges:
    timeline: Timeline
    track_nm: Column  # at each cut
    track_qualities: bytes  # of each slice, before any entry filled it


def edges_table(sailing: Sailing, timeline: Timeline) -> ReportTable:
    unfilled = replace(sailing)
    measure_distance(unfilled, timeline)
    hard = {timeline.size, *(group.start for group in timeline.groups)}
    words = [*(Quality(quality).word for quality in unfilled.qualities), None]
    totals = sailing.track.totals_at(timeline.cuts)
    rows: list[Cells] = [
        dict(
            zip(_COLUMNS, (as_datetime(cut), _HARD if i in hard else _SOFT, totals[i], words[i]), strict=True)
        )
        for i, cut in enumerate(timeline.cuts)
    ]
    return ReportTable(NAME, _COLUMNS, rows, None)


def read_edges(content: bytes) -> Edges:
    """Raises Malformed."""

    def parse(row: list[str]) -> tuple[int, bool, float, Quality]:
        return time_in(row[0]), {_HARD: True, _SOFT: False}[row[1]], number_in(row[2]), _QUALITIES[row[3]]

    rows = list(parsed_rows(NAME, content, _COLUMNS, parse))
    times = [row[0] for row in rows]
    if not rows or any(before >= after for before, after in pairwise(times)):
        raise Malformed(f"{NAME}: is empty, or its times are out of order.")
    timeline = Timeline(times[0], times[-1], [row[0] for row in rows if row[1]], times)
    return Edges(timeline, [row[2] for row in rows], bytes(row[3] for row in rows[:-1]))
