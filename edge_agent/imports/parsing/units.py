"""Units as people write them in headings and cells."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

from edge_agent.config.instruments import ENERGY_UNITS, GAS_UNITS, MASS_UNITS, VOLUME_UNITS

_MASSES = MASS_UNITS | {"lb": 0.00045359237, "shorttons": 0.90718474, "longtons": 1.0160469088}
_VOLUMES = VOLUME_UNITS | {"kl": 1.0, "USgal": 0.003785411784, "impgal": 0.00454609, "bbl": 0.158987294928}


def _rates(sizes: Mapping[str, float]) -> dict[str, float]:
    spans = {"s": 1 / 3600, "min": 1 / 60, "h": 1, "day": 24}
    return {f"{unit}/{span}": size / hours for unit, size in sizes.items() for span, hours in spans.items()}


_SIZES = (
    _MASSES,
    _VOLUMES,
    ENERGY_UNITS,
    _rates(_MASSES),
    _rates(_VOLUMES),
    {unit.removesuffix("h"): size for unit, size in ENERGY_UNITS.items()},
    *({name: 1.0} for unit in GAS_UNITS for name in (unit, f"{unit}/h")),
    {"gal": 1.0},  # of which there are two, so the user has to say USgal or impgal
    {"nm": 1.0, "km": 1 / 1.852, "statutemiles": 1609.344 / 1852},
    {"h": 1.0, "min": 1 / 60, "days": 24.0},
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
        "t": "mt mts m/t ton tons tonne tonnes metricton metrictons metrictonnes",
        "lb": "lbs",
        "gal": "gals gallons",
        "bbl": "bbls barrels",
        "kg": "kgs kilograms",
        "l": "lts ltr ltrs litre litres liter liters",
        "m3": "cbm m^3",
        "nm": "nmi miles nauticalmiles",
        "h": "hr hrs hour hours hh:mm h:mm",
        "t/m3": "kg/l g/ml g/cm3 mt/m3",
        "%": "percent %m/m",
        "°C": "degc",
        "kn": "kt kts knots",
        "°": "deg degrees",
    }.items()
    for spelling in spellings.split()
}


@lru_cache(maxsize=4096)
def unit_of(text: str) -> str | None:
    """The usual name of a unit: t for "MT", and t/day for "mt per 24 hrs"."""
    text = re.sub(r"[ _]per[ _]", "/", unicodedata.normalize("NFKC", text).casefold())
    text = re.sub(r"[\s.()\[\]]|^in ", "", text)
    amount, _, span = text.rpartition("/")
    if amount in _SPELLINGS and re.fullmatch(r"d|day|24h(rs?|ours)?|h(r|our)", span):
        text = f"{_SPELLINGS[amount].casefold()}/{'h' if span[0] == 'h' else 'day'}"
    return _SPELLINGS.get(text)


def factor(unit: str, wanted: str) -> float | None:
    """How many of `wanted` one `unit` is. None where they measure different things."""
    return next((sizes[unit] / sizes[wanted] for sizes in _SIZES if unit in sizes and wanted in sizes), None)


def scaled(value: float, by: float) -> float:
    """Without the noise in the last place that would make 1.001 t differ from 1001 kg."""
    return value if by == 1 else float(f"{value * by:.15g}")
