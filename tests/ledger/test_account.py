"""Corrections, fuel and findings on ships whose figures are worked out by hand."""

import pytest
from pytest import approx

from edge_agent.ledger.status import status_json
from edge_agent.logbook.entries import (
    Cargo,
    Changeover,
    Delivery,
    Figures,
    FuelFill,
    Rating,
    Reefers,
    Replacement,
    Sounding,
)
from tests.support import GENERATOR, Ship, hours, meter, trader

MAIN = meter("main", "main_engine")
ONE_FOR_ALL = meter("main", "main_engine", covers=["auxiliary_engine", "boiler"])
AUX = meter("aux", "auxiliary_engine", fuel="MGO")


def status(ship, year=2026):
    return status_json(ship.account(year))


def findings(ship):
    return {finding["kind"] for finding in status(ship)["findings"]}


def sailing(folder, tables, rates, **options):
    ship = Ship(folder, tables, **options)
    for name, per_hour in rates.items():
        ship.count(name, per_hour)
    ship.sail()
    return ship


def test_overlapping_voyage_periods_are_deducted_once_and_exclude_reefers(tmp_path):
    ship = trader(tmp_path)
    ship.period("ice", 10, 16)
    ship.period("reg3.1", 14, 20)
    ship.period("shore-power", 30, 32)
    found = status(ship)
    assert found["deductions"]["voyage_t"] == approx({"HFO": 10, "MGO": 2})
    assert found["deductions"]["electrical_t"] == approx({"MGO": 36 * 500 * 200e-6})
    co2 = 38 * 3.114 + (7.6 - 0.66 * 3.6) * 3.206
    assert found["attained_cii"] == approx(co2 * 1e6 / (50_000 * 380))


def test_ice_without_an_ice_class_stays_on_record_with_a_note(tmp_path):
    ship = trader(tmp_path, particulars="")
    ship.period("ice", 10, 16)
    found = status(ship)
    assert found["deductions"]["voyage_t"] == {} and "ice class" in found["periods"][0]["note"]


def test_an_open_period_over_new_year_is_split_and_runs_to_now(tmp_path):
    ship = Ship(tmp_path, MAIN)
    ship.count("main", 1000, -10, 48)
    ship.sail(start=-10)
    ship.period("ice", -4)
    assert status(ship, 2025)["deductions"]["voyage_t"] == approx({"HFO": 4})
    assert status(ship)["deductions"]["voyage_t"] == approx({"HFO": 48})


def test_the_electrical_deduction_follows_a_changeover_and_never_exceeds_the_fuel(tmp_path):
    ship = sailing(tmp_path, AUX + meter("reefers", "reefer", "kWh") + GENERATOR, {"aux": 50, "reefers": 500})
    ship.enter(Changeover, 12, meter="aux", fuel="LFO")
    assert status(ship)["deductions"]["electrical_t"] == approx({"MGO": 0.6, "LFO": 1.8})


def test_reefer_days_take_the_mean_in_port(tmp_path):
    ship = sailing(tmp_path, MAIN + AUX + GENERATOR, {"main": 1000, "aux": 400})
    ship.enter(Reefers, 0, count=100)
    ship.period("port", 24, 36)
    ship.enter(Reefers, 35, count=300)
    found = status(ship)
    assert found["reefer_days"] == approx(100 + 200 / 2 + 300 / 2)
    assert found["deductions"]["electrical_t"] == approx({"MGO": 350 * 2.75 * 24 * 200e-6})


@pytest.mark.parametrize(("steam", "boiler_t"), [("true", 1.5), ("false", 1.0)])
def test_a_tankers_boiler_and_pump_engine(tmp_path, steam, boiler_t):
    tables = MAIN + meter("boiler", "boiler") + meter("pump", "cargo_pump_engine", fuel="MGO")
    rates = {"main": 1000, "boiler": 100, "pump": 40}
    ship = sailing(tmp_path, tables, rates, type="tanker", particulars=f"steam_cargo_pumps = {steam}")
    ship.period("cargo-heating", 0, 10)
    ship.period("discharge", 5, 15)
    deducted = status(ship)["deductions"]
    assert (deducted["boiler_t"], deducted["others_t"]) == (approx({"HFO": boiler_t}), approx({"MGO": 0.4}))


@pytest.mark.parametrize(("knots", "earns"), [(12, True), (15, False)])
def test_an_sts_leg_over_600_nm_earns_nothing(tmp_path, knots, earns):
    ship = Ship(tmp_path, MAIN, "tanker", "")
    ship.count("main", 1000)
    ship.sail(knots)
    ship.period("sts", 0, 48)
    ship.period("sea-passage", 1, 47)
    expected = {"HFO": 48 * (1 - 6.1742 * 50_000**-0.246)} if earns else {}
    assert status(ship)["deductions"]["tanker_t"] == approx(expected)


def test_litres_become_tonnes_by_table_54b(tmp_path):
    ship = Ship(tmp_path, meter("main", "main_engine", "l", density=991, temperature_c=50))
    ship.count("main", 1000)
    assert status(ship)["fuel_t"] == approx({"HFO": 48 * 0.991 * 0.97600}, rel=1e-5)


def test_a_return_meter_is_taken_off_its_supply(tmp_path):
    ship = sailing(
        tmp_path, MAIN + meter("back", "main_engine", returns_to="main"), {"main": 3000, "back": 2000}
    )
    assert status(ship)["fuel_t"] == approx({"HFO": 48})


def test_a_ship_without_meters_has_its_fuel_from_tanks_and_notes(tmp_path):
    ship = sailing(tmp_path, "", {})
    ship.enter(Sounding, 0, stock_t={"HFO": 500})
    ship.enter(Delivery, 10, fuel="HFO", tonnes=200)
    ship.enter(Delivery, 20, fuel="HFO", tonnes=5, landed=True)
    ship.enter(Sounding, 48, stock_t={"HFO": 645})
    assert status(ship)["fuel_t"] == approx({"HFO": 50}) and status(ship)["complete"]


@pytest.mark.parametrize(("left_t", "differs"), [(451.5, False), (446, True)])
def test_meters_are_reconciled_against_stock(tmp_path, left_t, differs):
    ship = sailing(tmp_path, ONE_FOR_ALL, {"main": 1000})
    ship.enter(Sounding, 0, stock_t={"HFO": 500})
    ship.enter(Sounding, 48, stock_t={"HFO": left_t})
    assert ("reconciliation" in findings(ship)) == differs
    assert status(ship)["fuel_t"] == approx({"HFO": 48})


@pytest.mark.parametrize("cure", ["fill", "figures", "replacement"])
def test_a_reset_in_an_outage_is_missing_until_an_entry_fills_it(tmp_path, cure):
    ship = Ship(tmp_path, ONE_FOR_ALL)
    ship.count("main", 1000, 0, 20)
    ship.count("main", 1000, 30, 48, first=-25_000)
    ship.sail()
    assert not status(ship)["complete"] and "fuel-gap" in findings(ship)
    if cure == "fill":
        ship.enter(FuelFill, 10, end=40, fuel_t={"HFO": 30}, meter="main")
    elif cure == "figures":
        ship.enter(Figures, 0, end=48, fuel_t={"HFO": 48}, distance_nm=999)
    else:
        ship.enter(Replacement, 25, meter="main", last=125_000, first=0)
    found = status(ship)
    assert found["complete"] and (found["fuel_t"], found["distance_nm"]) == (approx({"HFO": 48}), approx(480))


def test_cargo_gives_laden_distance_and_transport_work(tmp_path):
    ship = trader(tmp_path)
    ship.enter(Cargo, 0, tonnes=20_000, teu=1500)
    ship.enter(Cargo, 30, tonnes=0, teu=0)
    found = status(ship)
    assert found["laden_distance_nm"] == approx(300)
    assert found["transport_work"]["tonne_miles"] == approx(6e6)
    assert found["transport_work"]["teu_miles"] == approx(450_000)


def test_findings_name_what_the_crew_can_cure(tmp_path):
    ship = sailing(tmp_path, MAIN, {"main": 0})
    ship.period("ice", 10, 12)
    ship.period("reg3.1", 20)
    assert findings(ship) >= {"still-counter", "no-chart", "no-grounds", "unverified"}
    ship.now = hours(24 * 60)
    assert "long-open" in findings(ship)


def test_the_margin_is_the_fuel_that_would_reach_each_boundary(tmp_path):
    found = status(sailing(tmp_path, MAIN, {"main": 1000}))
    allowed_t = [limit * 50_000 * 480 / 3.114e6 for limit in found["boundaries"]]
    assert [margin["fuel_t"] for margin in found["margins"]] == approx([t - 48 for t in allowed_t])


def test_a_third_d_warns_of_the_action_plan(tmp_path):
    ship = sailing(tmp_path, MAIN, {"main": 1600})
    assert status(ship)["rating"] == "D" and not status(ship)["action_plan"]
    for year in (-24 * 500, -24 * 100):
        ship.enter(Rating, year, rating="D")
    assert "corrective action plan" in status(ship)["action_plan"]
