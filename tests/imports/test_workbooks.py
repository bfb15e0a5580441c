"""xlsx, xlsm, xls and ods: their cells, and their limits."""

import io
import signal
import struct
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlwt

from edge_agent.errors import InputError
from edge_agent.imports.parsing import workbooks
from edge_agent.imports.parsing.formats import unpacking
from edge_agent.subprocess_runner import ChildCrashed, run_in_child
from tests.support import Ship, hours

# LibreOffice 7.4 saved the files in workbooks/ from one table. Beside each name is what was put in, and its format.
SAVED = sorted(Path(__file__).with_name("workbooks").iterdir())
LOG = {
    "date": "2026-03-11",  # dd/mm/yyyy
    "moment": "2026-03-11 14:05:30",  # d.m.yyyy h:mm
    "midnight": "2026-03-12 00:00:00",  # yyyy-mm-dd hh:mm
    "date behind a clock": "2026-03-11 06:00:00",  # hh:mm
    "clock": "06:30:00",  # hh:mm
    "elapsed": "49:30:00",  # [h]:mm
    "a day under a clock": "24:00:00",  # 1 as hh:mm
    "percent": "0.500000%",  # 0.005 as 0.00%
    "with a unit": 24.5,  # 0.0 "mt"
    "red": -3.5,  # 0.0;[Red]-0.0
    "sum": 24.5,  # =20+4.5
    "zero": 0,  # =1-1
    "empty text": "",  # =IF(1=1,"",1)
    "division": "#DIV/0!",  # =1/0
    "not available": "#N/A",  # =NA()
    "text": "Kühlung  2",  # with a comment
}
NOON = [
    ["time", "distance_nm", "HFO"],
    ["2026-03-11 12:00", 301.5, 31.25],
    ["2026-03-12 12:00", 288.4, 30.75],
]


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    """A child for each file would be slow, and its caps must not fall on the tests."""
    monkeypatch.setattr(workbooks, "run_in_child", lambda work, **_: work.args[-1]())


def read(content, wanted=None):
    with workbooks.workbook_sheets(io.BytesIO(content), "table", wanted) as sheets:
        return {sheet.title: [list(row) for row in sheet.rows()] for sheet in sheets}


def saved(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


def zipped(parts, onto=b""):
    if onto:
        with zipfile.ZipFile(io.BytesIO(onto)) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()} | parts
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def xlsx(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return saved(book)


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet")
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(number, column, xlwt.Formula(cell[1:]) if str(cell).startswith("=") else cell)
    return saved(book)


def ods_of(rows_xml, prolog=""):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    sheet = f'<table:table table:name="Sheet">{rows_xml}</table:table>'
    return zipped(
        {"mimetype": "", "content.xml": f"{prolog}<office:document {spaces}>{sheet}</office:document>"}
    )


def ods_row(*cells, rows=1, columns=1):
    def written(cell):
        said, shown = "", f"<text:p>{cell}</text:p>" * bool(cell)
        if isinstance(cell, float):
            said = f'office:value-type="float" office:value="{cell}"'
        elif cell.startswith("="):
            said, shown = f'table:formula="of:{cell}"', ""
        return (
            f'<table:table-cell table:number-columns-repeated="{columns}" {said}>{shown}</table:table-cell>'
        )

    return f'<table:table-row table:number-rows-repeated="{rows}">{"".join(map(written, cells))}</table:table-row>'


def ods(rows):
    return ods_of("".join(ods_row(*row) for row in rows))


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.name)
def test_every_format_and_epoch_gives_what_was_put_in(path):
    sheets = read(path.read_bytes())
    assert list(sheets) == ["Log", "Merged"]
    assert {row[0]: [*row, ""][1] for row in sheets["Log"] if row[0] != "truth"} == LOG
    # Merged: Date over two rows, Fuel over two columns, and the day and the 2 t of MGO over two reports.
    assert sheets["Merged"][:4] == [
        ["Date", "Fuel", ""],
        ["", "HFO", "MGO"],
        ["2026-03-11", 10, 2],
        ["2026-03-11", 11],
    ]
    assert read(path.read_bytes(), "old") == {"Old": [["hidden"]]}


@pytest.mark.parametrize("form", [xlsx, xls, ods])
def test_a_workbook_is_known_by_its_content_and_a_formula_needs_its_result(cli, tmp_path, form):
    ship, path = Ship(tmp_path, now=hours(24 * 120)), tmp_path / "noon.csv"
    path.write_bytes(form(NOON))
    assert "62.000 t HFO, and 589.9 nm" in cli("import", "noon", path, "--dry-run", ship=ship).out
    path.write_bytes(form([*NOON, ["2026-03-13 12:00", 290.0, "=C2+C3"]]))
    ran = cli("import", "noon", path, ship=ship)
    assert ran.status == 2 and 'row 4, column "HFO"' in ran.err and "never worked out" in ran.err


def test_parts_that_hold_no_cells_may_be_in_utf_16():
    custom = '<?xml version="1.0" encoding="utf-16"?><DataMashup/>'.encode("utf-16")
    assert read(zipped({"customXml/item1.xml": custom}, xlsx(NOON))) == {"Sheet": NOON}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_entities_are_never_expanded(encoding):
    prolog = '<!DOCTYPE a [<!ENTITY fuel "HFO">]>'
    sheet = {"xl/worksheets/sheet1.xml": f"{prolog}<worksheet>&fuel;</worksheet>".encode(encoding)}
    for content in (zipped(sheet, xlsx(NOON)), ods_of(ods_row("&fuel;"), prolog)):
        with pytest.raises(InputError, match="entities"):
            read(content)


def test_repeats_in_ods_count_and_empty_ones_cost_nothing():
    rows = ods_row(1.5, rows=2, columns=3) + ods_row("", rows=10**9, columns=10**9)
    assert read(ods_of(rows)) == {"Sheet": [[1.5] * 3] * 2}


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (ods_row(1.5, columns=10**9), "16,384 columns"),
        (ods_row("", rows=10**9) + ods_row(1.5), "1,048,576 rows"),
        (ods_row(1.5, rows=10**6, columns=1000), "20,000 cells"),
        (ods_row("x" * 1000, columns=2000), "characters in one row"),
    ],
    ids=["columns", "rows", "cells", "characters"],
)
def test_repeats_beyond_the_limits_are_refused(rows, cause, monkeypatch):
    monkeypatch.setattr(unpacking, "MAX_CELLS", 20_000)
    with pytest.raises(InputError, match=cause):
        read(ods_of(rows))


@pytest.mark.parametrize("form", [xlsx, xls, ods])
def test_a_file_that_is_too_large_or_cut_short_is_refused(form, monkeypatch):
    content = form(NOON)
    with pytest.raises(InputError, match="damaged"):
        read(content[: len(content) // 3])
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", 1000)
    monkeypatch.setattr(workbooks, "MAX_XLS_BYTES", 1000)
    with pytest.raises(InputError, match="as CSV"):
        read(content)


def test_an_xls_whose_sectors_form_a_ring_ends_at_the_cap_on_memory(monkeypatch):
    monkeypatch.setattr(workbooks, "run_in_child", run_in_child)
    monkeypatch.setattr(workbooks, "MAX_MEMORY_BYTES", 50_000_000)
    content = bytearray(SAVED[0].with_name("cells-1900.xls").read_bytes())
    # [MS-CFB]: the header gives the sector of the table that chains the small sectors. Now each leads to the first.
    struct.pack_into("512x", content, 512 * (1 + struct.unpack_from("<i", content, 60)[0]))
    struct.pack_into("<i", content, 56, 1 << 20)  # every stream counts as small
    with pytest.raises(InputError, match="more memory"):
        read(content)


def test_a_reader_that_uses_up_its_time_is_explained(monkeypatch):
    def killed(work, **_):
        raise ChildCrashed("", -signal.SIGKILL)

    monkeypatch.setattr(workbooks, "run_in_child", killed)
    with pytest.raises(InputError, match="not read within 30 s"):
        read(xls(NOON))
