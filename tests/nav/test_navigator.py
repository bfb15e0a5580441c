import random
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from edge_agent.health import InstrumentState
from edge_agent.nav.navigator import LONGEST_DELAY_SECONDS, Navigator
from tests.nav.voyages import (
    BALTIC,
    NOON,
    at,
    heard,
    joined,
    live,
    log,
    moved,
    mutated,
    noisy,
    rmc,
    sail,
    sentence,
    swing,
    then,
    untimed_gll,
)

BOTH = ("main", "spare")


@pytest.mark.parametrize("point_seconds", [1, 30])
def test_the_spacing_of_points_does_not_change_the_distance(point_seconds):
    points = live(heard(noisy(sail(5, 3600))), point_seconds=point_seconds)
    assert len(points) == 3600 // point_seconds + 1
    assert joined(points).distance_nm == approx(5, rel=0.001)


@pytest.mark.parametrize(
    "arrival", [lambda s: s / 100, lambda s: 0.0, lambda s: s // 20 * 20, lambda s: s // 120 * 120]
)
def test_fast_replays_and_bursts_give_the_same_distance(arrival):
    points = live([(arrival(s), source, data) for s, source, data in heard(sail(12, 900))])
    assert joined(points).distance_nm == approx(3, rel=0.002)
    assert all(a.time <= b.time for a, b in pairwise(points))


def test_an_outage_within_a_fast_replay_is_not_lost():
    events = heard(sail(12, 1800))
    assert joined(
        live([(s / 200, *rest) for s, *rest in events[:600] + events[1200:]])
    ).distance_nm == approx(6, rel=0.001)


def test_spoofing_that_moves_the_time_on_does_not_make_its_leap_possible():
    true = sail(12, 1800)
    false = moved(true[600:900], 370_000, later=36000)
    events = [(s, "gps", rmc(*fix)) for s, fix in enumerate(true[:600] + false + true[900:])]
    assert joined(live(events)).distance_nm == approx(6, rel=0.001)


def test_bytes_may_be_cut_anywhere():
    data, navigator, points = log(sail(12, 60)), Navigator(["gps"]), []
    for start in range(0, len(data), 7):
        points += navigator.feed("gps", data[start : start + 7], start / 60)
    assert sum(point.leg_nm or 0 for point in points + navigator.flush()) == approx(0.2, rel=0.001)
    assert navigator.rejected("gps") == {}


def test_datagrams_need_no_line_end():
    events = [(s, source, data.strip()) for s, source, data in heard(sail(12, 60))]
    assert joined(live(events)).distance_nm == approx(0.2, rel=0.001)


def test_fixes_without_a_time_are_timed_by_arrival():
    events = [(fix[0] - NOON, "gps", untimed_gll(*fix)) for fix in sail(30, 600, step=10)]
    assert joined(live(events)).distance_nm == approx(5, rel=0.001)


def test_distance_is_booked_within_seconds_of_a_start_under_way():
    points = Navigator(["gps"], point_seconds=1).feed("gps", log(sail(12, 6), knots=12), 0)
    assert sum(point.leg_nm or 0 for point in points) == approx(0.02, rel=0.001)


@pytest.mark.parametrize("knots", [1.5, 3, 10])
def test_the_way_out_is_booked_about_when_it_was_sailed(knots):
    navigator, sailed = Navigator(["gps"]), 0.0
    for now, source, data in heard(noisy(then(sail(0, 600), knots, 1500))):
        for point in navigator.feed(source, data, now):
            sailed += point.leg_nm or 0
            assert now - point.time <= LONGEST_DELAY_SECONDS + 5
            if point.moving:
                assert sailed == approx(knots * (point.time - 600) / 3600, abs=0.01)
    assert sailed > 0.9 * knots * 1500 / 3600


def test_restarts_at_anchor_add_nothing():
    events = heard(noisy(swing(7200, lambda s: s / 600)))
    assert (
        joined([p for start in range(0, 1440, 60) for p in live(events[start : start + 55])]).distance_nm == 0
    )


@pytest.mark.parametrize("fault", [b"", sentence("GPRMC,120000,V,,,,,,,030226,,,N"), rmc(NOON + 599, 59, 21)])
def test_the_spare_takes_over_when_valid_fixes_stop_and_hands_back(fault):
    track = sail(12, 1800)
    main = [(s, name, fault if 600 <= s < 1200 else data) for s, name, data in heard(noisy(track), "main")]
    result = joined(live(main + heard(noisy(moved(track, 60, 150), seed=2), "spare"), BOTH))
    assert [stretch.source for stretch in result.kept] == ["main", "spare", "main"]
    assert [(leg.kind, leg.end - leg.start) for leg in result.legs] == [("continuous", 1)] * 2
    assert result.distance_nm == approx(6, rel=0.001)


def test_failing_over_again_and_again_at_a_berth_adds_nothing():
    track = sail(0, 1800)
    main = [event for event in heard(noisy(track), "main") if event[0] % 120 < 80]
    result = joined(live(main + heard(moved(track, 250), "spare"), BOTH))
    assert len(result.legs) > 20
    assert result.distance_nm == 0


@pytest.mark.parametrize("knots", [0, 6])
@pytest.mark.parametrize("offset", [(25, -10), (60, 180)])
@pytest.mark.parametrize("later", [0, 0.2, 0.5])
def test_no_leg_is_measured_between_two_antennas_on_one_feed(knots, offset, later):
    rng, track = random.Random(3), sail(knots, 1200)
    other = moved(noisy(sail(knots, 1200), seed=2), *offset, later)
    events = [(s + rng.uniform(0, 0.3), *rest) for s, *rest in heard(noisy(track)) + heard(other)]
    events = [event for event in events if rng.random() > 0.02]
    assert joined(live(events)).distance_nm == approx(knots / 3, abs=0.006)


def test_when_one_of_two_antennas_on_a_feed_fails_their_offset_is_no_distance():
    track = sail(10, 1800)
    events = heard(track[:900]) + heard(moved(track, 60, 180, later=0.3))
    assert joined(live(events)).distance_nm == approx(5, rel=0.001)


def test_tags_tell_receivers_apart_however_close_they_are():
    navigator = Navigator(["gps"])
    for fix, other in zip(sail(6, 60), moved(sail(6, 60), 2, later=0.5), strict=True):
        navigator.feed("gps", b"\\s:GP0001*5F\\" + rmc(*fix) + b"\\s:GP0002*5C\\" + rmc(*other), fix[0])
    assert navigator.latest.lat == approx(fix[1], abs=1e-6)
    assert navigator.rejected("gps") == {"second_receiver": 60}


def test_silence_books_the_last_fix_and_breaks_the_track():
    navigator, track = Navigator(["gps"]), sail(12, 300)
    for now, source, data in heard(track[:101]):
        navigator.feed(source, data, now)
    assert [point.time for point in navigator.tick(161)] == [100]
    assert navigator.feed("gps", log(track[200:210]), 210)[0].leg_nm is None


@pytest.mark.parametrize(
    ("today", "true"), [(None, at(2027, 3, 1)), (at(2035, 1, 1), at(2035, 6, 1))], ids=["soon", "years on"]
)
def test_gps_time_is_corrected_for_week_rollover(today, true):
    navigator = Navigator(["gps"], today=today)
    navigator.feed("gps", log(sail(0, 9, time=true - 7168 * 86400)), 77.0)
    assert navigator.gps_time == (true + 9, 77.0)


@pytest.mark.parametrize(
    ("data", "state", "words"),
    [
        (rmc(NOON, *BALTIC), InstrumentState.BAD_DATA, "stands still"),
        (b"", InstrumentState.SILENT, "Nothing arrives"),
        (b"\xf8\x80\x00\x78\xfe" * 9, InstrumentState.BAD_DATA, "baud rate"),
        (sentence("GPGGA,120000,,,,,0,00,,,M,,M,,"), InstrumentState.BAD_DATA, "no fix"),
        (b"!AIVDM,1,1,,A,13u?etPv2;0n:dDPwUM1U1Cb069D,0*24\r\n", InstrumentState.BAD_DATA, "Only AIS"),
        (sentence("HEHDT,70.0,T"), InstrumentState.BAD_DATA, "none with a position"),
        (rmc(NOON, *BALTIC).replace(b"59", b"58"), InstrumentState.BAD_DATA, "corrupted"),
    ],
)
def test_the_condition_names_the_cause_and_recovers(data, state, words):
    navigator = Navigator(["gps"])
    assert navigator.condition("gps", 0).state is InstrumentState.STARTING
    for now in range(30):
        navigator.feed("gps", data, now)
        navigator.tick(now)
    condition = navigator.condition("gps", 30)
    assert (condition.state, words in condition.cause, bool(condition.cure)) == (state, True, True)
    navigator.feed("gps", rmc(NOON + 31, *BALTIC), 31)
    assert navigator.condition("gps", 31).state is InstrumentState.OK


def test_an_endless_line_and_a_flood_are_bounded_and_counted():
    navigator = Navigator(["gps"])
    for _ in range(20):
        navigator.feed("gps", b"x" * 1_000_000, 0)
    assert navigator.rejected("gps") == {"too_long": 16, "too_much_data": 4}
    assert navigator.feed("gps", log(sail(12, 60)), 1)


@given(st.lists(st.tuples(st.binary(max_size=40) | mutated(), st.floats(0, 100)), max_size=25))
def test_any_bytes_give_sound_points_or_nothing(chunks):
    now = 0.0
    points = live([(now := now + pause, "gps", data) for data, pause in chunks])
    assert all(abs(p.lat) <= 90 and abs(p.lon) <= 180 and (p.leg_nm or 0) >= 0 for p in points)
    assert all(a.time <= b.time for a, b in pairwise(points))


@given(st.binary(min_size=1).filter(lambda data: data.strip() and b"," not in data) | mutated())
def test_any_line_gives_a_fix_or_a_counted_rejection(line):
    navigator = Navigator(["gps"])
    navigator.feed("gps", line + b"\n", 0)
    assert navigator.flush() or navigator.rejected("gps") or line.startswith(b"$GPZDA")
