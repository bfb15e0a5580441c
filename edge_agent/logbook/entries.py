"""The kinds of entry: what people say, as opposed to what instruments say.

Entries are stored as JSON under their `kind`, without the fields that have their default. So a field is
never renamed or removed, a default never changes, and a new field has one.
"""

import re
from enum import StrEnum
from typing import Annotated, Any, ClassVar, Self, TypeVar

from pydantic import AfterValidator, Field, ValidationError, model_validator

from edge_agent.config.fields import Name, TomlTable, one_of
from edge_agent.config.instruments import FuelRole
from edge_agent.config.toml_file import describe
from edge_agent.errors import InputError
from edge_agent.rules.ship import Use
from edge_agent.times import year_of


class PeriodKind(StrEnum):
    """The kinds of period."""

    ICE = "ice"
    REG_3_1 = "reg3.1"
    STS = "sts"
    CARGO_HEATING = "cargo-heating"
    DISCHARGE = "discharge"
    SHORE_POWER = "shore-power"
    SEA_PASSAGE = "sea-passage"
    PORT = "port"


class Edge(StrEnum):
    START = "start"
    END = "end"


class Grounds(StrEnum):
    """What regulation 3.1 of MARPOL Annex VI covers."""

    SAFETY = "safety"
    SAVING_LIFE = "saving-life"
    DAMAGE = "damage"


VOYAGE_KINDS = frozenset({PeriodKind.ICE, PeriodKind.REG_3_1})
KIND_LABELS = {
    PeriodKind.ICE: "Ice",
    PeriodKind.REG_3_1: "Regulation 3.1",
    PeriodKind.STS: "STS operation",
    PeriodKind.CARGO_HEATING: "Cargo heating",
    PeriodKind.DISCHARGE: "Cargo discharge",
    PeriodKind.SHORE_POWER: "Shore power",
    PeriodKind.SEA_PASSAGE: "Sea passage",
    PeriodKind.PORT: "In port",
}
GROUNDS_LABELS = {
    Grounds.SAFETY: "Securing the safety of a ship",
    Grounds.SAVING_LIFE: "Saving life at sea",
    Grounds.DAMAGE: "Damage to the ship or its equipment",
}
MAX_REMARK = 4000


def _remark(text: str) -> str:
    if len(text) > MAX_REMARK:
        raise ValueError(
            f"is longer than {MAX_REMARK:,} characters. Shorten it, and attach the rest as a file."
        )
    # Control characters would act on terminals, and a workbook cannot hold them.
    return re.sub(
        r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]", "\ufffd", re.sub(r"\r\n?", "\n", text)
    ).strip()


Remark = Annotated[str, AfterValidator(_remark)]
Time = Annotated[int, Field(ge=0, le=7_258_118_400)]
Tonnes = Annotated[float, Field(ge=0, le=1_000_000)]
Miles = Annotated[float, Field(ge=0, le=500_000)]
Count = Annotated[int, Field(ge=0, le=50_000)]
CounterValue = Annotated[float, Field(ge=0, le=1e20)]
Density = Annotated[float, Field(ge=400, le=1100)]  # kg/m³ at 15 °C
FuelTonnes = dict[Name, Tonnes]


class Entry(TomlTable):
    kind: ClassVar[str]

    time: Time
    remark: Remark = ""

    @property
    def subject(self) -> str:
        """What the entry is about. A later entry of the same kind and subject follows on from this one."""
        return ""

    @property
    def until(self) -> int:
        """The last moment that the entry speaks of."""
        return self.time


class Mark(Entry):
    kind = "mark"

    period: Annotated[PeriodKind, one_of(PeriodKind)]
    edge: Annotated[Edge, one_of(Edge)]
    lat: Annotated[float, Field(ge=-90, le=90)] | None = None
    lon: Annotated[float, Field(ge=-180, le=180)] | None = None
    position_typed: bool = False  # else the position is the track's, as far as it was known when marked
    grounds: Annotated[Grounds, one_of(Grounds)] | None = None

    @property
    def subject(self) -> str:
        return self.period.value

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        if self.grounds and self.period is not PeriodKind.REG_3_1:
            raise ValueError("grounds are only for regulation 3.1. Use the remark.")
        if (self.lat is None) != (self.lon is None):
            raise ValueError("a position needs both latitude and longitude.")
        return self


class MeterEntry(Entry):
    meter: Name

    @property
    def subject(self) -> str:
        return self.meter


class Changeover(MeterEntry):
    """The fuel that passes a meter from now on."""

    kind = "changeover"

    fuel: Name
    density: Density | None = None


class HandReading(MeterEntry):
    """A counter as its display showed it."""

    kind = "reading"

    value: CounterValue


class Replacement(MeterEntry):
    """A meter exchanged or reset: the old counter's last value, and the new one's first."""

    kind = "replacement"

    last: CounterValue
    first: CounterValue


class Delivery(Entry):
    """A bunker delivery note, or fuel landed."""

    kind = "delivery"

    fuel: Name
    tonnes: Annotated[float, Field(gt=0, le=100_000)]
    landed: bool = False
    number: Name | None = None
    density: Density | None = None
    sulphur_percent: Annotated[float, Field(ge=0, le=5)] | None = None
    port: Name | None = None

    @property
    def subject(self) -> str:
        return self.fuel

    @property
    def signed_t(self) -> float:
        return -self.tonnes if self.landed else self.tonnes


class Sounding(Entry):
    """The stock on board by fuel. Soundings with the same time are read as one."""

    kind = "sounding"

    stock_t: Annotated[FuelTonnes, Field(min_length=1)]


class SpanEntry(Entry):
    """Figures for the span from `time` to `end`. They count only where nothing was measured."""

    end: Time

    @property
    def until(self) -> int:
        return self.end

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.end <= self.time:
            raise ValueError("the span's end is not after its start. Check both times.")
        return self


class FuelFill(SpanEntry):
    """All fuel that one meter, one kind of consumer or else the whole ship burnt in a span."""

    kind = "fuel-fill"

    fuel_t: Annotated[FuelTonnes, Field(min_length=1)]
    meter: Name | None = None
    consumer: FuelRole | None = None

    @model_validator(mode="after")
    def _has_one_scope(self) -> Self:
        if self.meter and self.consumer:
            raise ValueError("names both a meter and a consumer. Give one of the two.")
        return self


class DistanceFill(SpanEntry):
    kind = "distance-fill"

    distance_nm: Miles


class Figures(SpanEntry):
    """The whole ship's figures for a span: a noon report, or totals from before the logger or the owner."""

    kind = "figures"

    fuel_t: FuelTonnes = Field(default_factory=dict)  # not told by consumer
    consumers_t: dict[FuelRole, FuelTonnes] = Field(default_factory=dict)  # in addition to fuel_t
    distance_nm: Miles | None = None
    hours_under_way: Annotated[float, Field(ge=0)] | None = None
    # What the span earned, as parts of the figures above.
    voyage_nm: Miles = 0.0
    voyage_t: FuelTonnes = Field(default_factory=dict)
    sts_t: FuelTonnes = Field(default_factory=dict)
    electrical_t: dict[Use, FuelTonnes] = Field(default_factory=dict)
    boiler_t: FuelTonnes = Field(default_factory=dict)
    others_t: FuelTonnes = Field(default_factory=dict)

    @property
    def has_earned(self) -> bool:
        return any(
            (self.voyage_nm, self.voyage_t, self.sts_t, self.electrical_t, self.boiler_t, self.others_t)
        )

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if not self.fuel_t and not self.consumers_t and self.distance_nm is None:
            raise ValueError("has neither fuel nor distance. Give at least one.")
        if (self.hours_under_way or 0) > (self.end - self.time) / 3600 + 0.05:
            raise ValueError("has more hours under way than the span has hours. Check the times.")
        return self


class Reefers(Entry):
    """The number of reefer containers in use from now on."""

    kind = "reefers"

    count: Count
    port: Name | None = None
    plan_sha256: str | None = None  # of the BAPLIE file that the count came from


class Cargo(Entry):
    """What is on board from now on; zero in ballast."""

    kind = "cargo"

    tonnes: Tonnes = 0.0
    teu: Annotated[float, Field(ge=0, le=50_000)] | None = None
    passengers: Count | None = None
    voyage: Name | None = None
    port_from: Name | None = None
    port_to: Name | None = None


class Attachment(Entry):
    """A file that supports another entry: an ice chart, a delivery note, a statement."""

    kind = "attachment"

    entry_id: int
    sha256: Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
    filename: Name
    media_type: Name
    size: int

    @property
    def subject(self) -> str:
        return str(self.entry_id)


class Rating(Entry):
    """The rating on the Statement of Compliance for the year of `time`."""

    kind = "rating"

    rating: Annotated[str, one_of("ABCDE")]

    @property
    def subject(self) -> str:
        return str(year_of(self.time))


class ShipsTime(Entry):
    """The zone that the ship keeps from now on. It changes what pages show, and no figure."""

    kind = "ships-time"

    offset_minutes: Annotated[int, Field(ge=-720, le=840)]


ENTRY_TYPES: dict[str, type[Entry]] = {
    entry.kind: entry
    for entry in (
        *(Mark, Changeover, HandReading, Replacement, Delivery, Sounding, FuelFill, DistanceFill),
        *(Figures, Reefers, Cargo, Attachment, Rating, ShipsTime),
    )
}


_E = TypeVar("_E", bound=Entry)


def make(entry_type: type[_E], /, **fields: Any) -> _E:
    """An entry from what someone typed. A fault is an InputError that names its field."""
    try:
        return entry_type.model_validate({name: value for name, value in fields.items() if value is not None})
    except ValidationError as error:
        fault = error.errors()[0]
        message = describe(fault, entry_type)
        field = str(fault["loc"][0]) if fault["loc"] else None
        raise InputError(message if field else f"This entry: {message}", field) from None
