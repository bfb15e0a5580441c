"""The table "Open points" of docs/method.md, row by row, worked by hand.

Unless a test says otherwise, the ship sails 48 h at 10 kn, and burns 1 t/h of HFO and 0.2 t/h of MGO.
Three rows need no log, and are in tests/rules/: capacity, a CII on a boundary, and a tanker factor above 1.
"""

import pytest
from pytest import approx

from edge_agent.logbook.entries import Changeover, DistanceFill, Figures, FuelFill, Reefers, Sounding
from tests.ledger.by_hand import (
    HFO,
    MGO,
    SHUTTLE,
    STS,
    WEIGHT,
    cii,
    deducted,
    generator,
    noted,
    ship_of,
    span,
    status,
    tanker_of,
)


def sts_hours(ship, year=2026):
    """The hours whose fuel earned the STS factor, where the main engine burns 1 t/h."""
    return deducted(ship, year)["tanker_t"].get("HFO", 0) / (1 - STS)


def test_ice_and_regulation_3_1_at_once_are_one_deduction(tmp_path):
    ship = ship_of(tmp_path)
    ship.period("ice", 10, 16)
    ship.period("reg3.1", 14, 20)
    found = deducted(ship)
    assert (found["distance_nm"], found["voyage_t"]) == (approx(100), approx({"HFO": 10, "MGO": 2}))


@pytest.mark.parametrize("literal", ["false", "true"])
def test_a_shuttle_tankers_voyage_fuel_is_left_out_of_tf_unless_the_literal_reading_is_set(tmp_path, literal):
    ship = tanker_of(tmp_path, f"[rules]\nshuttle_literal = {literal}\n", "shuttle_tanker = true")
    ship.period("ice", 0, 8)
    per_hour = HFO + 0.2 * MGO
    once, twice = cii(SHUTTLE * 40 * per_hour, 400), cii((SHUTTLE * 48 - 8) * per_hour, 400)
    chosen, other = (twice, once) if literal == "true" else (once, twice)
    found = status(ship)
    assert found["attained_cii"] == approx(chosen) and noted(found, f"{other:.4f}")


@pytest.mark.parametrize(
    ("setting", "sts_until", "takes_sts"),
    [("best", 4, False), ("best", 5, True), ("sts", 4, True), ("others", 5, False)],
)
def test_either_sts_or_the_other_corrections_apply_to_the_whole_year(tmp_path, setting, sts_until, takes_sts):
    """The others save 0.66 × (2.4 × 3.114 + 2.4 × 3.206) = 10.0 t of CO2. STS saves 2.31 t an hour."""
    tables = generator() + f'[rules]\ntanker_correction = "{setting}"\n'
    ship = tanker_of(tmp_path, tables, knots={10: 0, 48: 10}, boiler=100, pumps=250)
    ship.period("sts", 0, sts_until)
    ship.period("cargo-heating", 24, 48)
    per_hour = 1.1 * HFO + 0.2 * MGO
    saved = (1 - STS) * sts_until * per_hour if takes_sts else WEIGHT * 2.4 * (HFO + MGO)
    assert status(ship)["attained_cii"] == approx(cii(48 * per_hour - saved, 380))


def test_a_shuttle_tanker_never_takes_sts(tmp_path):
    ship = tanker_of(tmp_path, '[rules]\ntanker_correction = "sts"\n', "shuttle_tanker = true")
    ship.period("sts", 0, 48)
    found = status(ship)
    assert found["attained_cii"] == approx(cii(SHUTTLE * (48 * HFO + 9.6 * MGO), 480))
    assert "shuttle tanker" in found["periods"][0]["note"]


@pytest.mark.parametrize("marked", [True, False])
@pytest.mark.parametrize(
    ("knots", "leg_hours", "earns"), [(12, 50, True), (12.01, 50, False), (5, 72, True), (5, 72.5, False)]
)
def test_one_passage_over_600_nm_or_72_hours_disqualifies_an_sts_period(
    tmp_path, marked, knots, leg_hours, earns
):
    ship = tanker_of(tmp_path, knots={2: 0, 2 + leg_hours: knots, 80: 0}, end=80)
    ship.period("sts", 1, 79)
    if marked:
        ship.period("sea-passage", 2, 2 + leg_hours)
    assert sts_hours(ship) == approx(78 if earns else 0)


def test_the_sts_limits_hold_for_each_passage_and_not_for_their_sum(tmp_path):
    ship = tanker_of(tmp_path, knots={2: 0, 42: 10, 54: 0, 94: 10, 96: 0}, end=96)
    ship.period("sts", 1, 95)
    assert sts_hours(ship) == approx(94)


@pytest.mark.parametrize(("second_starts", "earning_hours"), [(10, 0), (11, 10)])
def test_sts_periods_that_touch_count_as_one(tmp_path, second_starts, earning_hours):
    ship = tanker_of(tmp_path, knots={12: 0, 46: 20, 48: 0})
    ship.period("sts", 0, 10)
    ship.period("sts", second_starts, 48)  # holds a passage of 680 nm
    assert sts_hours(ship) == approx(earning_hours)


def test_only_tankers_deduct_sts_the_boiler_and_pump_engines(tmp_path):
    ship = ship_of(tmp_path, type="bulk_carrier", knots={20: 0, 48: 10}, boiler=100, pump_engine=50)
    for kind in ("sts", "cargo-heating", "discharge"):
        ship.period(kind, 0, 10)
    found = status(ship)
    assert found["attained_cii"] == approx(cii(48 * (1.1 * HFO + 0.25 * MGO), 280))
    assert ["only tankers" in period["note"] for period in found["periods"]] == [True] * 3


def test_metered_kwh_count_except_on_shore_power_and_in_voyage_periods(tmp_path):
    ship = ship_of(tmp_path, generator(), knots={30: 10, 48: 0}, reefers=500)
    ship.period("ice", 10, 16)
    ship.period("port", 30, 48)
    ship.period("shore-power", 32, 40)
    assert deducted(ship)["electrical_t"] == approx({"MGO": (48 - 6 - 8) * 500 * 200e-6})


@pytest.mark.parametrize(
    ("kw", "sfoc"),
    [
        ({"DG1": 600, "DG2": 200}, (600 * 180 + 200 * 220) / 800),
        ({"DG1": 600}, (1000 * 180 + 3000 * 220) / 4000),
        ({}, (1000 * 180 + 3000 * 220) / 4000),
    ],
)
def test_sfoc_is_weighted_by_kwh_where_all_generators_are_metered_else_by_rated_power(tmp_path, kw, sfoc):
    tables = generator("DG1", 1000, "sfoc = 180") + generator("DG2", 3000, "sfoc = 220")
    ship = ship_of(tmp_path, tables, reefers=500, **kw)
    assert deducted(ship)["electrical_t"] == approx({"MGO": 24_000 * sfoc / 1e6})


def test_the_electrical_fuel_is_what_the_generators_consumers_burnt_then(tmp_path):
    shaft = generator("shaft", 3000, 'sfoc = 180\ndrawn_from = "main_engine"')
    ship = ship_of(tmp_path, generator() + shaft, reefers=400)
    ship.enter(Changeover, 12, meter="aux", fuel="LFO")
    assert deducted(ship)["electrical_t"] == approx(
        {"HFO": 48 * 300 * 180e-6, "MGO": 12 * 100 * 200e-6, "LFO": 36 * 100 * 200e-6}
    )


def test_the_electrical_deduction_never_exceeds_what_was_burnt_at_the_time(tmp_path):
    """The reefers claim 0.1 t/h. On the first day the generators burn only 0.06 t/h."""
    found = status(ship_of(tmp_path, generator(), aux={24: 60, 48: 200}, reefers=500))
    assert found["deductions"]["electrical_t"] == approx({"MGO": 24 * 0.06 + 24 * 0.1})
    assert noted(found, "0.960 t of the electrical correction are not deducted")


@pytest.mark.parametrize(("in_port", "days"), [(True, 100 + 200 / 2 + 300 / 2), (False, 125 + 300 * 0.75)])
def test_reefer_days_take_the_mean_count_in_port_and_the_count_in_force_at_anchor(tmp_path, in_port, days):
    ship = ship_of(tmp_path, generator(), knots={24: 10, 36: 0, 48: 10})
    ship.enter(Reefers, 0, count=100)
    ship.enter(Reefers, 30, count=300)
    if in_port:
        ship.period("port", 24, 36)
        ship.enter(Reefers, 26, count=20)  # only the counts at the two ends matter
    assert status(ship)["reefer_days"] == approx(days)


@pytest.mark.parametrize(("kind", "start"), [("ice", 6), ("reg3.1", 6), ("shore-power", 36)])
def test_reefer_days_stop_in_voyage_periods_and_on_shore_power(tmp_path, kind, start):
    ship = ship_of(tmp_path, generator(), knots={30: 10, 48: 0})
    ship.enter(Reefers, 0, count=100)
    ship.period(kind, start, start + 6)
    found = status(ship)
    assert found["reefer_days"] == approx(100 * 42 / 24)
    assert found["deductions"]["electrical_t"] == approx({"MGO": 100 * 42 * 2.75 * 200e-6})


def test_new_year_splits_a_period_and_an_open_one_runs_to_now(tmp_path):
    ship = ship_of(tmp_path, start=-10, end=20)
    ship.period("ice", -4)
    old, new = status(ship, 2025), status(ship)
    assert old["deductions"]["voyage_t"] == approx({"HFO": 4, "MGO": 0.8})
    assert new["deductions"]["voyage_t"] == approx({"HFO": 20, "MGO": 4})
    assert (old["periods"][0]["distance_nm"], new["periods"][0]["distance_nm"]) == approx((40, 200))
    for edge in (old["periods"][0]["end"], new["periods"][0]["start"]):
        assert (edge["time"], edge["cut"]) == ("2026-01-01T00:00:00Z", True)
    assert new["periods"][0]["end"] is None


def test_all_distance_counts_whether_under_way_or_not(tmp_path):
    ship = ship_of(tmp_path, knots={2: 5, 22: 10, 24: 5, 48: 0})
    ship.period("sea-passage", 2, 22)
    found = status(ship)
    assert (found["distance_nm"], found["hours_under_way"]) == approx((10 + 200 + 10, 20))


def test_hours_under_way_are_the_marked_passages_and_the_unmarked_runs_as_an_estimate(tmp_path):
    ship = ship_of(tmp_path, knots={20: 10, 30: 0, 37: 10, 48: 0})
    ship.period("sea-passage", 1, 19)
    found = status(ship)
    assert (found["hours_under_way"], found["estimated_hours_under_way"]) == approx((18 + 7, 7))
    idle = found["fuel_not_under_way_t"]
    assert idle == {"main_engine": approx({"HFO": 23}), "auxiliary_engine": approx({"MGO": 4.6})}


@pytest.mark.parametrize("source", ["soundings", "fuel", "distance"])
@pytest.mark.parametrize(("start", "end", "earns"), [(24, 36, True), (25, 36, False), (24, 35, False)])
def test_evidence_that_reaches_more_than_a_day_beyond_a_period_earns_nothing(
    tmp_path, source, start, end, earns
):
    if source == "distance":
        ship = ship_of(tmp_path, knots=None, end=60)
        ship.enter(DistanceFill, 0, end=60, distance_nm=600)
    else:
        ship = ship_of(tmp_path, main=None, aux=None, end=60)
    if source == "fuel":
        ship.enter(FuelFill, 0, end=60, fuel_t={"HFO": 60})
    elif source == "soundings":
        ship.enter(Sounding, 0, stock_t={"HFO": 500})
        ship.enter(Sounding, 60, stock_t={"HFO": 440})
    ship.period("ice", start, end)
    found = status(ship)
    taken = (found["deductions"]["voyage_t"].get("HFO", 0), found["deductions"]["distance_nm"])
    assert taken == approx((12, 120) if earns else (0, 0))
    assert noted(found, "more than a day beyond") != earns


def test_a_change_of_company_splits_the_fuel_and_the_cii_stays_the_whole_years(tmp_path):
    """The former company sailed 1,000 nm on 100 t, of which 100 nm and 30 t in ice."""
    ship = ship_of(tmp_path, start=100, end=148)
    ship.enter(
        Figures, 0, end=100, fuel_t={"HFO": 100}, distance_nm=1000, voyage_nm=100, voyage_t={"HFO": 30}
    )
    found, since = status(ship), span(ship, 100, 148)
    assert (since["fuel_t"], since["distance_nm"]) == (approx({"HFO": 48, "MGO": 9.6}), approx(480))
    assert not since["annual"] and found["annual"] and found["complete"]
    assert found["deductions"]["distance_nm"] == approx(100)
    assert found["attained_cii"] == approx(cii((70 + 48) * HFO + 9.6 * MGO, 900 + 480))
