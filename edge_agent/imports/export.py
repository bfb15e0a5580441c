"""Raw readings and track points as CSV, streamed, in the form that the imports read back."""

import csv
import io
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import islice
from typing import IO

from sqlite_utils import Database

from edge_agent.config.settings import Settings
from edge_agent.errors import InputError
from edge_agent.imports.kinds.meter_columns import KnownMeters
from edge_agent.imports.options import Progress
from edge_agent.imports.parsing.faults import quoted
from edge_agent.imports.parsing.headers import guarded
from edge_agent.store.tables import configs, readings, track
from edge_agent.store.tables.counters import logged_span
from edge_agent.times import DAY, iso

READING_COLUMNS = ("time", "meter", "value", "unit", "celsius", "read_failed")
TRACK_COLUMNS = ("time", "lat", "lon", "leg_nm", "moving", "speed_kn", "source")

Cells = tuple[object, ...]


def reading_rows(
    db: Database, settings: Settings, now: int, start: int, end: int, names: Sequence[str] = ()
) -> Iterator[tuple[int, Cells]]:
    """Each with its time. A meter goes under its latest name, with the unit that it had at the time.

    Raises InputError at once for a name that is no meter's.
    """
    meters = KnownMeters(configs.read_setup(db, settings, now).channels)
    latest = {channel.lineage: guarded(channel.meter.name) for channel in meters.channels}
    wanted = set()
    for typed in names:
        if not (name := meters.name_of(typed)):
            raise InputError(
                f"{settings.path.name} has no meter {quoted(typed)}. {meters.cure(typed)}", "meter"
            )
        wanted.add(meters.target(name, now).channel.lineage)
    known = {
        c.id: (latest[c.lineage], c.meter.unit) for c in meters.channels if c.lineage in wanted or not names
    }
    only = min(known) if len(known) == 1 else None
    return (
        (time, (_iso(time), meter[0], _number(value), meter[1], _number(celsius), "yes" * (value is None)))
        for time, channel, value, celsius in readings.stream(db, start, end, only)
        if (meter := known.get(channel))
    )


def track_rows(db: Database, start: int, end: int) -> Iterator[tuple[int, Cells]]:
    source = cache(guarded)
    for point in track.stream(db, start, end):
        leg_nm = "" if point.leg_nm is None else f"{point.leg_nm:.9f}"
        place, moving = (f"{point.lat:.7f}", f"{point.lon:.7f}"), "yes" if point.moving else "no"
        yield (
            int(point.time),
            (_iso(int(point.time)), *place, leg_nm, moving, point.speed_kn, source(point.source)),
        )


def logged_within(db: Database, start: int | None, end: int | None) -> tuple[int, int]:
    """The part of a span that the store has anything for. The end is not included."""
    first, last = logged_span(db) or (0, 0)
    return max(first, start or 0), min(last + 1, end or last + 1)


def write_csv(
    out: IO[bytes],
    columns: Sequence[str],
    rows: Iterator[tuple[int, Cells]],
    span: tuple[int, int],
    progress: Progress,
) -> int:
    """In UTF-8. Gives the number of rows."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    count = 0
    while (some := list(islice(rows, 2000))) or text.tell():
        writer.writerows(cells for _, cells in some)
        out.write(text.getvalue().encode())
        text.truncate(text.seek(0))
        count += len(some)
        progress((some[-1][0] - span[0]) / (span[1] - span[0]) if some else 1)
    return count


def _number(value: float | None) -> str:
    """The shortest text that gives the same number back."""
    return "" if value is None else repr(value).removesuffix(".0")


@lru_cache(maxsize=1)
def _day(number: int) -> str:
    return iso(number * DAY)[:11]


@lru_cache(maxsize=1)
def _iso(time: int) -> str:
    day, second = divmod(time, DAY)
    return f"{_day(day)}{second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}Z"
