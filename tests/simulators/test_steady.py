import pytest
from geographiclib.geodesic import Geodesic

from simulators.steady import Steady

T = 1_780_000_000.25  # in 2026


def test_an_hour_gives_the_totals_worked_by_hand():
    truth = Steady(T, 18).truth(T, T + 3600, ice=(T + 600, T + 1200))
    assert truth.fuel_t == pytest.approx({"HFO": 3.6, "MGO": 0.9})
    assert truth.energy_kwh == pytest.approx({"reefer": 1800})
    assert (truth.distance_nm, truth.voyage_nm) == pytest.approx((18, 3))
    assert truth.electrical_t == pytest.approx({"MGO": 0.3})  # 1,500 kWh at 200 g
    grams = (3.0 * 3.114 + (0.75 - 0.66 * 0.3) * 3.206) * 1e6
    assert truth.attained_cii == pytest.approx(grams / (1.05 * 50_000 * 15))
    assert truth.uncorrected_cii == pytest.approx((3.6 * 3.114 + 0.9 * 3.206) * 1e6 / (50_000 * 18))


def test_it_moves_and_counts_only_while_going():
    ship = Steady(T, 36, going=False)
    ship.go(T + 5)
    ship.stand_still(T + 15)
    assert [ship.counter("main-engine", T + s) for s in (4, 10, 99)] == pytest.approx([5000, 5005, 5010])
    assert [ship.position(T + s)[2] for s in (4, 10, 99)] == [0, 36, 0]
    metres = Geodesic.WGS84.Inverse(*ship.position(T)[:2], *ship.position(T + 99)[:2])["s12"]
    assert (metres / 1852, ship.truth(T, T + 99).distance_nm) == pytest.approx((0.1, 0.1))
    with pytest.raises(ValueError, match="time order"):
        ship.go(T + 14)
