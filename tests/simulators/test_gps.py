import socket
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from itertools import islice, pairwise

import pynmea2
import pytest
import serial

from edge_agent.config.links import GPS_SCHEMES, parse_link
from simulators.gps import GpsSimulator, ReplaySource, SailingSource
from simulators.steady import Steady

NOW = datetime(2026, 5, 28, 23, 59, 59, tzinfo=UTC)
RECORDING = (
    b"2014-08-01T00:00:00Z $GPRMC,235958.50,A,5400.000,N,01000.000,E,6.0,0.0,310714,,\r"
    b"\\c:1406851200*00\\$GPGGA,235959.50,5400.002,N,01000.000,E,1,8,1.0,,,,,,*00\n"
    b"\xff!AIVDM,1,1,,A,13u,0*00" + str(pynmea2.ZDA("GP", "ZDA", ("000008.50", "01", "08", "2014"))).encode()
)


def simulator(transport="tcp"):
    """A ship lying still at 57°N 19°36′E, with the clock held."""
    ship = Steady(NOW.timestamp(), going=False)
    return GpsSimulator(SailingSource(ship, NOW.timestamp), transport, hz=100)


def address(gps):
    link = parse_link(gps.url, GPS_SCHEMES, 4800)
    return link.host, link.port


@contextmanager
def feed(gps):
    with socket.create_connection(address(gps), timeout=10) as client, client.makefile("rb") as lines:
        yield lines


def parsed(line):
    return pynmea2.parse(line.decode(), check=True)


def first_heard(fault, count):
    with simulator() as gps:
        gps.fault(fault)
        with feed(gps) as lines:
            return list(islice(lines, count))


def test_every_client_hears_the_ships_position_and_time():
    with simulator() as gps, feed(gps) as one, feed(gps) as other:
        for lines in (one, other):
            rmc, gga, vtg, zda = map(parsed, islice(lines, 4))
            assert (rmc.latitude, gga.longitude, vtg.spd_over_grnd_kts) == pytest.approx((57, 19.6, 0))
            assert rmc.datetime == zda.datetime == NOW


def test_noise_is_small_and_wanders():
    times = iter(range(1_780_000_000, 1_780_000_600))
    source = SailingSource(Steady(0, going=False), lambda: next(times), noise_m=2)
    north_m = [(pynmea2.parse(source.due()[0][1]).latitude - 57) * 111_360 for _ in range(600)]
    assert 2 < max(map(abs, north_m)) < 10
    assert max(abs(a - b) for a, b in pairwise(north_m)) < 2


@pytest.mark.parametrize(("transport", "begins"), [("udp", b"$GP"), ("iec450", b"UdPbC\0\\s:GP0001*5F\\$GP")])
def test_datagrams_arrive_on_loopback(transport, begins):
    with simulator(transport) as gps, socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.settimeout(10)
        listener.bind(address(gps))
        if transport == "iec450":
            membership = socket.inet_aton(address(gps)[0]) + socket.inet_aton("127.0.0.1")
            listener.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
        assert listener.recv(2000).startswith(begins)


def test_a_serial_port_comes_back_after_an_outage():
    with simulator("pty") as gps:
        device = parse_link(gps.url, GPS_SCHEMES, 4800).device
        gps.fault("outage")
        with pytest.raises(serial.SerialException):
            serial.Serial(device)
        gps.clear()
        with serial.Serial(device, 4800, timeout=10) as port:
            port.readline()
            assert parsed(port.readline()).talker == "GP"


def test_an_outage_refuses_connections_until_cleared():
    with simulator() as gps:
        gps.fault("outage")
        with pytest.raises(ConnectionRefusedError):
            socket.create_connection(address(gps))
        gps.clear()
        with feed(gps) as lines:
            assert lines.readline().startswith(b"$GPRMC")


def test_a_silent_feed_speaks_again_after_its_seconds():
    with simulator() as gps:
        gps.fault("silent")
        with socket.create_connection(address(gps), timeout=0.1) as client:
            with pytest.raises(TimeoutError):
                client.recv(1)
            gps.fault("silent", seconds=0.01)
            client.settimeout(10)
            assert client.recv(1) == b"$"


def test_a_disconnect_ends_the_feed():
    with simulator() as gps, feed(gps) as lines:
        lines.readline()
        gps.fault("disconnect")
        assert len(list(islice(lines, 4000))) < 4000


@pytest.mark.parametrize(
    ("fault", "miles_off"), [("jump", [30, 0]), ("spoof", [200, 200]), ("second-receiver", [0, 0.0324])]
)
def test_false_positions(fault, miles_off):
    fixes = map(parsed, first_heard(fault, 8)[::4])
    assert [(57 - fix.latitude) * 60 for fix in fixes] == pytest.approx(miles_off, abs=1e-4)


@pytest.mark.parametrize(("fault", "days"), [("week-rollover", -7168), ("wrong-date", 400)])
def test_false_dates(fault, days):
    rmc, _, _, zda = map(parsed, first_heard(fault, 4))
    assert rmc.datetime == zda.datetime == NOW + timedelta(days)


def test_no_fix_leaves_the_position_empty():
    rmc, gga = map(parsed, first_heard("no-fix", 2))
    assert (rmc.status, rmc.lat, gga.gps_qual, gga.lon) == ("V", "", 0, "")


@pytest.mark.parametrize("fault", ["garbage", "bad-checksums"])
def test_spoilt_lines_do_not_parse(fault):
    for line in first_heard(fault, 4):
        with pytest.raises(ValueError):
            parsed(line)


def test_an_endless_line_has_no_end():
    with simulator() as gps:
        gps.fault("endless-line")
        with feed(gps) as lines:
            assert len(lines.readline(200_000)) == 200_000


def test_a_flood_repeats_each_fix():
    times = iter(range(1_780_000_000, 1_790_000_000))
    with GpsSimulator(SailingSource(Steady(0), lambda: next(times)), "tcp", hz=100) as gps:
        gps.fault("flood")
        with feed(gps) as lines:
            assert len(set(islice(lines, 2000))) == 4


def test_an_unknown_fault_is_refused():
    with pytest.raises(ValueError, match="Use one of: outage"):
        simulator().fault("gremlins")


def test_a_replay_is_restamped_and_keeps_its_spacing_and_its_flaws(tmp_path):
    (tmp_path / "old.log").write_bytes(RECORDING)
    pace = iter([0, 0, 1.9, 2.0])
    source = ReplaySource(tmp_path / "old.log", NOW.timestamp, speed=5, pace=lambda: next(pace))
    first, none_yet, last = ([sentence for _, sentence in source.due()] for _ in range(3))
    assert first == [
        "$GPRMC,235959.50,A,5400.000,N,01000.000,E,6.0,0.0,280526,,",
        "$GPGGA,235959.50,5400.002,N,01000.000,E,1,8,1.0,,,,,,*00",  # corrupt, so left alone
        "!AIVDM,1,1,,A,13u,0*00",
    ]
    assert none_yet == []
    assert [parsed(line.encode()).data for line in last] == [["000009.50", "29", "05", "2026"]]


def test_a_replay_waits_for_its_first_client_and_finishes(samples):
    path = samples / "nmea" / "skq-cnav.log"
    recorded = [line[line.index(b"$") :] for line in path.read_bytes().splitlines() if b"$" in line]
    with GpsSimulator(ReplaySource(path, speed=1e6), "tcp", hz=100) as gps, feed(gps) as lines:
        heard = list(islice(lines, len(recorded)))
        assert gps.finished.wait(10)
    places = [[parsed(line).data[1:5] for line in side if b"GGA" in line] for side in (heard, recorded)]
    assert places[0] == places[1]


def test_a_file_that_is_no_recording_is_refused(tmp_path):
    (tmp_path / "notes.txt").write_text("Nothing to report")
    with pytest.raises(ValueError, match="no NMEA sentence"):
        ReplaySource(tmp_path / "notes.txt")
