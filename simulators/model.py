"""What a simulated ship is made of: particulars, machinery and instruments."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal, Protocol

from simulators.plan import Plan

FUEL_ROLES = ("main_engine", "auxiliary_engine", "boiler", "cargo_pump_engine", "other")


@dataclass(frozen=True, slots=True)
class Register:
    function: int
    address: int
    type: str
    order: str = "ABCD"
    scale: float = 1.0
    exponent_at: int | None = None  # the address at which the device gives `scale`, as a power of ten


@dataclass(frozen=True, slots=True)
class ValveModel:
    """A changeover valve, whose position is a coil of the meter's device."""

    address: int
    fuels: tuple[str, str]  # with the coil off, and on


@dataclass(frozen=True, slots=True)
class BusModel:
    name: str
    transport: Literal["tcp", "rtu+tcp", "ascii+tcp", "pty"]


@dataclass(frozen=True, slots=True)
class MeterModel:
    name: str
    role: str
    unit: Literal["kg", "l", "Nm3", "kWh", "kg/h", "kW"]
    max_per_hour: float
    bus: str
    device_id: int
    register: Register
    first: float  # the display at the voyage's start; 0 for a rate or a day counter
    comment: str = ""  # for ship.toml
    fuel: str | None = None
    share: float = 1.0  # of its role's fuel or energy
    profile: str | None = None  # named in ship.toml instead of the register, which must be the profile's
    wraps_at: float | None = None
    returns_to: str | tuple[str, ...] | None = None
    temperature: Register | None = None
    temperature_c: float | None = None  # of a volume meter with no temperature register
    minus: tuple[str, ...] = ()  # the sub-meters whose fuel or power passes this one too
    compensated: bool = False  # it gives the volume at 15 °C
    resets: bool = False  # to zero, at midnight UTC
    counts_down: bool = False
    changeover: ValveModel | None = None

    @property
    def is_rate(self) -> bool:
        return self.unit in ("kg/h", "kW")

    @property
    def supplies(self) -> tuple[str, ...]:
        """The names in `returns_to`."""
        return (self.returns_to,) if isinstance(self.returns_to, str) else self.returns_to or ()


@dataclass(frozen=True, slots=True)
class GeneratorModel:
    """A generator is metered where the ship has a meter of the same name."""

    name: str
    rated_kw: float
    sfoc: float | None  # None: a four-stroke engine with no Technical File
    drawn_from: str = "auxiliary_engine"


@dataclass(frozen=True, slots=True)
class OwnFuel:
    name: str
    cf: float
    document: str


@dataclass(frozen=True, slots=True)
class Machinery:
    service_kn: float
    service_kw: float  # of propulsion at that speed: laden, in calm water
    hotel_kw: float
    boiler_kg_h: float  # while the main engine's exhaust gives no steam


@dataclass(frozen=True, slots=True)
class ShipModel:
    key: str
    summary: str
    name: str
    imo: str
    type: str
    dwt: int
    gt: int
    machinery: Machinery
    buses: tuple[BusModel, ...]
    meters: tuple[MeterModel, ...]
    generators: tuple[GeneratorModel, ...]
    trade: Callable[[Plan], None] | None = None  # lays out one round voyage
    round_days: int = 0
    stock_t: Mapping[str, float] = field(default_factory=dict)  # by fuel, as a round voyage begins
    ice_class: str | None = None
    steam_cargo_pumps: bool = False
    factors: Mapping[str, float] = field(default_factory=dict)
    particulars: Mapping[str, str | float] = field(default_factory=dict)  # further keys of [ship]
    own_fuels: tuple[OwnFuel, ...] = ()
    gps_noise_m: float = 1.5
    unmetered: tuple[MeterModel, ...] = ()  # consumers with no flow meter; the noon reports give their fuel

    def meter(self, name: str) -> MeterModel:
        for meter in self.meters:
            if meter.name == name:
                return meter
        names = ", ".join(meter.name for meter in self.meters)
        raise ValueError(f'The simulated ship has no meter "{name}". Use one of {names}.')

    @property
    def counts_reefers(self) -> bool:
        """Whether the watch logs reefer counts, for want of a reefer meter."""
        return self.type == "container_ship" and all(meter.role != "reefer" for meter in self.meters)


class Sailing(Protocol):
    """A ship as its instruments see it. Times are POSIX seconds."""

    @property
    def model(self) -> ShipModel: ...

    def position(self, t: float) -> tuple[float, float, float, float]:
        """Latitude, longitude, speed in knots and course."""

    def counter(self, meter_name: str, t: float) -> float:
        """What the meter's display shows."""

    def celsius(self, meter_name: str, t: float) -> float | None:
        """What the meter's temperature register shows, if it has one."""

    def fuel(self, meter_name: str, t: float) -> str:
        """The fuel in a supply meter."""
