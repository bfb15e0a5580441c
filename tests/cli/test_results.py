"""status, calc and track, and what all commands share."""

import json
import re
import subprocess
import sys
from pathlib import Path

import click
import pytest

from edge_agent.cli import cli as root
from tests.support import Ship, trader

TOTALS = """
year = 2026
distance_nm = 480
ship = { type = "container_ship", dwt = 50000, gt = 41000, ice_class = "IA" }
fuel_t = { HFO = 48, MGO = 9.6 }
electrical = [{ use = "reefer", kwh = 24000, sfoc = 200, fuel = "MGO" }]
"""
# By G5, section 4, with the weight 0.66 of 2026.
ATTAINED = (48 * 3.114 + (9.6 - 0.66 * 4.8) * 3.206) * 1e6 / (50000 * 480)


def test_status_and_calc_give_the_cii_worked_out_by_hand(cli, tmp_path):
    ship, totals = trader(tmp_path), tmp_path / "totals.toml"
    totals.write_text(TOTALS)
    status, calculated = cli("status", "--json", ship=ship).json, cli("calc", totals, "--json").json
    assert [status["attained_cii"], calculated["attained_cii"]] == pytest.approx([ATTAINED] * 2)
    assert calculated.keys() < status.keys()
    assert f"{ATTAINED:.3f}" in cli("status", ship=ship).out
    assert "MGO: 3.206 × {9.6 − (0 + 0 + 0.66 × (4.8 + 0 + 0))}" in cli("calc", totals).out


@pytest.mark.parametrize(
    ("old", "new"), [("kwh = 24000", "kwh = 240000"), ("HFO = 48", "HFO = -48"), ("year", "yaer")]
)
def test_impossible_totals_are_refused(cli, tmp_path, old, new):
    (tmp_path / "totals.toml").write_text(TOTALS.replace(old, new))
    ran = cli("calc", tmp_path / "totals.toml", "--json")
    assert (ran.status, ran.out) == (2, "") and "totals.toml" in ran.err


def test_a_span_is_labelled_as_not_the_annual_rating(cli, tmp_path):
    span = ("status", "--from", "2026-01-01T06:00Z", "--to", "2026-01-02")
    ship = trader(tmp_path)
    assert "not the annual rating" in cli(*span, ship=ship).out
    assert cli(*span, "--json", ship=ship).json["distance_nm"] == pytest.approx(180)


def test_status_of_a_new_ship_has_no_figure_and_makes_no_store(cli, tmp_path):
    status = cli("status", "--json", ship=Ship(tmp_path)).json
    assert (status["attained_cii"], status["rating"], status["complete"]) == (None, None, False)
    assert [path.name for path in tmp_path.iterdir()] == ["ship.toml"]


@pytest.mark.parametrize("name", ["nbp-seap.log", "skq-cnav.log", "signalk-gps.log"])
def test_track_gives_the_expected_distance_of_a_recording(cli, samples, name):
    expected = json.loads((samples / "nmea/expected.json").read_text())["files"][name]
    result = cli("track", samples / "nmea" / name, "--json").json
    assert result["distance_nm"] == pytest.approx(expected["distance_nm"], abs=expected["within_nm"])
    assert result["last_fix"]["time"].startswith(expected["last_fix_date"])


def test_the_configuration_comes_from_the_flag_before_the_environment(cli, tmp_path, monkeypatch):
    ship = Ship(tmp_path)
    monkeypatch.setenv("EDGE_AGENT_CONFIG", str(tmp_path / "none.toml"))
    ran = cli("status")
    assert ran.status == 2 and "none.toml: does not exist" in ran.err
    assert cli("status", "-c", ship.path).status == cli("-c", ship.path, "status").status == 0


@pytest.mark.parametrize("command", ["calc", "track", "baplie"])
@pytest.mark.parametrize("name", ["absent", "."])
def test_a_file_that_cannot_be_read_is_bad_input(cli, tmp_path, command, name):
    ran = cli(command, tmp_path / name, "--json")
    assert (ran.status, ran.out) == (2, "") and tmp_path.name in ran.err


def commands(group=root, path=()):
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        if isinstance(command, click.Group):
            yield from commands(command, (*path, name))
        else:
            yield " ".join((*path, name))


def test_every_command_has_help_and_is_documented(cli):
    manual = (Path(__file__).parents[2] / "docs/commands.md").read_text()
    for name in commands():
        assert cli(*name.split(), "--help").status == 0
        assert re.search(rf"`{name}[ `]", manual), name


def test_help_lists_every_command_once_under_the_heading_of_those_who_use_it(cli):
    sections = re.findall(r"(?m)^((?:To|For) .*):\n((?:  .*\n)+)", cli("--help").out)
    listed = {heading: re.findall(r"(?m)^  ([\w-]+) ", rows) for heading, rows in sections}
    assert "probe" in listed["For the technician"] and "mark" in listed["For the officers"]
    assert [name for names in listed.values() for name in names] == root.list_commands(click.Context(root))


def test_a_command_does_not_import_the_other_commands():
    program = "import sys, edge_agent.cli as c; c.run_command(['run', '--help']); print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout
    assert set(re.findall(r"edge_agent\.cli\.(\w+)", printed)) == {"common", "portability", "run"}
