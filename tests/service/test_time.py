"""The log keeps true UTC, whatever the PC's clock and the GPS's dates do."""

import pytest

from edge_agent.service.clock import LONG_WAIT_SECONDS
from edge_agent.times import DAY, HOUR, MINUTE
from tests.service.aboard import START, Aboard

YEAR = 365 * DAY


def stored_span(aboard):
    sql = "SELECT min(time), max(time) FROM (SELECT time FROM readings UNION ALL SELECT time FROM track)"
    return aboard.query(sql)[0]


@pytest.mark.parametrize("error", [-YEAR, YEAR, -57 * YEAR, 30 * YEAR, 3 * HOUR, -11 * HOUR, 40, -40])
def test_a_wrong_pc_clock_at_the_first_start_is_not_believed(tmp_path, error):
    aboard = Aboard(tmp_path, pc_error=error)
    aboard.run(130)
    aboard.stop()
    assert stored_span(aboard) == (START, START + 130)
    assert "The log takes GPS time" in aboard.events("clock")[0]
    assert aboard.query("SELECT time FROM configs") == [(START,)]


@pytest.mark.parametrize("error", [-YEAR, YEAR, 3 * HOUR, -3 * HOUR])
def test_a_pc_clock_that_went_wrong_while_the_service_was_down_is_not_believed(tmp_path, error):
    aboard = Aboard(tmp_path)
    aboard.run(120)
    aboard.stop()
    aboard.wait(600)
    aboard.pc_error = error
    aboard.begin()
    aboard.run(120)
    aboard.stop()
    assert stored_span(aboard) == (START, START + 840)
    assert aboard.account().result.totals.fuel_t["HFO"] == pytest.approx(0.840)


@pytest.mark.parametrize("has_gps", [True, False])
@pytest.mark.parametrize("step", [-YEAR, YEAR, HOUR, -HOUR])
def test_a_pc_clock_stepped_while_running_moves_no_record(tmp_path, step, has_gps):
    aboard = Aboard(tmp_path, has_gps=has_gps)
    aboard.run(120)
    aboard.pc_error = step
    aboard.run(240)
    assert aboard.logger.now() == aboard.utc
    assert "PC's clock is" in aboard.alerts()["clock"].text
    aboard.stop()
    assert stored_span(aboard) == (START, START + 360)


@pytest.mark.parametrize("error", [400 * DAY, -20 * DAY, 2 * DAY, 3 * HOUR])
def test_a_wrong_date_from_the_gps_raises_an_alert_and_moves_nothing(tmp_path, error):
    aboard = Aboard(tmp_path)
    aboard.run(120)
    aboard.gps_error = error
    aboard.run(240)
    assert aboard.logger.now() == aboard.utc
    assert "The GPS says" in aboard.alerts()["clock"].text
    aboard.gps_error = 0
    aboard.run(240)
    assert "clock" not in aboard.alerts()
    aboard.stop()
    assert aboard.account().result.totals.distance_nm == pytest.approx(18 * 600 / HOUR, rel=1e-3)


def test_a_gps_date_far_ahead_at_the_start_does_not_fill_the_store_with_the_future(tmp_path):
    aboard = Aboard(tmp_path, gps_error=400 * DAY)
    aboard.run(120)
    assert aboard.logger.now() == aboard.utc
    assert aboard.alerts()["clock"].is_alarm


def test_a_rolled_over_receiver_still_gives_true_time(tmp_path):
    aboard = Aboard(tmp_path, pc_error=-YEAR, gps_error=-1024 * 7 * DAY)
    aboard.run(60)
    assert aboard.logger.now() == aboard.utc


def test_a_gps_that_comes_late_corrects_a_clock_set_to_local_time(tmp_path):
    aboard = Aboard(tmp_path, pc_error=-2 * HOUR, has_gps=False)
    aboard.run(60)
    aboard.has_gps = True
    aboard.run(60)
    assert aboard.logger.now() == aboard.utc
    aboard.stop()
    assert "stepped 2 h 00 min forward" in aboard.events("clock")[0]


def test_time_never_runs_back_but_slows_until_it_is_right(tmp_path):
    aboard = Aboard(tmp_path, pc_error=30, has_gps=False)
    aboard.run(60)
    aboard.has_gps = True
    times = []
    for _ in range(330):
        aboard.run(1)
        times.append(aboard.logger.now())
    assert times == sorted(set(times))
    assert times[-1] == pytest.approx(aboard.utc)


@pytest.mark.parametrize("error", [-YEAR, YEAR])
def test_nothing_is_stored_under_a_doubtful_clock_until_the_gps_speaks(tmp_path, error):
    aboard = Aboard(tmp_path)
    aboard.run(60)
    aboard.stop()
    aboard.pc_error, aboard.has_gps = error, False
    aboard.wait(60)
    aboard.begin()
    aboard.run(5 * MINUTE)
    assert stored_span(aboard) == (START, START + 60)
    assert "Waiting for GPS time" in aboard.alerts()["clock"].text
    aboard.has_gps = True
    aboard.run(60)
    aboard.stop()
    assert stored_span(aboard) == (START, aboard.utc)
    assert aboard.account().result.totals.fuel_t["HFO"] == pytest.approx(0.480)


def test_with_no_true_clock_at_all_the_log_goes_on_from_its_newest_record(tmp_path):
    aboard = Aboard(tmp_path)
    aboard.run(60)
    aboard.stop()
    aboard.pc_error, aboard.has_gps = -YEAR, False
    aboard.wait(DAY)
    aboard.begin()
    aboard.run(int(LONG_WAIT_SECONDS) + 120, step=10)
    assert START + 60 < stored_span(aboard)[1] < START + HOUR
    assert "The time is not known" in aboard.alerts()["clock"].text
    aboard.has_gps = True
    aboard.run(30)
    assert aboard.logger.now() == aboard.utc
