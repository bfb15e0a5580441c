"""Looking inside a stretch, and cutting it. The points come from the store, or from memory."""

from abc import ABC, abstractmethod
from array import array
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence

from edge_agent.nav.position import Position, between
from edge_agent.nav.track import Stretch, TrackPoint, follow

_KEPT_SECONDS = 60  # between two points in memory: a year then takes 17 MB
Row = tuple[float, ...]  # time, miles since its stretch began, latitude and longitude


class PointReader(ABC):
    """Distance and position at any moment inside a stretch. A subclass finds the points."""

    @abstractmethod
    def neighbours(self, time: int) -> tuple[Row, Row]:
        """The last point at or before `time`, and the one after it."""

    def run_nm(self, stretch: Stretch, time: int) -> float:
        """The distance from the stretch's start."""
        if time <= stretch.start or stretch.distance_nm == 0:
            return 0.0
        if time >= stretch.end:
            return stretch.distance_nm
        before, after = self.neighbours(time)
        # A stretch's first point may be the last of the stretch before, and carry that one's distance.
        run_nm = before[1] if before[0] > stretch.start else 0.0
        return run_nm + (time - before[0]) / (after[0] - before[0]) * (after[1] - run_nm)

    def position(self, stretch: Stretch, time: int) -> Position:
        if time >= stretch.end:
            return Position(stretch.end_lat, stretch.end_lon)
        before, after = self.neighbours(time)
        return between(
            Position(*before[2:]), Position(*after[2:]), (time - before[0]) / (after[0] - before[0])
        )

    def fix_before(self, stretch: Stretch, time: int) -> Position:
        """A position that was really reported, where `position` gives one between two such."""
        if time >= stretch.end:
            return Position(stretch.end_lat, stretch.end_lon)
        return Position(*self.neighbours(max(time, stretch.start))[0][2:])


class TrackInMemory(PointReader):
    """The stretches that some points form, with about one point a minute."""

    def __init__(self, points: Iterable[TrackPoint]) -> None:
        self.stretches: list[Stretch] = []
        self._columns = [array("d") for _ in range(4)]
        times, is_spare = self._columns[0], False
        for point in points:
            stretch, is_new = follow(self.stretches[-1] if self.stretches else None, point)
            if is_new:
                self.stretches.append(stretch)
            self.stretches[-1] = stretch
            if is_spare and not is_new:
                for column in self._columns:
                    column.pop()
            is_spare = not is_new and stretch.end - times[-1] < _KEPT_SECONDS
            for column, value in zip(
                self._columns, (stretch.end, stretch.distance_nm, point.lat, point.lon), strict=True
            ):
                column.append(value)

    def neighbours(self, time: int) -> tuple[Row, Row]:
        place = bisect_right(self._columns[0], time)
        before, after = (tuple(column[at] for column in self._columns) for at in (place - 1, place))
        return before, after


class Cutter:
    """Cuts spans out of stretches, and still knows the distance within the parts."""

    def __init__(self, points: PointReader) -> None:
        self.points = points
        self._wholes: dict[Stretch, Stretch] = {}  # the stored stretch that each cut one is a part of

    def without(self, whole: Stretch, spans: Sequence[tuple[int, int]]) -> Iterator[Stretch]:
        """What is left of a stretch. `spans` are in order, and apart."""
        start = whole.start
        for first, last in spans:
            if first <= whole.end and start <= last:
                if start < first:
                    yield self.part(whole, start, first)
                if last >= whole.end:
                    return
                start = last
        yield whole if start == whole.start else self.part(whole, start, whole.end)

    def part(self, stretch: Stretch, start: int, end: int) -> Stretch:
        whole = self._wholes.get(stretch, stretch)
        first, last = (self.points.position(whole, time) for time in (start, end))
        miles = self.points.run_nm(whole, end) - self.points.run_nm(whole, start)
        part = Stretch(
            whole.source, start, end, first.lat, first.lon, last.lat, last.lon, miles, whole.moving
        )
        if part != whole:
            self._wholes[part] = whole
        return part

    def run_nm(self, stretch: Stretch, time: int) -> float:
        if not stretch.moving:  # its miles, if it has any, are a drift that no point holds
            return stretch.distance_nm * min(
                1.0, max(0.0, (time - stretch.start) / max(1, stretch.end - stretch.start))
            )
        if self._wholes and (whole := self._wholes.get(stretch)):
            return self.points.run_nm(whole, time) - self.points.run_nm(whole, stretch.start)
        return self.points.run_nm(stretch, time)
