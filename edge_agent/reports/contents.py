"""The files that a report holds."""

from collections.abc import Callable

from edge_agent.reports import (
    audit_csv,
    bunkers_csv,
    cii_json,
    daily_csv,
    dcs_csv,
    gaps_csv,
    ovd_bunker_report,
    ovd_log_abstract,
    periods_csv,
    slices_csv,
)
from edge_agent.reports.basis import Basis
from edge_agent.reports.table import Table

PDF, WORKBOOK, SUMS = "report.pdf", "report.xlsx", "SHA256SUMS"
TABLES: dict[str, Callable[[Basis], Table]] = {
    dcs_csv.NAME: dcs_csv.dcs_table,
    daily_csv.NAME: daily_csv.daily_table,
    slices_csv.NAME: slices_csv.slices_table,
    periods_csv.NAME: periods_csv.periods_table,
    bunkers_csv.NAME: bunkers_csv.bunkers_table,
    gaps_csv.NAME: gaps_csv.gaps_table,
    audit_csv.NAME: audit_csv.audit_table,
    ovd_log_abstract.NAME: ovd_log_abstract.log_abstract_table,
    ovd_bunker_report.NAME: ovd_bunker_report.bunker_report_table,
}
FILES = (PDF, WORKBOOK, cii_json.NAME, *TABLES, SUMS)
# What a file manager leaves in any folder that it shows.
LITTER = frozenset({".DS_Store", "Thumbs.db", "desktop.ini"})
