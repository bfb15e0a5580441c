"""Fuel from the tanks, at the edges of its rules. The ship sails 48 h at 10 kn, and has no flow meter."""

import pytest
from pytest import approx

from edge_agent.logbook.entries import Delivery, Sounding
from tests.ledger.by_hand import ship_of, span, status


@pytest.fixture
def ship(tmp_path):
    return ship_of(tmp_path, main=None, aux=None)


@pytest.mark.parametrize(("minutes", "fuel_t"), [(60, {"HFO": 48, "MGO": 9}), (61, {})])
def test_soundings_of_two_fuels_within_an_hour_are_one_round(ship, minutes, fuel_t):
    ship.enter(Sounding, 0, stock_t={"HFO": 500})
    ship.enter(Sounding, minutes / 60, stock_t={"MGO": 100})
    ship.enter(Sounding, 48, stock_t={"HFO": 452, "MGO": 91})
    found = status(ship)
    assert found["fuel_t"] == approx(fuel_t) and found["complete"] == bool(fuel_t)


def test_two_soundings_of_one_fuel_are_two_rounds(ship):
    for hour, stock in ((0, 500), (1, 498), (48, 452)):
        ship.enter(Sounding, hour, stock_t={"HFO": stock})
    assert status(ship)["fuel_t"] == approx({"HFO": 48})


def test_a_delivery_at_the_time_of_a_sounding_is_in_the_tanks(ship):
    """500 + 100 - 580 = 20 t on the first day, and 580 - 552 = 28 t on the second."""
    ship.enter(Delivery, 24, fuel="HFO", tonnes=100)
    for hour, stock in ((0, 500), (24, 580), (48, 552)):
        ship.enter(Sounding, hour, stock_t={"HFO": stock})
    assert [span(ship, *day)["fuel_t"]["HFO"] for day in ((0, 24), (24, 48))] == approx([20, 28])


def test_a_fuel_that_is_first_bunkered_between_two_soundings_starts_from_nothing(ship):
    ship.enter(Sounding, 0, stock_t={"HFO": 500})
    ship.enter(Delivery, 10, fuel="MGO", tonnes=50)
    ship.enter(Sounding, 48, stock_t={"HFO": 452, "MGO": 41})
    assert status(ship)["fuel_t"] == approx({"HFO": 48, "MGO": 9})


@pytest.mark.parametrize(
    ("stocks", "burnt_t", "missing_hours"),
    [
        ((500, 510, 470), 500 - 470, 0),
        ((500, 511, 470), 511 - 470, 24),
        ((30, 31, 10), 30 - 10, 0),
        ((30, 31.5, 10), 31.5 - 10, 24),
    ],
)
def test_a_stock_may_rise_by_2_percent_or_a_tonne_which_is_not_burnt_again(
    ship, stocks, burnt_t, missing_hours
):
    for hour, stock in zip((0, 24, 48), stocks, strict=True):
        ship.enter(Sounding, hour, stock_t={"HFO": stock})
    found = status(ship)
    assert found["fuel_t"] == approx({"HFO": burnt_t})
    assert found["missing_hours"]["fuel"] == missing_hours


@pytest.mark.parametrize(("mgo_t", "fuel_t"), [(0, {"HFO": 48}), (0.5, {})])
def test_a_sounding_may_leave_out_only_a_fuel_that_is_used_up(ship, mgo_t, fuel_t):
    ship.enter(Sounding, 0, stock_t={"HFO": 500, "MGO": mgo_t})
    ship.enter(Sounding, 48, stock_t={"HFO": 452})
    assert status(ship)["fuel_t"] == approx(fuel_t)


def test_soundings_weeks_from_new_year_are_divided_by_time(tmp_path):
    """900 + 300 - 600 = 600 t in 60 days, of which 20 lie in 2025."""
    ship = ship_of(tmp_path, knots=None, main=None, aux=None, end=40 * 24)
    ship.enter(Sounding, -20 * 24, stock_t={"HFO": 900})
    ship.enter(Delivery, 35 * 24, fuel="HFO", tonnes=300)
    ship.enter(Sounding, 40 * 24, stock_t={"HFO": 600})
    assert [status(ship, year)["fuel_t"]["HFO"] for year in (2025, 2026)] == approx([200, 400])
