"""A ship sails north along 20°E from 56°N at 10 kn for 48 hours, burning 1 t/h. A degree takes her 6 hours.

The chart has water to 60°N (hour 24), open water to 61°N (hour 30), ice to 63°N (hour 42), and no data beyond.
"""

import re

import pytest
from pytest import approx

from edge_agent.ledger.ice import chart_cache
from edge_agent.logbook.attachments import attach
from edge_agent.logbook.book import Logbook
from edge_agent.logbook.corrections import Strike
from edge_agent.logbook.entries import Figures
from edge_agent.nav.track import TrackPoint
from edge_agent.store.tables import track
from edge_agent.store.tables.batches import LIVE
from edge_agent.times import iso
from tests.geo.ice_charts import box, s411, sigrid
from tests.ledger.by_hand import HFO, MGO, blocking, only, ship_of, status
from tests.support import hours

AREAS = [
    ("W", "", [box(15, 55, 25, 60)]),
    ("I", "01", [box(15, 60, 25, 61)]),
    ("I", "92", [box(15, 61, 25, 63)]),
]
CHART = sigrid(AREAS)
OF_GREENLAND = sigrid([("I", "92", [box(-50, 58, -40, 62)])])


def northbound(folder, end=48, particulars='ice_class = "IA"', place=lambda miles: (56 + miles / 60, 20)):
    ship = ship_of(folder, knots=None, end=end, particulars=particulars)
    points = [
        TrackPoint(hours(step / 6), *place(step * 10 / 6), 10 / 6 if step else None, True, 10, "gps1")
        for step in range(6 * end + 1)
    ]
    with ship.store.writing() as db:
        track.insert(db, points, LIVE)
    return ship


def give(ship, entry, name="chart_20260102.zip", content=CHART):
    with ship.store.writing() as db:
        return attach(db, Logbook(db, ship.settings, ship.now, "Master"), entry.id, name, content, ship.now)


def about_ice(ship):
    return sorted(f.kind for f in ship.account().findings if "chart" in f.kind or "ice" in f.kind.split("-"))


def miles(ship, place=0):
    found = status(ship)["periods"][place]["ice_chart"]
    return {key: round(value) for key, value in found.items() if key.endswith("_nm") and round(value)}


@pytest.fixture
def ship(tmp_path):
    return northbound(tmp_path)


def test_a_periods_miles_are_shared_out_by_the_chart(ship):
    give(ship, ship.period("ice", 23, 44))
    assert miles(ship) == {"near_edge_nm": 10, "open_water_nm": 60, "ice_nm": 120, "unknown_nm": 20}
    assert (
        ship.account().periods[0].ice.text.startswith("By the chart, 120 of 210 nm lie inside the ice edge.")
    )
    assert about_ice(ship) == []


def test_a_period_well_outside_the_edge_blocks_until_the_master_explains(ship):
    give(ship, ship.period("ice", 6, 42), "chart_202601012200.zip")
    finding = only(ship, "outside-ice-edge")
    # At hour 23, with a chart that is an hour old, the allowance is 10.2 nm.
    assert (finding.start, finding.end) == (hours(6), approx(hours(23), abs=180))
    assert finding.stake.counted_nm == approx(170, abs=0.5)
    assert finding.stake.co2_t == approx(17 * (HFO + 0.2 * MGO), rel=0.01)
    assert status(ship)["deductions"]["distance_nm"] == approx(360)
    assert "outside-ice-edge" in blocking(ship)
    ship.explain(finding.id)
    assert "outside-ice-edge" not in blocking(ship)


@pytest.mark.parametrize(("day", "kinds"), [("20260101", ["outside-ice-edge"]), ("20251226", [])])
def test_an_older_chart_allows_the_edge_to_have_moved_further(ship, day, kinds):
    give(ship, ship.period("ice", 20.5, 42), f"{day}.zip")  # from 35 nm outside
    assert about_ice(ship) == kinds


def test_blank_sea_is_outside_the_edge_of_a_chart_that_draws_only_ice(ship):
    give(
        ship,
        ship.period("ice", 6, 42),
        "a_20260102.gml",
        s411([(92, [box(15, 61, 25, 63)]), (46, [box(10, 55, 11, 56)])]),
    )
    assert only(ship, "outside-ice-edge").stake.counted_nm == approx(229, abs=1)


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("20260102.zip", OF_GREENLAND, "chart-of-another-sea"),
        ("20250102.zip", CHART, "chart-of-another-date"),
    ],
    ids=["sea", "date"],
)
def test_a_chart_of_another_sea_or_date_is_a_finding_and_gives_no_miles(ship, name, content, kind):
    period = ship.period("ice", 30, 42)
    give(ship, period, name, content)
    assert about_ice(ship) == [kind] and only(ship, kind).severity == "warning"
    assert status(ship)["periods"][0]["ice_chart"] is None
    give(ship, period, content=sigrid(AREAS, stem="right"))
    assert only(ship, kind).severity == "note" and miles(ship) == {"ice_nm": 120}


def test_one_chart_serves_every_period_that_it_covers(ship):
    first, _, uncovered = ship.period("ice", 30, 35), ship.period("ice", 36, 42), ship.period("ice", 44, 47)
    give(ship, first)
    assert miles(ship, 1) == {"ice_nm": 60}
    assert only(ship, "no-chart").entry_id == uncovered.id


def test_a_chart_with_no_date_serves_only_its_own_period(ship):
    first, second = ship.period("ice", 30, 35), ship.period("ice", 36, 42)
    give(ship, first, "chart.zip")
    assert miles(ship) == {"ice_nm": 50}
    assert (only(ship, "undated-chart").entry_id, only(ship, "no-chart").entry_id) == (first.id, second.id)


def test_each_moment_goes_by_the_chart_that_is_nearest_in_date(ship):
    period = ship.period("ice", 30, 42)
    give(ship, period, "202601020600.zip")
    give(ship, period, "202601021800.zip", sigrid([("I", "01", [box(15, 60, 25, 64)])]))
    assert miles(ship) == {"ice_nm": 60, "open_water_nm": 60}


def test_a_picture_is_a_chart_on_board_but_gives_no_miles(ship):
    give(ship, ship.period("ice", 6, 42), "chart.pdf", b"%PDF-1.4")
    assert about_ice(ship) == [] and status(ship)["periods"][0]["ice_chart"] is None


def test_a_chart_that_covers_little_of_the_period_is_said_to(ship):
    give(ship, ship.period("ice", 30, 48), content=sigrid([("I", "92", [box(15, 61, 25, 61.5)])]))
    assert about_ice(ship) == ["part-charted"]


def test_many_miles_beyond_the_chart_are_said_even_if_most_are_on_it(ship):
    give(ship, ship.period("ice", 30, 48))
    assert "has 60 of its 180 nm (" in only(ship, "part-charted").text


def test_an_unmarked_passage_through_ice_is_proposed_and_earns_nothing(ship):
    give(ship, ship.period("sea-passage", 0, 48))
    finding = only(ship, "unmarked-ice")
    assert (finding.start, finding.end) == (approx(hours(30), abs=60), approx(hours(42), abs=60))
    assert finding.severity == "note" and status(ship)["deductions"]["distance_nm"] == 0
    ship.period("ice", 31, 41)  # the officer saw the edge ten miles from the chart's
    assert about_ice(ship) == []


def test_nothing_is_proposed_to_a_ship_with_no_ice_class(tmp_path):
    ship = northbound(tmp_path, particulars="")
    give(ship, ship.period("sea-passage", 0, 48))
    assert about_ice(ship) == []


def test_a_track_across_180_degrees_is_followed(tmp_path):
    ship = northbound(tmp_path, place=lambda miles: (60, (174 + miles / 30 + 180) % 360 - 180))
    areas = [
        ("I", "92", [box(178, 59, -178, 61)]),
        ("W", "", [box(170, 59, 178, 61), box(-178, 59, -160, 61)]),
    ]
    give(ship, ship.period("ice", 11, 25), content=sigrid(areas))
    assert miles(ship) == {"ice_nm": 120, "near_edge_nm": 20}


@pytest.mark.parametrize(
    ("step", "expected"), [(1, {"ice_nm": 90}), (6, {"ice_nm": 90}), (24, {"unknown_nm": 90})]
)
def test_positions_from_a_table_are_joined_if_they_are_at_most_six_hours_apart(tmp_path, cli, step, expected):
    ship = ship_of(tmp_path, knots=None)
    rows = [f"{iso(hours(hour))},{56 + hour / 6:.4f},20.0\n" for hour in range(0, 49, step)]
    (tmp_path / "track.csv").write_text("time,lat,lon\n" + "".join(rows))
    assert cli("import", "track", tmp_path / "track.csv", ship=ship).status == 0
    give(ship, ship.period("ice", 31.5, 40.5, lat=61.25, lon=20, position_typed=True))
    assert miles(ship) == expected
    assert ("90 of 90 nm lie inside" in cli("status", ship=ship).out) == ("ice_nm" in expected)


def test_with_no_track_the_marks_say_which_chart_fits_and_the_miles_are_unknown(tmp_path):
    ship = ship_of(tmp_path, knots=None)
    ship.enter(Figures, 30, end=42, distance_nm=100)
    period = ship.period("ice", 30, 42, lat=61.5, lon=20, position_typed=True)
    give(ship, period, "greenland_20260102.zip", OF_GREENLAND)
    assert about_ice(ship) == ["chart-of-another-sea"]
    give(ship, period)
    assert miles(ship) == {"unknown_nm": 100}


def test_a_chart_is_parsed_once_for_many_accounts(ship, monkeypatch):
    give(ship, ship.period("ice", 30, 42), content=sigrid(AREAS, stem="parsed once"))
    parsed, read = [], chart_cache.read_charts
    monkeypatch.setattr(chart_cache, "read_charts", lambda *given: parsed.append(given[0]) or read(*given))
    monkeypatch.setattr(chart_cache, "_RESTING_BYTES", 0)
    assert [miles(ship), miles(ship)] == [{"ice_nm": 120}] * 2
    assert parsed == ["chart_20260102.zip"]


def test_a_chart_that_the_store_has_lost_is_a_finding(ship, monkeypatch):
    monkeypatch.setattr("edge_agent.store.tables.attachments.put", lambda db, content: None)
    give(ship, ship.period("ice", 30, 42), content=sigrid(AREAS, stem="lost"))
    assert "missing from the store" in only(ship, "unreadable-chart").text


def test_a_period_just_beyond_its_chart_is_not_said_to_be_in_another_sea(ship):
    give(ship, ship.period("ice", 6, 18), "a_20260101.gml", s411([(92, [box(15, 61, 25, 63)])]))
    finding = only(ship, "chart-of-another-sea")
    assert "begins 120 nm from the nearer mark" in finding.text and "amend" in finding.cure


def test_a_chart_of_another_date_is_explained_where_its_files_name_has_the_right_one(ship):
    give(ship, ship.period("ice", 30, 42), "chart_20260102.zip", sigrid(AREAS, stem="20250102"))
    assert "the file's own name gives 2026-01-02" in only(ship, "chart-of-another-date").text


def test_hours_of_a_period_with_no_track_and_no_miles_are_said(ship):
    give(ship, ship.period("ice", 30, 42))
    ship.enter(Strike, 30, end=35, source="track", remark="Spoofed")
    assert "For 5 h 00 min there is no track" in ship.account().periods[0].ice.text


def test_weeks_of_a_period_with_no_track_are_not_blamed_on_the_chart(ship):
    ship.now = hours(48 + 30 * 24)
    give(ship, ship.period("ice", 30, 48 + 30 * 24), content=sigrid([("I", "92", [box(15, 55, 25, 65)])]))
    assert re.search("For (29 d 23|30 d 00) h there is no track", ship.account().periods[0].ice.text)
    assert "part-charted" not in about_ice(ship)
