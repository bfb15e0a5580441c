import pytest
from geographiclib.geodesic import Geodesic
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from edge_agent.errors import InputError
from edge_agent.nav.position import (
    Position,
    between,
    distance_nm,
    format_position,
    parse_latitude,
    parse_longitude,
    parse_position,
)

LATITUDES, LONGITUDES = st.floats(-90, 90), st.floats(-180, 180)


@pytest.mark.parametrize(
    "text",
    [
        "56 22.55 N 002 24.65 W",
        "56°22,55'N 2°24,65'W",
        "56°22.55′N, 002°24.65′W",
        "56.37583, -2.41083",
        "56.37583,-2.41083",
        "56.37583 −2.41083",
        "56,37583; -2,41083",
        "56,37583 -2,41083",
        "56.37583N 2.41083W",
        "56.37583° N, 2.41083° W",
        "N56 22.55 W2 24.65",
        "n 56° 22.55' w 002° 24.65'",
        "56°22'33\"N 2°24'39\"W",
        "56 22 33 N / 2 24 39 W",
        "56-22.55N 002-24.65W",
        "5622.55,N,00224.65,W",
        "5622.55N00224.65W",
    ],
)
def test_a_position_is_read_as_mariners_type_it(text):
    position = parse_position(text)
    assert (position.lat, position.lon) == approx((56.37583, -2.41083), abs=1e-5)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "Kiel",
        "56 22.55",
        "56,37",
        "56,37,2,41",
        "56 22.55 N",
        "56 22.55 002 24.65",
        "56 22.55 N 002 24.65",
        "-56 22.55 N 002 24.65 W",
        "56 60.0 N 002 24.65 W",
        "56.5 22 N 002 24.65 W",
        "56 22.55 N 002 24.65 S",
        "91.0, 2.0",
        "56.0, 180.1",
        "5622.55, 00224.65",
        "5622.55N 0224.65W",
        "nan, inf",
    ],
)
def test_what_is_ambiguous_or_out_of_range_is_refused(text):
    with pytest.raises(InputError, match="Write it as") as refusal:
        parse_position(text)
    assert refusal.value.field == "position"


def test_the_halves_can_be_typed_apart():
    assert (parse_latitude("33-30.0S"), parse_longitude("E151 15"), parse_longitude("-2,5")) == (
        -33.5,
        151.25,
        -2.5,
    )


@pytest.mark.parametrize(
    ("position", "text"),
    [
        (Position(56.375833, -2.410833), "56°22.55′N 002°24.65′W"),
        (Position(-9.99999, 179.99999), "10°00.00′S 180°00.00′E"),
        (Position(-1e-9, -1e-9), "00°00.00′N 000°00.00′E"),
    ],
)
def test_minutes_never_round_to_sixty(position, text):
    assert format_position(position) == text


@given(LATITUDES, LONGITUDES)
def test_what_is_shown_can_be_typed_back(lat, lon):
    read = parse_position(format_position(Position(lat, lon)))
    assert (read.lat, read.lon) == approx((lat, lon), abs=1e-4)


@given(LATITUDES, LONGITUDES, st.floats(0, 360), st.floats(0, 60_000) | st.floats(0, 1.9e7))
def test_distance_is_the_geodesic_within_three_millimetres(lat, lon, course, metres):
    end = Geodesic.WGS84.Direct(lat, lon, course, metres)
    assert distance_nm(Position(lat, lon), Position(end["lat2"], end["lon2"])) * 1852 == approx(
        metres, abs=0.003
    )


def test_between_takes_the_short_way_over_the_date_line():
    place = between(Position(0, 179), Position(0, -179), 0.75)
    assert (place.lat, place.lon) == approx((0, -179.5))
