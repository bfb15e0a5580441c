"""Writing the evidence from the store. A long file is written a line at a time."""

from pathlib import Path

from sqlite_utils import Database

from edge_agent.ledger.sources.evidence import Evidence
from edge_agent.ledger.sources.fuel import read_feeds
from edge_agent.reports.evidence import edges, readings, track, volumes
from edge_agent.reports.tables.table import csv_bytes


def write_evidence(db: Database, evidence: Evidence, folder: Path) -> None:
    """It covers the account's whole timeline, since an entry or a sounding may reach beyond the report."""
    channels, counters, timeline = evidence.setup.channels, evidence.counters, evidence.timeline
    whole = readings.rates_that_fit(db, channels, timeline)
    for name, lines in (
        (readings.NAME, readings.lines(db, channels, counters, timeline, whole)),
        (track.NAME, track.lines(db, evidence.sailing.track, timeline)),
    ):
        with (folder / name).open("w", encoding="utf-8", newline="") as file:
            file.writelines(lines)
    recorder = volumes.Recorder(db)
    read_feeds(db, counters, channels, evidence.log, timeline, converter=recorder)
    for table in (
        edges.edges_table(evidence.sailing, timeline),
        recorder.temperatures_table(),
        recorder.conversions_table(timeline),
    ):
        (folder / table.name).write_bytes(csv_bytes(table))
