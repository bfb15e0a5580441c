"""The file of a year's totals that `calc` reads."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from edge_agent.config.fields import Amount, Name, TomlTable, Whole, fuel_name, one_of
from edge_agent.config.instruments import Sfoc
from edge_agent.config.ship import OwnFuel, Particulars, RulesTable
from edge_agent.config.toml_file import parse_toml, read_text, validated
from edge_agent.errors import InputError
from edge_agent.rules.formula import Result, calculate
from edge_agent.rules.ship import Use
from edge_agent.rules.totals import ImpossibleTotals, Totals, added, electrical_fuel_t, reefer_kwh


class FuelTable(TomlTable):
    fuel_t: dict[str, Amount]


class VoyageTable(FuelTable):
    distance_nm: Amount  # required: fuel may not be deducted without its distance (G5 4.1)


class ElectricalTable(TomlTable):
    use: Annotated[Use, one_of(Use)]
    kwh: Amount | None = None
    reefer_days: Amount | None = None
    sfoc: Sfoc
    fuel: Name

    @property
    def fuel_t(self) -> float:
        return electrical_fuel_t(self.kwh or reefer_kwh(self.reefer_days or 0), self.sfoc)

    @model_validator(mode="after")
    def _has_one_quantity(self) -> Self:
        if self.reefer_days is not None and self.use is not Use.REEFER:
            raise ValueError('reefer_days is only for use = "reefer". Give kwh.')
        if (self.kwh is None) == (self.reefer_days is None):
            raise ValueError("needs either kwh or, for reefers, reefer_days. Give one of the two.")
        return self


class TotalsFile(TomlTable):
    year: Annotated[Whole, Field(ge=1900, le=2200)]
    distance_nm: Amount
    ship: Particulars
    fuel_t: dict[str, Amount]
    voyage: VoyageTable = VoyageTable(fuel_t={}, distance_nm=0)
    sts: FuelTable = FuelTable(fuel_t={})
    electrical: tuple[ElectricalTable, ...] = ()
    boiler: FuelTable = FuelTable(fuel_t={})
    others: FuelTable = FuelTable(fuel_t={})
    fuels: tuple[OwnFuel, ...] = Field((), alias="fuel")
    rules: RulesTable = RulesTable()


def calculate_file(path: Path) -> tuple[Result, list[str]]:
    """The result of the totals in `path`, and any doubts about the ship's factors."""
    file = validated(TotalsFile, parse_toml(read_text(path)[0], path), path)

    def named(place: str, fuel_t: dict[str, float]) -> dict[str, float]:
        try:
            return added({fuel_name(name, (own.name for own in file.fuels)): t} for name, t in fuel_t.items())
        except ValueError as error:
            raise InputError(f"{path}: {place}: {error}") from None

    totals = Totals(
        year=file.year,
        distance_nm=file.distance_nm,
        fuel_t=named("fuel_t", file.fuel_t),
        voyage_nm=file.voyage.distance_nm,
        voyage_t=named("voyage", file.voyage.fuel_t),
        sts_t=named("sts", file.sts.fuel_t),
        electrical_t={
            use: added(
                named("electrical", {item.fuel: item.fuel_t}) for item in file.electrical if item.use is use
            )
            for use in Use
        },
        boiler_t=named("boiler", file.boiler.fuel_t),
        others_t=named("others", file.others.fuel_t),
    )
    try:
        return calculate(file.ship.for_rules, totals, file.rules.choices(file.fuels)), file.ship.doubts
    except ImpossibleTotals as error:
        raise InputError(f"{path}: {error}") from None
