"""What was recorded under a wrong clock counts at its true time, and the raw rows stay."""

import shlex

import pytest

from edge_agent.logbook.book import Logbook
from edge_agent.logbook.entries import Mark
from edge_agent.recovery.restore import restore
from edge_agent.store.integrity.verify import store_faults
from edge_agent.store.tables import counters, meta
from edge_agent.times import DAY, HOUR, MINUTE
from tests.service.aboard import START, Aboard

TEN_YEARS = 3653 * DAY


def mark(aboard, edge, time=None, kind="reg3.1"):
    now = int(aboard.logger.now())
    with aboard.logger.store.writing() as db:
        Logbook(db, aboard.settings, now, "Master").record(Mark(time=time or now, period=kind, edge=edge))


def assert_sound(aboard, span):
    with aboard.logger.store.reading() as db:
        assert list(store_faults(db)) == []
        assert counters.logged_span(db) == pytest.approx(span, abs=2)


def periods(aboard):
    return [(p.start.time - START, p.end.time - START, p.fuel_t.get("HFO")) for p in aboard.account().periods]


def test_a_gps_that_starts_twenty_hours_ahead(tmp_path):
    aboard = Aboard(tmp_path, gps_error=20 * HOUR)
    aboard.run(30)
    mark(aboard, "start")
    aboard.run(20)
    aboard.gps_error = 0
    aboard.run(30)
    assert aboard.logger.now() == aboard.utc and "clock" not in aboard.alerts()
    aboard.run(220)
    mark(aboard, "end")
    aboard.stop()
    assert_sound(aboard, (START, START + 300))
    assert periods(aboard) == [(30, 300, pytest.approx(0.27))]
    assert aboard.query("SELECT min(time) FROM readings WHERE batch = 1") == [(START + 20 * HOUR,)]


@pytest.mark.parametrize("error", [8 * HOUR, -8 * HOUR, TEN_YEARS, 5 * MINUTE])
def test_a_wrong_pc_and_a_late_gps(tmp_path, error):
    aboard = Aboard(tmp_path, pc_error=error, has_gps=False)
    aboard.run(100)
    mark(aboard, "start")
    aboard.run(100)
    mark(aboard, "end")
    aboard.has_gps = True
    aboard.run(40)
    assert aboard.logger.now() == aboard.utc
    aboard.stop()
    assert_sound(aboard, (START, START + 240))
    assert periods(aboard) == [(100, 200, pytest.approx(0.1))]


def test_a_time_that_was_typed_in_true_utc_stays(tmp_path):
    aboard = Aboard(tmp_path, pc_error=8 * HOUR, has_gps=False)
    aboard.run(200)
    mark(aboard, "start", START + 60)
    mark(aboard, "end", START + 180)
    aboard.has_gps = True
    aboard.run(40)
    assert periods(aboard) == [(60, 180, pytest.approx(0.12))]


def test_the_true_time_may_reach_the_misdated_rows_and_their_seals(tmp_path):
    aboard = Aboard(tmp_path, gps_error=3 * HOUR)
    aboard.run(2 * HOUR, step=10)
    aboard.logger.upkeep.seal()
    aboard.gps_error = 0
    aboard.run(4 * HOUR, step=10)
    aboard.logger.upkeep.seal()
    aboard.stop()
    assert_sound(aboard, (START, START + 6 * HOUR))
    assert aboard.account().result.totals.fuel_t["HFO"] == pytest.approx(21.6)
    assert aboard.account().result.totals.distance_nm == pytest.approx(108, rel=2e-3)


def test_a_time_that_is_corrected_twice(tmp_path):
    aboard = Aboard(tmp_path, has_gps=False)
    aboard.run(120)
    mark(aboard, "start")
    aboard.has_gps, aboard.gps_error = True, 5 * HOUR
    aboard.run(120)
    aboard.gps_error = 0
    aboard.run(120)
    mark(aboard, "end")
    aboard.stop()
    assert_sound(aboard, (START, START + 360))
    assert periods(aboard) == [(120, 360, pytest.approx(0.24))]


def test_the_pcs_error_is_remembered_across_a_reboot(tmp_path):
    aboard = Aboard(tmp_path, pc_error=8 * HOUR)
    aboard.run(120)
    aboard.stop()
    aboard.has_gps = False
    aboard.wait(600)
    aboard.begin()
    aboard.run(60)
    assert aboard.logger.now() == aboard.utc


@pytest.mark.parametrize("has_gps", [True, False])
def test_one_start_ten_years_ahead_is_mended_at_the_next(tmp_path, has_gps):
    aboard = Aboard(tmp_path)
    aboard.run(120)
    aboard.stop()
    aboard.wait(60)
    aboard.pc_error, aboard.has_gps = TEN_YEARS, False
    aboard.begin()
    aboard.run(20 * MINUTE, step=10)
    aboard.stop()
    aboard.wait(60)
    aboard.pc_error, aboard.has_gps = 0, has_gps
    aboard.begin()
    aboard.run(12 * MINUTE, step=2)
    assert aboard.logger.now() == aboard.utc
    aboard.stop()
    assert_sound(aboard, (START, aboard.utc))
    fuel_t = aboard.account(START + 600, START + 1200).result.totals.fuel_t["HFO"]
    assert fuel_t == pytest.approx(0.6)


def test_the_alert_does_not_advise_to_follow_a_gps_that_has_leapt(tmp_path):
    aboard = Aboard(tmp_path)
    aboard.run(120)
    aboard.gps_error = 3 * HOUR
    aboard.run(2 * HOUR, step=10)
    assert aboard.logger.now() == aboard.utc and "Do not set any clock" in aboard.alerts()["clock"].cure


@pytest.fixture
def future(tmp_path):
    """A store as the first release left it: an hour of true time, then three hours ten years ahead, backed up."""
    (tmp_path / "usb").mkdir()
    aboard = Aboard(tmp_path, tables='[backup]\npath = "usb"\nsame_disk = true\n')
    aboard.run(HOUR, step=10)
    aboard.stop()
    aboard.wait(60)
    aboard.pc_error = aboard.gps_error = TEN_YEARS
    aboard.begin()
    aboard.run(HOUR, step=10)
    mark(aboard, "start")
    aboard.run(2 * HOUR, step=10)
    mark(aboard, "end")
    aboard.stop()
    aboard.logger.upkeep.seal()
    aboard.logger.upkeep.backup()
    with aboard.logger.store.writing() as db:
        meta.put(db, "provisional", "{}")
    aboard.logger.store.close()
    aboard.pc_error = aboard.gps_error = 0
    aboard.now = aboard.utc
    return aboard


@pytest.mark.parametrize("restored", ["not", "beside the store", "on a new PC"])
def test_a_store_that_is_full_of_the_future_is_mended_by_one_command(cli, future, restored):
    ran = cli(*shlex.split("clock mend --by Master"), ship=future)
    assert ran.status == 0, ran.err
    future.begin()
    future.run(600, step=10)
    assert "clock" not in future.alerts()
    future.stop()
    end = future.utc
    if restored == "on a new PC":
        future.settings.store.path.unlink()
        end -= 600
    if restored != "not":
        assert restore(future.settings, future.settings.backup.path, future.utc).warnings == []
    assert_sound(future, (START, end))
    assert periods(future) == [(2 * HOUR + 60, 4 * HOUR + 60, pytest.approx(7.2))]
    assert future.account(START, end).result.totals.distance_nm == pytest.approx(
        18 * (end - START) / HOUR, rel=2e-3
    )


def test_the_service_names_that_command(future):
    future.begin()
    future.run(60)
    assert "clock mend" in future.alerts()["clock"].cure


def test_a_gps_time_that_creeps_is_not_followed(tmp_path):
    aboard = Aboard(tmp_path)
    for _ in range(20):
        aboard.run(60)
        aboard.gps_error += 20
    assert (
        abs(aboard.logger.now() - aboard.utc) <= 30
        and "Do not set any clock" in aboard.alerts()["clock"].cure
    )


def test_setting_the_pc_right_moves_nothing_that_had_gps_time(tmp_path):
    aboard = Aboard(tmp_path, pc_error=8 * HOUR)
    aboard.run(600, step=2)
    aboard.stop()
    aboard.wait(60)
    aboard.pc_error, aboard.has_gps = 0, False
    aboard.begin()
    aboard.run(60)
    aboard.has_gps = True
    aboard.run(60)
    aboard.stop()
    assert_sound(aboard, (START, aboard.utc))
    assert aboard.query("SELECT count(*) FROM batches") == [(0,)]


@pytest.mark.parametrize("error", [-8 * HOUR, 8 * HOUR])
def test_runs_that_never_had_a_gps_are_mended_when_a_later_start_has_one(tmp_path, error):
    aboard = Aboard(tmp_path, pc_error=error, has_gps=False)
    for has_gps in (False, True):
        aboard.run(600, step=2)
        aboard.stop()
        aboard.wait(60)
        aboard.has_gps = has_gps
        aboard.begin()
    aboard.run(120)
    aboard.stop()
    assert_sound(aboard, (START, aboard.utc))
