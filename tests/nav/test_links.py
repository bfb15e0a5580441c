import os
import queue
import socket
import threading

import pytest

from edge_agent.config.links import NetworkLink, SerialLink
from edge_agent.health import InstrumentState
from edge_agent.nav import links
from tests.nav.voyages import BALTIC, NOON, rmc

LINE = rmc(NOON, *BALTIC)
PATIENCE = 10
LOOPBACK = "127.0.0.1"


class Listener:
    def __init__(self, link):
        self.data, self.conditions = queue.Queue(), queue.Queue()
        self.stop, self.beaten = threading.Event(), threading.Event()
        arguments = (link, self.data.put, self.conditions.put, self.stop, self.beaten.set)
        self.thread = threading.Thread(target=links.listen, args=arguments, daemon=True)
        self.thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop.set()
        self.thread.join(PATIENCE)
        assert not self.thread.is_alive()

    def told(self, state):
        condition = self.conditions.get(timeout=PATIENCE)
        assert condition.state is state
        return condition

    def line(self):
        data = b""
        while not data.endswith(b"\n"):
            data += self.data.get(timeout=PATIENCE)
        return data


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr(links, "RETRY_SECONDS", (0.02,))
    monkeypatch.setattr(links, "_WAKE_SECONDS", 0.02)


@pytest.fixture
def server():
    with socket.socket() as bound:
        bound.bind((LOOPBACK, 0))
        bound.settimeout(PATIENCE)
        yield bound


@pytest.fixture
def udp():
    with socket.socket(type=socket.SOCK_DGRAM) as bound:
        bound.bind((LOOPBACK, 0))
        yield bound


def test_tcp_waits_for_its_server_and_reconnects(server):
    with Listener(NetworkLink("tcp", *server.getsockname())) as listener:
        assert "refused" in listener.told(InstrumentState.NO_LINK).cause
        server.listen()
        for _ in range(2):
            with server.accept()[0] as connection:
                connection.sendall(LINE)
                listener.told(InstrumentState.OK)
                assert listener.line() == LINE
            assert "closed the connection" in listener.told(InstrumentState.NO_LINK).cause


def test_a_silent_tcp_feed_is_dialled_again_and_reported_once(server, monkeypatch):
    monkeypatch.setattr(links, "TCP_SILENCE_SECONDS", 0.05)
    server.listen()
    with Listener(NetworkLink("tcp", *server.getsockname())) as listener:
        listener.told(InstrumentState.OK)
        with server.accept()[0], server.accept()[0], server.accept()[0]:
            assert "sent nothing" in listener.told(InstrumentState.NO_LINK).cause
            assert listener.conditions.empty()


def test_udp_names_a_port_in_use_and_takes_it_when_it_is_free(udp):
    address = udp.getsockname()
    with Listener(NetworkLink("udp", *address)) as listener, socket.socket(type=socket.SOCK_DGRAM) as sender:
        assert "other program" in listener.told(InstrumentState.NO_LINK).cure
        udp.close()
        listener.told(InstrumentState.OK)
        sender.sendto(LINE, address)
        assert listener.line() == LINE
        listener.beaten.clear()
        assert listener.beaten.wait(PATIENCE)


@pytest.mark.parametrize(("source", "tags"), [(None, [b"GP0001", b"GP0002"]), ("GP0002", [b"GP0002"])])
def test_iec450_keeps_the_tags_and_can_hear_one_receiver_alone(udp, source, tags):
    group = ("239.192.0.4", udp.getsockname()[1])
    udp.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(LOOPBACK))
    udp.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, 0)
    with Listener(NetworkLink("iec450", *group, LOOPBACK, source)) as listener:
        listener.told(InstrumentState.OK)
        for tag in (b"GP0001", b"GP0002"):
            udp.sendto(b"UdPbC\0\\s:" + tag + b"*5F\\" + LINE, group)
        assert [listener.line() for _ in tags] == [b"\\s:" + tag + b"*5F\\" + LINE for tag in tags]


def test_a_serial_adapter_can_be_plugged_in_late_and_replugged(tmp_path):
    name = tmp_path / "usb-gps"
    with Listener(SerialLink(str(name), 4800)) as listener:
        assert "plugged in" in listener.told(InstrumentState.NO_LINK).cure
        for _ in range(2):
            receiver, port = os.openpty()
            name.symlink_to(os.ttyname(port))
            while listener.conditions.get(timeout=PATIENCE).state is not InstrumentState.OK:
                pass
            os.write(receiver, LINE)
            assert listener.line() == LINE
            name.unlink()
            os.close(receiver)
            os.close(port)
            listener.told(InstrumentState.NO_LINK)


def test_a_fault_in_the_caller_is_not_taken_for_a_fault_of_the_link(server):
    def full_disk(_):
        raise OSError("disk full")

    server.listen()
    with pytest.raises(OSError, match="disk full"):
        links.listen(
            NetworkLink("tcp", *server.getsockname()), print, full_disk, threading.Event(), lambda: None
        )


def test_a_broadcast_reaches_a_feed_on_the_pcs_own_address(udp):
    port = udp.getsockname()[1]
    udp.close()
    with (
        Listener(NetworkLink("udp", LOOPBACK, port)) as listener,
        socket.socket(type=socket.SOCK_DGRAM) as sender,
    ):
        listener.told(InstrumentState.OK)
        sender.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        sender.sendto(LINE, ("127.255.255.255", port))
        assert listener.line() == LINE and listener.data.empty()


def test_a_silent_group_is_joined_again(udp, monkeypatch):
    port, joins, bind = udp.getsockname()[1], queue.Queue(), links._bind
    udp.close()
    monkeypatch.setattr(links, "UDP_REOPEN_SECONDS", 0.05)
    monkeypatch.setattr(links, "_bind", lambda *arguments: joins.put(bind(*arguments)))
    with Listener(NetworkLink("iec450", "239.192.0.4", port, LOOPBACK)) as listener:
        assert [joins.get(timeout=PATIENCE) for _ in range(3)] == [None] * 3
        listener.told(InstrumentState.OK)
        assert listener.conditions.empty()
