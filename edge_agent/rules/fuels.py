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
OIL_DENSITIES = (788.0, 1075.0)  # kg/m³ at 15 °C: the span of table 54B that bunkers fall in


def volume_factor(density_15: float, celsius: float) -> float:
    """Volume at 15 °C per volume at `celsius`, for an oil of `density_15` kg/m³ (ASTM D1250, table 54B)."""
    alpha = (186.9696 + 0.4862 * density_15 if density_15 > 838.5 else 594.5418) / density_15**2
    warming = alpha * (celsius - 15)
    return math.exp(-warming * (1 + 0.8 * warming))
