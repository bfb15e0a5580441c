"""A ship as the rules see it, and what it may deduct."""

from dataclasses import dataclass, field
from enum import StrEnum


class ShipType(StrEnum):
    BULK_CARRIER = "bulk_carrier"
    GAS_CARRIER = "gas_carrier"
    TANKER = "tanker"
    CONTAINER_SHIP = "container_ship"
    GENERAL_CARGO = "general_cargo"
    REFRIGERATED_CARGO = "refrigerated_cargo"
    COMBINATION_CARRIER = "combination_carrier"
    LNG_CARRIER = "lng_carrier"
    VEHICLE_CARRIER = "vehicle_carrier"
    RO_RO_CARGO = "ro_ro_cargo"
    RO_RO_PASSENGER = "ro_ro_passenger"
    HIGH_SPEED_RO_RO_PASSENGER = "high_speed_ro_ro_passenger"
    CRUISE_PASSENGER = "cruise_passenger"


class Use(StrEnum):
    """The uses of electrical power that G5 4.3 names."""

    REEFER = "reefer"
    CARGO_COOLING = "cargo_cooling"
    DISCHARGE_PUMP = "discharge_pump"


PASSENGER_TYPES = frozenset(
    {ShipType.RO_RO_PASSENGER, ShipType.HIGH_SPEED_RO_RO_PASSENGER, ShipType.CRUISE_PASSENGER}
)
GT_TYPES = PASSENGER_TYPES | {ShipType.VEHICLE_CARRIER, ShipType.RO_RO_CARGO}
POLAR_CLASSES = tuple(f"PC{number}" for number in range(1, 8))
ICE_CLASSES = ("IA Super", "IA", "IB", "IC", *POLAR_CLASSES)


@dataclass(frozen=True)
class Factors:
    """The denominator's factors, as the EEDI or EEXI Technical File gives them (G5 4.6)."""

    f_i: float = 1.0
    f_m: float = 1.0
    f_c: float = 1.0
    f_ivse: float = 1.0

    @property
    def product(self) -> float:
        return self.f_i * self.f_m * self.f_c * self.f_ivse


@dataclass(frozen=True)
class Ship:
    type: ShipType
    dwt: float
    gt: float
    ice_class: str | None = None
    shuttle_tanker: bool = False
    chemical_tanker: bool = False
    self_unloading: bool = False
    steam_cargo_pumps: bool = False
    factors: Factors = field(default_factory=Factors)
    reference_capacity: float | None = None  # for the required CII, where that is not the real capacity

    @property
    def capacity(self) -> float:
        """The real GT or DWT. Caps and floors belong to the reference line alone."""
        return self.gt if self.type in GT_TYPES else self.dwt

    @property
    def capacity_unit(self) -> str:
        return "GT" if self.type in GT_TYPES else "DWT"

    @property
    def indicator(self) -> str:
        return "cgDIST" if self.type in GT_TYPES else "AER"

    @property
    def is_tanker(self) -> bool:
        return self.type is ShipType.TANKER

    def may_deduct(self, use: Use) -> bool:
        """G5 4.3: reefers on any ship, cooling on gas and LNG carriers, pumps on tankers."""
        if use is Use.CARGO_COOLING:
            return self.type in (ShipType.GAS_CARRIER, ShipType.LNG_CARRIER)
        return use is Use.REEFER or self.is_tanker
