"""The kinds of entry: what people say, as opposed to what instruments say.

Each class declares all about its kind: the stored fields, the label, who may enter it, its wording, and the
inputs from which its command and its form are built. docs/entries.md tells how to add one.

Entries are stored as JSON under their `kind`, without the fields that have their default. So a field is
never renamed or removed, a default never changes, and a new field has one.
"""

import re
from dataclasses import replace
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self, TypeVar

from pydantic import AfterValidator, Field, ValidationError, model_validator

from edge_agent.config.fields import Name, TomlTable, one_of
from edge_agent.config.instruments import GAS_UNITS, LIQUID_FUELS, FuelRole, Meter
from edge_agent.config.plumbing import combined_meters
from edge_agent.config.settings import Settings
from edge_agent.config.toml_file import describe
from edge_agent.errors import InputError
from edge_agent.logbook.inputs import (
    AT,
    AT_OR_NOW,
    DENSITY,
    FROM,
    FUEL,
    METER,
    PORT,
    UNTIL,
    Command,
    Input,
    InputType,
)
from edge_agent.logbook.users import ANYONE, DECK, ENGINE, MASTER_ONLY, UserRole
from edge_agent.logbook.wording import tonnes_by_fuel, zone
from edge_agent.rules.ship import Use
from edge_agent.rules.totals import added
from edge_agent.times import DAY, format_time, year_of

if TYPE_CHECKING:
    from edge_agent.logbook.checks import CheckContext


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
    PeriodKind.REG_3_1: "Emergency (regulation 3.1)",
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
_ENGINE_ROOM_PERIODS = (PeriodKind.CARGO_HEATING, PeriodKind.DISCHARGE, PeriodKind.SHORE_POWER)
_AS_SHOWN = "As the display shows it, in the meter's unit."
_WHY_BY_HAND = "Why it is entered by hand."
_WHY_NOT_MEASURED = "Why it was not measured, and where the figure is from."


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


ENTRY_TYPES: dict[str, type["Entry"]] = {}  # by kind, in the order of declaration


class Entry(TomlTable):
    """The base of all entries. A subclass that sets `kind` is added to ENTRY_TYPES."""

    kind: ClassVar[str]  # the stored name, which never changes
    label: ClassVar[str]
    roles: ClassVar[frozenset[UserRole]] = MASTER_ONLY  # who may make, amend and void it
    inputs: ClassVar[tuple[Input, ...]] = ()  # in the form's order; the remark is added to them
    command: ClassVar[Command | None] = None  # None: no command is built
    lead: ClassVar[str] = ""  # the sentence above the form; empty: no form is built
    back_page: ClassVar[str] = "engine"  # where the form's Cancel leads
    any_cli_author: ClassVar[bool] = (
        False  # the command line takes any --by, even if only masters have the role
    )
    needs_reason: ClassVar[bool] = False  # the remark is the reason, and must be given
    needs_verification: ClassVar[bool] = False  # every entry of the kind waits for the master's verification
    moves_figures: ClassVar[bool] = True  # so a closed year refuses it
    cuts_timeline: ClassVar[bool] = True  # the ledger starts a new slice at `time` and at `until`
    is_lasting: ClassVar[bool] = False  # a span's account also reads the nearest ones outside the span
    sets_state: ClassVar[bool] = False  # it holds until the next one with the same subject
    conflict_seconds: ClassVar[int] = 0  # `contradicts` is asked about the entries this near in time

    time: Time
    remark: Remark = ""

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if "kind" in vars(cls) and ENTRY_TYPES.setdefault(cls.kind, cls) is not cls:
            raise TypeError(f'{cls.__name__}: the kind "{cls.kind}" is taken. Choose another.')

    @classmethod
    def input_types(cls) -> dict[str, InputType]:
        """The type of each input, by the name of its field."""
        return {"time": "time", **{item.name: item.type for item in cls.inputs}}

    @property
    def subject(self) -> str:
        """What the entry is about. A later entry of the same kind and subject follows on from this one."""
        return ""

    @property
    def until(self) -> int:
        """The last moment that the entry speaks of."""
        return self.time

    @property
    def is_for_the_master(self) -> bool:
        """Whether the report is a draft until the master has verified this entry."""
        return self.needs_verification

    def summary(self) -> str:
        """What the entry says, without its time and remark."""
        return self.label

    def resolved(self, context: "CheckContext") -> Self:
        """The entry as it is to be stored. Inputs that name a meter or a fuel have their proper names already."""
        return self

    def check(self, context: "CheckContext") -> None:
        """Raise InputError if the entry, new or amended, does not fit the settings or the log."""

    def contradicts(self, other: Self) -> bool:
        """Whether this entry and `other`, of the same kind and subject, cannot both be in force."""
        return False


class Mark(Entry):
    """The start or the end of a period. Its command and its forms are written by hand."""

    kind = "mark"
    label = "Mark"
    roles = DECK
    cuts_timeline = False  # the ledger cuts at the periods that the marks form
    is_lasting = True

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

    def summary(self) -> str:
        grounds = f" ({GROUNDS_LABELS[self.grounds].lower()})" if self.grounds else ""
        return f"{KIND_LABELS[self.period]}, {self.edge}{grounds}"


class MeterEntry(Entry):
    """An entry about one meter."""

    roles = ENGINE
    is_lasting = True
    sets_state = True

    meter: Name

    @property
    def subject(self) -> str:
        return self.meter


class Changeover(MeterEntry):
    """The fuel that passes a meter from now on."""

    kind = "changeover"
    label = "Changeover"
    lead = "The fuel that passes a meter from this moment on."
    command = Command("fuel", "A changeover: FUEL passes METER from then on.")
    inputs = (
        replace(METER, type="fuel-meter"),
        FUEL,
        AT_OR_NOW,
        replace(DENSITY, blank="From the delivery note"),
        Input(
            "temperature_c",
            "Temperature in the meter",
            "number",
            unit="°C",
            hint="For a volume meter that has no thermometer.",
            shown_if=lambda settings: any(m.lacks_thermometer for m in settings.meters),
            cli="--temperature",
            metavar="CELSIUS",
            help="In a volume meter that has no thermometer.",
        ),
    )

    fuel: Name
    density: Density | None = None
    temperature_c: Annotated[float, Field(ge=-170, le=200)] | None = None

    def check(self, context: "CheckContext") -> None:
        meter = context.meter(self.meter, self.time)
        if meter.counted_unit in GAS_UNITS and self.fuel in LIQUID_FUELS:
            raise InputError(
                f'"{meter.name}" counts gas, and {self.fuel} is a liquid. Name its own meter.', "meter"
            )

    def summary(self) -> str:
        warmth = "" if self.temperature_c is None else f", at {self.temperature_c:g} °C"
        return f"{self.meter} on {self.fuel}" + (f", {self.density:g} kg/m³" if self.density else "") + warmth


def _check_has_a_counter(meter: Meter) -> None:
    if meter.is_rate:
        raise InputError(
            f'"{meter.name}" gives a rate, and has no counter. Enter the fuel or the kWh of the span instead.',
            "meter",
        )


class HandReading(MeterEntry):
    """A counter as its display showed it."""

    kind = "reading"
    label = "Hand reading"
    lead = "A counter as its display shows it. Use it for a meter with no link, or while its link is down."
    command = Command("reading", "A counter read by hand, in the meter's unit.", reason_help=_WHY_BY_HAND)
    inputs = (
        METER,
        Input("value", "Counter", "number", required=True, hint=_AS_SHOWN, cli="VALUE"),
        AT_OR_NOW,
    )

    value: CounterValue

    def check(self, context: "CheckContext") -> None:
        _check_has_a_counter(context.meter(self.meter, self.time))

    def summary(self) -> str:
        return f"{self.meter} shows {self.value:,.12g}"


class Replacement(MeterEntry):
    """A meter exchanged or reset: the old counter's last value, and the new one's first."""

    kind = "replacement"
    label = "Meter replacement"
    lead = "A meter was exchanged or reset. The two values let the count continue without a gap."
    command = Command("replacement", "A meter that was exchanged or reset.", reason_help=_WHY_BY_HAND)
    inputs = (
        METER,
        AT,
        Input(
            "last",
            "Last value of the old counter",
            "number",
            required=True,
            hint=_AS_SHOWN,
            cli="--last",
            help="The old counter's last value.",
        ),
        Input(
            "first",
            "First value of the new counter",
            "number",
            required=True,
            cli="--first",
            help="The new counter's first value.",
        ),
    )

    last: CounterValue
    first: CounterValue

    def check(self, context: "CheckContext") -> None:
        _check_has_a_counter(context.meter(self.meter, self.time))

    def summary(self) -> str:
        return f"{self.meter} replaced: last {self.last:,.12g}, first {self.first:,.12g}"


class Delivery(Entry):
    """A bunker delivery note, or fuel landed."""

    kind = "delivery"
    label = "Delivery note"
    roles = ENGINE
    lead = "As the bunker delivery note gives it. You can attach the note afterwards."
    command = Command("delivery", "A bunker delivery note, or fuel landed.")
    inputs = (
        FUEL,
        Input("tonnes", "Quantity", "number", required=True, unit="t", cli="TONNES"),
        replace(AT, label="Completed"),
        Input("number", "Number of the note", cli="--number", help="The note's number."),
        DENSITY,
        Input(
            "sulphur_percent",
            "Sulphur",
            "number",
            unit="% m/m",
            cli="--sulphur",
            metavar="PERCENT",
            help="From the note.",
        ),
        Input(
            "cf",
            "Carbon factor",
            "number",
            unit="t CO₂/t",
            blank="From ship.toml",
            hint="Only for a biofuel or a blend, from this batch's document.",
            shown_if=lambda settings: bool(settings.fuels),
            cli="--cf",
            help="Of this batch of a ship's own fuel; by default that in ship.toml.",
        ),
        PORT,
        Input(
            "landed",
            "This fuel was landed, not bunkered",
            "switch",
            cli="--landed",
            help="The fuel left the ship.",
        ),
    )
    is_lasting = True
    conflict_seconds = 30 * DAY

    fuel: Name
    tonnes: Annotated[float, Field(gt=0, le=100_000)]
    landed: bool = False
    number: Name | None = None
    density: Density | None = None
    sulphur_percent: Annotated[float, Field(ge=0, le=5)] | None = None
    port: Name | None = None
    cf: Annotated[float, Field(ge=0, le=3.7)] | None = None  # only of a ship's own fuel

    @property
    def subject(self) -> str:
        return self.fuel

    def resolved(self, context: "CheckContext") -> Self:
        """The delivery keeps the Cf that ship.toml has now, so that the next batch's does not change it."""
        own = next((fuel for fuel in context.settings.fuels if fuel.name == self.fuel), None)
        if own is None and self.cf is not None:
            raise InputError(f"{self.fuel} has its Cf from the IMO. Leave the carbon factor out.", "cf")
        return self.model_copy(update={"cf": own.cf}) if own and self.cf is None else self

    @property
    def signed_t(self) -> float:
        return -self.tonnes if self.landed else self.tonnes

    def summary(self) -> str:
        verb = "landed" if self.landed else "bunkered"
        port = f" at {self.port}" if self.port else ""
        note = f", note {self.number}" if self.number else ""
        return f"{tonnes_by_fuel({self.fuel: self.tonnes})} {verb}{port}{note}"

    def contradicts(self, other: Self) -> bool:
        return bool(self.number) and (self.number, self.landed) == (other.number, other.landed)


class Sounding(Entry):
    """The stock on board by fuel. Soundings with the same time are read as one."""

    kind = "sounding"
    label = "Sounding"
    roles = ENGINE
    lead = "All fuel on board, in every tank. Give 0 for a fuel that is used up."
    command = Command("sounding", "The stock of every fuel on board, as in HFO=812.4 MGO=95.")
    inputs = (AT, Input("stock_t", "On board", "fuels", required=True, cli="FUEL=TONNES..."))
    is_lasting = True

    stock_t: Annotated[FuelTonnes, Field(min_length=1)]

    def summary(self) -> str:
        return f"On board: {tonnes_by_fuel(self.stock_t)}"

    def contradicts(self, other: Self) -> bool:
        return bool(self.stock_t.keys() & other.stock_t.keys())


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

    @property
    def scope(self) -> set[object]:
        """What the entry gives figures for. Two entries for one span must not share any of it."""
        return {self.kind}

    def contradicts(self, other: Self) -> bool:
        return self.end == other.end and bool(self.scope & other.scope)


class FuelFill(SpanEntry):
    """All fuel that one meter, one kind of consumer or else the whole ship burnt in a span."""

    kind = "fuel-fill"
    label = "Fuel for a gap"
    roles = ENGINE
    lead = "All fuel burnt between the two times, including what was measured. Only what is missing is added."
    command = Command(
        "fuel-used",
        "The fuel burnt in a span, to fill a gap.\n\n"
        "Give all that the meter, the consumer or else the whole ship burnt in the span. Only what exceeds "
        "the measured part is added.",
        reason_help=_WHY_NOT_MEASURED,
    )
    inputs = (
        FROM,
        UNTIL,
        Input(
            "meter",
            "Through the meter",
            "fuel-meter",
            blank="Not one meter alone",
            cli="--meter",
            metavar="NAME",
            help="The meter whose fuel this is.",
        ),
        Input(
            "consumer",
            "Or by the consumer",
            "consumer",
            blank="The whole ship",
            cli="--consumer",
            help="Or the consumer.",
        ),
        Input(
            "unmetered",
            "Only by this unit, which has no meter",
            blank="All units of that consumer",
            hint="Such as Emergency generator. Choose its consumer above. Its fuel is added to the meters'.",
            cli="--unmetered",
            metavar="NAME",
            help="With --consumer: one unit that has no meter. Its fuel is added to the meters'.",
        ),
        Input("fuel_t", "Burnt", "fuels", required=True, cli="FUEL=TONNES..."),
    )

    fuel_t: Annotated[FuelTonnes, Field(min_length=1)]
    meter: Name | None = None
    consumer: FuelRole | None = None
    unmetered: Name | None = None

    @model_validator(mode="after")
    def _has_one_scope(self) -> Self:
        if self.meter and self.consumer:
            raise ValueError("names both a meter and a consumer. Give one of the two.")
        if self.unmetered and not self.consumer:
            raise ValueError("names a unit with no meter. Give its consumer as well.")
        return self

    @property
    def scope(self) -> set[object]:
        return {(self.meter, self.consumer, self.unmetered)}

    def check(self, context: "CheckContext") -> None:
        super().check(context)
        meters = [channel.meter for channel in context.channels if channel.covers(self.time)]
        if self.meter in combined_meters(meters):
            role = context.meter(self.meter or "", self.time).role
            raise InputError(
                f'The fuel of {role} is a sum of "{self.meter}" and other meters. Name the consumer {role} '
                "instead, and give all that it burnt.",
                "meter",
            )

    def summary(self) -> str:
        who = self.unmetered or self.meter or self.consumer or "The ship"
        return f"{who} burnt {tonnes_by_fuel(self.fuel_t)} until {format_time(self.end)}"


class DistanceFill(SpanEntry):
    """The whole distance over ground in a span."""

    kind = "distance-fill"
    label = "Distance for a gap"
    roles = DECK
    lead = "The whole distance over ground between the two times, from the deck log. Only what is missing is added."
    command = Command(
        "distance", "The distance over ground in a span, to fill a gap.", reason_help=_WHY_NOT_MEASURED
    )
    inputs = (
        FROM,
        UNTIL,
        Input("distance_nm", "Distance over ground", "large", required=True, unit="nm", cli="NM"),
    )

    distance_nm: Miles

    def summary(self) -> str:
        return f"{self.distance_nm:,.1f} nm until {format_time(self.end)}"


class EnergyFill(SpanEntry):
    """All that one kWh meter should have counted in a span."""

    kind = "energy-fill"
    label = "Power for a gap"
    roles = ENGINE
    lead = "All kWh between the two times, including what was measured. Only what is missing is added."
    command = Command(
        "energy-used", "The kWh of a meter in a span, to fill a gap.", reason_help=_WHY_NOT_MEASURED
    )
    inputs = (METER, FROM, UNTIL, Input("kwh", "Energy", "large", required=True, unit="kWh", cli="KWH"))
    needs_verification = True

    meter: Name
    kwh: Annotated[float, Field(ge=0, le=1e9)]

    @property
    def subject(self) -> str:
        return self.meter

    def check(self, context: "CheckContext") -> None:
        meter = context.meter(self.meter, self.time)
        if meter.burns_fuel:
            raise InputError(f'"{meter.name}" counts fuel, not kWh. Enter its fuel instead.', "meter")
        if self.kwh > meter.max_per_hour * meter.unit_size * (self.end - self.time) / 3600:
            raise InputError(
                f'That is more than max_per_hour allows "{meter.name}". Check the kWh and the times.', "kwh"
            )

    def summary(self) -> str:
        return f"{self.meter} drew {self.kwh:,.0f} kWh until {format_time(self.end)}"


_CORRECTIONS = "Parts of these totals that give a correction"
_IN_VOYAGE_PERIODS = "Of that, in ice or reg3.1."


def _is_tanker(settings: Settings) -> bool:
    return settings.ship.for_rules.is_tanker


def _tanker_fuel(name: str, label: str, flag: str, help: str) -> Input:
    return Input(name, label, "fuels", fold=_CORRECTIONS, shown_if=_is_tanker, cli=flag, help=help)


class Figures(SpanEntry):
    """The whole ship's figures for a span: a noon report, or totals from before the logger or the owner."""

    kind = "figures"
    label = "Figures for a span"
    roles = ANYONE
    lead = "The whole ship's totals between two times, as in a noon report. They count where nothing was measured."
    command = Command(
        "figures", "The ship's totals from before the logger or the owner.", reason_help=_WHY_NOT_MEASURED
    )
    inputs = (
        FROM,
        UNTIL,
        Input(
            "distance_nm",
            "Distance over ground",
            "large",
            unit="nm",
            cli="--distance",
            metavar="NM",
            help="Over ground.",
        ),
        Input("hours_under_way", "Under way", "number", unit="h", cli="--hours", help="Hours under way."),
        Input(
            "fuel_t",
            "Burnt",
            "fuels",
            cli="--fuel",
            help="Fuel that is not told by consumer. Repeat it for each fuel.",
        ),
        Input(
            "consumers_t",
            "",
            "fuels-by-consumer",
            fold="Fuel by consumer, in addition to the above",
            cli="--consumer",
            help="Fuel by consumer, in addition.",
        ),
        Input(
            "voyage_nm",
            "Distance in ice and under regulation 3.1",
            "large",
            unit="nm",
            fold=_CORRECTIONS,
            cli="--voyage-distance",
            metavar="NM",
            help=_IN_VOYAGE_PERIODS,
        ),
        Input(
            "voyage_t",
            "Fuel in ice and under regulation 3.1",
            "fuels",
            fold=_CORRECTIONS,
            cli="--voyage-fuel",
            help=_IN_VOYAGE_PERIODS,
        ),
        Input(
            "electrical_t",
            "Fuel for the power of",
            "fuels-by-use",
            fold=_CORRECTIONS,
            cli="--electrical",
            help="Of that, for reefer, cargo_cooling or discharge_pump.",
        ),
        _tanker_fuel("sts_t", "Fuel on STS voyages", "--sts", "Of that, in STS voyages."),
        _tanker_fuel(
            "boiler_t", "Boiler fuel for cargo", "--boiler", "Of that, for cargo heating and steam pumps."
        ),
        _tanker_fuel(
            "others_t", "Fuel of cargo pump engines", "--others", "Of that, for engine-driven cargo pumps."
        ),
    )

    fuel_t: FuelTonnes = Field(default_factory=dict)  # not told by consumer
    consumers_t: dict[FuelRole, FuelTonnes] = Field(default_factory=dict)  # in addition to fuel_t
    distance_nm: Miles | None = None
    hours_under_way: Annotated[float, Field(ge=0)] | None = None
    # The parts of the figures above that qualify for a correction.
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

    @property
    def is_for_the_master(self) -> bool:
        return self.has_earned

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if not self.fuel_t and not self.consumers_t and self.distance_nm is None:
            raise ValueError("has neither fuel nor distance. Give at least one.")
        if (self.hours_under_way or 0) > (self.end - self.time) / 3600 + 0.05:
            raise ValueError("has more hours under way than the span has hours. Check the times.")
        return self

    @property
    def scope(self) -> set[object]:
        given = {"fuel": bool(self.fuel_t or self.consumers_t), "distance": self.distance_nm is not None}
        return {what for what, is_given in given.items() if is_given}

    def summary(self) -> str:
        miles = "" if self.distance_nm is None else f" and {self.distance_nm:,.1f} nm"
        fuel_t = added([self.fuel_t, *self.consumers_t.values()])
        return f"Figures until {format_time(self.end)}: {tonnes_by_fuel(fuel_t)}{miles}"


class Reefers(Entry):
    """The number of reefer containers in use from now on."""

    kind = "reefers"
    label = "Reefer count"
    roles = ANYONE
    lead = "The number of reefer containers in use from this moment on."
    # Its command is written by hand, because it can also read a BAPLIE file.
    inputs = (Input("count", "Reefers in use", "count", required=True), AT_OR_NOW, PORT)
    is_lasting = True
    sets_state = True

    count: Count
    port: Name | None = None
    plan_sha256: str | None = None  # of the BAPLIE file that the count came from

    def summary(self) -> str:
        return f"{self.count:,} reefers in use" + (f" from {self.port}" if self.port else "")


class Cargo(Entry):
    """What is on board from now on; zero in ballast."""

    kind = "cargo"
    label = "Cargo"
    roles = DECK
    lead = "What is on board from this moment on. Give 0 tonnes in ballast."
    command = Command("cargo", "The cargo on board from then on; 0 in ballast.")
    inputs = (
        Input("tonnes", "Cargo", "large", required=True, unit="t", cli="TONNES"),
        AT_OR_NOW,
        Input("teu", "Containers", "large", unit="TEU", cli="--teu", help="On a container ship."),
        Input("passengers", "Passengers", "count", cli="--passengers", help="On a passenger ship."),
        Input("port_from", "From the port", cli="--from-port", help="Its UN/LOCODE."),
        Input("port_to", "To the port", cli="--to-port", help="Its UN/LOCODE."),
        Input("voyage", "Voyage number", cli="--voyage", help="The voyage's number."),
    )
    is_lasting = True
    sets_state = True

    tonnes: Tonnes = 0.0
    teu: Annotated[float, Field(ge=0, le=50_000)] | None = None
    passengers: Count | None = None
    voyage: Name | None = None
    port_from: Name | None = None
    port_to: Name | None = None

    def summary(self) -> str:
        amounts = ((self.tonnes, "t"), (self.teu, "TEU"), (self.passengers, "passengers"))
        carried = ", ".join(f"{amount:,.0f} {unit}" for amount, unit in amounts if amount)
        has_route = self.port_from or self.port_to
        route = f", {self.port_from or '?'} to {self.port_to or '?'}" if has_route else ""
        return (f"Cargo: {carried}" if carried else "In ballast") + route


class Attachment(Entry):
    """A file that supports another entry: an ice chart, a delivery note, a statement."""

    kind = "attachment"
    label = "Attachment"
    roles = ANYONE
    moves_figures = False
    cuts_timeline = False

    entry_id: int
    sha256: Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
    filename: Name
    media_type: Name
    size: int

    @property
    def subject(self) -> str:
        return str(self.entry_id)

    def summary(self) -> str:
        return f"{self.filename} attached to entry {self.entry_id}"


class Rating(Entry):
    """The rating on the Statement of Compliance for the year of `time`."""

    kind = "rating"
    label = "Earlier rating"
    lead = "The rating on the Statement of Compliance. Three D ratings in a row need an action plan."
    command = Command("rating", "An earlier year's rating, from its Statement of Compliance.")
    inputs = (
        Input("time", "Year", "year", required=True, cli="YEAR"),
        Input(
            "rating", "Rating", "buttons", required=True, choices=tuple((x, x) for x in "ABCDE"), cli="RATING"
        ),
    )
    back_page = "crew"
    any_cli_author = True
    moves_figures = False
    cuts_timeline = False
    conflict_seconds = 366 * DAY

    rating: Annotated[str, one_of("ABCDE")]

    @property
    def subject(self) -> str:
        return str(year_of(self.time))

    def summary(self) -> str:
        return f"Rated {self.rating} for {year_of(self.time)}"

    def contradicts(self, other: Self) -> bool:
        return True  # a year has one rating


class ShipsTime(Entry):
    """The zone that the ship keeps from now on. It changes what pages show, and no figure."""

    kind = "ships-time"
    label = "Ship's time"
    lead = "The zone that the ship keeps. Enter each change of the clocks. Times typed as LT are read by it."
    command = Command("ships-time", "The zone that the pages show beside UTC, as in UTC+2.")
    inputs = (
        Input("offset_minutes", "Zone", "zone", required=True, cli="ZONE"),
        replace(AT_OR_NOW, label="From"),
    )
    back_page = "crew"
    any_cli_author = True
    moves_figures = False
    cuts_timeline = False

    offset_minutes: Annotated[int, Field(ge=-720, le=840)]

    def summary(self) -> str:
        return f"Ship's time is {zone(self.offset_minutes)}"


def writers(kind: str, period: PeriodKind | None = None) -> frozenset[UserRole]:
    """The roles that may make, amend and void entries of a kind."""
    return ANYONE if period in _ENGINE_ROOM_PERIODS else ENTRY_TYPES.get(kind, Entry).roles


def writers_of(entry: Entry) -> frozenset[UserRole]:
    return writers(entry.kind, entry.period if isinstance(entry, Mark) else None)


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
