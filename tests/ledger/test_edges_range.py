"""How far an estimate that crosses the edge of a period can move the CII.

Unless a test says otherwise, the ship sails 48 h at 10 kn, and burns 1 t/h of HFO and 0.2 t/h of MGO.
Each outage lasts from hour 10 to hour 14, and each period from hour 12 to hour 20.
"""

from pytest import approx

from edge_agent.logbook.entries import DistanceFill, FuelFill
from tests.ledger.by_hand import (
    HFO,
    LOST,
    MGO,
    STS,
    WEIGHT,
    Unseen,
    cii,
    generator,
    ship_of,
    status,
    tanker_of,
)

TOP_SPEED = "[track]\nmax_speed_kn = 15\n"
CO2_T = 48 * HFO + 9.6 * MGO
OUTSIDE_T = 40 * HFO + 8 * MGO  # the CO2 outside the period


def outage(rate):
    return {10: rate, 14: Unseen(rate), 48: rate}


def range_with(ship, kind):
    ship.period(kind, 12, 20)
    return status(ship)["cii_range"]


def test_a_straight_leg_moves_as_far_as_the_top_speed_allows(tmp_path):
    """Either half of the leg can hold 30 of its 40 nm."""
    ship = ship_of(tmp_path, TOP_SPEED, knots=outage(10))
    assert range_with(ship, "reg3.1") == approx([cii(OUTSIDE_T, 410), cii(OUTSIDE_T, 390)])


def test_an_entered_distance_moves_in_place_of_the_leg(tmp_path):
    """Either half can hold 30 of the 44 nm. 380 nm were measured outside the period."""
    ship = ship_of(tmp_path, TOP_SPEED, knots=outage(10))
    ship.enter(DistanceFill, 10, end=14, distance_nm=44)
    assert range_with(ship, "reg3.1") == approx([cii(OUTSIDE_T, 380 + 30), cii(OUTSIDE_T, 380 + 14)])


def test_a_counters_step_moves_as_far_as_max_per_hour_allows(tmp_path):
    """At 500 kg/h, either half can hold 1 t of the boiler's 1.6 t."""
    ship = ship_of(tmp_path, boiler=outage(400))
    assert range_with(ship, "reg3.1") == approx([cii(OUTSIDE_T + (16 + t) * HFO, 400) for t in (-0.2, 0.2)])


def test_entered_fuel_may_all_lie_on_either_side(tmp_path):
    ship = ship_of(tmp_path, main={10: 1000, 14: LOST, 48: 1000})
    ship.enter(FuelFill, 10, end=14, fuel_t={"HFO": 4}, meter="main")
    assert range_with(ship, "reg3.1") == approx([cii(OUTSIDE_T + t * HFO, 400) for t in (-2, 2)])


def test_boiler_fuel_that_moves_into_cargo_heating_is_worth_the_years_weight(tmp_path):
    """The period holds 0.6 t as measured, and from none to all of the outage's 0.4 t."""
    ship = tanker_of(tmp_path, boiler=outage(100))
    expected = [cii(CO2_T + (4.8 - WEIGHT * t) * HFO, 480) for t in (1.0, 0.6)]
    assert range_with(ship, "cargo-heating") == approx(expected)


def test_fuel_that_moves_into_an_sts_period_is_worth_the_sts_factor(tmp_path):
    """The period holds 6 t of HFO as measured, and from none to all of the outage's 4 t."""
    ship = tanker_of(tmp_path, main=outage(1000))
    expected = [cii(CO2_T - (1 - STS) * (t * HFO + 1.6 * MGO), 480) for t in (10, 6)]
    assert range_with(ship, "sts") == approx(expected)


def test_reefer_power_that_moves_into_a_voyage_period_earns_nothing(tmp_path):
    """19,000 kWh were measured outside the period. The outage adds up to 2,000, at 200 g each."""
    ship = ship_of(tmp_path, generator(rated_kw=2000), reefers=outage(500))
    expected = [cii(OUTSIDE_T - WEIGHT * kwh * 200e-6 * MGO, 400) for kwh in (21_000, 19_000)]
    assert range_with(ship, "reg3.1") == approx(expected)
