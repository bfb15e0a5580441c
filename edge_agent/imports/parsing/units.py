"""Units as people write them in headings and cells."""

import re
import unicodedata

from edge_agent.config.instruments import ENERGY_UNITS, MASS_UNITS, VOLUME_UNITS

_SIZES = (
    MASS_UNITS,
    VOLUME_UNITS,
    ENERGY_UNITS,
    {"nm": 1.0, "km": 1 / 1.852},
    {"h": 1.0, "min": 1 / 60},
    {"kg/m3": 1.0, "t/m3": 1000.0},
    {"%": 1.0, "ppm": 1e-4},
    {"°C": 1.0},
    {"kn": 1.0},
    {"g/kWh": 1.0},
    {"°": 1.0},
)
_SPELLINGS = {unit.casefold(): unit for sizes in _SIZES for unit in sizes} | {
    spelling: unit
    for unit, spellings in {
        "t": "mt mts m/t ton tons tonne tonnes metrictons metrictonnes",
        "kg": "kgs kilograms",
        "l": "ltr ltrs litre litres liter liters",
        "m3": "cbm m^3",
        "nm": "nmi miles nauticalmiles",
        "h": "hr hrs hours",
        "t/m3": "kg/l g/ml g/cm3 mt/m3",
        "%": "percent %m/m",
        "°C": "degc",
        "kn": "kt kts knots",
        "°": "deg degrees",
    }.items()
    for spelling in spellings.split()
}


def unit_of(text: str) -> str | None:
    return _SPELLINGS.get(re.sub(r"[\s.()\[\]]|^in ", "", unicodedata.normalize("NFKC", text).casefold()))


def factor(unit: str, wanted: str) -> float | None:
    """How many of `wanted` one `unit` is. None where they measure different things."""
    return next((sizes[unit] / sizes[wanted] for sizes in _SIZES if unit in sizes and wanted in sizes), None)


def scaled(value: float, by: float) -> float:
    """Without the noise in the last place that would make 1.001 t differ from 1001 kg."""
    return value if by == 1 else float(f"{value * by:.15g}")
