"""Measured, estimated and missing, as docs/method.md defines them, worked by hand.

Unless a test says otherwise, the ship sails 48 h at 10 kn, and burns 1 t/h of HFO and 0.2 t/h of MGO.
"""

import pytest
from pytest import approx

from edge_agent.logbook.entries import DistanceFill, Figures, FuelFill
from tests.ledger.by_hand import LOST, Unseen, noted, ship_of, status


@pytest.mark.parametrize(("minutes", "estimated_t"), [(30, 0), (31, 31 / 60)])
def test_readings_at_most_30_minutes_apart_are_measured(tmp_path, minutes, estimated_t):
    found = status(ship_of(tmp_path, main={10: 1000, 10 + minutes / 60: Unseen(1000), 48: 1000}))
    assert found["fuel_t"] == approx({"HFO": 48, "MGO": 9.6}) and found["complete"]
    assert found["measured_share"] == approx({"fuel": 1 - estimated_t / 57.6, "distance": 1})


def test_a_straight_leg_over_an_outage_is_an_estimate(tmp_path):
    found = status(ship_of(tmp_path, knots={10: 10, 13: Unseen(10), 48: 10}))
    assert found["distance_nm"] == approx(480) and found["complete"]
    assert found["measured_share"] == approx({"fuel": 1, "distance": 450 / 480})


def test_what_is_missing_counts_as_nothing_until_it_is_entered_as_an_estimate(tmp_path):
    ship = ship_of(tmp_path, main={20: 1000, 30: LOST, 48: 1000})
    found = status(ship)
    assert found["fuel_t"] == approx({"HFO": 38, "MGO": 9.6})
    assert found["missing_hours"] == {"fuel": 10, "distance": 0}
    assert not found["complete"] and noted(found, "fuel is missing for 10 h")
    ship.enter(FuelFill, 20, end=30, fuel_t={"HFO": 11}, meter="main")
    found = status(ship)
    assert found["fuel_t"] == approx({"HFO": 49, "MGO": 9.6}) and found["complete"]
    assert found["measured_share"]["fuel"] == approx(47.6 / 58.6)


@pytest.mark.parametrize("entry_type", [DistanceFill, Figures])
def test_an_entered_distance_states_its_whole_span_and_replaces_the_straight_leg(tmp_path, entry_type):
    """Of the 230 nm entered, 160 were measured. The other 70 go into the outage, half of which is in ice."""
    ship = ship_of(tmp_path, knots={10: 10, 14: Unseen(10), 48: 10})
    ship.enter(entry_type, 0, end=20, distance_nm=230)
    ship.period("ice", 12, 16)
    found = status(ship)
    assert found["distance_nm"] == approx(230 + 280)
    assert found["deductions"]["distance_nm"] == approx(35 + 20)
    assert found["measured_share"]["distance"] == approx(440 / 510)
