"""The wires of a simulated receiver. All stay on this machine, and none ever blocks."""

import os
import socket
import tty
from contextlib import suppress
from pathlib import Path

from simulators.nmea import checksum

_LOOPBACK = "127.0.0.1"
_GROUP = "239.192.0.4"
_MOST_DATAGRAM_BYTES = 1400
_MOST_BACKLOG_BYTES = 8_000_000


class TcpLink:
    """A server for any number of clients."""

    def __init__(self, port: int) -> None:
        self._clients: dict[socket.socket, bytearray] = {}  # each with what it has yet to take
        self._server = self._bound(port)
        self._port = self._server.getsockname()[1]
        self.url = f"tcp://{_LOOPBACK}:{self._port}"
        self.plug()

    @property
    def heard(self) -> bool:
        return bool(self._clients)

    def attend(self) -> None:
        """Take in new clients, and pass on what is waiting."""
        with suppress(OSError):  # nobody is knocking, or we are unplugged
            while True:
                client = self._server.accept()[0]
                client.setblocking(False)
                self._clients[client] = bytearray()
        self.send([])

    def send(self, lines: list[bytes]) -> None:
        for client, backlog in list(self._clients.items()):
            backlog += b"".join(lines)
            try:
                with suppress(BlockingIOError):
                    del backlog[: client.send(backlog) if backlog else 0]
                if len(backlog) <= _MOST_BACKLOG_BYTES:
                    continue
            except OSError:
                pass  # it has hung up
            del self._clients[client]
            client.close()

    def hang_up(self) -> None:
        while self._clients:
            self._clients.popitem()[0].close()

    def unplug(self) -> None:
        """Connections are refused, but the port stays ours."""
        self.close()
        self._server = self._bound(self._port)

    def plug(self) -> None:
        self._server.listen()

    def close(self) -> None:
        self.hang_up()
        self._server.close()

    @staticmethod
    def _bound(port: int) -> socket.socket:
        server = socket.socket()
        server.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        server.setblocking(False)
        try:
            server.bind((_LOOPBACK, port))
        except OSError:
            server.close()
            raise
        return server


class _OneWay:
    """A link that knows nothing of who listens."""

    heard = True

    def attend(self) -> None:
        pass

    def hang_up(self) -> None:
        pass

    def unplug(self) -> None:
        pass

    def plug(self) -> None:
        pass


class UdpLink(_OneWay):
    """Datagrams to a port on loopback, or with `iec450` to the receivers' group on loopback."""

    def __init__(self, port: int, iec450: bool) -> None:
        if not port:
            with socket.socket(type=socket.SOCK_DGRAM) as probe:
                probe.bind((_LOOPBACK, 0))
                port = probe.getsockname()[1]
        self._iec450, self._address = iec450, (_GROUP if iec450 else _LOOPBACK, port)
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(_LOOPBACK))
        self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, 0)
        self.url = (
            f"iec450://{_GROUP}:{port}?interface={_LOOPBACK}" if iec450 else f"udp://{_LOOPBACK}:{port}"
        )

    def send(self, lines: list[bytes]) -> None:
        header = b"UdPbC\0" if self._iec450 else b""
        for line in lines:
            for at in range(0, len(line), _MOST_DATAGRAM_BYTES):
                with suppress(OSError):  # as on a network, what does not fit is lost
                    self._socket.sendto(header + line[at : at + _MOST_DATAGRAM_BYTES], self._address)

    def close(self) -> None:
        self._socket.close()


class PtyLink(_OneWay):
    """A serial port. `link` stands for its name in /dev/serial/by-id, and is gone while it is unplugged."""

    def __init__(self, link: Path) -> None:
        self._link = link.absolute()
        self._ends: tuple[int, ...] = ()
        self.url = f"serial://{self._link}?baud=4800"
        self.plug()

    def send(self, lines: list[bytes]) -> None:
        if self._ends:
            with suppress(BlockingIOError):  # as on a wire, what nobody reads is lost
                os.write(self._ends[0], b"".join(lines))

    def hang_up(self) -> None:
        self.unplug()
        self.plug()

    def plug(self) -> None:
        if self._link.is_symlink():
            self._link.unlink()  # left by a simulator that was killed
        ours, theirs = self._ends = os.openpty()
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        try:
            self._link.symlink_to(os.ttyname(theirs))
        except OSError:
            self.unplug()
            raise

    def unplug(self) -> None:
        if self._link.is_symlink():
            self._link.unlink()
        for end in self._ends:
            os.close(end)
        self._ends = ()

    def close(self) -> None:
        self.unplug()


def tagged(sentence: str, receiver: int) -> str:
    """With the tag block of IEC 61162-450 that tells receivers apart."""
    tag = f"s:GP{receiver:04}"
    return f"\\{tag}*{checksum(tag)}\\{sentence}"
