"""Simulated tracks with a known length, and the sentences that a receiver would send on them."""

import math
import random
from datetime import UTC, datetime
from functools import cache, reduce
from operator import xor

from geographiclib.geodesic import Geodesic
from hypothesis import strategies as st

from edge_agent.nav.joins import join
from edge_agent.nav.navigator import Navigator
from edge_agent.nav.recording import points_from
from edge_agent.nav.summary import stretches_of

KNOT = 1852 / 3600
NOON = datetime(2026, 2, 3, 12, tzinfo=UTC).timestamp()
BALTIC = (59.5, 21.0)


def at(*parts):
    return datetime(*parts, tzinfo=UTC).timestamp()


def ahead(place, course, metres):
    found = Geodesic.WGS84.Direct(*place, course, metres)
    return found["lat2"], found["lon2"]


def shifted(place, north_m, east_m):
    """A short step, by the ellipsoid's radii of curvature."""
    lat, lon = place
    w = 1 - 0.00669438 * math.sin(math.radians(lat)) ** 2
    lon += math.degrees(east_m * math.sqrt(w) / 6378137 / math.cos(math.radians(lat)))
    return lat + math.degrees(north_m * w**1.5 / 6335439.33), (lon + 180) % 360 - 180


def sail(knots, seconds, start=BALTIC, course=70, time=NOON, step=1, turn=0.0):
    """(time, lat, lon) at a steady speed, turning by `turn` degrees a second."""
    track, place = [], start
    for second in range(0, seconds + 1, step):
        track.append((time + second, *place))
        heading, metres = math.radians(course + turn * (second + step / 2)), knots * KNOT * step
        place = shifted(place, metres * math.cos(heading), metres * math.sin(heading))
    return track


def then(track, knots, seconds, **how):
    return track + sail(knots, seconds, start=track[-1][1:], time=track[-1][0], **how)[1:]


def swing(seconds, bearing, radius_m=300, anchor=BALTIC, time=NOON, step=5):
    """At anchor; `bearing` gives the ship's direction from the anchor, in radians, at each second."""
    return [
        (time + s, *shifted(anchor, radius_m * math.cos(bearing(s)), radius_m * math.sin(bearing(s))))
        for s in range(0, seconds + 1, step)
    ]


def noisy(track, wander_m=3.0, white_m=1.0, seed=1):
    """Add, on each axis, an error that wanders with a time constant of a minute, and white noise."""
    rng, north, east, result = random.Random(seed), 0.0, 0.0, []
    keep = math.exp(-(track[1][0] - track[0][0]) / 60)
    kick = wander_m * math.sqrt(1 - keep**2)
    for time, *place in track:
        north, east = keep * north + rng.gauss(0, kick), keep * east + rng.gauss(0, kick)
        result.append((time, *shifted(place, north + rng.gauss(0, white_m), east + rng.gauss(0, white_m))))
    return result


def moved(track, north_m, east_m=0.0, later=0.0):
    return [(time + later, *shifted(place, north_m, east_m)) for time, *place in track]


def sentence(body):
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n".encode()


def _place(lat, lon):
    def angle(value, digits, letters):
        degrees, rest = divmod(round(abs(value) * 6_000_000), 6_000_000)
        return f"{degrees:0{digits}}{rest / 100_000:08.5f},{letters[value < 0]}"

    return f"{angle(lat, 2, 'NS')},{angle(lon, 3, 'EW')}"


def _clock(time):
    at = datetime.fromtimestamp(time, UTC)
    return f"{at.hour:02}{at.minute:02}{at.second:02}.{at.microsecond // 10_000:02}"


@cache
def _date(day):
    return datetime.fromtimestamp(day * 86400, UTC).strftime("%d%m%y")


def rmc(time, lat, lon, knots="", talker="GP", date=None):
    date = _date(round(time, 6) // 86400) if date is None else date
    return sentence(f"{talker}RMC,{_clock(time)},A,{_place(lat, lon)},{knots},,{date},,,A")


def gga(time, lat, lon):
    return sentence(f"GPGGA,{_clock(time)},{_place(lat, lon)},1,09,0.9,20.0,M,,M,,")


def untimed_gll(_time, lat, lon):
    return sentence(f"GPGLL,{_place(lat, lon)}")


def zda(time):
    return sentence(f"GPZDA,{_clock(time)},{datetime.fromtimestamp(time, UTC):%d,%m,%Y},,")


def log(track, form=rmc, **how):
    return b"".join(form(*fix, **how) for fix in track)


def joined(points):
    return join(stretches_of(points))


def miles(track):
    return joined(points_from(track, "gps")).distance_nm


def live(events, sources=("gps",), **settings):
    """The points from (arrival, source, bytes), with a tick before each."""
    navigator, points = Navigator(sources, **settings), []
    for arrival, source, data in sorted(events, key=lambda event: event[0]):
        points += navigator.tick(arrival) + navigator.feed(source, data, arrival)
    return points + navigator.flush()


def heard(track, source="gps", **how):
    return [(fix[0] - NOON, source, rmc(*fix, **how)) for fix in track]


FIELD = st.sampled_from(
    [
        *["", "A", "V", "N", "S", "E", "W", "1", "-1", "nan", "1e999", "²", "99", "2026", "9" * 40, "0000.0"],
        *["120000", "235960.9", "030226", "310280", "5930.0", "9000.0", "02100.0", "18000.0"],
    ]
)
GOOD = [
    "GPRMC,120001,A,5930.0,N,02100.0,E,1,1,030226,,,A",
    "GPZDA,120002,03,02,2026,,",
    "GPGLL,5930.1,N,02100.0,E",
]


@st.composite
def mutated(draw):
    fields = draw(st.sampled_from(GOOD)).split(",")
    for _ in range(draw(st.integers(0, 3))):
        fields[draw(st.integers(1, len(fields) - 1))] = draw(FIELD)
    return sentence(",".join(fields))
