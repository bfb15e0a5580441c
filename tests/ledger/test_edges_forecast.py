"""The forecast, worked by hand. The ship burns 1 t/h of HFO and 0.2 t/h of MGO, and 2026 has 8,760 hours."""

import pytest
from pytest import approx

from edge_agent.logbook.entries import Figures
from tests.ledger.by_hand import HFO, LOST, MGO, SHUTTLE, STS, cii, ship_of, span, status, tanker_of

HOURLY_T = HFO + 0.2 * MGO  # of CO2
B_LIMIT = 1984 * 50_000**-0.489 * 0.89 * 0.94  # of a container ship in 2026


@pytest.mark.parametrize(("end", "has_forecast"), [(167.5, False), (168, True)])
def test_a_forecast_needs_seven_days(tmp_path, end, has_forecast):
    assert bool(status(ship_of(tmp_path, end=end))["forecast"]) == has_forecast


def test_a_span_has_no_forecast(tmp_path):
    assert span(ship_of(tmp_path, end=192), 0, 200)["forecast"] is None


def test_the_pace_is_that_of_the_complete_hours_and_the_past_counts_as_it_stands(tmp_path):
    """The main engine's 24 t of one day are missing."""
    forecast = status(ship_of(tmp_path, end=240, main={24: 1000, 48: LOST, 240: 1000}))["forecast"]
    assert forecast["remaining_nm"] == approx(85_200)
    assert forecast["cii"] == approx(cii(8760 * HOURLY_T - 24 * HFO, 87_600))
    assert forecast["rating"] == "B"
    so_far = cii(240 * HOURLY_T - 24 * HFO, 2400)
    assert forecast["needed_cii"]["B"] == approx((B_LIMIT * 87_600 - so_far * 2400) / 85_200)


def test_the_pace_is_that_of_the_last_90_days(tmp_path):
    """Ten days at 100 nm and 30 t, then 90 days at 200 nm and 20 t. 265 days remain."""
    ship = ship_of(tmp_path, end=100 * 24, knots=None, main=None, aux=None)
    ship.enter(Figures, 0, end=240, fuel_t={"HFO": 300}, distance_nm=1000)
    ship.enter(Figures, 240, end=2400, fuel_t={"HFO": 1800}, distance_nm=18_000)
    forecast = status(ship)["forecast"]
    assert forecast["remaining_nm"] == approx(265 * 200)
    assert forecast["cii"] == approx(cii((300 + 355 * 20) * HFO, 1000 + 355 * 200))


def test_90_days_at_rest_are_continued_with_no_miles(tmp_path):
    ship = ship_of(tmp_path, end=100 * 24, knots=None, main=None, aux=None)
    ship.enter(Figures, 0, end=240, fuel_t={"HFO": 300}, distance_nm=3000)
    ship.enter(Figures, 240, end=2400, fuel_t={"HFO": 180}, distance_nm=0)
    forecast = status(ship)["forecast"]
    assert forecast["cii"] == approx(cii((300 + 355 * 2) * HFO, 3000))
    assert (forecast["remaining_nm"], forecast["needed_cii"]) == (0, {})


def test_a_shuttle_tankers_margin_allows_for_her_factor(tmp_path):
    """Her 57.6 t give the attained CII, which is in proportion to the fuel."""
    found = status(tanker_of(tmp_path, particulars="shuttle_tanker = true"))
    limit = 5247 * 50_000**-0.61 * 0.89 * 1.08
    (margin,) = [margin for margin in found["margins"] if margin["rating"] == "C"]
    assert margin["fuel_t"] == approx(57.6 * (limit / cii(SHUTTLE * 48 * HOURLY_T, 480) - 1))


def test_the_forecast_continues_the_sts_correction(tmp_path):
    """Of every ten days, 18 hours are STS and 4 are spent at rest."""
    ship = tanker_of(tmp_path, end=240, knots={10: 10, 12: 0, 28: 10, 30: 0, 240: 10})
    ship.period("sts", 11, 29)
    assert status(ship)["forecast"]["cii"] == approx(cii((240 - (1 - STS) * 18) * HOURLY_T, 2360))
