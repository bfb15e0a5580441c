"""The speed plan, against the simulator's other years and against logs that follow a known law."""

import pytest
from pytest import approx

from edge_agent.ledger.results.forecast import outlook_of
from edge_agent.ledger.results.plan.answer import make_plan
from edge_agent.ledger.results.plan.planner import read_planner
from edge_agent.times import year_start
from tests.ledger import other_speeds
from tests.ledger.by_hand import HFO, ship_of
from tests.ledger.made_logs import Hour, Law, metered, reported, sailed, truth_at
from tests.support import Ship

ROUGH = {"current_kn": 0.6, "weather": 1.0, "noise": 0.04, "ballast": 0.8}


def planner_of(ship, year=None):
    with ship.store.reading() as db:
        return read_planner(db, ship.settings, ship.now, year)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    """40 days, of which three in four are at 13 kn on 24 t for propulsion. All else takes 3.6 t every day."""
    rounds = [Hour(13.0, 1.0, 0.15, True)] * 144 + [Hour(0.0, 0.0, 0.15, True)] * 48
    return metered(tmp_path_factory.mktemp("plain"), rounds * 5)


def test_the_years_end_by_hand(cli, plain):
    found = cli("plan", "--speed", "10", "--port-share", "40", "--json", ship=plain).json
    asked, day_t = found["year_end"]["asked"], 24 * (10 / 13) ** 3
    fuel_t, miles = 30 * 24 + 365 * 3.6 + 195 * day_t, 30 * 24 * 13 + 195 * 240
    assert (asked["t_per_day"], asked["fuel_t"], asked["distance_nm"]) == approx((day_t + 3.6, fuel_t, miles))
    assert asked["cii"] == approx(fuel_t * HFO * 1e6 / 50_000 / miles)
    assert asked["beyond_log"] and found["fit"]["exponent_assumed"]
    # One speed cannot give the exponent, so the range must hold ships with 2.3 and with 3.7.
    low, high = asked["t_per_day_range"]
    assert low < 24 * (10 / 13) ** 3.7 + 3.6 and high > 24 * (10 / 13) ** 2.3 + 3.6


def test_the_speed_for_a_rating_ends_the_year_on_its_boundary(plain):
    planner = planner_of(plain)
    targets = [target for target in make_plan(planner).year_end.targets if target.fastest]
    assert len(targets) == 4
    for target in targets:
        outcome = planner.year_end.outcome(target.fastest.speed_kn)
        assert (outcome.cii, outcome.rating) == (approx(target.boundary, rel=1e-3), target.rating)
        assert (target.sure_kn or 0) < target.fastest.speed_kn < target.lucky_kn


def test_too_slow_is_worse_again(plain):
    """With half her time in port, 0.3 t of other fuel go with each hour at sea. A mile is then cheapest where
    propulsion takes half of that: at 13 × 0.15^(1/3) = 6.9 kn.
    """
    assert make_plan(planner_of(plain), port_percent=50).whole_year.best.speed_kn == approx(6.9, abs=0.15)


def test_with_no_more_sailing_a_rating_is_sure_or_out_of_reach(cli, plain):
    ratings = cli("plan", "--port-share", "100", "--json", ship=plain).json["year_end"]["ratings"]
    assert {(rating["reach"], rating["speed_kn"]) for rating in ratings.values()} == {("out_of_reach", None)}
    assert "Out of reach" in cli("plan", "--port-share", "100", ship=plain).out


def test_nothing_is_sure_while_much_of_the_year_is_missing(tmp_path):
    ship = metered(tmp_path, [Hour(13.0, 0.4, 0.15, True)] * 240)
    assert make_plan(planner_of(ship)).year_end.targets[-1].reach == "any_speed"
    ship.now += 5 * 86400
    plan = make_plan(planner_of(ship))
    assert "gaps" in plan.planner.warnings[0]
    assert plan.year_end.targets[-1].reach == "likely_any_speed"


def test_a_speed_far_from_her_log_gets_no_figure(cli, plain):
    found = cli("plan", "--speed", "25", "--json", ship=plain).json["year_end"]
    assert found["asked"] is None and "no figure for 25 kn" in found["refusal"]


@pytest.mark.parametrize(
    "flags", ["--speed 0", "--speed nan", "--port-share 101", "--port-share 0.3", "--year 5"]
)
def test_bad_questions_are_refused(cli, plain, flags):
    ran = cli("plan", *flags.split(), ship=plain)
    assert (ran.status, ran.out) == (2, "")


@pytest.mark.parametrize("build", [Ship, ship_of])
def test_too_little_data_gives_no_figure(cli, tmp_path, build):
    ship = build(tmp_path)
    found = cli("plan", "--speed", "10", "--json", ship=ship).json
    assert (found["fit"], found["year_end"], found["whole_year"]) == (None, None, None)
    assert "too little data" in cli("plan", ship=ship).out


def test_a_year_that_is_over_or_has_not_begun(cli, simulated):
    ship = simulated("tanker")
    over = cli("plan", "--year", "2025", "--json", ship=ship).json
    assert over["year_end"] is None and over["whole_year"]["year"] == 2025
    assert "has not begun" in cli("plan", "--year", "2027", ship=ship).out


@pytest.mark.parametrize("name", ["container", "tanker", "lng", "shuttle", "feeder"])
def test_as_now_is_the_forecast(simulated, name):
    ship = simulated(name)
    assert planner_of(ship).year_end.outcome().cii == approx(outlook_of(ship.account()).forecast.cii)


@pytest.mark.parametrize("name", ["container", "tanker", "lng", "coaster"])
def test_within_3_percent_of_the_simulator_at_another_speed(simulated, name):
    """The log is of one winter, so it is held against three other winters. plan_accuracy.py has whole years."""
    ship = simulated(name)
    horizon, errors = planner_of(ship).whole_year, []
    for year in (2027, 2028, 2029):
        start, end = year_start(year) - 31 * 86400, year_start(year) + 59 * 86400
        knots, port_share, truth = other_speeds.truth_at(ship.voyage.model, 0.8, start, end)
        errors.append(horizon.outcome(knots, port_share).fuel_t * 90 / 365 / sum(truth.fuel_t.values()))
    assert sum(errors) / 3 == approx(1, abs=0.03)


@pytest.mark.parametrize(
    ("law", "build", "options"),
    [
        (Law(2.3, (9.5, 15), **ROUGH), metered, {}),
        (Law(3.5, (13, 13), **ROUGH), metered, {}),
        (Law(**ROUGH), metered, {"stuck": (900, 1300)}),
        (Law(**ROUGH), metered, {"every_hours": 24}),
        (Law(**ROUGH, has_shaft=True), metered, {"has_shaft": True}),
        (Law(**ROUGH), reported, {}),
        (Law(**ROUGH), reported, {"has_hours": False}),
    ],
    ids=["flat", "one speed", "stuck", "read daily", "shaft", "reports", "reports with no hours"],
)
def test_the_range_holds_a_ship_of_known_law(tmp_path, law, build, options):
    planner = planner_of(build(tmp_path, sailed(law, 70, 1), **options))
    knots, port_share, true_t = truth_at(law, 11)
    outcome = planner.whole_year.outcome(knots, port_share)
    low, high = outcome.fuel_range
    assert low < true_t < high < low + 0.4 * true_t
    assert planner.curve.exponent_range[0] <= law.exponent <= planner.curve.exponent_range[1]


def test_a_wide_range_of_speeds_overrules_the_propeller_law(tmp_path):
    curve = planner_of(reported(tmp_path, sailed(Law(2.2, (9, 16), ballast=0.8), 90, 1))).curve
    assert curve.exponent == approx(2.2, abs=0.1) and not curve.is_assumed
    assert curve.levels[False] / curve.levels[True] == approx(0.8, abs=0.02)


def test_a_steady_speed_costs_less_than_the_same_mean_of_two(tmp_path):
    log = [Hour(knots, (knots / 13) ** 3, 0.15, True) for knots in (10, 16, 10, 16) for _ in range(120)]
    horizon = planner_of(metered(tmp_path, log)).year_end
    assert horizon.outcome().t_per_day == approx(24 * (10**3 + 16**3) / 2 / 13**3 + 3.6)
    assert horizon.outcome(13).t_per_day == approx(27.6, rel=0.02)


def test_it_says_that_changes_of_speed_cost_fuel_and_a_few_missing_hours_leave_ratings_sure(tmp_path):
    knots = {12 + 48 * (n + 1): (10, 16)[n % 2] for n in range(4)}
    main = {hour: 0.5 * kn**3 for hour, kn in knots.items()}
    plan = make_plan(planner_of(ship_of(tmp_path, knots=knots, main=main, start=12, end=204)))
    as_now = (0.5 * (10**3 + 16**3) / 2 + 200) * 24 / 1000
    assert f"Her speed has varied, which costs fuel: {as_now:.1f} t/day as now" in plan.year_end.basis
    assert "12 h 00 min of fuel" in plan.planner.warnings[0]
    assert all(target.sure_kn for target in plan.year_end.targets if target.fastest)
