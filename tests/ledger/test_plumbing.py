"""Consumers that are sums of meters. Every expected figure is worked by hand: 48 hours at a round rate."""

import pytest
from pytest import approx

from edge_agent.config.plumbing import sums
from edge_agent.errors import InputError
from edge_agent.logbook.corrections import MeterSettings, Strike
from edge_agent.logbook.entries import Changeover, EnergyFill, FuelFill
from tests.ledger.by_hand import LOST, Unseen, blocking, count, generator, only, sail, status
from tests.support import Ship, hours, meter

AUX, BOILER = meter("aux", "auxiliary_engine"), meter("boiler", "boiler")
COMMON = meter("common", "main_engine", minus=["aux"]) + AUX
AUX_LOOP = meter("in", "auxiliary_engine") + meter("out", "auxiliary_engine", returns_to="in")
TWO_SUPPLIES = (
    meter("heavy", "main_engine")
    + meter("gas-oil", "main_engine", fuel="MGO")
    + meter("back", "main_engine", returns_to=["heavy", "gas-oil"])
    + AUX
)
FEEDER = (
    meter("main", "main_engine")
    + AUX
    + meter("feeder", "reefer", "kWh", minus=["galley"])
    + meter("galley", "other_load", "kWh")
    + generator()
)


def ship_with(folder, tables, plans, knots=10):
    ship = Ship(folder, tables)
    for name, plan in plans.items():
        count(ship, name, plan)
    sail(ship, knots)
    return ship


def burnt(ship):
    """Tonnes by consumer and fuel."""
    found = ship.account().dcs.consumers_t
    return {(role, fuel): round(t, 6) for role, by_fuel in found.items() for fuel, t in by_fuel.items() if t}


def heavy(main, aux, boiler=0):
    roles = {"main_engine": main, "auxiliary_engine": aux, "boiler": boiler}
    return {(role, "HFO"): tonnes for role, tonnes in roles.items() if tonnes}


@pytest.mark.parametrize(
    ("tables", "plans", "expected", "main_is"),
    [
        (COMMON, {"common": 1200, "aux": 200}, heavy(48, 9.6), "common - aux"),
        (
            meter("common", "main_engine", minus=["in"]) + AUX_LOOP,
            {"common": 1200, "in": 900, "out": 700},
            heavy(48, 9.6),
            "common + out - in",
        ),
        (  # the outlet goes back to the tank, and passes the common meter again
            meter("common", "main_engine", minus=["in"])
            + AUX_LOOP.replace('to = "in"', 'to = ["in", "common"]'),
            {"common": 1900, "in": 900, "out": 700},
            heavy(48, 9.6),
            "common - in",
        ),
        (  # the boiler is named twice, and taken off once
            meter("common", "main_engine", minus=["aux", "boiler"])
            + meter("aux", "auxiliary_engine", minus=["boiler"])
            + BOILER,
            {"common": 1250, "aux": 250, "boiler": 50},
            heavy(48, 9.6, 2.4),
            "common - aux",
        ),
        (
            meter("port", "main_engine", minus=["aux"]) + meter("stbd", "main_engine", minus=["aux"]) + AUX,
            {"port": 100, "stbd": 1100, "aux": 200},
            heavy(48, 9.6),
            "port + stbd - aux",
        ),
        (
            TWO_SUPPLIES,
            {"heavy": {24: 3000, 48: 0}, "gas-oil": {24: 0, 48: 2900}, "back": 2000, "aux": 200},
            heavy(24, 9.6) | {("main_engine", "MGO"): 21.6},
            "heavy + gas-oil - back",
        ),
    ],
    ids=[
        "sub-meter",
        "inlet and outlet",
        "outlet to the tank",
        "nested",
        "shared sub-meter",
        "shared return",
    ],
)
def test_a_consumer_is_its_sum_of_meters(tmp_path, tables, plans, expected, main_is):
    ship = ship_with(tmp_path, tables, plans)
    assert burnt(ship) == expected
    assert sums(ship.settings.meters)["main_engine"] == main_is
    assert status(ship)["complete"] and not blocking(ship)


def test_a_gap_in_a_sub_meter_is_a_gap_in_the_whole_until_it_is_filled(tmp_path):
    ship = ship_with(tmp_path, COMMON, {"common": 1200, "aux": {10: 200, 20: LOST, 48: 200}})
    assert burnt(ship) == heavy(38, 7.6)
    assert {gap["source"] for gap in status(ship)["gaps"] if gap["treatment"] == "missing"} == {
        "common",
        "aux",
    }
    ship.enter(FuelFill, 10, end=20, meter="aux", fuel_t={"HFO": 2}, remark="Log")
    assert burnt(ship) == heavy(48, 9.6) and not blocking(ship)


def test_fuel_entered_for_a_stuck_sub_meter_leaves_the_common_meter(tmp_path):
    ship = ship_with(tmp_path, COMMON, {"common": 1200, "aux": {24: 200, 48: 0}})
    ship.enter(FuelFill, 24, end=48, consumer="auxiliary_engine", fuel_t={"HFO": 4.8}, remark="Stuck")
    assert burnt(ship) == heavy(48, 9.6)


def test_a_stuck_common_meter_blocks_and_its_consumer_is_entered(tmp_path):
    ship = ship_with(tmp_path, COMMON, {"common": {24: 1200, 48: 0}, "aux": 200})
    assert blocking(ship)
    with pytest.raises(InputError, match="Name the consumer main_engine"):
        ship.enter(FuelFill, 24, end=48, meter="common", fuel_t={"HFO": 24}, remark="Stuck")
    ship.enter(FuelFill, 24, end=48, consumer="main_engine", fuel_t={"HFO": 24}, remark="Stuck")
    assert burnt(ship) == heavy(48, 9.6) and not blocking(ship)


def test_a_sub_meter_that_is_read_seldom_is_netted_over_its_whole_step(tmp_path):
    plans = {"common": {24: 1400, 48: 100}, "aux": {48: Unseen(250)}}  # 400 at sea and 100 in port
    assert burnt(ship_with(tmp_path, COMMON, plans, {24: 10, 48: 0})) == heavy(24, 12)


def test_a_changeover_holds_downstream_and_a_line_of_its_own_is_not_taken_off(tmp_path):
    ship = ship_with(tmp_path, COMMON, {"common": 1200, "aux": 200})
    ship.enter(Changeover, 12, meter="common", fuel="MGO")
    assert status(ship)["fuel_t"] == approx({"HFO": 14.4, "MGO": 43.2})
    ship.enter(Changeover, 24, meter="aux", fuel="HFO")
    assert status(ship)["fuel_t"] == approx({"HFO": 14.4 + 4.8, "MGO": 43.2})
    assert only(ship, "other-fuel").severity == "blocking"


def test_a_sub_meter_with_a_valve_of_its_own_does_not_follow_its_supply(tmp_path):
    valve = """
        bus = "b"
        device_id = 1
        register = { address = 0, type = "uint32" }
        changeover = { function = 1, address = 0, fuels = { 0 = "HFO", 1 = "MGO" } }
        [[bus]]
        name = "b"
        url = "tcp://127.0.0.1:1"
    """
    ship = ship_with(tmp_path, COMMON + valve, {"common": 1200, "aux": 200})
    ship.enter(Changeover, 12, meter="common", fuel="MGO")
    assert burnt(ship)["auxiliary_engine", "HFO"] == 9.6


def test_a_sub_meter_keeps_its_own_line_through_its_supplys_changeovers(tmp_path):
    ship = ship_with(tmp_path, COMMON, {"common": {12: 1200, 36: 1000, 48: 1200}, "aux": 200})
    for hour, name, fuel in (
        (12, "aux", "MGO"),
        (20, "common", "MGO"),
        (30, "common", "HFO"),
        (36, "aux", "HFO"),
    ):
        ship.enter(Changeover, hour, meter=name, fuel=fuel)
    assert burnt(ship) == heavy(38, 4.8) | {("main_engine", "MGO"): 10, ("auxiliary_engine", "MGO"): 4.8}


def test_a_common_meter_that_fills_a_tank_in_bursts_loses_no_mass(tmp_path):
    bursts = {hour: 800 if hour % 4 == 0 else 0 for hour in range(2, 49, 2)}
    assert burnt(ship_with(tmp_path, COMMON, {"common": bursts, "aux": 400}, 0)) == heavy(0, 19.2)


def test_a_shared_return_has_the_temperature_of_the_fuel_that_it_carries(tmp_path):
    """At 15 °C a litre has its nominal mass, so the gas oil's figure needs no table."""
    volume = {"unit": "l", "max_per_hour": 5000}
    tables = (
        meter("heavy", "main_engine", density=980, **volume)
        + meter("gas-oil", "main_engine", fuel="MGO", density=850, **volume)
        + meter("back", "main_engine", returns_to=["heavy", "gas-oil"], **volume)
    )
    ship = ship_with(tmp_path, tables + AUX, {"aux": 200})
    count(ship, "heavy", {18: 3000, 48: 0}, celsius=120)
    count(ship, "gas-oil", {18: 0, 48: 3000}, celsius=15)
    ship.read("back", [(hours(n / 6), 500_000 + 2000 * n / 6, 120 if n <= 108 else 15) for n in range(289)])
    assert status(ship)["fuel_t"]["MGO"] == approx(25.5)


def test_settings_that_are_applied_to_the_past_keep_a_removed_sub_meter(tmp_path):
    ship = ship_with(tmp_path, COMMON, {"common": 1200, "aux": 200})
    ship.now = hours(48.1)
    ship.configure(ship.path.read_text().replace(AUX, "").replace('minus = ["aux"]', ""))
    assert not blocking(ship)
    ship.enter(MeterSettings, 0, meter="common", remark="Another density")
    assert burnt(ship) == heavy(48, 9.6)


def test_minus_that_is_added_later_is_applied_to_the_past(tmp_path):
    ship = ship_with(tmp_path, COMMON.replace('minus = ["aux"]', ""), {"common": 1200, "aux": 200})
    ship.now = hours(48.1)
    ship.configure(ship.path.read_text().replace('name = "common"', 'name = "common"\nminus = ["aux"]'))
    assert only(ship, "changed-settings").severity == "blocking"
    ship.enter(MeterSettings, 0, meter="common", remark="The auxiliaries always passed it")
    assert burnt(ship) == heavy(48, 9.6)


def test_a_reefer_feeder_deducts_only_what_its_other_loads_leave(tmp_path):
    ship = ship_with(tmp_path, FEEDER, {"main": 1000, "aux": 200, "feeder": 500, "galley": 100})
    assert status(ship)["energy_kwh"] == approx({"reefer": 19_200, "other_load": 4_800})
    assert status(ship)["deductions"]["electrical_t"] == approx({"HFO": 3.84})  # at 200 g/kWh
    ship.enter(Strike, 0, end=24, source="galley", remark="Wrong")
    assert status(ship)["energy_kwh"]["reefer"] == approx(9_600)
    ship.enter(EnergyFill, 0, end=24, meter="galley", kwh=3_600, remark="Log")
    assert status(ship)["energy_kwh"] == approx({"reefer": 18_000, "other_load": 6_000})


@pytest.mark.parametrize(
    ("feeder", "galley", "kinds"),
    [
        (700, {12: 400, 48: 0}, ["still-counter"]),
        ({12: 700, 48: 300}, {12: 400, 48: 0}, []),
        (700, 0, ["still-counter"]),
        (300, 700, ["sub-meter-ahead"]),
    ],
)
def test_a_load_is_held_against_its_feeder(tmp_path, feeder, galley, kinds):
    ship = ship_with(tmp_path, FEEDER, {"main": 1000, "aux": 300, "feeder": feeder, "galley": galley})
    assert blocking(ship) == kinds


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (meter("common", "main_engine", minus=["axu"]) + AUX, 'minus "axu" is not defined'),
        (meter("common", "main_engine", minus=["common"]), "leads back to itself"),
        (COMMON + 'minus = ["common"]\n', "leads back to itself"),
        (meter("common", "main_engine", minus=["in", "out"]) + AUX_LOOP, 'Name only "in"'),
        (meter("feeder", "reefer", "kWh", minus=["aux"]) + AUX, "Name a meter of the same kind"),
        (COMMON + meter("boiler", "boiler", minus=["aux"]), "Give them one role"),
        (meter("top", "other", minus=["heavy"]) + TWO_SUPPLIES, 'leaves out "gas-oil"'),
    ],
)
def test_plumbing_that_would_count_twice_is_refused(tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        Ship(tmp_path, tables)
