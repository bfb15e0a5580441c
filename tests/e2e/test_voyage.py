"""The real service against the simulators, over sockets and a pty. Expected totals are the simulator's own."""

import json
import re
import subprocess
import time

import pytest

from edge_agent.times import parse_time
from tests.e2e.running import Process, Trial, fetch, until


def assert_true_totals(trial, status, **ice):
    truth = trial.ship.truth(trial.ship.start, time.time(), **ice)
    assert status["fuel_t"] == pytest.approx(truth.fuel_t, rel=1e-3)
    assert status["energy_kwh"] == pytest.approx(truth.energy_kwh, rel=1e-3)
    assert status["distance_nm"] == pytest.approx(trial.passage.distance_nm, rel=1e-3)
    return truth


def test_an_ice_passage_with_a_restart_in_it_gives_the_true_totals(trial, cli):
    def sail(seconds, meanwhile=lambda: None):
        trial.ship.go(time.time())
        trial.until_stored(seconds)
        meanwhile()
        trial.ship.stand_still(time.time())
        trial.until_stored()

    def mark(edge):
        # Readings are timed to the second, and this voyage lasts seconds, so the counters stand for each mark.
        assert cli("-c", trial.path, "mark", "ice", edge, "--by", "2/O").status == 0
        marked = time.time()
        trial.until_stored()
        return marked

    def restart():
        assert services[0].stop() == 0
        services.append(trial.start())
        trial.until_stored()

    services = [trial.start()]
    trial.until_stored()
    sail(1)
    entered = mark("start")
    sail(1, restart)
    left = mark("end")
    sail(1)
    assert fetch(services[1].url + "/healthz")[0] == 200
    served = json.loads(fetch(services[1].url + "/api/status")[1])
    trial.finish(services[1])
    status = cli("-c", trial.path, "status", "--json").json
    truth = assert_true_totals(trial, status, ice=(entered, left))
    assert status["deductions"]["voyage_t"] == pytest.approx(truth.voyage_t, rel=1e-3)
    assert status["deductions"]["electrical_t"] == pytest.approx(truth.electrical_t, rel=1e-3)
    assert (served.keys(), served["fuel_t"]) == (status.keys(), pytest.approx(status["fuel_t"]))
    [period] = status["periods"]
    assert parse_time(period["start"]["time"]) == pytest.approx(entered, abs=2)
    assert (period["end"]["lat"], period["end"]["lon"]) == pytest.approx(
        trial.passage.ship.position(left)[:2], abs=3e-4
    )


def test_misbehaving_instruments_change_no_total_and_need_no_restart(trial, cli):
    service = trial.start()
    trial.until_stored()
    trial.until_tracked()
    trial.ship.go(time.time())
    for kinds in (
        ("zero", "jump"),
        ("spike", "disconnect"),
        ("late", "dip"),
        ("short", "second-receiver"),
        ("connection-reset", "not-available"),
        ("gateway-target", "cut-off"),
    ):
        for kind in kinds:
            trial.rig.fault(kind, seconds=0.7)
        trial.until_stored(0)
    trial.rig.fault("unplug")
    service.until_it_says("reefers: no link")
    trial.rig.fault("replug")
    trial.until_stored()
    trial.finish(service)
    assert_true_totals(trial, cli("-c", trial.path, "status", "--json").json)
    assert "Traceback" not in service.said


@pytest.mark.parametrize("name", ["nbp-seap.log", "skq-cnav.log"])
def test_a_recording_replayed_over_tcp_beside_the_meters_gives_its_distance_and_their_fuel(
    tmp_path, samples, cli, name
):
    expected = json.loads((samples / "nmea/expected.json").read_text())["files"][name]
    with Trial(tmp_path, replay=samples / "nmea" / name, replay_speed=150) as trial:
        service = trial.launch()
        # Once the meters have been read at rest, they count for exactly 2 s while the recording plays.
        until(lambda: all(bus.requests >= 4 for bus in trial.rig.buses.values()), "the first polls")
        began = time.time() + 1
        trial.ship.go(began)
        trial.ship.stand_still(began + 2)
        assert service.url
        until(lambda: trial.rig.gps.finished.is_set() and time.time() > began + 2, "the recording's end")
        trial.until_stored()
        assert service.stop() == 0
    status = cli("-c", trial.path, "status", "--json").json
    assert status["distance_nm"] == pytest.approx(expected["distance_nm"], abs=expected["within_nm"])
    # 2 s at 1 kg of HFO, 0.25 kg of MGO and 0.5 kWh a second.
    assert status["fuel_t"] == pytest.approx({"HFO": 0.002, "MGO": 0.0005}, rel=1e-3)
    assert status["energy_kwh"] == pytest.approx({"reefer": 1.0}, rel=1e-3)


def test_mbpoll_reads_from_the_simulator_what_the_service_stores(trial, tool):
    def read(device, *link):
        command = [tool("mbpoll"), "-1", "-0", "-a", str(device), "-r", "0", "-c", "4", "-t", "4:hex", *link]
        words = re.findall(r"0x(\w{4})", subprocess.run(command, capture_output=True, text=True).stdout)
        return int("".join(words), 16) / 1e6

    trial.ship.go(trial.ship.start)
    trial.ship.stand_still(trial.ship.start + 0.012345)
    port = trial.rig.urls["engine-room"].rpartition(":")[2]
    seen = [read(device, "-p", port, "127.0.0.1") for device in (1, 2)]
    seen.append(read(3, "-m", "rtu", "-b", "9600", "-P", "none", str(trial.folder / "switchboard.pty")))
    service = trial.start()
    trial.until_stored(0)
    service.stop()
    with trial.store.reading() as db:
        stored = db.execute("SELECT DISTINCT channel, value FROM readings ORDER BY channel").fetchall()
    assert [value for _, value in stored] == pytest.approx(seen, abs=1e-9)
    assert seen[0] == pytest.approx(5000.012345, abs=2e-6)


def test_the_demo_comes_up_with_two_years_of_history_and_says_that_it_is_simulated(tmp_path):
    with Process(tmp_path / "demo.log", "demo", "--port", "0") as demo:
        code, page = fetch(demo.url + "/")
        assert code == 200 and "simulated" in page.lower()
        this_year = json.loads(fetch(demo.url + "/api/status")[1])
        last_year = json.loads(fetch(f"{demo.url}/api/status?year={this_year['year'] - 1}")[1])
        assert last_year["complete"] and last_year["rating"] in "ABCDE"
        assert last_year["attained_cii"] < last_year["uncorrected_cii"]
        assert "ice" in {period["kind"] for period in last_year["periods"]}
        assert demo.stop() == 0


def test_simulate_writes_settings_that_check_passes_and_obeys_a_typed_fault(tmp_path, cli):
    path = tmp_path / "ship.toml"
    with Process(tmp_path / "simulate.log", "simulate", "--ship", "tanker", "--write", path) as simulators:
        simulators.until_it_says("Ctrl-C")
        assert cli("-c", path, "check", "--json").json["ok"]
        simulators.process.stdin.write(b"illegal-address boiler\n")
        simulators.process.stdin.flush()
        simulators.until_it_says("Done")
        ran = cli("-c", path, "check")
        assert ran.status == 1 and ran.err.startswith("boiler: bad data")
        assert simulators.stop() == 0
