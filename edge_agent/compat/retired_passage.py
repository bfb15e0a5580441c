"""The released plotting sheet of the year's track, which the maps of `ledger.maps` have replaced."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from sqlite_utils import Database

from edge_agent.ledger.account import Account
from edge_agent.logbook.entries import PeriodKind
from edge_agent.logbook.positions import Track
from edge_agent.times import MINUTE
from edge_agent.web.charts.scale import Scale, path

WIDTH, HEIGHT = 720, 420
_SAMPLES = 2000
_MARGIN = 1.2
_DRAWN = (PeriodKind.STS, PeriodKind.ICE, PeriodKind.REG_3_1)
_GRID_DEGREES = (0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60)


@dataclass(frozen=True, slots=True)
class _Point:
    time: int
    east: float  # degrees, carried on past 180° so that the line does not leap
    north: float  # meridional parts, in degrees of the equator
    follows: bool  # False after a hole in the track


@dataclass(frozen=True)
class Passage:
    track: str
    periods: list[tuple[PeriodKind, int, str]]  # with the entry of its start, and its path
    stops: set[tuple[float, float]]
    last: tuple[float, float]
    meridians: list[tuple[str, float]]
    parallels: list[tuple[str, float]]


def passage_chart(db: Database, account: Account) -> Passage | None:
    track = Track(db, account.settings, account.start, account.end)
    points = list(_points(track, account))
    if not points:
        return None
    x, y = _sheet(points)

    def drawn(some: list[_Point]) -> str:
        places = [
            p for point in some for p in ([] if point.follows else [None]) + [(x(point.east), y(point.north))]
        ]
        return path(place for place, _ in groupby(places))

    periods = []
    for period in sorted(
        (p for p in account.periods if p.kind in _DRAWN), key=lambda p: _DRAWN.index(p.kind)
    ):
        end = period.end.time if period.end else account.end
        if period.slices and (
            inside := [point for point in points if period.start.time <= point.time <= end]
        ):
            periods.append((period.kind, period.id, drawn(inside) + "h0"))  # so that a lone point shows
    rests = {stretch.start for stretch in track.joined.kept if not stretch.moving}
    step = next((step for step in _GRID_DEGREES if (x.high - x.low) / step <= 9), 90)
    latitudes = [n * step for n in range(-int(85 / step), int(85 / step) + 1)]
    return Passage(
        track=drawn(points),
        periods=periods,
        stops={(round(x(point.east)), round(y(point.north))) for point in points if point.time in rests},
        last=(x(points[-1].east), y(points[-1].north)),
        meridians=[
            (_degrees((n * step + 180) % 360 - 180, "EW"), x(n * step))
            for n in range(math.ceil(x.low / step), math.floor(x.high / step) + 1)
        ],
        parallels=[(_degrees(lat, "NS"), y(_north(lat))) for lat in latitudes if y.holds(_north(lat))],
    )


def _points(track: Track, account: Account) -> Iterator[_Point]:
    kept = [s for s in track.joined.kept if s.start <= account.end and account.start <= s.end]
    step = max(5 * MINUTE, sum(s.end - s.start for s in kept if s.moving) // _SAMPLES)
    edges = [m.time for p in account.periods if p.kind in _DRAWN for m in (p.start, p.end) if m]
    jumps = {leg.end for leg in track.joined.legs if leg.distance_nm is None}
    east = None
    for stretch in kept:
        first, last = max(stretch.start, account.start), min(stretch.end, account.end)
        times = {first, last, *(time for time in edges if first < time < last)}
        for time in sorted(times.union(range(first, last, step) if stretch.moving else ())):
            if place := track.position(time):
                east = place.lon if east is None else east + (place.lon - east + 180) % 360 - 180
                yield _Point(time, east, _north(place.lat), time not in jumps)


def _sheet(points: list[_Point]) -> tuple[Scale, Scale]:
    """Both axes at one scale, so that courses look as they do on the chart."""
    east, north = [point.east for point in points], [point.north for point in points]
    per_unit = _MARGIN * max((max(east) - min(east)) / WIDTH, (max(north) - min(north)) / HEIGHT, 0.5 / WIDTH)
    x, y = (max(east) + min(east)) / 2, (max(north) + min(north)) / 2
    across, up = per_unit * WIDTH / 2, per_unit * HEIGHT / 2
    return Scale(x - across, x + across, 0, WIDTH), Scale(y - up, y + up, HEIGHT, 0)


def _north(lat: float) -> float:
    return math.degrees(math.asinh(math.tan(math.radians(max(-85.0, min(85.0, lat))))))


def _degrees(angle: float, letters: str) -> str:
    angle = round(angle, 1)
    return f"{abs(angle):g}°{'' if abs(angle) in (0, 180) else letters[angle < 0]}"
