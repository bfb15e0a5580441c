"""False tracks and odd feeds, from a file and live. The true miles are speed times time."""

import math
from datetime import UTC, datetime

import pyais
import pytest
from pytest import approx

from edge_agent.nav.cutting import Cutter, TrackInMemory
from edge_agent.nav.judging import judge_track
from edge_agent.nav.navigator import Navigator
from edge_agent.nav.recording import points_from
from edge_agent.nav.summary import summarise
from edge_agent.times import DAY, HOUR
from tests.nav.voyages import (
    BALTIC,
    KNOT,
    NOON,
    ahead,
    gga,
    heard,
    live,
    log,
    noisy,
    rmc,
    sail,
    sentence,
    shifted,
    swing,
    then,
    untimed_gll,
    zda,
)

STEP = 20


def circles(centre, knots=30, radius_m=1000):
    def place(time):
        angle = (time - NOON) * knots * KNOT / radius_m
        return shifted(centre, radius_m * math.cos(angle), radius_m * math.sin(angle))

    return place


def pinned(place):
    return lambda _: place


def spoofed(track, start_h, end_h, false, jam_h=0.0, is_false=lambda seconds: True):
    """`false` gives the place at each time. Around it, the receiver is jammed."""
    start, end = NOON + start_h * HOUR, NOON + end_h * HOUR
    return [
        (time, *(false(time) if start <= time < end and is_false(time - start) else place))
        for time, *place in track
        if not (start - jam_h * HOUR <= time < start or end <= time < end + jam_h * HOUR)
    ]


def off(nm, place=BALTIC):
    return ahead(place, 0, nm * 1852)


def steaming(hours):
    return sail(14, hours * HOUR, step=STEP, course=90)


def berth(hours):
    return noisy(sail(0, hours * HOUR, step=STEP))


def flicker(seconds):
    return seconds % 1800 >= 120


CASES = {
    "circles between jamming at a berth": (lambda: spoofed(berth(10), 3, 7, circles(off(20)), 1), 0),
    "slow circles between jamming": (lambda: spoofed(berth(10), 3, 7, circles(off(5), 9), 1), 0),
    "circles through the berth": (lambda: spoofed(berth(10), 3, 7, circles(off(0.54))), 0),
    "eight hours of circles at sea": (lambda: spoofed(steaming(32), 12, 20, circles(off(150))), 448),
    "circles that begin on the track": (
        lambda: spoofed(steaming(12), 4, 8, circles(shifted(steaming(4)[-1][1:], -1000, 0))),
        168,
    ),
    "pinned": (lambda: spoofed(steaming(48), 18, 30, pinned(off(90))), 672),
    "pinned between jamming": (
        lambda: spoofed(steaming(48), 18, 30, pinned(off(40, steaming(24)[-1][1:])), 2),
        672,
    ),
    "frozen": (lambda: spoofed(steaming(7), 2, 5, pinned(steaming(2)[-1][1:])), 98),
    "frozen for four minutes": (
        lambda: spoofed(steaming(2), 1, 1 + 4 / 60, pinned(steaming(1)[-1][1:])),
        28,
    ),
    "flicker at a berth": (lambda: spoofed(berth(10), 2, 8, circles(off(20)), 0, flicker), 0),
    "flicker at sea": (lambda: spoofed(steaming(10), 2, 8, circles(off(60)), 0, flicker), 140),
    "three days of circles": (lambda: spoofed(berth(80)[::3], 4, 76, circles(off(20))), 0),
    "circles to the end": (lambda: spoofed(steaming(6), 2, 7, circles(off(60))), 28),
    "a true stop": (lambda: then(then(steaming(2), 0, 3 * HOUR, step=STEP), 14, 2 * HOUR, step=STEP), 56),
    "waiting in circles": (
        lambda: then(then(steaming(1), 8, 2 * HOUR, step=STEP, turn=0.2, course=90), 14, HOUR, step=STEP),
        44,
    ),
}


def judged(points):
    track = TrackInMemory(points)
    return judge_track(track.stretches, Cutter(track))


def of_file(tmp_path, data):
    (tmp_path / "log").write_bytes(data)
    return summarise(tmp_path / "log", today=NOON + 300 * DAY)


def close(miles):
    return approx(miles, rel=0.01, abs=0.05)


@pytest.mark.parametrize("name", CASES)
def test_a_false_track_gives_the_true_miles(tmp_path, name):
    track, miles = CASES[name]
    track = track()
    assert of_file(tmp_path, log(track)).distance_nm == close(miles)
    assert judged(live(heard(track))).distance_nm == close(miles)


def test_circles_that_a_ship_may_have_sailed_are_counted_and_doubted():
    (span,) = judged(points_from(CASES["waiting in circles"][0](), "gps")).doubtful
    assert span == approx((NOON + HOUR, NOON + 3 * HOUR), abs=300)


@pytest.mark.parametrize("false", [circles(off(20)), pinned(sail(14, 600)[-1][1:])])
def test_the_receiver_that_continues_the_track_is_followed(false):
    true = sail(14, HOUR)
    events = sorted([*heard(spoofed(true, 1 / 6, 2, false), "main"), *heard(true, "spare")])
    navigator, points = Navigator(("main", "spare")), []
    for arrival, source, data in events:
        points += navigator.tick(arrival) + navigator.feed(source, data, arrival)
    assert judged(points + navigator.flush()).distance_nm == approx(14, rel=0.01)
    assert "from that of spare" in navigator.condition("main", HOUR).cause
    assert navigator.condition("spare", HOUR).state == "ok"


@pytest.mark.parametrize("knots", ["14.0", ""])
@pytest.mark.parametrize("every", [2, 10, 30])
def test_a_position_that_is_renewed_less_often_than_it_is_sent(tmp_path, knots, every):
    true = sail(14, 1800)
    track = [(time, *true[second - second % every][1:]) for second, (time, *_) in enumerate(true)]
    assert of_file(tmp_path, log(track, knots=knots)).distance_nm == close(7)
    assert judged(live(heard(track, knots=knots))).distance_nm == close(7)


@pytest.mark.parametrize("skew", [18, -18, 3 * HOUR])
@pytest.mark.parametrize("order", [1, -1])
def test_sentences_whose_clocks_differ(tmp_path, skew, order):
    pairs = [
        (t - NOON, b"".join([rmc(t, *place), gga(t + skew, *place)][::order])) for t, *place in sail(14, 1800)
    ]
    assert of_file(tmp_path, b"".join(data for _, data in pairs)).distance_nm == close(7)
    assert judged(live([(at, "gps", data) for at, data in pairs])).distance_nm == close(7)


def test_a_slow_drift_on_an_hourly_track():
    assert judged(points_from(sail(0.3, 10 * DAY, step=HOUR), "gps")).distance_nm == close(72)


@pytest.mark.parametrize("step", [60, HOUR])
@pytest.mark.parametrize("radius_m", [380, 600])
@pytest.mark.parametrize("sharpness", [1, 4])
def test_a_wide_tidal_swing_makes_no_miles(radius_m, step, sharpness):
    def bearing(second):
        return (
            math.pi
            / 2
            * math.tanh(sharpness * math.sin(2 * math.pi * second / 44_700))
            / math.tanh(sharpness)
        )

    assert judged(points_from(swing(7 * DAY, bearing, radius_m, step=step), "gps")).distance_nm == 0


@pytest.mark.parametrize(
    ("first", "last", "ahead_s"),
    [
        (600, 601, 1024 * 7 * DAY),
        (0, 1, 1024 * 7 * DAY),
        (0, 40, 14 * DAY),
        (1800, 18_000, 3 * HOUR),
        (1800, 18_000, 90 * DAY),
        (1800, 18_000, -400 * DAY + 5000),
    ],
)
def test_a_false_date_costs_no_true_fix(tmp_path, first, last, ahead_s):
    seconds = last + HOUR
    track = [(t + ahead_s * (first <= t - NOON < last), *place) for t, *place in sail(14, seconds)]
    found = of_file(tmp_path, log(track))
    assert found.distance_nm == close(14 * seconds / HOUR)
    assert (found.first_fix.time, found.last_fix.time) == approx((NOON, NOON + seconds), abs=60)


def stamp(time, form):
    return datetime.fromtimestamp(time, UTC).strftime(form).encode()


def test_a_loggers_dates_bridge_a_long_break(tmp_path):
    track = [fix for fix in steaming(16) if not HOUR < fix[0] - NOON < 15 * HOUR]
    data = b"".join(stamp(fix[0], "%Y-%m-%dT%H:%M:%SZ ") + gga(*fix) for fix in track)
    assert of_file(tmp_path, data).distance_nm == close(224)


@pytest.mark.parametrize("timed", [gga, lambda time, *_: zda(time)])
@pytest.mark.parametrize("skew", [40, -40])
def test_untimed_positions_behind_a_loggers_american_dates(tmp_path, timed, skew):
    lines = []
    for time, *place in sail(14, HOUR):
        prefix = stamp(time + skew, "%m/%d/%Y,%H:%M:%S.000,")
        lines += [
            prefix + untimed_gll(time, *place),
            *([prefix + timed(time, *place)] if time % 60 == 30 else []),
        ]
    found = of_file(tmp_path, b"".join(lines))
    assert found.distance_nm == close(14) and found.fixes > 2900
    assert found.last_fix.time == approx(NOON + HOUR, abs=2)


def no_fix(time):
    return sentence(f"GPRMC,{stamp(time, '%H%M%S').decode()},V,,,,,,,{stamp(time, '%d%m%y').decode()},,,N")


def test_unsafe_and_frozen_positions_are_no_fixes(tmp_path):
    unsafe = sentence("GNRMC,120000,A,5930.0,N,02100.0,E,1,1,030226,,,A,U")
    assert of_file(tmp_path, unsafe * 9).fixes == 0
    assert (
        of_file(tmp_path, b"".join(no_fix(NOON + s) + untimed_gll(0, *BALTIC) for s in range(600))).fixes == 0
    )


def own_ais(time, lat, lon):
    report = {"type": 1, "mmsi": 230000001, "lat": lat, "lon": lon, "speed": 14, "second": int(time % 60)}
    return (pyais.encode_dict(report, talker_id="AI", sentence_type="VDO")[0] + "\r\n").encode()


MOTION = {
    "speed log, over ground": lambda fix, heading: (
        sentence("VDVBW,13.0,0,A,14.0,0,A") + sentence(f"HEHDT,{heading},T")
    ),
    "speed log, through the water": lambda fix, heading: (
        sentence("VDVHW,,T,,M,14.0,N,,K") + sentence(f"HETHS,{heading},A")
    ),
    "own AIS": lambda fix, heading: own_ais(*fix),
    "water": lambda fix, heading: sentence(f"VDVLW,{900 + 14 * (fix[0] - NOON) / HOUR:.1f},N,0.0,N"),
}


@pytest.mark.parametrize("comes_back", [True, False])
@pytest.mark.parametrize("basis", MOTION)
def test_the_log_and_the_ais_carry_the_distance_through_an_outage(tmp_path, basis, comes_back):
    """She turns about in the outage, so the straight leg is none."""
    track = then(sail(14, HOUR, step=5, course=90), 14, HOUR, step=5, course=270)
    events = []
    for fix in track:
        seconds = fix[0] - NOON
        is_out = seconds > 600 and not (comes_back and seconds > 6600)
        events.append(
            (
                seconds,
                "gps",
                (no_fix(fix[0]) if is_out else rmc(*fix))
                + MOTION[basis](fix, 90 if seconds <= HOUR else 270),
            )
        )
    found = of_file(tmp_path, b"".join(data for *_, data in events))
    assert found.distance_nm == close(28) and found.bridged_nm > 23
    assert any(basis in warning for warning in found.warnings)
    assert judged(live(events)).distance_nm == close(28)


def test_a_speed_that_the_positions_do_not_bear_out_is_told(tmp_path):
    track = noisy(sail(0, 1800))
    assert "own speed gives 7.0 nm" in of_file(tmp_path, log(track, knots="14.0")).warnings[0]
    navigator = Navigator(["gps"])
    for arrival, source, data in heard(track, knots="14.0"):
        navigator.feed(source, data, arrival)
    assert "own speed" in navigator.condition("gps", 1800).cause


def test_a_frozen_spare_does_not_displace_the_receiver_that_sails():
    true = then(then(sail(0, 300), 4, 600), 12, 1800)
    frozen = [(time, *BALTIC) for time, *_ in true]
    for names in (("main", "spare"), ("spare", "main")):
        events = [*heard(noisy(true), names[0]), *heard(frozen, names[1], knots="0.0")]
        assert judged(live(events, ("main", "spare"))).distance_nm == approx(6.67, abs=0.4)


def test_a_position_pinned_between_two_jammings_makes_no_miles():
    assert judged(points_from(spoofed(berth(10), 2, 7, pinned(off(5)), 0.3), "gps")).distance_nm == 0


@pytest.mark.parametrize("arrives", [True, False])
def test_a_place_seen_only_between_two_jammings_is_doubted(arrives):
    def tight_circles(time):
        return shifted(off(15), 200 * math.cos((time - NOON) / 13), 200 * math.sin((time - NOON) / 13))

    if arrives:
        track = spoofed(then(steaming(6), 0, 4 * HOUR, step=STEP), 5.8, 6.2, pinned(off(70)), 0.8)
    else:
        track = spoofed(berth(10), 3, 7, tight_circles, 1)
    found = judged(points_from(track, "gps"))
    assert found.doubtful or found.set_aside


def test_an_ellipse_is_as_false_as_a_circle():
    def ellipse(time):
        angle = (time - NOON) / 65
        return shifted(off(20), 1000 * math.cos(angle), 600 * math.sin(angle))

    assert judged(points_from(spoofed(berth(10), 3, 7, ellipse, 1), "gps")).distance_nm < 0.01


def test_short_pushes_in_ice_and_a_slow_shuttle_keep_their_miles():
    pushes, shuttle = steaming(1), berth(1)
    for turn in range(24):
        pushes = then(then(pushes, 0, 900, step=STEP), 1.5, 600, step=STEP, course=90)
        shuttle = then(then(shuttle, 4, 640, step=STEP, course=180 * turn), 0, 600, step=STEP)
    assert judged(points_from(pushes, "gps")).distance_nm == approx(20, rel=0.02)
    assert judged(points_from(shuttle, "gps")).distance_nm == close(24 * 4 * 640 / HOUR)
