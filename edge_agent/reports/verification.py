"""Verify a report from its own files, with no store and no configuration.

Checksums show accidental damage, but someone who changes a figure can write new checksums. So the result and
every table are also made again from slices.csv, audit.csv and the ship's particulars, and compared with the files.
The slices themselves are worked out again from the raw readings, and held against the track.
A report of a released format is compared only with what that format holds: see `formats`.
"""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from edge_agent.reports import attachments, cii_json
from edge_agent.reports.basis import ReportData
from edge_agent.reports.checks import copies
from edge_agent.reports.checks.coverage import Portion, coverage
from edge_agent.reports.checks.deductions import deduction_faults
from edge_agent.reports.checks.files import Files, checksum_faults, opened
from edge_agent.reports.checks.readings import SOURCES, meter_faults, reading_faults, recount_faults
from edge_agent.reports.checks.result import claim_faults, result_faults
from edge_agent.reports.checks.slices import slice_faults
from edge_agent.reports.checks.track import track_faults
from edge_agent.reports.cii_json import ReportJson
from edge_agent.reports.contents import EVIDENCE, IN_EVERY_FORMAT, PDF, SEEMP, TABLES, WORKBOOK
from edge_agent.reports.evidence import edges, readings, track, volumes
from edge_agent.reports.evidence.edges import Edges
from edge_agent.reports.evidence.recount import Recount, recount
from edge_agent.reports.evidence.track import Point
from edge_agent.reports.formats import RELEASED
from edge_agent.reports.formats.layout import TableLayout, TotalsLayout
from edge_agent.reports.tables import audit, slices
from edge_agent.reports.tables.table import CsvFile, Malformed, ReportTable, read_csv
from edge_agent.rules.formula import Result
from edge_agent.rules.totals import ImpossibleTotals
from edge_agent.store.database import empty_database
from edge_agent.store.tables.entries import GENESIS, EntryRow, chain_faults

_T = TypeVar("_T")
_FAULTS_NAMED = 8  # by each check: one changed cell moves every later total


@dataclass
class Verdict:
    """What `verify_report` found. A field is None where its file could not be read."""

    faults: list[str] = field(default_factory=list)
    files: int = 0
    fingerprint: str | None = None
    summary: ReportJson | None = None
    result: Result | None = None  # as recomputed
    by_totals_only: list[str] = field(default_factory=list)  # tables that today's code cannot make again
    coverage: list[Portion] = field(default_factory=list)  # what was checked, and what was not


def verify_report(path: Path) -> Verdict:
    """Check the report in a folder or a zip. Raises InputError if `path` holds no report at all."""
    verdict = Verdict()
    with opened(path) as files:
        verdict.files = len(files.openers)
        _Verification(files, verdict).run()
    # Text from the files must not act on a terminal.
    plain = ("".join(c if c.isprintable() else "?" for c in fault) for fault in verdict.faults)
    verdict.faults = list(dict.fromkeys(plain))
    return verdict


class _Verification:
    """Runs every check that the readable files allow, and adds each fault to the verdict."""

    def __init__(self, files: Files, verdict: Verdict) -> None:
        self._files, self._verdict = files, verdict

    def run(self) -> None:
        files, verdict = self._files, self._verdict
        self._check("The checksums", checksum_faults(files))
        described = self._get(cii_json.NAME, lambda: cii_json.read_summary(files.read(cii_json.NAME)))
        if described is None:
            return
        document, summary = described
        verdict.summary, verdict.fingerprint = summary, files.digest(cii_json.NAME)
        self._check("The files", _listing_faults(files, summary))
        rows = self._read(audit.NAME, audit.read_audit)
        traced = self._read(slices.NAME, slices.read_slices)
        if rows is not None:
            self._check(audit.NAME, _chain_faults(rows, summary))
        if rows is not None and traced is not None:
            self._remake(ReportData(summary, traced, rows), document, verdict.fingerprint)

    def _remake(self, basis: ReportData, document: dict[str, Any], fingerprint: str) -> None:
        self._check(slices.NAME, slice_faults(basis))
        self._check("The periods", claim_faults(basis))
        self._check("The attachments", _attachment_faults(self._files, basis))
        self._verdict.result = self._get("The CII", lambda: basis.result)
        if self._verdict.result is None:
            return
        counted, points = self._evidence(basis) if basis.summary.has_evidence else (None, None)
        self._verdict.coverage = self._get("The coverage", lambda: coverage(basis, counted, points)) or []
        self._check(cii_json.NAME, result_faults(basis, document))
        layout, names = RELEASED.get(basis.summary.format), _table_names(basis.summary)
        tables = []
        for name in names:
            table = self._checked_table(name, basis, layout.tables[name] if layout else None)
            tables += [table] if table else []
        book, pdf = (self._get(name, partial(self._files.read, name)) for name in (WORKBOOK, PDF))
        if book is not None and len(tables) == len(names):
            self._check(WORKBOOK, _workbook_faults(book, basis, fingerprint, tables))
        if pdf is not None:
            self._check(PDF, copies.pdf_faults(pdf, basis, fingerprint))

    def _evidence(self, basis: ReportData) -> tuple[Recount | None, list[Point] | None]:
        """Check the slices against the evidence. Gives the recount and the track, each only if it has no fault."""
        read, faults = self._files.read, self._verdict.faults
        cuts = self._get(edges.NAME, lambda: edges.read_edges(read(edges.NAME)))
        if cuts is None:
            return None, None
        known = len(faults)
        points = self._get(track.NAME, lambda: track.read_track(read(track.NAME)))
        if points is not None:
            self._check(track.NAME, track_faults(basis, points, cuts))
        points, known = points if len(faults) == known else None, len(faults)
        counted = self._get(readings.NAME, partial(self._recounted, basis, cuts))
        return counted if len(faults) == known else None, points

    def _recounted(self, basis: ReportData, cuts: Edges) -> Recount:
        content = self._files.read(readings.NAME)
        temperatures = volumes.read_temperatures(self._files.read(volumes.TEMPERATURES))
        with closing(empty_database()) as db:
            counted = recount(db, basis, cuts, content, temperatures)
            self._check(readings.NAME, reading_faults(db, content, counted))
        self._check(cii_json.NAME, meter_faults(basis, counted))
        self._check(slices.NAME, recount_faults(basis, counted))
        if len(counted.inside) == len(basis.slices):
            self._check("The deductions", deduction_faults(basis, counted))
        for table in (counted.volumes.temperatures_table(), counted.volumes.conversions_table(cuts.timeline)):
            if found := self._read(table.name, lambda found: found):
                self._check(table.name, copies.table_faults(found, table, SOURCES))
        return counted

    def _checked_table(
        self, name: str, basis: ReportData, layout: TableLayout | TotalsLayout | None
    ) -> ReportTable | None:
        """Check one table's file, and return what its sheet in the workbook must hold."""
        found = self._read(name, lambda found: found)
        if isinstance(layout, TotalsLayout):
            self._verdict.by_totals_only.append(name)
            table = self._get(name, partial(layout.as_found, found)) if found else None
            if table:
                self._check(name, layout.faults(table, basis))
            return table
        table = self._get(name, partial(_expected_table, name, basis, found, layout))
        if table and found:
            self._check(name, copies.table_faults(found, table))
        return table

    def _read(self, name: str, parse: Callable[..., _T]) -> _T | None:
        return self._get(name, lambda: parse(read_csv(name, self._files.read(name))))

    def _get(self, what: str, work: Callable[[], _T]) -> _T | None:
        try:
            return work()
        except Malformed as error:
            self._verdict.faults.append(str(error))
        except ImpossibleTotals as error:
            self._verdict.faults.append(f"{slices.NAME}: its sums are impossible. {error}")
        except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, sqlite3.Error) as error:
            self._verdict.faults.append(
                f"{what}: could not be checked, since the report's files do not fit together "
                f"({type(error).__name__}: {str(error).partition(chr(10))[0][:80]})."
            )
        return None

    def _check(self, what: str, faults: Iterator[str]) -> None:
        found: list[str] = []
        self._get(what, lambda: found.extend(faults))
        self._verdict.faults += found[:_FAULTS_NAMED]
        if len(found) > _FAULTS_NAMED:
            self._verdict.faults.append(f"{what}: {len(found) - _FAULTS_NAMED:,} more of this kind.")


def _table_names(summary: ReportJson) -> list[str]:
    layout = RELEASED.get(summary.format)
    return list(layout.tables if layout else TABLES)


def _file_names(summary: ReportJson) -> list[str]:
    return [*_table_names(summary), *((*EVIDENCE, *SEEMP) if summary.has_evidence else ())]


def _expected_table(
    name: str, basis: ReportData, found: CsvFile | None, layout: TableLayout | None
) -> ReportTable:
    """Make a table again, as the report's format had it."""
    table = TABLES[name](basis)
    if layout is None:
        return table
    table = layout.cut(table)
    return layout.as_worded(table, found) if found and basis.summary.format < cii_json.FORMAT else table


def _workbook_faults(
    book: bytes, basis: ReportData, fingerprint: str, tables: list[ReportTable]
) -> Iterator[str]:
    from edge_agent.reports.checks.workbook import workbook_faults
    from edge_agent.reports.workbook import FIRST_FORMAT_WITH_FORMULAS, first_sheets

    if basis.summary.format < FIRST_FORMAT_WITH_FORMULAS:
        yield from workbook_faults(
            book, [RELEASED[basis.summary.format].result_sheet(basis, fingerprint), *tables]
        )
    else:
        yield from workbook_faults(book, tables, first_sheets(basis, fingerprint, tables))


def _listing_faults(files: Files, summary: ReportJson) -> Iterator[str]:
    for name in sorted({*summary.files, *_file_names(summary), *files.openers} - set(IN_EVERY_FORMAT)):
        if name not in files.openers:
            yield f"{name}: is missing."
        elif name not in summary.files:
            yield f"{name}: is not among the files that {cii_json.NAME} lists."
        elif files.digest(name) != summary.files[name]:
            yield f"{name}: was changed. Its checksum is not the one in {cii_json.NAME}."


def _chain_faults(rows: list[EntryRow], summary: ReportJson) -> Iterator[str]:
    yield from (f"{audit.NAME}: {fault}" for fault in chain_faults(rows))
    head, (seq, digest) = summary.heads.entries, (rows[-1].seq, rows[-1].hash) if rows else (0, GENESIS)
    if seq != head.number:
        yield f"{audit.NAME}: ends with row {seq} of the log, but {cii_json.NAME} names row {head.number}."
    elif digest != head.hash:
        yield f"{audit.NAME}: its chain does not end with the head hash in {cii_json.NAME}."


def _attachment_faults(files: Files, basis: ReportData) -> Iterator[str]:
    logged = attachments.attachments_of(basis)
    for name in sorted({*logged, *files.openers} - {*IN_EVERY_FORMAT, *_file_names(basis.summary)}):
        if name not in logged:
            yield f"{name}: is attached to no entry in {audit.NAME}."
        elif name not in files.openers:
            yield f"{name}: is missing."
        elif files.digest(name) != logged[name].sha256:
            yield f"{name}: is not the file that was attached to entry {logged[name].entry_id}."
