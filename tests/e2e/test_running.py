"""The service as the system sees it: its lock, its signals, systemd, and the PC's clock."""

import os
import signal
import socket
import threading
import time
from contextlib import contextmanager

import pytest

from edge_agent.cli import common
from edge_agent.config.settings import load_settings
from edge_agent.service.daemon import Daemon
from edge_agent.service.notify import Systemd
from edge_agent.store.database import StoreError
from edge_agent.store.tables import readings
from edge_agent.times import DAY, parse_time
from tests.e2e.running import PATIENCE_SECONDS, fetch, until


@contextmanager
def in_this_process(trial, **parts):
    daemon, stop = Daemon(load_settings(trial.path), **parts), threading.Event()
    thread = threading.Thread(target=daemon.run, args=[stop])
    thread.start()
    try:
        assert daemon.ready.wait(PATIENCE_SECONDS)
        yield daemon
    finally:
        stop.set()
        thread.join()


def test_a_second_service_on_the_same_store_is_refused_however_it_is_named(trial, cli):
    service = trial.start()
    other = trial.folder / "elsewhere" / "ship.toml"
    other.parent.mkdir()
    other.write_text(trial.path.read_text())
    (other.parent / "ship.db").symlink_to(trial.store.path)
    for path in (trial.path, other):
        with pytest.raises(Exception, match="already running on this store") as refusal:
            Daemon(load_settings(path))
        assert refusal.value.exit_status == 1
    assert fetch(service.url + "/healthz")[0] == 200
    assert "As the running service reads them" in cli("-c", trial.path, "check").out


def test_sighup_takes_up_an_edit_and_a_broken_file_changes_nothing(trial, cli):
    service, text = trial.start(), trial.path.read_text()
    trial.path.write_text(text.replace("dwt = 50000", "dwt = fifty"))
    service.process.send_signal(signal.SIGHUP)
    service.until_it_says("goes on with the settings that it had")
    service.until_it_says("pages are at", times=2)
    trial.path.write_text(text.replace("dwt = 50000", "dwt = 52000"))
    service.process.send_signal(signal.SIGHUP)
    service.until_it_says("pages are at", times=3)
    trial.until_stored(0)
    assert service.stop() == 0
    assert "dwt went from 50000 to 52000" in cli("-c", trial.path, "log", "settings").out


def test_systemd_hears_ready_the_watchdog_and_stopping(trial):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(name := f"\0edge-agent-test-{os.getpid()}")
        manager.settimeout(PATIENCE_SECONDS)
        service = trial.start(os.environ | {"NOTIFY_SOCKET": "@" + name[1:], "WATCHDOG_USEC": "300000000"})
        assert [manager.recv(99), manager.recv(99)] == [b"READY=1", b"WATCHDOG=1"]
        service.process.terminate()
        until(lambda: manager.recv(99) == b"STOPPING=1")


def test_the_watchdog_and_healthz_follow_whether_data_are_stored(trial, monkeypatch):
    def refuse(*_):
        raise StoreError("The disk is full.")

    systemd, told = Systemd({"WATCHDOG_USEC": "300000000"}), []
    systemd.tell = told.append
    with in_this_process(trial, systemd=systemd) as daemon:
        healthz = daemon.url.rstrip("/") + "/healthz"
        with monkeypatch.context() as patch:
            patch.setattr(readings, "append", refuse)
            until(lambda: told[-1] == f"WATCHDOG_USEC={DAY * 10**6}")
            count, failed_at = len(told), daemon.logger.now()
            until(lambda: daemon.logger.now() > failed_at + 1.5)
            assert fetch(healthz)[0] == 503 and len(told) == count
        until(lambda: told[count : count + 2] == ["WATCHDOG_USEC=300000000", "WATCHDOG=1"])
        assert fetch(healthz)[0] == 200


def test_polling_goes_on_after_its_worker_has_died(trial, monkeypatch):
    with in_this_process(trial) as daemon:
        add, faults = daemon.logger.meters.health.set, [ValueError("a fault")]

        def fail_once(*arguments):
            if faults:
                raise faults.pop()
            add(*arguments)

        monkeypatch.setattr(daemon.logger.meters.health, "set", fail_once)
        trial.rig.fault("not-available", "reefers")
        until(lambda: not faults)
        trial.until_stored()
    with trial.store.reading() as db:
        assert db.execute("SELECT source FROM events WHERE text LIKE '%died%'").fetchall() == [
            ("bus switchboard",)
        ]


@pytest.mark.parametrize("error", [-365 * DAY, 365 * DAY])
def test_records_and_marks_keep_true_utc_under_a_wrong_and_then_stepped_pc_clock(
    trial, cli, monkeypatch, error
):
    def pc_clock():
        return time.time() + errors[-1]

    errors, began = [error], time.time()
    monkeypatch.setattr(common, "wall_clock", pc_clock)
    with in_this_process(trial, wall=pc_clock):
        assert cli("-c", trial.path, "mark", "ice", "start", "--by", "2/O").status == 0
        errors.append(-error)
        trial.until_stored(2)
        assert cli("-c", trial.path, "mark", "ice", "end", "--by", "2/O").status == 0
    [period] = cli("-c", trial.path, "status", "--json").json["periods"]
    with trial.store.reading() as db:
        times = [*db.execute("SELECT min(time), max(time) FROM readings").fetchone()]
    times += [parse_time(period[edge]["time"]) for edge in ("start", "end")]
    assert all(began - 2 <= moment <= time.time() + 2 for moment in times)
