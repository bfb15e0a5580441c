"""Merging the small tables: settings, channels, imports, accounts, events and notes."""

import json
import re
from collections.abc import Mapping

from sqlite_utils import Database

from edge_agent.config.instruments import Meter
from edge_agent.recovery.sources import RestoreSource
from edge_agent.store.tables import meta
from edge_agent.store.tables.batches import LIVE, UNFINISHED, mark_void
from edge_agent.store.tables.channels import (
    JUDGING,
    Channel,
    channel_at,
    planned_channels,
    save_channels,
    stored_channels,
)
from edge_agent.store.tables.configs import add_version
from edge_agent.store.tables.service_runs import LAST_RUN, last_run, newest_config
from edge_agent.store.tables.users import UserRow, save_user

_IMPORT_NOTE = re.compile(r"import (\d+) (.+)")


def merge_settings(db: Database, source: RestoreSource) -> dict[int, int]:
    """Gives the id here of each of the source's channels."""
    versions = source.vouched("configs")
    is_newer = max((row[1] for row in versions), default=0) >= (newest_config(db) or (0, 0))[1]
    known = set(db.execute("SELECT time, text, settings FROM configs"))
    for _, time, user, text, settings, changes in versions:
        if (time, text, settings) not in known:
            add_version(db, time, user, text, settings, changes)
    ours = stored_channels(db)
    theirs = [
        Channel(number, lineage, since, until, Meter.model_validate_json(meter))
        for number, lineage, since, until, meter in source.vouched("channels")
    ]
    by_id = {channel.id: channel for channel in ours}
    if all(_is_same(by_id.get(channel.id, channel), channel) for channel in theirs):
        save_channels(db, [channel for channel in theirs if is_newer or channel.id not in by_id])
        # Channels whose record is lost in the source still have their number here.
        return {number: number for number in (*by_id, *(channel.id for channel in theirs))}
    return _replayed(db, source, ours, theirs)


def _is_same(ours: Channel, theirs: Channel) -> bool:
    return (ours.lineage, ours.since) == (theirs.lineage, theirs.since) and _means_same(
        ours.meter, theirs.meter
    )


def _means_same(one: Meter, other: Meter) -> bool:
    return one.model_copy(update={key: getattr(other, key) for key in (*JUDGING, "formerly")}) == other


def _replayed(
    db: Database, source: RestoreSource, ours: list[Channel], theirs: list[Channel]
) -> dict[int, int]:
    """For a store that numbered its channels by itself: its edits of ship.toml are made again here."""
    times = (time for channel in theirs for time in (channel.since, channel.until))
    last_edit = max((time or 0 for channel in ours for time in (channel.since, channel.until)), default=0)
    ids: dict[int, int] = {}
    for moment in sorted({source.began, *(time for time in times if time and time > source.began)}):
        in_use = [channel for channel in theirs if channel.covers(moment)]
        if moment > last_edit:
            ours = planned_channels(ours, [channel.meter for channel in in_use], moment, lambda _: True)
        for channel in in_use:
            found = channel_at(ours, channel.meter.name, moment)
            if found and _means_same(found.meter, channel.meter):
                ids.setdefault(channel.id, found.id)
    save_channels(db, ours)
    return ids


def merge_imports(db: Database, source: RestoreSource) -> dict[int, int]:
    """Gives the number here of each of the source's imports."""
    known = {row[1:6]: row for row in db.execute("SELECT * FROM batches")}
    taken, ids = {row[0] for row in known.values()}, {LIVE: LIVE}
    for row in (row for row in source.vouched("batches") if row[2] != UNFINISHED):
        number, void = row[0], row[-3:]
        if ours := known.pop(row[1:6], None):
            ids[number] = ours[0]
            if ours[-1] is None and void[0] is not None:
                mark_void(db, ours[0], *void)
        else:
            ids[number] = max(taken) + 1 if number in taken else number
            taken.add(ids[number])
            db.execute(f"INSERT INTO batches VALUES (?{', ?' * (len(row) - 1)})", [ids[number], *row[1:]])
    return ids


def merge_accounts(db: Database, source: RestoreSource, is_newer: bool) -> None:
    known = {name for (name,) in db.execute("SELECT name FROM users")}
    for row in source.vouched("users"):
        if is_newer or row[0] not in known:
            save_user(db, UserRow(*row))


def merge_events(db: Database, source: RestoreSource) -> None:
    known = set(db.execute("SELECT time, kind, source, text FROM events"))
    for row in source.salvage.scan("events"):
        if row and row[1:] not in known:
            meta.add_event(db, meta.Event(*row[1:]))


def merge_notes(
    db: Database, source: RestoreSource, imports: Mapping[int, int], entry_ids: Mapping[int, int]
) -> None:
    for key, value in source.meta.items():
        if note := _IMPORT_NOTE.fullmatch(key):
            if int(note[1]) not in imports:
                continue
            key = f"import {imports[int(note[1])]} {note[2]}"
            if note[2] == "origin":
                value = str(imports.get(int(value), imports[int(note[1])]))
            elif note[2] == "shares":
                value = json.dumps([entry_ids[n] for n in json.loads(value) if n in entry_ids])
        if key == LAST_RUN and value.isdecimal():
            meta.put(db, key, str(max(last_run(db), int(value))))
        elif (note or key.startswith(("answered ", meta.REMEMBERED))) and not meta.get(db, key):
            meta.put(db, key, value)
