"""From the raw readings to the slices: a sound report verifies for every plumbing, and a forged one does not."""

import csv
import math
import shutil
from dataclasses import replace
from itertools import pairwise
from random import Random

import pytest
from geographiclib.geodesic import Geodesic
from pytest import approx

from edge_agent.cli.demo_history import load_records
from edge_agent.ledger import account
from edge_agent.logbook.corrections import Strike
from edge_agent.logbook.entries import (
    Changeover,
    DistanceFill,
    EnergyFill,
    FuelFill,
    HandReading,
    Replacement,
    Sounding,
)
from edge_agent.nav.track import TrackPoint
from edge_agent.reports.evidence import readings
from edge_agent.reports.verification import verify_report
from edge_agent.store.tables import track
from edge_agent.times import DAY, parse_time
from simulators.mishaps import befall
from simulators.records import add_noise, records_of
from simulators.ship_file import ship_toml
from simulators.ships import SHIPS
from simulators.voyage import Voyage
from tests.ledger.test_ice_charts import CHART, give, northbound
from tests.reports.folders import Report, report_of
from tests.support import GENERATOR, Ship, hours, meter

TABLES = (
    meter("common", "main_engine", minus=["aux"], wraps_at=120_000)
    + meter("back", "main_engine", returns_to="common")
    + meter("aux", "auxiliary_engine")
    + meter("harbour", "auxiliary_engine", fuel="MGO", resets=True)
    + meter("boiler", "boiler", "l", density=985)
    + meter("burner", "other", "Nm3", fuel="LNG", density=0.8)
    + meter("pump", "cargo_pump_engine", "kg/h", fuel="MGO")
    + meter("reefers", "reefer", "kWh")
    + meter("shore", "shore_power", "kWh", counts_down=True)
    + GENERATOR
)
READ_AT = [n / 6 for n in range(48 * 6 + 1)]  # a reading every ten minutes


def boiler_t(cubic_metres, density):
    """At 90 °C, by ASTM D1250, table 54B."""
    warming = (186.9696 + 0.4862 * density) / density**2 * 75
    return cubic_metres * density / 1000 * math.exp(-warming * (1 + 0.8 * warming))


@pytest.fixture(scope="module")
def ship(tmp_path_factory):
    """Two days with every kind of meter, and with a fault on most."""
    ship = Ship(tmp_path_factory.mktemp("plumbed"), TABLES)
    ship.read("common", [(hours(h), round(100_000 + 1200 * h) % 120_000) for h in READ_AT])
    ship.read("back", [(hours(h), 5000 + 100 * h if h <= 20 else 100 * (h - 20.1)) for h in READ_AT])
    ship.enter(Replacement, 20.1, meter="back", last=7010, first=0)
    ship.read("aux", [(hours(h), {5: 0, 6: None}.get(h, 9000 + 200 * h)) for h in READ_AT])
    ship.read("harbour", [(hours(h), round(60 * ((h + 12) % 24))) for h in READ_AT])
    ship.count("boiler", 150, celsius=90)
    ship.enter(Changeover, 36, meter="boiler", fuel="LFO", density=900)
    ship.count("burner", 100, 0, 30)
    ship.enter(HandReading, 40, meter="burner", value=104_000)
    ship.enter(FuelFill, 40, end=48, meter="burner", fuel_t={"LNG": 0.5})
    ship.read("pump", [(hours(h), 40 + 20 * (n % 2)) for n, h in enumerate(READ_AT)])
    ship.count("reefers", 500)
    ship.enter(Strike, 2, end=4, source="reefers", remark="It was out of order.")
    ship.enter(EnergyFill, 2, end=4, meter="reefers", kwh=900)
    ship.count("shore", -10)
    ship.period("ice", 10.05, 16)
    ship.sail(end=40)
    ship.enter(DistanceFill, 40, end=48, distance_nm=70)
    return ship


@pytest.fixture(scope="module")
def sound(ship, tmp_path_factory):
    return report_of(ship, tmp_path_factory.mktemp("sound") / "report")


def amounts(portions):
    return {(p["quantity"], p["source"], p["consumer"]): p["amount"] for p in portions}


def covered(path):
    verdict = verify_report(path)
    assert verdict.faults == []
    return amounts(map(vars, verdict.coverage))


def test_every_consumer_is_recomputed_and_verify_says_how_much(cli, sound):
    said = cli("verify", sound.path, "--json").json
    assert amounts(said["checked"]) == approx(
        {
            ("fuel", "readings", "main_engine"): 48 * (1.2 - 0.1 - 0.2),
            ("fuel", "readings", "auxiliary_engine"): 48 * (0.2 + 0.06),
            ("fuel", "readings", "boiler"): boiler_t(36 * 0.15, 985) + boiler_t(12 * 0.15, 900),
            ("fuel", "readings", "other"): 4000 * 0.0008,
            ("fuel", "readings", "cargo_pump_engine"): 48 * 0.05,
            ("fuel", "entries", None): 0.5,
            ("energy", "readings", None): 46 * 500 + 48 * 10,
            ("energy", "entries", None): 900,
            ("distance", "track", None): 400,
            ("distance", "entries", None): 70,
        }
    )
    assert {p["quantity"] for p in said["not_checked"]} == {"conversion", "deduction"}
    assert (
        "43.200 t of fuel for main_engine, recomputed from the raw readings" in cli("verify", sound.path).out
    )


def test_the_readings_tell_each_fault_of_a_counter(sound):
    notes = {(row["meter"], row["note"]) for row in sound.rows("readings")}
    assert notes >= {("common", "wrap"), ("back", "replacement"), ("harbour", "reset")}
    assert notes >= {("aux", "set aside"), ("aux", "failed read")}
    assert [row["value"] for row in sound.rows("readings") if row["source"] == "hand"] == ["104000"]
    assert "It was out of order." in [row["reason"] for row in sound.rows("corrections")]
    assert {row["meter"]: row["kind"] for row in sound.rows("meters")}["harbour"] == "day counter"
    assert "Meters" in (text := " ".join(sound.pages())) and "day counter" in text


def test_a_calculator_leads_from_two_readings_to_a_slices_tonnes(sound):
    """As docs/report.md says, for the slice that the ice period begins."""
    [piece] = [row for row in sound.rows("slices") if row["periods"] == "ice"]
    rows = [
        (parse_time(r["time"]), float(r["value"])) for r in sound.rows("readings") if r["meter"] == "boiler"
    ]

    def litres_at(text):
        time = parse_time(text)
        (early, first), (late, last) = next(p for p in pairwise(rows) if p[0][0] <= time < p[1][0])
        assert late - early == 600
        return first + (last - first) * (time - early) / (late - early)

    [row] = [row for row in sound.rows("conversions") if row["start"] == piece["start"]]
    assert (row["density"], row["density_from"], row["celsius"]) == ("985", "ship.toml", "90")
    tonnes = (
        (litres_at(piece["end"]) - litres_at(piece["start"])) / 1000 * 0.985 * float(row["volume_factor"])
    )
    assert float(piece["burnt_t:boiler:HFO"]) == approx(tonnes) == approx(boiler_t(5.95 * 0.15, 985))


@pytest.mark.parametrize(
    ("name", "where", "column", "text", "fault"),
    [
        (
            "readings",
            {"meter": "common", "time": "2026-01-02T00:00:00Z"},
            "value",
            "8700",
            "burnt_t:main_engine",
        ),
        (
            "readings",
            {"meter": "boiler", "time": "2026-01-03T00:00:00Z"},
            "value",
            "107100",
            "burnt_t:boiler",
        ),
        ("readings", {"meter": "pump", "time": "2026-01-01T03:00:00Z"}, "value", "0", "burnt_t:cargo_pump"),
        (
            "readings",
            {"meter": "reefers", "time": "2026-01-01T16:00:00Z"},
            "value",
            "1",
            "falls within its run",
        ),
        ("readings", {"note": "wrap"}, "step", "1", 'step is "1"'),
        ("readings", {"note": "wrap"}, "value", "NaN", "does not belong there"),
        ("conversions", {}, "density", "900", 'density is "900"'),
        ("temperatures", {}, "celsius", "120", "burnt_t:boiler"),
        ("meters", {"meter": "boiler"}, "density", "900", 'density is "900"'),
        ("meters", {}, "scale", "0.9", 'scale is "0.9"'),
        ("track", {"time": "2026-01-01T16:00:00Z"}, "lat", "0.01", "the positions are"),
        ("track", {"time": "2026-01-02T16:00:00Z"}, "total_nm", "400.5", "are counted, but the positions"),
        ("track", {"time": "2026-01-02T16:00:00Z"}, "total_nm", "9400", "far beyond 50 kn"),
        ("edges", {"time": "2026-01-02T00:00:00Z"}, "track_nm", "241", "track_nm at"),
        ("edges", {"time": "2026-01-02T16:00:00Z"}, "track_quality", "measured", "has no track"),
    ],
)
def test_changed_evidence_is_named_under_fresh_hashes(sound, tmp_path, name, where, column, text, fault):
    report = Report(shutil.copytree(sound.path, tmp_path / "forged"))
    rows = report.rows(name)
    next(row for row in rows if where.items() <= row.items())[column] = text
    with (report.path / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([rows[0].keys(), *(row.values() for row in rows)])
    report.rewrite_hashes()
    assert fault in "\n".join(verify_report(report.path).faults)


def test_a_reading_that_is_removed_beside_an_edge_is_named(sound, tmp_path):
    report = Report(shutil.copytree(sound.path, tmp_path / "forged"))
    lines = (report.path / "readings.csv").read_text().splitlines(keepends=True)
    kept = [line for line in lines if not (line.startswith("boiler,") and "2026-01-01T10:00" in line)]
    (report.path / "readings.csv").write_text("".join(kept))
    report.rewrite_hashes()
    assert "lacks a reading beside 2026-01-01T10:03" in "\n".join(verify_report(report.path).faults)


def test_a_unit_that_is_changed_in_every_file_is_named(sound, tmp_path):
    report = Report(shutil.copytree(sound.path, tmp_path / "forged"))
    for name, old, new in (("cii.json", '"density": 0.8', '"density": 0.7'), ("meters.csv", "0.8,", "0.7,")):
        (report.path / name).write_text((report.path / name).read_text().replace(old, new))
    report.rewrite_hashes()
    assert "burnt_t:other:LNG" in "\n".join(verify_report(report.path).faults)


def test_a_slice_that_is_forged_with_all_sums_and_hashes_is_caught(ship, tmp_path, monkeypatch):
    """The forger lets the product itself write every other file, so that only the evidence disagrees."""

    def forged(evidence, honest=account.cut_slices):
        first, *rest = honest(evidence)
        burnt = {key: tonnes - 0.01 * (key[0] == "boiler") for key, tonnes in first.burnt_t.items()}
        fuel_t = first.fuel_t | {"HFO": first.fuel_t["HFO"] - 0.01}
        return [replace(first, burnt_t=burnt, fuel_t=fuel_t, measured_t=0, distance_nm=20.01), *rest]

    monkeypatch.setattr(account, "cut_slices", forged)
    fuel, miles = verify_report(report_of(ship, tmp_path / "out").path).faults
    assert "row 2" in fuel and "burnt_t:boiler:HFO" in fuel and "distance_nm is 20.01" in miles


def test_rates_that_are_too_many_to_give_are_named_as_not_checked(ship, tmp_path, monkeypatch):
    monkeypatch.setattr(readings, "_MOST_RATES", 100)
    found = covered(report_of(ship, tmp_path / "out").path)
    assert found["fuel", "rate_sums", "cargo_pump_engine"] == approx(2.4)
    assert ("fuel", "readings", "cargo_pump_engine") not in found


def test_a_turning_track_is_thinned_to_its_length_and_tanks_fill_the_fuel(tmp_path):
    """A slow sine wave across the date line at 60° N, a fix every 30 s, and 0.3 nm that no position shows."""
    ship = Ship(tmp_path, now=hours(12))
    places = [(60 + 0.02 * math.sin(n / 40), (179 + n * 0.003 + 180) % 360 - 180) for n in range(1441)]
    legs = [Geodesic.WGS84.Inverse(*a, *b)["s12"] / 1852 for a, b in pairwise(places)]
    legs[700] += 0.3
    with ship.store.writing() as db:
        track.insert(
            db,
            [
                TrackPoint(hours(n / 120), *places[n], leg, True, 11, "gps")
                for n, leg in enumerate([None, *legs])
            ],
            0,
        )
    ship.enter(Sounding, 0, stock_t={"HFO": 100})
    ship.enter(Sounding, 12, stock_t={"HFO": 88})
    report = report_of(ship, tmp_path / "out")
    found = covered(report.path)
    assert found["distance", "odometer", None] == approx(0.3, abs=0.001)
    assert found["distance", "track", None] == approx(sum(legs) - 0.3, abs=0.001)
    assert found["fuel", "tanks", None] == approx(12)
    assert len(report.rows("track")) < len(places) / 5


@pytest.mark.parametrize(
    ("name", "mishap"), [("lng", "dead fuel meter"), ("liner", "PC off"), ("multipurpose", "GPS out")]
)
def test_a_simulated_ship_with_a_mishap_verifies(tmp_path, name, mishap):
    start, random = hours(0), Random(1)
    ship = Ship(tmp_path, now=start + 6 * DAY)
    ship.configure(ship_toml(SHIPS[name]))
    records = records_of(Voyage(SHIPS[name], start, ship.now), start, ship.now)
    add_noise(records, random)
    befall(records, random, mishap)
    load_records(ship.settings, records)
    report = report_of(ship, tmp_path / "out")
    found = covered(report.path)
    from_evidence = sum(t for key, t in found.items() if key[0] == "fuel" and key[1] != "slices")
    assert from_evidence == approx(sum(report.json["fuel_t"].values()), abs=0.01) and report.json["gaps"]


def test_a_chart_that_a_period_was_held_against_is_in_the_folder_whatever_it_is_attached_to(tmp_path):
    ship = northbound(tmp_path)
    give(ship, ship.period("ice", -30, -20))
    ship.period("ice", 23, 44)
    report = report_of(ship, tmp_path / "out")
    [period] = report.rows("periods")
    assert (report.path / period["attachments"]).read_bytes() == CHART
    assert verify_report(report.path).faults == []


def test_a_day_counter_that_comes_back_below_zero_books_no_negative_fuel(tmp_path):
    ship = Ship(tmp_path, meter("main", "main_engine") + meter("day", "boiler", resets=True), now=hours(2))
    ship.count("main", 1000, end=2)
    values = [100, 200, 300, 300, 300, 300, -0.5, 99.5, 199.5, 299.5, 399.5, 499.5, 599.5]
    ship.read("day", [(hours(n / 6), value) for n, value in enumerate(values)])
    ship.period("port", 5 / 6, 1)
    assert covered(report_of(ship, tmp_path / "out").path)["fuel", "readings", "boiler"] == approx(0.8)
