"""The formula of G5, section 4: published examples, the errors of open calculators, and the open points."""

import math

import pytest
from pytest import approx

from edge_agent.rules.explain import result_json, worked_lines
from edge_agent.rules.formula import Choices, calculate, correction_weight, sts_factor
from edge_agent.rules.ship import Factors, Ship, ShipType, Use
from edge_agent.rules.totals import ImpossibleTotals, Totals, electrical_fuel_t, reefer_kwh

HFO, MGO = 3.114, 3.206
STS = 6.1742 * 100_000**-0.246
SHUTTLE = 5.6805 * 100_000**-0.208


def result(ship_type="tanker", dwt=100_000, gt=60_000, ship=None, choices=None, **totals):
    """By default a tonne of CO2 is 0.0001 of CII."""
    totals = {"year": 2026, "distance_nm": 100_000, "fuel_t": {"HFO": 10_000}} | totals
    return calculate(Ship(ShipType(ship_type), dwt, gt, **ship or {}), Totals(**totals), choices)


def noted(found, words):
    return any(words in note for note in found.notes)


def test_the_example_of_fleettracker():
    found = result("general_cargo", 8096, fuel_t={"HFO": 400}, distance_nm=11_756)
    assert found.attained_cii == approx(13.09, abs=0.005)


def test_the_example_of_26_hp043():
    found = result("bulk_carrier", 50_000, fuel_t={"HFO": 80}, distance_nm=1000)
    figures = (found.attained_cii, found.reference_cii, found.limits.required_cii)
    assert figures == approx((4.9824, 5.668613857, 5.045066332), abs=1e-9)
    assert found.rating == "C"


def test_the_example_of_etive_mor():
    found = result("ro_ro_passenger", 4000, 25_000, fuel_t={"MGO": 19_000}, distance_nm=150_000)
    assert (found.attained_cii, found.reference_cii) == approx((16.243733, 19.184191), abs=1e-6)


def test_the_published_example_of_reefer_days():
    tonnes = electrical_fuel_t(reefer_kwh(1000), 175)
    assert tonnes == approx(11.55)
    found = result("container_ship", 50_000, electrical_t={Use.REEFER: {"HFO": tonnes}})
    assert found.attained_cii == approx(6.22325, abs=5e-6)


def test_the_published_example_of_ice():
    found = result("bulk_carrier", 50_000, voyage_t={"HFO": 200}, voyage_nm=1000)
    assert (found.attained_cii, found.uncorrected_cii) == approx((6.16509, 6.228), abs=5e-6)


def test_the_published_sts_factor():
    assert sts_factor(100_000) == approx(0.36356, abs=5e-6)


def test_sts_covers_its_own_fuel_and_not_the_whole_years():
    assert result(sts_t={"HFO": 1000}).attained_cii == approx((9000 + STS * 1000) * HFO / 1e4)


def test_each_deduction_is_priced_as_its_own_fuel():
    found = result(fuel_t={"HFO": 9000, "LNG": 1000}, voyage_t={"LNG": 100}, boiler_t={"LNG": 500})
    assert found.attained_cii == approx((9000 * HFO + (900 - 0.66 * 500) * 2.75) / 1e4)


@pytest.mark.parametrize(
    ("year", "weight"), [(2023, 0.75), (2024, 0.72), (2026, 0.66), (2030, 0.54), (2060, 0)]
)
def test_the_yearly_weight_covers_boiler_fuel_and_not_voyage_fuel(year, weight):
    assert correction_weight(year) == approx(weight)
    found = result(year=year, boiler_t={"HFO": 1000}, voyage_t={"HFO": 100})
    assert found.attained_cii == approx((9900 - weight * 1000) * HFO / 1e4)


def test_tf_switches_off_the_other_corrections_for_all_fuels():
    found = result(
        fuel_t={"HFO": 9000, "MGO": 1000},
        sts_t={"HFO": 3000},
        electrical_t={Use.DISCHARGE_PUMP: {"MGO": 80}},
        boiler_t={"HFO": 100},
        others_t={"MGO": 50},
    )
    assert found.attained_cii == approx(((6000 + STS * 3000) * HFO + 1000 * MGO) / 1e4)
    deductions = result_json(found)["deductions"]
    assert deductions["tanker_t"] == approx({"HFO": (1 - STS) * 3000})
    assert deductions["electrical_t"] == deductions["boiler_t"] == deductions["others_t"] == {}
    assert noted(found, "They would give a CII of")


def test_all_electrical_uses_count_together():
    found = result(electrical_t={Use.REEFER: {"HFO": 100}, Use.DISCHARGE_PUMP: {"HFO": 50}})
    assert found.attained_cii == approx((10_000 - 0.66 * 150) * HFO / 1e4)


@pytest.mark.parametrize(
    ("ship_type", "dwt", "gt", "capacity"),
    [
        ("bulk_carrier", 400_000, 9e4, 400_000),
        ("lng_carrier", 9000, 2e4, 9000),
        ("vehicle_carrier", 2e4, 7e4, 7e4),
    ],
)
def test_caps_and_floors_leave_the_attained_cii_alone(ship_type, dwt, gt, capacity):
    found = result(ship_type, dwt, gt)
    assert found.attained_cii == approx(10_000 * HFO * 10 / capacity)
    assert noted(found, "the attained CII takes its real")


@pytest.mark.parametrize(
    ("ship_type", "a", "c"), [("combination_carrier", 40853, 0.812), ("ro_ro_cargo", 10952, 0.637)]
)
def test_the_revoked_lines_of_2021_are_not_used(ship_type, a, c):
    assert result(ship_type, 20_000, 20_000).reference_cii != approx(a * 20_000**-c, rel=0.05)


def test_a_short_sts_voyage_does_not_cost_a_year_of_boiler_fuel():
    found = result(sts_t={"HFO": 100}, boiler_t={"HFO": 900})
    assert found.attained_cii == approx((10_000 - 0.66 * 900) * HFO / 1e4)
    assert noted(found, f"STS would give a CII of {(9900 + STS * 100) * HFO / 1e4:.4f}")


@pytest.mark.parametrize(("setting", "sts_t", "kind"), [("sts", 100, "sts"), ("others", 5000, None)])
def test_a_setting_forces_the_worse_choice(setting, sts_t, kind):
    found = result(sts_t={"HFO": sts_t}, boiler_t={"HFO": 900}, choices=Choices(tanker_correction=setting))
    assert found.deductions.tanker_kind == kind
    assert noted(found, f'tanker_correction is "{setting}"')


def test_a_shuttle_tanker_takes_its_own_factor_and_nothing_else():
    found = result(ship={"shuttle_tanker": True}, sts_t={"HFO": 9000}, boiler_t={"HFO": 9000})
    assert found.attained_cii == approx(SHUTTLE * 10_000 * HFO / 1e4)
    assert noted(found, "takes its own factor") and noted(found, "excludes them")


@pytest.mark.parametrize("literal", [False, True])
def test_a_shuttle_tankers_voyage_fuel_is_deducted_once_unless_set_otherwise(literal):
    found = result(
        ship={"shuttle_tanker": True}, voyage_t={"HFO": 1000}, choices=Choices(shuttle_literal=literal)
    )
    once, twice = SHUTTLE * 9000 * HFO / 1e4, (SHUTTLE * 10_000 - 1000) * HFO / 1e4
    assert found.attained_cii == approx(twice if literal else once)
    assert noted(found, f"{once if literal else twice:.4f}")


@pytest.mark.parametrize("shuttle", [False, True])
def test_a_tanker_factor_above_one_is_not_applied(shuttle):
    found = result(dwt=1000, ship={"shuttle_tanker": shuttle}, sts_t={"HFO": 1000})
    assert found.attained_cii == found.uncorrected_cii
    assert noted(found, "above 1")


@pytest.mark.parametrize("ship_type", ShipType)
@pytest.mark.parametrize(
    ("claim", "who"),
    [
        ({"electrical_t": {Use.REEFER: {"HFO": 10}}}, list(ShipType)),
        ({"electrical_t": {Use.CARGO_COOLING: {"HFO": 10}}}, ["gas_carrier", "lng_carrier"]),
        ({"electrical_t": {Use.DISCHARGE_PUMP: {"HFO": 10}}}, ["tanker"]),
        ({"boiler_t": {"HFO": 10}}, ["tanker"]),
        ({"others_t": {"HFO": 10}}, ["tanker"]),
        ({"sts_t": {"HFO": 10}}, ["tanker"]),
    ],
)
def test_who_may_deduct_what(ship_type, claim, who):
    found = result(ship_type, **claim)
    assert (found.attained_cii < found.uncorrected_cii) == (ship_type in who)
    assert noted(found, "only") == (ship_type not in who)


def test_the_four_factors_divide_the_attained_cii_alone():
    found = result(ship={"factors": Factors(1.02, 1.05, 1.1, 1.03)})
    assert (found.uncorrected_cii, found.attained_cii) == approx((HFO, HFO / (1.02 * 1.05 * 1.1 * 1.03)))


def test_the_contributions_lead_from_the_uncorrected_cii_to_the_attained():
    found = result(
        ship={"factors": Factors(f_m=1.05)},
        voyage_t={"HFO": 200},
        voyage_nm=1000,
        electrical_t={Use.DISCHARGE_PUMP: {"HFO": 80}},
        boiler_t={"HFO": 900},
        others_t={"HFO": 50},
    )
    assert [step.name for step in found.steps] == ["voyage", "discharge_pump", "boiler", "others", "factors"]
    assert found.steps[2].change == approx(-0.66 * 900 * HFO / 9900)
    assert found.uncorrected_cii + sum(step.change for step in found.steps) == approx(found.attained_cii)
    assert "HFO: 3.114 × {10,000 − (200 + 0 + 0.66 × (80 + 900 + 50))} = 28,400.303 t CO2" in worked_lines(
        found
    )


@pytest.mark.parametrize(
    ("totals", "why"),
    [
        ({"distance_nm": 0}, "no distance"),
        ({"fuel_t": {}}, "no fuel"),
        ({"voyage_nm": 100_000}, "all distance lies in voyage periods"),
        ({"year": 2022}, "2022 has no CII"),
    ],
)
def test_a_cii_that_cannot_be_computed_is_null_with_a_note(totals, why):
    found = result(**totals)
    assert (found.attained_cii, found.rating) == (None, None)
    assert noted(found, why)


def test_a_year_after_2030_has_a_cii_and_no_rating():
    found = result(year=2031)
    assert found.attained_cii == approx(HFO)
    assert [result_json(found)[key] for key in ("required_cii", "boundaries", "rating")] == [None] * 3
    assert noted(found, "reduction factor")


def test_a_ship_below_5000_gt_is_rated_for_information():
    assert noted(result(gt=4999), "for information")
    assert not result(gt=5000).notes


@pytest.mark.parametrize(
    "totals",
    [
        {"distance_nm": -1},
        {"distance_nm": math.inf},
        {"fuel_t": {"HFO": math.nan}},
        {"boiler_t": {"HFO": -1}},
        {"voyage_nm": 100_001},
        {"voyage_t": {"HFO": 10_001}},
        {"voyage_t": {"MGO": 1}},
        {"voyage_t": {"HFO": 6000}, "sts_t": {"HFO": 5000}},
        {"boiler_t": {"HFO": 6000}, "others_t": {"HFO": 3000}, "electrical_t": {Use.REEFER: {"HFO": 1001}}},
    ],
)
def test_impossible_totals_are_refused(totals):
    with pytest.raises(ImpossibleTotals):
        result(**totals)
