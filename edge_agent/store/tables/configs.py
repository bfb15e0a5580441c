"""The record of ship.toml: each version that the store was written under, and what changed."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from sqlite_utils import Database

from edge_agent.config.instruments import Meter
from edge_agent.config.settings import Settings
from edge_agent.config.starter import PLACEHOLDER_IMO
from edge_agent.counters.rates import share_of_falls
from edge_agent.store.database import StoreError
from edge_agent.store.tables import readings
from edge_agent.store.tables.batches import UNFINISHED, not_voided
from edge_agent.store.tables.channels import (
    JUDGING,
    Channel,
    corrected,
    planned_channels,
    save_channels,
    stored_channels,
)
from edge_agent.store.tables.meta import system_user

# The tables whose changes can move a figure.
_COUNTING = ("ship", "rules", "meter", "generator", "fuel", "track")


@dataclass(frozen=True, slots=True)
class Change:
    time: int
    system_user: str
    table: str
    text: str

    @property
    def can_move_figures(self) -> bool:
        return self.table in _COUNTING

    @property
    def judges_anew(self) -> bool:
        """Whether it can change what a meter's stored readings come to."""
        signs = [f" {key} went from " for key in (*JUDGING, "counts_down")]
        signs += [f" {key} went from unset " for key in ("density", "temperature_c")]
        return any(sign in self.text for sign in signs)


@dataclass(frozen=True)
class Setup:
    """The settings as the store knows them, with ship.toml as it is now laid over them."""

    channels: list[Channel]
    changes: list[Change]
    former_fuels: dict[str, float]  # Cf of own fuels that ship.toml once had


def read_setup(db: Database, settings: Settings, now: int) -> Setup:
    """Writes nothing: an edit that is not recorded yet is taken to be made `now`."""
    rows = db.execute("SELECT time, system_user, changes FROM configs ORDER BY id").fetchall()
    changes = [Change(time, user, *change) for time, user, text in rows for change in json.loads(text)]
    changes += [Change(now, "", *change) for change in _unrecorded(db, _as_data(settings))]
    fuels = db.execute(
        "SELECT json_extract(value, '$.name'), json_extract(value, '$.cf') "
        "FROM configs, json_each(settings, '$.fuel') ORDER BY configs.id"
    )
    return Setup(_planned(db, stored_channels(db), settings, now), changes, dict(fuels))


def adopt(db: Database, settings: Settings, now: int) -> list[Channel]:
    """Record ship.toml if it has changed, and give all channels. Comes before any other write."""
    data = _as_data(settings)
    changes = _unrecorded(db, data)
    last = db.execute("SELECT text, settings FROM configs ORDER BY id DESC LIMIT 1").fetchone()
    stored = stored_channels(db)
    if last and last[0] == settings.text and not changes:
        if (channels := corrected(stored, partial(_is_emptied, db))) != stored:
            save_channels(db, channels)
        return channels
    if imo := other_ship(db, settings):
        raise StoreError(
            f"{settings.store.path}: belongs to the ship with IMO number {imo}, and {settings.path.name} says "
            f"{settings.ship.imo}. Correct imo, or give this ship a store of its own."
        )
    add_version(db, now, system_user(), settings.text, json.dumps(data), json.dumps(changes))
    channels = _planned(db, stored, settings, now)
    save_channels(db, channels)
    before = {channel.id: _derives_by(channel.meter) for channel in stored}
    if changed := [c for c in channels if c.id in before and before[c.id] != _derives_by(c.meter)]:
        readings.rebuild(db, changed, readings.blocks(db))
    return channels


def _derives_by(meter: Meter) -> tuple[object, ...]:
    """The settings on which a channel's runs depend, among those that may change within it."""
    return meter.max_per_hour, meter.resets, meter.counts_down, meter.is_rate


def other_ship(db: Database, settings: Settings) -> str | None:
    """The IMO number of the ship whose evidence the store holds, if that is not the ship of `settings`."""
    imo: str = next(versions(db), {"ship": {"imo": PLACEHOLDER_IMO}})["ship"]["imo"]
    return imo if imo not in (settings.ship.imo, PLACEHOLDER_IMO) and _has_evidence(db) else None


def add_version(db: Database, time: int, user: str, text: str, settings: str, changes: str) -> None:
    """Store one version of ship.toml. `settings` and `changes` are JSON."""
    row = {"time": time, "system_user": user, "text": text, "settings": settings, "changes": changes}
    db.table("configs").insert(row)


def versions(db: Database) -> Iterator[dict[str, Any]]:
    """Each recorded version of ship.toml as plain data, newest first."""
    return (json.loads(row["settings"]) for row in db.table("configs").rows_where(order_by="id DESC"))


def _planned(db: Database, stored: list[Channel], settings: Settings, now: int) -> list[Channel]:
    def is_used(channel: Channel) -> bool:
        named = (
            "SELECT 1 FROM entries WHERE kind IN ('reading', 'changeover', 'replacement', 'fuel-fill') "
            "AND json_extract(body, '$.meter') = ?"
        )
        return readings.has_values(db, channel) or bool(db.execute(named, [channel.meter.name]).fetchone())

    def was_misread(channel: Channel, meter: Meter) -> bool:
        if meter.is_rate:
            return readings.stays_low(readings.all_runs(db, channel), replace(channel, meter=meter))
        values = readings.first_values(db, channel)
        if channel.meter.is_rate and max(values, default=0.0) <= meter.max_per_hour:
            return False
        falls = share_of_falls(values)
        return falls > 0.75 if meter.counts_down else falls < 0.25

    # A reading taken in this very second belongs to the old settings.
    newest = (
        db.execute(f"SELECT time FROM readings WHERE {not_voided(db)} ORDER BY time DESC LIMIT 1").fetchone()
        or [0]
    )[0]
    channels = planned_channels(stored, settings.meters, max(now, newest + 1), is_used, was_misread)
    return corrected(channels, partial(_is_emptied, db))


def _is_emptied(db: Database, channel: Channel) -> bool:
    """Whether an import was voided, and nothing else was counted or entered under these settings."""
    if not db.execute("SELECT 1 FROM batches WHERE voided_at NOTNULL AND kind != ?", [UNFINISHED]).fetchone():
        return False
    by_hand = "SELECT 1 FROM entries WHERE kind IN ('reading', 'replacement') AND subject = ?"
    return not readings.has_values(db, channel) and not db.execute(by_hand, [channel.meter.name]).fetchone()


def _has_evidence(db: Database) -> bool:
    return any(db.execute(f"SELECT 1 FROM {table}").fetchone() for table in ("entries", "readings", "track"))


def _as_data(settings: Settings) -> dict[str, Any]:
    data = settings.model_dump(mode="json", by_alias=True, exclude_none=True)
    del data["store"]["path"]  # a store that is moved or copied has not changed
    return data


def _unrecorded(db: Database, data: dict[str, Any]) -> list[tuple[str, str]]:
    row = db.execute("SELECT settings FROM configs ORDER BY id DESC LIMIT 1").fetchone()
    before = json.loads(row[0]) if row else data
    return [
        (table, text)
        for table in {**before, **data}
        for text in _differences(table, before.get(table), data.get(table))
    ]


def _differences(place: str, old: Any, new: Any) -> Iterator[str]:
    if old == new:
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for key in {**old, **new}:
            yield from _differences(f"{place} {key}", old.get(key), new.get(key))
    elif isinstance(old, list) and isinstance(new, list) and all("name" in _keys(item) for item in old + new):
        olds, news = ({item["name"]: item for item in items} for items in (old, new))
        for name in {**olds, **news}:
            yield from _differences(f'{place} "{name}"', olds.get(name), news.get(name))
    elif isinstance(old, dict) or isinstance(new, dict):
        yield f"{place} was {'removed' if new is None else 'added'}"
    else:
        yield f"{place} went from {_shown(old)} to {_shown(new)}"


def _keys(item: Any) -> Any:
    return item if isinstance(item, dict) else ()


def _shown(value: Any) -> str:
    return "unset" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)
