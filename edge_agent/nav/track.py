"""The track as the store keeps it: points, and the unbroken stretches that they form."""

from dataclasses import dataclass

from edge_agent.nav.position import Position

# A reckoned point's source is the receiver's name, with one of these in brackets. They are stored.
BY_AIS, BY_GROUND_LOG, BY_WATER_LOG = ESTIMATES = (
    "own AIS",
    "speed log, over ground",
    "speed log, through the water",
)


@dataclass(frozen=True, slots=True)
class TrackPoint:
    """One point from the odometer, about every 30 s."""

    time: float
    lat: float
    lon: float
    # Distance credited since the point before. None where the track is broken: at the first point,
    # and after an outage, a jump or a change of receiver.
    leg_nm: float | None
    moving: bool  # whether the leg that ends here was sailed, not spent at a berth or at anchor
    speed_kn: float | None
    source: str  # the receiver's name


@dataclass(frozen=True, slots=True)
class Stretch:
    """Unbroken track from one receiver, all of it under way or all of it at rest."""

    source: str
    start: int
    end: int
    start_lat: float
    start_lon: float
    end_lat: float
    end_lon: float
    distance_nm: float
    moving: bool

    @property
    def first(self) -> Position:
        return Position(self.start_lat, self.start_lon)

    @property
    def last(self) -> Position:
        return Position(self.end_lat, self.end_lon)

    @property
    def knots(self) -> float:
        return self.distance_nm * 3600 / max(1, self.end - self.start)

    @property
    def estimate(self) -> str:
        """What it was reckoned by while the GPS was out. Empty for a stretch of real fixes."""
        return next((basis for basis in ESTIMATES if self.source.endswith(f" ({basis})")), "")


def follow(stretch: Stretch | None, point: TrackPoint) -> tuple[Stretch, bool]:
    """The stretch that `point` belongs to, and whether that is a new one.

    Where the ship gets under way or comes to rest, the new stretch begins at the old one's last point.
    """
    time = round(point.time)
    if stretch is None or point.leg_nm is None:
        here = (point.lat, point.lon)
        return Stretch(point.source, time, time, *here, *here, 0.0, point.moving), True
    end, there = max(time, stretch.end), (point.lat, point.lon)
    if point.moving == stretch.moving or stretch.start == stretch.end:
        here, miles = (stretch.start_lat, stretch.start_lon), stretch.distance_nm + point.leg_nm
        return Stretch(stretch.source, stretch.start, end, *here, *there, miles, point.moving), False
    here = (stretch.end_lat, stretch.end_lon)
    return Stretch(stretch.source, stretch.end, end, *here, *there, point.leg_nm, point.moving), True
