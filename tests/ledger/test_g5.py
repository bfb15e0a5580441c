"""The table "G5, paragraph by paragraph" of docs/method.md, row by row, worked by hand.

Unless a test says otherwise, the ship sails 48 h at 10 kn, and burns 1 t/h of HFO and 0.2 t/h of MGO.
"""

import csv

import pytest
from pytest import approx

from edge_agent.errors import InputError
from edge_agent.logbook.entries import Reefers
from tests.ledger.by_hand import (
    HFO,
    MGO,
    NM_PER_DEGREE,
    SHUTTLE,
    STS,
    WEIGHT,
    cii,
    deducted,
    generator,
    noted,
    ship_of,
    status,
    tanker_of,
)

CO2_T = 48 * HFO + 9.6 * MGO


@pytest.mark.parametrize("kind", ["ice", "reg3.1"])
def test_a_voyage_period_takes_out_its_fuel_and_distance_and_the_totals_stay_whole(tmp_path, kind):
    ship = ship_of(tmp_path, knots={10: 10, 16: 5, 48: 10})
    ship.period(kind, 10, 16)
    found = status(ship)
    assert found["fuel_t"] == approx({"HFO": 48, "MGO": 9.6})
    assert (found["distance_nm"], found["hours_under_way"]) == approx((42 * 10 + 6 * 5, 48))
    assert found["deductions"]["voyage_t"] == approx({"HFO": 6, "MGO": 1.2})
    assert found["deductions"]["distance_nm"] == approx(30)
    assert found["uncorrected_cii"] == approx(cii(CO2_T, 450))
    assert found["attained_cii"] == approx(cii(42 * HFO + 8.4 * MGO, 420))


def test_a_ship_without_an_ice_class_deducts_regulation_3_1_and_not_ice(tmp_path):
    ship = ship_of(tmp_path, particulars="")
    ship.period("ice", 10, 16)
    ship.period("reg3.1", 20, 22)
    found = status(ship)
    assert found["deductions"]["voyage_t"] == approx({"HFO": 2, "MGO": 0.4})
    assert found["deductions"]["distance_nm"] == approx(20)
    assert noted(found, "earns nothing: the ship has no ice class")


def test_sts_deducts_a_share_of_the_fuel_in_its_periods(tmp_path):
    ship = tanker_of(tmp_path, knots={10: 10, 12: 0, 28: 10, 30: 0, 48: 10})
    ship.period("sts", 11, 29)
    found = status(ship)
    assert found["deductions"]["tanker_t"] == approx({"HFO": (1 - STS) * 18, "MGO": (1 - STS) * 3.6})
    assert found["attained_cii"] == approx(cii(CO2_T - (1 - STS) * (18 * HFO + 3.6 * MGO), 440))


def test_a_shuttle_tanker_deducts_a_share_of_the_years_fuel(tmp_path):
    found = status(tanker_of(tmp_path, particulars="shuttle_tanker = true"))
    assert found["deductions"]["tanker_t"] == approx({"HFO": (1 - SHUTTLE) * 48, "MGO": (1 - SHUTTLE) * 9.6})
    assert found["attained_cii"] == approx(cii(SHUTTLE * CO2_T, 480))


def test_fuel_of_a_voyage_period_earns_no_boiler_pump_or_electrical_deduction(tmp_path):
    ship = tanker_of(tmp_path, generator(), knots={20: 0, 48: 10}, boiler=100, pump_engine=40, pumps=300)
    ship.period("cargo-heating", 0, 10)
    ship.period("discharge", 0, 12)
    ship.period("reg3.1", 6, 10)
    found = deducted(ship)
    assert found["voyage_t"] == approx({"HFO": 4 * 1.1, "MGO": 4 * 0.24})
    assert found["boiler_t"] == approx({"HFO": 6 * 0.1})
    assert found["others_t"] == approx({"MGO": 8 * 0.04})
    assert found["electrical_t"] == approx({"MGO": 44 * 300 * 200e-6})


def test_fuel_of_a_voyage_period_is_no_sts_fuel(tmp_path):
    ship = tanker_of(tmp_path)
    ship.period("sts", 0, 48)
    ship.period("ice", 6, 10)
    assert deducted(ship)["tanker_t"] == approx({"HFO": (1 - STS) * 44, "MGO": (1 - STS) * 8.8})


def test_metered_reefers_deduct_their_kwh_and_not_their_count(tmp_path):
    ship = ship_of(tmp_path, generator(more="sfoc = 190"), reefers=500)
    ship.enter(Reefers, 0, count=100)
    found, tonnes = status(ship), 48 * 500 * 190e-6
    assert found["deductions"]["electrical_t"] == approx({"MGO": tonnes})
    assert found["attained_cii"] == approx(cii(CO2_T - WEIGHT * tonnes * MGO, 480))
    assert (found["energy_kwh"], found["reefer_days"]) == (approx({"reefer": 24_000}), 0)


@pytest.mark.parametrize(("strokes", "sfoc"), [(2, 175), (4, 200)])
def test_unmetered_reefers_draw_2_75_kw_each_at_the_default_sfoc(tmp_path, strokes, sfoc):
    ship = ship_of(tmp_path, generator(more=f"strokes = {strokes}"))
    ship.enter(Reefers, 12, count=100)
    found = status(ship)
    assert found["reefer_days"] == approx(100 * 1.5)
    assert found["deductions"]["electrical_t"] == approx({"MGO": 2.75 * 24 * 150 * sfoc / 1e6})


def test_nothing_electrical_is_deducted_without_a_generator(tmp_path):
    found = status(ship_of(tmp_path, reefers=500))
    assert found["attained_cii"] == approx(cii(CO2_T, 480))
    assert noted(found, "no [[generator]]")


@pytest.mark.parametrize(
    ("ship_type", "kw"),
    [("container_ship", 100), ("gas_carrier", 100 + 200), ("lng_carrier", 100 + 200), ("tanker", 100 + 400)],
)
def test_any_ship_deducts_reefers_gas_carriers_cooling_and_tankers_pumps(tmp_path, ship_type, kw):
    found = status(ship_of(tmp_path, generator(), type=ship_type, reefers=100, cooling=200, pumps=400))
    assert found["deductions"]["electrical_t"] == approx({"MGO": 48 * kw * 200e-6})


@pytest.mark.parametrize(("steam", "boiler_hours"), [("false", 10), ("true", 15)])
def test_the_boiler_counts_in_cargo_heating_and_for_steam_pumps_in_discharge(tmp_path, steam, boiler_hours):
    ship = tanker_of(tmp_path, "", f"steam_cargo_pumps = {steam}", knots={20: 0, 48: 10}, boiler=100)
    ship.period("cargo-heating", 0, 10)
    ship.period("discharge", 5, 15)
    found = status(ship)
    assert found["deductions"]["boiler_t"] == approx({"HFO": boiler_hours * 0.1})
    assert found["attained_cii"] == approx(cii(CO2_T + (4.8 - WEIGHT * boiler_hours * 0.1) * HFO, 280))


def test_cargo_pump_engines_count_in_discharge_only(tmp_path):
    ship = tanker_of(tmp_path, knots={20: 0, 48: 10}, pump_engine=50)
    ship.period("discharge", 5, 15)
    ship.period("cargo-heating", 15, 30)
    found = status(ship)
    assert found["deductions"]["others_t"] == approx({"MGO": 0.5})
    assert found["attained_cii"] == approx(cii(CO2_T + (2.4 - WEIGHT * 0.5) * MGO, 280))


@pytest.mark.parametrize(
    ("ship_type", "particulars", "product"),
    [
        ("tanker", 'ice_class = "IA"\nfactors = { f_i = 1.02, f_m = 1.05 }', 1.02 * 1.05),
        ("tanker", "chemical_tanker = true\nfactors = { f_c = 1.1 }", 1.1),
        ("bulk_carrier", "self_unloading = true\nfactors = { f_ivse = 1.03 }", 1.03),
    ],
)
def test_the_factors_of_the_technical_file_divide_the_attained_cii(tmp_path, ship_type, particulars, product):
    found = status(ship_of(tmp_path, type=ship_type, particulars=particulars))
    assert found["uncorrected_cii"] == approx(cii(CO2_T, 480))
    assert found["attained_cii"] == approx(cii(CO2_T, 480) / product)


@pytest.mark.parametrize(
    ("factor", "ice"), [("f_i", ""), ("f_m", 'ice_class = "IB"'), ("f_c", ""), ("f_ivse", "")]
)
def test_a_factor_is_refused_on_a_ship_that_cannot_have_it(tmp_path, factor, ice):
    with pytest.raises(InputError, match=f"{factor} is only for"):
        ship_of(tmp_path, type="tanker", particulars=f"factors = {{ {factor} = 1.05 }}\n{ice}")


def test_a_period_has_its_times_positions_distance_and_fuel(tmp_path):
    ship = ship_of(tmp_path)
    ship.period("ice", 10, 16)
    (period,) = status(ship)["periods"]
    start, end = period["start"], period["end"]
    assert (start["time"], end["time"]) == ("2026-01-01T10:00:00Z", "2026-01-01T16:00:00Z")
    assert (start["lon"], end["lon"]) == approx((1 + 100 / NM_PER_DEGREE, 1 + 160 / NM_PER_DEGREE))
    assert (period["distance_nm"], period["fuel_t"]) == (approx(60), approx({"HFO": 6, "MGO": 1.2}))
    assert (start["cut"], end["cut"], period["note"]) == (False, False, None)


def test_periods_csv_gives_each_periods_figures(tmp_path, cli):
    ship = ship_of(tmp_path)
    ship.period("ice", 10, 16)
    cli("report", "--year", 2026, "--out", tmp_path / "report", ship=ship)
    (row,) = csv.DictReader((tmp_path / "report/periods.csv").read_text("utf-8-sig").splitlines())
    figures = [float(row[column]) for column in ("hours", "start_lon", "distance_nm", "fuel_t:HFO")]
    assert figures == approx([6, 1 + 100 / NM_PER_DEGREE, 60, 6], abs=1e-4)
