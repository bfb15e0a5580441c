"""Voyages, stays and shore power with no mark. The tracks are made here, and not by the simulators."""

import pytest
from pytest import approx

from edge_agent.ledger.results.voyages import split_by_activity, voyages_of
from edge_agent.logbook.entries import Cargo, Reefers
from edge_agent.times import parse_time
from tests.ledger.logbook_track import FELIXSTOWE, MAASVLAKTE, OFF_MAASVLAKTE, OPEN_SEA, Plot
from tests.support import GENERATOR, Ship, hours, meter

MAIN = meter("main", "main_engine")
WHOLE_SHIP = meter("main", "main_engine", covers=["auxiliary_engine"])
AUXILIARIES = meter("generators", "auxiliary_engine", fuel="MGO") + GENERATOR
SHORE = meter("shore", "shore_power", "kWh", 3000) + meter("reefers", "reefer", "kWh", 2000)


def sailed(folder, plot, tables="", without=(0, 0), **options):
    """She burns 1 t/h throughout."""
    ship = plot.store(Ship(folder, MAIN + tables if tables else WHOLE_SHIP, **options), without)
    ship.count("main", 1000, start=min(0, (plot.fixes[0][0] - hours(0)) // 3600), end=plot.hour)
    return ship


def crossing():
    """10 h at Maasvlakte, 101.6 nm in 8.5 h, and 10 h at Felixstowe."""
    return Plot(MAASVLAKTE).lie(10).sail(FELIXSTOWE).lie(10)


def legs(ship, year=2026):
    return [(v.departure.label, v.arrival and v.arrival.label) for v in voyages_of(ship.account(year))]


def split(ship):
    return {share.activity.value: round(share.hours) for share in split_by_activity(ship.account())}


def drawing(ship, name, spells, usual=0.0, end=48):
    """A counter that counts `usual` an hour, and more in each of `spells`: (start, end, per hour)."""
    steps = [step / 6 for step in range(round(end * 6) + 1)]
    extra = [sum(rate * min(max(h - a, 0), b - a) for a, b, rate in spells) for h in steps]
    ship.read(name, [(hours(h), 5000 + usual * h + more) for h, more in zip(steps, extra, strict=True)])


def test_a_voyage_needs_no_mark(tmp_path, cli):
    plot = crossing()
    (voyage,) = cli("voyages", "--json", ship=sailed(tmp_path, plot)).json
    assert (voyage["departure"]["locode"], voyage["arrival"]["port"]) == ("NLRTM", "Felixstowe")
    assert parse_time(voyage["departure"]["time"]) == approx(hours(10), abs=300)
    assert (voyage["arrival"]["lat"], voyage["arrival"]["lon"]) == approx(FELIXSTOWE, abs=0.001)
    assert voyage["distance_nm"] == approx(plot.miles, rel=0.002)
    assert voyage["fuel_t"] == approx({"HFO": plot.miles / 12}, rel=0.01)
    assert voyage["attained_cii"] == approx(3.114e6 / 12 / 50_000, rel=0.01)
    assert voyage["speed_kn"] == approx(12, rel=0.01)


@pytest.mark.parametrize(
    ("place", "swing_m"),
    [(OFF_MAASVLAKTE, 200), (OPEN_SEA, 200), ((52.05, 3.4), 0)],
    ids=["in the roads", "far out", "in a calm"],
)
def test_an_anchorage_is_a_part_of_the_voyage(tmp_path, place, swing_m):
    ship = sailed(tmp_path, Plot(FELIXSTOWE).lie(10).sail(place).lie(12.4, swing_m).sail(MAASVLAKTE).lie(10))
    assert legs(ship) == [("Felixstowe", "Rotterdam")]
    assert (split(ship)["anchor"], split(ship)["port"]) == (12, 20)


def test_a_terminal_that_is_not_listed_ends_a_voyage(tmp_path):
    ship = sailed(tmp_path, Plot(FELIXSTOWE).lie(5).sail(OPEN_SEA).lie(9).sail(MAASVLAKTE).lie(5))
    assert legs(ship) == [("Felixstowe", "Port with no name"), ("Port with no name", "Rotterdam")]
    ship.period("ice", 19, 32)
    assert legs(ship) == [("Felixstowe", "Rotterdam")]  # she was beset


def test_cargo_that_is_taken_at_anchor_ends_a_voyage(tmp_path):
    ship = sailed(tmp_path, Plot(FELIXSTOWE).lie(5).sail(OPEN_SEA).lie(12.4, 200).sail(MAASVLAKTE).lie(5))
    ship.enter(Cargo, 0, tonnes=0)
    ship.enter(Cargo, 30, tonnes=40_000)
    assert legs(ship) == [("Felixstowe", "Offshore"), ("Offshore", "Rotterdam")]


@pytest.mark.parametrize(("kind", "count"), [("container_ship", 1), ("ro_ro_passenger", 2)])
def test_a_short_stop_is_a_call_only_for_a_ferry(tmp_path, kind, count):
    plot = Plot(MAASVLAKTE).lie(5).sail(FELIXSTOWE).lie(0.8).sail(MAASVLAKTE).lie(5)
    assert len(legs(sailed(tmp_path, plot, type=kind))) == count


def test_a_shift_of_berth_is_no_voyage(tmp_path):
    ship = sailed(tmp_path, Plot((51.95, 4.13)).lie(8).sail(MAASVLAKTE, 5).lie(8).sail(FELIXSTOWE).lie(5))
    assert legs(ship) == [("Rotterdam", "Felixstowe")]


def test_a_receiver_that_is_off_in_port_hides_no_call(tmp_path):
    ship = sailed(tmp_path, crossing().sail(MAASVLAKTE).lie(3), without=(19, 28))
    assert legs(ship) == [("Rotterdam", "Felixstowe"), ("Felixstowe", "Rotterdam")]


def test_a_departure_in_a_gap_is_an_estimate(tmp_path):
    (voyage,) = voyages_of(sailed(tmp_path, crossing(), without=(6, 13)).account())
    assert (voyage.departure.is_estimated, voyage.arrival.is_estimated) == (True, False)


def test_the_voyage_that_she_is_on_has_no_arrival(tmp_path):
    assert legs(sailed(tmp_path, Plot(MAASVLAKTE).lie(10).sail(OPEN_SEA))) == [("Rotterdam", None)]


def test_each_year_has_its_part_of_a_voyage(tmp_path):
    plot = Plot(MAASVLAKTE, -14).lie(10).sail(FELIXSTOWE).lie(10)
    ship = sailed(tmp_path, plot)
    (old,), (new,) = voyages_of(ship.account(2025)), voyages_of(ship.account(2026))
    assert (old.arrival.is_cut, new.departure.is_cut, new.departure.label) == (True, True, "Rotterdam")
    assert (old.distance_nm, old.distance_nm + new.distance_nm) == approx((48, plot.miles), rel=0.005)


def test_a_voyage_with_missing_fuel_has_no_cii(tmp_path):
    ship = crossing().store(Ship(tmp_path, WHOLE_SHIP))
    ship.count("main", 1000, end=12)
    (voyage,) = voyages_of(ship.account())
    assert (voyage.attained_cii, voyage.warnings) == (None, ["incomplete"])


def test_ports_are_found_across_180_degrees(tmp_path):
    plot = Plot((-18.13, 178.42)).lie(5).sail((-17.0, -179.0), 20).sail((-13.83, -171.76), 20).lie(5)
    (voyage,) = voyages_of(sailed(tmp_path, plot).account())
    assert (voyage.departure.port.locode, voyage.arrival.port.name) == ("FJSUV", "Apia")


def test_manoeuvring_is_not_under_way(tmp_path):
    plot = Plot(MAASVLAKTE).lie(10).sail(OFF_MAASVLAKTE, 4)
    full_ahead = plot.hour
    end = plot.sail((51.93, 1.5), 14).hour
    ship = sailed(tmp_path, plot.sail(FELIXSTOWE, 5).lie(5))
    assert ship.account().dcs.hours_under_way == approx(end - full_ahead, abs=0.3)


def test_marks_overrule_the_track(tmp_path):
    ship = sailed(tmp_path, crossing().sail(MAASVLAKTE).lie(5))
    ship.period("port", 0, 9.5)
    ship.period("sea-passage", 11, 36)
    account = ship.account()
    (voyage,) = voyages_of(account)
    assert (voyage.departure.time, account.dcs.hours_under_way) == (hours(9.5), 25)
    assert "berth-in-passage" in {finding.kind for finding in account.findings}


def test_with_no_track_the_marks_give_the_voyages(tmp_path):
    ship = Ship(tmp_path, MAIN)
    ship.period("port", 0, 5, remark="NLRTM")
    ship.period("port", 20, 48, remark="GBFXT")
    assert legs(ship) == [("Rotterdam", "Felixstowe")]


def test_the_crews_name_is_remembered_for_the_place(tmp_path, cli):
    ship = sailed(tmp_path, crossing().sail((51.96, 4.03)).lie(5))
    at = ("--by", "Master", "--at", "2026-01-01T05:00Z")
    assert cli("record", "port", "--locode", "nl eur", *at, ship=ship).status == 0
    assert legs(ship) == [("Europoort", "Felixstowe"), ("Felixstowe", "Europoort")]


def test_the_crew_can_say_that_a_place_is_no_berth(tmp_path, cli):
    ship = sailed(tmp_path, crossing().sail(MAASVLAKTE).lie(5))
    assert (
        cli("record", "port", "--anchorage", "--by", "Master", "--at", "2026-01-01T22:00Z", ship=ship).status
        == 0
    )
    assert (legs(ship), split(ship)["anchor"]) == ([("Rotterdam", "Rotterdam")], 10)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--name", "X", "--at", "2026-01-01T14:00Z"), "at rest"),
        (("--locode", "Rotterdam"), "no UN/LOCODE"),
        ((), "name"),
        (("--locode", "SGSIN"), "far from there"),
    ],
)
def test_an_unfit_name_is_refused(tmp_path, cli, options, cause):
    ran = cli("record", "port", "--by", "Master", *options, ship=sailed(tmp_path, crossing()))
    assert (ran.status, cause in ran.err) == (2, True)


@pytest.mark.parametrize(("marked", "count"), [(False, 200), (True, 300)])
def test_a_found_port_stay_has_the_mean_of_its_reefer_counts(tmp_path, marked, count):
    """G5 appendix 1, A 1.2. A watch that marks passages keeps the figures that its marks gave."""
    ship = sailed(tmp_path, crossing().sail(MAASVLAKTE), AUXILIARIES)
    ship.enter(Reefers, 0, count=100)
    ship.enter(Reefers, 19, count=300)
    if marked:
        ship.period("sea-passage", 10, 18.4)
    assert sum(piece.reefer_days for piece in ship.span(20, 26).slices) == approx(count / 4)


@pytest.mark.parametrize("idle_kw", [0, 5])
def test_no_power_is_deducted_while_the_shore_meter_counts(tmp_path, idle_kw):
    ship = sailed(tmp_path, crossing(), AUXILIARIES + SHORE)
    ship.count("generators", 200, end=28)
    ship.count("reefers", 500, end=28)
    drawing(ship, "shore", [(2.5, 7.5, 800), (20, 22, 800)], idle_kw, end=28)
    assert ship.span(0, 28).result.deductions.electrical_t == approx({"MGO": 21 * 500 * 200e-6}, rel=0.005)
    ship.period("shore-power", 2, 8)
    assert ship.span(0, 28).result.deductions.electrical_t == approx({"MGO": 20 * 500 * 200e-6}, rel=0.005)


def test_a_shore_meter_that_is_read_seldom_tells_no_times(tmp_path):
    ship = sailed(tmp_path, crossing(), AUXILIARIES + SHORE)
    ship.count("generators", 200, end=28)
    ship.count("reefers", 500, end=28)
    ship.read("shore", [(hours(0), 1000), (hours(28), 5000)])
    account = ship.account()
    assert not account.evidence.found_shore_power
    assert "unmarked-shore-power" in {finding.kind for finding in account.findings}


@pytest.mark.parametrize(
    ("kw", "tick", "hours_ashore"), [(30, 1, 0), (600, 1000, 9)], ids=["a trickle", "whole MWh"]
)
def test_shore_power_is_what_could_feed_the_ship(tmp_path, kw, tick, hours_ashore):
    ship = sailed(tmp_path, crossing(), AUXILIARIES + meter("shore", "shore_power", "MWh", 3))
    kwh = [kw * min(max(n / 6 - 0.5, 0), 9) // tick * tick for n in range(169)]
    ship.read("shore", [(hours(n / 6), 50 + value / 1000) for n, value in enumerate(kwh)])
    found = ship.account().evidence.found_shore_power
    assert sum(end - start for start, end in found) / 3600 == approx(hours_ashore, abs=1)


def test_a_ferrys_short_crossings_are_voyages(tmp_path):
    denmark, sweden = (56.033, 12.617), (56.043, 12.69)
    plot = Plot(denmark).lie(1).sail(sweden, 8).lie(0.7).sail(denmark, 8).lie(0.7).sail(sweden, 8).lie(1)
    assert len(legs(sailed(tmp_path, plot, type="ro_ro_passenger"))) == 3


def test_an_outage_over_a_call_is_not_under_way(tmp_path):
    plot = Plot(MAASVLAKTE).lie(10).sail(FELIXSTOWE).lie(30).sail(MAASVLAKTE).lie(5)
    ship = sailed(tmp_path, plot, without=(18, 49))
    assert legs(ship) == [("Rotterdam", "Felixstowe"), ("Felixstowe", "Rotterdam")]
    assert ship.account().dcs.hours_under_way == approx(plot.miles / 12, abs=1.5)


def test_a_late_port_mark_does_not_put_her_at_anchor(tmp_path):
    ship = sailed(tmp_path, crossing())
    ship.period("port", 21)
    assert split(ship) == {"sea": 8, "port": 20, "anchor": 0}


def test_poor_reception_at_the_berth_hides_no_call(tmp_path):
    off = (FELIXSTOWE[0] + 45 / 111_250, FELIXSTOWE[1])
    plot = Plot(MAASVLAKTE).lie(5).sail(FELIXSTOWE)
    for place, count in [(FELIXSTOWE, 3), (off, 0.7)] * 2 + [(FELIXSTOWE, 3)]:
        plot.place = place
        plot.lie(count)
    assert len(legs(sailed(tmp_path, plot.sail(MAASVLAKTE).lie(3)))) == 2


def test_a_watch_that_marks_ports_keeps_its_hours_under_way(tmp_path):
    plot = Plot(MAASVLAKTE).lie(10).sail(OFF_MAASVLAKTE, 4).sail(FELIXSTOWE, 14)
    arrival = plot.hour
    ship = sailed(tmp_path, plot.lie(5))
    ship.period("port", 0, 10)
    assert ship.account().dcs.hours_under_way == approx(arrival - 10, abs=0.15)


def tanker(folder):
    """She heats from hour 12 to 26, and discharges from 33 to 43. The pumps also run at sea, for ballast."""
    tables = AUXILIARIES + meter("boiler", "boiler") + meter("pumps", "discharge_pump", "kWh", 2000)
    plot = (
        Plot(MAASVLAKTE)
        .lie(10)
        .sail(OPEN_SEA, 20)
        .sail(FELIXSTOWE, 16)
        .lie(16.6)
        .sail(OPEN_SEA)
        .sail(MAASVLAKTE)
    )
    ship = sailed(folder, plot, tables, type="tanker")
    drawing(ship, "boiler", [(12, 26, 200)], usual=30, end=70)
    drawing(ship, "pumps", [(33, 43, 400), (55, 60, 400)], end=70)
    return ship


def proposals(ship):
    found = (f for f in ship.account().findings if f.kind.startswith("proposed-"))
    return {f.source: (f.start, f.end) for f in found}


def test_cargo_work_is_proposed_and_earns_nothing_until_it_is_marked(tmp_path):
    ship = tanker(tmp_path)
    assert proposals(ship) == {"cargo-heating": (hours(12), hours(26)), "discharge": (hours(33), hours(43))}
    assert not any(ship.account().result.deductions.boiler_t.values())
    ship.period("cargo-heating", 12, 26)
    assert list(proposals(ship)) == ["discharge"]
    assert ship.account().result.deductions.boiler_t == approx({"HFO": 14 * 0.23})


def test_nothing_is_proposed_in_ballast(tmp_path):
    ship = tanker(tmp_path)
    ship.enter(Cargo, 0, tonnes=0)
    assert proposals(ship) == {}
