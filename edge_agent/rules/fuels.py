"""Carbon factors (MEPC.364(79)) and the conversion of volume to mass."""

import math

# Tonnes of CO2 per tonne of fuel.
CARBON_FACTORS = {
    "HFO": 3.114,
    "LFO": 3.151,
    "MGO": 3.206,
    "PROPANE": 3.000,
    "BUTANE": 3.030,
    "ETHANE": 2.927,
    "LNG": 2.750,
    "METHANOL": 1.375,
    "ETHANOL": 1.913,
}
# Lower calorific values in MJ/kg (MEPC.364(79)). They never enter the CII: the checks compare fuels by them.
CALORIFIC_VALUES = {
    "HFO": 40.2,
    "LFO": 41.2,
    "MGO": 42.7,
    "PROPANE": 46.3,
    "BUTANE": 45.7,
    "ETHANE": 46.4,
    "LNG": 48.0,
    "METHANOL": 19.9,
    "ETHANOL": 26.8,
}
OIL_DENSITIES = (788.0, 1075.0)  # kg/m³ at 15 °C: the span of table 54B that bunkers fall in


def as_heavy_fuel(fuel: str) -> float:
    """The tonnes of HFO that hold the energy of one tonne of `fuel`. A ship's own fuel is taken for an oil."""
    return CALORIFIC_VALUES.get(fuel, CALORIFIC_VALUES["HFO"]) / CALORIFIC_VALUES["HFO"]


def volume_factor(density_15: float, celsius: float) -> float:
    """Volume at 15 °C per volume at `celsius`, for an oil of `density_15` kg/m³ (ASTM D1250, table 54B)."""
    alpha = (186.9696 + 0.4862 * density_15 if density_15 > 838.5 else 594.5418) / density_15**2
    warming = alpha * (celsius - 15)
    return math.exp(-warming * (1 + 0.8 * warming))
