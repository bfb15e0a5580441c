"""The OVD files, read as a verifier's program would read them."""

import pytest
from pytest import approx

from edge_agent.logbook.entries import Cargo, Delivery, Figures, Sounding
from tests.ledger.logbook_track import FELIXSTOWE, MAASVLAKTE, OPEN_SEA, Plot
from tests.ledger.test_voyages import AUXILIARIES, SHORE, crossing, drawing, sailed
from tests.reports.folders import report_of
from tests.support import meter, trader
from tests.web.bridge import Bridge


def log_of(ship, folder):
    return report_of(ship, folder / "out").rows("ovd-log-abstract")


def total(rows, column):
    return sum(float(row[column] or 0) for row in rows)


def events(rows):
    named = (row for row in rows if not row["Event"].startswith(("Noon", "Other")))
    return [(row["Event"], row["Voyage_From"], row["Voyage_To"]) for row in named]


def test_events_ports_and_hours_need_no_mark(tmp_path):
    ship = sailed(tmp_path, crossing(), AUXILIARIES + SHORE)
    drawing(ship, "shore", [(2.5, 7.5, 800)], end=28)
    rows = log_of(ship, tmp_path)
    assert events(rows) == [(name, "NLRTM", "GBFXT") for name in ("Departure", "BOSP", "EOSP", "Arrival")]
    hours = [total(rows, f"Time_Elapsed_{name}") for name in ("Sailing", "Waiting")]
    assert hours == approx([8.47, 20], abs=0.1)
    assert total(rows, "Duration_Shore_Side_Electricity_Reception") == approx(5, abs=0.02)


def test_the_sts_events_are_at_the_place_of_transfer(tmp_path):
    plot = Plot(FELIXSTOWE).lie(5).sail(OPEN_SEA).lie(12.4, 200).sail(MAASVLAKTE).lie(5)
    tables = AUXILIARIES + meter("pump", "cargo_pump_engine")
    ship = sailed(tmp_path, plot, tables, type="tanker")
    ship.count("pump", 100, end=54)
    ship.period("sts", 4, 50)
    ship.period("discharge", 50, 53)
    report = report_of(ship, tmp_path / "out")
    rows = report.rows("ovd-log-abstract")
    assert [row["Latitude_Degree"] for row in rows if row["Event"].endswith("STS")] == ["55", "55"]
    assert total([r for r in rows if r["Voyage_Type"] == "STS"], "Time_Since_Previous_Report") == approx(46)
    assert total(rows, "DPP_Cargo_Pump_Consumption_O") == approx(0.3)
    assert {row["DPP_Cargo_Pump_Consumption_O_type"] for row in rows} == {"", "HFO"}
    assert [row["kind"] for row in report.rows("ovd-notes") if row["note"] == "not carried"] == ["ovd-choice"]


def test_ice_that_earns_nothing_is_not_flagged(tmp_path):
    ship = trader(tmp_path, particulars="")
    ship.period("ice", 10, 16)
    assert total(log_of(ship, tmp_path), "Time_Elapsed_Ice") == 0


def test_the_bunker_report_spells_fuels_out(tmp_path):
    ship = trader(tmp_path)
    for hour, fuel in enumerate(("METHANOL", "ETHANOL", "ETHANE", "PROPANE")):
        ship.enter(Delivery, hour, fuel=fuel, tonnes=10, number=fuel)
    rows = report_of(ship, tmp_path / "out").rows("ovd-bunker-report")
    assert [row["Fuel_Type"] for row in rows] == ["Methanol", "Ethanol", "Ethane", "LPGP"]


def test_a_deduction_that_was_entered_as_a_total_has_a_note(tmp_path):
    ship = trader(tmp_path)
    ship.now += 24 * 3600
    ship.enter(Figures, 48, end=72, fuel_t={"HFO": 30}, distance_nm=240, voyage_t={"HFO": 12}, voyage_nm=50)
    notes = [row["text"] for row in report_of(ship, tmp_path / "out").rows("ovd-notes")]
    assert any("12.000 in cii.json, and 0.000" in text for text in notes)


@pytest.mark.parametrize("is_mended", [False, True])
def test_what_the_log_lacks_is_listed_by_the_command_and_on_the_page(tmp_path, cli, is_mended):
    ship = trader(tmp_path)
    ship.enter(Delivery, 30, fuel="HFO", tonnes=200, number="7" if is_mended else None)
    if is_mended:
        ship.enter(Sounding, 0, stock_t={"HFO": 500, "MGO": 100})
        ship.enter(Cargo, 0, tonnes=0)
    printed = cli("report", "--year", 2026, "--out", tmp_path / "out", ship=ship).out
    for text in (printed, Bridge(ship, has_crew=False).client.get("/reports").text):
        for words in ("has no number", "fuel on board at 2026-01-01 00:00", "cargo on board is not known"):
            assert (words in text) != is_mended
