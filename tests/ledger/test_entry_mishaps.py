"""Marks and entries that the other evidence speaks against, and the master's explanations."""

import pytest
from pytest import approx

from edge_agent.errors import InputError
from edge_agent.geo.ice_seas import may_have_ice
from edge_agent.ledger.account import years_on_record
from edge_agent.ledger.effect import effect_of_stored, effect_of_typed
from edge_agent.logbook.entries import (
    Cargo,
    Changeover,
    Delivery,
    Figures,
    HandReading,
    Mark,
    Reefers,
    Sounding,
)
from edge_agent.times import parse_time
from tests.ledger.by_hand import (
    HFO,
    MGO,
    Unseen,
    blocking,
    cii,
    count,
    deducted,
    generator,
    only,
    sail,
    ship_of,
    status,
    tanker_of,
)
from tests.support import Ship, hours, meter

BALTIC = {"lat": 60.0, "lon": 25.0, "position_typed": True}


def test_a_drift_within_a_long_outage_deducts_no_guessed_fuel(tmp_path):
    main = {24: 2400, 216: Unseen(1500), 240: 2400}
    ship = ship_of(
        tmp_path,
        end=240,
        knots={84: 15, 156: 0, 240: 15},
        main=main,
        aux={24: 300, 216: Unseen(300), 240: 300},
    )
    ship.period("reg3.1", 84, 156, grounds="damage")
    assert deducted(ship)["voyage_t"] == {} and blocking(ship) == ["coarse-deduction"]
    low, high = status(ship)["cii_range"]
    assert low <= cii(403.2 * HFO + (72 - 21.6) * MGO, 2520) <= high
    for hour, main_kg in ((84, 201_600), (156, 201_600)):
        ship.enter(HandReading, hour, meter="main", value=500_000 + main_kg)
        ship.enter(HandReading, hour, meter="aux", value=500_000 + 300 * hour)
    assert deducted(ship)["voyage_t"] == approx({"MGO": 21.6}) and blocking(ship) == []


@pytest.mark.parametrize("passages", [[(0, 96)], [(0, 32), (32, 64), (64, 96)]])
def test_sts_legs_run_from_rest_to_rest(tmp_path, passages):
    ship = tanker_of(tmp_path, end=96, knots=15, main=2400)
    for span in passages:
        ship.period("sea-passage", *span)
    ship.period("sts", 57 if len(passages) == 1 else 0, 96)
    assert status(ship)["attained_cii"] == approx(status(ship)["uncorrected_cii"])


def test_voyage_fuel_needs_its_distance(tmp_path):
    ship = Ship(tmp_path, now=hours(4800))
    ship.enter(Figures, 0, end=4800, fuel_t={"HFO": 6000}, distance_nm=50_000, voyage_t={"HFO": 3000})
    assert blocking(ship) == ["voyage-fuel"] and only(ship, "unverified")


def test_noon_figures_leave_an_entered_deduction_standing(tmp_path):
    ship = Ship(tmp_path, now=hours(48))
    ship.enter(Figures, 0, end=48, fuel_t={"HFO": 48}, distance_nm=480, voyage_t={"HFO": 12}, voyage_nm=60)
    for start in (0, 24):
        ship.enter(Figures, start, end=start + 24, fuel_t={"HFO": 24}, distance_nm=240)
    assert (deducted(ship)["voyage_t"], deducted(ship)["distance_nm"]) == (approx({"HFO": 12}), approx(60))


def test_a_year_of_totals_before_the_logger_is_silent(tmp_path):
    ship = ship_of(tmp_path, start=5088, end=5136, boiler=0)
    ship.enter(Figures, 0, end=5088, fuel_t={"HFO": 4000, "MGO": 700}, distance_nm=40_000)
    assert [finding.text for finding in ship.account().findings if finding.stake] == []


@pytest.mark.parametrize(
    ("lat", "lon", "day", "has_ice"),
    [
        (0, 1, "02-01", False),
        (60, 25, "02-01", True),
        (60, 25, "08-01", False),
        (72, 70, "08-01", True),
        (50, -20, "02-01", False),
    ],
)
def test_ice_needs_a_sea_and_a_season(lat, lon, day, has_ice):
    assert may_have_ice(lat, lon, parse_time(f"2026-{day}")) == has_ice


def test_ice_on_the_equator_blocks(tmp_path):
    ship = ship_of(tmp_path)
    ship.period("ice", 12, 24)
    assert blocking(ship) == ["no-ice-there"]


@pytest.mark.parametrize(
    ("end", "kinds"),
    [(72, []), (24 * 40, ["long-period"]), (None, ["long-open"]), (24 * 244, ["no-ice-there"])],
)
def test_no_period_runs_for_months_unasked(tmp_path, end, kinds):
    days = 250 if end else 100
    ship = Ship(tmp_path, now=hours(24 * days))
    with ship.kept_open():
        for day in range(days):
            ship.enter(Figures, 24 * day, end=24 * day + 24, fuel_t={"HFO": 24}, distance_nm=240)
    ship.period("ice", 24, end, **BALTIC)
    assert blocking(ship) == kinds


def test_ice_ends_at_the_berth(tmp_path):
    ship = ship_of(tmp_path, knots=None, main={24: 1000, 96: 0}, end=96)
    ship.enter(Figures, 0, end=24, distance_nm=240)
    ship.enter(Figures, 24, end=96, distance_nm=0)
    ship.period("ice", 12, 96, **BALTIC)
    finding = only(ship, "ice-at-berth")
    assert (finding.severity, finding.start, finding.stake.co2_t) == (
        "blocking",
        hours(24),
        approx(14.4 * MGO),
    )


@pytest.mark.parametrize(
    ("counted_at", "cargo_t", "kinds"),
    [(-9600, 9000, ["stale-reefers"]), (0, 0, ["stale-reefers"]), (0, 9000, [])],
)
def test_a_reefer_count_must_be_recent_and_needs_cargo(tmp_path, counted_at, cargo_t, kinds):
    ship = ship_of(tmp_path, generator())
    ship.enter(Reefers, counted_at, count=200)
    ship.enter(Cargo, 0, tonnes=cargo_t)
    assert blocking(ship) == kinds


def test_heating_needs_cargo(tmp_path):
    ship = tanker_of(tmp_path, boiler=300)
    ship.enter(Cargo, 0, tonnes=0)
    ship.period("cargo-heating", 0, 48)
    assert blocking(ship) == ["heating-in-ballast"]


def test_heating_needs_a_boiler_that_fires(tmp_path):
    ship = tanker_of(tmp_path, boiler={12: 300, 48: 0})
    ship.period("cargo-heating", 0, 48)
    assert blocking(ship) == ["still-counter"]


@pytest.mark.parametrize(
    ("kind", "severity"), [("port", "warning"), ("shore-power", "blocking"), ("discharge", "blocking")]
)
def test_a_ship_in_port_lies_still(tmp_path, kind, severity):
    ship = tanker_of(tmp_path, generator(), knots=11.6, pump_engine=100, pumps=500)
    ship.period(kind, 12, 36)
    assert only(ship, "sailed-in-port").severity == severity


def test_a_passage_has_no_hours_under_way_in_a_port_stay(tmp_path):
    ship = ship_of(tmp_path, end=96, knots={24: 10, 72: 0, 96: 10}, main={24: 1000, 72: 0, 96: 1000})
    ship.period("sea-passage", 0, 96)
    ship.period("port", 24, 72)
    assert status(ship)["hours_under_way"] == approx(48)


def questions(ship, logged):
    with ship.store.reading() as db:
        return [finding.kind for finding in effect_of_stored(db, ship.settings, ship.now, [logged]).questions]


def test_unlikely_entries_are_questioned_at_once(tmp_path):
    ship = ship_of(tmp_path)
    assert questions(ship, ship.enter(Delivery, 1, fuel="HFO", tonnes=500)) == []
    assert questions(ship, ship.enter(Changeover, 24, meter="main", fuel="LNG")) == ["never-bunkered"]
    assert questions(ship, ship.enter(Delivery, 2, fuel="HFO", tonnes=60_000)) == ["too-large"]
    assert questions(ship, ship.period("reg3.1", 5, 6, lat=0, lon=-1.8, position_typed=True)) == [
        "wrong-position"
    ]
    assert questions(ship, ship.period("reg3.1", 10 - 8760, 12 - 8760)) == ["early-mark"]


def test_a_form_is_told_what_an_entry_would_come_to(tmp_path):
    ship = ship_of(tmp_path, knots={24: 10, 48: 5})
    marks = [
        Mark(time=hours(hour), period="reg3.1", edge=edge) for hour, edge in ((24, "start"), (48, "end"))
    ]
    with ship.store.reading() as db:
        summary = effect_of_typed(db, ship.settings, ship.now, marks).summary
    day_t = 24 * HFO + 4.8 * MGO
    assert f"120 nm, 28.8 t. CII {cii(2 * day_t, 360):.3f} -> {cii(day_t, 240):.3f}" in summary
    assert status(ship)["periods"] == []


def test_twin_deliveries_are_asked_for_their_numbers(tmp_path):
    ship = ship_of(tmp_path)
    ship.enter(Delivery, 1, fuel="HFO", tonnes=25)
    with pytest.raises(InputError, match="second delivery"):
        ship.enter(Delivery, 1, fuel="HFO", tonnes=25)


def test_more_is_not_burnt_than_was_on_board(tmp_path):
    ship = ship_of(tmp_path)
    ship.enter(Sounding, 0, stock_t={"HFO": 20, "MGO": 50})
    assert only(ship, "no-stock").source == "HFO"


def test_a_changeovers_density_does_not_outlast_its_batch(tmp_path):
    ship = ship_of(tmp_path, meter("litres", "main_engine", "l", temperature_c=15), main=None)
    count(ship, "litres", 1000)
    ship.enter(Changeover, -4000, meter="litres", fuel="HFO", density=920)
    ship.enter(Delivery, -2000, fuel="HFO", tonnes=900, density=990)
    assert only(ship, "stale-density").stake.fuel_t == approx(48 * 0.07)


def test_the_placeholder_ship_blocks(tmp_path):
    ship = Ship(tmp_path)
    ship.configure(ship.path.read_text().replace("1234567", "0000000"))
    assert "placeholder" in blocking(ship)
    with pytest.raises(InputError, match="No explanation"):
        ship.explain("placeholder")


def test_a_void_entry_opens_no_year(tmp_path):
    ship = ship_of(tmp_path)
    old = ship.enter(Cargo, -87_000, tonnes=5)
    ship.book(lambda book: book.void(old.id, "Wrong year."))
    with ship.store.reading() as db:
        assert years_on_record(db, ship.now) == [2026]


def test_an_explanation_covers_the_finding_as_it_stood(tmp_path):
    ship = ship_of(tmp_path, main={24: 1000, 48: 0})
    first = only(ship, "still-counter")
    assert [f.id for f in ship.span(30, 40).findings if f.kind == "still-counter"] == [first.id]
    ship.explain(first.id, "Under tow.")
    (shown,) = [finding for finding in status(ship)["findings"] if finding["id"] == first.id]
    assert (shown["severity"], shown["explanation"]["reason"]) == ("note", "Under tow.")
    assert status(ship)["measured_share"]["fuel"] == 1
    ship.now = hours(60)
    ship.read("main", [(hours(h), 524_000) for h in range(49, 61)])
    ship.read("aux", [(hours(h), 500_000 + 200 * h) for h in range(49, 61)])
    sail(ship, 10, 0, 60)
    assert (only(ship, "still-counter").id, blocking(ship)) == (first.id, ["still-counter"])


def test_small_doubts_are_warnings_until_they_add_up(tmp_path):
    def stuck(*starts):
        plan = {hour: rate for start in starts for hour, rate in ((start, 1000), (start + 2, 0))}
        return ship_of(tmp_path / str(len(starts)), end=480, main={**plan, 480: 1000}, boiler=0)

    once = stuck(100)
    assert only(once, "still-counter").severity == "warning"  # 2 t of 574
    assert blocking(stuck(100, 200, 300)) == ["still-counter"] * 2


def test_entered_voyage_fuel_takes_all_its_miles_with_it(tmp_path):
    ship = ship_of(tmp_path, main=None, knots=None)
    ship.enter(Figures, 0, end=48, fuel_t={"HFO": 48}, distance_nm=480, voyage_t={"HFO": 12}, voyage_nm=60)
    assert (deducted(ship)["voyage_t"], deducted(ship)["distance_nm"]) == (approx({"HFO": 12}), approx(60))


def test_noon_reports_need_their_miles_and_their_days_in_port(tmp_path):
    def noons(name, days):
        ship = Ship(tmp_path / name, now=hours(24 * len(days)))
        for day, (tonnes, miles) in enumerate(days):
            ship.enter(Figures, 24 * day, end=24 * day + 24, fuel_t={"HFO": tonnes}, distance_nm=miles)
        return blocking(ship)

    sound = [(65, 360)] * 6 + [(9, 0)] * 2
    assert noons("sound", sound) == []
    assert noons("digit", [*sound, (65, 36)]) == ["short-distance"]
    assert noons("port", [*sound, (0, 0), (0, 0)]) == ["too-little-fuel"]


def test_a_finding_that_outlasts_the_data_keeps_its_whole_stake(tmp_path):
    ship = ship_of(tmp_path, generator())
    ship.enter(Reefers, -9600, count=200)
    ship.now = hours(8000)
    assert "stale-reefers" in [f.kind for f in ship.span(0, 48).findings if f.severity == "blocking"]


def test_a_reading_across_new_year_is_held_against_the_track(tmp_path):
    plans = {"knots": {0: 0, 96: 10}, "main": {-48: 0, 48: Unseen(500), 96: 1000}}
    assert "new-year" in blocking(ship_of(tmp_path, start=-96, end=96, **plans))
