"""Each simulated ship's history, against the totals that the simulator knows by itself."""

import pytest

from edge_agent.cli.demo_history import load_history
from edge_agent.ledger.status import status_json
from edge_agent.times import DAY, year_start
from simulators.ship_file import example
from simulators.ships import SHIPS
from simulators.voyage import Voyage
from tests.fleet import PLAIN_SHIPS, PLUMBED_SHIPS
from tests.support import Ship, hours


def close(expected):
    if isinstance(expected, dict):
        expected = {key: value for key, value in expected.items() if value}
    return pytest.approx(expected, rel=1e-3)


def test_a_year_matches_the_true_totals(tmp_path):
    """The other ships meet every kind of period that they have within the two months below."""
    name, start, end = "container", year_start(2026), year_start(2027)
    ship = Ship(tmp_path, now=end + DAY)
    ship.configure(example(SHIPS[name]))
    voyage = Voyage(SHIPS[name], start - 20 * DAY, ship.now)
    load_history(ship.settings, voyage, start - 20 * DAY, ship.now)
    assert_matches(status_json(ship.account()), voyage.truth(start, end), name)


@pytest.mark.parametrize("name", PLAIN_SHIPS)
def test_two_months_match_the_true_totals(simulated, name):
    """They end a day before the log does, since the truth knows how the last call goes on."""
    ship = simulated(name)
    assert_matches(status_json(ship.span(0, 58 * 24)), ship.voyage.truth(hours(0), hours(58 * 24)), name)


@pytest.mark.parametrize("name", PLUMBED_SHIPS)
def test_the_running_year_of_odd_plumbing_matches_the_true_totals(simulated, name):
    ship = simulated(name)
    status = status_json(ship.account())
    assert_matches(status, ship.voyage.truth(year_start(2026), ship.now), name)
    assert [f["kind"] for f in status["findings"] if f["severity"] == "blocking"] == []


def assert_matches(status, truth, name):
    assert status["complete"]
    for key in ("fuel_t", "distance_nm", "energy_kwh", "hours_under_way", "uncorrected_cii", "attained_cii"):
        assert status[key] == close(getattr(truth, key)), key
    assert status["laden_distance_nm"] == close(truth.laden_nm)
    assert status["transport_work"]["tonne_miles"] == close(truth.tonne_miles)
    assert [
        finding["text"]
        for finding in status["findings"]
        if finding["at_stake"] and finding["severity"] == "blocking"
    ] == []
    if name in ("shuttle", "coaster"):  # their factor, and noon reports, leave no such detail
        return
    for role, fuel_t in truth.consumers_t.items():
        assert status["fuel_by_consumer_t"].get(role, {}) == close(fuel_t)
        assert status["fuel_not_under_way_t"].get(role, {}) == close(truth.not_under_way_t.get(role, {}))
    deducted = status["deductions"]
    assert (deducted["distance_nm"], deducted["voyage_t"]) == (close(truth.voyage_nm), close(truth.voyage_t))
    for key in ("tanker_t", "electrical_t", "boiler_t", "others_t"):
        applies = truth.sts_applied == (key == "tanker_t")
        assert deducted[key] == close(getattr(truth, key) if applies else {}), key
