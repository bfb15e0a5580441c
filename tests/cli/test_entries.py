"""record and log."""

import shlex

import pytest

from edge_agent.logbook.entries import ENTRY_TYPES
from tests.support import Ship, hours, meter, trader

AT = "--at 2026-01-01T12:00Z"
SPAN = "--from 2025-03-01 --to 2025-03-02 --reason 'From the deck log'"
RECORDED = {
    f"fuel main-engine mdo --density 850 {AT}": {"meter": "main-engine", "fuel": "MGO", "density": 850},
    f"delivery HFO 498,2 --number B-17 --landed {AT}": {"tonnes": 498.2, "number": "B-17", "landed": True},
    f"sounding HFO=812.4 mgo=95 {AT}": {"stock_t": {"HFO": 812.4, "MGO": 95}},
    f"reading reefers 106000 --reason Check {AT}": {"value": 106000, "remark": "Check"},
    f"replacement reefers --last 106000 --first 3 --reason New {AT}": {"last": 106000, "first": 3},
    f"fuel-used HFO=20 --meter main-engine {SPAN}": {"fuel_t": {"HFO": 20}, "end": "2025-03-02T00:00:00Z"},
    f"distance 240 {SPAN}": {"distance_nm": 240},
    f"figures --consumer boiler:HFO=2 --distance 200 {SPAN}": {"consumers_t": {"boiler": {"HFO": 2}}},
    f"reefers 120 {AT}": {"count": 120, "time": "2026-01-01T12:00:00Z"},
    f"cargo 30000 --teu 2400 {AT}": {"tonnes": 30000, "teu": 2400},
    f"strike Track {SPAN}": {"source": "track"},
    f"energy-used reefers 9000 {SPAN}": {"kwh": 9000},
    f"particulars --former-dwt 52000 --reason Survey {AT}": {"dwt": 52000},
    "rating 2025 d": {"rating": "D"},
    "ships-time UTC-3:30": {"offset_minutes": -210},
}


@pytest.fixture
def run(cli, tmp_path):
    ship = trader(tmp_path)
    return lambda line: cli(*shlex.split(line), ship=ship)


def test_every_kind_of_entry_has_a_record_command_that_stores_what_was_typed(run):
    kinds = {
        "mark",
        "attachment",
        "explanation",
        "year-close",
        "meter-settings",
        "clock-correction",
        "place",
    }  # see test_corrections.py and test_voyages.py
    for number, (line, fields) in enumerate(RECORDED.items(), 1):
        ran = run(f"record {line} --by C/E")
        assert ran.out.startswith(f"Entry {number}:"), ran.err
        entry = run(f"log show {number} --json").json
        assert {name: entry[name] for name in fields} == fields
        kinds.add(entry["kind"])
    assert kinds == set(ENTRY_TYPES)
    assert len(run("log").out.splitlines()) > len(RECORDED) and run("status --all").status == 0


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("fuel main-engin HFO", "main-engine"),
        ("fuel main-engine coal", "coal"),
        ("fuel reefers HFO", "reefers"),
        ("delivery HFO 1,234", "may mean 1234 or 1.234"),
        ("delivery HFO nan", "not a number"),
        ("sounding HFO=5 hfo=6", "twice"),
        ("sounding HFO=-5", "0"),
        ("distance 240 --from 2025-03-01 --to 2025-03-02", "--reason"),
        ("distance 240 --from 2025-03-02 --to 2025-03-01 --reason x", "end"),
        ("reefers", "COUNT"),
        ("reefers 5 --at 2026-02-01", "future"),
        ("rating 2026 C", "not over"),
    ],
)
def test_a_wrong_entry_is_refused_with_its_cause(run, line, cause):
    ran = run(f"record {line} --by C/E")
    assert (ran.status, ran.out) == (2, "") and cause in ran.err
    assert run("log list --json").json == []


def test_a_changeover_moves_fuel_and_amending_or_voiding_it_moves_it_back(run):
    def fuel_t():
        return run("status --json").json["fuel_t"]

    run(f"record fuel main-engine LFO {AT} --by C/E")
    assert fuel_t() == pytest.approx({"HFO": 12, "LFO": 36, "MGO": 9.6})
    assert run("log verify 1 --by Master").status == 0
    assert run("log amend 1 fuel=MGO --at 2026-01-02 --by C/E --reason 'Wrong line'").status == 0
    assert fuel_t() == pytest.approx({"HFO": 24, "MGO": 33.6})
    assert [entry["id"] for entry in run("log list --unverified --json").json] == [1]
    assert run("log void 1 --by C/E --reason 'Never made'").status == 0
    assert fuel_t() == pytest.approx({"HFO": 48, "MGO": 9.6})
    shown = run("log show 1").out
    assert all(text in shown for text in ('"LFO"', "Wrong line", "Never made"))


def test_reefers_are_counted_from_a_plan_which_is_kept(cli, tmp_path, samples):
    ship, plan = Ship(tmp_path, meter("aux", "auxiliary_engine"), now=hours(1)), tmp_path / "plan.edi"
    plan.write_bytes(sorted((samples / "baplie").glob("*.edi"))[0].read_bytes())
    assert cli("record", "reefers", "--baplie", plan, "--by", "C/O", ship=ship).status == 0
    reefers, attachment = cli("log", "list", "--json", ship=ship).json
    assert reefers["count"] == cli("baplie", plan, "--json").json["live_reefers"]
    assert attachment["sha256"] == reefers["plan_sha256"]


def test_markup_in_a_remark_stays_text(run):
    run(f"record reefers 5 {AT} --by '[bold]C/O' --remark '[red]x[/red] :smile:'")
    assert "[bold]C/O" in run("log").out and "[red]x[/red] :smile:" in run("log").out
