"""What waits for the store. While the disk refuses it, it grows coarser instead of larger.

Counters are cumulative and legs add up, so thinning loses detail in time, but no fuel and no distance.
"""

from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from edge_agent.nav.track import TrackPoint
from edge_agent.store.tables.meta import Event
from edge_agent.times import MINUTE

MOST_READINGS = 20_000
MOST_POINTS = 6000
_MOST_EVENTS = 2000


class WaitingReading(NamedTuple):
    time: int
    meter: str
    value: float | None
    celsius: float | None


class Backlog:
    """All times are UTC."""

    def __init__(self) -> None:
        self.readings: list[WaitingReading] = []
        self.points: list[TrackPoint] = []
        self.events: deque[Event] = deque(maxlen=_MOST_EVENTS)

    def add(
        self, readings: Iterable[WaitingReading], points: Iterable[TrackPoint], events: Iterable[Event]
    ) -> None:
        self.readings += readings
        self.points += points
        self.events += events
        if len(self.readings) > MOST_READINGS:
            self.readings = _thinned_readings(self.readings, MOST_READINGS * 3 // 4)
        if len(self.points) > MOST_POINTS:
            self.points = _thinned_points(self.points, MOST_POINTS * 3 // 4)

    def moved(self, seconds: int) -> "Backlog":
        """The same, so many seconds later."""
        other = Backlog()
        other.add(
            (reading._replace(time=reading.time + seconds) for reading in self.readings),
            (replace(point, time=point.time + seconds) for point in self.points),
            (replace(event, time=event.time + seconds) for event in self.events),
        )
        return other

    def clear(self) -> None:
        self.readings, self.points = [], []
        self.events.clear()


def _thinned_readings(readings: list[WaitingReading], most: int) -> list[WaitingReading]:
    """Each meter's first value, and its last in every step, with steps as short as will fit."""
    first = {reading.meter: reading for reading in reversed(readings) if reading.value is not None}
    step = MINUTE
    while len(readings) > most and step < 2**32:
        last = {(r.meter, r.time // step, r.value is None): r for r in readings}
        readings = sorted({*first.values(), *last.values()}, key=lambda reading: reading.time)
        step *= 2
    return readings


def _thinned_points(points: list[TrackPoint], most: int) -> list[TrackPoint]:
    step = MINUTE
    while len(points) > most and step < 2**32:
        kept: list[TrackPoint] = []
        for point in points:
            last = kept[-1] if kept else None
            is_alike = last and last.moving == point.moving and last.time // step == point.time // step
            if is_alike and last and last.leg_nm is not None and point.leg_nm is not None:
                kept[-1] = replace(point, leg_nm=last.leg_nm + point.leg_nm)
            else:
                kept.append(point)
        points, step = kept, step * 2
    if len(points) > most:  # nothing but breaks: the oldest go, and the ledger bridges them
        return [replace(points[-most], leg_nm=None), *points[1 - most :]]
    return points
