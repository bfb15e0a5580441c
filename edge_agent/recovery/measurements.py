"""Merging readings, track and seals. What is sealed here already is never added to."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

from sqlite_utils import Database

from edge_agent.nav.track import TrackPoint
from edge_agent.recovery.salvage import UNREADABLE
from edge_agent.recovery.sources import RestoreSource
from edge_agent.store.integrity import seals
from edge_agent.store.integrity.verify import LAST_TIME
from edge_agent.store.tables import entries, misdated, readings, track
from edge_agent.store.tables.batches import LIVE, batches
from edge_agent.store.tables.channels import stored_channels


def merge_measurements(
    db: Database, source: RestoreSource, channels: Mapping[int, int], imports: Mapping[int, int]
) -> None:
    records = {batch.id: batch for batch in batches(db)}
    sealed = {seal.batch for seal in seals.all_seals(db)}
    # What the source logged under a clock that was corrected since is here already, at its true time.
    known = {item.key for item in redatings_in(source)}
    unknown = (item for item in misdated.redatings(db) if item.key not in known)
    wrong_from = min((item.start for item in unknown if _has_raw_rows(db, source, item)), default=LAST_TIME)
    for theirs, ours in imports.items():
        if ours == LIVE:
            spans = [
                (start, min(end, wrong_from)) for start, end in seals.unsealed_spans(db) if start < wrong_from
            ]
        elif ours not in sealed and (first := records[ours].first) is not None:
            spans = [(first, (records[ours].last or first) + 1)]
        else:
            continue
        for start, end in spans:
            end = min(end, LAST_TIME)
            readings.insert(db, stored_channels(db), _readings(source, channels, theirs, start, end), ours)
            _merge_track(db, source, theirs, ours, start, end)
    _merge_seals(db, source)


def redatings_in(source: RestoreSource) -> list[misdated.Redating]:
    rows = map(entries.EntryRow._make, source.salvage.table("entries"))
    return misdated.from_rows(
        (r.seq, r.body) for r in rows if (r.kind, r.action) == (misdated.ENTRY_KIND, entries.CREATE)
    )


def _has_raw_rows(db: Database, source: RestoreSource, item: misdated.Redating) -> bool:
    """A store that was begun anew after a correction does not know it either, but its times are true."""
    raw = misdated.batch_of(db, item.key, misdated.RAW)
    for table in ("readings", "track"):
        sql = f"SELECT * FROM {table} WHERE time >= ? AND +batch = ? ORDER BY time LIMIT 1"
        if first := db.execute(sql, [item.start, raw]).fetchone():
            rows = filter(None, source.salvage.scan(table, first[0], first[0] + 1))
            return any(row[3] == first[3] for row in rows)
    return False


def _readings(
    source: RestoreSource, channels: Mapping[int, int], batch: int, start: int, end: int
) -> Iterator[readings.Reading]:
    strays = 0
    for time, channel, own, value, celsius, _ in filter(None, source.salvage.scan("readings", start, end)):
        if own == batch and channel in channels:
            yield readings.Reading(time, channels[channel], value, celsius)
        else:
            strays += own == batch
    if strays:
        source.notes.append(f"{strays:,} readings are left out: the settings of their meter are not known.")


def _merge_track(db: Database, source: RestoreSource, theirs: int, ours: int, start: int, end: int) -> None:
    sql = "SELECT ifnull(max(end), -1) FROM stretches WHERE batch = ?"
    last = db.execute(sql, [ours]).fetchone()[0]
    newest = db.execute("SELECT ifnull(max(end), -1) FROM stretches").fetchone()[0]
    # Up to `split`, points can only fill holes. After it, they carry the track on.
    split = max(start, newest + 1) if ours == LIVE else end
    own = {
        time
        for (time,) in db.execute(
            "SELECT time FROM track WHERE time >= ? AND time < ? AND +batch = ?",
            [start, min(split, end), ours],
        )
    }
    holes = (point for point in _points(source, theirs, start, min(split, end)) if point.time not in own)
    track.insert(db, holes, ours)
    if split < end:
        track.append(db, _points(source, theirs, split, end, after=last if last == newest else None))


def _points(
    source: RestoreSource, batch: int, start: int, end: int, after: int | None = None
) -> Iterator[TrackPoint]:
    """A point keeps its leg only if the point that it leads from is the one before, or else the one at `after`."""
    is_joined = False
    for row in source.salvage.scan("track", start if after is None else max(0, after), end):
        if row is None:
            is_joined = False
        elif row[1] == batch:
            time, _, lat_e7, lon_e7, leg_nm, moving, speed_dkn, receiver, _ = row
            if time >= start and abs(lat_e7) <= 90e7 and abs(lon_e7) <= 180e7:
                speed = None if speed_dkn is None else speed_dkn / 10
                leg_nm = leg_nm if is_joined else None
                yield TrackPoint(time, lat_e7 / 1e7, lon_e7 / 1e7, leg_nm, bool(moving), speed, receiver)
                is_joined = True
            else:
                is_joined = time == after


def _merge_seals(db: Database, source: RestoreSource) -> None:
    """A seal that cannot be kept is at least held against the source, so that no change passes unremarked."""
    known = {seal.hash for seal in seals.all_seals(db)}
    for seal in map(seals.Seal._make, source.salvage.table("seals")):
        if seal.hash in known or seals.carry_over(db, seal):
            continue
        digest = None
        with suppress(*UNREADABLE):
            digest = seals.content(source.salvage.db, seal.batch, seal.start, seal.end, seal.entry_seq).digest
        if digest != seal.digest:
            source.notes.append(
                f"Readings or track points of {seals.subject(seal)} were lost or changed since they were "
                "sealed. What could be read is taken as it is."
            )


def seal_imports(db: Database, now: int) -> Iterator[str]:
    """Seal anew the imports whose seals could not be kept. Speaks of those that lack rows."""
    sealed = {seal.batch for seal in seals.all_seals(db)}
    for batch in batches(db):
        if batch.id in sealed or batch.first is None or batch.last is None:
            continue
        content = seals.content(db, batch.id, batch.first, batch.last + 1)
        if content.rows:
            seals.add(db, content, now)
        has_entries = db.execute("SELECT 1 FROM entries WHERE batch = ?", [batch.id]).fetchone()
        if content.rows < batch.rows and not has_entries and batch.voided_at is None:
            yield f"Import {batch.id} ({batch.filename}) may lack rows. Void it, and import the file again."
