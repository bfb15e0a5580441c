"""The present t/day and kW. Each expected rate is the one that the counters were made with."""

import pytest
from pytest import approx

from edge_agent.ledger.results.present import present_rates
from edge_agent.logbook.entries import Changeover, HandReading, Reefers
from tests.support import Ship, hours, meter

MAIN, AUX = meter("main", "main_engine", max_per_hour=8000), meter("aux", "auxiliary_engine")


def ship_with(tmp_path, tables, **per_hour):
    ship = Ship(tmp_path, tables, now=hours(6) + 30)
    for name, rate in per_hour.items():
        ship.count(name, rate, end=6)
    return ship


def rates(ship, speed_kn=None):
    with ship.store.reading() as db:
        return {rate.role or "fuel": rate for rate in present_rates(db, ship.account(), speed_kn)}


@pytest.mark.parametrize(
    ("tables", "per_hour", "kg_per_hour"),
    [
        (MAIN + AUX, {"main": 1000, "aux": 200}, 1200),
        (
            MAIN + AUX + meter("back", "main_engine", returns_to="main"),
            {"main": 4000, "back": 3000, "aux": 200},
            1200,
        ),
        (meter("main", "main_engine", minus=["aux"]) + AUX, {"main": 1200, "aux": 200}, 1200),
        (
            meter("main", "main_engine", "l", density=900, compensated=True) + AUX,
            {"main": 1000, "aux": 200},
            1100,
        ),
    ],
    ids=["two meters", "a return", "a sub-meter", "by volume"],
)
def test_fuel_goes_through_the_plumbing(tmp_path, tables, per_hour, kg_per_hour):
    assert rates(ship_with(tmp_path, tables, **per_hour))["fuel"].value == approx(kg_per_hour * 24 / 1000)


def test_the_rate_is_the_present_one_and_spans_a_changeover(tmp_path):
    ship = ship_with(tmp_path, MAIN + AUX, aux=200)
    ship.read("main", [(hours(n / 6), 5000 + 400 * min(n, 34) + 100 * max(0, n - 34)) for n in range(37)])
    ship.enter(Changeover, 5.9, meter="main", fuel="MGO")
    assert rates(ship)["fuel"].value == approx((600 + 200) * 24 / 1000)


def test_meters_that_give_a_rate_and_a_feeder_less_its_sub_meter(tmp_path):
    tables = meter("main", "main_engine", "kg/h") + AUX + meter("deck", "reefer", "kWh", minus=["crane"])
    ship = ship_with(tmp_path, tables + meter("crane", "other_load", "kW"), aux=200, deck=900)
    for name, value in (("main", 1500), ("crane", 150)):
        ship.read(name, [(hours(n / 6), value) for n in range(37)])
    found = {role: rate.value for role, rate in rates(ship).items()}
    assert found == approx({"fuel": 40.8, "reefer": 750, "other_load": 150})


@pytest.mark.parametrize(("end", "then"), [(5.5, []), (5.9, [(hours(6), None)]), (5.9, [(hours(6), 0)])])
def test_a_dead_meter_gives_no_rate_and_spares_the_others(tmp_path, end, then):
    ship = ship_with(tmp_path, MAIN + AUX + meter("deck", "reefer", "kWh"), main=1000, deck=500)
    ship.count("aux", 200, end=end)
    ship.read("aux", then)
    found = rates(ship)
    assert (found["fuel"].value, found["fuel"].culprit, found["reefer"].value) == (None, "aux", 500)


def test_after_an_outage_the_rate_is_not_the_outages_mean(tmp_path):
    ship = ship_with(tmp_path, MAIN + AUX, aux=200)
    ship.read("main", [(hours(0), 5000), (hours(0.1), 5100), (hours(5.95), 20_000), (hours(6), 20_050)])
    assert rates(ship)["fuel"].value == approx(1200 * 24 / 1000)


def test_a_still_main_engine_is_believed_only_at_rest(tmp_path):
    ship = ship_with(tmp_path, MAIN + AUX, main=0, aux=200)
    assert (rates(ship, 0.0)["fuel"].value, rates(ship, 14.0)["fuel"].value) == (approx(4.8), None)


def test_a_stuck_return_gives_no_rate(tmp_path):
    ship = ship_with(
        tmp_path, MAIN + AUX + meter("back", "main_engine", returns_to="main"), main=4000, aux=200
    )
    ship.read("back", [(hours(n / 6), 5000 + 500 * min(n, 34)) for n in range(37)])
    assert (rates(ship)["fuel"].value, rates(ship)["fuel"].culprit) == (None, "back")


@pytest.mark.parametrize(("shore_kw", "fuel"), [(0, None), (600, 0)])
def test_no_fuel_at_all_is_believed_only_on_shore_power(tmp_path, shore_kw, fuel):
    ship = ship_with(
        tmp_path, MAIN + AUX + meter("shore", "shore_power", "kWh"), main=0, aux=0, shore=shore_kw
    )
    assert rates(ship)["fuel"].value == fuel


def test_reefers_in_use_do_not_draw_nothing(tmp_path):
    ship = ship_with(tmp_path, MAIN + AUX + meter("deck", "reefer", "kWh"), main=1000, aux=200, deck=0)
    ship.enter(Reefers, 5.5, count=150)
    assert rates(ship)["reefer"].value is None


def test_a_consumer_that_is_read_by_hand_is_named_as_left_out(tmp_path):
    ship = ship_with(tmp_path, MAIN + AUX + meter("boiler", "boiler"), main=1000, aux=200)
    ship.enter(HandReading, 1, meter="boiler", value=500)
    assert (rates(ship)["fuel"].value, rates(ship)["fuel"].without) == (approx(28.8), ("boiler",))


def test_a_counter_in_whole_tonnes_gives_no_rate(tmp_path):
    ship = ship_with(tmp_path, meter("main", "main_engine", "t", 2) + AUX, aux=200)
    ship.read("main", [(hours(n / 6), 5000 + n // 6) for n in range(37)])
    assert (rates(ship)["fuel"].value, rates(ship)["fuel"].reason) == (
        None,
        "The counters move in too large steps",
    )


@pytest.mark.parametrize(("stuck", "minutes"), [("back", 4), ("main", 4), ("aux", 12)])
def test_a_counter_that_has_just_stuck_gives_no_rate(tmp_path, stuck, minutes):
    per_hour = {"main": 4000, "aux": 200} | ({} if stuck == "main" else {"back": 3000})
    back = meter("back", "main_engine", returns_to="main") * ("back" in per_hour)
    ship = Ship(tmp_path, MAIN + AUX + back, now=hours(1) + 30)
    for name, rate in per_hour.items():
        last = 60 - minutes * (name == stuck)
        ship.read(name, [(hours(n / 60), 5000 + rate * min(n, last) / 60) for n in range(61)])
    found = rates(ship, 14.0)["fuel"]
    assert (found.value, found.culprit) == (None, stuck)


def test_still_auxiliaries_are_believed_with_a_shaft_generator(tmp_path):
    shaft = '[[generator]]\nname = "SG"\nrated_kw = 900\nsfoc = 175\ndrawn_from = "main_engine"\n'
    assert rates(ship_with(tmp_path, MAIN + AUX + shaft, main=1000, aux=0))["fuel"].value == approx(24)
