"""The densities that count as an oil's, and the energy by which the checks compare fuels."""

import pytest
from pytest import approx

from edge_agent.rules.fuels import as_heavy_fuel
from tests.ledger.by_hand import count, ship_of, status
from tests.support import meter


@pytest.mark.parametrize(("density", "factor"), [(787.5, 1), (788, 0.96618), (1075, 0.97838), (1075.5, 1)])
def test_only_an_oil_is_corrected_for_its_temperature(tmp_path, density, factor):
    """48 m³ at 50 °C. Table 54B has exp(-x (1 + 0.8 x)), where x is 35 K times the coefficient of expansion.

    That is 594.5418 / 788² for the lightest oil, and (186.9696 + 0.4862 × 1075) / 1075² for the heaviest.
    """
    ship = ship_of(tmp_path, meter("main", "main_engine", "l", density=density, temperature_c=50), main=None)
    count(ship, "main", 1000)
    assert status(ship)["fuel_t"]["HFO"] == approx(48 * density / 1000 * factor, rel=1e-5)


@pytest.mark.parametrize(
    ("fuel", "mj_per_kg"), [("HFO", 40.2), ("MGO", 42.7), ("LNG", 48.0), ("METHANOL", 19.9), ("B30", 40.2)]
)
def test_fuels_are_compared_by_their_lower_calorific_value(fuel, mj_per_kg):
    assert as_heavy_fuel(fuel) == approx(mj_per_kg / 40.2)
