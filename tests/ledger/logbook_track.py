"""A track that is written as a deck log would be: lie here so long, then sail there at such a speed."""

import math
from random import Random

from geographiclib.geodesic import Geodesic

from edge_agent.nav.recording import points_from
from edge_agent.store.tables import track
from edge_agent.store.tables.batches import LIVE
from tests.support import hours

STEP = 120
MAASVLAKTE, FELIXSTOWE, OPEN_SEA = (51.955, 4.05), (51.95, 1.31), (55.0, 2.5)
OFF_MAASVLAKTE = (52.0, 3.9)  # 8 nm from Hook of Holland


class Plot:
    """`hour` is the time so far, in hours of the year. Fixes wander by a few metres."""

    def __init__(self, place, hour=0):
        self.place, self.time, self.fixes, self.miles = place, hours(hour), [], 0.0
        self._random = Random(1)

    @property
    def hour(self):
        return (self.time - hours(0)) / 3600

    def _fix(self, lat, lon, north_m=0.0, east_m=0.0):
        north_m, east_m = (metres + self._random.gauss(0, 3) for metres in (north_m, east_m))
        lon += east_m / 111_320 / math.cos(math.radians(lat))
        self.fixes.append((self.time, lat + north_m / 111_250, (lon + 180) % 360 - 180))
        self.time += STEP

    def lie(self, count, swing_m=0):
        """At anchor she goes round once a tide."""
        for step in range(round(count * 3600 / STEP)):
            angle = math.tau * step * STEP / 44_700
            self._fix(*self.place, swing_m * math.sin(angle), swing_m * (1 - math.cos(angle)))
        return self

    def sail(self, place, knots=12):
        line = Geodesic.WGS84.InverseLine(*self.place, *place)
        steps = round(line.s13 / 1852 / knots * 3600 / STEP)
        for step in range(steps):
            there = line.Position(line.s13 * step / steps)
            self._fix(there["lat2"], there["lon2"])
        self.place, self.miles = place, self.miles + line.s13 / 1852
        return self

    def store(self, ship, without=(0, 0)):
        """`without` are the hours in which the receiver was off. The ship's present becomes the last fix."""
        self._fix(*self.place)
        fixes = [fix for fix in self.fixes if not hours(without[0]) < fix[0] < hours(without[1])]
        with ship.store.writing() as db:
            track.insert(db, points_from(fixes, "gps1"), LIVE)
        ship.now = fixes[-1][0]
        return ship
