"""Counters at the edges of their time: the present, a strike, and a change of settings.

Unless a test says otherwise, the ship sails 48 h at 10 kn, and burns 1 t/h of HFO and 0.2 t/h of MGO.
"""

import pytest
from pytest import approx

from edge_agent.logbook.corrections import MeterSettings, Strike
from edge_agent.logbook.entries import FuelFill
from edge_agent.store.tables import configs
from tests.ledger.by_hand import METERS, blocking, count, sail, ship_of, status
from tests.support import Ship, hours, meter

WHY = {"remark": "From the engine log."}
LOOP = meter("supply", "main_engine") + meter("back", "main_engine", returns_to="supply")


def change_settings(ship, hour, old, new):
    ship.now = hours(hour)
    ship.configure(ship.path.read_text().replace(old, new))
    with ship.store.writing() as db:
        configs.adopt(db, ship.settings, ship.now)


@pytest.mark.parametrize(("minutes", "missing_hours"), [(30, 0), (31, 31 / 60)])
def test_nothing_is_missing_until_half_an_hour_after_the_last_reading(tmp_path, minutes, missing_hours):
    ship = ship_of(tmp_path)
    ship.now += 60 * minutes
    assert status(ship)["missing_hours"] == approx({"fuel": missing_hours, "distance": missing_hours})


def test_a_struck_counter_that_raced_raises_nothing_more(tmp_path):
    ship = ship_of(tmp_path, boiler={12: 100, 14: 1500, 36: 100, 38: 1500, 48: 100})  # max_per_hour is 500
    ship.enter(Strike, 0, end=48, source="boiler", **WHY)
    ship.enter(FuelFill, 0, end=48, meter="boiler", fuel_t={"HFO": 4.8})
    assert status(ship)["fuel_t"]["HFO"] == approx(52.8)
    assert [finding.kind for finding in ship.account().findings if finding.source == "boiler"] == []


def test_a_struck_standstill_is_a_gap_and_no_longer_a_doubt(tmp_path):
    ship = ship_of(tmp_path, main={24: 1000, 48: 0})
    assert blocking(ship) == ["still-counter"] and ship.account().is_in_doubt
    ship.enter(Strike, 30, end=48, source="main", **WHY)
    (main,) = [counter for counter in ship.account().evidence.counters if counter.meter.name == "main"]
    assert main.standstills == [(hours(24), hours(30))]
    ship.enter(Strike, 24, end=30, source="main", **WHY)
    assert blocking(ship) == ["fuel-gap"]
    ship.enter(FuelFill, 24, end=48, meter="main", fuel_t={"HFO": 24})
    assert blocking(ship) == [] and not ship.account().is_in_doubt


def test_a_unit_that_was_wrong_for_a_while_loses_nothing_at_either_change(tmp_path):
    """The counter counts kilograms throughout. From hour 16 to hour 32, ship.toml says tonnes."""
    right, wrong = meter("m", "main_engine", "kg"), meter("m", "main_engine", "t")
    ship = Ship(tmp_path, METERS["aux"] + right, now=hours(0))
    ship.read("m", [(hours(h / 2), 500 * h) for h in range(32)])
    change_settings(ship, 16, right, wrong)
    ship.read("m", [(hours(h / 2), 500 * h) for h in range(32, 64)])
    change_settings(ship, 32, wrong, right)
    ship.read("m", [(hours(h / 2), 500 * h) for h in range(64, 97)])
    ship.now = hours(48)
    count(ship, "aux", 200)
    sail(ship, 10)
    ship.enter(MeterSettings, 16, meter="m", **WHY)
    found = status(ship)
    assert found["fuel_t"]["HFO"] == approx(48) and found["complete"]


def test_a_return_belongs_to_the_supply_that_had_the_name_when_it_was_fitted(tmp_path):
    """The boiler's meter gives up the name "supply" to a new one of 3 t/h, which has a return of 2 t/h."""
    bus = '[[bus]]\nname = "b"\nurl = "tcp://127.0.0.1:5020"\n'
    register = 'register = { function = 3, address = 0, type = "uint32" }\n'
    boiler = meter("supply", "boiler", bus="b", device_id=1) + register
    ship = Ship(tmp_path, bus + METERS["aux"] + boiler, now=hours(-48))
    count(ship, "supply", 100, -48, -40)
    change_settings(ship, -36, 'name = "supply"', 'name = "boiler"')
    change_settings(ship, 0, METERS["aux"], METERS["aux"] + LOOP)
    ship.now = hours(48)
    count(ship, "supply", 3000)
    count(ship, "back", 2000)
    assert status(ship)["fuel_by_consumer_t"]["main_engine"] == approx({"HFO": 48})


def test_a_return_that_counts_while_its_supply_stands_still_is_not_taken_off_the_rest_of_the_day(tmp_path):
    ship = ship_of(tmp_path, LOOP, knots=0, main=None)
    count(ship, "supply", {8: 0, 48: 3000})
    count(ship, "back", 2000)
    assert status(ship)["fuel_t"]["HFO"] == approx(40)


def test_a_density_that_was_left_out_is_taken_from_a_later_ship_toml(tmp_path):
    before, after = (
        meter("m", "main_engine", "l", temperature_c=15, **more) for more in ({}, {"density": 990})
    )
    ship = Ship(tmp_path, METERS["aux"] + before, now=hours(0))
    ship.read("m", [(hours(h / 2), 500 * h) for h in range(48)])
    change_settings(ship, 24, before, after)
    ship.read("m", [(hours(h / 2), 500 * h) for h in range(48, 97)])
    ship.now = hours(48)
    assert status(ship)["fuel_t"] == approx({"HFO": 48 * 0.99})
