"""A meter that fails blocks the report, and entries alone bring the true totals back. Sound ships stay silent."""

import pytest
from pytest import approx

from edge_agent.logbook.corrections import MeterSettings, Strike
from edge_agent.logbook.entries import Changeover, Delivery, EnergyFill, Figures, FuelFill, Reefers, Sounding
from edge_agent.nav.recording import points_from
from edge_agent.store.tables import track
from tests.ledger.by_hand import (
    HFO,
    LOST,
    METERS,
    MGO,
    NM_PER_DEGREE,
    Unseen,
    blocking,
    cii,
    count,
    generator,
    only,
    sail,
    ship_of,
    status,
    tonnes,
)
from tests.support import Ship, hours, meter

GAS = meter("gas", "main_engine", fuel="LNG")
PILOT = meter("pilot", "main_engine", fuel="MGO")
LOOP = meter("supply", "main_engine", max_per_hour=9000) + meter(
    "back", "main_engine", max_per_hour=9000, returns_to="supply"
)
WHY = {"remark": "From the engine log."}


def with_meters(folder, tables, plans, **options):
    ship = ship_of(folder, tables, main=None, **options)
    for name, plan in plans.items():
        count(ship, name, plan, end=options["end"])
    return ship


def test_a_dual_fuel_engine_does_not_run_on_its_pilot_fuel(tmp_path):
    ship = with_meters(
        tmp_path, GAS + PILOT, {"gas": {24: 2400, 96: 0}, "pilot": 30}, knots=15, end=96, aux=250
    )
    finding = only(ship, "still-counter")
    assert blocking(ship) == ["still-counter"]
    assert (finding.source, finding.start, finding.end) == ("gas", hours(24), hours(96))
    assert finding.stake.fuel_t == approx(172.8)
    found = status(ship)
    assert found["measured_share"]["fuel"] == approx((57.6 + 0.28 * 24) / (230.4 + 0.28 * 96))
    true = cii(230.4 * 2.75 + 26.88 * MGO, 1440)
    assert found["cii_range"][1] == approx(true)
    ship.enter(FuelFill, 24, end=96, meter="gas", fuel_t={"LNG": 172.8})
    assert blocking(ship) == [] and status(ship)["attained_cii"] == approx(true) == approx(10.0, abs=0.005)


def test_a_dual_fuel_engine_may_change_over(tmp_path):
    plans = {"gas": {24: 2400, 96: 0}, "pilot": {24: 30, 96: 2730}}
    assert blocking(with_meters(tmp_path, GAS + PILOT, plans, knots=15, end=96)) == []


@pytest.mark.parametrize("scope", [{"meter": "main"}, {"consumer": "main_engine"}])
def test_the_only_main_engine_meter_sticks(tmp_path, scope):
    ship = ship_of(tmp_path, knots=15, end=96, main={24: 2400, 96: 0}, aux=300)
    assert blocking(ship) == ["still-counter"]
    ship.enter(FuelFill, 24, end=96, fuel_t={"HFO": 172.8}, **scope)
    assert blocking(ship) == [] and status(ship)["attained_cii"] == approx(
        cii(230.4 * HFO + 28.8 * MGO, 1440)
    )


def test_one_of_two_engines_sticks(tmp_path):
    twins = meter("port", "main_engine") + meter("starboard", "main_engine")
    ship = with_meters(tmp_path, twins, {"port": 1200, "starboard": {24: 1200, 96: 0}}, knots=15, end=96)
    assert (blocking(ship), only(ship, "still-counter").source) == (["still-counter"], "starboard")


@pytest.mark.parametrize(
    ("rate", "kind"), [(240, "too-little-fuel"), (1200, "too-little-fuel"), (3900, "too-much-fuel")]
)
def test_a_meter_that_counts_wrong_is_struck_and_its_fuel_entered(tmp_path, rate, kind):
    ship = ship_of(tmp_path, knots=15, end=96, main={72: 2400, 96: rate})
    assert blocking(ship) == [kind]
    ship.enter(FuelFill, 72, end=96, meter="main", fuel_t={"HFO": 57.6})
    assert "contradicting-entry" in blocking(ship)
    ship.enter(Strike, 72, end=96, source="main", **WHY)
    assert blocking(ship) == [] and status(ship)["fuel_t"]["HFO"] == approx(230.4)
    assert only(ship, "unverified").severity == "blocking"


@pytest.mark.parametrize(
    "plans",
    [
        {"knots": {24: 15, 72: 2, 96: 15}, "main": {24: 2400, 72: 0, 96: 2400}},  # drifting
        {"knots": {48: 15, 96: 9}, "main": 2400},  # a gale
        {"knots": {48: 15, 96: 9}, "main": {48: 2400, 96: 560}},  # slow steaming
        {"knots": {72: 15, 96: 18}, "main": 2400},  # the Gulf Stream
        {
            "knots": {48: 15, 96: 0},
            "main": {48: 2400, 96: 0},
            "aux": {48: 300, 96: 0},
            "shore": {48: 0, 96: 900},
        },
    ],
)
def test_sound_ships_stay_silent(tmp_path, plans):
    ship = ship_of(tmp_path, end=96, boiler=0, **plans)
    assert [finding.text for finding in ship.account().findings if finding.stake] == []


def test_a_shaft_generator_lets_the_auxiliaries_rest(tmp_path):
    shaft = generator("shaft", 1000, 'sfoc = 180\ndrawn_from = "main_engine"')
    assert blocking(ship_of(tmp_path / "with", shaft, aux={12: 200, 48: 0})) == []
    assert blocking(ship_of(tmp_path / "without", generator(), aux={12: 200, 48: 0})) == ["still-counter"]


def test_the_generators_kwh_witness_their_fuel(tmp_path):
    ship = ship_of(tmp_path, generator(), aux={24: 200, 48: 100}, DG1=950)
    assert blocking(ship) == ["too-little-fuel"] and only(ship, "too-little-fuel").start == hours(24)


def test_auxiliaries_cannot_burn_twice_their_rating(tmp_path):
    assert blocking(ship_of(tmp_path, generator(), aux={24: 200, 48: 900})) == ["too-much-fuel"]


def test_entries_overrule_a_stuck_boiler_and_stuck_auxiliaries(tmp_path):
    ship = ship_of(
        tmp_path,
        knots={48: 0, 96: 15},
        end=96,
        main={48: 0, 96: 2000},
        aux={48: 0, 96: 300},
        boiler={72: 0, 96: 400},
    )
    assert blocking(ship) == ["still-counter"] and tonnes(ship) == approx(120)
    ship.enter(FuelFill, 0, end=72, meter="boiler", fuel_t={"HFO": 28.8})
    ship.enter(FuelFill, 0, end=48, consumer="auxiliary_engine", fuel_t={"MGO": 14.4})
    assert blocking(ship) == [] and tonnes(ship) == approx(163.2)


def test_a_bypassed_supply_leaves_no_debt(tmp_path):
    plans = {"supply": {16: 6000, 24: 0, 72: 6000}, "back": {24: 6000, 72: 3600}}
    ship = with_meters(tmp_path, LOOP, plans, knots={24: 0, 72: 15}, end=72, aux=300)
    assert tonnes(ship) == approx(136.8) and blocking(ship) == []
    assert only(ship, "return-ahead").severity == "warning"


def test_a_stuck_return_blocks_until_the_true_fuel_is_entered(tmp_path):
    ship = with_meters(tmp_path, LOOP, {"supply": 6000, "back": {24: 3600, 72: 0}}, knots=15, end=72, aux=300)
    assert blocking(ship) == ["still-return"] and only(ship, "still-return").stake.fuel_t == approx(-172.8)
    ship.enter(FuelFill, 24, end=72, meter="supply", fuel_t={"HFO": 115.2})
    assert blocking(ship) == [] and tonnes(ship) == approx(194.4)


def test_a_return_that_drifts_at_rest_is_noise(tmp_path):
    ship = with_meters(tmp_path, LOOP, {"supply": 6000, "back": 6030}, knots=0, end=48, boiler=50)
    assert status(ship)["fuel_by_consumer_t"].get("main_engine", {}) == {} and ship.account().findings == []


def test_fuel_that_only_circulates_at_the_berth_is_noticed(tmp_path):
    ship = ship_of(tmp_path, knots={48: 15, 72: 0}, end=72, main=3900)
    assert blocking(ship) == ["power-without-miles"]


def test_a_frozen_reefer_meter(tmp_path):
    ship = ship_of(tmp_path, generator(), end=72, reefers={24: 500, 72: 0})
    ship.enter(Reefers, 0, count=150)
    assert blocking(ship) == ["still-counter"] and only(ship, "still-counter").source == "reefers"
    ship.enter(EnergyFill, 24, end=72, meter="reefers", kwh=24_000)
    assert blocking(ship) == [] and status(ship)["energy_kwh"]["reefer"] == approx(36_000)


def test_reefers_cannot_draw_more_than_the_generators_made(tmp_path):
    ship = ship_of(tmp_path, generator(), reefers={24: 500, 48: 1500})
    assert blocking(ship) == ["too-much-power"]


def test_auxiliaries_with_no_meter_are_a_gap_until_entered_or_covered(tmp_path):
    ship = ship_of(tmp_path, aux=None)
    assert blocking(ship) == ["fuel-gap"] and not status(ship)["complete"]
    ship.enter(FuelFill, 0, end=48, consumer="auxiliary_engine", fuel_t={"MGO": 9.6})
    assert blocking(ship) == [] and tonnes(ship) == approx(57.6)
    covered = with_meters(
        tmp_path / "b",
        meter("all", "main_engine", covers=["auxiliary_engine", "boiler"]),
        {"all": 1200},
        end=48,
        aux=None,
    )
    assert not [
        finding for finding in covered.account().findings if finding.kind in ("fuel-gap", "no-boiler-meter")
    ]


@pytest.mark.parametrize(("particulars", "kinds"), [("", ["no-boiler-meter"]), ("has_boiler = false", [])])
def test_a_ship_that_lies_in_port_fires_her_boiler(tmp_path, particulars, kinds):
    ship = ship_of(
        tmp_path, knots={48: 10, 192: 0}, main={48: 1000, 192: 0}, end=192, particulars=particulars
    )
    assert blocking(ship) == kinds


def test_a_generator_with_no_meter_counts(tmp_path):
    ship = ship_of(tmp_path, generator() + generator("DG2"))
    ship.enter(FuelFill, 0, end=48, consumer="auxiliary_engine", unmetered="DG2", fuel_t={"MGO": 4})
    assert status(ship)["fuel_t"]["MGO"] == approx(13.6) and blocking(ship) == []


def test_soundings_far_above_the_meters_block(tmp_path):
    ship = ship_of(tmp_path, boiler=0)
    ship.enter(Sounding, 0, stock_t={"HFO": 500, "MGO": 50})
    ship.enter(Sounding, 48, stock_t={"HFO": 500 - 48 * 1.26, "MGO": 40.4})
    assert blocking(ship) == ["reconciliation"]
    assert only(ship, "reconciliation").stake.co2_t == approx(48 * 0.26 * HFO)
    ship.enter(Strike, 0, end=48, source="main", **WHY)
    assert blocking(ship) == [] and status(ship)["fuel_t"]["HFO"] == approx(48 * 1.26)


def test_one_misread_sounding_does_not_put_the_meters_in_doubt(tmp_path):
    ship = ship_of(tmp_path, boiler=0)
    for hour, left_t in ((0, 500), (24, 466), (48, 452)):
        ship.enter(Sounding, hour, stock_t={"HFO": left_t, "MGO": 50 - 0.2 * hour})
    assert blocking(ship) == [] and only(ship, "sounding").entry_id == 2


def test_soundings_that_leave_nothing_do_not_fill_a_dead_meter(tmp_path):
    ship = ship_of(tmp_path, end=72, main={24: 1000, 48: LOST, 72: 1000}, boiler=0)
    ship.enter(Sounding, 0, stock_t={"HFO": 500, "MGO": 50})
    ship.enter(Sounding, 72, stock_t={"HFO": 452, "MGO": 35.6})
    assert "fuel-gap" in blocking(ship)


def test_noon_reports_witness_the_meters(tmp_path):
    ship = ship_of(tmp_path, end=96, boiler=0)
    for day, hfo in enumerate((25, 23)):
        ship.enter(Figures, 24 * day, end=24 * day + 24, fuel_t={"HFO": hfo, "MGO": 4.8}, distance_nm=240)
    assert blocking(ship) == []
    ship.enter(Figures, 48, end=96, fuel_t={"HFO": 56, "MGO": 9.6}, distance_nm=480)
    assert blocking(ship) == ["reconciliation"]


def test_a_scale_that_was_mended_later_is_applied_to_the_past(tmp_path):
    def live(scale):
        register = f'register = {{ function = 3, address = 0, type = "uint32", scale = {scale} }}\n'
        return (
            '[[bus]]\nname = "b"\nurl = "tcp://127.0.0.1:5020"\n'
            + meter("m", "main_engine", max_per_hour=30_000, bus="b", device_id=1)
            + register
        )

    ship = Ship(tmp_path, METERS["aux"] + live(1), now=hours(0))
    ship.book(lambda book: None)
    ship.now = hours(24)
    ship.read("m", [(hours(h / 2), 5000 * h) for h in range(48)])
    ship.configure(ship.path.read_text().replace("scale = 1 ", "scale = 0.1 "))
    ship.read("m", [(hours(h / 2), 500 * h) for h in range(48, 97)])
    ship.now = hours(48)
    count(ship, "aux", 200)
    sail(ship, 10)
    assert blocking(ship) == ["changed-settings"]
    ship.enter(MeterSettings, 0, meter="m", **WHY)
    assert blocking(ship) == [] and status(ship)["fuel_t"]["HFO"] == approx(48)


def test_a_round_trip_with_the_pc_off_blocks_until_its_distance_is_entered(tmp_path):
    def off(rate, unseen):
        return {24: rate, 120: Unseen(unseen), 144: rate}

    ship = ship_of(tmp_path, end=144, knots=off(15, 0), main=off(2400, 2400), aux=off(300, 300))
    assert blocking(ship) == ["short-leg"] and status(ship)["measured_share"]["distance"] == approx(1 / 3)
    entered = ship.enter(Figures, 24, end=120, distance_nm=144)
    assert blocking(ship) == ["short-distance"]
    ship.book(lambda book: book.amend(entered.id, {"distance_nm": 1440}, "A digit was left out."))
    assert blocking(ship) == [] and status(ship)["distance_nm"] == approx(2160)


def test_an_outage_on_a_straight_course_is_silent(tmp_path):
    assert blocking(ship_of(tmp_path, end=144, knots={24: 15, 120: Unseen(15), 144: 15}, main=2400)) == []


def test_a_struck_track_takes_the_entered_distance_in_full(tmp_path):
    ship = ship_of(tmp_path)
    ship.enter(Figures, 12, end=36, distance_nm=200)
    assert blocking(ship) == ["contradicting-entry"]
    ship.enter(Strike, 12, end=36, source="track", **WHY)
    assert status(ship)["distance_nm"] == approx(440) and blocking(ship) == []


@pytest.mark.parametrize("changed", [None, 35])
def test_a_volume_takes_the_deliveries_density_and_the_changeovers_temperature(tmp_path, changed):
    litres = meter("litres", "main_engine", "l", density=991, temperature_c=120)
    ship = with_meters(tmp_path, litres, {"litres": 2500}, knots=15, end=48)
    if changed:
        ship.enter(Changeover, 0, meter="litres", fuel="MGO", density=860, temperature_c=changed)
    else:
        ship.enter(Delivery, -24, fuel="HFO", tonnes=500, density=920)
    assert sum(status(ship)["fuel_by_consumer_t"]["main_engine"].values()) == approx(101.5, abs=0.1)
    assert blocking(ship) == []


def test_a_changeover_with_no_temperature_leaves_the_mass_in_doubt(tmp_path):
    litres = meter("litres", "main_engine", "l", density=991, temperature_c=120)
    ship = with_meters(tmp_path, litres, {"litres": 2500}, knots=15, end=48)
    ship.enter(Changeover, 0, meter="litres", fuel="MGO", density=860)
    assert blocking(ship) == ["no-temperature"]


def test_a_cooling_meter_that_stops_while_the_generators_go_on(tmp_path):
    def carrier(name, aux):
        plans = {"aux": aux, "cooling": {48: 1000, 96: 0}}
        return ship_of(
            tmp_path / name, generator(rated_kw=3000), type="lng_carrier", particulars="", end=96, **plans
        )

    assert blocking(carrier("stopped", {48: 400, 96: 200})) == []
    assert only(carrier("stuck", 400), "still-counter").stake.co2_t == approx(-48 * 0.2 * MGO * 0.66)


def test_a_counter_that_races_is_doubted_though_its_total_fits_a_longer_time(tmp_path):
    ship = ship_of(tmp_path, boiler={12: 0, 14: 1500, 36: 0, 38: 1500, 48: 0})  # max_per_hour is 500
    assert blocking(ship) == ["racing-counter"]


def test_a_twin_that_never_moves(tmp_path):
    twins = meter("port", "main_engine") + meter("starboard", "main_engine")
    ship = with_meters(tmp_path, twins, {"port": 1200, "starboard": 0}, knots=15, end=48)
    assert only(ship, "still-counter").stake.fuel_t == approx(57.6)


def test_a_sounding_that_leaves_a_fuel_out_still_witnesses_the_others(tmp_path):
    ship = ship_of(tmp_path, boiler=0)
    ship.enter(Sounding, 0, stock_t={"HFO": 500, "MGO": 50})
    ship.enter(Sounding, 48, stock_t={"HFO": 440})
    assert blocking(ship) == ["sounding"]


def test_exact_noon_reports_do_not_contradict_readings_taken_at_midnight(tmp_path):
    ship = ship_of(
        tmp_path,
        end=96,
        knots={36: 0, 96: 15},
        main={24: Unseen(0), 48: Unseen(1200), 72: Unseen(2400), 96: Unseen(2400)},
    )
    for start, hfo in ((12, 0), (36, 57.6), (60, 57.6)):
        ship.enter(Figures, start, end=start + 24, fuel_t={"HFO": hfo, "MGO": 4.8})
    assert blocking(ship) == []


def test_a_false_track_is_one_finding_and_a_strike_cures_it(tmp_path):
    ship = ship_of(tmp_path, knots=None, end=240)
    true = [(hours(h / 2), 0.0, 1 + 5 * h / NM_PER_DEGREE) for h in range(481)]
    false = [(time, 5.0 * (hours(48) <= time < hours(144)), lon) for time, _, lon in true]
    with ship.store.writing() as db:
        track.insert(db, points_from(false, "gps1"), 0)
    assert blocking(ship) == ["doubtful-track"]
    finding = only(ship, "doubtful-track")
    assert (finding.start, finding.end) == (hours(47.5), hours(144))
    ship.enter(Strike, 47.5, end=144, source="track", **WHY)
    ship.enter(Figures, 47.5, end=144, distance_nm=965)
    assert blocking(ship) == [] and status(ship)["distance_nm"] == approx(2400, rel=1e-3)
