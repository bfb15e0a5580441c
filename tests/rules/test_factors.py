import pytest

from edge_agent.rules.factors import doubtful_factors
from edge_agent.rules.ship import Factors, Ship, ShipType


def doubts(ship_type="container_ship", ice_class=None, length_m=None, tanks_m3=None, **factors):
    ship = Ship(ShipType(ship_type), 10_000, 8000, ice_class, factors=Factors(**factors))
    return doubtful_factors(ship, length_m, tanks_m3)


@pytest.mark.parametrize(
    ("ice_class", "f_i"), [("IC", 1.00995), ("IB", 1.01297), ("IA", 1.01941), ("IA Super", 1.03797)]
)
def test_f_i_is_held_against_its_formula(ice_class, f_i):
    assert doubts(ice_class=ice_class, f_i=f_i) == []
    assert "is far from the 1.0" in doubts(ice_class=ice_class, f_i=f_i + 0.02)[0]


def test_an_older_technical_file_may_give_a_larger_f_i():
    # 2.10 × 130^-0.11 = 1.229
    assert doubts("tanker", "IA Super", length_m=130, f_i=1.229) == []
    assert doubts("tanker", "IA Super", length_m=130, f_i=1.26)
    assert doubts("tanker", "IA Super", f_i=1.229)


def test_f_c_is_held_against_the_cargo_tanks():
    # 0.8^-0.7 - 0.014 = 1.1551
    assert doubts("tanker", tanks_m3=12_500, f_c=1.155) == []
    assert "1.1551" in doubts("tanker", tanks_m3=12_500, f_c=1.55)[0]


def test_a_slip_in_f_m_is_doubted():
    assert doubts(ice_class="IA", f_m=1.05) == []
    assert "f_m = 1.5 is far from the 1.0500" in doubts(ice_class="IA", f_m=1.5)[0]
