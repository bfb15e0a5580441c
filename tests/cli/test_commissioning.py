"""init, check and probe."""

import re

import pytest

from edge_agent.config.settings import load_settings
from edge_agent.config.starter import EXAMPLE
from edge_agent.rules.ship import ShipType
from tests.e2e.running import Trial
from tests.support import GENERATOR, Ship, meter


@pytest.mark.parametrize("kind", ShipType)
def test_init_writes_a_valid_file_whose_examples_are_valid_too(cli, tmp_path, kind):
    path = tmp_path / "ship.toml"
    assert cli("-c", path, "init", "--type", kind, "--name", 'Ål "II"', "--imo", "1234567").status == 0
    ship = load_settings(path).ship
    assert (ship.type, ship.name) == (kind, 'Ål "II"')
    path.write_text(path.read_text().replace("\n" + EXAMPLE, "\n"))
    assert len(load_settings(path).meters) >= 4


def test_init_replaces_no_file_and_writes_no_wrong_one(cli, tmp_path):
    path = tmp_path / "ship.toml"
    assert cli("-c", path, "init", "--imo", "1234568").status == 2 and not path.exists()
    path.write_text("mine")
    assert cli("-c", path, "init").status == 2 and path.read_text() == "mine"


@pytest.mark.parametrize(
    ("tables", "doubt"),
    [
        (meter("reefers", "reefer", "kWh"), r"no \[\[generator\]\]"),
        (meter("main", "main_engine", "t", 4000), "more than any ship uses"),
        (meter("main", "main_engine", "kg", 4), "true readings would be refused"),
        (meter("main", "main_engine", "l"), "no density"),
        (meter("pumps", "discharge_pump", "kWh") + GENERATOR, "may not deduct"),
        ("[ship.factors]\nf_i = 1.19\n", "f_i"),
    ],
)
def test_check_warns_of_what_is_implausible(cli, tmp_path, tables, doubt):
    def warns(ship):
        return any(re.search(doubt, text) for text in cli("check", "--json", ship=ship).json["warnings"])

    assert warns(Ship(tmp_path / "doubtful", tables))
    assert not warns(Ship(tmp_path / "plain", meter("main", "main_engine")))


def test_check_reads_every_instrument_and_names_those_that_fail(cli, tmp_path):
    with Trial(tmp_path) as trial:
        ran = cli("-c", trial.path, "check")
        assert ran.status == 0 and re.search(r"main-engine .* 5000 +kg +ok", ran.out)
        assert re.search(r"57°00\.\d\d′N 019°36\.\d\d′E", ran.out)  # she sails on from 57°N 19°36′E
        trial.rig.fault("silent", "reefers", times=None)
        trial.rig.fault("not-available", "main-engine", times=None)
        trial.rig.fault("outage", "gps1")
        ran = cli("-c", trial.path, "check")
    assert ran.status == 1
    assert [line.partition(".")[0] for line in ran.err.splitlines()] == [
        "gps1: no link",
        "main-engine: bad data",
        "reefers: silent",
    ]
    assert not trial.store.path.exists()


def test_probe_finds_the_settings_that_give_the_displayed_value(cli, tmp_path):
    with Trial(tmp_path) as trial:
        trial.path.write_text(trial.path.read_text().replace('"ABCD"', '"DCBA"'))
        assert "no likely total" in cli("-c", trial.path, "check").out
        ran = cli("-c", trial.path, "probe", "main-engine", "--shown", "5000")
        assert 'address = 0, type = "uint64", order = "ABCD"' in ran.out
        assert cli("-c", trial.path, "probe", "main-engine", "--shown", "98765.4").status == 1
