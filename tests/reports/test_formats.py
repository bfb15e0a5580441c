"""A report of a released format verifies in every later release, and a changed report does not.

tests/store/report-format-1.zip was written by release bb705c1: three days of an ice-class tanker with ice,
regulation 3.1, cargo heating, a discharge, an STS period, a gap, an amendment and an attachment.
report-format-2.zip was written by release 54a06c9: two days of a container ship with ice, a volume meter and a return.
"""

import json
import zipfile
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

from edge_agent.reports import cii_json
from edge_agent.reports.checks import copies, result
from edge_agent.reports.contents import TABLES
from edge_agent.reports.formats import RELEASED
from edge_agent.reports.tables.table import ReportTable
from edge_agent.reports.verification import verify_report
from tests.reports.folders import Report, report_of
from tests.reports.ships import busy_trader

FIXTURES = Path(__file__).parents[1] / "store"


@pytest.fixture(params=RELEASED)
def released(request, tmp_path):
    with zipfile.ZipFile(FIXTURES / f"report-format-{request.param}.zip") as archive:
        archive.extractall(tmp_path / "released")
    return Report(tmp_path / "released")


@pytest.fixture
def next_format(monkeypatch):
    """A later release: a further column in each table, a table, a DCS item, keys, and other DCS labels."""

    def widened(make):
        def table(basis):
            made = make(basis)
            rows = [{**row, "added": 7.0} for row in made.rows]
            if made.name == "dcs.csv":
                rows = [row | {"label": f"The {row['label']}"} for row in [rows[0] | {"item": "new"}, *rows]]
            return replace(made, columns=[made.columns[0], "added", *made.columns[1:]], rows=rows)

        return table

    def with_keys(function):
        def figures(source):
            found = function(source)
            return found | {"added": 7.0, "deductions": found["deductions"] | {"added_t": 7.0}}

        return figures

    monkeypatch.setattr(cii_json, "FORMAT", cii_json.FORMAT + 1)
    for name in TABLES.keys() - {"audit.csv"}:  # whose columns are the log's fields
        monkeypatch.setitem(TABLES, name, widened(TABLES[name]))
    monkeypatch.setitem(TABLES, "added.csv", lambda _: ReportTable("added.csv", ["added"], [{"added": 7.0}]))
    monkeypatch.setattr(result, "result_json", with_keys(result.result_json))
    monkeypatch.setattr(cii_json, "status_json", with_keys(cii_json.status_json))


def without_column(report, name, column):
    rows = [{key: cell for key, cell in row.items() if key != column} for row in report.rows(name)]
    lines = [rows[0].keys(), *(row.values() for row in rows)]
    (report.path / f"{name}.csv").write_text("".join(",".join(line) + "\n" for line in lines))
    report.rewrite_hashes()


def faults_of(report):
    return "\n".join(verify_report(report.path).faults)


@pytest.mark.parametrize("number", RELEASED)
def test_a_released_report_verifies(cli, number):
    assert cli("verify", FIXTURES / f"report-format-{number}.zip", "--json").json["faults"] == []
    said = cli("verify", FIXTURES / f"report-format-{number}.zip").out
    assert "ovd-log-abstract.csv: checked by its hash and its totals only" in said


def test_a_released_report_verifies_when_todays_report_holds_more(released, next_format, monkeypatch):
    today = copies.headline
    monkeypatch.setattr(copies, "headline", lambda *args: today(*args) | {"ADDED": "7"})
    assert faults_of(released) == ""


@pytest.mark.parametrize(
    ("name", "old", "new", "fault"),
    [
        ("daily.csv", ",24,", ",20,", "daily.csv: row 2, hours"),
        ("dcs.csv", ",50000,", ",60000,", 'value is "60000"'),
        ("bunkers.csv", ",200,", ",100,", 'tonnes is "100"'),
        ("ovd-bunker-report.csv", ",200,", ",100,", "Mass adds up to 105,"),
        ("ovd-log-abstract.csv", ",9.833333,", ",8.833333,", "Distance adds up to"),
        ("cii.json", '"weight": 0.66', '"weight": 0.75', "cii.json: weight is 0.75"),
    ],
)
def test_a_changed_figure_in_a_released_report_is_named(released, next_format, name, old, new, fault):
    text = (released.path / name).read_text()
    assert old in text
    (released.path / name).write_text(text.replace(old, new, 1))
    released.rewrite_hashes()
    assert fault in faults_of(released)


def test_changed_prose_in_a_released_report_fails(released, next_format):
    dcs = released.path / "dcs.csv"
    dcs.write_text(dcs.read_text().replace("Deadweight", "Lightweight"))
    released.write_sums()
    assert "dcs.csv: was changed" in faults_of(released)


def test_a_changed_cell_in_a_released_workbook_is_named(released, next_format):
    book = openpyxl.load_workbook(released.path / "report.xlsx")
    book["daily"]["B2"] = 20
    book.save(released.path / "report.xlsx")
    released.write_sums()
    assert "sheet daily, row 2, hours" in faults_of(released)


def test_a_released_report_needs_every_column_and_file_of_its_format(released, next_format):
    (released.path / "gaps.csv").unlink()
    without_column(released, "daily", "co2_t")
    faults = faults_of(released)
    assert "gaps.csv: is missing" in faults and "the column co2_t was added or removed" in faults


def test_a_report_of_the_next_format_needs_all_that_was_added(next_format, tmp_path):
    report = report_of(busy_trader(tmp_path), tmp_path / "out")
    assert faults_of(report) == ""
    (report.path / "added.csv").unlink()
    (report.path / "cii.json").write_text(json.dumps(report.json | {"added": None}))
    without_column(report, "daily", "added")
    faults = faults_of(report)
    assert "added.csv: is missing" in faults and "the column added was added or removed" in faults
    assert "cii.json: added is null" in faults


def test_a_newer_format_is_refused_by_name(released):
    (released.path / "cii.json").write_text(json.dumps(released.json | {"format": 99}))
    assert "cii.json: has format 99" in faults_of(released)
