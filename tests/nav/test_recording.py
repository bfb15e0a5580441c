import json
import tempfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from edge_agent.errors import InputError
from edge_agent.nav.recording import Recording
from edge_agent.nav.summary import summarise, summary_json
from tests.nav.voyages import NOON, at, gga, log, moved, mutated, rmc, sail, untimed_gll, zda

TODAY = at(2026, 12, 21)
DAY = 86400


@pytest.fixture
def saved(tmp_path):
    def save(data):
        (tmp_path / "gps.log").write_bytes(data)
        return tmp_path / "gps.log"

    return save


def test_every_real_recording_gives_its_expected_result(samples):
    for name, expected in json.loads((samples / "nmea/expected.json").read_text())["files"].items():
        result = summary_json(summarise(samples / "nmea" / name, TODAY))
        assert result["distance_nm"] == approx(expected["distance_nm"], abs=expected["within_nm"]), name
        assert (result["last_fix"] is not None) == (result["fixes"] > 0) == expected["has_fix"], name
        assert result["dated"] == ("last_fix_date" in expected), name
        if result["dated"]:
            assert result["last_fix"]["time"][:10] == expected["last_fix_date"], name


def test_the_json_holds_the_names_that_scripts_rely_on(saved):
    assert summary_json(summarise(saved(rmc(NOON, 59.5, 21) + b"noise\n"), TODAY)) == {
        "distance_nm": 0,
        "fixes": 1,
        "first_fix": {"time": "2026-02-03T12:00:00Z", "lat": 59.5, "lon": 21},
        "last_fix": {"time": "2026-02-03T12:00:00Z", "lat": 59.5, "lon": 21},
        "rejected": {"not_nmea": 1},
        "dated": True,
        "bridged_nm": 0,
        "jumps": 0,
        "warnings": [],
    }


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\r", "\n"])
def test_files_are_read_as_people_save_them(saved, encoding, line_end):
    text = log(sail(12, 600)).decode().replace("\r\n", line_end).strip()
    summary = summarise(saved(text.encode(encoding)), TODAY)
    assert (summary.distance_nm, summary.fixes, summary.rejected) == (approx(2, rel=1e-4), 601, {})


@pytest.mark.parametrize("name", ["missing.log", "."])
def test_an_unreadable_file_is_an_input_error(tmp_path, name):
    with pytest.raises(InputError, match="cannot be read"):
        summarise(tmp_path / name)


NEW_YEAR = at(2026, 1, 1)


@pytest.mark.parametrize(
    "form",
    [
        rmc,
        lambda time, *place: gga(time, *place) + (zda(time) if time % 60 == 30 else b""),
        lambda time, *place: zda(time) + untimed_gll(time, *place),
        lambda time, *place: rmc(time - 7168 * DAY * (time >= NEW_YEAR), *place),
        lambda time, *place: rmc(time - DAY * (time == NEW_YEAR), *place),
        lambda time, *place: rmc(time + DAY * (time == NEW_YEAR - 1), *place),
    ],
    ids=["RMC", "GGA and a ZDA a minute", "ZDA and GLL", "week rollover", "late date", "early date"],
)
def test_new_year_passes_without_a_break(saved, form):
    points = list(Recording(saved(log(sail(12, 600, time=NEW_YEAR - 300), form)), today=TODAY).points())
    assert (points[0].time, points[-1].time) == (NEW_YEAR - 300, NEW_YEAR + 300)
    assert sum(point.leg_nm for point in points[1:]) == approx(2, rel=1e-4)


def test_a_file_without_a_date_takes_the_callers_and_runs_through_the_night(saved):
    track = sail(12, 600) + moved(sail(12, 600), 0, later=15 * 3600)
    recording = Recording(saved(log(track, gga)), date=int(at(2026, 2, 3)))
    list(recording.points())
    assert (recording.first_fix.time, recording.last_fix.time) == (NOON, NOON + 15 * 3600 + 600)
    assert not recording.dated


def test_one_stray_time_does_not_cost_an_undated_file_a_day(saved):
    track = sail(12, 600)
    (track[300],) = moved([track[300]], 0, later=-3 * 3600)
    summary = summarise(saved(log(track, gga)))
    assert (summary.last_fix.time - summary.first_fix.time, summary.distance_nm) == approx((600, 2), rel=1e-4)


def test_a_log_that_was_appended_to_itself_counts_once(saved):
    summary = summarise(saved(log(sail(12, 600)) * 2), TODAY)
    assert summary.distance_nm == approx(2, rel=1e-4)
    assert summary.rejected["out_of_order"] > 500


@pytest.mark.parametrize("later", [0, -40 * DAY, 40 * DAY])
def test_spoofing_is_reported_and_does_not_end_the_log_even_with_a_false_date(saved, later):
    true = sail(12, 1800)
    summary = summarise(
        saved(log(true[:600] + moved(true[600:1200], 370_000, 0, later) + true[1200:])), TODAY
    )
    assert (summary.distance_nm, summary.bridged_nm) == approx((6, 2), abs=0.005)
    assert summary.last_fix.time == NOON + 1800
    assert summary.jumps == 1 or sum(summary.rejected.values()) == 600


def test_one_late_date_after_days_of_silence_is_mended(saved):
    after = sail(12, 600, time=NOON + 3 * DAY)
    (after[300],) = moved([after[300]], 0, later=-DAY)
    summary = summarise(saved(log(sail(0, 60) + after)), TODAY)
    assert (summary.distance_nm, summary.rejected) == (approx(2, rel=1e-4), {})


def test_points_and_progress_come_while_the_file_is_being_read(saved):
    path, read = saved(log(sail(12, 3000))), []
    points = Recording(path, progress=read.append, today=TODAY).points()
    next(points)
    assert read == []
    list(points)
    assert len(read) > 2
    assert read[-1] == path.stat().st_size


@given(st.lists(st.binary(max_size=40) | mutated(), max_size=20))
def test_any_file_gives_a_summary(chunks):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "gps.log")).write_bytes(b"".join(chunks))
        assert json.dumps(summary_json(summarise(path)), allow_nan=False)
