"""Which holes an entry closes, and which it leaves open.

Unless a test says otherwise, the ship sails 48 h at 10 kn, and burns 1 t/h of HFO and 0.2 t/h of MGO.
"""

import pytest
from pytest import approx

from edge_agent.logbook.entries import DistanceFill, Figures, FuelFill
from tests.ledger.by_hand import LOST, Unseen, blocking, count, deducted, generator, ship_of, span, status
from tests.support import meter

LOOP = meter("supply", "main_engine") + meter("back", "main_engine", returns_to="supply")


def test_the_main_engines_fuel_leaves_the_auxiliaries_hole_open(tmp_path):
    ship = ship_of(tmp_path, main={20: 1000, 30: LOST, 48: 1000}, aux={20: 200, 30: LOST, 48: 200})
    ship.enter(FuelFill, 20, end=30, fuel_t={"HFO": 10}, meter="main")
    found = status(ship)
    assert found["fuel_t"] == approx({"HFO": 48, "MGO": 38 * 0.2})
    assert found["missing_hours"]["fuel"] == 10 and not found["complete"]


@pytest.mark.parametrize(("minutes", "missing_hours"), [(1, 0), (30, 0), (31, 31 / 60)])
def test_figures_that_end_within_half_an_hour_of_new_year_complete_their_year(
    tmp_path, minutes, missing_hours
):
    ship = ship_of(tmp_path)
    ship.enter(Figures, -365 * 24, end=-minutes / 60, fuel_t={"HFO": 8000}, distance_nm=80_000)
    found = status(ship, 2025)
    assert (found["fuel_t"], found["distance_nm"]) == (approx({"HFO": 8000}), approx(80_000))
    assert found["missing_hours"] == approx({"fuel": missing_hours, "distance": missing_hours})


@pytest.mark.parametrize(("entered_t", "missing_hours"), [(37.3, 0), (37.2, 10)])
def test_an_entry_more_than_2_percent_below_the_meter_closes_no_hole(tmp_path, entered_t, missing_hours):
    """The meter counted 38 t, and 98 % of that is 37.24 t."""
    ship = ship_of(tmp_path, main={20: 1000, 30: LOST, 48: 1000})
    ship.enter(FuelFill, 0, end=48, fuel_t={"HFO": entered_t}, meter="main")
    found = status(ship)
    assert found["fuel_t"]["HFO"] == approx(38) and found["missing_hours"]["fuel"] == missing_hours


def test_a_periods_entered_fuel_is_deducted_though_it_lies_in_a_long_outage_of_the_supply_meter(tmp_path):
    ship = ship_of(tmp_path, LOOP, main=None, end=144)
    count(ship, "supply", {10: 3000, 130: Unseen(3000), 144: 3000}, end=144)
    count(ship, "back", {60: 2000, 70: LOST, 144: 2000}, end=144)
    ship.enter(FuelFill, 60, end=70, fuel_t={"HFO": 11}, meter="supply")
    ship.period("reg3.1", 60, 70)
    assert deducted(ship)["voyage_t"] == approx({"HFO": 11, "MGO": 2})
    assert status(ship)["fuel_t"]["HFO"] == approx(134 + 11)


@pytest.mark.parametrize(
    ("generators", "entered_t", "counted_t"),
    [(0, 12, 12), (1, 12, 9.6), (2, 12, 12), (2, 9.7, 9.6), (2, 9.9, 9.9)],
)
def test_an_entry_above_the_one_auxiliary_meter_counts_unless_there_is_only_one_generator(
    tmp_path, generators, entered_t, counted_t
):
    """The meter's 9.6 t must be more than 2 % short of the entry."""
    ship = ship_of(tmp_path, "".join(generator(f"DG{number}") for number in range(generators)))
    ship.enter(FuelFill, 0, end=48, consumer="auxiliary_engine", fuel_t={"MGO": entered_t})
    assert status(ship)["fuel_t"]["MGO"] == approx(counted_t)


def test_an_entry_for_the_auxiliaries_goes_into_their_hole_alone(tmp_path):
    """The meter counted 7.6 t, so the hole gets 4.4 t."""
    ship = ship_of(tmp_path, aux={20: 200, 30: LOST, 48: 200})
    ship.enter(FuelFill, 0, end=48, consumer="auxiliary_engine", fuel_t={"MGO": 12})
    assert span(ship, 20, 30)["fuel_t"]["MGO"] == approx(4.4)


def test_an_entry_adds_nothing_to_a_boiler_meter_that_counted(tmp_path):
    ship = ship_of(tmp_path, boiler=100)
    ship.enter(FuelFill, 0, end=48, consumer="boiler", fuel_t={"HFO": 8})
    assert status(ship)["fuel_t"]["HFO"] == approx(48 + 4.8)


def test_fuel_that_was_all_entered_is_not_reported_as_metered(tmp_path):
    ship = ship_of(tmp_path, aux=None)
    ship.enter(FuelFill, 0, end=48, consumer="auxiliary_engine", fuel_t={"MGO": 9.6})
    assert status(ship)["fuel_methods"] == {"HFO": ["flow meters"], "MGO": ["entered figures"]}


def test_entered_fuel_goes_where_the_meter_stuck_at_sea_and_not_where_the_engine_rested(tmp_path):
    ship = ship_of(tmp_path, knots={12: 0, 48: 10}, main={12: 0, 36: 1000, 48: 0})
    ship.enter(FuelFill, 0, end=48, fuel_t={"HFO": 36}, meter="main")
    assert span(ship, 0, 12)["fuel_t"] == approx({"MGO": 2.4})
    assert span(ship, 36, 48)["fuel_t"] == approx({"HFO": 12, "MGO": 2.4})


def test_a_distance_that_its_hole_cannot_hold_is_not_used_and_blocks(tmp_path):
    """440 nm were measured, which leaves 460 nm for 4 hours."""
    ship = ship_of(tmp_path, knots={10: 10, 14: Unseen(10), 48: 10})
    ship.enter(DistanceFill, 0, end=48, distance_nm=900)
    assert status(ship)["distance_nm"] == approx(480)
    assert blocking(ship) == ["unused-entry"]
