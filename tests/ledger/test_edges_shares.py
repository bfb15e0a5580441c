"""What one day adds to a shuttle tanker's year. She burns 1 t/h of HFO and 0.2 t/h of MGO for 48 h."""

import pytest
from pytest import approx

from edge_agent.ledger.slices import totals_of
from edge_agent.rules.shares import share_of
from tests.ledger.by_hand import HFO, MGO, SHUTTLE, tanker_of


@pytest.mark.parametrize(("literal", "covered_hours"), [("false", 18), ("true", 24)])
def test_a_days_shuttle_factor_leaves_out_its_voyage_fuel_as_the_years_does(tmp_path, literal, covered_hours):
    ship = tanker_of(tmp_path, f"[rules]\nshuttle_literal = {literal}\n", "shuttle_tanker = true")
    ship.period("reg3.1", 10, 16)
    day = share_of(totals_of(ship.span(0, 24).slices, 2026), ship.account().result)
    hours_off = (1 - SHUTTLE) * covered_hours
    assert day.applied.tanker_t == approx({"HFO": hours_off, "MGO": 0.2 * hours_off})
    assert day.counted_co2_t == approx((18 - hours_off) * (HFO + 0.2 * MGO))
    assert day.counted_nm == approx(180)
