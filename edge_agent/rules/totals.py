"""A year's totals: the input of the G5 formula."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from edge_agent.rules.ship import Use

ByFuel = Mapping[str, float]
_K = TypeVar("_K")

REEFER_KW = 2.75  # Cx in G5, appendix 1
DEFAULT_SFOC = {2: 175.0, 4: 200.0}  # g/kWh by strokes, for engines without a Technical File


class ImpossibleTotals(ValueError):
    """No ship could have these totals."""


@dataclass(frozen=True)
class Totals:
    """`fuel_t` and `distance_nm` include what is deducted. Those after `voyage_t` omit voyage periods."""

    year: int
    distance_nm: float
    fuel_t: ByFuel
    voyage_nm: float = 0.0
    voyage_t: ByFuel = field(default_factory=dict)
    sts_t: ByFuel = field(default_factory=dict)
    electrical_t: Mapping[Use, ByFuel] = field(default_factory=dict)
    boiler_t: ByFuel = field(default_factory=dict)
    others_t: ByFuel = field(default_factory=dict)


def reefer_kwh(reefer_days: float) -> float:
    """G5 appendix 1, part A, 1.2: for ships that cannot meter their reefers."""
    return REEFER_KW * 24 * reefer_days


def electrical_fuel_t(kwh: float, sfoc: float) -> float:
    return kwh * sfoc / 1e6


def added(parts: Iterable[Mapping[_K, float]]) -> dict[_K, float]:
    total: dict[_K, float] = {}
    for part in parts:
        for key, amount in part.items():
            total[key] = total.get(key, 0.0) + amount
    return total


def scaled(by_fuel: ByFuel, factor: float) -> dict[str, float]:
    return {fuel: tonnes * factor for fuel, tonnes in by_fuel.items()}


def check_totals(totals: Totals) -> None:
    """Raise ImpossibleTotals for a negative figure, or for more deducted than sailed or burnt."""
    cargo_work = [*totals.electrical_t.values(), totals.boiler_t, totals.others_t]
    masses = [
        t for part in (totals.fuel_t, totals.voyage_t, totals.sts_t, *cargo_work) for t in part.values()
    ]
    for figure in (totals.distance_nm, totals.voyage_nm, *masses):
        if not (math.isfinite(figure) and figure >= 0):
            raise ImpossibleTotals(f"{figure:g} is no possible total. Give figures of zero or more.")
    if _exceeds(totals.voyage_nm, totals.distance_nm):
        raise ImpossibleTotals(
            f"voyage: distance_nm is {totals.voyage_nm:,.10g}, but the year's is {totals.distance_nm:,.10g}. "
            "The year's total must include voyage periods."
        )
    for place, parts in (
        ("voyage", []),
        ("voyage and sts", [totals.sts_t]),
        ("voyage, electrical, boiler and others", cargo_work),
    ):
        for fuel, tonnes in added([totals.voyage_t, *parts]).items():
            burnt = totals.fuel_t.get(fuel, 0.0)
            if _exceeds(tonnes, burnt):
                raise ImpossibleTotals(
                    f"{place}: {tonnes:,.10g} t of {fuel} are deducted, but fuel_t says that {burnt:,.10g} t were "
                    "burnt. The year's total must include everything that is deducted."
                )


def _exceeds(part: float, whole: float) -> bool:
    return part > whole and not math.isclose(part, whole, rel_tol=1e-9, abs_tol=1e-9)
