"""The tables that ship.toml and the file for `calc` share: [ship], [[fuel]] and [rules]."""

import re
from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from edge_agent.config.fields import Name, Number, Positive, Switch, TomlTable, Whole, one_of, squeezed
from edge_agent.rules.factors import barred_factors, doubtful_factors
from edge_agent.rules.formula import Choices
from edge_agent.rules.fuels import CARBON_FACTORS
from edge_agent.rules.rating import REDUCTION_PERCENT
from edge_agent.rules.ship import ICE_CLASSES, POLAR_CLASSES, Factors, Ship, ShipType

_ICE_SPELLINGS = {
    "1A Super": "IA Super",
    "IAS": "IA Super",
    "1AS": "IA Super",
    "1A": "IA",
    "1B": "IB",
    "1C": "IC",
}
_ICE_SPELLINGS |= {name.replace("PC", "Polar class "): name for name in POLAR_CLASSES}
_FLAG_TYPES = {
    "shuttle_tanker": ShipType.TANKER,
    "chemical_tanker": ShipType.TANKER,
    "steam_cargo_pumps": ShipType.TANKER,
    "self_unloading": ShipType.BULK_CARRIER,
}


def _imo_number(value: Any) -> str:
    digits = re.sub(r"(?i)^imo\s*", "", str(value).strip())
    if not re.fullmatch(r"[0-9]{7}", digits):
        raise ValueError(f'"{value}" is not seven digits. Copy it from the certificate of registry.')
    if sum(int(digit) * (7 - place) for place, digit in enumerate(digits[:6])) % 10 != int(digits[6]):
        raise ValueError(f'"{value}" fails its check digit. Copy it from the certificate of registry.')
    return digits


Imo = Annotated[str, BeforeValidator(_imo_number)]
Factor = Annotated[Number, Field(ge=0.5, le=3)]
Tonnage = Annotated[Number, Field(gt=0, le=1_000_000)]


class FactorsTable(TomlTable):
    f_i: Factor = 1.0
    f_m: Factor = 1.0
    f_c: Factor = 1.0
    f_ivse: Factor = 1.0


class Particulars(TomlTable):
    """[ship] as `calc` needs it."""

    name: Name | None = None
    imo: Imo | None = None
    type: Annotated[ShipType, one_of(ShipType)]
    dwt: Tonnage
    gt: Tonnage
    ice_class: Annotated[str, one_of(ICE_CLASSES, _ICE_SPELLINGS)] | None = None
    shuttle_tanker: Switch = False
    chemical_tanker: Switch = False
    self_unloading: Switch = False
    steam_cargo_pumps: Switch = False
    factors: FactorsTable = FactorsTable()
    simulated: Switch = False
    has_boiler: Switch | None = None  # false: the ship has no oil-fired boiler, so none needs a meter
    # The original DWT or GT, where a measure of the SEEMP's part III changed it. The required CII keeps it.
    reference_capacity: Tonnage | None = None
    # For the DCS items.
    company: Name | None = None
    flag: Name | None = None
    year_of_delivery: Annotated[Whole, Field(ge=1900, le=2200)] | None = None
    nt: Tonnage | None = None
    main_engine_kw: Positive | None = None
    auxiliary_engine_kw: Positive | None = None
    eedi: Positive | None = None
    eexi: Positive | None = None
    innovative_technology: Name | None = None
    # For checking the factors.
    length_pp_m: Annotated[Number, Field(ge=20, le=500)] | None = None
    cargo_tank_m3: Positive | None = None

    @property
    def for_rules(self) -> Ship:
        flags = {flag: getattr(self, flag) for flag in _FLAG_TYPES}
        return Ship(
            self.type,
            self.dwt,
            self.gt,
            self.ice_class,
            factors=Factors(**dict(self.factors)),
            reference_capacity=self.reference_capacity,
            **flags,
        )

    @property
    def doubts(self) -> list[str]:
        return doubtful_factors(self.for_rules, self.length_pp_m, self.cargo_tank_m3)

    @model_validator(mode="after")
    def _fits_its_type(self) -> Self:
        ship = self.for_rules
        if ship.capacity < 400:
            raise ValueError(
                f"{ship.capacity_unit.lower()} is {ship.capacity:g}, too small for a ship with a CII. "
                "Write it without a thousands separator, as in 50000."
            )
        for flag, ship_type in _FLAG_TYPES.items():
            if getattr(self, flag) and self.type is not ship_type:
                raise ValueError(
                    f'{flag} is only for the type "{ship_type}". Remove it, or correct the type.'
                )
        for factor, who in barred_factors(ship).items():
            if getattr(self.factors, factor) != 1:
                raise ValueError(
                    f"factors: {factor} is only for {who}. Remove it, or correct the particulars."
                )
        return self


class ShipTable(Particulars):
    name: Name
    imo: Imo


class OwnFuel(TomlTable):
    """A biofuel, a blend or another fuel outside the IMO's table."""

    name: Name
    cf: Annotated[Number, Field(ge=0, le=3.7)]  # pure carbon gives 3.664
    document: Name

    @model_validator(mode="after")
    def _is_new(self) -> Self:
        if squeezed(self.name).upper() in (*CARBON_FACTORS, "MDO"):
            raise ValueError(f'"{self.name}" has its Cf from the IMO. Give this batch a name of its own.')
        return self


class RulesTable(TomlTable):
    tanker_correction: Annotated[Literal["best", "sts", "others"], one_of(["best", "sts", "others"])] = "best"
    shuttle_literal: Switch = False
    reduction_percent: dict[int, Annotated[Number, Field(ge=0, lt=100)]] = Field(default_factory=dict)
    target_rating: Annotated[str, one_of("ABCD")] = "C"
    reconcile_percent: Annotated[Number, Field(gt=0, le=100)] = 2.0

    @model_validator(mode="after")
    def _later_years_only(self) -> Self:
        for year in self.reduction_percent:
            if year <= max(REDUCTION_PERCENT):
                raise ValueError(
                    f"reduction_percent is only for years after {max(REDUCTION_PERCENT)}. Remove {year}."
                )
        return self

    def choices(self, fuels: Sequence[OwnFuel]) -> Choices:
        carbon_factors = CARBON_FACTORS | {fuel.name: fuel.cf for fuel in fuels}
        return Choices(carbon_factors, self.tanker_correction, self.shuttle_literal, self.reduction_percent)
