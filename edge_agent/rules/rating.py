"""Reference lines (G2, MEPC.353(78)), reduction factors (G3) and the rating (G4, MEPC.354(78))."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from edge_agent.rules.ship import Ship, ShipType

FIRST_CII_YEAR = 2023
GRADES = "ABCDE"

# MEPC.338(76) to 2026, MEPC.400(83) from 2027.
REDUCTION_PERCENT = {
    2023: 5.0,
    2024: 7.0,
    2025: 9.0,
    2026: 11.0,
    2027: 13.625,
    2028: 16.25,
    2029: 18.875,
    2030: 21.5,
}


@dataclass(frozen=True)
class ReferenceLine:
    """reference = a × capacity^-c for ships from `size` up, with the capacity held within its limits."""

    size: float
    a: float
    c: float
    vector: tuple[float, float, float, float]
    floor: float = 0.0
    cap: float = math.inf


# Largest ships first.
LINES: Mapping[ShipType, tuple[ReferenceLine, ...]] = {
    ShipType.BULK_CARRIER: (ReferenceLine(0, 4745, 0.622, (0.86, 0.94, 1.06, 1.18), cap=279_000),),
    ShipType.GAS_CARRIER: (
        ReferenceLine(65_000, 14405e7, 2.071, (0.81, 0.91, 1.12, 1.44)),
        ReferenceLine(0, 8104, 0.639, (0.85, 0.95, 1.06, 1.25)),
    ),
    ShipType.TANKER: (ReferenceLine(0, 5247, 0.610, (0.82, 0.93, 1.08, 1.28)),),
    ShipType.CONTAINER_SHIP: (ReferenceLine(0, 1984, 0.489, (0.83, 0.94, 1.07, 1.19)),),
    ShipType.GENERAL_CARGO: (
        ReferenceLine(20_000, 31948, 0.792, (0.83, 0.94, 1.06, 1.19)),
        ReferenceLine(0, 588, 0.3885, (0.83, 0.94, 1.06, 1.19)),
    ),
    ShipType.REFRIGERATED_CARGO: (ReferenceLine(0, 4600, 0.557, (0.78, 0.91, 1.07, 1.20)),),
    ShipType.COMBINATION_CARRIER: (ReferenceLine(0, 5119, 0.622, (0.87, 0.96, 1.06, 1.14)),),
    ShipType.LNG_CARRIER: (
        ReferenceLine(100_000, 9.827, 0, (0.89, 0.98, 1.06, 1.13)),
        ReferenceLine(65_000, 14479e10, 2.673, (0.78, 0.92, 1.10, 1.37)),
        # 14779, not 14479: the resolution has it so.
        ReferenceLine(0, 14779e10, 2.673, (0.78, 0.92, 1.10, 1.37), floor=65_000),
    ),
    ShipType.VEHICLE_CARRIER: (
        ReferenceLine(30_000, 3627, 0.590, (0.86, 0.94, 1.06, 1.16), cap=57_700),
        ReferenceLine(0, 330, 0.329, (0.86, 0.94, 1.06, 1.16)),
    ),
    ShipType.RO_RO_CARGO: (ReferenceLine(0, 1967, 0.485, (0.76, 0.89, 1.08, 1.27)),),
    ShipType.RO_RO_PASSENGER: (ReferenceLine(0, 2023, 0.460, (0.76, 0.92, 1.14, 1.30)),),
    ShipType.HIGH_SPEED_RO_RO_PASSENGER: (ReferenceLine(0, 4196, 0.460, (0.76, 0.92, 1.14, 1.30)),),
    ShipType.CRUISE_PASSENGER: (ReferenceLine(0, 930, 0.383, (0.87, 0.95, 1.06, 1.16)),),
}


@dataclass(frozen=True)
class Limits:
    """What one year requires of one ship."""

    reduction_percent: float
    required_cii: float
    boundaries: tuple[float, ...]


def line_of(ship: Ship) -> ReferenceLine:
    return next(line for line in LINES[ship.type] if (ship.reference_capacity or ship.capacity) >= line.size)


def line_capacity(ship: Ship) -> float:
    line = line_of(ship)
    return min(max(ship.reference_capacity or ship.capacity, line.floor), line.cap)


def reference_cii(ship: Ship) -> float:
    line = line_of(ship)
    return line.a * math.pow(line_capacity(ship), -line.c)


def boundaries_of(ship: Ship, required_cii: float) -> tuple[float, ...]:
    return tuple(required_cii * d for d in line_of(ship).vector)


def limits(ship: Ship, year: int, later_percent: Mapping[int, float]) -> Limits | None:
    """None for a year whose reduction factor is neither adopted nor in `later_percent`."""
    percent = REDUCTION_PERCENT.get(year, later_percent.get(year))
    if percent is None:
        return None
    required = reference_cii(ship) * (1 - percent / 100)
    return Limits(percent, required, boundaries_of(ship, required))


def grade(cii: float, boundaries: Sequence[float]) -> str:
    """A value on a boundary takes the better grade."""
    return GRADES[sum(cii > boundary for boundary in boundaries)]


def needs_action_plan(ratings: Sequence[str | None]) -> bool:
    """Regulation 28.7: E once, or D three years running. `ratings` ends with the year in question."""
    return ratings[-1] == "E" or (len(ratings) >= 3 and all(r in ("D", "E") for r in ratings[-3:]))
