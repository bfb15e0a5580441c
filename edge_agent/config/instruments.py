"""The tables of ship.toml that describe equipment: [[gps]], [[bus]], [[meter]] and [[generator]]."""

from enum import StrEnum
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from edge_agent.config.fields import Name, Number, Positive, Switch, TomlTable, Whole, listed, one_of
from edge_agent.config.links import BUS_SCHEMES, GPS_SCHEMES, Connection, parse_link
from edge_agent.config.registers import Register
from edge_agent.config.valve import Valve
from edge_agent.rules.totals import DEFAULT_SFOC


class Role(StrEnum):
    MAIN_ENGINE = "main_engine"
    AUXILIARY_ENGINE = "auxiliary_engine"
    BOILER = "boiler"
    CARGO_PUMP_ENGINE = "cargo_pump_engine"
    OTHER = "other"
    REEFER = "reefer"
    CARGO_COOLING = "cargo_cooling"
    DISCHARGE_PUMP = "discharge_pump"
    SHORE_POWER = "shore_power"
    GENERATOR = "generator"
    OTHER_LOAD = "other_load"


FUEL_ROLES = (Role.MAIN_ENGINE, Role.AUXILIARY_ENGINE, Role.BOILER, Role.CARGO_PUMP_ENGINE, Role.OTHER)
ENERGY_ROLES = tuple(role for role in Role if role not in FUEL_ROLES)

# Each unit in the ledger's own: tonnes, cubic metres and kWh.
MASS_UNITS = {"kg": 0.001, "t": 1.0}
VOLUME_UNITS = {"l": 0.001, "m3": 1.0}
ENERGY_UNITS = {"Wh": 0.001, "kWh": 1.0, "MWh": 1000.0}
GAS_UNITS = {"Nm3": 1.0, "Sm3": 1.0}  # cubic metres of gas at the meter's reference conditions
UNITS = MASS_UNITS | VOLUME_UNITS | GAS_UNITS | ENERGY_UNITS
# Each rate, and the unit that an hour of it comes to.
RATE_UNITS = {f"{unit}/h": unit for unit in MASS_UNITS | VOLUME_UNITS | GAS_UNITS} | {
    unit.removesuffix("h"): unit for unit in ENERGY_UNITS
}
LIQUID_FUELS = ("HFO", "LFO", "MGO", "METHANOL", "ETHANOL")
_UNIT_SPELLINGS = {"m³": "m3", "m³/h": "m3/h", "litre": "l", "litres": "l", "tonnes": "t"}
_LIQUID_DENSITIES, _GAS_DENSITIES = (400, 1100), (0.6, 3)  # kg/m³

FuelRole = Annotated[Role, one_of(FUEL_ROLES)]
Density = Annotated[Number, Field(ge=_LIQUID_DENSITIES[0], le=_LIQUID_DENSITIES[1])]  # kg/m³
Sfoc = Annotated[Number, Field(ge=100, le=600)]  # g/kWh; methanol engines and steam plant pass 300


class Gps(TomlTable):
    name: Name
    url: str

    @property
    def link(self) -> Connection:
        return parse_link(self.url, GPS_SCHEMES, 4800)

    @model_validator(mode="after")
    def _has_a_link(self) -> Self:
        _check_link(self)
        return self


class Bus(TomlTable):
    name: Name
    url: str
    poll_seconds: Annotated[Number, Field(ge=0.01, le=900)] = 10.0
    timeout_seconds: Annotated[Number, Field(ge=0.01, le=30)] = 1.0
    pause_seconds: Annotated[Number, Field(ge=0, le=5)] = 0.0  # between requests
    close_after_round: Switch = False  # for gateways that take one master at a time

    @property
    def link(self) -> Connection:
        return parse_link(self.url, BUS_SCHEMES, 9600)

    @model_validator(mode="after")
    def _has_a_link(self) -> Self:
        _check_link(self)
        return self


def _check_link(table: Gps | Bus) -> Connection:
    try:
        return table.link
    except ValueError as error:
        raise ValueError(f"url {error}") from None


class Meter(TomlTable):
    """After loading, `counter` is set for every polled meter, and its scale gives the meter's `unit`."""

    name: Name
    role: Annotated[Role, one_of(Role)]
    unit: Annotated[str, one_of([*UNITS, *RATE_UNITS], _UNIT_SPELLINGS)]
    max_per_hour: Positive
    fuel: Name | None = None
    bus: Name | None = None
    device_id: Annotated[Whole, Field(ge=0, le=255)] | None = None
    counter: Register | None = Field(None, alias="register")
    profile: Name | None = None
    scale: Positive | None = None  # multiplies a profile's: decimals set on the device, a transformer ratio
    wraps_at: Positive | None = None
    resets: Switch | None = None  # a day or trip counter, which goes back to zero
    counts_down: Switch | None = None
    returns_to: Name | tuple[Name, ...] | None = None  # on a return meter: the supplies that it is taken off
    minus: tuple[Name, ...] | None = None  # meters downstream, whose counts are taken off this one's
    density: Positive | None = (
        None  # kg/m³ at 15 °C, for `fuel`, until an entry gives a batch's; or the gas's
    )
    compensated: Switch | None = None  # the meter gives the volume at 15 °C
    temperature_c: Annotated[Number, Field(ge=-170, le=200)] | None = None
    temperature: Register | None = None
    changeover: Valve | None = None  # the valve whose position sets the fuel
    covers: tuple[FuelRole, ...] | None = None  # further consumers whose fuel passes this meter
    formerly: Name | None = None  # the meter's last name, where it cannot be recognised by its address

    @property
    def burns_fuel(self) -> bool:
        return self.role in FUEL_ROLES

    @property
    def consumers(self) -> tuple[Role, ...]:
        """Its own role, and those that it covers."""
        return (self.role, *(self.covers or ()))

    @property
    def is_rate(self) -> bool:
        return self.unit in RATE_UNITS

    @property
    def counted_unit(self) -> str:
        """The unit of what it counts: its own, or for a rate what an hour of it comes to."""
        return RATE_UNITS.get(self.unit, self.unit)

    @property
    def rate_unit(self) -> str:
        """Its `counted_unit` per hour: kg/h for kg, and kW for kWh."""
        return next(rate for rate, unit in RATE_UNITS.items() if unit == self.counted_unit)

    @property
    def unit_size(self) -> float:
        """One `counted_unit` in tonnes, in cubic metres of liquid, or in kWh."""
        is_gas = self.counted_unit in GAS_UNITS
        return (self.density or 0.0) / 1000 if is_gas else UNITS[self.counted_unit]

    @property
    def by_volume(self) -> bool:
        """Whether it counts the volume of a liquid, whose mass depends on the batch and the temperature."""
        return self.counted_unit in VOLUME_UNITS

    @property
    def lacks_thermometer(self) -> bool:
        """Whether its volume needs a temperature that it does not give itself."""
        return self.by_volume and not (self.temperature or self.compensated)

    @property
    def densities(self) -> dict[str, float]:
        """kg/m³ at 15 °C by fuel, as far as ship.toml gives them."""
        own = {self.fuel: self.density} if self.fuel and self.density else {}
        return own | ((self.changeover and self.changeover.density) or {})

    @property
    def supplies(self) -> tuple[str, ...]:
        """The names in `returns_to`."""
        return (self.returns_to,) if isinstance(self.returns_to, str) else self.returns_to or ()

    @model_validator(mode="after")
    def _has_a_unit_that_fits(self) -> Self:
        units = MASS_UNITS | VOLUME_UNITS | GAS_UNITS if self.burns_fuel else ENERGY_UNITS
        if self.counted_unit not in units:
            raise ValueError(f'unit "{self.unit}" does not fit role "{self.role}". Use {listed(units)}.')
        if self.is_rate:
            self._refuse(("wraps_at", "resets", "counts_down"), "is only for a counter. Remove it.")
        if self.counts_down:
            self._refuse(("resets",), "cannot be used with counts_down. Remove one of them.")
        if not self.by_volume:
            keys = ("temperature_c", "temperature", "compensated")
            is_gas = self.counted_unit in GAS_UNITS
            self._refuse(keys if is_gas else ("density", *keys), "is only for meters in l or m3. Remove it.")
            if is_gas and not _GAS_DENSITIES[0] <= (self.density or 0) <= _GAS_DENSITIES[1]:
                raise ValueError(
                    f"needs the density of the gas in kg/{self.counted_unit}, from 0.6 to 3. "
                    "Take it from the gas analysis."
                )
        elif self.density and not _LIQUID_DENSITIES[0] <= self.density <= _LIQUID_DENSITIES[1]:
            raise ValueError(
                f"density is {self.density:g}, and a liquid fuel's is from 400 to 1100. Give it in kg/m³. "
                'For a gas, use unit = "Nm3" or "Sm3".'
            )
        if (
            self.changeover
            and not self.by_volume
            and (self.changeover.density or self.changeover.temperature_c)
        ):
            raise ValueError(
                "changeover: density and temperature_c are only for meters in l or m3. Remove them."
            )
        if self.compensated:
            self._refuse(
                ("temperature_c", "temperature"), "would correct a compensated volume twice. Remove it."
            )
        return self

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        if self.burns_fuel and self.fuel is None and not self.returns_to:
            raise ValueError('fuel is missing. Name the fuel until the first changeover, as in fuel = "HFO".')
        if not self.burns_fuel:
            self._refuse(
                ("fuel", "returns_to", "covers", "changeover"),
                "is only for fuel meters. Remove it, or correct the role.",
            )
        if self.returns_to:
            self._refuse(("minus", "changeover"), "is not for a return meter. Put it on the supply meter.")
        if self.bus is None:
            self._refuse(
                ("device_id", "counter", "profile", "temperature", "changeover"),
                "needs a bus. Name the bus, or remove it for a meter that is read by hand.",
            )
        elif self.device_id is None:
            raise ValueError("device_id is missing. Give the meter's Modbus address on its bus.")
        elif (self.counter is None) == (self.profile is None):
            raise ValueError("needs either register or profile. Give one of the two.")
        if self.profile is None:
            self._refuse(("scale",), "here is only for a profile. Put it inside register = { ... }.")
        return self

    def _refuse(self, keys: tuple[str, ...], complaint: str) -> None:
        for key in keys:
            if getattr(self, key) is not None and getattr(self, key) is not False:
                raise ValueError(f"{Meter.model_fields[key].alias or key} {complaint}")


class Generator(TomlTable):
    name: Name
    rated_kw: Positive
    sfoc: Sfoc | None = None
    strokes: Literal[2, 4] | None = None
    drawn_from: FuelRole = Role.AUXILIARY_ENGINE
    meter: Name | None = None  # its kWh meter; by default the one of the same name

    @property
    def sfoc_in_use(self) -> float:
        return self.sfoc or DEFAULT_SFOC[self.strokes or 4]

    @model_validator(mode="after")
    def _has_an_sfoc(self) -> Self:
        if self.sfoc is None and self.strokes is None:
            raise ValueError("needs sfoc from its Technical File, or strokes = 2 or 4 for the default of G5.")
        return self
