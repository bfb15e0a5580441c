"""The year-end folder, read as a verifier would."""

import json
import shutil
import subprocess

import openpyxl
import pytest
from pytest import approx

from edge_agent.errors import AgentError
from edge_agent.logbook.entries import Delivery
from edge_agent.reports.verification import verify_report
from simulators.ships import SHIPS
from tests.reports.folders import Report, assert_ovd_rules, assert_sums_agree, report_of
from tests.reports.ships import CHART, busy_trader, untidy_ship, verify_all
from tests.support import Ship, hours

FILES = {
    *("report.pdf", "report.xlsx", "cii.json", "dcs.csv", "daily.csv", "slices.csv", "periods.csv"),
    *("bunkers.csv", "gaps.csv", "audit.csv", "ovd-log-abstract.csv", "ovd-bunker-report.csv", "SHA256SUMS"),
    *("collected-data-summary.csv", "bdn-summary.csv", "seemp-draft.docx", "seemp-draft.md"),
}


@pytest.fixture
def ship(tmp_path):
    return busy_trader(tmp_path)


def assert_sound(report):
    assert_sums_agree(report)
    assert_ovd_rules(report)
    assert verify_report(report.path).faults == []


def test_the_folder_has_every_file_and_agrees_with_status(cli, ship, tmp_path, tool):
    assert cli("report", "--year", 2026, "--out", tmp_path / "out", ship=ship).status == 0
    report, status = Report(tmp_path / "out"), cli("status", "--json", ship=ship).json
    assert set(report.contents()) >= FILES and CHART in report.contents().values()
    assert {key: report.json[key] for key in status} == status
    assert report.json["fuel_t"] == approx({"HFO": 48, "MGO": 9.6})
    assert [row["Mass"] for row in report.rows("ovd-bunker-report")] == ["200", "-5"]
    assert_sound(report)
    subprocess.run([tool("sha256sum"), "--quiet", "-c", "SHA256SUMS"], cwd=report.path, check=True)
    assert cli("verify", report.path).status == 0


@pytest.mark.parametrize("name", SHIPS)
def test_each_simulated_ships_report_is_sound(simulated, tmp_path, name):
    report = report_of(simulated(name), tmp_path / "out")
    assert_sound(report)
    assert "SIMULATED" in report.pages(1)[0].upper()


@pytest.mark.parametrize("seed", range(8))
def test_an_untidy_log_gives_sound_reports_on_both_sides_of_new_year(tmp_path, seed):
    """The old year's report has a row for each of its 365 days, so only some of the logs get one."""
    ship = untidy_ship(tmp_path, seed)
    for year in (2025, 2026) if seed < 2 else (2026,):
        assert_sound(report_of(ship, tmp_path / str(year), year))


def test_a_part_year_is_final_only_once_it_is_verified(ship, tmp_path):
    ship.now = hours(50)
    ship.period("reg3.1", 20, 21, grounds="safety")
    draft = report_of(ship, tmp_path / "draft", span=(0, 48))
    assert draft.json["draft"] and "DRAFT" in draft.pages(1)[0]
    verify_all(ship)
    ship.explain_all("The test ship sails on the equator.")
    final = report_of(ship, tmp_path / "final", span=(0, 48))
    assert "The test ship sails on the equator." in " ".join(" ".join(final.pages()).split())
    assert not final.json["draft"] and "DRAFT" not in final.pages(1)[0]
    assert_sound(final)


def test_an_empty_store_still_exports_as_a_draft(tmp_path):
    report = report_of(Ship(tmp_path), tmp_path / "out")
    assert report.json["draft"] and report.json["attained_cii"] is None
    assert verify_report(report.path).faults == []


def test_the_same_data_give_the_same_tables_and_none_is_replaced(ship, tmp_path):
    first, second = (report_of(ship, tmp_path / name).contents() for name in "ab")
    assert all(first[name] == second[name] for name in FILES if name.endswith(".csv"))
    with pytest.raises(AgentError):
        report_of(ship, tmp_path / "a")
    assert Report(tmp_path / "a").contents() == first


def test_names_print_and_formulas_stay_text(ship, tmp_path):
    ship.configure(ship.path.read_text().replace("Example Trader", "Måløy Łódź Полярный <b>"))
    ship.period("reg3.1", 20, 21, remark="=1+1")
    ship.enter(Delivery, 40, fuel="HFO", tonnes=1, number="@SUM(A1)")
    report = report_of(ship, tmp_path / "out")
    assert "Måløy Łódź Полярный <b>" in report.pages(1)[0]
    for name in FILES:
        if name.endswith(".csv"):
            assert not [c for row in report.rows(name[:-4]) for c in row.values() if c.startswith(("=", "@"))]
    cells = [
        cell for sheet in openpyxl.load_workbook(report.path / "report.xlsx") for row in sheet for cell in row
    ]
    assert {cell.parent.title for cell in cells if cell.data_type == "f"} == {"result", "calculation"}
    assert {"=1+1", -5} <= {cell.value for cell in cells}
    assert verify_report(report.path).faults == []


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("audit.csv", "Fast ice", "Thin ice"),
        ("dcs.csv", ",48,", ",40,"),
        ("daily.csv", ",24,", ",20,"),
        ("slices.csv", ",10,", ",9,"),
        ("periods.csv", "T16:00", "T19:00"),
        ("bunkers.csv", ",200,", ",100,"),
        ("ovd-bunker-report.csv", ",200,", ",100,"),
        ("cii.json", '"dwt": 50000', '"dwt": 60000'),
    ],
)
def test_verify_finds_a_change_even_under_fresh_checksums(cli, traders_report, tmp_path, name, old, new):
    report = Report(shutil.copytree(traders_report.path, tmp_path / "out"))
    text = (report.path / name).read_bytes().decode()
    assert old in text
    (report.path / name).write_bytes(text.replace(old, new, 1).encode())
    assert name in cli("verify", report.path).out
    report.write_sums()
    ran = cli("verify", report.path, "--json")
    assert ran.status == 1 and json.loads(ran.out)["faults"]
