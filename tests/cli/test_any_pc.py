"""The verifier's commands, in a Python from which no_posix/sitecustomize.py has taken what Windows lacks.

That is no test on Windows itself.
"""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from tests.cli.test_results import ATTAINED, TOTALS
from tests.geo.ice_charts import box, sigrid
from tests.imports.test_baplie import plan
from tests.reports.folders import report_of
from tests.reports.ships import busy_trader

HERE = Path(__file__).parent


def run(*arguments):
    """With a console in cp1252."""
    paths = os.pathsep.join(map(str, (HERE / "no_posix", HERE.parents[1])))
    return subprocess.run(
        [sys.executable, "-m", "edge_agent", *map(str, arguments)],
        env=os.environ | {"PYTHONPATH": paths, "PYTHONIOENCODING": "cp1252"},
        capture_output=True,
        encoding="cp1252",
    )


def output_of(*arguments):
    ran = run(*arguments)
    assert ran.returncode == 0, ran.stderr
    return ran.stdout


def test_help_lists_every_command_and_says_which_need_linux():
    lines = {line.split()[0]: line for line in output_of("--help").splitlines() if line.startswith("  ")}
    assert "Needs Linux" in lines["run"] and "Needs Linux" not in lines["verify"] + lines["ice-chart"]


@pytest.mark.parametrize("line", ["report --year 2026", "verify"])
def test_a_command_that_needs_linux_says_so(line):
    ran = run(*line.split())
    assert ran.returncode == 1 and "needs Linux" in ran.stderr and "Traceback" not in ran.stderr


def test_verify_reads_a_report_that_windows_has_zipped_again(tmp_path, cli):
    ship = busy_trader(tmp_path)
    ship.configure(ship.path.read_text().replace("Example Trader", "Måløy Łódź Полярный"))
    report = report_of(ship, tmp_path / "out")
    contents = report.contents()
    contents["SHA256SUMS"] = b"\xef\xbb\xbf" + contents["SHA256SUMS"].replace(b"\n", b"\r\n").replace(
        b"/", b"\\"
    )
    with zipfile.ZipFile(tmp_path / "again.zip", "w") as archive:
        for name, content in contents.items():
            archive.writestr(f"out/{name}".replace("/", "\\"), content)
    said = output_of("verify", tmp_path / "again.zip")
    assert "is sound" in said and "Måløy" in said and "48.000 t of fuel for main_engine" in said
    (report.path / "daily.csv").write_bytes(contents["daily.csv"].replace(b"\n", b"\r\n"))
    assert "Only its line ends were changed" in cli("verify", report.path).out


def test_calc_reads_notepads_file_and_prints_its_minus_signs(tmp_path):
    (tmp_path / "totals.toml").write_text(TOTALS, "utf-8-sig", newline="\r\n")
    said = output_of("calc", tmp_path / "totals.toml")
    assert f"{ATTAINED:.3f}" in said and "3.206 × {9.6 - (0 + 0" in said and "?" not in said


def test_track_reads_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["time", "lat", "lon"])
    for minute in range(0, 60, 10):
        book.active.append([f"2026-01-01T00:{minute:02}:00Z", 0.0, 1 + minute / 250])
    book.save(tmp_path / "track.xlsx")
    found = json.loads(output_of("track", tmp_path / "track.xlsx", "--json"))
    assert found["distance_nm"] == approx(0.2 * 60.1077, rel=1e-4)


def test_baplie_counts(tmp_path):
    (tmp_path / "plan.edi").write_text(plan(22, 9).replace("'", "'\n"), newline="\r\n")
    assert "Live reefers: 3" in output_of("baplie", tmp_path / "plan.edi")


def test_ice_chart_answers(tmp_path):
    (tmp_path / "chart.zip").write_bytes(sigrid([("I", "92", [box(20, 60, 25, 65)])]))
    assert "a tenth of ice or more" in output_of(
        "ice-chart", tmp_path / "chart.zip", "--position", "62.5,22.5"
    )
