"""SIGKILL in the middle of long work. It is then whole or absent, and can be done again."""

import os
import random
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from pytest import approx

from edge_agent.recovery.backup import backups_in
from tests.reports.ships import busy_trader
from tests.support import Ship, hours

KILLS = int(os.environ.get("EDGE_AGENT_KILLS", 2))  # of each kind of work
WORK = {
    "migration": ["status"],
    "import": ["import", "readings", "old.csv"],
    "backup": ["backup", "usb"],
    "restore": ["restore", "copy.db"],
    "report": ["report", "--year", "2026", "--out", "out"],
}


def run(work, folder, kill_at=0):
    environment = os.environ | {
        "PYTHONPATH": str(Path(__file__).parents[2]),
        "MIGRATE": "1" * (work == "migration"),
    }
    command = [
        sys.executable,
        "-m",
        "tests.recovery.interrupted",
        str(kill_at),
        "-c",
        "ship.toml",
        *WORK[work],
    ]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def prepared(cli, folder):
    ship = busy_trader(folder)
    (folder / "usb").mkdir()
    rows = [f"2025-12-31T{hour:02}:00Z,{76_000 + 1000 * hour}" for hour in range(24)]
    (folder / "old.csv").write_text("\n".join(["time,main-engine", *rows]))
    cli("backup", folder / "copy.db", ship=ship)
    ship.period("reg3.1", 20, 22)
    return ship


@pytest.mark.parametrize("work", WORK)
def test_a_kill_leaves_the_work_whole_or_absent(cli, tmp_path, monkeypatch, work):
    text = prepared(cli, tmp_path / "ship").path.read_text()
    steps = int(run(work, shutil.copytree(tmp_path / "ship", tmp_path / "whole")).stdout.split()[-1])
    # The last steps put the work in its place, so every other kill falls among them.
    dice = random.Random(work)
    for number in range(KILLS):
        folder = shutil.copytree(tmp_path / "ship", tmp_path / str(number))
        kill_at = dice.randint(max(1, steps - 12) if number % 2 else 1, steps)
        assert run(work, folder, kill_at).returncode == -signal.SIGKILL
        ship = Ship(folder, now=hours(48))
        ship.configure(text)
        if work == "migration":
            assert run(work, folder).returncode == 0
            with closing(sqlite3.connect(ship.store.path)) as db:
                assert db.execute("SELECT count(*) FROM trial").fetchone() == (3 * 289,)
            shutil.copy(folder / "ship.db.format-1", ship.store.path)
        assert cli("verify", ship=ship).status == 0
        assert ship.account().result.totals.voyage_t == approx({"HFO": 8, "MGO": 1.6})
        assert ship.account(2025).result.totals.fuel_t.get("HFO", 0) in (0, approx(24))
        for item in backups_in(folder / "usb"):
            assert cli("restore", item.path, ship=ship).status == 0
        if (folder / "out").exists():
            assert cli("verify", folder / "out").status == 0
        elif work != "migration":
            monkeypatch.chdir(folder)
            assert cli(*WORK[work], ship=ship).status == 0
