"""Instruments in, store out. The steady ship makes 18 kn, and counts 1 kg, 0.25 kg and 0.5 kWh a second."""

import logging

import pytest

from edge_agent.errors import AgentError
from edge_agent.health import InstrumentState
from edge_agent.store.integrity.verify import store_faults
from edge_agent.times import HOUR, parse_time
from tests.service.aboard import START, Aboard, assert_true_totals


def test_ten_minutes_give_the_true_totals_from_a_reading_a_minute(tmp_path):
    aboard = Aboard(tmp_path)
    aboard.run(600)
    assert aboard.stop()
    assert_true_totals(aboard)
    assert aboard.query("SELECT count(*) FROM readings") == [(3 * 11,)]
    assert not aboard.account().gaps
    with aboard.logger.store.reading() as db:
        assert list(store_faults(db)) == []


@pytest.mark.parametrize("ending", [Aboard.stop, Aboard.kill])
@pytest.mark.parametrize("down_seconds", [1, 45, 2 * HOUR])
def test_a_restart_loses_nothing_and_counts_nothing_twice(tmp_path, ending, down_seconds):
    aboard = Aboard(tmp_path)
    aboard.run(215)
    ending(aboard)
    aboard.wait(down_seconds)
    aboard.begin()
    aboard.run(200)
    aboard.stop()
    assert_true_totals(aboard)


@pytest.mark.parametrize("shown", [0.0, 9e9, 4000.0, None])
@pytest.mark.parametrize("restarts", [False, True])
def test_a_spell_of_false_readings_books_nothing(tmp_path, shown, restarts):
    aboard = Aboard(tmp_path)
    aboard.run(125)
    aboard.shown["main-engine"] = shown
    aboard.run(100)
    if restarts:
        aboard.stop()
        aboard.wait(5)
        aboard.begin()
    aboard.run(100)
    aboard.shown.clear()
    aboard.run(125)
    aboard.stop()
    assert_true_totals(aboard)
    assert (shown,) in aboard.query("SELECT value FROM readings")


def test_a_meter_that_stays_silent_is_missing_and_not_zero(tmp_path):
    aboard = Aboard(tmp_path)
    aboard.run(600, step=10)
    aboard.shown["main-engine"] = None
    aboard.run(HOUR, step=10)
    aboard.stop()
    account = aboard.account()
    assert not account.complete
    assert [(gap.source, gap.start, gap.treatment) for gap in account.gaps] == [
        ("main-engine", START + 590, "missing")
    ]


def test_an_hour_of_spoofed_positions_adds_no_distance_and_is_reported(tmp_path):
    aboard = Aboard(tmp_path)
    aboard.run(HOUR, step=5)
    aboard.north = 200 / 60
    aboard.run(HOUR, step=5)
    aboard.north = 0
    aboard.run(HOUR, step=5)
    aboard.stop()
    assert_true_totals(aboard)
    assert [gap.source for gap in aboard.account().gaps] == ["gps1"]


def test_logging_runs_through_new_year(tmp_path):
    new_year = parse_time("2028-01-01")
    aboard = Aboard(tmp_path, start=new_year - 200)
    aboard.run(500)
    aboard.stop()
    assert aboard.account(end=new_year).result.totals.fuel_t["HFO"] == pytest.approx(0.2)
    assert aboard.account(start=new_year).result.totals.fuel_t["HFO"] == pytest.approx(0.3)
    assert aboard.account(start=new_year).result.totals.distance_nm == pytest.approx(1.5, rel=1e-3)


def test_health_tells_since_when_and_the_log_speaks_only_of_changes(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    aboard = Aboard(tmp_path)
    aboard.run(60)
    caplog.clear()
    aboard.shown["reefers"], aboard.has_gps = None, False
    aboard.run(300)
    states = {item.name: item for item in aboard.logger.live().instruments}
    assert (states["reefers"].condition.state, states["reefers"].since) == (
        InstrumentState.SILENT,
        START + 60,
    )
    assert (states["reefers"].value, states["reefers"].value_at) == (7025, START + 50)
    assert states["gps1"].condition.state is InstrumentState.SILENT
    assert states["main-engine"].condition.state is InstrumentState.OK
    assert [message.split(":")[0] for message in caplog.messages] == ["reefers", "gps1"]


def test_a_flapping_meter_cannot_flood_the_store(tmp_path):
    aboard = Aboard(tmp_path)
    for _ in range(150):
        aboard.run(10, step=10)
        aboard.shown["reefers"] = None
        aboard.run(10, step=10)
        aboard.shown.clear()
    aboard.stop()
    assert len([event for event in aboard.events("health") if event.startswith("reefers")]) == 31
    assert aboard.account().energy_kwh["reefer"] == pytest.approx(1500)


def test_a_change_of_the_settings_between_runs_is_on_record(tmp_path):
    aboard = Aboard(tmp_path)
    aboard.run(120)
    aboard.stop()
    aboard.path.write_text(aboard.path.read_text().replace("dwt = 50000", "dwt = 51000"))
    aboard.wait(5)
    aboard.begin()
    aboard.run(120)
    aboard.stop()
    assert_true_totals(aboard)
    assert "ship dwt went from 50000 to 51000" in aboard.query("SELECT changes FROM configs")[1][0]


def test_another_ships_store_is_refused(tmp_path):
    aboard = Aboard(tmp_path)
    aboard.run(30)
    aboard.stop()
    aboard.path.write_text(aboard.path.read_text().replace("1990056", "1234567"))
    with pytest.raises(AgentError, match="belongs to the ship with IMO number 1990056"):
        aboard.begin()
