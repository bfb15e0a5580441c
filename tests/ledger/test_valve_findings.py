"""The fuel is in doubt while a changeover valve is not seen."""

import pytest

from edge_agent.logbook.entries import Changeover
from edge_agent.logbook.valve_remarks import unseen_remark
from edge_agent.store.tables import valves
from tests.ledger.by_hand import HFO, METERS, MGO, blocking, count, only, sail
from tests.support import Ship, hours, meter

TABLES = (
    '[[bus]]\nname = "b"\nurl = "tcp://127.0.0.1:5020"\n'
    + meter("main", "main_engine", bus="b", device_id=1)
    + 'register = { address = 0, type = "uint32" }\n'
    + 'changeover = { function = 1, address = 0, fuels = { 0 = "HFO", 1 = "MGO" } }\n'
    + METERS["aux"]
)


@pytest.fixture
def ship(tmp_path):
    ship = Ship(tmp_path, TABLES)
    count(ship, "main", 1000)
    count(ship, "aux", 200)
    sail(ship, 10)
    return ship


@pytest.mark.parametrize(("entered_at", "kinds"), [(36, ["valve-unseen"]), (20, [])])
def test_a_move_in_an_outage_blocks_until_it_has_its_time(ship, entered_at, kinds):
    ship.enter(Changeover, entered_at, meter="main", fuel="MGO", remark=unseen_remark(hours(6), hours(36)))
    assert blocking(ship) == kinds


def test_a_valve_that_is_no_longer_read_is_weighed_by_its_other_fuel(ship):
    with ship.store.writing() as db:
        valves.remember(db, 1, "HFO", hours(18))
    assert only(ship, "valve-unseen").stake.co2_t == pytest.approx(30 * (MGO - HFO))
