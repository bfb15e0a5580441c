"""The kinds of entry with which a person overrules the evidence, or answers for it. The raw values stay."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import Field, ValidationError

from edge_agent.config.fields import Name, TomlTable, squeezed
from edge_agent.config.instruments import Generator, Meter
from edge_agent.config.settings import Settings, TrackTable
from edge_agent.config.ship import OwnFuel, RulesTable, ShipTable, Tonnage
from edge_agent.config.toml_file import describe
from edge_agent.errors import InputError
from edge_agent.logbook.entries import Entry, SpanEntry, Time
from edge_agent.logbook.inputs import AT, FROM, METER, UNTIL, Choices, Command, Input
from edge_agent.logbook.users import ANYONE, ENGINE
from edge_agent.rules.factors import barred_factors
from edge_agent.store.tables import configs, misdated
from edge_agent.store.tables.channels import JUDGING, MAX_TIME, channel_at, reads_alike
from edge_agent.store.tables.configs import read_setup
from edge_agent.store.tables.entries import history
from edge_agent.times import format_time, year_of, year_start

if TYPE_CHECKING:
    from edge_agent.logbook.checks import CheckContext

TRACK = "track"  # the source's name for the ship's positions
_AS_BEFORE = "As in the earlier ship.toml"


def _sources(settings: Settings) -> Choices:
    return ((TRACK, "The track (GPS)"), *((meter.name, meter.name) for meter in settings.meters))


class Strike(SpanEntry):
    """A meter, or the track, was wrong in a span. The span becomes a gap."""

    kind = "strike"
    label = "Strike"
    roles = ANYONE
    lead = (
        "A meter or the track was wrong between these times. That becomes a gap. Enter the true figure next."
    )
    command = Command(
        "strike",
        'SOURCE, a meter or "track", was wrong in a span.\n\n'
        "The span becomes a gap. Fill it with record fuel-used, energy-used, distance or reading.",
    )
    inputs = (Input("source", "Source", "choice", required=True, choices=_sources, cli="SOURCE"), FROM, UNTIL)
    needs_reason = True
    needs_verification = True
    is_lasting = True

    source: Name

    @property
    def subject(self) -> str:
        return self.source

    def resolved(self, context: "CheckContext") -> Self:
        receivers = (squeezed(gps.name) for gps in context.settings.receivers)
        is_track = squeezed(self.source) in (TRACK, *receivers)
        name = TRACK if is_track else context.meter(self.source, self.time, "source").name
        return self.model_copy(update={"source": name})

    def summary(self) -> str:
        source = "The track" if self.source == TRACK else self.source
        return f"{source} struck until {format_time(self.end)}"


class MeterSettings(Entry):
    """The settings that a meter had when this was entered were the true ones from `time` to `end`."""

    kind = "meter-settings"
    label = "Corrected settings"
    roles = ENGINE
    lead = "Correct ship.toml first. The meter's present settings then apply to its readings since this time."
    command = Command("settings", "The present settings of METER were the true ones since then.")
    inputs = (
        METER,
        replace(FROM, label="True since", help="Since when, in UTC."),
        Input("end", "", "hidden"),
        Input("settings", "", "hidden"),
    )
    needs_reason = True
    needs_verification = True

    meter: Name
    end: Time | None = None  # when ship.toml was corrected
    settings: Meter | None = None

    @property
    def subject(self) -> str:
        return self.meter

    @property
    def until(self) -> int:
        return max(self.time, self.end or 0)

    def resolved(self, context: "CheckContext") -> Self:
        if self.settings:
            return self
        present = channel_at(context.channels, self.meter, MAX_TIME - 1)
        assert present  # the name has been checked
        # A rate or a down counter that was misread is corrected for the past by the edit itself.
        signs = [
            f'meter "{present.meter.name}" {key} went from ' for key in ("unit", "counts_down", *JUDGING)
        ]
        changes = read_setup(context.db, context.settings, context.now).changes
        edits = [change.time for change in changes if change.text.startswith(tuple(signs))]
        end = present.since or max(edits, default=0)
        if end <= self.time:
            raise InputError(
                f'"{self.meter}" has had its present settings all the time since then. '
                f"Correct {context.settings.path.name} first, or give an earlier time.",
                "time",
            )
        # A sub-meter that has since been removed is no longer named, but it was taken off rightly.
        past = (c for c in context.channels if c.lineage == present.lineage)
        named = dict.fromkeys(name for channel in past for name in channel.meter.minus or ())
        gone = [name for name in named if (c := channel_at(context.channels, name, MAX_TIME - 1)) and c.until]
        true = present.meter.model_copy(update={"minus": (*(present.meter.minus or ()), *gone) or None})
        return self.model_copy(update={"meter": present.meter.name, "end": end, "settings": true})

    def check(self, context: "CheckContext") -> None:
        """Only a scale can be undone: a value that was decoded in another way has lost its bits."""
        own = channel_at(context.channels, self.meter, self.time)
        new = self.settings and self.settings.counter
        for channel in context.channels:
            old = channel.meter.counter
            overlaps = (channel.since or 0) < self.until and self.time < (channel.until or MAX_TIME)
            is_own = own and channel.lineage == own.lineage and overlaps
            if is_own and self.settings and not reads_alike(channel.meter, self.settings):
                raise InputError(
                    f'"{self.meter}" was another kind of meter until {format_time(channel.until or self.until)}. '
                    "Those readings cannot be converted. Strike them, and enter the true figure.",
                    "time",
                )
            if is_own and old and new and old.model_copy(update={"scale": new.scale}) != new:
                raise InputError(
                    f'"{self.meter}" was read from another register, or in another type or order, until '
                    f"{format_time(channel.until or self.until)}. Those readings cannot be converted. "
                    "Strike them, and enter the true figure.",
                    "time",
                )

    def summary(self) -> str:
        meter = self.settings
        if meter is None:
            return f"{self.meter} had its present settings"
        told = [meter.role.value, meter.unit, *([f"scale {meter.counter.scale:g}"] if meter.counter else [])]
        told += [
            f"{key} {' and '.join(value) if isinstance(value, tuple) else value}"
            for key in ("returns_to", "minus", "compensated", "fuel", "density", "temperature_c")
            if (value := getattr(meter, key))
        ]
        return f"{self.meter} was in truth {', '.join(told)}, until {format_time(self.until)}"


class Explanation(Entry):
    """The master's answer to a finding, with the finding as it stood. `ledger.answers` makes it."""

    kind = "explanation"
    label = "Explanation"
    inputs = tuple(
        Input(name, "", "hidden")
        for name in ("time", "end", "finding", "about", "source", "entry_id", "co2_t", "distance_nm", "text")
    )
    needs_reason = True
    moves_figures = False
    cuts_timeline = False

    end: Time
    finding: Name  # its id
    about: Name  # its kind
    source: str | None = None
    entry_id: int | None = None
    co2_t: float = 0.0  # what was at stake
    distance_nm: float = 0.0
    text: str

    @property
    def subject(self) -> str:
        return self.finding

    @property
    def until(self) -> int:
        return self.end

    def check(self, context: "CheckContext") -> None:
        if context.own_id and history(context.db, context.own_id)[-1].time != self.time:
            raise InputError(
                "An explanation keeps the span of its finding. Void it, and explain anew.", "time"
            )

    def summary(self) -> str:
        return f"Explained: {self.text}"


class ParticularsChange(Entry):
    """The ship's particulars changed at `time`. The entry holds those from before."""

    kind = "particulars"
    label = "Change of particulars"
    lead = (
        "Correct ship.toml first. Its deadweight, tonnage, ice class, factors and generators then apply from "
        "this time. Before it, those of the earlier ship.toml apply."
    )
    command = Command(
        "particulars",
        "The date of a change of deadweight, tonnage, ice class or SFOC.\n\n"
        "Correct ship.toml first. Before the date, the values of the earlier ship.toml apply.",
    )
    inputs = (
        replace(AT, label="Changed at"),
        Input("dwt", "The former deadweight", "large", unit="t", blank=_AS_BEFORE, cli="--former-dwt"),
        Input("gt", "The former gross tonnage", "large", blank=_AS_BEFORE, cli="--former-gt"),
        Input(
            "ice_class",
            "The former ice class",
            hint='Or "none".',
            blank=_AS_BEFORE,
            cli="--former-ice-class",
            help='The former ice class, or "none".',
        ),
        Input("ship", "", "hidden"),
        Input("generators", "", "hidden"),
    )
    back_page = "crew"
    needs_reason = True
    sets_state = True

    dwt: Tonnage | None = None
    gt: Tonnage | None = None
    ice_class: Name | None = None
    ship: ShipTable | None = None
    generators: tuple[Generator, ...] = ()

    def resolved(self, context: "CheckContext") -> Self:
        settings = context.settings
        typed = {key: value for key in ("dwt", "gt", "ice_class") if (value := getattr(self, key))}
        if self.ship:
            ship, generators = self.ship, self.generators
        else:
            ship, generators = _earlier_particulars(context) or (settings.ship, settings.generators)
        ship = _with_values(ship, typed)
        if (ship.for_rules, generators) == (settings.ship.for_rules, settings.generators):
            raise InputError(
                f"{settings.path.name} has never had other particulars. Correct it first, or give the former value."
            )
        return self.model_copy(update={"ship": ship, "generators": generators})

    def summary(self) -> str:
        if self.ship is None:
            return self.label
        sfoc = "".join(f", {generator.name} {generator.sfoc_in_use:g} g/kWh" for generator in self.generators)
        return (
            f"Until now: {self.ship.dwt:,.10g} DWT, {self.ship.gt:,.10g} GT, "
            f"ice class {self.ship.ice_class or 'none'}{sfoc}"
        )


def _earlier_particulars(context: "CheckContext") -> tuple[ShipTable, tuple[Generator, ...]] | None:
    """Those of the last version of ship.toml in which they differed from today's."""
    present = context.settings.ship.for_rules, context.settings.generators
    for data in configs.versions(context.db):
        ship = ShipTable.model_validate(data["ship"])
        generators = tuple(map(Generator.model_validate, data.get("generator", ())))
        if ship.imo == context.settings.ship.imo and (ship.for_rules, generators) != present:
            return ship, generators
    return None


def _with_values(ship: ShipTable, typed: dict[str, Any]) -> ShipTable:
    """`ship` with some values replaced. A factor that its former ice class does not allow is dropped."""
    data = ship.model_dump() | typed
    if squeezed(str(data["ice_class"])) == "none":
        data["ice_class"] = None
    try:
        barred = barred_factors(ShipTable.model_validate(data | {"factors": {}}).for_rules)
        factors = {name: value for name, value in data["factors"].items() if name not in barred}
        return ShipTable.model_validate(data | {"factors": factors})
    except ValidationError as error:
        raise InputError(describe(error.errors()[0], ShipTable)) from None


class Reported(TomlTable):
    """The figures of a year that go to the verifier."""

    attained_cii: float | None = None
    uncorrected_cii: float | None = None
    required_cii: float | None = None
    rating: str | None = None
    distance_nm: float = 0.0
    fuel_t: dict[str, float] = Field(default_factory=dict)
    hours_under_way: float | None = None  # None: it was closed when a whole unmarked run counted as under way


class YearClose(Entry):
    """A year as it was reported, with the settings that it keeps. Voiding this entry reopens the year."""

    kind = "year-close"
    label = "Closing of a year"
    inputs = tuple(
        Input(name, "", "hidden")
        for name in ("time", "reported", "ship", "rules", "generators", "fuels", "track")
    )
    moves_figures = False
    cuts_timeline = False

    reported: Reported
    ship: ShipTable
    rules: RulesTable
    generators: tuple[Generator, ...] = ()
    fuels: tuple[OwnFuel, ...] = ()
    track: Annotated[TrackTable, Field(default_factory=TrackTable)]

    @property
    def subject(self) -> str:
        return str(year_of(self.time))

    @property
    def until(self) -> int:
        return year_start(year_of(self.time) + 1) - 1

    def check(self, context: "CheckContext") -> None:
        if context.own_id:
            raise InputError("The closing of a year cannot be amended. Reopen the year, and close it again.")

    def contradicts(self, other: Self) -> bool:
        return True

    def summary(self) -> str:
        cii = "no CII" if self.reported.attained_cii is None else f"CII {self.reported.attained_cii:.4f}"
        return f"{self.subject} closed: {cii}, rating {self.reported.rating or 'none'}"


class ClockCorrection(Entry):
    """Live data that were recorded under a wrong clock were given their true times. `redating` makes it."""

    kind = misdated.ENTRY_KIND
    label = "Correction of the clock"
    inputs = tuple(Input(name, "", "hidden") for name in ("time", "key", "start", "knots", "again"))
    moves_figures = False
    cuts_timeline = False

    key: Name
    start: Time
    knots: Annotated[tuple[tuple[Time, Time], ...], Field(min_length=1)]
    again: tuple[Name, ...] = ()

    def check(self, context: "CheckContext") -> None:
        if context.own_id:
            raise InputError(
                "A correction of the clock cannot be amended. Make another: edge-agent clock mend."
            )

    def summary(self) -> str:
        logged, true = self.knots[0]
        return f"What was logged from {format_time(logged)} on counts from {format_time(true)}"
