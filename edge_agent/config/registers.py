"""Where a value lies in a Modbus device, given in ship.toml or by a profile."""

from importlib import resources
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from edge_agent.config.fields import Name, Number, Positive, Switch, TomlTable, Whole, one_of, suggestion
from edge_agent.config.toml_file import parse_toml, read_text, validated

WORDS = {
    "int16": 1,
    "uint16": 1,
    "int32": 2,
    "uint32": 2,
    "int64": 4,
    "uint64": 4,
    "float32": 2,
    "float64": 4,
    "bcd16": 1,  # binary-coded decimal: four decimal digits to a word
    "bcd32": 2,
    "bcd64": 4,
}
ORDERS = ("ABCD", "CDAB", "BADC", "DCBA")
SCALE_KEYS = ("exponent", "decimals", "multiplier")
MAX_WORDS = 125  # in one Modbus request

Address = Annotated[Whole, Field(ge=0, le=65535)]


class Part(TomlTable):
    """A further part of a counter, of the same type and order: an overflow, or a second tariff."""

    address: Address
    times: Positive = 1.0  # counts of the first part that one count of this part is worth


class ScaleRegister(TomlTable):
    """A register of the same device that scales a value. Its function and order are by default the value's."""

    function: Literal[3, 4] | None = None
    address: Address
    type: Annotated[str, one_of(WORDS)] = "int16"
    order: Annotated[str, one_of(ORDERS)] | None = None


class Register(TomlTable):
    """value = (first part + Σ part × times) × scale × 10^exponent ÷ 10^decimals × multiplier + offset"""

    function: Literal[3, 4] = 3
    address: Address
    type: Annotated[str, one_of(WORDS)]
    order: Annotated[str, one_of(ORDERS)] = "ABCD"
    scale: Positive = 1.0
    offset: Number = 0.0  # for temperatures in kelvin or Fahrenheit
    plus: tuple[Part, ...] = ()
    exponent: ScaleRegister | None = None  # a SunSpec scale factor
    decimals: ScaleRegister | None = None
    multiplier: ScaleRegister | None = None

    @property
    def words(self) -> int:
        return WORDS[self.type]

    @property
    def span(self) -> range:
        """The addresses that one request must cover."""
        starts = [self.address, *(part.address for part in self.plus)]
        return range(min(starts), max(starts) + self.words)

    @property
    def has_scale_register(self) -> bool:
        return bool(self.exponent or self.decimals or self.multiplier)

    @property
    def scale_registers(self) -> dict[str, "Register"]:
        """By their keys, with the defaults filled in."""
        return {
            key: Register(
                function=own.function or self.function,
                address=own.address,
                type=own.type,
                order=own.order or self.order,
            )
            for key in SCALE_KEYS
            if (own := getattr(self, key))
        }

    @model_validator(mode="after")
    def _has_its_scales_elsewhere(self) -> Self:
        starts = [self.address, *(part.address for part in self.plus)]
        taken = {(self.function, start + n) for start in starts for n in range(self.words)}
        for key in SCALE_KEYS:
            if own := getattr(self, key):
                span = range(own.address, own.address + WORDS[own.type])
                if span.stop > 65536:
                    raise ValueError(
                        f"{key}: a {own.type} does not fit below address 65536. Check the address."
                    )
                places = {(own.function or self.function, address) for address in span}
                if places & taken:
                    raise ValueError(
                        f"{key} overlaps the value or another scale. Check its address and type."
                    )
                taken |= places
        return self

    @model_validator(mode="after")
    def _fits_one_request(self) -> Self:
        if self.span.stop > 65536:
            raise ValueError(f"a {self.type} does not fit below address 65536. Check the address.")
        if len(self.span) > MAX_WORDS:
            raise ValueError(f"the parts lie more than {MAX_WORDS} registers apart. Make them two meters.")
        starts = sorted([self.address, *(part.address for part in self.plus)])
        if any(second - first < self.words for first, second in pairwise(starts)):
            raise ValueError(f"the parts overlap. A {self.type} takes {self.words} registers.")
        return self


class Profile(TomlTable):
    """The register map of one family of meters."""

    description: Name
    measures: Literal["energy", "fuel"]  # energy: the register's scale gives kWh; fuel: the device's own unit
    checked_on_hardware: Switch = False
    needs_scale: Switch = False  # the decimals are set on the device, so no default is safe
    source: str = ""
    note: str = ""
    counter: Register = Field(alias="register")


def _built_in() -> Path:
    return Path(str(resources.files("edge_agent.config"))) / "profiles"


def profile_names(folder: Path | None = None) -> list[str]:
    """The built-in profiles, and a ship's own in `folder`/profiles."""
    places = [_built_in(), *([folder / "profiles"] if folder else [])]
    return sorted({path.stem for place in places for path in place.glob("*.toml")})


def load_profile(name: str, folder: Path | None = None) -> Profile:
    """A ship's own profile comes before a built-in one of that name. Raises ValueError for an unknown name."""
    names = profile_names(folder)
    found = next((known for known in names if known.casefold() == name.casefold()), None)
    if found is None:
        raise ValueError(f'profile "{name}" is not known. {suggestion(name, names)}')
    path = _built_in() / f"{found}.toml"
    if folder and (own := folder / "profiles" / path.name).exists():
        path = own
    return validated(Profile, parse_toml(read_text(path)[0], path), path)
