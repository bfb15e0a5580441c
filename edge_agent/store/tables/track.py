"""The track: points, each with the distance run since its stretch began, and the stretches themselves."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from sqlite_utils import Database

from edge_agent.nav.cutting import PointReader, Row
from edge_agent.nav.track import Stretch, TrackPoint, follow
from edge_agent.store.tables.batches import LIVE, not_voided
from edge_agent.times import DAY

_STRETCH = "source, start, end, start_lat, start_lon, end_lat, end_lon, distance_nm, moving"
_POINT = "time, lat_e7 / 1e7, lon_e7 / 1e7, leg_nm, moving, speed_dkn / 10.0, source"
_CONTEXT_SECONDS = 7 * DAY  # read on each side of a span, so that spoofing at its edge is judged as any other
_CHUNK = 2000


class Chunk(NamedTuple):
    """Some points as rows of their table, and the stretches that they belong to, as far as those have got."""

    rows: list[tuple[Any, ...]]
    stretches: dict[int, Stretch]


def append(db: Database, points: Iterable[TrackPoint]) -> None:
    """Store live points, whose times are UTC."""
    last = db.execute(
        f"SELECT batch, {_STRETCH} FROM stretches WHERE {not_voided(db)} ORDER BY start DESC LIMIT 1"
    ).fetchone()
    stretch = _stretch(last[1:]) if last else None
    if stretch and last[0] != LIVE:
        save_chunks(db, _chunks(_uncovered(points, [stretch]), None, stretch.end), LIVE)
    else:
        save_chunks(db, _chunks(points, stretch, stretch.end if stretch else -1), LIVE)


def insert(db: Database, points: Iterable[TrackPoint], batch: int) -> tuple[int, int | None, int | None]:
    """Store points of any age, in order of time, where the track has none. Gives how many, and their span."""
    return save_chunks(db, new_chunks(db, points), batch)


def new_chunks(db: Database, points: Iterable[TrackPoint]) -> Iterator[Chunk]:
    """What `insert` would store. It has read all that it needs of `db` when it returns."""
    rows = db.execute(f"SELECT {_STRETCH} FROM stretches WHERE {not_voided(db)} ORDER BY start")
    return _chunks(_uncovered(points, [_stretch(row) for row in rows]), None, -1)


def _uncovered(points: Iterable[TrackPoint], stretches: list[Stretch]) -> Iterator[TrackPoint]:
    starts = [stretch.start for stretch in stretches]
    hole = None
    for point in points:
        # The margin leaves room for a point that has to move to the next second.
        place = bisect_right(starts, round(point.time) + 1)
        if place and round(point.time) <= stretches[place - 1].end:
            continue
        yield point if place == hole else replace(point, leg_nm=None)
        hole = place


def _by_seconds(points: Iterable[TrackPoint], last: int) -> Iterator[TrackPoint]:
    """Points with whole, rising times, and positions as stored."""
    held: TrackPoint | None = None
    for point in points:
        time, leg_nm, moving = max(round(point.time), last + 1), point.leg_nm, point.moving
        if held and round(point.time) <= held.time and held.leg_nm is not None and leg_nm is not None:
            time, leg_nm, moving = last, held.leg_nm + leg_nm, held.moving or moving
        elif held:
            yield held
        lat, lon = round(point.lat * 1e7) / 1e7, round(point.lon * 1e7) / 1e7
        held, last = TrackPoint(time, lat, lon, leg_nm, moving, point.speed_kn, point.source), time
    if held:
        yield held


def _chunks(points: Iterable[TrackPoint], stretch: Stretch | None, last: int) -> Iterator[Chunk]:
    chunk = Chunk([], {})
    for point in _by_seconds(points, last):
        leg_nm = point.leg_nm if stretch else None
        stretch, _ = follow(stretch, point)
        chunk.stretches[stretch.start] = stretch
        speed = None if point.speed_kn is None else round(min(point.speed_kn, 1e6) * 10)
        place = (round(point.lat * 1e7), round(point.lon * 1e7))
        chunk.rows.append(
            (int(point.time), *place, leg_nm, point.moving, speed, point.source, stretch.distance_nm)
        )
        if len(chunk.rows) >= _CHUNK:
            yield chunk
            chunk = Chunk([], {})
    if chunk.rows:
        yield chunk


def save_chunks(db: Database, chunks: Iterable[Chunk], batch: int) -> tuple[int, int | None, int | None]:
    """Gives the number of points, and their span."""
    count, first, last = 0, None, None
    for rows, stretches in chunks:
        db.conn.executemany(
            "INSERT INTO track (time, batch, lat_e7, lon_e7, leg_nm, moving, speed_dkn, source, run_nm) "
            f"VALUES (?, {batch:d}, ?, ?, ?, ?, ?, ?, ?)",
            rows,
        )
        db.conn.executemany(
            f"INSERT OR REPLACE INTO stretches (batch, {_STRETCH}) VALUES ({batch:d}{', ?' * 9})",
            [tuple(getattr(item, name) for name in Stretch.__slots__) for item in stretches.values()],
        )
        count, first, last = count + len(rows), rows[0][0] if first is None else first, rows[-1][0]
    return count, first, last


def _stretch(row: tuple[object, ...]) -> Stretch:
    return Stretch(*row[:-1], bool(row[-1]))  # type: ignore[arg-type, call-arg]


def stretches_around(db: Database, start: int, end: int) -> list[Stretch]:
    """The stretches in the span, and the nearest on each side of it, however far away."""
    select = f"SELECT {_STRETCH} FROM stretches WHERE {not_voided(db)} AND start"
    low, high = start - _CONTEXT_SECONDS, end + _CONTEXT_SECONDS
    rows = db.execute(f"{select} < ? ORDER BY start DESC LIMIT 4", [low]).fetchall()[::-1]
    rows += db.execute(f"{select} BETWEEN ? AND ? ORDER BY start", [low, high])
    rows += db.execute(f"{select} > ? ORDER BY start LIMIT 4", [high])
    return [_stretch(row) for row in rows]


class TrackReader(PointReader):
    """The store's points."""

    def __init__(self, db: Database) -> None:
        self._cursor = db.conn.cursor()
        select = f"SELECT time, run_nm, lat_e7 / 1e7, lon_e7 / 1e7 FROM track WHERE {not_voided(db)} AND time"
        self._queries = f"{select} <= ? ORDER BY time DESC LIMIT 1", f"{select} > ? ORDER BY time LIMIT 1"
        self._known: dict[int, tuple[Row, Row]] = {}

    def neighbours(self, time: int) -> tuple[Row, Row]:
        if time not in self._known:
            before, after = (self._cursor.execute(sql, (time,)).fetchone() for sql in self._queries)
            self._known[time] = before, after
        return self._known[time]


def stream(db: Database, start: int, end: int) -> Iterator[TrackPoint]:
    """The points from `start` up to but not including `end`, false ones too."""
    return points_where(db, f"time >= {float(start)} AND time < {float(end)} AND {not_voided(db)}")


def points_where(db: Database, condition: str) -> Iterator[TrackPoint]:
    """The points that meet an SQL condition, in order of time."""
    sql = f"SELECT {_POINT} FROM track WHERE {condition} ORDER BY time"
    for time, lat, lon, leg_nm, moving, speed_kn, source in db.execute(sql):
        yield TrackPoint(time, lat, lon, leg_nm, bool(moving), speed_kn, source)


def is_derived_rightly(db: Database, batch: int) -> bool:
    """Whether a batch's stretches and running distances are what its points give."""
    stretch, stretches = None, {}
    for *columns, run_nm in db.execute(f"SELECT {_POINT}, run_nm FROM track WHERE batch = ?", [batch]):
        stretch, _ = follow(stretch, TrackPoint(*columns))
        stretches[stretch.start] = stretch
        if abs(stretch.distance_nm - run_nm) > 1e-9:
            return False
    rows = db.execute(f"SELECT {_STRETCH} FROM stretches WHERE batch = ? ORDER BY start", [batch])
    return [_stretch(row) for row in rows] == list(stretches.values())
