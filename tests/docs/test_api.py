"""The Python API, and what docs/api.md says of it."""

import re
import subprocess
import sys
from datetime import datetime, timedelta, timezone

import pytest

import edge_agent
from edge_agent import api
from edge_agent.cli import common
from edge_agent.logbook.entries import ENTRY_TYPES
from edge_agent.times import parse_time
from tests.docs.manual import DOCS, code_blocks

PAGE = DOCS / "api.md"
NOW = parse_time("2026-01-10")


@pytest.fixture
def settings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(common, "wall_clock", lambda: NOW)
    (tmp_path / "ship.toml").write_text(code_blocks(DOCS / "example.md", "toml")[0])
    return edge_agent.load_settings("ship.toml")


@pytest.fixture
def store(settings):
    return edge_agent.open_store(settings, clock=lambda: NOW)


def test_the_example_prints_what_the_page_shows_and_agrees_with_the_command(settings, capsys, cli):
    names = {}
    exec(code_blocks(PAGE, "python")[0], names)
    assert capsys.readouterr().out == code_blocks(PAGE, "text")[0]
    status = cli("-c", "ship.toml", "status", "--year", 2025, "--json").json
    assert edge_agent.status_json(names["account"]) == status


def test_every_name_exists_and_is_documented():
    assert edge_agent.__all__ == api.__all__ and set(api.__all__) <= set(dir(edge_agent))
    methods = [name for name in vars(edge_agent.ShipStore) if not name.startswith("_")]
    manual = PAGE.read_text(encoding="utf-8")
    assert [name for name in api.__all__ + methods if not re.search(rf"`{name}[(`]", manual)] == []
    assert not hasattr(edge_agent, "load_setting")


def test_the_documented_fields_are_those_of_each_kind():
    section = PAGE.read_text(encoding="utf-8").split("## Kinds of entry")[1].split("\n## ")[0]
    rows = re.findall(r"(?m)^\| `([\w-]+)` \|(.*)\|(.*)\|$", section)
    assert rows
    for kind, required, optional in rows:
        fields = ENTRY_TYPES[kind].model_fields
        needed = {name for name, field in fields.items() if field.is_required()} - {"time"}
        assert set(re.findall(r"`(\w+)`", required)) == needed, kind
        assert set(re.findall(r"`(\w+)`", optional)) <= set(fields) - needed, kind


def test_importing_the_package_does_not_load_the_api():
    program = "import sys, edge_agent; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout.split()
    assert "edge_agent" in loaded and not {"edge_agent.api", "pydantic"} & set(loaded)


def test_a_period_can_be_entered_before_a_later_one_and_in_any_form_of_time(store):
    store.enter_period("ice", by="Master", start="2025-03-01", end="2025-03-02")
    start = datetime(2025, 2, 1, 2, tzinfo=timezone(timedelta(hours=2)))
    store.enter_period("ice", by="Master", start=start, end=1738454400, remark="Pack ice")
    periods = edge_agent.status_json(store.year_account(2025))["periods"]
    assert [(period["start"]["time"], period["end"]["time"], period["remark"]) for period in periods] == [
        ("2025-02-01T00:00:00Z", "2025-02-02T00:00:00Z", "Pack ice"),
        ("2025-03-01T00:00:00Z", "2025-03-02T00:00:00Z", ""),
    ]


@pytest.mark.parametrize(
    ("kind", "fields", "message"),
    [
        ("bunker", {}, "no kind of entry"),
        ("attachment", {}, "log attach"),
        ("reefers", {"count": -1}, "count"),
        ("reefers", {"count": 5, "colour": "red"}, "colour"),
        ("reefers", {"count": 5, "time": datetime.fromisoformat("2025-02-01")}, "no time zone"),
        ("reefers", {"count": 5, "time": "2027-01-01"}, "future"),
        ("distance-fill", {"end": "2025-02-02", "distance_nm": 300, "remark": " "}, "Give the reason"),
        ("reading", {"meter": "reefers", "value": 1}, "Give the reason"),
        ("reading", {"meter": "boiler", "value": 1, "remark": "Engine log"}, "boiler"),
    ],
)
def test_a_bad_entry_is_refused_and_not_stored(store, kind, fields, message):
    with pytest.raises(edge_agent.InputError, match=message):
        store.enter(kind, by="Master", **{"time": "2025-02-01"} | fields)
    assert store.enter("reefers", by="Master", time="2025-02-01", count=7) == 1


def test_totals_with_corrections_give_the_worked_examples_cii(settings):
    totals = edge_agent.Totals(
        2025,
        80_000,
        {"HFO": 6_000, "MGO": 1_000},
        voyage_nm=400,
        voyage_t={"HFO": 60, "MGO": 6},
        electrical_t={"reefer": {"MGO": 198.8}},
    )
    assert edge_agent.calculate(settings, totals).attained_cii == pytest.approx(12.5248, abs=5e-5)


@pytest.mark.parametrize(
    "fields",
    [
        {"fuel_t": {"VLSFO": 100}},
        {"fuel_t": {"HFO": -1}},
        {"fuel_t": {"HFO": float("nan")}},
        {"distance_nm": -5},
        {"distance_nm": float("inf")},
        {"voyage_nm": 2_000},
        {"voyage_t": {"HFO": 101}},
        {"voyage_t": {"HFO": -1}},
        {"voyage_t": {"MGO": 1}},
        {"electrical_t": {"lighting": {"HFO": 1}}},
        {"electrical_t": {"reefer": {"HFO": -1}}},
    ],
)
def test_impossible_totals_are_refused(settings, fields):
    totals = edge_agent.Totals(**{"year": 2025, "distance_nm": 1_000, "fuel_t": {"HFO": 100}} | fields)
    with pytest.raises(edge_agent.InputError):
        edge_agent.calculate(settings, totals)
