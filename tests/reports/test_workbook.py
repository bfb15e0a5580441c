"""report.xlsx gives the result without this software: LibreOffice calculates it, from a copy with no saved values."""

import re
import subprocess
import zipfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from edge_agent.logbook.entries import Changeover, Delivery, Figures
from edge_agent.reports.gather import gather
from edge_agent.reports.tables.slices import slices_table
from edge_agent.reports.verification import verify_report
from edge_agent.reports.workbook import first_sheets, write_workbook
from edge_agent.times import HOUR, year_of, year_start
from simulators.ships import SHIPS
from tests.reports.folders import report_of
from tests.support import Ship, hours, meter, trader

ODD_FUEL = '=B30"&A1)*[x] <r>_x0041_'


def entered(folder, type="tanker", particulars="", tables="", year=2026, size=None, **figures):
    """A ship whose first ten days are one entry of figures."""
    start = (year_start(year) - hours(0)) / HOUR
    ship = Ship(folder, tables, type, particulars, hours(start + 240))
    if size:
        ship.configure(re.sub(r"(dwt|gt) = \d+", rf"\1 = {size}", ship.path.read_text()))
    totals = {"distance_nm": 2400, "fuel_t": {"HFO": 200, "MGO": 20}} | figures
    ship.enter(Figures, start, end=start + 240, **totals)
    return ship


def sts_tanker(folder, sts_t, choice="best"):
    rules = f'[rules]\ntanker_correction = "{choice}"\n'
    return entered(folder, tables=rules, sts_t={"HFO": sts_t}, boiler_t={"HFO": 30}, others_t={"MGO": 5})


def shuttle(folder, tables=""):
    ice = {"voyage_nm": 100, "voyage_t": {"HFO": 20}, "boiler_t": {"HFO": 30}}
    return entered(folder, particulars='shuttle_tanker = true\nice_class = "IA"', tables=tables, **ice)


def with_odd_names(folder):
    ship = trader(
        folder, tables=f"[[fuel]]\nname = '{ODD_FUEL}'\ncf = 2.2\ndocument = '=1+1'\n" + meter("=A1", "other")
    )
    ship.configure(ship.path.read_text().replace("Example Trader", "{=1+1}"))
    ship.enter(Changeover, 24, meter="main-engine", fuel=ODD_FUEL)
    ship.enter(Delivery, 20, fuel=ODD_FUEL, tonnes=50, number="<r>x</r>", remark="two\r\nlines")
    return ship


# Each case, and what cii.json must say if the case is what its name says.
CASES = {
    "empty": (Ship, {"attained_cii": None}),
    "no distance": (lambda f: entered(f, distance_nm=0), {"attained_cii": None}),
    "no fuel": (lambda f: entered(f, fuel_t={}), {"attained_cii": None}),
    "all in ice": (
        lambda f: entered(f, particulars='ice_class = "IA"', voyage_nm=2400, voyage_t={"HFO": 200}),
        {"attained_cii": None},
    ),
    "factors": (
        lambda f: entered(f, particulars='ice_class = "IA"\nfactors = { f_i = 1.02, f_m = 1.05 }'),
        {"attained_cii": approx((200 * 3.114 + 20 * 3.206) * 1e6 / (1.02 * 1.05 * 50_000 * 2400))},
    ),
    "own fuel": (with_odd_names, {"fuel_t": approx({"HFO": 24, ODD_FUEL: 24, "MGO": 9.6})}),
    "shuttle": (shuttle, {"tanker_correction": "shuttle"}),
    "shuttle, literal": (lambda f: shuttle(f, "[rules]\nshuttle_literal = true\n"), {"tanker_correction": "shuttle"}),
    "sts is best": (lambda f: sts_tanker(f, 100), {"tanker_correction": "sts"}),
    "sts is worse": (lambda f: sts_tanker(f, 10), {"tanker_correction": None}),
    "sts forced": (lambda f: sts_tanker(f, 10, "sts"), {"tanker_correction": "sts"}),
    "others forced": (lambda f: sts_tanker(f, 100, "others"), {"tanker_correction": None}),
    "AF above 1": (lambda f: entered(f, size=1000, sts_t={"HFO": 50}), {"tanker_correction": None}),
    "capped GT": (lambda f: entered(f, "vehicle_carrier", size=70_000), {"indicator": "cgDIST"}),
    "capped DWT": (lambda f: entered(f, "bulk_carrier", size=400_000), {"capacity": 400_000}),
    "floored": (lambda f: entered(f, "lng_carrier", size=20_000), {"capacity": 20_000}),
    "on a size limit": (lambda f: entered(f, "gas_carrier", size=65_000), {"capacity": 65_000}),
    "original capacity": (lambda f: entered(f, "general_cargo", "reference_capacity = 19000"), {"capacity": 50_000}),
    "before 2023": (lambda f: entered(f, year=2022), {"attained_cii": None}),
    "no Z": (lambda f: entered(f, year=2031), {"required_cii": None}),
    "own Z": (
        lambda f: entered(f, year=2031, tables="[rules]\nreduction_percent = { 2031 = 25 }\n"),
        {"reduction_percent": 25},
    ),
}  # fmt: skip


@dataclass
class Book:
    """The workbook as it was written and as LibreOffice calculated it, and the figures of cii.json."""

    written: Path
    calculated: Path
    json: dict


@cache
def first_sheets_of(path):
    book = openpyxl.load_workbook(path, read_only=True, data_only=True)
    return {name: list(book[name].values) for name in ("result", "calculation")}


def sheet_values(path, name):
    return first_sheets_of(path)[name]


def terms(path):
    """The sheet calculation: each symbol's value, and its values by fuel."""
    rows = sheet_values(path, "calculation")
    [head] = [row for row in rows if row[0] == "Symbol"]
    values = {row[0]: None if row[4] == "none" else row[4] for row in rows if row[-1]}
    return values, {row[0]: dict(zip(head[5:-1], row[5:-1], strict=True)) for row in rows if row[-1]}


def edited(source, target, edit):
    """Copy a workbook, with `edit(text)` applied to the XML of each sheet."""
    with zipfile.ZipFile(source) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    with zipfile.ZipFile(target, "w") as new:
        for name, content in parts.items():
            new.writestr(name, edit(content.decode()) if name.startswith("xl/worksheets/") else content)


def without_saved_values(xml):
    return re.sub(r"</f><v>[^<]*</v>", "</f>", xml)


def calculating_sheets(ship, path, span=None):
    """Write only the sheets that calculate and their slices, which takes a fraction of a whole report's time."""
    with ship.store.reading() as db:
        gathered = gather(db, ship.settings, ship.now, year_of(ship.now), span)
    basis = gathered.basis
    tables = [slices_table(basis)]
    write_workbook(path, tables, first_sheets(basis, "0" * 64, tables))
    return gathered.document


@pytest.fixture(scope="module")
def report(traders_report):
    return traders_report


@pytest.fixture(scope="module")
def books(tmp_path_factory, simulated, tool, report):
    soffice, folder = tool("soffice"), tmp_path_factory.mktemp("books")
    ships = {name: simulated(name) for name in SHIPS} | {
        n: make(folder / n) for n, (make, _) in CASES.items()
    }
    books = {}

    def add(name, written, document):
        blank = folder / f"blank-{len(books)}.xlsx"
        edited(written, blank, without_saved_values)
        books[name] = Book(written, folder / "calculated" / blank.name, document)

    for name, ship in [*ships.items(), ("part year", simulated("tanker"))]:
        path, span = folder / f"{len(books)}.xlsx", (hours(100), hours(700)) if name == "part year" else None
        add(name, path, calculating_sheets(ship, path, span))
    add("whole report", report.path / "report.xlsx", report.json)
    book = openpyxl.load_workbook(report.path / "report.xlsx")
    [column] = [cell.column for cell in book["slices"][1] if cell.value == "fuel_t:HFO"]
    book["slices"].cell(2, column).value += 60
    book.save(folder / "more-fuel.xlsx")
    add("more fuel", folder / "more-fuel.xlsx", report.json)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [soffice, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "calculated"]
    subprocess.run([*command, *folder.glob("blank-*.xlsx")], check=True, capture_output=True, timeout=600)
    return books


def assert_gives_cii_json(book):
    (value, by_fuel), result = terms(book.calculated), book.json
    for symbol, key in {
        "D_t": "distance_nm", "weight": "weight", "Capacity": "capacity", "CO2_emitted": "co2_t",
        "CO2_counted": "counted_co2_t", "CII_uncorrected": "uncorrected_cii", "CII_attained": "attained_cii",
        "CII_reference": "reference_cii", "Z": "reduction_percent", "CII_required": "required_cii",
        "rating": "rating", "rating_uncorrected": "uncorrected_rating",
    }.items():  # fmt: skip
        assert value[symbol] == approx(result[key]), symbol
    boundaries = [value[name] for name in ("superior", "lower", "upper", "inferior")]
    assert boundaries == approx(result["boundaries"] or [None] * 4)
    assert value["D_x"] == approx(result["deductions"]["distance_nm"], rel=1e-9)
    deducted = {"FC": result["fuel_t"], "TF": result["deductions"]["tanker_t"]}
    deducted |= {
        f"FC_{t}": result["deductions"][f"{t}_t"] for t in ("voyage", "electrical", "boiler", "others")
    }
    for symbol, fuel_t in deducted.items():
        assert sorted(t for t in by_fuel[symbol].values() if t) == approx(
            sorted(filter(None, fuel_t.values()))
        )
    assert {row[3] for row in sheet_values(book.calculated, "result")[1:]} == {"yes", None}


def assert_saved_values_are_the_calculated_ones(book):
    for name, figures in (("result", slice(2, None)), ("calculation", slice(4, -1))):
        rows = zip(sheet_values(book.written, name), sheet_values(book.calculated, name), strict=True)
        for saved, calculated in (pair for pair in rows if pair[0][0] != "Symbol"):
            expected = [
                approx(c, rel=1e-9, abs=1e-9) if isinstance(c, float | int) else c for c in calculated
            ]
            assert list(saved[figures]) == expected[figures], saved[0]


def test_libreoffice_gives_the_figures_of_cii_json_and_every_saved_value(books, subtests):
    """One test for all the books, so that LibreOffice starts once however the tests are dealt out."""
    for name, book in books.items():
        with subtests.test(name):
            if name == "more fuel":
                assert_follows_the_changed_slice(book)
                continue
            expected = CASES[name][1] if name in CASES else {}
            assert {key: book.json[key] for key in expected} == expected
            assert_gives_cii_json(book)
            assert_saved_values_are_the_calculated_ones(book)


def assert_follows_the_changed_slice(book):
    value, _ = terms(book.calculated)
    assert value["CII_attained"] == approx(book.json["attained_cii"] + 60 * 3.114e6 / (50_000 * 420))
    assert (book.json["rating"], value["rating"]) == ("A", "E")
    assert ("Rating", "A", "E", "NO") in sheet_values(book.calculated, "result")


def test_no_text_of_a_user_is_a_formula_or_a_part_of_one(tmp_path):
    report = report_of(with_odd_names(tmp_path), tmp_path / "out")
    cells = [
        cell for sheet in openpyxl.load_workbook(report.path / "report.xlsx") for row in sheet for cell in row
    ]
    formulas = [cell for cell in cells if cell.data_type == "f"]
    assert {cell.parent.title for cell in formulas} == {"result", "calculation"}
    texts = {text for cell in formulas for text in re.findall(r'"([^"]*)"', cell.value)}
    assert texts == {"none", "missing", "yes", "NO", "best", "others", "sts", "shuttle", *"ABCDE"}
    assert not [cell.value for cell in formulas if re.search(r"[&\[{]|1\+1", cell.value)]
    assert {"{=1+1}", "=1+1", "<r>x</r>"} <= {cell.value for cell in cells if cell.data_type == "s"}
    assert verify_report(report.path).faults == []


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        (r"0\.75-0\.03", "0.75-0.01", r"cell E\d+ \(weight\) is .the formula =MIN"),
        (r"(0\.75-0\.03[^<]*</f><v>)0\.66", r"\g<1>0.75", r'\(weight\) has the saved value "0.75"'),
        (r"<f>MIN\(0\.75[^<]*</f>", "", r'\(weight\) is "0.66", but should be .the formula'),
        (r"</f><v>A</v>", "</f><v>B</v>", r'sheet result, cell C\d+ \(Rating\) has the saved value "B"'),
        (r"</f><v>[^<]*</v>", "</f>", 'has the saved value "None"'),
        (r"<v>1984</v>", "<v>2984</v>", r'sheet inputs, cell E\d+ \(a_values\) is "2984"'),
        (r"<v>985</v>", "<f>985</f><v>985</v>", r"sheet bunkers, row \d+, density is .the formula =985"),
    ],
)
def test_verify_names_a_changed_formula_or_saved_value(report, old, new, fault):
    path = report.path / "report.xlsx"
    original = path.read_bytes()
    try:
        edited(path, path, lambda xml: re.sub(old, new, xml))
        report.write_sums()
        assert re.search(fault, "\n".join(verify_report(report.path).faults))
    finally:
        path.write_bytes(original)
        report.write_sums()
