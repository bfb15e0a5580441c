"""Where the ship was, according to the track."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

from sqlite_utils import Database

from edge_agent.config.settings import Settings
from edge_agent.counters.runs import MEASURED_SECONDS
from edge_agent.nav.cutting import Cutter
from edge_agent.nav.joins import Leg
from edge_agent.nav.judging import judge_track
from edge_agent.nav.position import Position, between
from edge_agent.nav.track import Stretch, TrackPoint
from edge_agent.store.tables import track
from edge_agent.times import HOUR

_NEAR_SECONDS = 60  # a fix this near in time stands for the moment


class Track:
    """The stored track around a span, with false stretches set aside and the breaks joined."""

    def __init__(
        self, db: Database, settings: Settings, start: int, end: int, struck: Sequence[tuple[int, int]] = ()
    ) -> None:
        """`struck` are spans, in order and apart, whose fixes are left out."""
        limits = settings.track
        self.struck = struck
        self.odometer = track.TrackReader(db)
        self._cutter = Cutter(self.odometer)
        stretches = track.stretches_around(db, start, end)
        self.joined = judge_track(stretches, self._cutter, limits.max_speed_kn, limits.rest_radius_m, struck)
        self._starts = [stretch.start for stretch in self.joined.kept]

    def totals_at(self, times: Sequence[int]) -> list[float]:
        """The miles sailed up to each of `times`, which are in order. A straight leg is spread evenly."""
        parts: list[Stretch | Leg] = [*self.joined.kept, *self.joined.legs]
        totals: list[float] = []
        total = 0.0
        for part in sorted(parts, key=lambda part: (part.start, part.end)):
            if not part.distance_nm:
                continue
            first = bisect_right(times, part.start)
            inside = times[first : bisect_left(times, part.end, first)]
            totals += [total] * (first - len(totals))
            if isinstance(part, Stretch):
                totals += [total + self._cutter.run_nm(part, time) for time in inside]
            else:
                totals += [
                    total + part.distance_nm * (t - part.start) / (part.end - part.start) for t in inside
                ]
            total += part.distance_nm
        return totals + [total] * (len(times) - len(totals))

    def run_nm(self, stretch: Stretch, time: int) -> float:
        """The miles from the start of a kept stretch to a moment within it."""
        if time >= stretch.end or not stretch.distance_nm:
            return stretch.distance_nm
        return self._cutter.run_nm(stretch, time)

    def position(self, time: int, latest: TrackPoint | None = None) -> Position | None:
        """None where the track cannot say. `latest` is the service's newest fix, which is not stored yet."""
        if any(first < time < last for first, last in self.struck):
            return None
        kept, place = self.joined.kept, bisect_right(self._starts, time)
        if place and time <= kept[place - 1].end:
            return self.odometer.position(kept[place - 1], time)
        sides: list[tuple[float, Position]] = []
        if place:
            sides.append((kept[place - 1].end, Position(kept[place - 1].end_lat, kept[place - 1].end_lon)))
        if place < len(kept):
            sides.append((kept[place].start, Position(kept[place].start_lat, kept[place].start_lon)))
        elif latest:
            sides.append((latest.time, Position(latest.lat, latest.lon)))
        if len(sides) == 2 and sides[0][0] < time <= sides[1][0] and self._is_known_between(sides):
            return between(sides[0][1], sides[1][1], (time - sides[0][0]) / (sides[1][0] - sides[0][0]))
        nearest = min(sides, key=lambda side: abs(side[0] - time), default=None)
        return nearest[1] if nearest and abs(nearest[0] - time) <= _NEAR_SECONDS else None

    def has_position(self, time: int) -> bool:
        """Whether `position` would give one. This needs no open store."""
        place = bisect_right(self._starts, time)
        if place and time <= self.joined.kept[place - 1].end:
            return not any(first < time < last for first, last in self.struck)
        return self.position(time) is not None

    def resting_place(self, time: int) -> Position | None:
        """Where she lay at `time`. None if she was under way, or if the track cannot say."""
        kept, place = self.joined.kept, bisect_right(self._starts, time)
        if not place or kept[place - 1].moving:
            return None
        is_latest = place == len(kept) and time - kept[-1].end <= HOUR  # the newest fixes are not stored yet
        return self.position(time) or (kept[-1].last if is_latest else None)

    def _is_known_between(self, sides: list[tuple[float, Position]]) -> bool:
        leg = next((leg for leg in self.joined.legs if leg.start == sides[0][0]), None)
        if leg and not leg.distance_nm:
            return leg.distance_nm == 0  # at rest, as opposed to a jump
        return sides[1][0] - sides[0][0] <= MEASURED_SECONDS
