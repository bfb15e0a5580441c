"""attachments/: the files that support the report's entries."""

import re
import unicodedata

from edge_agent.logbook.entries import Attachment
from edge_agent.logbook.log import Logged
from edge_agent.reports.basis import ReportData
from edge_agent.reports.cii_json import PeriodJson

FOLDER = "attachments"
_LONGEST_NAME = 80


def attachments_of(basis: ReportData) -> dict[str, Attachment]:
    """By path: those of entries in the report's span, and of both marks of a period that reaches into it.

    An ice chart that a period was held against is among them, whichever entry it is attached to.
    """
    start, end = basis.summary.start, basis.summary.end
    wanted = {item.id for item in basis.log.entries if item.entry.time <= end and start <= item.entry.until}
    for period in basis.summary.periods:
        wanted |= {mark.id for mark in basis.marks_of(period)}
    charts = {number for period in basis.summary.periods for number in _charts(period)}
    files = basis.log.of(Attachment)
    return {_path(item): item.entry for item in files if item.entry.entry_id in wanted or item.id in charts}


def paths_of_period(basis: ReportData, period: PeriodJson) -> list[str]:
    """The files of its marks, and then the other charts that it was held against."""
    files = basis.log.of(Attachment)
    own = [item for mark in basis.marks_of(period) for item in files if item.entry.entry_id == mark.id]
    return list(dict.fromkeys(map(_path, [*own, *(item for item in files if item.id in _charts(period))])))


def _charts(period: PeriodJson) -> list[int]:
    return [chart.entry_id for chart in period.ice_chart.charts] if period.ice_chart else []


def paths_by_entry(basis: ReportData) -> dict[int, list[str]]:
    paths: dict[int, list[str]] = {}
    for path, attachment in attachments_of(basis).items():
        paths.setdefault(attachment.entry_id, []).append(path)
    return paths


def _path(item: Logged[Attachment]) -> str:
    """A name that every file system keeps as it is. The log has the name as it was given."""
    plain = unicodedata.normalize("NFKD", item.entry.filename).encode("ascii", "ignore").decode()
    stem, dot, suffix = re.sub(r"[^A-Za-z0-9.]+", "-", plain).rpartition(".")
    stem, suffix = (stem, suffix.strip("-")[:10]) if dot else (suffix, "")
    name = re.sub(r"[.-]+", "-", stem)[:_LONGEST_NAME].strip("-") or "file"
    return f"{FOLDER}/{item.id}-{name}" + (f".{suffix}" if suffix else "")
