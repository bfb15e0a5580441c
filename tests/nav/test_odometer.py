import math

import pytest
from pytest import approx

from edge_agent.nav.recording import points_from
from edge_agent.nav.summary import stretches_of
from tests.nav.voyages import BALTIC, NOON, ahead, joined, miles, moved, noisy, sail, swing, then

HOUR, DAY = 3600, 86400


@pytest.mark.parametrize("knots", [5, 12, 25, 45])
@pytest.mark.parametrize(("wander_m", "white_m"), [(3, 1), (0, 3)])
def test_a_noisy_passage_is_within_a_thousandth(knots, wander_m, white_m):
    assert miles(noisy(sail(knots, HOUR), wander_m, white_m)) == approx(knots, rel=0.001)


@pytest.mark.parametrize(
    ("start", "course"), [((12, 179.95), 90), ((-40, -179.95), 270), ((84, 179.5), 80), ((0.05, -0.05), 135)]
)
def test_the_date_line_the_equator_and_high_latitudes_are_ordinary(start, course):
    assert miles(noisy(sail(12, HOUR, start, course, step=2))) == approx(12, rel=0.001)


def test_a_passage_over_the_pole():
    track = [(NOON + s, *ahead((89.95, 10), 0, s * 1852 / 300)) for s in range(0, 1801, 5)]
    assert miles(track) == approx(6, rel=1e-5)


def test_a_turn_of_a_mile_in_radius_is_within_a_thousandth():
    assert miles(noisy(sail(10, HOUR, turn=math.degrees(10 / HOUR)))) == approx(10, rel=0.001)


def test_sharp_corners_are_not_cut():
    track = sail(8, 450)
    for side in range(1, 8):
        track = then(track, 8, 450, course=70 + 90 * side)
    assert miles(noisy(track)) == approx(8, rel=0.003)


def test_a_day_at_a_berth_with_poor_reception_is_no_distance():
    assert miles(noisy(sail(0, DAY, step=5), wander_m=15, white_m=4)) == 0


@pytest.mark.parametrize(
    "bearing",
    [
        lambda s: 2 * math.pi * s / 44700 + 0.3 * math.sin(2 * math.pi * s / 600),
        lambda s: 2 * math.pi * s / HOUR,
    ],
    ids=["tide and yaw", "round every hour"],
)
def test_a_day_at_anchor_is_no_distance(bearing):
    assert miles(noisy(swing(DAY, bearing, step=10))) == 0


def test_a_ship_that_anchors_and_never_lies_still_comes_to_rest():
    approach = sail(10, 1800, course=0)
    anchor = ahead(approach[-1][1:], 180, 300)
    swinging = swing(6 * HOUR, lambda s: 2 * math.pi * s / HOUR, anchor=anchor, time=approach[-1][0])
    *_, rest = stretches = stretches_of(points_from(noisy(approach + swinging[1:]), "gps"))
    assert (rest.moving, rest.distance_nm) == (False, 0)
    assert rest.end - rest.start > 5.4 * HOUR
    assert 5 <= stretches[0].distance_nm < 5.55  # half a swing, once


def test_a_trip_from_berth_to_berth_is_booked_when_it_was_sailed():
    track = then(then(then(then(sail(0, 1200), 2, 900), 12, HOUR), 2, 900), 0, 1200)
    before, trip, after = stretches_of(points_from(noisy(track), "gps"))
    assert [before.moving, trip.moving, after.moving] == [False, True, False]
    assert trip.distance_nm == approx(13, rel=0.001)
    assert (trip.start - NOON, trip.end - NOON) == approx((1200, 6600), abs=30)


@pytest.mark.parametrize(("knots", "within"), [(0.2, 0.1), (0.6, 0.01), (1, 0.01), (3, 0.002)])
def test_slow_progress_in_ice_counts(knots, within):
    assert miles(noisy(sail(knots, 12 * HOUR, step=15))) == approx(12 * knots, rel=within)


def test_backing_and_ramming_counts():
    track = sail(8, 450)
    for _ in range(3):
        track = then(then(track, 2, 270, course=250), 2, 270, course=70)
    assert miles(noisy(then(track, 8, 450))) == approx(2.9, rel=0.02)


@pytest.mark.parametrize(("knots", "seconds"), [(12, 10), (2.5, 200), (1, HOUR)])
def test_a_ship_under_way_at_the_first_fix_loses_nothing(knots, seconds):
    assert miles(sail(knots, seconds)) == approx(knots * seconds / HOUR, rel=1e-4)


def test_at_rest_there_is_still_a_point_every_half_minute():
    points = list(points_from(noisy(sail(0, 600)), "gps"))
    assert [point.time - NOON for point in points] == list(range(0, 601, 30))
    assert {point.leg_nm for point in points[1:]} == {0}


def test_an_outage_is_bridged_by_the_straight_leg():
    track = noisy(sail(12, HOUR))
    result = joined(points_from(track[:900] + track[2700:], "gps"))
    (leg,) = result.legs
    assert (leg.kind, leg.moving, leg.distance_nm) == ("bridged", True, approx(6, abs=0.01))
    assert result.distance_nm == approx(12, rel=0.001)


def test_frequent_outages_lose_nothing_at_slow_speed_and_add_nothing_at_anchor():
    def flapping(track):
        return [fix for fix in track if (fix[0] - NOON) % 300 < 120]

    slow = then(sail(6, 600, step=5), 1.5, 4 * HOUR, step=5)
    assert miles(flapping(noisy(slow))) == approx(7, rel=0.01)
    assert miles(flapping(noisy(swing(6 * HOUR, lambda s: s / 900)))) == 0


@pytest.mark.parametrize("off_m", [150, 3000, 370_000])
@pytest.mark.parametrize("where", [[0], [900], [900, 901, 902], [1800]])
def test_wild_fixes_add_no_distance(off_m, where):
    track = sail(12, 1800)
    for index in where:
        (track[index],) = moved([track[index]], off_m)
    assert miles(track) == approx(6, abs=0.007)


@pytest.mark.parametrize(("knots", "turn"), [(0, 0), (20, 1.5), (30, 0), (300, 2)])
@pytest.mark.parametrize("own_knots", [0, 12])
def test_an_hour_of_spoofing_adds_no_distance(knots, turn, own_knots):
    true = noisy(sail(own_knots, 6000, step=3))
    false = sail(knots, HOUR - 3, ahead(BALTIC, 180, 200 * 1852), time=NOON + 1200, turn=turn, step=3)
    assert miles(true[:400] + false + true[1600:]) == approx(own_knots * 6000 / HOUR, rel=0.001)


def test_after_a_lasting_jump_the_log_goes_on():
    track = sail(12, HOUR, step=2)
    result = joined(points_from(track[:900] + sail(12, 1800, (50, 0), time=NOON + 1800), "gps"))
    assert [leg.kind for leg in result.legs] == ["jump"]
    assert result.distance_nm == approx(12, rel=0.001)


@pytest.mark.parametrize("step", [60, 600, 900])
def test_sparse_fixes_are_an_unbroken_track(step):
    track = then(then(sail(0, 2 * HOUR, step=step), 14, 10 * HOUR, step=step), 0, 2 * HOUR, step=step)
    result = joined(points_from(noisy(track), "gps"))
    assert result.legs == ()
    assert [(s.end - s.start, s.moving) for s in result.kept] == [
        (2 * HOUR, False),
        (10 * HOUR, True),
        (2 * HOUR, False),
    ]
    assert result.distance_nm == approx(140, rel=0.001)


def test_a_wild_fix_among_sparse_ones_is_left_out():
    track = sail(14, 5 * HOUR, step=600)
    (track[10],) = moved([track[10]], 370_000)
    assert miles(track) == approx(70, rel=0.001)


def test_hourly_fixes_are_all_bridged():
    result = joined(points_from(sail(14, 10 * HOUR, course=0, step=HOUR), "gps"))
    assert [leg.kind for leg in result.legs] == ["bridged"] * 10
    assert result.distance_nm == approx(140, rel=0.001)
