"""ship.toml as a whole."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, PrivateAttr, model_validator

from edge_agent.config.fields import Name, Number, Switch, TomlTable, Whole, fuel_name, squeezed, suggestion
from edge_agent.config.instruments import GAS_UNITS, LIQUID_FUELS, Bus, Generator, Gps, Meter, Role
from edge_agent.config.links import SerialLink, host_and_port, is_loopback
from edge_agent.config.plumbing import check_plumbing
from edge_agent.config.registers import load_profile
from edge_agent.config.ship import OwnFuel, RulesTable, ShipTable
from edge_agent.config.toml_file import parse_toml, read_text, validated
from edge_agent.errors import InputError

DEFAULT_PATH = Path("/etc/edge-agent/ship.toml")


class StoreTable(TomlTable):
    path: Path
    interval_seconds: Annotated[Number, Field(ge=0.1, le=900)] = 60.0
    warn_below_mb: Annotated[Number, Field(ge=0)] = 1000.0


class WebTable(TomlTable):
    listen: str = "127.0.0.1:8355"
    tls_certificate: Path | None = None
    tls_key: Path | None = None
    hosts: tuple[Name, ...] = ()  # further names under which browsers reach the service
    session_hours: Annotated[Number, Field(gt=0, le=168)] = 12.0

    @property
    def address(self) -> tuple[str, int]:
        return host_and_port(self.listen)

    @property
    def on_loopback(self) -> bool:
        return is_loopback(self.address[0])

    @model_validator(mode="after")
    def _is_safe(self) -> Self:
        try:
            on_loopback = self.on_loopback
        except ValueError as error:
            raise ValueError(f"listen {error}") from None
        if (self.tls_certificate is None) != (self.tls_key is None):
            raise ValueError("tls_certificate and tls_key belong together. Give both.")
        if not on_loopback and self.tls_certificate is None:
            raise ValueError(
                f'listen "{self.listen}" can be reached from other machines, so it needs TLS. '
                "Set tls_certificate and tls_key, or listen on 127.0.0.1."
            )
        return self


class TrackTable(TomlTable):
    rest_radius_m: Annotated[Number, Field(ge=50, le=3000)] = 700.0
    max_speed_kn: Annotated[Number, Field(ge=10, le=100_000)] = 50.0


class BackupTable(TomlTable):
    path: Path
    keep: Annotated[Whole, Field(ge=1, le=365)] = 7
    same_disk: Switch = False  # allow a folder on the store's own disk or the system's


class AlarmTable(TomlTable):
    command: Annotated[tuple[str, ...], Field(min_length=1)] | None = None  # the program and its arguments
    modbus_listen: str | None = None  # a port alone means loopback

    @property
    def modbus_address(self) -> tuple[str, int] | None:
        listen = self.modbus_listen
        return (
            None if listen is None else host_and_port(f"127.0.0.1:{listen}" if listen.isdecimal() else listen)
        )

    @model_validator(mode="after")
    def _has_an_address(self) -> Self:
        try:
            _ = self.modbus_address
        except ValueError as error:
            raise ValueError(f"modbus_listen {error}") from None
        return self


class Settings(TomlTable):
    """Made by `load_settings`, which resolves its paths, profiles and fuel names."""

    ship: ShipTable
    store: StoreTable
    web: WebTable = WebTable()
    rules: RulesTable = RulesTable()
    track: TrackTable = TrackTable()
    backup: BackupTable | None = None
    alarm: AlarmTable | None = None
    receivers: tuple[Gps, ...] = Field((), alias="gps")
    buses: tuple[Bus, ...] = Field((), alias="bus")
    meters: tuple[Meter, ...] = Field((), alias="meter")
    generators: tuple[Generator, ...] = Field((), alias="generator")
    fuels: tuple[OwnFuel, ...] = Field((), alias="fuel")

    _path: Path = PrivateAttr(DEFAULT_PATH)
    _text: str = PrivateAttr("")
    _code_page_assumed: bool = PrivateAttr(False)

    @property
    def path(self) -> Path:
        return self._path

    @property
    def text(self) -> str:
        return self._text

    @property
    def code_page_assumed(self) -> bool:
        return self._code_page_assumed

    def fuel_name(self, typed: str, field: str = "fuel") -> str:
        try:
            return fuel_name(typed, (fuel.name for fuel in self.fuels))
        except ValueError as error:
            raise InputError(str(error), field) from None

    def meter(self, typed: str) -> Meter:
        for meter in self.meters:
            if squeezed(meter.name) == squeezed(typed):
                return meter
        cure = suggestion(typed, (meter.name for meter in self.meters))
        raise InputError(f'{self.path.name} has no meter "{typed}". {cure}', "meter")

    def meters_on(self, bus: Bus) -> list[Meter]:
        return [meter for meter in self.meters if meter.bus == bus.name]

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        _unique("meter or gps", [meter.name for meter in self.meters] + [gps.name for gps in self.receivers])
        _unique("bus", (bus.name for bus in self.buses))
        _unique("generator", (generator.name for generator in self.generators))
        _unique("fuel", (fuel.name for fuel in self.fuels))
        links = [bus.link for bus in self.buses] + [gps.link for gps in self.receivers]
        ports = [link.device for link in links if isinstance(link, SerialLink)]
        for port in ports:
            if ports.count(port) > 1:
                raise ValueError(f'two links use the serial port "{port}". Give each port one bus or gps.')
        for meter in self.meters:
            _names_one(f'meter "{meter.name}": bus', meter.bus, [bus.name for bus in self.buses])
        check_plumbing(self.meters)
        for generator in self.generators:
            names = [meter.name for meter in self.meters if meter.role is Role.GENERATOR]
            _names_one(f'generator "{generator.name}": meter', generator.meter, names)
        return self


def _unique(what: str, names: Iterable[str]) -> None:
    seen = set()
    for name in names:
        if squeezed(name) in seen:
            raise ValueError(f'{what}: the name "{name}" is used twice. Give each its own name.')
        seen.add(squeezed(name))


def _names_one(place: str, name: str | None, known: list[str]) -> None:
    if name is not None and name not in known:
        raise ValueError(f'{place} "{name}" is not defined. {suggestion(name, known)}')


def load_settings(path: Path) -> Settings:
    return settings_from(path, *read_text(path))


def settings_from(path: Path, text: str, assumed: bool = False) -> Settings:
    """The settings that `text` gives if it stands in the file `path`."""
    settings = validated(Settings, parse_toml(text, path), path)
    folder = path.absolute().parent
    meters = []
    for meter in settings.meters:
        try:
            meters.append(_resolved(meter, settings, folder))
        except ValueError as error:
            raise InputError(f'{path}: meter "{meter.name}": {error}') from None
    _refuse_double_counting(meters, path)
    tables = {name: _anchored(getattr(settings, name), folder) for name in ("store", "web", "backup")}
    settings = settings.model_copy(update={"meters": tuple(meters), **tables})
    if settings.store.path.is_dir():
        raise InputError(
            f'{path}: store: path is the folder {settings.store.path}. Name a file, as in "ship.db".'
        )
    settings._path, settings._text, settings._code_page_assumed = path, text, assumed
    return settings


def _anchored(table: TomlTable | None, folder: Path) -> TomlTable | None:
    if table is None:
        return None
    paths = {key: folder / value for key, value in table if isinstance(value, Path)}
    # The store's locks lie beside it, so it must have one name however it is reached.
    if isinstance(table, StoreTable) and paths["path"].is_symlink():
        paths["path"] = Path(os.path.realpath(paths["path"]))
    return table.model_copy(update=paths)


def _resolved(meter: Meter, settings: Settings, folder: Path) -> Meter:
    if meter.fuel is not None:
        try:
            meter = meter.model_copy(update={"fuel": fuel_name(meter.fuel, (f.name for f in settings.fuels))})
        except ValueError as error:
            raise ValueError(f"fuel {error}") from None
    if meter.changeover is not None:
        valve = meter.changeover.with_proper_names([fuel.name for fuel in settings.fuels])
        meter = meter.model_copy(update={"changeover": valve})
    if meter.counted_unit in GAS_UNITS and meter.fuel in LIQUID_FUELS:
        raise ValueError(
            f'unit "{meter.unit}" is for gas, and {meter.fuel} is a liquid. Correct one of them.'
        )
    if meter.profile is None:
        return meter
    profile = load_profile(meter.profile, folder)
    if (profile.measures == "fuel") != meter.burns_fuel:
        raise ValueError(
            f'profile "{meter.profile}" measures {profile.measures}, which does not fit role "{meter.role}". '
            "Correct one of them."
        )
    if meter.is_rate and profile.measures == "energy":
        raise ValueError(
            f'profile "{meter.profile}" reads a counter, and unit "{meter.unit}" is a rate. '
            f'Use unit = "{meter.counted_unit}".'
        )
    if profile.needs_scale and meter.scale is None:
        raise ValueError(f'profile "{meter.profile}" needs scale, or it may be far out. {profile.note}')
    scale = profile.counter.scale * (meter.scale or 1) / (1 if meter.burns_fuel else meter.unit_size)
    return meter.model_copy(update={"counter": profile.counter.model_copy(update={"scale": scale})})


def _refuse_double_counting(meters: list[Meter], path: Path) -> None:
    seen: dict[object, str] = {}
    for meter in meters:
        if meter.counter is not None:
            place = (meter.bus, meter.device_id, meter.counter.function, meter.counter.address, meter.role)
            if seen.setdefault(place, meter.name) != meter.name:
                raise InputError(
                    f'{path}: meter "{meter.name}": reads the same register as "{seen[place]}", '
                    "so it would count twice. Correct its device_id or address."
                )
