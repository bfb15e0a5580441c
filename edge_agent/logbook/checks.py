"""What an entry must meet beyond its own fields: the ship's settings, the clock, and the other entries."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlite_utils import Database

from edge_agent.config.fields import suggestion
from edge_agent.config.settings import Settings
from edge_agent.errors import InputError
from edge_agent.logbook.entries import (
    Attachment,
    Cargo,
    Changeover,
    Delivery,
    Entry,
    Figures,
    FuelFill,
    MeterEntry,
    Rating,
    Reefers,
    Sounding,
    SpanEntry,
)
from edge_agent.logbook.log import Logged, entries_of, history_of
from edge_agent.rules.totals import ImpossibleTotals, Totals, added, check_totals
from edge_agent.store.tables.channels import Channel, channel_at
from edge_agent.times import HOUR, format_time, year_start

CLOCK_SLACK_SECONDS = 2
_EARLIEST = year_start(2000)
_FUEL_TABLES = ("stock_t", "fuel_t", "voyage_t", "sts_t", "boiler_t", "others_t")
_MOST_TONNES_PER_HOUR = 40  # about twice what the most powerful ships burn


def settled(entry: Entry, settings: Settings, channels: Sequence[Channel], now: int) -> Entry:
    """The entry with its meter and fuels under their proper names. Raises InputError."""
    for field, time in (("time", entry.time), ("end", entry.until)):
        if time > now + CLOCK_SLACK_SECONDS:
            raise InputError(
                f"{format_time(time)} is in the future: it is now {format_time(now)}. Give the time in UTC.",
                field,
            )
        if time < _EARLIEST:
            raise InputError(f"{format_time(time)} is too long ago. Check the year.", field)
    names: dict[str, Any] = {}
    for field, value in entry:
        if field == "fuel":
            names[field] = settings.fuel_name(value)
        elif field in _FUEL_TABLES:
            names[field] = _by_proper_name(value, settings, field)
        elif field in ("consumers_t", "electrical_t"):
            names[field] = {key: _by_proper_name(part, settings, field) for key, part in value.items()}
        elif field == "meter" and value:
            names[field] = _meter_name(entry, value, settings, channels)
    entry = entry.model_copy(update=names)
    if isinstance(entry, SpanEntry):
        _check_rates(entry, settings)
    return entry


def _by_proper_name(fuel_t: Mapping[str, float], settings: Settings, field: str) -> dict[str, float]:
    return dict(sorted(added({settings.fuel_name(name, field): t} for name, t in fuel_t.items()).items()))


def _meter_name(entry: Entry, typed: str, settings: Settings, channels: Sequence[Channel]) -> str:
    channel = channel_at(channels, typed, entry.time)
    if channel is None:
        cure = suggestion(typed, (meter.name for meter in settings.meters))
        raise InputError(f'{settings.path.name} has no meter "{typed}". {cure}', "meter")
    meter = channel.meter
    if isinstance(entry, Changeover | FuelFill):
        if not meter.burns_fuel:
            raise InputError(f'"{meter.name}" counts {meter.unit}, not fuel. Name a fuel meter.', "meter")
        if meter.returns_to:
            raise InputError(
                f'"{meter.name}" is a return meter. Name its supply meter, "{meter.returns_to}".', "meter"
            )
    return meter.name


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
    said = entry.model_dump(exclude={"remark"})
    others = entries_of(db, type(entry), entry.subject, entry.time, entry.time)
    if isinstance(entry, MeterEntry | Reefers | Cargo):
        others = others[-1:]  # of several within one second, only the last is in force
    return next((other for other in others if other.entry.model_dump(exclude={"remark"}) == said), None)


def check_against_others(db: Database, entry: Entry, now: int, own_id: int = 0) -> None:
    """Refuse an entry that contradicts another. Which of two counted would depend on their order."""
    if isinstance(entry, Attachment):
        if history_of(db, entry.entry_id).is_void:
            raise InputError(
                f"Entry {entry.entry_id} is void. Attach the file to the entry in force.", "entry_id"
            )
        return
    others: Sequence[Logged[Entry]] = ()
    if isinstance(entry, Delivery) and entry.number:
        others = [
            other
            for other in entries_of(
                db, Delivery, entry.fuel, entry.time - 720 * HOUR, entry.time + 720 * HOUR
            )
            if other.entry.number == entry.number and other.entry.landed == entry.landed
        ]
    elif isinstance(entry, Sounding):
        same_time = entries_of(db, Sounding, "", entry.time, entry.time)
        others = [other for other in same_time if other.entry.stock_t.keys() & entry.stock_t.keys()]
    elif isinstance(entry, Rating):
        others = entries_of(db, Rating, entry.subject)
    elif isinstance(entry, MeterEntry | Reefers | Cargo) and entry.time < now - CLOCK_SLACK_SECONDS:
        others = entries_of(db, type(entry), entry.subject, entry.time, entry.time)
    elif isinstance(entry, SpanEntry):
        others = [
            other
            for other in entries_of(db, type(entry), "", entry.time, entry.time)
            if other.entry.end == entry.end and _scope(other.entry) & _scope(entry)
        ]
    for other in others:
        if other.id != own_id:
            raise InputError(
                f"Entry {other.id} is that {entry.kind} already, at {format_time(other.entry.time)}, with other "
                "figures. Amend it if it is wrong.",
                "time",
            )


def _scope(entry: SpanEntry) -> set[object]:
    """What the entry gives figures for."""
    if isinstance(entry, FuelFill):
        return {(entry.meter, entry.consumer)}
    if not isinstance(entry, Figures):
        return {"distance"}
    given = {(None, None): bool(entry.fuel_t or entry.consumers_t), "distance": entry.distance_nm is not None}
    return {what for what, is_given in given.items() if is_given}
