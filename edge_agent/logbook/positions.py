"""Where the ship was, according to the track."""

from bisect import bisect_right

from sqlite_utils import Database

from edge_agent.config.settings import Settings
from edge_agent.counters.runs import MEASURED_SECONDS
from edge_agent.nav.joins import join
from edge_agent.nav.position import Position, between
from edge_agent.nav.track import TrackPoint
from edge_agent.store.tables import track

_NEAR_SECONDS = 60  # a fix this near in time stands for the moment


class Track:
    """The stored track around a span, with false stretches set aside and the breaks joined."""

    def __init__(self, db: Database, settings: Settings, start: int, end: int) -> None:
        limits = settings.track
        self.joined = join(track.stretches_around(db, start, end), limits.max_speed_kn, limits.rest_radius_m)
        self.odometer = track.TrackReader(db)
        self._starts = [stretch.start for stretch in self.joined.kept]

    def position(self, time: int, latest: TrackPoint | None = None) -> Position | None:
        """None where the track cannot say. `latest` is the service's newest fix, which is not stored yet."""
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

    def _is_known_between(self, sides: list[tuple[float, Position]]) -> bool:
        leg = next((leg for leg in self.joined.legs if leg.start == sides[0][0]), None)
        if leg and not leg.distance_nm:
            return leg.distance_nm == 0  # at rest, as opposed to a jump
        return sides[1][0] - sides[0][0] <= MEASURED_SECONDS
