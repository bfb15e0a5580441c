"""The noon report. Times are hours after New Year 2026, so hour 36 is noon UTC on 2 January."""

from datetime import date

import pytest
from pytest import approx

from edge_agent.ledger.results.noon.days import ShipsDays
from edge_agent.logbook.entries import Changeover, Delivery, Figures, ShipsTime, Sounding
from edge_agent.rules.totals import added
from edge_agent.times import DAY, HOUR, iso, parse_time
from tests.ledger.by_hand import LOST, NM_PER_DEGREE, Unseen, ship_of
from tests.support import Ship, hours

STOCK = {"HFO": 500, "MGO": 80}


def noon(cli, ship, *flags):
    return cli("noon", "--json", *flags, ship=ship).json


def test_a_day_worked_out_by_hand(cli, tmp_path):
    ship = ship_of(tmp_path, knots={30: 10, 48: 0}, main={30: 1000, 48: 0}, reefers=500)
    ship.enter(Sounding, 2, stock_t=STOCK)
    ship.enter(Changeover, 26, meter="main", fuel="MGO")
    ship.enter(Delivery, 34, fuel="HFO", tonnes=100)
    ship.enter(Delivery, 40, fuel="HFO", tonnes=7)
    found = noon(cli, ship)
    assert (found["start"], found["end"], found["zone"]) == (iso(hours(12)), iso(hours(36)), None)
    assert (found["distance_nm"], found["hours_under_way"], found["mean_speed_kn"]) == approx((180, 18, 10))
    assert found["position"] == approx({"lat": 0, "lon": 1 + 300 / NM_PER_DEGREE})
    assert found["fuel_t"] == approx({"HFO": 14, "MGO": 4 + 4.8})
    assert found["fuel_by_consumer_t"]["main_engine"] == approx({"HFO": 14, "MGO": 4})
    assert found["rob_t"] == approx({"HFO": 500 - 24 + 100, "MGO": 80 - 4 - 34 * 0.2})
    assert (found["energy_kwh"], found["delivered_t"]) == (approx({"reefer": 12_000}), {"HFO": 100})
    text = cli("noon", ship=ship).out
    assert "180.0 nm\n" in text and "noon is 12:00 UTC" in text and "576.0 t HFO, 69.2 t MGO" in text


@pytest.mark.parametrize(
    ("before", "after", "at", "noons"),
    [
        (2, 3, 24, [10, 33, 57]),  # forward in the night: 23 hours
        (3, 2, 24, [9, 34, 58]),
        (5.5, 5.75, 24, [6.5, 30.25, 54.25]),
        (2, 3, 33.5, [10, 33.5, 57]),  # from 11:30 to 12:30
        (3, 2, 33.5, [9, 33, 58]),  # from 12:30 back to 11:30, which gives no second noon
        (12, -12, 12, [0, 24, 48]),  # eastward over the date line
        (12, -11, 12, [0, 23, 47]),
        (-12, 12, 12, [0, 24, 48]),
        (-11, 12, 12, [-1, 24, 48]),
    ],
)
def test_each_day_has_one_noon(before, after, at, noons):
    clock = ShipsDays([(hours(-100), round(60 * before)), (hours(at), round(60 * after))])
    times = range(hours(noons[0]), hours(noons[-1] + 1), HOUR // 4)
    assert sorted({clock.last_noon(time) for time in times}) == list(map(hours, noons))
    assert [clock.next_noon(hours(noon)) for noon in noons[:-1]] == list(map(hours, noons[1:]))


def test_the_date_line_gives_a_date_two_noons_or_none():
    east, west = (ShipsDays([(0, zone), (hours(12), -zone)]) for zone in (720, -720))
    assert east.noons_of(date(2026, 1, 1)) == [hours(0), hours(24)]
    assert [west.noons_of(date(2026, 1, day)) for day in (1, 2)] == [[], [hours(24)]]


def test_a_short_day_says_so_and_at_stays_24_hours(cli, tmp_path):
    ship = ship_of(tmp_path)
    ship.enter(ShipsTime, 20, offset_minutes=120)  # the first zone also holds before it was set
    ship.enter(ShipsTime, 24, offset_minutes=180)
    found = noon(cli, ship)
    assert (found["hours"], found["distance_nm"], found["zone"]) == (23, approx(230), "UTC+3")
    assert "This report covers 23 hours." in cli("noon", ship=ship).out
    assert noon(cli, ship, "--at", iso(hours(33)))["distance_nm"] == approx(240)
    assert noon(cli, ship, "--date", "2026-01-01")["end"] == iso(hours(10))


def test_new_year_inside_the_day(cli, tmp_path):
    ship = ship_of(tmp_path, start=-48, end=20)
    ship.enter(Sounding, -40, stock_t=STOCK)
    found = noon(cli, ship)
    assert (found["start"], found["distance_nm"], found["complete"]) == (iso(hours(-12)), approx(240), True)
    assert found["rob_t"] == approx({"HFO": 500 - 52, "MGO": 80 - 10.4})


@pytest.mark.parametrize("name", ["tanker", "coaster"])
def test_days_add_up_to_status_and_the_stock_is_the_simulators(cli, simulated, name):
    ship, last = simulated(name), parse_time("2026-01-03T09:00")
    days = [noon(cli, ship, "--at", iso(last - n * DAY)) for n in range(3)]
    status = cli("status", "--json", "--from", iso(last - 3 * DAY), "--to", iso(last), ship=ship).json
    assert added(day["fuel_t"] for day in days) == approx(status["fuel_t"])
    for key in ("distance_nm", "hours_under_way"):
        assert sum(day[key] for day in days) == approx(status[key])
    assert noon(cli, ship)["rob_t"] == approx(ship.voyage._stock_t(ship.now - 12 * HOUR), abs=2)


def test_missing_fuel_is_said_and_leaves_no_stock(cli, tmp_path):
    ship = ship_of(tmp_path, main={20: 1000, 26: LOST, 48: 1000})
    ship.enter(Sounding, 2, stock_t=STOCK)
    found = noon(cli, ship)
    assert (found["complete"], found["rob_t"], found["fuel_t"]["HFO"]) == (False, None, approx(18))
    assert found["quality"]["fuel_by_consumer"] == {"main_engine": "missing", "auxiliary_engine": "measured"}
    assert "is missing" in found["rob_note"]
    assert "18.00 t HFO (incomplete)" in cli("noon", ship=ship).out
    ship.enter(Sounding, 30, stock_t={"HFO": 472, "MGO": 74.4})
    found = noon(cli, ship)
    assert (found["quality"]["fuel"], found["quality"]["rob"]) == ("estimated", "measured")
    assert (found["fuel_t"]["HFO"], found["rob_t"]["HFO"]) == approx((24, 466))


def test_an_empty_log_has_no_zeros(cli, tmp_path):
    ship = Ship(tmp_path)
    found = noon(cli, ship)
    keys = ("distance_nm", "fuel_t", "rob_t", "position", "hours_under_way", "mean_speed_kn")
    assert [found[key] for key in keys] == [None] * 6
    assert "0.0" not in cli("noon", ship=ship).out


def test_a_straight_leg_is_an_estimate(cli, tmp_path):
    ship = ship_of(tmp_path, knots={20: 10, 24: Unseen(10), 48: 10})
    assert "240.0 nm (estimated)" in cli("noon", ship=ship).out


def test_a_stuck_meter_is_in_doubt(cli, tmp_path):
    ship = ship_of(tmp_path, main={20: 1000, 30: 0, 48: 1000})
    ship.enter(Sounding, 2, stock_t=STOCK)
    found = noon(cli, ship)
    assert found["quality"]["fuel_by_consumer"] == {"main_engine": "doubted", "auxiliary_engine": "measured"}
    assert found["quality"]["rob"] == "doubted"
    assert "still-counter" in [finding["kind"] for finding in found["findings"]]
    assert "14.00 t HFO (in doubt)" in cli("noon", ship=ship).out


def test_more_burnt_than_she_had_gives_no_stock(cli, tmp_path):
    ship = ship_of(tmp_path)
    ship.enter(Sounding, 2, stock_t={"HFO": 20, "MGO": 80})
    found = noon(cli, ship)
    assert found["rob_t"] is None and "14.0 t more HFO" in found["rob_note"]


def test_a_ship_with_only_reports(cli, tmp_path):
    ship = Ship(tmp_path)
    ship.enter(Figures, 12, end=36, distance_nm=200, hours_under_way=16, fuel_t={"HFO": 20}, remark="Noon")
    found = noon(cli, ship)
    assert (found["mean_speed_kn"], found["fuel_t"]) == (approx(12.5), approx({"HFO": 20}))
    assert found["quality"]["fuel"] == found["quality"]["distance"] == "estimated"


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--at", "2026-02-01"], "future"),
        (["--at", "1985-02-01"], "before any log"),
        (["--date", "2026-01-03"], "not yet noon"),
        (["--date", "0001-01-01"], "Check the year"),
        (["--date", "9999-12-31"], "Check the year"),
        (["--date", "2026-01-02", "--at", "2026-01-02"], "either"),
    ],
)
def test_bad_times_are_refused(cli, tmp_path, flags, words):
    ran = cli("noon", *flags, ship=Ship(tmp_path))
    assert (ran.status, ran.out) == (2, "") and words in ran.err


def test_a_days_doubts_give_no_cii_of_some_other_span(cli, tmp_path):
    ship = ship_of(tmp_path, main={20: 1000, 30: 0, 48: 1000})
    found = noon(cli, ship)
    notes = " ".join([*found["notes"], *(finding["text"] for finding in found["findings"])])
    assert "stood still" in notes and "CII" not in notes and "CO2" not in notes


@pytest.mark.parametrize("main", [1000, {4: 1000, 8: LOST, 48: 1000}], ids=["no sounding", "a gap since"])
def test_a_sounding_after_noon_is_worked_back(cli, tmp_path, main):
    ship = ship_of(tmp_path, main=main)
    if main != 1000:
        ship.enter(Sounding, 2, stock_t={"HFO": 436, "MGO": 87.2})
    ship.enter(Delivery, 37, fuel="HFO", tonnes=100)
    ship.enter(Sounding, 38, stock_t=STOCK)
    found = noon(cli, ship)
    assert (found["rob_t"], found["delivered_t"]) == (approx({"HFO": 402, "MGO": 80.4}), {})


def test_a_delivery_that_the_sounding_already_holds_does_not_count_twice(cli, tmp_path):
    ship = ship_of(tmp_path, knots=0, main=0)
    ship.enter(Sounding, 2, stock_t=STOCK)
    ship.enter(Sounding, 29.8, stock_t={"HFO": 800, "MGO": 74.4})
    ship.enter(Delivery, 30, fuel="HFO", tonnes=300)
    found = noon(cli, ship)
    assert found["rob_t"] is None and "already be in that sounding" in found["rob_note"]
