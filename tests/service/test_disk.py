"""A disk that refuses data, and a store that is busy or damaged, while the logger runs."""

import resource
import signal
from contextlib import contextmanager

import pytest

from edge_agent.nav.track import TrackPoint
from edge_agent.service import backlog
from edge_agent.service.backlog import Backlog, WaitingReading
from edge_agent.store import database
from edge_agent.store.database import Store
from edge_agent.store.integrity.verify import store_faults
from edge_agent.times import DAY, HOUR
from tests.service.aboard import START, Aboard, assert_true_totals


@contextmanager
def full_disk(aboard, monkeypatch):
    """The kernel refuses every write to a file, as it does on a full disk."""
    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    monkeypatch.setattr("logging.Logger.handle", lambda *_: None)  # the test's own output goes to a file too
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


@contextmanager
def read_only_disk(aboard, monkeypatch):
    """SQLite gets only read access, as on a disk that was remounted after an error."""
    connect = database.connect
    aboard.logger.store.close()
    with monkeypatch.context() as patch:
        patch.setattr(database, "connect", lambda uri: connect(uri if "?" in uri else f"{uri}?mode=ro"))
        yield


@pytest.mark.parametrize("fault", [full_disk, read_only_disk])
def test_what_the_disk_refused_is_stored_when_it_is_mended(tmp_path, monkeypatch, fault):
    aboard = Aboard(tmp_path)
    aboard.run(300, step=10)
    with fault(aboard, monkeypatch):
        aboard.run(HOUR, step=10)
        live = aboard.logger.live()
    assert not live.storing
    alarm = next(alert for alert in live.alerts if alert.kind == "not-storing")
    assert alarm.is_alarm and "Nothing has been stored since 2027-03-10 12:05 UTC" in alarm.text
    aboard.run(120, step=10)
    assert aboard.logger.live().storing and "not-storing" not in aboard.alerts()
    aboard.stop()
    assert_true_totals(aboard)
    assert not aboard.account().gaps
    assert len(aboard.events("store")) == 2
    with aboard.logger.store.reading() as db:
        assert list(store_faults(db)) == []


@pytest.mark.parametrize("fault", [full_disk, read_only_disk])
def test_the_service_starts_on_such_a_disk_and_outlasts_it(tmp_path, monkeypatch, fault):
    aboard = Aboard(tmp_path)
    aboard.run(120)
    aboard.stop()
    aboard.wait(10)
    with fault(aboard, monkeypatch):
        aboard.begin()
        aboard.run(120)
        is_storing = aboard.logger.live().storing
    assert not is_storing
    aboard.run(120)
    aboard.stop()
    assert_true_totals(aboard)


def test_an_import_that_holds_the_store_delays_readings_and_loses_none(tmp_path):
    aboard = Aboard(tmp_path)
    aboard.run(120, step=10)
    with Store(aboard.settings.store.path).exclusive():
        aboard.run(300, step=10)
        assert not aboard.alerts()["not-storing"].is_alarm
    aboard.run(60, step=10)
    aboard.stop()
    assert_true_totals(aboard)


def test_a_store_damaged_while_the_service_was_down_is_set_aside_and_logging_goes_on(tmp_path):
    aboard = Aboard(tmp_path)
    aboard.run(120)
    aboard.stop()
    path = aboard.settings.store.path
    ruined = b"\xff" * 200 + path.read_bytes()[200:]
    path.write_bytes(ruined)
    aboard.wait(10)
    aboard.begin()
    aboard.run(120)
    assert aboard.alerts()["store-damaged"].is_alarm
    aboard.stop()
    assert aboard.account(start=START + 130).result.totals.fuel_t["HFO"] == pytest.approx(0.120)
    assert ruined in [kept.read_bytes() for kept in tmp_path.glob("*damaged*")]


def test_a_month_without_a_disk_stays_bounded_and_keeps_its_totals():
    waiting, minutes = Backlog(), 30 * 24 * 60
    for hour in range(0, minutes, 60):
        times = range(hour * 60, hour * 60 + HOUR, 60)
        readings = [WaitingReading(t, name, t / 10, None) for t in times for name in "ab"]
        waiting.add(
            readings, [TrackPoint(t, 0, t / 1e6, 0.25 if t else None, True, 15, "g") for t in times], []
        )
        assert len(waiting.readings) <= backlog.MOST_READINGS and len(waiting.points) <= backlog.MOST_POINTS
    values = [reading.value for reading in waiting.readings if reading.meter == "a"]
    assert (values[0], values[-1]) == (0, (30 * DAY - 60) / 10) and values == sorted(values)
    assert sum(point.leg_nm or 0 for point in waiting.points) == 0.25 * (minutes - 1)
