"""What an entry must meet beyond its own fields: the ship's settings, the clock, and the other entries."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sqlite_utils import Database

from edge_agent.config.fields import suggestion
from edge_agent.config.instruments import Meter
from edge_agent.config.settings import Settings
from edge_agent.errors import InputError
from edge_agent.logbook.closed_years import refuse_if_closed
from edge_agent.logbook.entries import Attachment, Entry, Figures, SpanEntry
from edge_agent.logbook.inputs import GROUPED_FUELS
from edge_agent.logbook.log import E, Logged, entries_of, history_of
from edge_agent.rules.totals import ImpossibleTotals, Totals, added, check_totals
from edge_agent.store.tables.channels import MAX_TIME, Channel, channel_at
from edge_agent.store.tables.configs import read_setup
from edge_agent.times import HOUR, format_time, year_start

CLOCK_SLACK_SECONDS = 2
_NOT_SAID = {"remark", "cf"}  # a delivery takes its Cf from ship.toml, which may have changed
_EARLIEST = year_start(2000)
_MOST_TONNES_PER_HOUR = 40  # about twice what the most powerful ships burn


@dataclass(frozen=True)
class CheckContext:
    """What a kind's own `resolved` and `check` may consult."""

    db: Database
    settings: Settings
    channels: Sequence[Channel]
    now: int
    own_id: int = 0  # the entry that is being amended; 0 for a new one

    def others(
        self, entry_type: type[E], subject: str | None = None, start: int = 0, end: int = MAX_TIME
    ) -> list[Logged[E]]:
        """The entries of one kind that are in force, without the one that is being amended."""
        return [
            item for item in entries_of(self.db, entry_type, subject, start, end) if item.id != self.own_id
        ]

    def meter(self, typed: str, time: int, field: str = "meter") -> Meter:
        """The meter that had this name at `time`. Raises InputError."""
        return _meter(typed, time, field, self.settings, self.channels)


def as_it_would_be_stored(db: Database, settings: Settings, now: int, entry: Entry) -> Entry:
    """The entry with its proper names, checked as far as that needs no writing. Raises InputError."""
    context = CheckContext(db, settings, read_setup(db, settings, now).channels, now)
    entry = settled(entry, settings, context.channels, now).resolved(context)
    entry.check(context)
    if entry.moves_figures:
        refuse_if_closed(db, entry.time, entry.until)
    return entry


def settled(entry: Entry, settings: Settings, channels: Sequence[Channel], now: int) -> Entry:
    """Check the entry's times and rates, and give its meter and fuels their proper names. Raises InputError."""
    for field, time in (("time", entry.time), ("end", entry.until)):
        if time > now + CLOCK_SLACK_SECONDS:
            raise InputError(
                f"{format_time(time)} is in the future: it is now {format_time(now)}. "
                "Check the date. If this is ship's time, give the time in UTC.",
                field,
            )
        if time < _EARLIEST:
            raise InputError(f"{format_time(time)} is too long ago. Check the year.", field)
    if entry.needs_reason and not entry.remark:
        raise InputError("Give the reason: the verifier will ask for it.", "remark")
    names: dict[str, Any] = {}
    types = entry.input_types()
    for field, value in entry:
        input_type = types.get(field) if value else None
        if input_type == "fuel":
            names[field] = settings.fuel_name(value, field)
        elif input_type == "fuels":
            names[field] = _by_proper_name(value, settings, field)
        elif input_type in GROUPED_FUELS:
            names[field] = {key: _by_proper_name(part, settings, field) for key, part in value.items()}
        elif input_type in ("meter", "fuel-meter"):
            meter = _meter(value, entry.time, field, settings, channels)
            if input_type == "fuel-meter":
                _check_supplies_fuel(meter, field)
            names[field] = meter.name
    entry = entry.model_copy(update=names)
    if isinstance(entry, SpanEntry):
        _check_rates(entry, settings)
    return entry


def _by_proper_name(fuel_t: Mapping[str, float], settings: Settings, field: str) -> dict[str, float]:
    return dict(sorted(added({settings.fuel_name(name, field): t} for name, t in fuel_t.items()).items()))


def _meter(typed: str, time: int, field: str, settings: Settings, channels: Sequence[Channel]) -> Meter:
    channel = channel_at(channels, typed, time)
    if channel is None:
        cure = suggestion(typed, (meter.name for meter in settings.meters))
        raise InputError(f'{settings.path.name} has no meter "{typed}". {cure}', field)
    return channel.meter


def _check_supplies_fuel(meter: Meter, field: str) -> None:
    if not meter.burns_fuel:
        raise InputError(f'"{meter.name}" counts {meter.unit}, not fuel. Name a fuel meter.', field)
    if meter.returns_to:
        raise InputError(
            f'"{meter.name}" is a return meter. Name its supply meter, "{meter.supplies[0]}".', field
        )


def _check_rates(entry: SpanEntry, settings: Settings) -> None:
    hours = (entry.end - entry.time) / HOUR
    miles = getattr(entry, "distance_nm", None) or 0.0
    if miles > settings.track.max_speed_kn * hours:
        raise InputError(
            f"{miles:,.1f} nm in {hours:,.1f} h is {miles / hours:,.0f} kn. Check the distance and the times.",
            "distance_nm",
        )
    fuel_t = added([getattr(entry, "fuel_t", {}), *getattr(entry, "consumers_t", {}).values()])
    if (tonnes := sum(fuel_t.values())) > _MOST_TONNES_PER_HOUR * max(1.0, hours):
        raise InputError(
            f"{tonnes:,.1f} t in {hours:,.1f} h is more than any ship burns. Give tonnes, and check the times.",
            "fuel_t",
        )
    if isinstance(entry, Figures):
        earned = (entry.voyage_t, entry.sts_t, entry.electrical_t, entry.boiler_t, entry.others_t)
        try:
            check_totals(Totals(0, miles, fuel_t, entry.voyage_nm, *earned))
        except ImpossibleTotals as error:
            raise InputError(str(error), "fuel_t") from None


def twin(db: Database, entry: Entry) -> Logged[Entry] | None:
    """An entry in force that says the same, whatever its remark."""
    said = entry.model_dump(exclude=_NOT_SAID)
    others = entries_of(db, type(entry), entry.subject, entry.time, entry.time)
    if entry.sets_state:
        others = others[-1:]  # of several within one second, only the last is in force
    return next((other for other in others if other.entry.model_dump(exclude=_NOT_SAID) == said), None)


def check_against_others(db: Database, entry: Entry, now: int, own_id: int = 0) -> None:
    """Refuse an entry that contradicts another. Otherwise their order would decide which one counts."""
    if isinstance(entry, Attachment):
        if history_of(db, entry.entry_id).is_void:
            raise InputError(
                f"Entry {entry.entry_id} is void. Attach the file to the entry in force.", "entry_id"
            )
        return
    # A state may be changed twice within the present second, but a past moment has only one.
    is_past_state = entry.sets_state and entry.time < now - CLOCK_SLACK_SECONDS
    start, end = entry.time - entry.conflict_seconds, entry.time + entry.conflict_seconds
    for other in entries_of(db, type(entry), entry.subject, start, end):
        is_second_state = is_past_state and other.entry.time == entry.time
        if other.id != own_id and (is_second_state or entry.contradicts(other.entry)):
            raise InputError(
                f"Entry {other.id} is that {entry.kind} already, at {format_time(other.entry.time)}, with other "
                "figures. Amend it if it is wrong.",
                "time",
            )
