"""`trader` sails east along the equator from 1°E at 10 kn, on 1 t/h of HFO and 0.2 t/h of MGO, for 48 hours."""

import pytest

from edge_agent.health import OK
from edge_agent.store.live import Alert, Beat, Live, boot_id, uptime, write_beat
from edge_agent.store.tables.meta import system_user
from tests.support import hours, trader


@pytest.fixture
def ship(tmp_path):
    return trader(tmp_path)


@pytest.fixture
def mark(cli, ship):
    return lambda *words: cli("mark", *words, "--by", "2/O", ship=ship)


def test_a_back_dated_period_takes_its_positions_from_the_track_and_is_deducted(cli, ship, mark):
    ran = mark("ice", "start", "--at", "2026-01-01T06:00:00Z", "--remark", "Brash ice")
    assert "2026-01-01 06:00:00 UTC" in ran.out and "00°00.00′N 001°59.89′E" in ran.out
    assert mark("ice", "end", "--at", "2026-01-01T18:00+02:00").status == 0
    status = cli("status", "--json", ship=ship).json
    [period] = status["periods"]
    assert (period["end"]["time"], period["author"], period["remark"]) == (
        "2026-01-01T16:00:00Z",
        "2/O",
        "Brash ice",
    )
    assert period["end"]["lon"] == pytest.approx(1 + 160 / 60.1077164)
    assert status["deductions"]["distance_nm"] == pytest.approx(100)
    assert status["deductions"]["voyage_t"] == pytest.approx({"HFO": 10, "MGO": 2})
    assert cli("log", "show", 1, "--json", ship=ship).json["history"][0]["system_user"] == system_user()


def test_a_mark_without_a_time_is_made_now_and_a_typed_position_wins(cli, ship, mark):
    assert mark("reg3.1", "start", "--position", "56 22.55 N 002 24.65 W").status == 0
    [period] = cli("status", "--json", ship=ship).json["periods"]
    assert (period["start"]["time"], period["end"]) == ("2026-01-03T00:00:00Z", None)
    assert (period["start"]["lat"], period["start"]["lon"]) == pytest.approx((56.375833, -2.410833))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("reg3.1", "end"), "open"),
        (("ice", "start"), "already open"),
        (("ice", "end", "--at", "2026-01-01T05:00Z"), "before"),
        (("ice", "end", "--at", "2026-01-03T01:00Z"), "future"),
        (("ice", "end", "--at", "yesterday"), "not a time"),
        (("ice", "end", "--position", "91 N 10 E"), "90"),
        (("fog", "start"), "fog"),
    ],
)
def test_an_impossible_mark_is_refused_and_stores_nothing(cli, ship, mark, words, cause):
    mark("ice", "start", "--at", "2026-01-01T06:00Z")
    ran = mark(*words)
    assert (ran.status, ran.out) == (2, "") and cause in ran.err
    assert len(cli("log", "list", "--json", ship=ship).json) == 1


def test_a_whole_period_goes_in_before_a_later_one(cli, ship, mark):
    mark("ice", "start", "--at", "2026-01-02T06:00Z")
    assert mark("ice", "start", "--at", "2026-01-01T01:00Z", "--until", "2026-01-01T03:00Z").status == 0
    assert [p["distance_nm"] for p in cli("status", "--json", ship=ship).json["periods"]] == pytest.approx(
        [20, 180]
    )


def test_a_pc_clock_behind_the_log_cannot_time_a_mark(ship, mark):
    ship.now = hours(-24 * 365)
    ran = mark("ice", "start")
    assert ran.status == 2 and "behind the newest record" in ran.err
    assert mark("ice", "start", "--at", "2026-01-02T06:00Z").status == 0


def test_a_service_that_waits_for_gps_time_cannot_time_a_mark(ship, mark):
    waiting = Live(hours(24 * 365), "none", False, None, (), (Alert("clock", "Waiting.", OK.cure),))
    write_beat(ship.store.path, Beat(boot_id(), uptime(), waiting))
    ran = mark("ice", "start")
    assert ran.status == 2 and "waiting for GPS time" in ran.err


def test_a_mark_that_the_disk_refuses_is_not_acknowledged(cli, ship, mark, read_only_store):
    ran = mark("ice", "start")
    assert (ran.status, ran.out) == (1, "") and "Nothing was stored" in ran.err
    assert cli("log", "list", "--json", ship=ship).json == []


@pytest.fixture
def read_only_store(ship, monkeypatch):
    from edge_agent.store import database

    connect = database.connect
    monkeypatch.setattr(database, "connect", lambda uri: connect(uri if "?" in uri else f"{uri}?mode=ro"))
