"""Batches of a ship's own fuel are burnt in the order of their delivery, each with its own Cf.

The ship burns 48 t of B30, whose Cf in ship.toml is 2.2. After the first 24 t she takes 100 t with a Cf of 2.4.
"""

import pytest
from pytest import approx

from edge_agent.logbook.entries import Delivery, Sounding
from tests.ledger.by_hand import count, ship_of, status
from tests.support import meter

TABLES = meter("main", "main_engine", fuel="B30") + '[[fuel]]\nname = "B30"\ncf = 2.2\ndocument = "Lot 1"\n'


@pytest.mark.parametrize(
    ("earlier", "stock_t", "co2_t"),
    [
        pytest.param([(100, 2.0)], None, 24 * 2.0 + 24 * 2.4, id="no sounding: the least stock possible"),
        pytest.param([(100, 2.0)], 30, 30 * 2.0 + 18 * 2.4, id="the rest of the last batch"),
        pytest.param([(100, 1.8), (20, 2.0)], 30, 10 * 1.8 + 20 * 2.0 + 18 * 2.4, id="two batches on board"),
        pytest.param([(10, 2.0)], 30, 30 * 2.0 + 18 * 2.4, id="more than was delivered: the first Cf"),
        pytest.param([], 30, 30 * 2.2 + 18 * 2.4, id="no earlier delivery: the Cf of ship.toml"),
    ],
)
def test_the_opening_stock_is_burnt_first(tmp_path, earlier, stock_t, co2_t):
    ship = ship_of(tmp_path, TABLES, main=None, aux=None)
    count(ship, "main", 1000)
    for hour, (tonnes, cf) in enumerate(earlier, -100):
        ship.enter(Delivery, hour, fuel="B30", tonnes=tonnes, cf=cf)
    if stock_t:
        ship.enter(Sounding, 0, stock_t={"B30": stock_t})
    ship.enter(Delivery, 24, fuel="B30", tonnes=100, cf=2.4)
    assert status(ship)["co2_t"] == approx(co2_t)
