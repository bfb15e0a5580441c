"""Times as they are typed in the forms, in UTC and in ship's time."""

import pytest

from edge_agent.errors import InputError
from edge_agent.logbook.entries import ShipsTime
from edge_agent.times import iso, parse_time
from edge_agent.web.ships_clock import ShipsClock
from edge_agent.web.typed import parse_moment
from tests.support import hours
from tests.web.bridge import MASTER

NOW = parse_time("2026-12-24T16:00")
# UTC+3 from 1 December. The clocks go back at 02:00 on the 10th, and forward at 02:00 on the 20th.
ZONES = (("2026-12-01T00:00", 180), ("2026-12-09T23:00", 120), ("2026-12-20T00:00", 180))
CLOCK = ShipsClock([(parse_time(since), minutes) for since, minutes in ZONES])


@pytest.mark.parametrize(
    ("typed", "utc"),
    [
        ("1405", "12-24T14:05"),
        ("14.35", "12-24T14:35"),
        ("9:05 pm yesterday", "12-23T21:05"),
        ("1405 hrs", "12-24T14:05"),
        ("23 Dec 08:30 UTC", "12-23T08:30"),
        ("Dec 23rd, 0830", "12-23T08:30"),
        ("23 Dec 2130", "12-23T21:30"),
        ("23 Dec 26 2015", "12-23T20:15"),
        ("23 Dec 2026 2026", "12-23T20:26"),
        ("23 Oct 0830", "10-23T08:30"),
        ("23.12.26 14:05", "12-23T14:05"),
        ("23.12.2026 12.12", "12-23T12:12"),
        ("12/23/2026 14:05", "12-23T14:05"),
        ("23/12 1405", "12-23T14:05"),
        ("231405Z", "12-23T14:05"),
        ("231405Z NOV 26", "11-23T14:05"),
        ("1405LT", "12-24T11:05"),
        ("1405 ship's time", "12-24T11:05"),
        ("1405LT 15 Dec", "12-15T12:05"),
        ("050100LT", "12-04T22:00"),
        ("14:05 UTC+5:30", "12-24T08:35"),
        ("0905 utc-3", "12-24T12:05"),
        ("2026-12-23T14:05:00+02:00", "12-23T12:05"),
        ("2026-12-23T14:05:00Z", "12-23T14:05"),
        ("2026-12-23 24:00", "12-24T00:00"),
        ("25 Dec 0800", "12-25T08:00"),  # the log refuses it; it is not taken for last year's
    ],
)
def test_what_has_one_meaning_is_read(typed, utc):
    assert iso(parse_moment(typed, NOW, CLOCK)) == f"2026-{utc}:00Z"


@pytest.mark.parametrize(
    ("typed", "why"),
    [
        ("12.12", "a date or a time"),
        ("12.24", "a date or a time"),
        ("23.12 LT", "a date or a time"),
        ("23 Dec 2026", "no time of day"),
        ("Dec 23, 2026", "no time of day"),
        ("23.12 2026", "no time of day"),
        ("23.12.26", "no time of day"),
        ("11/12/2026 14:05", "either way round"),
        ("11.12 14:05", "either way round"),
        ("25.12.26 14:05", "four digits"),
        ("26.12.24 14:05", "four digits"),
        ("14.05 23.12", "two ways"),
        ("231405", "not a time"),
        ("14:05-15", "not a time"),
        ("1405 UTC LT", "not a time"),
        ("13:05 pm", "not a time"),
        ("31 Nov 1405", "not a time"),
        ("1405 UTC+20", "no such zone"),
        ("10 Dec 0130LT", "came twice. Type 2026-12-09 22:30 UTC or 2026-12-09 23:30 UTC"),
        ("20 Dec 0230LT", "no 02:30 that day"),
        ("30 Nov 1405LT", "not set before 2026-12-01"),
    ],
)
def test_what_could_mean_two_things_or_none_is_refused(typed, why):
    with pytest.raises(InputError, match=why):
        parse_moment(typed, NOW, CLOCK)


@pytest.mark.parametrize(
    ("now", "typed", "utc"),
    [
        ("2027-01-02T10:00", "31 Dec 2300", "2026-12-31T23:00"),
        ("2027-01-02T10:00", "312300Z", "2026-12-31T23:00"),
        ("2026-12-24T22:00", "0030LT", "2026-12-24T21:30"),  # it is the 25th on board
        ("2026-12-24T22:00", "2330LT", "2026-12-24T20:30"),
        ("2026-12-09T23:10", "0150LT", "2026-12-09T22:50"),  # the second 01:50 has not come yet
    ],
)
def test_around_midnight_and_new_year(now, typed, utc):
    assert iso(parse_moment(typed, parse_time(now), CLOCK)) == f"{utc}:00Z"


def test_ships_time_is_refused_while_no_zone_is_set(bridge):
    assert "time is not set" in bridge.post("/mark/ice/start", time="2305LT").text
    assert bridge.log() == []


@pytest.mark.parametrize(
    ("path", "fields"),
    [
        ("/mark/ice/start", {}),
        ("/mark/ice/period", {"end": "2 Jan 2300 UTC", "end:clock": "ship"}),
        ("/enter/sounding", {"stock_t:HFO": "500"}),
        ("/log/2/amend", {"reason": "It was ship's time", "version": "1"}),
    ],
)
def test_each_form_takes_ships_time_by_the_zone_of_that_day(bridge, path, fields):
    bridge.ship.enter(ShipsTime, 0, offset_minutes=120)
    if "amend" in path:
        bridge.ship.period("ice", 14)
    bridge.ship.enter(ShipsTime, 30, offset_minutes=180)
    sent = bridge.post(path, MASTER, time="2026-01-01 14:00", **{"time:clock": "ship"}, **fields)
    assert sent.status_code == 303
    times = [item.entry.time for item in bridge.log() if item.entry.kind != "ships-time"]
    assert times == ([hours(12), hours(47)] if "end" in fields else [hours(12)])


def test_a_typed_time_is_not_dropped_for_a_button(bridge):
    page = bridge.post("/mark/ice/start", time="2305", ago="5").text
    assert "You typed 2305 and also tapped" in page and 'value="2305"' in page
    assert bridge.log() == []


def test_a_button_can_be_tapped_again_after_a_wrong_pin(bridge):
    page = bridge.post("/mark/ice/start", ago="5", pin="0000", **{"time:clock": "ship"}).text
    assert page.count('value="2026-01-02 23:55"') == 2 and 'value="ship" aria-label' not in page
    bridge.post("/mark/ice/start", ago="10", time="2026-01-02 23:55", settled="2026-01-02 23:55")
    assert [item.entry.time for item in bridge.log()] == [hours(48) - 600]


def test_a_form_that_is_filled_in_shows_both_times(bridge):
    bridge.ship.enter(ShipsTime, 0, offset_minutes=-210)
    page = bridge.client.get("/mark/ice/start?time=2026-01-02+02:00").text
    assert "02 Jan 2026 02:00 UTC, 22 h 00 min ago\n01 Jan 22:30 ship&#39;s time (UTC-3:30)" in page
