"""Expected values are MEPC.353(78), MEPC.354(78), MEPC.338(76), MEPC.400(83) and MEPC.364(79), typed anew."""

import math

import pytest
from pytest import approx

from edge_agent.rules.fuels import CARBON_FACTORS, volume_factor
from edge_agent.rules.rating import boundaries_of, grade, limits, needs_action_plan, reference_cii
from edge_agent.rules.ship import Ship, ShipType

# Type, the measure of its size, the size, the reference, d1 to d4 in per cent.
LINES = [
    ("bulk_carrier", "dwt", 50_000, 4745 * 50_000**-0.622, (86, 94, 106, 118)),
    ("bulk_carrier", "dwt", 400_000, 4745 * 279_000**-0.622, (86, 94, 106, 118)),
    ("gas_carrier", "dwt", 65_000, 144_050_000_000 * 65_000**-2.071, (81, 91, 112, 144)),
    ("gas_carrier", "dwt", 64_999, 8104 * 64_999**-0.639, (85, 95, 106, 125)),
    ("tanker", "dwt", 300_000, 5247 * 300_000**-0.610, (82, 93, 108, 128)),
    ("container_ship", "dwt", 50_000, 1984 * 50_000**-0.489, (83, 94, 107, 119)),
    ("general_cargo", "dwt", 20_000, 31948 * 20_000**-0.792, (83, 94, 106, 119)),
    ("general_cargo", "dwt", 19_999, 588 * 19_999**-0.3885, (83, 94, 106, 119)),
    ("refrigerated_cargo", "dwt", 12_000, 4600 * 12_000**-0.557, (78, 91, 107, 120)),
    ("combination_carrier", "dwt", 80_000, 5119 * 80_000**-0.622, (87, 96, 106, 114)),
    ("lng_carrier", "dwt", 100_000, 9.827, (89, 98, 106, 113)),
    ("lng_carrier", "dwt", 99_999, 1.4479e14 * 99_999**-2.673, (78, 92, 110, 137)),
    ("lng_carrier", "dwt", 65_000, 1.4479e14 * 65_000**-2.673, (78, 92, 110, 137)),
    ("lng_carrier", "dwt", 64_999, 1.4779e14 * 65_000**-2.673, (78, 92, 110, 137)),
    ("lng_carrier", "dwt", 10_000, 1.4779e14 * 65_000**-2.673, (78, 92, 110, 137)),
    ("vehicle_carrier", "gt", 70_000, 3627 * 57_700**-0.590, (86, 94, 106, 116)),
    ("vehicle_carrier", "gt", 30_000, 3627 * 30_000**-0.590, (86, 94, 106, 116)),
    ("vehicle_carrier", "gt", 29_999, 330 * 29_999**-0.329, (86, 94, 106, 116)),
    ("ro_ro_cargo", "gt", 25_000, 1967 * 25_000**-0.485, (76, 89, 108, 127)),
    ("ro_ro_passenger", "gt", 25_000, 2023 * 25_000**-0.460, (76, 92, 114, 130)),
    ("high_speed_ro_ro_passenger", "gt", 8_000, 4196 * 8_000**-0.460, (76, 92, 114, 130)),
    ("cruise_passenger", "gt", 90_000, 930 * 90_000**-0.383, (87, 95, 106, 116)),
]
BULKER = Ship(ShipType.BULK_CARRIER, 50_000, 30_000)


@pytest.mark.parametrize(("ship_type", "measure", "size", "reference", "vector"), LINES)
def test_each_reference_line_and_its_boundaries(ship_type, measure, size, reference, vector):
    ship = Ship(ShipType(ship_type), **{"dwt": 7777, "gt": 7777, measure: size})
    assert reference_cii(ship) == approx(reference, rel=1e-12)
    assert limits(ship, 2026, {}).boundaries == approx([reference * 0.89 * d / 100 for d in vector])
    assert ship.indicator == {"dwt": "AER", "gt": "cgDIST"}[measure]


def test_every_ship_type_has_a_line_in_this_table():
    assert {line[0] for line in LINES} == set(ShipType)


@pytest.mark.parametrize(
    ("year", "percent"), list(enumerate([5, 7, 9, 11, 13.625, 16.25, 18.875, 21.5], start=2023))
)
def test_the_reduction_factor_of_each_year(year, percent):
    assert limits(BULKER, year, {}).required_cii == approx(5.668613857 * (1 - percent / 100))


def test_a_later_year_has_limits_only_once_its_factor_is_given():
    assert limits(BULKER, 2031, {}) is None
    assert limits(BULKER, 2031, {2031: 25}).required_cii == approx(5.668613857 * 0.75)


def test_the_example_of_g4():
    boundaries = boundaries_of(BULKER, 10)
    assert boundaries == approx((8.6, 9.4, 10.6, 11.8))
    assert grade(9, boundaries) == "B"


def test_a_value_on_a_boundary_takes_the_better_grade_and_nothing_is_rounded():
    boundaries = boundaries_of(BULKER, 10)
    assert [grade(boundary, boundaries) for boundary in boundaries] == list("ABCD")
    assert [grade(math.nextafter(boundary, 99), boundaries) for boundary in boundaries] == list("BCDE")


@pytest.mark.parametrize(
    ("ratings", "due"),
    [("E", True), ("DDD", True), ("EDD", True), ("DD", False), ("DCD", False), ("EEC", False)],
)
def test_an_action_plan_is_due_after_one_e_or_three_years_of_d(ratings, due):
    assert needs_action_plan(list(ratings)) is due


def test_the_carbon_factors():
    fuels = ["MGO", "LFO", "HFO", "PROPANE", "BUTANE", "ETHANE", "LNG", "METHANOL", "ETHANOL"]
    factors = [3.206, 3.151, 3.114, 3.000, 3.030, 2.927, 2.750, 1.375, 1.913]
    assert dict(zip(fuels, factors, strict=True)) == CARBON_FACTORS


@pytest.mark.parametrize(
    ("density", "celsius", "factor"),
    [(991, 50, 0.97600), (991, 120, 0.92719), (860, 30, 0.98768), (820, 40, 0.97775), (900, 15, 1)],
)
def test_volumes_are_brought_to_15_degrees_by_table_54b(density, celsius, factor):
    assert volume_factor(density, celsius) == approx(factor, abs=1e-5)
