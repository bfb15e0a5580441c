"""The master's review. An effect is held against a sum by hand, and against the account without the item."""

import random

import pytest
from pytest import approx

from edge_agent.ledger.account import year_account
from edge_agent.ledger.results.review import review_of
from edge_agent.ledger.results.review_effects import effect_of_item, effects_of_periods
from edge_agent.logbook.corrections import Strike
from edge_agent.logbook.entries import FuelFill
from edge_agent.logbook.log import Trial
from tests.ledger.by_hand import HFO, LOST, MGO, generator, ship_of, tanker_of


def test_a_periods_effect_is_what_the_formula_gives(tmp_path):
    ship = ship_of(tmp_path, knots={10: 10, 20: 5, 48: 10})
    ship.period("ice", 10, 20)
    ship.period("sea-passage", 1, 47)
    account = ship.account()
    [group] = review_of(account)
    [item] = group.items
    assert (item.versions, item.distance_nm, item.fuel_t) == ("1:1,2:1", approx(50), approx(12))
    with ship.store.reading() as db:
        whole, each = effects_of_periods(db, ship.settings, account, group)
    hourly = 20 * (HFO + 0.2 * MGO) / account.result.ship.factors.product
    assert whole.change == each[1].change == approx(hourly * (38 / 380 - 48 / 430))


@pytest.mark.parametrize("seed", range(4))
def test_the_quick_effects_are_those_of_the_year_without_each_period(tmp_path, seed):
    """Periods of all kinds overlap, touch and stay open, and some lie in fuel that is known only as a total."""
    chance = random.Random(seed)
    main = {20: 1000, 70: LOST, 96: 900} if seed % 2 else {30: 1000, 50: 100, 96: 1200}
    rates = {"boiler": 300, "pump_engine": 80, "pumps": 900, "shore": 0}
    ship = tanker_of(tmp_path, generator(), end=96, main=main, knots={30: 12, 50: 0, 96: 6}, **rates)
    if seed % 2:
        ship.enter(FuelFill, 20, end=70, meter="main", fuel_t={"HFO": 40}, remark="From the log")
    for kind in ("ice", "reg3.1", "sts", "cargo-heating", "discharge", "shore-power"):
        times = sorted(chance.sample(range(1, 95), 5))
        ship.period(kind, times[0], times[1])
        ship.period(kind, times[2 - (chance.random() < 0.2)], times[3])
        if kind == "cargo-heating":
            ship.period(kind, times[4])
    account, checked = ship.account(), 0
    with ship.store.reading() as db:
        for group in (group for group in review_of(account) if group.kind):
            _, each = effects_of_periods(db, ship.settings, account, group)
            for item in (item for item in group.items if item.id in each):
                trial = Trial(removed=frozenset(mark.id for mark in item.entries))
                without = year_account(db, ship.settings, ship.now, 2026, trial).result.attained_cii
                assert each[item.id].change == approx(account.result.attained_cii - without, abs=1e-6)
                checked += 1
    assert checked >= 7


def test_corrections_are_listed_and_a_fill_says_that_it_fills_a_gap(tmp_path):
    ship = ship_of(tmp_path)
    ship.enter(Strike, 10, end=20, source="main", remark="Stuck")
    ship.enter(FuelFill, 10, end=20, meter="main", fuel_t={"HFO": 15}, remark="From the log")
    account = ship.account()
    [group] = review_of(account)
    assert [item.is_waiting for item in group.items] == [True, False]
    with ship.store.reading() as db:
        effect = effect_of_item(db, ship.settings, account, group.items[1])
    assert effect.fills_a_gap
    assert effect.change == approx(20 * 15 * HFO / 480 / account.result.ship.factors.product)


def test_what_is_missing_is_not_shown_as_zero(tmp_path):
    ship = ship_of(tmp_path, knots=None, main=None, aux=None)
    ship.period("ice", 10, 20)
    [item] = review_of(ship.account())[0].items
    assert (item.distance_nm, item.fuel_t) == (None, None)
