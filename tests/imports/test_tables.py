"""Tables as people save them."""

from datetime import datetime

import openpyxl
import pytest
from pytest import approx

from edge_agent.imports.options import TABLE_KINDS
from tests.reports.folders import report_of
from tests.support import Ship, hours, meter, trader

CLEAN = "time,meter,value\n2026-01-13 00:00,Kühlung,1000.5\n2026-01-14 00:00,Kühlung,13000.75\n"
SAVED = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "windows code page": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "sep line": ("sep=;\n" + CLEAN.replace(",", ";")).encode(),
    "german": "Time;Meter;Value\n13.01.2026 00:00;Kühlung;1.000,5\n14.01.2026 00:00;Kühlung;13.000,75".encode(),
    "american": 'time,Kühlung\n1/13/2026 12:00 AM,"1,000.5"\n1/14/2026 12:00 AM,"13,000.75"'.encode(),
    "title": (
        "Reefer log\n\n VALUE , Time ,meter\n13000.75,14 Jan 2026,KÜHLUNG\n,,\n1000.5,13 Jan 2026,kühlung\n"
    ).encode(),
    "offsets": "time,Kühlung (MWh)\n2026-01-13T02:00+02:00,1.0005\n2026-01-13T19:00-05:00,13.00075".encode(),
}


@pytest.fixture
def ship(tmp_path):
    return Ship(
        tmp_path, meter("Kühlung", "reefer", "kWh") + meter("main", "main_engine"), now=hours(24 * 120)
    )


@pytest.fixture
def bring(cli, ship, tmp_path):
    def run(kind, content, *options):
        (tmp_path / "table.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return cli("import", kind, tmp_path / "table.csv", *options, ship=ship)

    return run


def kwh(ship):
    return ship.span(12 * 24, 13 * 24).energy_kwh.get("reefer", 0)


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_saved_gives_the_clean_files_result(bring, ship, form):
    ran = bring("readings", SAVED[form])
    assert ran.status == 0, ran.err
    assert kwh(ship) == approx(12000.25)


def test_a_workbook_with_real_dates(cli, ship, tmp_path):
    book = openpyxl.Workbook()
    for row in (["time", "Kühlung"], [datetime(2026, 1, 13), 1000.5], [datetime(2026, 1, 14), 13000.75]):  # noqa: DTZ001
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    assert "UTC" in cli("import", "readings", tmp_path / "log.xlsx", ship=ship).out
    assert kwh(ship) == approx(12000.25)


@pytest.mark.parametrize(
    ("content", "option"),
    [
        ("time,main\n03/04/2026 10:00,5\n03/04/2026 11:00,9\n", ("--dates", "dmy")),
        ('time,main\n2026-01-13 10:00,"1,234"\n2026-01-13 11:00,"1,567"\n', ("--decimal", "point")),
        ("local time,main\n2026-01-13 10:00,5\n2026-01-13 11:00,9\n", ("--timezone", "+02:00")),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(bring, content, option):
    ran = bring("readings", content)
    assert ran.status == 2 and option[0] in ran.err
    assert bring("readings", content, *option).status == 0


@pytest.mark.parametrize(
    ("row", "column"),
    [
        ("2031-01-15 00:00,Kühlung,14000", "time"),
        ("2026-01-15 00:00,Pump,1", "meter"),
        ("2026-01-15,Kühlung,lots", "value"),
    ],
)
def test_one_bad_row_is_named_and_nothing_is_stored(bring, ship, row, column):
    ran = bring("readings", CLEAN + row)
    assert ran.status == 2 and f'row 4, column "{column}"' in ran.err.replace("Row", "row")
    assert kwh(ship) == 0


def test_a_dry_run_a_repeat_older_data_and_voiding(bring, cli, ship):
    assert bring("readings", CLEAN, "--dry-run").status == 0 and kwh(ship) == 0
    bring("readings", CLEAN)
    bring("readings", CLEAN)
    assert len(cli("import", "list", "--json", ship=ship).json) == 1
    bring("readings", "time,Kühlung\n2026-01-12 00:00,0.5\n")
    assert ship.account().energy_kwh["reefer"] == approx(13000.25)
    assert cli("import", "void", 2, "--by", "Master", "--reason", "Wrong ship", ship=ship).status == 0
    assert ship.account().energy_kwh["reefer"] == approx(12000.25)
    assert cli("verify", ship=ship).status == 0


def test_entries_from_tables_make_a_whole_account(bring, cli, ship):
    tables = {
        "noon": "time;distance_nm;HFO (t)\n2026-01-13 12:00;;\n2026-01-14 12:00;300;24,5\n2026-01-15 12:00;280;22\n",
        "periods": "kind,start,end,remark\nIce,2026-01-13 12:00,2026-01-14 12:00,=Fast ice\n",
        "deliveries": "time,fuel,tonnes,number\n2026-01-14 08:00,hfo,200,B-1\n",
        "soundings": "time,HFO\n2026-01-13 12:00,500\n2026-01-15 12:00,653.5\n",
    }
    for kind, content in [*tables.items()] * 2:
        assert bring(kind, content).status == 0
    status = cli("status", "--json", ship=ship).json
    assert (status["fuel_t"], status["distance_nm"]) == (approx({"HFO": 46.5}), approx(580))
    assert status["deductions"]["voyage_t"] == approx({"HFO": 24.5})
    assert [period["remark"] for period in status["periods"]] == ["=Fast ice"]


def test_a_fuel_name_that_is_no_category_asks_for_the_grade(bring):
    assert "ISO 8217" in bring("deliveries", "time,fuel,tonnes\n2026-01-14 08:00,VLSFO,200\n").err


@pytest.mark.parametrize("kind", TABLE_KINDS)
def test_a_templates_hints_are_not_taken_for_data(bring, cli, ship, kind):
    ran = bring(kind, cli("import", "template", kind, ship=ship).out)
    assert ran.status == 0 and "Nothing is new" in ran.out
    assert cli("import", "list", "--json", ship=ship).json == []


def test_what_export_writes_import_reads_back(cli, tmp_path):
    old, new = trader(tmp_path / "old"), Ship(tmp_path / "new")
    new.configure(old.path.read_text())
    for kind in ("readings", "track"):
        assert cli("export", kind, "--out", tmp_path / f"{kind}.csv", ship=old).status == 0
        assert cli("import", kind, tmp_path / f"{kind}.csv", ship=new).status == 0
    status = cli("status", "--json", ship=new).json
    assert (status["fuel_t"], status["distance_nm"]) == (approx({"HFO": 48, "MGO": 9.6}), approx(480))


def test_our_own_log_abstract_reads_back_as_noon_figures(cli, tmp_path):
    old, new = trader(tmp_path / "old"), Ship(tmp_path / "new")
    report = report_of(old, tmp_path / "out")
    assert cli("import", "noon", report.path / "ovd-log-abstract.csv", ship=new).status == 0
    status = cli("status", "--json", ship=new).json
    assert (status["fuel_t"], status["distance_nm"]) == (approx({"HFO": 48, "MGO": 9.6}), approx(480))


@pytest.mark.parametrize("content", [b"", b"\0\1\2" * 99, b"PK\3\4 cut short", b"%PDF-1.4", b"a," * 5000])
def test_what_is_no_table_is_refused_by_name(bring, content):
    ran = bring("readings", content)
    assert ran.status == 2 and "table.csv" in ran.err


def test_a_workbook_beyond_the_limit_is_refused(cli, ship, tmp_path, monkeypatch):
    monkeypatch.setattr("edge_agent.imports.parsing.workbooks.MAX_UNPACKED_BYTES", 1000)
    openpyxl.Workbook().save(tmp_path / "big.xlsx")
    ran = cli("import", "readings", tmp_path / "big.xlsx", ship=ship)
    assert ran.status == 2 and "unpack" in ran.err
