"""The files that a report holds."""

from collections.abc import Callable

from edge_agent.reports import cii_json
from edge_agent.reports.basis import ReportData
from edge_agent.reports.evidence import edges, readings, track, volumes
from edge_agent.reports.ovd import bunker_report, log_abstract, notes
from edge_agent.reports.tables import (
    audit,
    bdn_summary,
    bunkers,
    collected_data,
    corrections,
    daily,
    dcs,
    gaps,
    meters,
    periods,
    slices,
)
from edge_agent.reports.tables.table import ReportTable

PDF, WORKBOOK, SUMS = "report.pdf", "report.xlsx", "SHA256SUMS"
TABLES: dict[str, Callable[[ReportData], ReportTable]] = {
    dcs.NAME: dcs.dcs_table,
    daily.NAME: daily.daily_table,
    slices.NAME: slices.slices_table,
    periods.NAME: periods.periods_table,
    bunkers.NAME: bunkers.bunkers_table,
    gaps.NAME: gaps.gaps_table,
    audit.NAME: audit.audit_table,
    log_abstract.NAME: log_abstract.log_abstract_table,
    bunker_report.NAME: bunker_report.bunker_report_table,
    notes.NAME: notes.notes_table,
    meters.NAME: meters.meters_table,
    corrections.NAME: corrections.corrections_table,
    collected_data.NAME: collected_data.collected_data_table,
    bdn_summary.NAME: bdn_summary.bdn_summary_table,
}
# What the slices are recomputed from. These come from the store, and are too long for the workbook.
EVIDENCE = (readings.NAME, edges.NAME, volumes.TEMPERATURES, volumes.CONVERSIONS, track.NAME)
# Made from ship.toml, which the report does not hold. So `verify` checks them by their hashes only.
SEEMP = ("seemp-draft.docx", "seemp-draft.md")
IN_EVERY_FORMAT = (PDF, WORKBOOK, cii_json.NAME, SUMS)
FILES = (PDF, WORKBOOK, cii_json.NAME, *TABLES, *EVIDENCE, *SEEMP, SUMS)
# What a file manager leaves in any folder that it shows.
LITTER = frozenset({".DS_Store", "Thumbs.db", "desktop.ini"})
