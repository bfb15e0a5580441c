"""Writing the year-end files."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from sqlite_utils import Database

from edge_agent.config.settings import Settings
from edge_agent.errors import AgentError
from edge_agent.reports import attachments, cii_json
from edge_agent.reports.basis import ReportData
from edge_agent.reports.checksums import digest_of, sums_bytes
from edge_agent.reports.contents import EVIDENCE, PDF, SEEMP, SUMS, TABLES, WORKBOOK
from edge_agent.reports.evidence.export import write_evidence
from edge_agent.reports.gather import Span, gather
from edge_agent.reports.ovd import notes
from edge_agent.reports.publish import publishing
from edge_agent.reports.tables.table import csv_bytes
from edge_agent.rules.formula import Result
from edge_agent.store.database import Store
from edge_agent.store.tables import attachments as stored_files


@dataclass(frozen=True)
class Written:
    path: Path
    files: tuple[str, ...]
    result: Result
    lacking: tuple[str, ...]
    fingerprint: str  # the SHA-256 of cii.json, which holds that of every table, and which the PDF prints
    ovd_notes: tuple[str, ...] = ()  # what the OVD files lack, or cannot carry

    @property
    def is_draft(self) -> bool:
        return bool(self.lacking)


def write_report(
    store: Store,
    settings: Settings,
    now: int,
    year: int,
    out: Path,
    span: Span | None = None,
    replace: bool = False,
    as_zip: bool = False,
) -> Written:
    """The report of `year`, or of a `span` within it, at `out`: whole or not at all. Raises AgentError."""
    from edge_agent.reports.pdf.document import pdf_bytes
    from edge_agent.reports.pdf.maps import report_maps
    from edge_agent.reports.seemp.draft import draft_bytes
    from edge_agent.reports.workbook import first_sheets, write_workbook

    with publishing(out, replace, as_zip) as folder:
        with store.reading() as db:
            gathered = gather(db, settings, now, year, span)
            maps = report_maps(db, gathered.account)
            digests = _copy_attachments(db, gathered.basis, folder)
            write_evidence(db, gathered.account.evidence, folder)
        digests |= {name: digest_of(folder / name) for name in EVIDENCE}

        def put(name: str, content: bytes) -> None:
            (folder / name).write_bytes(content)
            digests[name] = hashlib.sha256(content).hexdigest()

        tables = [make(gathered.basis) for make in TABLES.values()]
        for table in tables:
            put(table.name, csv_bytes(table))
        for name in SEEMP:  # with the particulars of the year's end
            put(name, draft_bytes(gathered.account.evidence.settings, year, Path(name).suffix))
        put(cii_json.NAME, cii_json.json_bytes(gathered.document | {"files": dict(digests)}))
        fingerprint = digests[cii_json.NAME]
        put(PDF, pdf_bytes(gathered, fingerprint, maps))
        write_workbook(folder / WORKBOOK, tables, first_sheets(gathered.basis, fingerprint, tables))
        digests[WORKBOOK] = digest_of(folder / WORKBOOK)
        put(SUMS, sums_bytes(digests))
    lacking = tuple(gathered.basis.summary.lacking)
    ovd_notes = tuple(
        f"{row['text']} {row['cure']}" for t in tables if t.name == notes.NAME for row in t.rows
    )
    return Written(out, tuple(sorted(digests)), gathered.account.result, lacking, fingerprint, ovd_notes)


def _copy_attachments(db: Database, basis: ReportData, folder: Path) -> dict[str, str]:
    (folder / attachments.FOLDER).mkdir()
    digests = {}
    for path, attachment in attachments.attachments_of(basis).items():
        content = stored_files.get(db, attachment.sha256)
        if not isinstance(content, bytes) or hashlib.sha256(content).hexdigest() != attachment.sha256:
            raise AgentError(
                f'The store has lost or altered the file "{attachment.filename}" of entry {attachment.entry_id}. '
                "Restore a backup, or void that attachment."
            )
        (folder / path).write_bytes(content)
        digests[path] = attachment.sha256
    return digests
