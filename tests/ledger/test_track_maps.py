"""What a map shows. The ship sails north along 20°E from 56°N at 10 kn, so a degree takes her 6 hours."""

import io
import math

import pytest
from pypdf import PdfReader
from pytest import approx

from edge_agent.geo import map_styles as styles
from edge_agent.ledger.maps.sampling import Sampler
from edge_agent.ledger.maps.track_map import map_of_period, map_of_span
from edge_agent.logbook.corrections import Strike
from edge_agent.nav.recording import points_from
from edge_agent.store.tables import track
from edge_agent.store.tables.batches import LIVE
from tests.geo.test_maps import is_inside, on_sheet
from tests.ledger.by_hand import ship_of
from tests.ledger.test_ice_charts import give, northbound
from tests.support import hours


def with_fixes(folder, place, end=48, step=120):
    """`place` gives the latitude and longitude at an hour, or None."""
    ship = ship_of(folder, knots=None, end=end)
    fixes = [(hours(0) + t, *at) for t in range(0, end * 3600 + 1, step) if (at := place(t / 3600))]
    with ship.store.writing() as db:
        track.insert(db, points_from(fixes, "gps1"), LIVE)
    return ship


def mapped(ship, period=None):
    account = ship.account()
    with ship.store.reading() as db:
        return (
            map_of_span(db, account)
            if period is None
            else map_of_period(db, account, account.periods[period])
        )


def places(shown, style):
    """The lines of a style, as longitude and latitude."""
    layers = [layer for layer in shown.drawing.layers if layer.style is style]
    return [[shown.drawing.sheet.place(point) for point in line] for layer in layers for line in layer.lines]


def latitudes(shown, style):
    return [(round(line[0][1], 1), round(line[-1][1], 1)) for line in places(shown, style)]


def test_gaps_false_positions_and_struck_spans_are_not_drawn_as_track(tmp_path):
    def place(hour):
        return None if 6 < hour < 12 else (56 + hour / 6, 26 if 18 < hour < 21 else 20)

    ship = with_fixes(tmp_path, place)
    ship.enter(Strike, 30, end=36, source="track", remark="Spoofed")
    shown = mapped(ship)
    assert latitudes(shown, styles.TRACK) == [(56, 57), (58, 59), (59.5, 61), (62, 64)]
    assert latitudes(shown, styles.GAP) == [(57, 58)]
    assert sorted(latitudes(shown, styles.LEFT_OUT)) == [(59, 59.5), (61, 62)]
    drawn = [point for style in styles.STYLES for line in places(shown, style) for point in line]
    assert {round(lon, 2) for lon, _ in drawn} == {20}
    assert shown.notes == [
        "The track has no position for 9 h 00 min of this time.",
        "For 6 h 00 min the way is drawn straight, between fixes up to 6 h 00 min apart.",
    ]


def test_the_track_between_two_jumps_is_drawn_in_doubt(tmp_path):
    shown = mapped(
        with_fixes(tmp_path, lambda h: (56 + h / 6, 20 if h < 30 else 23 if h < 60 else 26), end=90)
    )
    assert latitudes(shown, styles.TRACK) == [(56, 61), (66, 71)]
    assert (61, 66) in latitudes(shown, styles.DOUBTED)
    assert any("jumped" in symbol.feature.title for symbol in shown.drawing.symbols)


def test_a_period_is_drawn_on_its_chart_with_its_miles(tmp_path):
    ship = northbound(tmp_path)
    give(ship, ship.period("ice", 21, 39))
    shown = mapped(ship, 0)
    assert latitudes(shown, styles.ICE) == [(59.5, 62.5)]
    areas, sheet = shown.drawing.areas, shown.drawing.sheet
    under = [
        [a.style for a in areas if is_inside(a.rings, on_sheet(sheet, (20, lat)))] for lat in (59.7, 60.5, 62)
    ]
    assert under == [[styles.ICE_FREE], [styles.OPEN_WATER], [styles.ICE_AREA]]
    assert "90 of 180 nm lie inside the ice edge" in shown.notes[0]


def test_the_pdf_has_the_years_map_and_each_periods(tmp_path, cli):
    ship = northbound(tmp_path)
    give(ship, ship.period("ice", 21, 39))
    ship.period("reg3.1", 3, 5, grounds="safety")
    assert cli("report", "--year", 2026, "--out", tmp_path / "out", ship=ship).status == 0
    pages = PdfReader(io.BytesIO((tmp_path / "out/report.pdf").read_bytes())).pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    for words in (
        "The track",
        "20°E",
        "Ice, entry 1",
        "entry 4 · 2026-01-01 03:00",
        "90 of 180 nm lie inside",
    ):
        assert words in text


def test_a_period_has_its_band_on_a_track_of_hourly_positions(tmp_path):
    ship = with_fixes(tmp_path, lambda hour: (56 + hour / 6, 20), step=3600)
    ship.period("ice", 5.4, 30.6)
    shown = mapped(ship, 0)
    assert latitudes(shown, styles.ICE) == latitudes(shown, styles.GAP) == [(56.9, 61.1)]
    assert shown.notes == ["For 25 h 12 min the way is drawn straight, between fixes up to 1 h 00 min apart."]


def test_a_ship_that_never_moved_is_shown_in_her_port(tmp_path):
    drawing = mapped(with_fixes(tmp_path, lambda _: (60.16, 24.96), end=12)).drawing
    assert not drawing.layers
    assert [label.text for label in drawing.labels if label.is_name] == ["Helsinki"]


def test_without_a_track_only_a_typed_position_is_shown(tmp_path):
    ship = ship_of(tmp_path, knots=None)
    assert mapped(ship).drawing is None
    ship.period("ice", 3, 5, lat=65, lon=24, position_typed=True)
    shown = mapped(ship, 0)
    assert [shown.drawing.sheet.place(symbol.point) for symbol in shown.drawing.symbols] == [approx((24, 65))]
    assert shown.notes == ["The track has no position in this time."]


@pytest.mark.parametrize("hour", [7.3, 31.0])
def test_a_short_detour_is_found_without_reading_every_point(tmp_path, hour):
    """She goes 3 nm east and back within an hour, among 5,760 points."""
    ship = with_fixes(tmp_path, lambda h: (h / 6, 0.05 * max(0, 1 - 2 * abs(h - hour))), step=30)
    kept, queries = ship.account().evidence.sailing.track.joined.kept, []
    with ship.store.reading() as db:
        db.conn.set_trace_callback(queries.append)
        pieces = Sampler(db, kept).pieces([hours(0), hours(48)], 0.5)
    assert math.isclose(max(lon for piece in pieces for lon, _ in piece.points) * 60, 3, abs_tol=0.5)
    assert len(queries) < 400


def test_noon_positions_give_a_period_its_band_but_no_miles_in_ice(tmp_path):
    ship = with_fixes(tmp_path, lambda hour: (56 + hour / 8, 20), step=24 * 3600)
    give(ship, ship.period("ice", 0, 48))
    shown = mapped(ship, 0)
    assert latitudes(shown, styles.ICE) == [(56, 62)]
    (arrow,) = (symbol for symbol in shown.drawing.symbols if symbol.feature.style is styles.LAST)
    assert shown.drawing.sheet.place(arrow.point) == approx((20, 62))
    assert "cannot be compared" in shown.notes[0]


def test_a_time_after_the_last_fix_is_not_drawn_at_that_fix(tmp_path):
    ship = with_fixes(tmp_path, lambda hour: (56 + hour / 6, 20) if hour < 6 else None)
    ship.period("ice", 30, 40)
    assert mapped(ship, 0).drawing is None
