"""The unit, as systemd's own tools judge it."""

import re
import subprocess
from collections import defaultdict
from pathlib import Path

import pytest

from edge_agent.config.starter import Starter
from edge_agent.rules.ship import ShipType
from tests.install.bundles import CHECKOUT

UNIT = CHECKOUT / "systemd/edge-agent.service"


@pytest.fixture(scope="module")
def unit():
    """Each setting's words."""
    words = defaultdict(list)
    for key, value in re.findall(r"^(\w+)=(.*)$", UNIT.read_text(), re.MULTILINE):
        words[key] += value.split()
    return dict(words)


def analyze(tool, *arguments):
    return subprocess.run([tool("systemd-analyze"), *arguments], capture_output=True, text=True)


def test_systemd_finds_no_fault_in_it(tool):
    ran = analyze(tool, "verify", UNIT)
    assert ran.returncode == 0 and UNIT.name not in ran.stdout + ran.stderr


def test_its_exposure_is_at_most_two_and_a_half(tool):
    ran = analyze(tool, "security", "--offline=true", UNIT)
    assert float(re.search(r"Overall exposure level for \S+ (\d+\.\d)", ran.stdout)[1]) <= 2.5


def test_it_is_watched_and_restarted_without_end(unit):
    assert (unit["Type"], unit["Restart"], unit["StartLimitIntervalSec"]) == (["notify"], ["always"], ["0"])
    assert int(unit["WatchdogSec"][0]) > 0


def test_serial_ports_and_the_network_stay_open(unit):
    assert "dialout" in unit["SupplementaryGroups"]
    # By systemd.exec(5) and systemd.resource-control(5), each of these hides or denies one of them.
    closing = {"PrivateDevices", "DeviceAllow", "DevicePolicy", "ProtectClock", "PrivateUsers", "DynamicUser"}
    assert not unit.keys() & {*closing, "PrivateNetwork", "IPAddressDeny"}
    assert {"AF_INET", "AF_INET6", "AF_UNIX"} <= set(unit["RestrictAddressFamilies"])


def test_the_backup_folder_that_init_suggests_is_writable_and_need_not_be_there_at_start(unit):
    suggested = Path(re.search(r'\[backup\]\n#> path = "(.*)"', Starter(ShipType.TANKER).text)[1])
    assert all(path.startswith("-") for path in unit["ReadWritePaths"])
    assert any(suggested.is_relative_to(path[1:]) for path in unit["ReadWritePaths"])
    assert not unit.keys() & {"RequiresMountsFor", "MountFlags"}
