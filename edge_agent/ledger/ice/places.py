"""Where the ship was, closely enough for an ice chart."""

import copy
from bisect import bisect_right

from sqlite_utils import Database

from edge_agent.logbook.positions import Track
from edge_agent.nav.position import Position, between
from edge_agent.store.tables.track import TrackReader
from edge_agent.times import HOUR

# Between fixes that are further apart, the ship may have left the straight line by more than a chart's error.
_LONGEST_LEG_SECONDS = 6 * HOUR


class Places:
    """The track's positions, and also those on a straight leg, as through an outage or an hourly log."""

    def __init__(self, db: Database, track: Track) -> None:
        self._track = copy.copy(track)
        self._track.odometer = TrackReader(
            db
        )  # the account's own reader would keep every point that we look up

    def at(self, time: int) -> Position | None:
        return self._track.position(time) or self._on_a_leg(time)

    def _on_a_leg(self, time: int) -> Position | None:
        kept, legs = self._track.joined.kept, self._track.joined.legs
        after = bisect_right(kept, time, key=lambda stretch: stretch.start)
        if not 0 < after < len(kept) or any(start < time < end for start, end in self._track.struck):
            return None
        first, last = kept[after - 1], kept[after]
        place = bisect_right(legs, time, key=lambda leg: leg.start)
        is_jump = place and time <= legs[place - 1].end and legs[place - 1].distance_nm is None
        if is_jump or last.start - first.end > _LONGEST_LEG_SECONDS:
            return None
        return between(first.last, last.first, (time - first.end) / (last.start - first.end))
