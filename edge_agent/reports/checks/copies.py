"""Whether the tables and the PDF say what they would if they were made again."""

import math
from collections.abc import Iterator
from itertools import pairwise

from edge_agent.reports.basis import ReportData
from edge_agent.reports.contents import PDF
from edge_agent.reports.formats import RELEASED
from edge_agent.reports.pdf import seal
from edge_agent.reports.pdf.headline import DRAFT, headline
from edge_agent.reports.tables.table import Cell, CsvFile, ReportTable, guarded, text_of, unguarded

_SOURCES = "slices.csv, audit.csv and cii.json"


def is_near(found: float, expected: float, decimals: int | None) -> bool:
    """Another Python may sum in another way, and so round the last digit the other way."""
    return math.isclose(
        found, expected, rel_tol=1e-12, abs_tol=1e-9 if decimals is None else 1.01 * 10**-decimals
    )


def table_faults(found: CsvFile, table: ReportTable, sources: str = _SOURCES) -> Iterator[str]:
    columns = {guarded(column): column for column in table.columns}
    if list(found.columns) != list(columns):
        odd = sorted(set(found.columns) ^ set(columns))
        what = (
            f"the column {unguarded(odd[0])} was added or removed" if odd else "its columns are out of order"
        )
        yield f"{table.name}: {what}."
    if len(found.rows) != len(table.rows):
        yield f"{table.name}: has {len(found.rows):,} rows, but {sources} give {len(table.rows):,}."
    for number, (texts, cells) in enumerate(zip(found.rows, table.rows, strict=False), 2):
        for head, text in texts.items():
            cell = cells.get(columns.get(head, ""))
            if head in columns and not _reads_as(text, cell, table.decimals):
                expected = text_of(cell, table.decimals)
                yield f'{table.name}: row {number}, {head} is "{text[:60]}", but {sources} give "{expected[:60]}".'
                if len(found.rows) != len(table.rows):
                    return  # every later row is out of step


def _reads_as(text: str, cell: Cell, decimals: int | None) -> bool:
    if text == text_of(cell, decimals):
        return True
    try:
        return isinstance(cell, float) and is_near(float(text), cell, decimals)
    except ValueError:
        return False


def pdf_faults(pdf: bytes, basis: ReportData, fingerprint: str) -> Iterator[str]:
    texts = seal.first_page_texts(pdf)
    printed = dict(pairwise(texts))
    if not seal.is_sealed(pdf, fingerprint):
        yield f"{PDF}: was not written with this cii.json, or one of the two was changed since."
    elif not texts:
        yield f"{PDF}: its first page cannot be read."
    figures = headline(basis, fingerprint)
    if layout := RELEASED.get(basis.summary.format):
        figures = {label: figures[today] for today, label in layout.pdf_labels.items()}
    for label, words in figures.items() if texts else ():
        if printed.get(label) != words:
            yield f'{PDF}: page 1 gives "{printed.get(label, "")[:70]}" as {label.lower()}, but it is "{words}".'
    if texts and basis.summary.draft and DRAFT not in texts:
        yield f"{PDF}: page 1 does not say that the report is a draft."
