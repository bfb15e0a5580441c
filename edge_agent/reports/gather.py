"""Reading all that a report needs from one view of the store."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from sqlite_utils import Database

from edge_agent.config.settings import Settings
from edge_agent.errors import InputError
from edge_agent.ledger.account import LAST_YEAR, Account, span_account, year_account
from edge_agent.reports import cii_json
from edge_agent.reports.basis import ReportData, TracedSlice
from edge_agent.reports.evidence.recount import as_shown, filled_by_slice
from edge_agent.reports.ovd.lacking import NEAR_SOUNDING_SECONDS
from edge_agent.reports.readiness import lacking
from edge_agent.reports.tables import slices
from edge_agent.reports.tables.table import csv_bytes, read_csv
from edge_agent.rules.totals import ByFuel
from edge_agent.store.tables import entries
from edge_agent.store.tables.batches import Batch
from edge_agent.times import format_time, year_of, year_start

Span = tuple[int, int]


@dataclass(frozen=True)
class Gathered:
    account: Account
    document: dict[str, Any]  # of cii.json
    basis: ReportData
    imports: list[Batch]


def gather(db: Database, settings: Settings, now: int, year: int, span: Span | None) -> Gathered:
    account = _account(db, settings, now, year, span)
    rows = list(entries.all_rows(db))
    broken = list(entries.chain_faults(rows))
    if entries.recorded_head(db) != entries.head(db):
        broken.append("The log does not end with the row that was last written.")
    reasons = [*(f"{fault} Run edge-agent verify." for fault in broken), *lacking(account)]
    document = cii_json.document_of(db, account, reasons, list(_burnt_outside(db, settings, account)))
    _, summary = cii_json.read_summary(cii_json.json_bytes(document))
    # The tables are made from the slices as a verifier will read them, so that both arrive at the same cells.
    written = csv_bytes(slices.slices_table(ReportData(summary, _traced(account), rows)))
    basis = ReportData(summary, slices.read_slices(read_csv(slices.NAME, written)), rows)
    return Gathered(account, document, basis, cii_json.imports_in(db, account))


def _account(db: Database, settings: Settings, now: int, year: int, span: Span | None) -> Account:
    if span is None or not 2000 <= year <= LAST_YEAR or span == (year_start(year), year_start(year + 1)):
        account = year_account(db, settings, now, year)
        if account.start > account.now:
            raise InputError(f"{year} has not begun. Give {year_of(account.now)} or an earlier year.", "year")
        return account
    for time in span:
        if not year_start(year) <= time <= year_start(year + 1):
            raise InputError(
                f"{format_time(time)} is not in {year}. A report covers one year, or a part of it."
            )
    return span_account(db, settings, now, *span)


def _burnt_outside(db: Database, settings: Settings, account: Account) -> Iterator[tuple[int, int, ByFuel]]:
    """Tanks are seldom sounded at midnight, and the nearest sounding may lie in the other year."""
    times = [stock.time for stock in account.evidence.tanks.stocks]
    spans = [(time, account.start) for time in times if time <= account.start][-1:]
    spans += [(account.end, time) for time in times if time >= account.end][:1]
    for start, end in spans:
        if 0 < end - start <= NEAR_SOUNDING_SECONDS:
            beyond = span_account(db, settings, account.now, start, end)
            if beyond.end == end and not beyond.certainty.fuel_missing_hours:
                yield start, end, beyond.result.totals.fuel_t


def _traced(account: Account) -> list[TracedSlice]:
    evidence = account.evidence
    filled = filled_by_slice(evidence.fuel_fills)
    totals = {name: as_shown(counter) for name, counter in cii_json.counter_columns(account).items()}
    position = evidence.sailing.track.position
    return [
        TracedSlice(
            piece,
            position(piece.start),
            position(piece.end),
            filled.get((i, False), {}),
            filled.get((i, True), {}),
            {name: (column[i], column[i + 1]) for name, column in totals.items() if column},
        )
        for i, piece in zip(account.inside, account.slices, strict=True)
    ]
