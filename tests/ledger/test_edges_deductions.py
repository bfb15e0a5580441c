"""Deductions that cover only a part of what is around them."""

from pytest import approx

from edge_agent.logbook.entries import Figures, FuelFill
from tests.ledger.by_hand import LOST, deducted, ship_of, status, tanker_of
from tests.support import Ship


def test_an_entered_deduction_does_not_grow_with_a_longer_entry_around_it(tmp_path):
    ship = Ship(tmp_path)
    ship.enter(Figures, 0, end=24, fuel_t={"HFO": 24}, distance_nm=240, voyage_t={"HFO": 6}, voyage_nm=30)
    ship.enter(FuelFill, 0, end=48, fuel_t={"HFO": 48})
    assert status(ship)["fuel_t"] == approx({"HFO": 48})
    assert (deducted(ship)["voyage_t"], deducted(ship)["distance_nm"]) == (approx({"HFO": 6}), approx(30))


def test_cargo_heating_has_earned_though_the_boiler_was_cold_for_half_of_it(tmp_path):
    """Only a period that has earned is checked for its length."""
    ship = tanker_of(tmp_path, boiler={24: 100, 48: 0})
    ship.period("cargo-heating", 12, 36)
    assert deducted(ship)["boiler_t"] == approx({"HFO": 1.2})
    assert [period.has_earned for period in ship.account().periods] == [True]


def test_an_entered_deduction_takes_nothing_from_fuel_that_was_measured_or_entered_for_a_meter(tmp_path):
    ship = ship_of(tmp_path, main={20: 1000, 30: LOST, 48: 1000})
    ship.enter(FuelFill, 20, end=30, fuel_t={"HFO": 10}, meter="main")
    ship.enter(
        Figures,
        0,
        end=48,
        fuel_t={"HFO": 48, "MGO": 9.6},
        distance_nm=480,
        voyage_t={"HFO": 12},
        voyage_nm=60,
    )
    assert (deducted(ship)["voyage_t"], deducted(ship)["distance_nm"]) == ({}, 0)
