"""Small causes do not stop the real service, and someone is told of them."""

import json
import signal
import socket
import ssl
import subprocess
import sys
from contextlib import ExitStack, closing
from urllib.parse import urlsplit

import pytest

from edge_agent.config.settings import load_settings
from edge_agent.store.live import read_beat
from tests.e2e.running import COMMAND, Process, fetch, until
from tests.support import SHIP


def free_port():
    with closing(socket.create_server(("127.0.0.1", 0))) as probe:
        return probe.getsockname()[1]


class Plain:
    """A ship with no instruments."""

    def __init__(self, folder, stack):
        self.folder, self.path, self._stack = folder, folder / "ship.toml", stack

    def write(self, tables='[web]\nlisten = "127.0.0.1:0"\n'):
        self.path.write_text(SHIP.format(type="tanker", particulars="") + "interval_seconds = 1\n" + tables)

    def start(self):
        service = self._stack.enter_context(Process(self.folder / "service.log", "-c", self.path, "run"))
        service.until_it_says("pages are at")
        return service

    def run(self, *arguments):
        return subprocess.run([*COMMAND, "-c", self.path, *arguments], capture_output=True, text=True)

    def alerts(self):
        return {alert.kind: alert for alert in read_beat(self.folder / "ship.db").live.alerts}


@pytest.fixture
def ship(tmp_path):
    with ExitStack() as stack:
        yield Plain(tmp_path, stack)


def test_a_taken_port_stops_only_the_pages_and_they_come_when_it_is_free(ship):
    with closing(socket.create_server(("127.0.0.1", 0))) as other:
        ship.write(f'[web]\nlisten = "127.0.0.1:{other.getsockname()[1]}"\n')
        assert "in use" in ship.run("check").stderr
        service = ship.start()
        assert "in use" in until(lambda: ship.alerts().get("pages")).text
        assert ship.run("health").returncode == 0
    until(lambda: "pages" not in ship.alerts())
    assert fetch(f"{service.url}/api/health")[0] == 200


def test_a_missing_certificate_leaves_the_pages_on_loopback(ship):
    ship.write(f'[web]\nlisten = "127.0.0.2:{free_port()}"\ntls_certificate = "no.pem"\ntls_key = "no.key"\n')
    service = ship.start()
    assert service.url.startswith("http://127.0.0.1") and fetch(service.url)[0] == 200
    assert "no.pem" in until(lambda: ship.alerts().get("pages")).text


def test_a_typo_leaves_the_service_on_its_last_good_settings(ship):
    ship.write()
    ship.start().stop()
    assert ship.run("health").returncode == 1
    good = ship.path.read_text()
    ship.path.write_text(good.replace("path =", "pth ="))
    service = ship.start()
    alarm = until(lambda: ship.alerts().get("settings-refused"))
    assert alarm.is_alarm and f"line {good.splitlines().index('[store]') + 2}" in alarm.text
    assert ship.run("mark", "reg3.1", "start", "--by", "Master").returncode == 0
    assert ship.run("check", "--file-only").returncode == 2  # which is what fails systemctl reload
    service.process.send_signal(signal.SIGHUP)
    service.until_it_says("goes on with the settings")
    assert "Stopped" not in service.said
    ship.path.write_text(good)
    until(lambda: "settings-refused" not in ship.alerts())


def test_stalled_clients_do_not_take_the_pages(ship):
    ship.write()
    url = ship.start().url
    with ExitStack() as stack:
        stalled = [
            stack.enter_context(socket.create_connection(("127.0.0.1", urlsplit(url).port)))
            for _ in range(90)
        ]
        for client in stalled:
            client.sendall(b"POST /mark/ice/start HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Le")
        assert fetch(url)[0] == 200
        stalled[-1].sendall(b"ngth: 0\r\n\r\n")  # it was not timed out first
        assert stalled[-1].recv(12) == b"HTTP/1.1 403"


def test_tablets_can_trust_the_ships_own_authority_for_its_names_alone(ship, tool):
    openssl, port = tool("openssl"), free_port()
    ship.write()
    assert ship.run("certificate", "bridge-pc", "--days", "30").returncode == 0
    authority = (ship.folder / "authority.crt").read_text()
    assert "need nothing new" in ship.run("certificate", "bridge-pc", "--days", "30", "--replace").stdout
    ship.write(
        f'[web]\nlisten = "127.0.0.1:{port}"\ntls_certificate = "certificate.pem"\ntls_key = "key.pem"\n'
    )
    ship.start()
    context = ssl.create_default_context(cadata=authority)
    with context.wrap_socket(
        socket.create_connection(("127.0.0.1", port)), server_hostname="bridge-pc"
    ) as client:
        assert client.version()
    assert "https://" in fetch(f"http://127.0.0.1:{port}/")[1]
    assert "runs out" in until(lambda: ship.alerts().get("certificate")).text

    def run(command):
        return subprocess.run([openssl, *command.split()], cwd=ship.folder, capture_output=True, text=True)

    run("req -new -key key.pem -subj /CN=other -addext subjectAltName=DNS:bank.example -out other.csr")
    run(
        "x509 -req -in other.csr -copy_extensions copy -CA authority.crt -CAkey authority-key.pem "
        "-set_serial 2 -out other.pem"
    )
    assert "permitted subtree violation" in run("verify -CAfile authority.crt other.pem").stderr


def test_the_alarm_command_and_the_registers_tell_of_an_alarm(ship, tool):
    mbpoll, port, told = tool("mbpoll"), free_port(), ship.folder / "told"
    command = [sys.executable, "-c", "import sys; print(sys.argv[1:], file=open('told', 'a'))"]
    ship.write(
        f'[web]\nlisten = "127.0.0.1:0"\n[alarm]\ncommand = {json.dumps(command)}\nmodbus_listen = "{port}"\n'
    )
    assert load_settings(ship.path).alarm.modbus_address == ("127.0.0.1", port)
    ship.start()

    def poll(*more):
        return subprocess.run(
            [mbpoll, "-1", "-0", "-r", "0", "-p", str(port), *more], capture_output=True, text=True
        )

    def registers():
        lines = poll("-c", "8", "127.0.0.1").stdout.splitlines()
        return [int(line.split()[1]) for line in lines if line.startswith("[")]

    first = until(registers)
    assert first[1:] == [0, 0, 65535, 65535, 0, 0, 1]
    assert poll("127.0.0.1", "7").returncode != 0
    ship.run("mark", "reg3.1", "start", "--by", "Master")
    good = ship.path.read_text()
    ship.path.write_text(good + '"$(touch hacked)" = 1\n')
    until(lambda: registers()[1:3] == [0b1000_0001, 0b10] and told.exists())
    ship.path.write_text(good)
    until(lambda: "cleared" in told.read_text())
    assert registers()[0] > first[0]
    assert (
        told.read_text().startswith("['raised', 'settings-refused'") and "$(touch hacked)" in told.read_text()
    )
    assert not (ship.folder / "hacked").exists()
