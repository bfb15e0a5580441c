"""Explaining a finding, closing a year, and holding a report against the store, on the command line."""

import shlex

import pytest

from tests.support import Ship, hours, trader

TOTALS = (
    "record figures --fuel HFO=9000 --distance 80000 --from 2025-01-01 --to 2026-01-01 --reason Logs --by C/E"
)


@pytest.fixture
def ship(tmp_path):
    return Ship(tmp_path)


@pytest.fixture
def run(cli, ship):
    return lambda line: cli(*shlex.split(line), ship=ship)


def edit(ship, old, new):
    ship.configure(ship.path.read_text().replace(old, new))


def test_a_closed_year_keeps_its_particulars_and_refuses_entries(run, ship, tmp_path):
    assert "cannot be closed" in run("year close 2025 --by Master").err
    assert run(TOTALS).status == run("year close 2025 --by Master").status == 0
    assert run(f"report --year 2025 --out {tmp_path}/r").status == 0
    edit(ship, "dwt = 50000", "dwt = 60000")
    found = run("status --year 2025 --json").json
    assert (
        found["attained_cii"]
        == found["closed"]["reported"]["attained_cii"]
        == pytest.approx(9000 * 3.114 * 20 / 80_000)
    )
    assert run(f"verify --against {tmp_path}/r").status == run(f"verify {tmp_path}/r").status == 0
    for line in (
        "log amend 1 distance_nm=90000 --reason Typo",
        "mark ice start --at 2025-02-01 --until 2025-02-02",
    ):
        refused = run(f"{line} --by Master")
        assert refused.status == 2 and "2025 is closed" in refused.err
    assert run("year reopen 2025 --by Master --reason 'New survey'").status == 0
    differs = run(f"verify --against {tmp_path}/r")
    assert differs.status == 1 and "was 7.0065, and is now 5.838" in differs.out


def test_a_closed_year_that_comes_out_otherwise_shows_both_figures(run, monkeypatch):
    from edge_agent.rules import fuels

    run(TOTALS)
    run("year close 2025 --by Master")
    monkeypatch.setitem(fuels.CARBON_FACTORS, "HFO", 3.2)  # as new software might
    assert "was 7.0065, and is now 7.2000" in " ".join(run("status --year 2025").out.split())


def test_a_change_of_deadweight_has_a_date(run, ship):
    run(TOTALS)
    edit(ship, "dwt = 50000", "dwt = 60000")
    assert run("record particulars --at 2026-01-01 --reason Survey --by Master").status == 0
    assert run("status --year 2025 --json").json["attained_cii"] == pytest.approx(7.0065)


def test_an_entry_that_contradicts_a_meter_says_so_and_the_master_can_explain(cli, tmp_path):
    ship = trader(tmp_path, now=hours(48))

    def run(line):
        return cli(*shlex.split(line), ship=ship)

    ran = run(
        "record fuel-used HFO=40 --meter main-engine --from 2026-01-01 --to 2026-01-02 --reason Log --by C/E"
    )
    assert ran.status == 0 and "record strike" in ran.err
    month = "status --from 2026-01-01 --to 2026-01-03 --json"
    (finding,) = [f for f in run(month).json["findings"] if f["severity"] == "blocking"]
    assert run("log explain no-such --by Master --reason x").status == 2
    assert run(f"log explain {finding['id']} --by Master --reason 'The meter is right'").status == 0
    assert [f for f in run(month).json["findings"] if f["severity"] == "blocking"] == []


def test_an_entry_from_before_a_closed_year_may_not_change_it(run):
    assert run(TOTALS).status == run("year close 2025 --by Master").status == 0
    refused = run("mark reg3.1 start --at 2024-12-01 --by Master")
    assert refused.status == 2 and "2025 is closed" in refused.err
    assert run("record cargo 5 --at 2026-01-02 --by Master").status == 0
