"""The worked example, followed as a reader would follow it."""

import shlex

import pytest

from edge_agent.cli import common
from edge_agent.times import parse_time
from tests.docs.manual import DOCS, code_blocks

PAGE = DOCS / "example.md"

# The page's calculation, in plain arithmetic.
REEFERS_T = (1_000_000 - 6_000) * 200 / 1e6
DEDUCTED_T = REEFERS_T * (0.75 - 0.03 * 2)
CO2_T = (6_000 - 60) * 3.114 + (1_000 - 6 - DEDUCTED_T) * 3.206
WORK = 1.0147 * 1.05 * 20_000 * (80_000 - 400)
ATTAINED = CO2_T * 1e6 / WORK
UNCORRECTED = (6_000 * 3.114 + 1_000 * 3.206) * 1e6 / (20_000 * 80_000)
REFERENCE = 1984 * 20_000**-0.489
REQUIRED = REFERENCE * 0.91
BOUNDARIES = [REQUIRED * share for share in (0.83, 0.94, 1.07, 1.19)]


def test_the_figures_worked_by_hand_are_right():
    table = PAGE.read_text(encoding="utf-8").split("| Step | Calculation | Result |\n")[1].split("\n\n")[0]
    assert [row.split("|")[-2].strip(" *") for row in table.splitlines()[1:]] == [
        f"{REEFERS_T:.1f} t",
        f"{DEDUCTED_T:.3f} t",
        f"{994 - DEDUCTED_T:.3f} t",
        f"{CO2_T:,.2f} t",
        f"{WORK:,.0f} t·nm",
        *(f"{cii:.3f}" for cii in (ATTAINED, UNCORRECTED, REFERENCE, REQUIRED)),
        ", ".join(f"{boundary:.3f}" for boundary in BOUNDARIES),
    ]


def test_the_commands_print_what_the_page_shows_and_agree_with_the_hand(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(common, "wall_clock", lambda: parse_time("2026-01-10"))
    (tmp_path / "ship.toml").write_text(code_blocks(PAGE, "toml")[0])
    (tmp_path / "readings.csv").write_text(code_blocks(PAGE, "csv")[0])
    printed = ""
    for line in "".join(code_blocks(PAGE, "sh")).splitlines():
        program, *arguments = shlex.split(line)
        if program == "export":
            monkeypatch.setenv(*arguments[0].split("="))
        else:
            ran = cli(*arguments)
            assert ran.status == 0, (line, ran.err)
            printed += ran.out

    shown = "".join(code_blocks(PAGE, "text")).splitlines()
    assert shown and [line for line in shown if line not in printed.splitlines()] == []
    assert "DRAFT" not in printed
    status = cli("status", "--year", 2025, "--json").json
    figures = [status["attained_cii"], status["uncorrected_cii"], *status["boundaries"]]
    assert figures == pytest.approx([ATTAINED, UNCORRECTED, *BOUNDARIES], rel=1e-9)
